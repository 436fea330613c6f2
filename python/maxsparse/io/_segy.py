"""SEG-Y files. The headers are carried over as raw bytes."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io import _segy_layout as at
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording, SegyHeaders
from maxsparse.io._stream import Append, Stream, outline_of, within


def read(path: Path, choices: Choices) -> Recording:
    source = stream(path, choices)
    return source.chunk(0, source.traces)


def stream(path: Path, choices: Choices) -> Stream:
    layout = at.find_layout(path)
    with path.open("rb") as file:
        file_header = file.read(layout.first_trace)

    def load(start: int, stop: int) -> tuple[NDArray[Any], SegyHeaders]:
        offset = layout.first_trace + start * layout.record.itemsize
        records = np.fromfile(path, layout.record, stop - start, offset=offset)
        if len(records) < stop - start:
            raise ValueError(f"{path}: the file shrank while it was read")
        headers = SegyHeaders(file_header, records["header"].copy(), layout.order)
        return _decode(records["samples"], layout.format), headers

    first, headers = load(0, 1)
    dt, notes = _interval(headers)
    stated = struct.unpack_from(f"{layout.order}H", file_header, at.LENGTH)[0]
    if stated != layout.length and layout.length < 2**16:
        notes += (f"traces have {layout.length} samples, not the binary header's {stated}",)
    outline = Recording(
        outline_of((layout.traces, layout.length), first.dtype),
        choices.dt or dt,
        headers,
        start=float(delays(headers)[0]),
        notes=notes,
    )

    def chunk(start: int, stop: int) -> Recording:
        samples, headers = load(*within(layout.traces, start, stop))
        return replace(outline, samples=samples, headers=headers)

    return Stream(outline, chunk)


def _decode(stored: NDArray[Any], code: int) -> NDArray[Any]:
    if code != at.IBM_FLOAT:
        return stored.astype(stored.dtype.newbyteorder("="))
    # A sign, a power of 16 and a 24-bit fraction. segyio's decoder misreads a fraction that is
    # not normalised, which some writers give.
    words = stored.astype(np.uint32)
    exponents = 4 * ((words >> 24) & 0x7F).astype(np.int32) - (4 * 64 + 24)
    with np.errstate(over="ignore", under="ignore"):
        values: NDArray[np.float32] = np.ldexp((words & 0xFFFFFF).astype(np.float32), exponents)
    return np.negative(values, out=values, where=words >= 2**31)


def _trace_field(headers: SegyHeaders, offset: int, code: str) -> NDArray[Any]:
    return headers.traces[:, offset : offset + 2].copy().view(headers.byte_order + code)[:, 0]


def _interval(headers: SegyHeaders) -> tuple[float | None, tuple[str, ...]]:
    """The binary header is mandatory, and trace headers are often stale or empty."""
    stated = struct.unpack_from(f"{headers.byte_order}H", headers.file, at.INTERVAL)[0]
    own = int(_trace_field(headers, at.TRACE_INTERVAL, "u2")[0])
    note = f"the interval is the binary header's {stated} µs, not the trace header's {own} µs"
    return (stated or own) / 1e6 or None, (note,) if 0 != stated != own != 0 else ()


def delays(headers: SegyHeaders) -> NDArray[np.float64]:
    """The time of each trace's first sample, in seconds."""
    scalars = _trace_field(headers, at.TIME_SCALAR, "i2").astype(np.float64)
    # Older files use these bytes for other things.
    scalars[~np.isin(np.abs(scalars), (10, 100, 1000, 10000))] = 1
    factors = np.where(scalars > 0, scalars, -1 / scalars)
    return np.asarray(_trace_field(headers, at.DELAY, "i2") * factors / 1000)


def check(path: Path, like: Recording) -> None:
    if like.headers is not None:
        return
    if like.colours:
        raise ValueError("SEG-Y cannot hold a colour image")
    if like.dt_seconds is None:
        raise ValueError("SEG-Y needs a sample interval; give dt (--dt) in seconds")
    microseconds = like.dt_seconds * 1e6
    if not 0.5 < microseconds < 32767.5 or abs(microseconds - round(microseconds)) > 1e-3:
        raise ValueError(
            "SEG-Y needs a whole number of microseconds up to 32767 as its sample interval, "
            f"got {microseconds:g}"
        )
    if like.samples.size == 0 or like.samples.ndim == 0 or like.samples.shape[-1] > 65535:
        raise ValueError(
            f"SEG-Y holds 1 to 65535 samples per trace, got shape {like.samples.shape}"
        )


def write(path: Path, samples: NDArray[Any], like: Recording) -> None:
    with appending(path, like) as append:
        append(samples.reshape(-1, samples.shape[-1]), like)


def can_append(like: Recording) -> bool:
    return True


@contextmanager
def appending(path: Path, like: Recording) -> Iterator[Append]:
    order = ">" if like.headers is None else like.headers.byte_order
    length = like.samples.shape[-1]
    header = _new_file_header(like) if like.headers is None else bytearray(like.headers.file)
    # These must describe the new file, even where the old one had them wrong.
    struct.pack_into(f"{order}H", header, at.FORMAT, at.IEEE_FLOAT)
    if length < 2**16:
        struct.pack_into(f"{order}H", header, at.LENGTH, length)
    extended = (len(header) - at.FILE_HEADER) // at.TEXT_HEADER
    struct.pack_into(f"{order}h", header, at.EXTENDED_HEADERS, extended)
    record = at.record_type(f"{order}f4", length)

    with path.open("wb") as file:

        def append(rows: NDArray[Any], source: Recording) -> None:
            if rows.dtype.kind == "c" or np.any(np.abs(rows) > np.finfo(np.float32).max):
                raise ValueError("SEG-Y holds real single-precision floats; the samples do not fit")
            records = np.empty(len(rows), record)
            records["samples"] = rows
            if source.headers is None:
                written = (file.tell() - len(header)) // record.itemsize
                records["header"] = _new_trace_headers(like, written, len(rows))
            else:
                records["header"] = source.headers.traces
            file.write(records.tobytes())

        file.write(header)
        yield append


def _microseconds(like: Recording) -> int:
    return round((like.dt_seconds or 0) * 1e6)


def _new_file_header(like: Recording) -> bytearray:
    cards = {1: "WRITTEN BY MAXSPARSE. NO GEOMETRY.", 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    text = "".join(f"C{k:2} {cards.get(k, '')}".ljust(80) for k in range(1, 41))
    header = bytearray(text.encode("cp037").ljust(at.FILE_HEADER, b"\0"))
    struct.pack_into(">H", header, at.INTERVAL, _microseconds(like))
    struct.pack_into(">HH", header, at.REVISION, 0x0100, 1)
    return header


def _new_trace_headers(like: Recording, first: int, count: int) -> NDArray[np.uint8]:
    """One inline, with the sequence, ensemble and crossline numbers counting from 1."""
    words = np.zeros((count, at.TRACE_HEADER // 4), ">i4")
    words[:, [0, 1, 5, 48]] = np.arange(first + 1, first + count + 1)[:, None]
    words[:, 47] = 1
    shorts = words.view(">u2")
    shorts[:, 14] = 1  # The trace holds seismic data.
    shorts[:, at.TRACE_LENGTH // 2] = like.samples.shape[-1]
    shorts[:, at.TRACE_INTERVAL // 2] = _microseconds(like)
    delay = like.start / (like.dt or 1) * _microseconds(like) / 1000
    if abs(delay) < 32767:
        words.view(">i2")[:, at.DELAY // 2] = round(delay)
    return words.view(np.uint8)
