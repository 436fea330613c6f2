"""Writes SEG-Y. The input's headers are carried over as raw bytes."""

import math
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io._recording import RangeWarning, Recording, SegyHeaders
from maxsparse.io._segy import _fields as fields
from maxsparse.io._segy import _layout as at
from maxsparse.io._stream import Append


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
    _describe(header, order, like)
    header_bytes = at.TRACE_HEADER if like.headers is None else like.headers.traces.shape[1]
    record = at.record_type(f"{order}f4", length, header_bytes)
    delay = _delay(like) if like.headers is None else (0, 0)

    with path.open("wb") as file:

        def append(rows: NDArray[Any], source: Recording) -> None:
            if rows.dtype.kind == "c" or np.any(np.abs(rows) > np.finfo(np.float32).max):
                raise ValueError("SEG-Y holds real single-precision floats; the samples do not fit")
            records = np.empty(len(rows), record)
            records["samples"] = rows
            if source.headers is None:
                written = (file.tell() - len(header)) // record.itemsize
                records["header"] = _new_trace_headers(like, written, len(rows), delay)
            else:
                records["header"] = _carried_over(source.headers, like)
            file.write(records.tobytes())

        file.write(header)
        yield append
        file.write(b"" if like.headers is None else like.headers.trailer)


def _describe(header: bytearray, order: str, like: Recording) -> None:
    """These fields must describe the new file, even where the old one had them wrong."""
    old, length = at.FileHeader(bytes(header), order), like.samples.shape[-1]
    changes = [(at.FORMAT, "H", at.IEEE_FLOAT)]
    if length < 2**16:
        changes.append((at.LENGTH, "H", length))
    if length >= 2**16 or old.newer(at.LONG_LENGTH, "I"):
        changes.append((at.LONG_LENGTH, "I", length))
    if old.newer(at.FIRST_TRACE, "Q") != len(header):
        changes.append((at.EXTENDED_HEADERS, "h", (len(header) - at.FILE_HEADER) // at.TEXT_HEADER))
    if old.newer(at.TRACE_COUNT, "Q"):
        changes.append((at.TRACE_COUNT, "Q", math.prod(like.samples.shape[:-1])))
    for offset, code, value in changes:
        struct.pack_into(order + code, header, offset, value)


def _carried_over(headers: SegyHeaders, like: Recording) -> NDArray[np.uint8]:
    """The trace headers, without the weights that reading applied, and with any padding."""
    new, length = replace(headers, traces=headers.traces.copy()), like.samples.shape[-1]
    fields.trace_field(new, at.WEIGHT, "i2")[fields.weights(new) > 0] = 0
    if like.storage.get("padded"):
        fields.trace_field(new, at.TRACE_LENGTH, "u2")[:] = length if length < 2**16 else 0
        if (extended := fields.has_extension(new)).any():
            extra = new.traces.shape[1] // at.TRACE_HEADER - 1
            fields.trace_field(new, at.OWN_LENGTH, "u4")[extended] = length
            fields.trace_field(new, at.OWN_EXTRA_HEADERS, "u2")[extended] = extra
    return new.traces


def _microseconds(like: Recording) -> int:
    return round((like.dt_seconds or 0) * 1e6)


def _new_file_header(like: Recording) -> bytearray:
    cards = {1: "WRITTEN BY MAXSPARSE. NO GEOMETRY.", 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    text = "".join(f"C{k:2} {cards.get(k, '')}".ljust(80) for k in range(1, 41))
    header = bytearray(text.encode("cp037").ljust(at.FILE_HEADER, b"\0"))
    struct.pack_into(">H", header, at.INTERVAL, _microseconds(like))
    struct.pack_into(">HH", header, at.REVISION, 0x0100, 1)
    return header


def _new_trace_headers(
    like: Recording, first: int, count: int, delay: tuple[int, int]
) -> NDArray[np.uint8]:
    """One inline, with the sequence, ensemble and crossline numbers counting from 1."""
    words = np.zeros((count, at.TRACE_HEADER // 4), ">i4")
    words[:, [0, 1, 5, 48]] = np.arange(first + 1, first + count + 1)[:, None]
    words[:, 47] = 1
    shorts = words.view(">u2")
    shorts[:, 14] = 1  # The trace holds seismic data.
    shorts[:, at.TRACE_LENGTH // 2] = like.samples.shape[-1]
    shorts[:, at.TRACE_INTERVAL // 2] = _microseconds(like)
    words.view(">i2")[:, [at.DELAY // 2, at.TIME_SCALAR // 2]] = delay
    return words.view(np.uint8)


def _delay(like: Recording) -> tuple[int, int]:
    """The start as a 16-bit count of milliseconds, and the power of ten that scales it."""
    wanted = like.start / (like.dt or 1) * _microseconds(like) / 1000
    options = [(abs(wanted), 0, 1)]
    for scalar in fields.TIME_SCALARS:
        unit = scalar if scalar > 0 else -1 / scalar
        if abs(wanted / unit) < 32767.5:
            count = round(wanted / unit)
            options.append((round(abs(count * unit - wanted), 6), count, scalar))
    error, count, scalar = min(options, key=lambda option: option[0])
    if error > 1e-6:
        message = f"SEG-Y cannot hold the start time {wanted:.10g} ms; it is {error:.3g} ms off"
        warnings.warn(message, RangeWarning, stacklevel=2)
    return count, 0 if scalar == 1 else scalar
