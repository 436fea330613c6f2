"""Peak tables of chromatograms and spectra: one row for each compound, with nothing to tune."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._checks import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Peaks", "fit", "fit_each"]

_OF_TIME = ("position", "width", "start", "end")
_OF_SIGNAL = ("height", "area", "area_error", "drop_area", "tailing", "baseline", "fit")
_COLUMNS = (
    *("position", "height", "area", "area_error", "drop_area"),
    *("width", "tailing", "start", "end", "saturated"),
)


@dataclass(frozen=True, eq=False)
class Peaks:
    """The peaks of one run, in order of position. `len` counts them.

    Attributes:
        position: The time of each apex.
        height: Of the fitted peak alone, in the signal's unit.
        area: Of the fitted peak alone, in signal × time. Overlapping peaks share by their shapes.
        area_error: The standard error of `area`.
        drop_area: The area that an instrument reports: of the signal itself, over a line under
            each cluster of peaks, cut by perpendiculars at the valleys.
        width: At half height.
        tailing: The width at 5% of the height, over twice its part before the apex.
        start: The time at which `drop_area` starts.
        end: The time at which it ends.
        saturated: Whether the top is cut off, which makes the height and the areas too small.
        baseline: For each sample, all of the fit that is no peak: drift, humps and dips.
        fit: The baseline and the peaks. Both are NaN in gaps and outside `between`.
        sigma: The noise of one sample, as it acts at the scale of a peak.
        time: The times that were given.
        signal: The signal that was given.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> time = np.linspace(0, 10, 1001)
        >>> peaks = ms.peaks.fit(time, 3 * np.exp(-(((time - 4) / 0.2) ** 2)))
        >>> len(peaks), round(float(peaks.height[0]), 1)
        (1, 3.0)
    """

    position: Floats
    height: Floats
    area: Floats
    area_error: Floats
    drop_area: Floats
    width: Floats
    tailing: Floats
    start: Floats = field(repr=False)
    end: Floats = field(repr=False)
    saturated: NDArray[np.bool_] = field(repr=False)
    baseline: Floats = field(repr=False)
    fit: Floats = field(repr=False)
    sigma: float
    time: Floats = field(repr=False)
    signal: Floats = field(repr=False)
    _curves: tuple[tuple[int, Floats], ...] = field(repr=False)
    """Each peak's first sample, and its values from there until it is negligible."""

    def __len__(self) -> int:
        return len(self.position)

    def table(self) -> NDArray[np.void]:
        """The peaks as rows.

        Returns:
            A structured array with the fields from `position` to `saturated`, which
            `pandas.DataFrame` takes as it is.

        Examples:
            >>> import numpy as np
            >>> import maxsparse as ms
            >>> time = np.linspace(0, 10, 1001)
            >>> table = ms.peaks.fit(time, np.exp(-(((time - 4) / 0.2) ** 2))).table()
            >>> table["position"].round(2).tolist(), table["width"].round(2).tolist()
            ([4.0], [0.33])
        """
        rows = np.empty(len(self), [(name, getattr(self, name).dtype) for name in _COLUMNS])
        for name in _COLUMNS:
            rows[name] = getattr(self, name)
        return rows

    def curve(self, peak: int) -> Floats:
        """One fitted peak alone, without the baseline.

        Args:
            peak: Its index, from 0.

        Returns:
            A value for each sample, and NaN where `fit` is.

        Examples:
            >>> import numpy as np
            >>> import maxsparse as ms
            >>> time = np.linspace(0, 10, 1001)
            >>> peaks = ms.peaks.fit(time, np.exp(-(((time - 4) / 0.2) ** 2)))
            >>> bool(np.allclose(peaks.baseline + peaks.curve(0), peaks.fit))
            True
        """
        if not -len(self) <= _checks.integer("peak", peak) < len(self):
            raise ValueError(f"peak must be the index of one of the {len(self)} peaks, got {peak}")
        first, values = self._curves[peak]
        curve = 0 * self.fit
        curve[first : first + len(values)] += values
        return curve

    def plot(self) -> Figure:
        """Draws the run with its baseline, each peak shaded and numbered from 1, and the residual.

        Returns:
            A pyplot figure, to show or save.

        Examples:
            >>> import numpy as np
            >>> import maxsparse as ms
            >>> time = np.linspace(0, 10, 1001)
            >>> figure = ms.peaks.fit(time, np.exp(-(((time - 4) / 0.2) ** 2))).plot()
        """
        from maxsparse._plots._peaks import Panel, plot_peaks

        return plot_peaks([Panel(self.time, self.signal, self.baseline, self.fit, self._curves)])


