"""Opens the input of a command."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from maxsparse import _checks, io
from maxsparse.cli._options import Job

_FEWEST_SAMPLES = 8


def open_input(job: Job) -> "Input":
    return Input.of(job.source, _open_stream(job), job.nan_policy)


def reading_options(job: Job) -> dict[str, Any]:
    """The keywords of `io.read`."""
    path, columns, variable = job.source, job.column or [], job.variable
    if len(columns) == 1 and not variable and path.suffix.lower() in (".npz", ".mat"):
        columns, variable = [], columns[0]
    return {
        "columns": columns,
        "variable": variable,
        "dt": job.dt,
        "axis": job.axis,
        "lines": _line_range(job.lines),
        "decimal": job.decimal,
        "encoding": job.encoding,
    }


def _open_stream(job: Job) -> io.Stream:
    path, options = job.source, reading_options(job)
    stream = io.stream(path, **options)
    samples = stream.outline.samples
    if samples.dtype.kind == "c" or samples.size == 0:
        found = "complex numbers" if samples.size else f"no samples (shape {samples.shape})"
        raise ValueError(f"{path}: holds {found}; the command line takes real samples")

    is_array = path.suffix.lower() in (".npy", ".npz", ".mat") and job.axis is None
    if is_array and samples.ndim == 2 and 4 * stream.length < 4 * _FEWEST_SAMPLES <= stream.traces:
        options["axis"] = 0
        stream = io.stream(path, **options)
        notes = (*stream.outline.notes, "time runs down the columns; --axis 1 changes that")
        stream = replace(stream, outline=replace(stream.outline, notes=notes))
    return stream


def usual_step(outline: io.Recording) -> float | None:
    """What turns a width into samples: the interval, or the mean step of an uneven axis."""
    if outline.times is None or not outline.is_uneven:
        return outline.dt
    return float(np.ptp(outline.times)) / (len(outline.times) - 1)


def _line_range(text: str | None) -> tuple[int, int | None] | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d*)[-:](\d*)", text)
    if match is None:
        raise ValueError(f"--lines must be like 10-250 or 10-, got {text!r}")
    return int(match[1] or 1), int(match[2]) if match[2] else None


@dataclass(frozen=True)
class Input:
    """A stream whose values are checked as they are read, and blamed by their place in the file."""

    path: Path
    stream: io.Stream
    nan_policy: str

    @classmethod
    def of(cls, path: Path, stream: io.Stream, nan_policy: str | None) -> "Input":
        _checks.choice("--nan-policy", nan_policy or "raise", ("raise", "omit"))
        outline = stream.outline
        has_gaps = outline.kind == "table" and bool(np.isnan(outline.samples).any())
        return cls(path, stream, nan_policy or ("omit" if has_gaps else "raise"))

    def chunks(self, traces: int) -> Iterator[io.Recording]:
        for k, chunk in enumerate(self.stream.chunks(traces)):
            self.check(chunk.samples, k * traces)
            yield chunk

    def excerpt(self, samples: int) -> np.ndarray:
        rows = self.stream.excerpt(samples)
        if self._bad(rows).any():
            # Finding the first one takes a pass over the file, and so the place is right.
            for _ in self.chunks(len(rows)):
                pass
        return rows

    def check(self, rows: np.ndarray, first_trace: int = 0) -> None:
        bad = self._bad(rows)
        if not bad.any():
            return
        offset = int(np.argmax(bad))
        shape = self.stream.outline.samples.shape
        index = tuple(map(int, np.unravel_index(first_trace * shape[-1] + offset, shape)))
        place = f"at index {index[0] if len(index) == 1 else index}"
        if np.isnan(rows.flat[offset]):
            raise ValueError(f"{self.path}: NaN {place}; --nan-policy omit takes it for a gap")
        raise ValueError(f"{self.path}: {rows.flat[offset]} {place}; samples must be finite")

    def _bad(self, rows: np.ndarray) -> np.ndarray:
        return np.asarray(np.isinf(rows) if self.nan_policy == "omit" else ~np.isfinite(rows))
