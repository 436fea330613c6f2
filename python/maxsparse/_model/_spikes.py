"""Spikes as a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse.operators._kernel import Kernel


def spike_table(
    rows: NDArray[Any],
    merge: bool | float = False,
    kernel: Kernel | Sequence[Kernel] | None = None,
) -> NDArray[np.void]:
    """`rows` holds one trace each. `Result.spikes` describes `merge`."""
    trace, position = np.nonzero(rows)
    amplitude = rows[trace, position]
    distances = _merge_distances(merge, kernel)
    if distances is None:
        return _records(trace=trace, position=position, amplitude=amplitude)

    starts_peak = np.ones(len(trace), dtype=bool)
    starts_peak[1:] = (
        (np.diff(trace) != 0)
        | (np.diff(position) > np.broadcast_to(distances, len(rows))[trace[1:]])
        | ((np.sign(amplitude[1:]) * np.conj(np.sign(amplitude[:-1]))).real < 0)
    )
    first = np.flatnonzero(starts_peak)
    weight = np.abs(amplitude).astype(np.float64)
    offset = position - position[first][np.cumsum(starts_peak) - 1]
    centre = np.add.reduceat(weight * offset, first) / np.add.reduceat(weight, first)
    return _records(
        trace=trace[first],
        position=position[first] + centre,
        amplitude=np.add.reduceat(amplitude, first),
    )


def _merge_distances(
    merge: bool | float, kernel: Kernel | Sequence[Kernel] | None
) -> Sequence[float] | None:
    """One distance for all traces, or one for each; `None` for no merging."""
    if not isinstance(merge, bool | np.bool_):
        distance = _checks.real_number("merge", merge)
        if distance < 0:
            raise ValueError(f"merge must be True, False or a distance ≥ 0 in samples, got {merge}")
        return [distance]
    if not merge:
        return None
    if kernel is None:
        return [1]
    return [_rise_time(k) for k in ([kernel] if isinstance(kernel, Kernel) else kernel)]


def _rise_time(kernel: Kernel) -> int:
    """Samples from half height to the peak: an edge this slow cannot tell two spikes from one."""
    taps = kernel.taps
    peak = int(np.abs(taps).argmax())
    rise = taps[:peak] / taps[peak]
    low = np.flatnonzero((np.abs(rise) if np.iscomplexobj(rise) else rise) < 0.5)
    return max(1, peak - (int(low[-1]) + 1 if len(low) else 0))


def _records(**columns: NDArray[Any]) -> NDArray[np.void]:
    table = np.empty(len(columns["trace"]), [(name, v.dtype) for name, v in columns.items()])
    for name, values in columns.items():
        table[name] = values
    return table