def fit(
    time: ArrayLike,
    signal: ArrayLike,
    *,
    between: tuple[float, float] | None = None,
    negative: bool = False,
) -> Peaks:
    """Finds the peaks of a chromatogram or a spectrum, and fits their shapes and the baseline.

    Args:
        time: One time for each sample. They rise or fall, and may be uneven or repeat.
        signal: One run of at least 8 samples. NaN or a masked value is a gap.
        between: A first and a last time. Samples outside them are left out.
        negative: Whether the peaks point down. Heights and areas are then negative.

    Returns:
        The `Peaks`, with the baseline and the fit, in the units of `time` and `signal`.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> time = np.linspace(0, 10, 2001)
        >>> bell = lambda at: np.exp(-(((time - at) / 0.05) ** 2) / 2) / (0.05 * np.sqrt(2 * np.pi))
        >>> noise = np.random.default_rng(0).normal(0, 0.02, len(time))
        >>> peaks = ms.peaks.fit(time, 2 + 0.1 * time + 5 * bell(3) + 2 * bell(3.2) + noise)
        >>> peaks.position.round(1).tolist(), peaks.area.round(1).tolist()
        ([3.0, 3.2], [5.0, 2.0])
    """
    run = _checks.unmasked("signal", signal)
    if run.ndim != 1 and run.size not in run.shape:
        raise ValueError(f"signal must be one run, got shape {run.shape}; fit_each takes several")
    return _fit_rows(time, run.reshape(1, -1), between, negative, threads=1)[0]


def fit_each(
    time: ArrayLike,
    signal: ArrayLike,
    *,
    between: tuple[float, float] | None = None,
    negative: bool = False,
    threads: int | None = None,
) -> list[Peaks]:
    """As `fit`, for several runs or channels that share their times.

    Args:
        time: One time for each sample.
        signal: The runs, shaped (runs, samples).
        between: A first and a last time. Samples outside them are left out.
        negative: Whether the peaks point down.
        threads: How many runs to fit at once; by default one per core.

    Returns:
        What `fit` gives for each row.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> time = np.linspace(0, 10, 1001)
        >>> runs = np.exp(-(((time - [[4], [6]]) / 0.2) ** 2))
        >>> [peaks.position.round(2).tolist() for peaks in ms.peaks.fit_each(time, runs)]
        [[4.0], [6.0]]
    """
    runs = _checks.unmasked("signal", signal)
    if runs.ndim not in (1, 2):
        raise ValueError(f"signal must be shaped (runs, samples), got shape {runs.shape}")
    return _fit_rows(time, np.atleast_2d(runs), between, negative, _checks.thread_count(threads))


def _fit_rows(
    time: ArrayLike, runs: NDArray[Any], between: object, negative: object, threads: int
) -> list[Peaks]:
    times = _checks.real_array("time", time)
    if times.ndim != 1 and times.size not in times.shape:
        raise ValueError(f"time must be one row of times, got shape {times.shape}")
    times = np.array(times.ravel(), _checks.result_dtype(times))
    _checks.require_real("signal", runs)
    runs = np.array(runs, _checks.result_dtype(runs))
    found = core.fit_peaks(
        _checks.as_doubles(times),
        _checks.as_doubles(runs),
        *_window(between),
        _checks.flag("negative", negative),
        threads,
    )
    return [_wrapped(fields, times, run) for fields, run in zip(found, runs, strict=True)]


def _window(between: object) -> tuple[float, float]:
    if between is None:
        return -np.inf, np.inf
    ends = _checks.numeric_array("between", between)
    _checks.require_real("between", ends)
    if ends.shape != (2,):
        raise ValueError(f"between must be a first and a last time, got {between!r}")
    # A spectrum with a falling axis is read from its high end.
    return float(ends.min()), float(ends.max())


def _wrapped(fields: dict[str, Any], time: Floats, signal: Floats) -> Peaks:
    like = _checks.in_precision_of
    return Peaks(
        **{name: like(time, fields[name]) for name in _OF_TIME},
        **{name: like(signal, fields[name]) for name in _OF_SIGNAL},
        saturated=np.array(fields["saturated"], bool),
        sigma=fields["sigma"],
        time=time,
        signal=signal,
        _curves=tuple((first, like(signal, values)) for first, values in fields["curves"]),
    )
