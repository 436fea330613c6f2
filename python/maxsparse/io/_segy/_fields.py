"""The fields of SEG-Y headers that say what the samples mean."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io._recording import SegyHeaders
from maxsparse.io._segy import _layout as at

TIME_SCALARS = (1, -10, -100, -1000, -10000, 10, 100, 1000, 10000)
_DEPTH_DOMAIN = 25
# Beyond this a count would leave single precision, so the bytes hold something else.
_LARGEST_WEIGHT = 100


def file_header(headers: SegyHeaders) -> at.FileHeader:
    return at.FileHeader(headers.file, headers.byte_order)


def trace_field(headers: SegyHeaders, offset: int, code: str) -> NDArray[Any]:
    """A view of one field of every trace."""
    dtype = np.dtype(headers.byte_order + code)
    return headers.traces[:, offset : offset + dtype.itemsize].view(dtype)[:, 0]


def has_extension(headers: SegyHeaders) -> NDArray[np.bool_]:
    """Which traces have the standard extension, whose fields override the usual ones."""
    if headers.traces.shape[1] == at.TRACE_HEADER:
        return np.zeros(len(headers.traces), bool)
    return np.isin(trace_field(headers, at.EXTENSION_NAME, "S8"), at.EXTENSION_NAMES)


def delays(headers: SegyHeaders) -> NDArray[np.float64]:
    """The time of each trace's first sample, in seconds."""
    scalars = trace_field(headers, at.TIME_SCALAR, "i2").astype(np.float64)
    scalars[~np.isin(scalars, TIME_SCALARS)] = 1  # Older files use these bytes for other things.
    counts = trace_field(headers, at.DELAY, "i2")
    return np.asarray(np.where(scalars > 0, counts * scalars / 1000, counts / (-1000 * scalars)))


def weights(headers: SegyHeaders) -> NDArray[np.int32]:
    """N, where a count stands for 2⁻ᴺ. Floats have no least bit for it to describe."""
    powers = trace_field(headers, at.WEIGHT, "i2").astype(np.int32)
    are_counts = file_header(headers).field(at.FORMAT, "H") not in at.FLOATS
    return np.where(are_counts & (powers > 0) & (powers <= _LARGEST_WEIGHT), powers, 0)


def own_intervals(headers: SegyHeaders) -> list[float]:
    """The different ones that the traces give, in µs, the first trace's first."""
    values = trace_field(headers, at.TRACE_INTERVAL, "u2").astype(np.float64)
    if (extended := has_extension(headers)).any():
        exact = trace_field(headers, at.OWN_INTERVAL, "f8")
        values = np.where(extended & (exact > 0) & np.isfinite(exact), exact, values)
    return list(dict.fromkeys(values[values > 0].tolist()))


def interval(headers: SegyHeaders) -> tuple[float | None, list[str]]:
    """In seconds. The binary header is mandatory, and trace headers are often stale or empty."""
    header, owns = file_header(headers), own_intervals(headers)
    exact = header.newer(at.LONG_INTERVAL, "d")
    stated = exact if 0 < exact < math.inf else header.field(at.INTERVAL, "H")
    if owns and stated != exact and owns[0] not in trace_field(headers, at.TRACE_INTERVAL, "u2"):
        stated = owns[0]  # From the extension, which nobody fills by default.
    others = [own for own in owns if abs(own - stated) >= 1] if stated else []
    notes = [
        f"the interval is the binary header's {stated:g} µs, not the trace header's {own:g} µs"
        for own in others[:1]
    ]
    return (stated or next(iter(owns), 0)) / 1e6 or None, notes


def notes_on(headers: SegyHeaders) -> list[str]:
    """On what differs from trace to trace, and on what is not applied."""
    notes, revision, starts = [], file_header(headers).revision, delays(headers)
    if np.ptp(starts):
        notes.append(f"the traces start at different times: {starts.min():g} to {starts.max():g} s")
    if (applied := weights(headers)).any():
        notes.append("the counts were scaled by each trace's weighting factor")
    if np.any(applied != trace_field(headers, at.WEIGHT, "i2")):
        notes.append("the trace weighting factor (bytes 169-170) was not applied")
    if revision and np.any(trace_field(headers, at.TRANSDUCTION, "i4")):
        notes.append("the transduction constant (bytes 205-210) was not applied")
    if revision == 2 and np.any(trace_field(headers, at.TRACE_KIND, "i2") == _DEPTH_DOMAIN):
        notes.append("the traces are in depth, so their interval is no time; --dt replaces it")
    return notes
