"""Reads SEG-Y, whole or a chunk at a time."""

from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from maxsparse.io._choices import Choices
from maxsparse.io._files import naming
from maxsparse.io._recording import Recording, SegyHeaders
from maxsparse.io._segy import _fields as fields
from maxsparse.io._segy import _layout as at
from maxsparse.io._segy._fields import delays
from maxsparse.io._stream import Stream, outline_of, within

# A stream's notes come from this many traces, from all over the file.
_TRACES_NOTED = 1024


def read(path: Path, choices: Choices) -> Recording:
    source = _open(path, choices, None)
    return source.chunk(0, source.traces)


def stream(path: Path, choices: Choices) -> Stream:
    return _open(path, choices, _TRACES_NOTED)


def _open(path: Path, choices: Choices, noted: int | None) -> Stream:
    layout = at.find_layout(path)
    picks = np.linspace(0, layout.traces - 1, min(layout.traces, noted or layout.traces))
    with path.open("rb") as file:
        head = file.read(layout.first_trace)
        rows = _records(file, layout, picks.round().astype(np.int64), with_samples=False)["header"]
        file.seek(layout.end)
        headers = SegyHeaders(head, rows, layout.order, file.read())
    header, intervals = fields.file_header(headers), fields.own_intervals(headers)
    dt, notes = fields.interval(headers)
    is_weighted = bool(fields.weights(headers).any())

    def check_intervals(found: list[float]) -> None:
        if choices.dt is None and not header.is_fixed and found and max(found) - min(found) >= 1:
            raise ValueError(
                f"its traces differ in sample interval, from {min(found):g} to {max(found):g} µs; "
                "resample them, or give --dt to take them as equal"
            )

    def load(start: int, stop: int) -> tuple[NDArray[Any], SegyHeaders]:
        with path.open("rb") as file, naming(path):
            records = _records(file, layout, np.arange(start, stop), with_samples=True)
            own = replace(headers, traces=records["header"].copy())
            check_intervals(intervals + fields.own_intervals(own))
        samples, powers = _decode(records["samples"], layout), fields.weights(own)
        if is_weighted or powers.any():
            exact = samples.astype(np.result_type(samples, np.float32))
            samples = np.ldexp(exact, -powers[:, None])
        return samples, own

    check_intervals(intervals)
    stated = header.newer(at.LONG_LENGTH, "I") or header.field(at.LENGTH, "H")
    if layout.ragged is not None and (shortest := layout.ragged[:, 2].min()) < layout.length:
        notes.append(f"the traces differ in length, from {shortest}, and were padded with zeros")
    elif stated != layout.length and layout.length < 2**16:
        notes.append(f"traces have {layout.length} samples, not the binary header's {stated}")
    samples, first = load(0, 1)
    outline = Recording(
        outline_of((layout.traces, layout.length), samples.dtype),
        choices.dt or dt,
        first,
        start=float(delays(first)[0]),
        storage={} if layout.ragged is None else {"padded": True},
        notes=(*notes, *fields.notes_on(headers)),
    )

    def chunk(start: int, stop: int) -> Recording:
        samples, own = load(*within(layout.traces, start, stop))
        return replace(outline, samples=samples, headers=own)

    return Stream(outline, chunk)


def _records(
    file: BinaryIO, layout: at.Layout, traces: NDArray[np.int64], with_samples: bool
) -> NDArray[np.void]:
    """Those traces, padded with zeros. With their samples, they must follow one another."""
    record = layout.record if with_samples else at.record_type("u1", 0, layout.header_bytes)
    data = np.zeros((len(traces), record.itemsize), np.uint8)

    def fill(offset: int, part: NDArray[np.uint8]) -> None:
        file.seek(offset)
        if file.readinto(part) < part.size:  # type: ignore[attr-defined]
            raise ValueError("the file shrank while it was read")

    if layout.ragged is not None:
        width = layout.record["samples"].base.itemsize
        for row, (offset, head, length) in zip(data, layout.ragged[traces].tolist(), strict=True):
            fill(offset, row[:head])
            fill(offset + head, row[layout.header_bytes :][: width * length])
    else:
        offsets = layout.first_trace + traces * layout.record.itemsize
        for offset, part in zip(offsets, [data.ravel()] if with_samples else data, strict=False):
            fill(int(offset), part)
    return data.view(record)[:, 0]


def _decode(stored: NDArray[Any], layout: at.Layout) -> NDArray[Any]:
    if layout.format in (at.SIGNED_24, at.UNSIGNED_24):
        parts = stored[..., None].copy().view(np.uint8).astype(np.int32)
        high, middle, low = np.moveaxis(parts, -1, 0)[:: 1 if layout.order == ">" else -1]
        if layout.format == at.SIGNED_24:
            high = high.astype(np.int8).astype(np.int32)
        return np.asarray(high << 16 | middle << 8 | low)
    if layout.format != at.IBM_FLOAT:
        return stored.astype(stored.dtype.newbyteorder("="))
    # A sign, a power of 16 and a 24-bit fraction. segyio's decoder misreads a fraction that is
    # not normalised, which some writers give.
    words = stored.astype(np.uint32)
    exponents = 4 * ((words >> 24) & 0x7F).astype(np.int32) - (4 * 64 + 24)
    with np.errstate(over="ignore", under="ignore"):
        values: NDArray[np.float32] = np.ldexp((words & 0xFFFFFF).astype(np.float32), exponents)
    return np.negative(values, out=values, where=words >= 2**31)
