"""Writes tables that a spreadsheet opens as they are."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io._names import value_unit_of
from maxsparse.io._recording import Recording

ENDINGS = (".csv", ".tsv", ".txt", ".dat")
_ROWS_AT_ONCE = 4096


def check(path: Path, like: Recording) -> None:
    if like.kind == "image" and like.samples.ndim > 2:
        raise ValueError(f"a table holds one grey image, got shape {like.samples.shape}")
    if like.samples.dtype.kind == "c" or like.samples.ndim == 0:
        raise ValueError("a table holds traces of real numbers")


def write(path: Path, samples: NDArray[Any], like: Recording) -> None:
    if like.kind == "image":
        with table_file(path, []) as writer:
            writer.writerows(cells_of(samples.T))
        return
    traces = samples.reshape(-1, samples.shape[-1])
    plain = ["signal"] if len(traces) == 1 else [f"trace {k}" for k in range(len(traces))]
    given = like.names if len(like.names) == len(traces) else plain
    names = [name or default for name, default in zip(given, plain, strict=True)]
    if len(like.signal_units) == len(names):
        names = list(map(with_unit, names, like.signal_units))
    with table_file(path, [time_heading(like), *names]) as writer:
        for start in range(0, traces.shape[1], _ROWS_AT_ONCE):
            positions = np.arange(start, min(start + _ROWS_AT_ONCE, traces.shape[1]))
            writer.writerows(cells_of([like.time_at(positions), *traces[:, positions]]))


def with_unit(name: str, unit: str | None) -> str:
    return name if unit in (None, value_unit_of(name)) else f"{name} ({unit})"


def time_heading(like: Recording) -> str:
    if like.time_name:
        return like.time_name
    if like.dt is None and not like.is_uneven:
        return "sample"
    return f"time ({like.unit})" if like.unit else "time"


def cells_of(columns: Iterable[NDArray[Any]]) -> Iterator[tuple[str, ...]]:
    """Rows of the shortest texts that read back as the same numbers."""
    return zip(*(column.astype(str).tolist() for column in columns), strict=True)


@contextmanager
def table_file(path: Path, names: Sequence[str], texts: Iterable[str] = ()) -> Iterator[Any]:
    """A CSV writer, with the names written. `texts` are the cells to come that are no numbers."""
    # Without the mark, Excel reads UTF-8 in the local code page.
    encoding = "utf-8" if all(text.isascii() for text in (*names, *texts)) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        separator = "," if path.suffix.lower() == ".csv" else "\t"
        writer = csv.writer(file, delimiter=separator, lineterminator="\n")
        if names:
            writer.writerow(map(as_text, names))
        yield writer


def as_text(name: str) -> str:
    """An apostrophe stops a spreadsheet from taking a name for a formula, number or date."""
    name = " ".join(name.split())
    # Where the list separator is a semicolon, one inside a name would start a new cell.
    name = re.sub(r"([;,] ?)(?=[-+=@])", r"\1'", name)
    return f"'{name}" if re.match(r"[-+=@]|[\d.][\d\s.,:/eE%+-]*$", name) else name
