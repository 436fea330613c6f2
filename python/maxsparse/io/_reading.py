"""The public readers."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from maxsparse.io._choices import Choices
from maxsparse.io._files import StrPath, naming
from maxsparse.io._formats import reader_of
from maxsparse.io._images import check_pixels, colours_of
from maxsparse.io._recording import Recording
from maxsparse.io._stream import Stream, traces_of

Columns = str | int | Sequence[str | int]


def _choices(columns: Any = (), **others: Any) -> Choices:
    known = [field.name for field in fields(Choices)]
    for name in others.keys() - known:
        raise TypeError(f"the options are {', '.join(known)}, got {name}")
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
    """The samples in a file, with time along the last axis.

    Args:
        path: Its ending gives the format. With a table's ending or an unknown one, the content
            does: a table, a workbook, or an instrument's export.
        columns: A table's signals, by name or counted from 1. By default all that are not time,
            step, index, constant or text. Likewise an instrument's channels: by default the
            signals that have the times of the first.
        variable: The array of a `.npz` or `.mat` file that has several, or a workbook's sheet.
        dt: The sample interval, in place of the file's: in the unit of its time column, or else
            in seconds. The rows of a table are then taken as evenly spaced.
        axis: Where time runs in an array or table.
        lines: The first and last line of a table to look at, counted from 1.
        decimal: A table's decimal mark, where the numbers leave it open.
        encoding: A table's code page, where the guess garbles the names.

    Returns:
        The samples with their times, names and units, and notes on what was chosen.

    Example:
        >>> import tempfile
        >>> from pathlib import Path
        >>> from maxsparse import io
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "run.csv")
        ...     _ = path.write_text("Time (min);UV (mAU)\\n0,0;1,5\\n0,5;4,25\\n1,0;2,0\\n")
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


def read_channels(path: StrPath, **options: Any) -> list[Recording]:
    """Each signal of a file as a recording of its own, so that each may have its own times.

    Status traces, such as a pump's pressure, are left out unless `columns` names them. Unlike
    `read`, it takes a table in which rows are missing: use `time_at` for the times.

    Args:
        path: A file in any format that `read` takes.
        **options: Those of `read`.

    Returns:
        Recordings of one trace each, in the file's order.

    Example:
        >>> import tempfile
        >>> from pathlib import Path
        >>> from maxsparse import io
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "run.csv")
        ...     _ = path.write_text("UV 1,,UV 2,\\nml,mAU,ml,mAU\\n0,3,0,7\\n1,9,2,8\\n2,4,,\\n")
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


def stream(path: StrPath, **options: Any) -> Stream:
    """Opens a file to be read in chunks of traces; it takes the options of `read`.

    SEG-Y and `.npy` stay on disk. Any other format is read whole.
    """
    path, choices = Path(path), _choices(**options)
    with naming(path):
        module = reader_of(path, choices)
        if not hasattr(module, "stream"):
            return Stream.of(module.read(path, choices))
        source: Stream = module.stream(path, choices)
    return source


def read_kernel(path: StrPath, **options: Any) -> Recording:
    """One row or column of taps, perhaps beside their times; it takes the options of `read`."""
    path, choices = Path(path), _choices(**options)
    with naming(path):
        module = reader_of(path, choices)
        recording: Recording = getattr(module, "read_taps", module.read)(path, choices)
        if recording.samples.size not in recording.samples.shape:
            shape = recording.samples.shape
            raise ValueError(f"a kernel must be one row or one column, got shape {shape}")
    return recording


def read_image(path: StrPath, **options: Any) -> Recording:
    """An image in any format, rows first; it takes the options of `read`.

    Every column of a table counts. An array with three axes that ends in 3 or 4 is in colour.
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
