"""Post-stack seismic inversion: from a section to reflectivity and impedance."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._checks import Floats
from maxsparse._tasks._seismic import Calibration, checked_options
from maxsparse.operators._kernel import Kernel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Inversion", "invert"]


@dataclass(frozen=True, eq=False)
class Inversion:
    """What `invert` returns. Each array is shaped like the section.

    Attributes:
        reflectivity: `½(ln Z[t] − ln Z[t − 1])`, if the wavelet is to scale. Zero in the mutes.
        fit: The wavelet on the reflectivity: the section without its noise.
        impedance: Z, in the unit of the background. Without one it is the relative impedance:
            ln Z less what lies below 5 Hz, if the wavelet is to scale.
        wavelet: The one that was used, at time zero and with its rotation.
        sigma: The usual standard deviation of the noise.
        phase: The wavelet's rotation in degrees, as given or found.
        sparsity: From 0 for dense reflectivity to 1 for blocky ground. It chose the penalty.
        section: The data, which `plot` draws.
        dt: The sample interval in seconds.

    Examples:
        >>> import maxsparse as ms
        >>> result = ms.seismic.invert([0, 1, 2, 1, 0], 0.004, wavelet=[0.5, 1, 0.5])
        >>> int(result.reflectivity.argmax()), result.impedance.shape
        (2, (5,))
        >>> figure = result.plot()
    """

    reflectivity: Floats = field(repr=False)
    fit: Floats = field(repr=False)
    impedance: Floats = field(repr=False)
    wavelet: Kernel = field(repr=False)
    sigma: float
    phase: float
    sparsity: float
    section: NDArray[Any] = field(repr=False)
    dt: float

    def plot(self) -> Figure:
        """Draws the data, the reflectivity and the impedance; of a volume, its middle line.

        Returns:
            A pyplot figure, to show or save.
        """
        from maxsparse._plots import Scales
        from maxsparse._plots._seismic import inversion

        arrays = (self.section, self.reflectivity, self.impedance)
        y, x, z = (v[len(v) // 2] if v.ndim == 3 else np.atleast_2d(v) for v in arrays)
        return inversion(y, x, z, Scales.in_seconds(self.dt))


def invert(
    section: ArrayLike,
    dt: float,
    *,
    wavelet: Kernel | ArrayLike | None = None,
    phase: float | Literal["auto"] | None = None,
    q: float | None = None,
    lateral: bool = True,
    background: ArrayLike | None = None,
    sigma: float | None = None,
    threads: int | None = None,
) -> Inversion:
    """Reflectivity and impedance of a stacked section, with nothing to tune.

    It smooths along the local dip, stops at faults, and deconvolves with a penalty that is as
    non-convex as the ground is sparse.

    Args:
        section: `(traces, samples)`, one trace, or a volume `(lines, traces, samples)`, whose lines
            are smoothed apart. Exact zeros at either end of a trace, or 16 in a row, are a mute.
        dt: The sample interval in seconds.
        wavelet: A `Kernel`, or taps with time zero in the middle. By default a zero-phase one with
            a peak of 1 is estimated.
        phase: Degrees by which to rotate the wavelet, or `"auto"` to find them, within ±90.
        q: The quality factor. The wavelet is then that of the first sample, and fades with time.
            By default nothing is absorbed.
        lateral: Whether neighbouring traces may inform each other.
        background: The impedance below 5 Hz, shaped like the section or like one trace. Without
            it the result's impedance is relative.
        sigma: The noise's standard deviation, outside any bursts. By default it is estimated.
        threads: How many cores to use; by default all. The result does not depend on it.

    Returns:
        An `Inversion` of reflectivity, fit and impedance, with the wavelet and the noise level.

    Warns:
        UserWarning: If many neighbouring traces are unrelated, the data do not show the phase, or
            the impedance's scale is in doubt.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> wavelet = ms.Kernel.ricker(25, 0.004)
        >>> trace = np.convolve(0.1 * (np.arange(200) == 80), wavelet.taps, "same")
        >>> section = trace + np.random.default_rng(0).normal(0, 0.005, (30, 200))
        >>> result = ms.seismic.invert(section, 0.004, wavelet=wavelet)
        >>> int(result.reflectivity[15].argmax()), round(result.sigma, 3)
        (80, 0.005)
    """
    y = _checks.real_array("section", section)
    if not 1 <= y.ndim <= 3 or y.size == 0:
        raise ValueError(
            "section must be one trace, (traces, samples) or (lines, traces, samples), "
            f"and not empty, got shape {y.shape}"
        )
    interval = _checks.positive("dt", dt)
    sections, values = core.seismic_invert(
        _rows(y),
        np.arange(len(y)).repeat(y.shape[1]) if y.ndim == 3 else [],
        None if background is None else _rows(_background(background, y.shape)),
        interval,
        checked_options(wavelet, phase, q, lateral, sigma),
        _checks.thread_count(threads),
    )
    calibration = Calibration(values)
    for doubt in calibration.doubts():
        warnings.warn(doubt, stacklevel=2)
    x, fit, z = (_checks.in_precision_of(y, columns.T.reshape(y.shape)) for columns in sections)
    measured = {name: values[name] for name in ("sigma", "phase", "sparsity")}
    return Inversion(x, fit, z, calibration.wavelet, section=y, dt=interval, **measured)


def _rows(array: NDArray[Any]) -> NDArray[np.float64]:
    return _checks.as_doubles(array).reshape(-1, array.shape[-1])


def _background(background: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    known = _checks.real_array("background", background)
    if known.shape not in (shape, shape[-1:]):
        raise ValueError(
            f"background must be shaped like the section {shape} or like one trace {shape[-1:]}, "
            f"got shape {known.shape}"
        )
    return known
