"""The public writers. An existing file is replaced only once the new one is complete."""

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
    """Raises now what `write` would raise after the work is done, as far as that can be known."""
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
    """Writes `samples`, with the times, names, headers and bit depth of `like` where they fit.

    Masked values are written as NaN.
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
    """Yields `append(rows, chunk)`, which takes the next traces and the chunk that they came from.

    `like` is the stream's outline. SEG-Y and `.npy` go to disk as they come; any other format is
    gathered in memory.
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
