"""The Fourier, cosine and short-time Fourier frames. Each maps coefficients to the signal."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._bridge._complex import COMPLEX
from maxsparse.operators._base import Operator
from maxsparse.operators._shapes import checked_shape, extent


class Fourier(Operator):
    """The frame of steady tones, from complex coefficients to the signal, with `A·Aᴴ = I`.

    Forward: the first n samples of `ifft(x, norm="ortho")`. Adjoint: `fft(y, m, norm="ortho")`.

    Args:
        n: The signal's length, or an image's height and width.
        m: The number of frequencies along each axis, at least n, which is the default. With more, a
            tone between two bins stays sparse.

    Examples:
        >>> import numpy as np
        >>> from maxsparse import operators as op
        >>> tone = np.cos(2 * np.pi * 3 * np.arange(16) / 16)
        >>> np.flatnonzero(abs(op.Fourier(16).H @ tone) > 1e-9).tolist()
        [3, 13]
    """

    _makes_real_signals = True

    def __init__(self, n: int | Sequence[int], m: int | Sequence[int] | None = None) -> None:
        samples = checked_shape("n", n)
        frequencies = samples if m is None else checked_shape("m", m)
        if len(frequencies) != len(samples) or any(map(int.__lt__, frequencies, samples)):
            raise ValueError(f"m must be at least n = {n} along each axis, got {m}")
        super().__init__(samples, frequencies, COMPLEX)

    def _build(self) -> Any:
        return core.fourier(extent(self.output_shape), extent(self.input_shape))

    @cached_property
    def _idle_plans(self) -> list[Any]:
        return []

    def _apply(self, rows: NDArray[Any], adjoint: bool) -> NDArray[Any]:
        if len(self.input_shape) > 1 or len(rows) < 4:
            return super()._apply(rows, adjoint)
        # A batch fills the vector lanes by itself.
        try:
            plan = self._idle_plans.pop()
        except IndexError:
            plan = core.Fft(self.shape[1])
        is_table = rows.T.flags.c_contiguous
        signals = np.require(rows.T if is_table else rows, np.complex128, ["C", "A"])
        result = np.asarray(plan.run(signals, is_table, self.shape[adjoint], not adjoint))
        self._idle_plans.append(plan)
        return result.T if is_table else result


class DCT(Operator):
    """The orthonormal basis of cosines, from coefficients to the signal.

    Forward: `idctn(x, norm="ortho")`. Adjoint: `dctn(y, norm="ortho")`, the DCT-II.

    Args:
        shape: The signal's length, or an image's height and width.

    Examples:
        >>> from maxsparse import operators as op
        >>> (op.DCT(4) @ [2, 0, 0, 0]).round(2).tolist()
        [1.0, 1.0, 1.0, 1.0]
    """

    def __init__(self, shape: int | Sequence[int]) -> None:
        shape = checked_shape("shape", shape)
        super().__init__(shape, shape)

    def _build(self) -> Any:
        return core.dct(extent(self.input_shape))


class STFT(Operator):
    """The short-time Fourier frame, from complex coefficients to the signal, with `A·Aᴴ = I`.

    Adjoint: the FFT of each frame under a sine window. Forward: inverse FFTs, overlap-added. The
    coefficients are `input_shape` = (frames, window). Frame f starts at sample
    `(f + 1)·hop − window`, so the frames overhang both ends.

    Args:
        n: The signal's length.
        window: The samples in a frame, which is also the number of frequencies.
        hop: The samples from one frame to the next, at most `window`. By default a quarter of it.

    Examples:
        >>> import numpy as np
        >>> from maxsparse import operators as op
        >>> A, tone = op.STFT(256, window=64), np.cos(2 * np.pi * np.arange(256) / 8)
        >>> spectra = (A.H @ tone).reshape(A.input_shape)
        >>> spectra.shape, int(abs(spectra[9, :32]).argmax()), np.allclose(A @ spectra, tone)
        ((19, 64), 8, True)
    """

    _makes_real_signals = True

    def __init__(self, n: int, window: int = 512, hop: int | None = None) -> None:
        (n,) = checked_shape("n", _checks.integer("n", n))
        (self.window,) = checked_shape("window", _checks.integer("window", window))
        self.hop = max(self.window // 4, 1) if hop is None else _checks.integer("hop", hop, 1)
        if self.hop > self.window:
            raise ValueError(f"hop must be at most window = {window}, got {hop}")
        super().__init__((n,), ((n - 1 + self.window) // self.hop, self.window), COMPLEX)

    def _build(self) -> Any:
        return core.stft(self.shape[0], self.window, self.hop)
