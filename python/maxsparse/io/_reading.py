"""The public readers."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from maxsparse.io import _tables
from maxsparse.io._choices import Choices
from maxsparse.io._files import StrPath, naming
from maxsparse.io._formats import reader_of
from maxsparse.io._images import check_pixels, colours_of
from maxsparse.io._recording import Recording
from maxsparse.io._stream import Stream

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
        path: Its ending gives the format. Text with any other ending is read as a table.
        columns: A table's signals, by name or counted from 1. By default all that are not time,
            step, index, constant or text.
        variable: The array of a `.npz` or `.mat` file that has several.
        dt: The sample interval, in place of the file's: in the unit of its time column, or else
            in seconds. The rows of a table are then taken as evenly spaced.
        axis: Where time runs in an array or table.
        lines: The first and last line of a table to look at, counted from 1.
        decimal: A table's decimal mark, where the numbers leave it open.
        encoding: A table's code page, where the guess garbles the names.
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
        recording: Recording = (module.read_taps if module is _tables else module.read)(
            path, choices
        )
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
        found: Recording = (module.read_grid if module is _tables else module.read)(path, choices)
        if found.kind == "image":
            return found
        pixels = np.moveaxis(found.samples, -1, found.axis)
        stored = Recording(pixels, variable=found.variable, notes=found.notes[:1])
        check_pixels(stored)
    return replace(
        stored, kind="image", colours=colours_of(stored), dt=found.dt, headers=found.headers
    )
