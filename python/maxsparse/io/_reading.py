"""The public readers."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from maxsparse.io._choices import Choices
from maxsparse.io._files import StrPath, naming
from maxsparse.io._formats import reader_of
from maxsparse.io._images import check_pixels, colours_of
from maxsparse.io._recording import Recording
from maxsparse.io._stream import Stream, traces_of

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
else:
    from typing_extensions import Unpack as Unpack

Columns = str | int | Sequence[str | int]


class ReadOptions(TypedDict, total=False):
    """The keywords of `read`, for an editor to complete."""

    columns: Columns
    variable: str | None
    dt: float | None
    axis: int | None
    lines: tuple[int, int | None] | None
    decimal: str | None
    encoding: str | None


def _choices(columns: Any = (), **others: Any) -> Choices:
    known = [field.name for field in fields(Choices)]
    if unknown := sorted(others.keys() - known):
        raise TypeError(f"the options are {', '.join(known)}; got {', '.join(unknown)}")
    return Choices(tuple(columns) if np.ndim(columns) else (columns,), **others)


def read(
    path: StrPath,
    *,
    columns: Columns = (),
    variable: str | None = None,
    dt: float | None = None,
    axis: int | None = None,
    lines: tuple[int, int | None] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Recording:
    r"""Reads the samples in a file, with time along the last axis.

    Args:
        path: Its ending gives the format: SEG-Y, WAV, FLAC, `.npy`, `.npz`, `.mat`, PNG or TIFF.
            With a table's ending or an unknown one, the content does: a table, a workbook, or an
            instrument's export.
        columns: A table's signals, by name or counted from 1. By default all that are not time,
            step, index, constant or text. Likewise an instrument's channels: by default the signals
            that have the times of the first.
        variable: The array of a `.npz` or `.mat` file that has several, or a workbook's sheet.
        dt: The sample interval, in place of the file's: in the unit of its time column, or else in
            seconds. The rows of a table are then taken as evenly spaced.
        axis: Where time runs in an array or table: 0 down the columns, 1 along the rows. By default
            the file's layout decides.
        lines: The first and last line of a table to look at, counted from 1. A last of `None` is
            the end.
        decimal: A table's decimal mark, `"."` or `","`, where the numbers leave it open.
        encoding: A table's code page, where the guess garbles the names.

    Returns:
        A `Recording` of the samples with their times, names and units, and notes on what was
        chosen.

    Raises:
        ValueError: If the file is damaged or ambiguous, or an option does not apply to its format.
        OSError: If it cannot be opened.

    Examples:
        >>> import tempfile
        >>> from pathlib import Path
        >>> from maxsparse import io
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "run.csv")
        ...     _ = path.write_text("Time (min);UV (mAU)\n0,0;1,5\n0,5;4,25\n1,0;2,0\n")
        ...     run = io.read(path)
        >>> run.samples.tolist(), run.dt, run.unit, run.signal_units
        ([1.5, 4.25, 2.0], 0.5, 'min', ('mAU',))
    """
    path = Path(path)
    choices = _choices(
        columns,
        variable=variable,
        dt=dt,
        axis=axis,
        lines=lines,
        decimal=decimal,
        encoding=encoding,
    )
    with naming(path):
        recording: Recording = reader_of(path, choices).read(path, choices)
    return recording


def read_channels(path: StrPath, **options: Unpack[ReadOptions]) -> list[Recording]:
    r"""Reads each signal of a file as a recording of its own, so that each may have its own times.

    Unlike `read`, it takes a table in which rows are missing: use `time_at` for the times.

    Args:
        path: A file in any format that `read` takes.
        **options: Those of `read`: `columns`, `variable`, `dt`, `axis`, `lines`, `decimal` and
            `encoding`. `columns` is by default every signal but status traces, such as a pump's
            pressure.

    Returns:
        Recordings of one trace each, in the file's order.

    Examples:
        >>> import tempfile
        >>> from pathlib import Path
        >>> from maxsparse import io
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "run.csv")
        ...     _ = path.write_text("UV 1,,UV 2,\nml,mAU,ml,mAU\n0,3,0,7\n1,9,2,8\n2,4,,\n")
        ...     channels = io.read_channels(path)
        >>> [(channel.names[0], channel.times.tolist()) for channel in channels]
        [('UV 1', [0.0, 1.0, 2.0]), ('UV 2', [0.0, 2.0])]
    """
    path, choices = Path(path), _choices(**options)
    with naming(path):
        module = reader_of(path, choices)
        if not hasattr(module, "read_channels"):
            return traces_of(module.read(path, choices))
        channels: list[Recording] = module.read_channels(path, choices)
    return channels


def stream(path: StrPath, **options: Unpack[ReadOptions]) -> Stream:
    """Opens a file to be read in chunks of traces, as for a survey that is larger than memory.

    Args:
        path: A file that `read` takes. SEG-Y and `.npy` stay on disk; any other is read whole.
        **options: Those of `read`: `columns`, `variable`, `dt`, `axis`, `lines`, `decimal` and
            `encoding`.

    Returns:
        A `Stream`, which needs no closing. Its `outline` is what `writing` takes.

    Examples:
        >>> import tempfile
        >>> import numpy as np
        >>> from maxsparse import io
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     np.save(f"{folder}/survey.npy", np.ones((5, 100)))
        ...     survey = io.stream(f"{folder}/survey.npy", dt=0.004)
        ...     print([chunk.samples.shape for chunk in survey.chunks(3)])
        [(3, 100), (2, 100)]
    """
    path, choices = Path(path), _choices(**options)
    with naming(path):
        module = reader_of(path, choices)
        if not hasattr(module, "stream"):
            return Stream.of(module.read(path, choices))
        source: Stream = module.stream(path, choices)
    return source


def read_kernel(path: StrPath, **options: Unpack[ReadOptions]) -> Recording:
    """Reads the taps of a kernel: one row or one column, perhaps beside their times.

    Args:
        path: A file in any format that `read` takes.
        **options: Those of `read`: `columns`, `variable`, `dt`, `axis`, `lines`, `decimal` and
            `encoding`. `columns` chooses one kernel of several.

    Returns:
        A `Recording` whose `samples`, flattened, are what `Kernel` takes.

    Raises:
        ValueError: If the file holds more than one row or column of taps.

    Examples:
        >>> import tempfile
        >>> from pathlib import Path
        >>> import maxsparse as ms
        >>> from maxsparse import io
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = Path(folder, "taps.txt").write_text("0.5 1 0.25")
        ...     taps = io.read_kernel(Path(folder, "taps.txt")).samples.ravel()
        >>> taps.tolist(), ms.Kernel(taps, origin="peak").origin
        ([0.5, 1.0, 0.25], 1)
    """
    path, choices = Path(path), _choices(**options)
    with naming(path):
        module = reader_of(path, choices)
        recording: Recording = getattr(module, "read_taps", module.read)(path, choices)
        if recording.samples.size not in recording.samples.shape:
            shape = recording.samples.shape
            raise ValueError(f"a kernel must be one row or one column, got shape {shape}")
    return recording


def read_image(path: StrPath, **options: Unpack[ReadOptions]) -> Recording:
    """Reads an image from any format, rows first.

    Args:
        path: A PNG or TIFF file, or an array or table. An array with three axes that ends in 3 or 4
            is in colour.
        **options: Those of `read`: `columns`, `variable`, `dt`, `axis`, `lines`, `decimal` and
            `encoding`. Every column of a table counts, and the pixels stay the way round that they
            are stored.

    Returns:
        A `Recording` of kind `"image"`, whose `samples` are (rows, columns) with any colours last,
        and keep their stored values.

    Examples:
        >>> import tempfile
        >>> import numpy as np
        >>> from maxsparse import io
        >>> pixels = np.full((4, 6, 3), 200, np.uint8)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     np.save(f"{folder}/photo.npy", pixels)
        ...     image = io.read_image(f"{folder}/photo.npy")
        >>> image.kind, image.samples.shape, image.colours
        ('image', (4, 6, 3), 3)
    """
    path, choices = Path(path), _choices(**options)
    with naming(path):
        module = reader_of(path, choices)
        found: Recording = getattr(module, "read_grid", module.read)(path, choices)
        if found.kind == "image":
            return found
        pixels = np.moveaxis(found.samples, -1, found.axis)
        stored = Recording(pixels, variable=found.variable, notes=found.notes[:1])
        check_pixels(stored)
    return replace(
        stored, kind="image", colours=colours_of(stored), dt=found.dt, headers=found.headers
    )
