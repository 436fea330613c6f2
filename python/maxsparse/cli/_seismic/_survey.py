"""A survey and its background on disk, and what one pass over them tells."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import io
from maxsparse.cli._chunks import CHUNK_SAMPLES
from maxsparse.cli._report import Progress
from maxsparse.io._segy._fields import trace_field

Numbers = NDArray[np.int64]

# Bytes of a trace header, counted from 1 as the standard does.
INLINE, CROSSLINE, ENSEMBLE = 189, 193, 21
# A count that turns back more often than this is not starting new lines.
_MOST_RESTARTS = 0.25


@dataclass(frozen=True)
class Survey:
    traces: io.Stream
    background: io.Stream | None
    loudness: NDArray[np.float64]
    """Each trace's mean magnitude."""
    lines: Numbers
    """The line of each trace, counted from 0."""

    def background_of(self, start: int, stop: int) -> NDArray[Any] | None:
        if self.background is None:
            return None
        return _matching(self.background, start, stop).samples


def scan(
    path: Path, traces: io.Stream, model: Path | None, line_byte: int | None, progress: Progress
) -> Survey:
    """Reads everything once, so that a bad value is found before the work starts."""
    outline = traces.outline
    if line_byte and outline.headers is None:
        raise ValueError(f"--line-byte is for SEG-Y; {path} has no trace headers")
    background = None if model is None else _open_background(model, outline)
    fields = [line_byte] if line_byte else [INLINE, CROSSLINE, ENSEMBLE]
    loudness = np.empty(traces.traces)
    numbers, theirs = np.zeros((2, len(fields), traces.traces), np.int32)
    step = max(1, CHUNK_SAMPLES // traces.length)
    for start in range(0, traces.traces, step):
        chunk, part = traces.chunk(start, start + step), slice(start, start + step)
        y = chunk.samples
        _require(np.isfinite(y), y, start, f"{path}: samples must be finite")
        loudness[part] = np.abs(y, dtype=np.float64).mean(axis=1)
        numbers[:, part] = _numbers(chunk, fields)
        if background is not None:
            known = _matching(background, start, start + step)
            z = np.broadcast_to(known.samples, y.shape)
            valid = np.isfinite(z) & ((z > 0) | ((z == 0) & (y == 0)))
            _require(valid, z, start, f"{model}: the background must be a positive impedance")
            theirs[:, part] = _numbers(known, fields)
        progress(start + len(y), traces.traces)

    ends = _line_ends(numbers) if line_byte != 0 else np.zeros(traces.traces - 1, bool)
    if ends.any() and (others := _line_ends(theirs)).any() and (others != ends).any():
        raise ValueError(
            f"{model}: the background's lines are not those of {path}; sort both alike"
        )
    if outline.samples.ndim > 2:
        ends = np.arange(1, traces.traces) % outline.samples.shape[-2] == 0
    return Survey(traces, background, loudness, np.cumsum(np.r_[False, ends], dtype=np.int64))


def _open_background(path: Path, data: io.Recording) -> io.Stream:
    stream = io.stream(path)
    if data.axis != -1 and stream.outline.headers is None and stream.outline.samples.ndim > 1:
        stream = io.stream(path, axis=data.axis)  # Arrays are stored the same way round.
    model, (*_, length) = stream.outline, data.samples.shape
    count = data.samples.size // length
    both_are_volumes = min(model.samples.ndim, data.samples.ndim) > 2
    if both_are_volumes and stream.traces > 1 and model.samples.shape != data.samples.shape:
        found = f"shape {model.samples.shape}, and the data {data.samples.shape}"
        raise ValueError(f"{path}: the background has {found}")
    if stream.traces not in (1, count) or stream.length != length:
        raise ValueError(
            f"{path}: the background has the wrong shape: {stream.traces} traces of "
            f"{stream.length} samples, where the data have {count} of {length}"
        )
    if model.samples.dtype.kind == "c":
        raise ValueError(f"{path}: the background must be real, got complex numbers")
    own, wanted = model.dt_seconds, data.dt_seconds
    if own and wanted and abs(own - wanted) * length > wanted / 2:
        raise ValueError(
            f"{path}: the background's sample interval is {own:g} s and the data's {wanted:g} s; "
            "resample it"
        )
    if model.headers and data.headers and abs(model.start - data.start) > (wanted or 0) / 2:
        raise ValueError(
            f"{path}: the background starts at {model.start:g} s and the data at {data.start:g} s"
        )
    return stream


def _matching(background: io.Stream, start: int, stop: int) -> io.Recording:
    """A background of one trace serves all."""
    return background.chunk(0, 1) if background.traces == 1 else background.chunk(start, stop)


def _require(valid: NDArray[np.bool_], values: NDArray[Any], first: int, rule: str) -> None:
    if not valid.all():
        trace, sample = np.unravel_index(np.argmin(valid), valid.shape)
        place = f"sample {sample} of trace {first + trace}, counted from 0"
        raise ValueError(f"{rule}, got {values[trace, sample]:g} at {place}")


def _numbers(chunk: io.Recording, fields: list[int]) -> Any:
    if chunk.headers is None:
        return 0
    return [trace_field(chunk.headers, byte - 1, "i4") for byte in fields]


def _line_ends(numbers: NDArray[np.int32]) -> NDArray[np.bool_]:
    """For each pair of neighbours, whether a new line begins between them.

    One row of numbers is taken at its word. Of inline and crossline, the one that changes less
    often numbers the lines. If it never does, a line ends where the count along it starts again.
    """
    steps = np.diff(numbers.astype(np.int64))
    if len(steps) == 1:
        return np.asarray(steps[0] != 0)
    slow, fast = sorted(steps[:2], key=np.count_nonzero)
    # Older files keep other things in these bytes, which change with every trace.
    for across in (slow, fast):
        if 0 < np.count_nonzero(across) <= len(across) / 2:
            return np.asarray(across != 0)
    along = fast if fast.any() and not slow.any() else steps[2]
    restarts = min(along < 0, along > 0, key=np.count_nonzero)
    return np.asarray(restarts & (np.count_nonzero(restarts) <= _MOST_RESTARTS * len(along)))
