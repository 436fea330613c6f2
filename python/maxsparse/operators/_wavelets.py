"""Wavelet frames with periodic ends. Each maps coefficients to the signal."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse.operators._base import Operator
from maxsparse.operators._shapes import Shape, checked_shape, extent


@lru_cache(maxsize=128)
def low_pass_filters(name: str) -> tuple[NDArray[np.float64], ...]:
    """PyWavelets' analysis filter, and its synthesis filter too if the wavelet is biorthogonal."""
    import pywt

    if name not in pywt.wavelist(kind="discrete"):
        raise ValueError(
            f"name must be a discrete wavelet of PyWavelets, such as 'haar', 'db4', 'sym8', "
            f"'coif2' or 'bior4.4', got {name!r}"
        )
    wavelet = pywt.Wavelet(name)
    if wavelet.orthogonal:
        return (_made_orthogonal(np.array(wavelet.dec_lo)),)
    return np.array(wavelet.dec_lo), np.array(wavelet.rec_lo)


def _made_orthogonal(h: NDArray[np.float64]) -> NDArray[np.float64]:
    """To rounding.

    Some filters are tabulated to eleven digits, and "dmey" to three. Newton's method on the
    conditions `Σ h[k]·h[k + 2m] = δ[m]` moves them as little as it can.
    """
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
        fitting = core.fitting_levels(extent(tuple(sides)), len(low_pass_filters(name)[0]))
        default = min(fitting, most[len(sides) - 1])
        self.levels = default if levels is None else _checks.integer("levels", levels, 1)
        if self.levels > 30:
            raise ValueError(f"levels must be at most 30, got {levels}")
        return checked

    def _build(self) -> Any:
        shape = self.output_shape if min(self.output_shape) > 1 else (self.shape[0],)
        filters = low_pass_filters(self.name)
        build = core.wavelet if len(filters) == 1 else core.biorthogonal_wavelet
        return build(extent(shape), *filters, self.levels, isinstance(self, Wavelet))

    def dual(self) -> WaveletFrame:
        """Gives the frame whose adjoint undoes this one: `A @ A.dual().H` is the identity.

        An orthogonal wavelet is its own dual. A `bior` and the `rbio` of its number are each
        other's.

        Returns:
            A frame of the same class, shape and levels.

        Examples:
            >>> import numpy as np
            >>> from maxsparse import operators as op
            >>> A, y = op.Wavelet(64, "bior4.4"), np.arange(64.0)
            >>> np.allclose(A @ (A.dual().H @ y), y)
            True
        """
        family = {"bior": "rbio", "rbio": "bior"}.get(self.name[:4])
        if family is None:
            return self
        kind = Wavelet if isinstance(self, Wavelet) else UndecimatedWavelet
        return kind(self.output_shape, family + self.name[4:], self.levels)

    def bands(self) -> NDArray[np.int8]:
        """Says which band each coefficient is in, as for a λ that differs by band.

        Returns:
            A vector with a number for each column, from 0 for the approximation, and then up from
            coarse to fine. The numbers need not be consecutive.

        Examples:
            >>> import numpy as np
            >>> from maxsparse import operators as op
            >>> bands = op.Wavelet(8, "haar", levels=2).bands()
            >>> np.where(bands == 0, 0.0, 0.5).tolist()  # A λ that spares the approximation.
            [0.0, 0.0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5]
        """
        with self._borrow(False) as native:
            return np.asarray(core.bands(native))


class Wavelet(WaveletFrame):
    """A wavelet basis. Forward: `pywt.waverec` or `waverec2` in mode `"periodization"`.

    The adjoint of `dual()` is `pywt.wavedec` or `wavedec2`. For an orthogonal wavelet that is this
    operator's own adjoint; for a `bior` or `rbio` it is not.

    The coefficients have the signal's shape, laid out as by `pywt.coeffs_to_array`. Where a level
    meets an odd length, the last sample joins the approximation as it is.

    Args:
        shape: The signal's length, or an image's height and width.
        name: A discrete wavelet of PyWavelets, such as `"haar"`, `"db4"`, `"sym8"` or `"bior4.4"`.
        levels: From 1 to 30. By default as many as fit the filter.

    Examples:
        >>> import numpy as np
        >>> from maxsparse import operators as op
        >>> coefficients = op.Wavelet(8, "haar").H @ [5, 5, 5, 5, 1, 1, 1, 1]
        >>> np.flatnonzero(abs(coefficients) > 1e-9).tolist()
        [0, 1]
    """

    def __init__(self, shape: int | Sequence[int], name: str, levels: int | None = None) -> None:
        shape = self._set_up(shape, name, levels, (30, 30))
        super().__init__(shape, shape)


class UndecimatedWavelet(WaveletFrame):
    """A shift-invariant wavelet frame. Forward: `pywt.iswt` or `iswt2` with `norm`.

    The adjoint of `dual()` is `pywt.swt` or `swt2` with `norm` and `trim_approx`. The frame is
    tight, and its own dual, unless the wavelet is a `bior` or `rbio`.

    The coefficients are `input_shape` = `(bands, *shape)`: the approximation, and then the details
    from coarse to fine.

    Args:
        shape: The signal's length, or an image's height and width. Any size works.
        name: A discrete wavelet of PyWavelets, such as `"haar"`, `"db4"`, `"sym8"` or `"bior4.4"`.
        levels: From 1 to 30. By default as many as fit the filter, up to 6, or 4 for an image.

    Examples:
        >>> import numpy as np
        >>> from maxsparse import operators as op
        >>> A, y = op.UndecimatedWavelet(100, "db2", levels=3), np.arange(100.0)
        >>> A.input_shape, np.allclose(A @ (A.H @ y), y)
        ((4, 100), True)
    """

    def __init__(self, shape: int | Sequence[int], name: str, levels: int | None = None) -> None:
        shape = self._set_up(shape, name, levels, (6, 4))
        details = 3 if len(shape) == 2 and min(shape) > 1 else 1
        super().__init__(shape, (1 + details * self.levels, *shape))
