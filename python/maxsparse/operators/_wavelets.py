"""Wavelet frames with periodic ends. Each maps coefficients to the signal."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse.operators._base import Operator
from maxsparse.operators._shapes import Shape, checked_shape, extent


@lru_cache(maxsize=128)
def low_pass_filter(name: str) -> NDArray[np.float64]:
    """PyWavelets' filter, made orthogonal to rounding.

    Some are tabulated to eleven digits, and "dmey" to three. Newton's method on the conditions
    `Σ h[k]·h[k + 2m] = δ[m]` moves them as little as it can.
    """
    import pywt

    if name not in pywt.wavelist(kind="discrete") or not pywt.Wavelet(name).orthogonal:
        raise ValueError(
            f"name must be an orthogonal wavelet of PyWavelets, such as 'haar', 'db4', 'sym8' or "
            f"'coif2', got {name!r}"
        )
    h = np.array(pywt.Wavelet(name).dec_lo)
    taps = len(h)
    for _ in range(200):
        excess = np.correlate(h, h, "full")[taps - 1 :: 2] - np.eye(1, taps // 2)[0]
        if np.abs(excess).max() < 1e-15:
            break
        padded = np.pad(h, taps)
        slopes = np.array(
            [padded[taps + m :][:taps] + padded[taps - m :][:taps] for m in range(0, taps, 2)]
        )
        damping = np.linalg.norm(excess) * np.eye(len(slopes))
        h -= slopes.T @ np.linalg.solve(slopes @ slopes.T + damping, excess)
    return h


class WaveletFrame(Operator):
    name: str
    levels: int

    def _set_up(self, shape: Any, name: str, levels: int | None, most: tuple[int, int]) -> Shape:
        """By default there are as many levels as fit the filter, up to `most` in 1-D and 2-D."""
        checked = checked_shape("shape", shape)
        if not isinstance(name, str):
            raise TypeError(f"name must be the name of a wavelet, such as 'db4', got {name!r}")
        self.name = name
        sides = [size for size in checked if size > 1] or [1]
        fitting = core.fitting_levels(extent(tuple(sides)), len(low_pass_filter(name)))
        default = min(fitting, most[len(sides) - 1])
        self.levels = default if levels is None else _checks.integer("levels", levels, 1)
        if self.levels > 30:
            raise ValueError(f"levels must be at most 30, got {levels}")
        return checked

    def _build(self) -> Any:
        shape = self.output_shape if min(self.output_shape) > 1 else (self.shape[0],)
        return core.wavelet(
            extent(shape), low_pass_filter(self.name), self.levels, isinstance(self, Wavelet)
        )

    def bands(self) -> NDArray[np.int8]:
        """The band of each coefficient: 0 for the approximation, then up from coarse to fine."""
        with self._borrow(False) as native:
            return np.asarray(core.bands(native))


class Wavelet(WaveletFrame):
    """An orthonormal basis. Adjoint: `pywt.wavedec` or `wavedec2` in mode `"periodization"`.

    The coefficients have the signal's shape, laid out as by `pywt.coeffs_to_array`. Where a level
    meets an odd length, the last sample joins the approximation as it is.
    """

    def __init__(self, shape: Any, name: str, levels: int | None = None) -> None:
        shape = self._set_up(shape, name, levels, (30, 30))
        super().__init__(shape, shape)


class UndecimatedWavelet(WaveletFrame):
    """A shift-invariant frame. Adjoint: `pywt.swt` or `swt2` with `norm` and `trim_approx`.

    The coefficients are `input_shape` = (bands, *shape): the approximation, and then the details
    from coarse to fine. Any length works. `levels` defaults to at most 6, or 4 for an image.
    """

    def __init__(self, shape: Any, name: str, levels: int | None = None) -> None:
        shape = self._set_up(shape, name, levels, (6, 4))
        details = 3 if len(shape) == 2 and min(shape) > 1 else 1
        super().__init__(shape, (1 + details * self.levels, *shape))
