"""Spike inference from calcium imaging: whole recordings, and frames as they arrive."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._checks import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Result", "Stream", "infer"]

_EVENT = np.dtype([("trace", np.intp), ("time", np.float64), ("amplitude", np.float64)])
# Frames in a push that Ctrl-C can wait for, over all cells.
_PUSHED_AT_ONCE = 1 << 21


@dataclass(frozen=True, eq=False)
class Result:
    """What `infer` finds. Every height is in the unit of the traces, and every time in seconds.

    Attributes:
        activity: For each frame, the height of the transient that starts there. It is
            proportional to the expected number of spikes, with a factor of its own for each cell.
        fit: The denoised traces, with their gaps filled: `baseline`, plus `activity` convolved
            with `Kernel.exponential(decay, rise, 1 / rate)`, plus the decay of any calcium from
            before the first frame.
        baseline: The fluorescence at rest.
        decay: The time constant of each cell's decay; a number for a single trace.
        rise: That of its rise.
        sigma: The standard deviation of its noise.
        traces: The input.
        rate: Frames a second.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> y = 100 + np.r_[np.zeros(60), 50 * np.exp(-np.arange(240) / 20)]
        >>> result = ms.calcium.infer(y, 30, rise=0)
        >>> int(result.activity.argmax()), round(float(result.baseline[0]))
        (60, 100)
    """

    activity: Floats = field(repr=False)
    fit: Floats = field(repr=False)
    baseline: Floats = field(repr=False)
    decay: Any
    rise: Any
    sigma: Any
    traces: NDArray[Any] = field(repr=False)
    rate: float
    _events: NDArray[np.void] = field(repr=False)

    def events(self) -> NDArray[np.void]:
        """The transients that stand clear of the noise. Spikes within 0.1 s are one event.

        Returns:
            Records of `trace`, `time` (frame k is at k / rate seconds) and `amplitude` (the
            transient's height), ordered by trace and time.

        Examples:
            >>> import numpy as np
            >>> import maxsparse as ms
            >>> y = np.r_[np.zeros(60), np.exp(-np.arange(240) / 20)]
            >>> ms.calcium.infer(y, 30, rise=0).events()["time"].tolist()
            [2.0]
        """
        return self._events.copy()

    def plot(self) -> Figure:
        """Draws the clearest cells with their fits and events, and the activity of all.

        Returns:
            A pyplot figure, to show or save.

        Examples:
            >>> import numpy as np
            >>> import maxsparse as ms
            >>> y = np.r_[np.zeros(60), np.exp(-np.arange(240) / 20)]
            >>> figure = ms.calcium.infer(y, 30).plot()
        """
        from maxsparse._plots._calcium import plot_cells

        return plot_cells(self)


def infer(
    traces: ArrayLike,
    rate: float,
    *,
    decay: ArrayLike | None = None,
    rise: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    threads: int | None = None,
) -> Result:
    """The activity of each cell, with its baseline, time constants and noise estimated.

    Args:
        traces: Raw fluorescence or ΔF/F, as (cells, frames) or one trace. NaN and masked values
            are gaps. No cell affects another, and a constant or empty one has no activity.
        rate: Frames a second.
        decay: The time constant of the indicator's decay in seconds, in place of its estimate.
            Like `rise` and `sigma`, it is a number or one value for each cell.
        rise: That of its rise, below `decay`; 0 for an instant rise.
        sigma: The noise's standard deviation, in the unit of the traces.
        threads: How many cells to work on at once; by default one per core.

    Returns:
        A `calcium.Result`, whose `activity`, `fit` and `baseline` are shaped like the traces.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> rng = np.random.default_rng(0)
        >>> h = ms.Kernel.exponential(decay=0.5, rise=0.05, dt=1 / 30).taps
        >>> y = np.convolve(rng.poisson(0.02, 9000), h)[:9000] + rng.normal(0, 0.2, 9000)
        >>> result = ms.calcium.infer(400 + 50 * y, rate=30)
        >>> round(result.decay, 1), round(result.sigma)
        (0.5, 10)
    """
    array = _fluorescence("traces", traces)
    if array.ndim not in (1, 2) or array.shape[-1] == 0:
        raise ValueError(f"traces must be (cells, frames) or (frames,), got shape {array.shape}")
    rows, rate = np.atleast_2d(array), _checks.positive("rate", rate)
    given = {"decay": decay, "rise": rise, "sigma": sigma}
    known = np.column_stack([_per_cell(name, value, len(rows)) for name, value in given.items()])
    found = core.infer_calcium(_checks.as_doubles(rows), rate, known, _checks.thread_count(threads))

    events = np.empty(len(found["events"]), _EVENT)
    events["trace"], events["time"], events["amplitude"] = found["events"].T
    activity, fit, baseline = (
        _checks.in_precision_of(array, found.pop(name)).reshape(array.shape)
        for name in ("activity", "fit", "baseline")
    )
    constants = found["constants"]
    decays, rises, sigmas = constants[0].tolist() if array.ndim == 1 else constants.T.copy()
    return Result(activity, fit, baseline, decays, rises, sigmas, array, rate, events)


class Stream:
    """Activity while the frames arrive. Each frame's is given once, `delay` frames later.

    The activity is in the unit of the frames, as for `infer`, and does not depend on how they
    are divided among the pushes. The baseline and the noise come from the last minute.

    Args:
        cells: The number of cells.
        rate: Frames a second.
        decay: The indicator's time constant in seconds, a number or one per cell. By default 0.9.
        delay: In frames. A longer one is more accurate.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> y = np.r_[np.zeros(60), np.exp(-np.arange(60) / 27)]
        >>> y += np.random.default_rng(0).normal(0, 0.02, 120)
        >>> stream = ms.calcium.Stream(cells=1, rate=30, delay=2)
        >>> activity = np.hstack([stream.push([frame]) for frame in y])
        >>> activity.shape, int(activity.argmax())
        ((1, 118), 60)
    """

    def __init__(
        self, cells: int, rate: float, *, decay: ArrayLike | None = None, delay: int = 2
    ) -> None:
        self._cells = _checks.integer("cells", cells, 1)
        decay = core.CalciumStream.usual_decay if decay is None else decay
        self._native = core.CalciumStream(
            _per_cell("decay", decay, self._cells),
            _checks.positive("rate", rate),
            _checks.integer("delay", delay, 0),
        )
        self._lock = threading.Lock()
        self._last: NDArray[Any] = np.empty(0)  # Of the type that was last pushed.

    def push(self, frames: ArrayLike) -> Floats:
        """Takes the next frames. Those that are refused leave the stream as it was.

        Args:
            frames: (cells,) for one frame, or (cells, k). NaN is a gap.

        Returns:
            The activity of the frames that are now `delay` frames old, with a row for each cell.

        Examples:
            >>> import numpy as np
            >>> import maxsparse as ms
            >>> stream = ms.calcium.Stream(3, 30, delay=2)
            >>> stream.push(np.ones((3, 10))).shape, stream.push(np.ones(3)).shape
            ((3, 8), (3, 1))
        """
        array = _fluorescence("frames", frames)
        if array.ndim not in (1, 2) or len(array) != self._cells:
            raise ValueError(
                f"frames must be ({self._cells},) or ({self._cells}, k), got shape {array.shape}"
            )
        rows = array[:, None] if array.ndim == 1 else array
        step = max(_PUSHED_AT_ONCE // self._cells, 1)
        with self._lock:
            self._last = np.empty(0, array.dtype)
            parts = [
                self._native.push(_checks.as_doubles(rows[:, start : start + step]))
                for start in range(0, max(rows.shape[1], 1), step)
            ]
        return _checks.in_precision_of(array, parts[0] if len(parts) == 1 else np.hstack(parts))

    def flush(self) -> Floats:
        """Gives up waiting for later frames. More may be pushed afterwards.

        Returns:
            The activity of the frames that `push` has not yet returned, with a row for each cell.

        Examples:
            >>> import numpy as np
            >>> import maxsparse as ms
            >>> stream = ms.calcium.Stream(3, 30, delay=2)
            >>> stream.push(np.ones((3, 10))).shape, stream.flush().shape
            ((3, 8), (3, 2))
        """
        with self._lock:
            return _checks.in_precision_of(self._last, self._native.flush())


def _fluorescence(name: str, value: ArrayLike) -> NDArray[Any]:
    array = _checks.unmasked(name, value)
    _checks.require_real(name, array)
    _checks.require_all(name, array, ~np.isinf(array), "finite or NaN")
    return array


def _per_cell(name: str, value: ArrayLike | None, cells: int) -> NDArray[np.float64]:
    """NaN stands for `None`."""
    if value is None:
        return np.full(cells, np.nan)
    array = _checks.real_array(name, value)
    if array.shape not in ((), (1,), (cells,)):
        raise ValueError(f"{name} must be a number or {cells} of them, got shape {array.shape}")
    return np.full(cells, array, np.float64)
