"""The public writers. An existing file is replaced only once the new one is complete."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse.io import _audio, _mat, _npz, _segy, _tables
from maxsparse.io._files import StrPath, blaming, check_output, naming, replacing
from maxsparse.io._formats import writer_of
from maxsparse.io._recording import Recording
from maxsparse.io._stream import Append


def _check_like(like: object) -> None:
    if not isinstance(like, Recording):
        raise TypeError(f"like must be a Recording, got {type(like).__name__}")


def _warn_of_delays(path: Path, source: Recording, like: Recording) -> None:
    """Only SEG-Y has a start for each trace. Tables and named arrays have one time axis."""
    if (
        source.headers is None
        or like.headers is None
        or writer_of(path) not in (_tables, _npz, _mat)
    ):
        return
    if np.any(_segy.delays(source.headers) != _segy.delays(like.headers)[:1]):
        message = (
            f"the traces start at different times, and {path} has only the first's; .sgy keeps all"
        )
        warnings.warn(message, stacklevel=3)


def check_writable(path: StrPath, like: Recording) -> None:
    """Raises now what `write` would raise after the work is done, as far as that can be known.

    Args:
        path: The file to be written. It is not touched.
        like: A recording with the shape and the times of what will be written.

    Raises:
        ValueError: If the format cannot hold such data, or the folder is missing or not writable.

    Examples:
        >>> from maxsparse import io
        >>> try:
        ...     io.check_writable("no-such-folder/spikes.npy", io.Recording([0.0, 2.0]))
        ... except ValueError as error:
        ...     print(str(error).partition(": ")[2])
        the folder no-such-folder does not exist
    """
    path = Path(path)
    _check_like(like)
    if like.samples.ndim == 0:
        raise ValueError(f"samples must be an array, got the single number {like.samples}")
    with naming(path):
        if like.is_uneven and writer_of(path) in (_audio, _segy):
            raise ValueError("this format cannot hold uneven times; a table, .npz and .mat can")
        writer_of(path).check(path, like)
    check_output(path)


def write(path: StrPath, samples: ArrayLike, like: Recording | None = None) -> None:
    """Writes samples to a file. One that exists is replaced only when the new one is complete.

    Args:
        path: Its ending gives the format: `.sgy`, `.segy`, `.seg`, `.wav`, `.flac`, `.npy`, `.npz`,
            `.mat`, `.png`, `.tif`, `.tiff`, `.csv`, `.tsv`, `.txt` or `.dat`.
        samples: Time runs along the last axis, and an image has its rows first. Masked values are
            written as NaN.
        like: A recording of the same shape, whose times, names, headers and bit depth are kept
            where they fit. SEG-Y and sound need its `dt`.

    Raises:
        ValueError: If the shapes differ, or for the reasons of `check_writable`.

    Warns:
        RangeWarning: If values lie outside the range of the format.

    Examples:
        >>> import tempfile
        >>> from maxsparse import io
        >>> run = io.Recording([1.5, 4.0, 2.0], dt=0.5, unit="min", names=("UV",))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     io.write(f"{folder}/doubled.csv", 2 * run.samples, like=run)
        ...     again = io.read(f"{folder}/doubled.csv")
        >>> again.samples.tolist(), again.dt, again.unit, again.names
        ([3.0, 8.0, 4.0], 0.5, 'min', ('UV',))
    """
    path, samples = Path(path), _checks.unmasked("samples", samples)
    like = Recording(samples) if like is None else like
    _check_like(like)
    if samples.shape != like.samples.shape:
        raise ValueError(f"samples must have shape {like.samples.shape}, got {samples.shape}")
    like = replace(like, samples=samples)  # Their type may differ from that of the input.
    check_writable(path, like)
    _warn_of_delays(path, like, like)
    with replacing(path) as temporary, naming(path):
        writer_of(path).write(temporary, samples, like)


@contextmanager
def writing(path: StrPath, like: Recording) -> Iterator[Append]:
    """Writes a file a chunk of traces at a time, in a `with` block.

    SEG-Y and `.npy` go to disk as they come; any other format is gathered in memory. The file takes
    its name when the block ends without an error.

    Args:
        path: Its ending gives the format, as in `write`.
        like: The `outline` of the stream that the traces come from.

    Yields:
        A function `append(rows, chunk)`, which takes the next traces, shaped (traces, samples), and
        the chunk that they came from.

    Raises:
        ValueError: If more or fewer traces are appended than `like` has, or for the reasons of
            `check_writable`.

    Examples:
        >>> import tempfile
        >>> import numpy as np
        >>> from maxsparse import io
        >>> survey = io.Stream.of(io.Recording(np.ones((5, 100)), dt=0.004))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     with io.writing(f"{folder}/doubled.sgy", survey.outline) as append:
        ...         for chunk in survey.chunks(2):
        ...             append(2 * chunk.samples, chunk)
        ...     doubled = io.read(f"{folder}/doubled.sgy").samples
        >>> doubled.shape, float(doubled.mean())
        ((5, 100), 2.0)
    """
    check_writable(path, like)
    path, shape = Path(path), like.samples.shape
    module = writer_of(path)
    streams = hasattr(module, "appending") and module.can_append(like)
    gathered: list[NDArray[Any]] = []
    types: list[np.dtype[Any]] = []
    missing = math.prod(shape[:-1])

    with replacing(path) as temporary, ExitStack() as stack:
        to_disk = stack.enter_context(module.appending(temporary, like)) if streams else None

        def append(rows: NDArray[Any], chunk: Recording) -> None:
            nonlocal missing
            rows = _checks.unmasked("rows", rows)
            if rows.shape[1:] != shape[-1:] or len(rows) > missing:
                raise ValueError(f"rows must fit in shape {(missing, shape[-1])}, got {rows.shape}")
            missing -= len(rows)
            _warn_of_delays(path, chunk, like)
            types[:] = types or [rows.dtype]
            rows = rows.astype(types[0], casting="same_kind", copy=False)
            if to_disk is None:
                gathered.append(rows)
                return
            with naming(path), blaming(path, temporary):
                to_disk(rows, chunk)

        yield append
        with naming(path):
            if missing:
                raise ValueError(f"{missing} traces were never appended")
            if not streams:
                samples = np.concatenate(gathered).reshape(shape)
                module.check(path, replace(like, samples=samples))
                module.write(temporary, samples, like)
