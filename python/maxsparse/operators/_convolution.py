"""Blurs of signals and of images."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._bridge._complex import COMPLEX, REAL
from maxsparse.operators._base import Operator
from maxsparse.operators._kernel import Kernel, as_kernel
from maxsparse.operators._shapes import checked_shape, extent

# In the order of the C++ enumeration `Mode`.
MODES = ("same", "full", "circular", "reflect")


class Convolution(Operator):
    """The blur of a signal by a kernel: the H of `deconvolve`.

    Forward: `y[i] = Σ h[k]·x[i − k + origin]`. Adjoint: `x[j] = Σ h[k]·y[j + k − origin]`, with the
    conjugate of a complex h.

    Args:
        kernel: A `Kernel`, or its taps with the origin on the first.
        n: The number of samples in x.
        mode: With `"same"` y has n samples too, and x is zero outside; with `"circular"` x repeats,
            and with `"reflect"` it is mirrored. `"full"` keeps all `n + len(taps) − 1` outputs, so
            the origin plays no part.

    Examples:
        >>> from maxsparse import operators as op
        >>> (op.Convolution([1, 0.5], 4) @ [0, 2, 0, 4]).tolist()
        [0.0, 2.0, 1.0, 4.0]
        >>> (op.Convolution([1, 0.5], 4, mode="circular") @ [0, 2, 0, 4]).tolist()
        [2.0, 2.0, 1.0, 4.0]
    """

    def __init__(self, kernel: Kernel | ArrayLike, n: int, mode: str = "same") -> None:
        _checks.choice("mode", mode, MODES)
        self.kernel, self.mode = as_kernel(kernel, may_be_complex=True), mode
        (n,) = checked_shape("n", _checks.integer("n", n))
        rows = n + len(self.kernel.taps) - 1 if mode == "full" else n
        super().__init__((rows,), (n,), COMPLEX if self.kernel._is_complex else REAL)

    def _build(self) -> Any:
        build = core.complex_convolution if self.kernel._is_complex else core.convolution
        return build(self.kernel._native, self.shape[1], MODES.index(self.mode))


class Blur(Operator):
    """The blur of an image. Forward: convolution with `psf`. Adjoint: correlation with it.

    Args:
        psf: The real image of a point, with as many axes as `shape`. Its centre is at
            `(size − 1) // 2` along each axis, as in `scipy.signal.convolve`.
        shape: The image's height and width, or a signal's length.
        mode: Outside the image is zero (`"same"`, or `"full"`, which keeps all outputs), repeats
            (`"circular"`) or is mirrored (`"reflect"`), which suits a photograph.

    Examples:
        >>> from maxsparse import operators as op
        >>> shake = op.Blur([[0.25, 0.5, 0.25]], shape=(2, 3))
        >>> (shake @ [[0, 4, 0], [8, 0, 0]]).tolist()
        [[1.0, 2.0, 1.0], [4.0, 2.0, 0.0]]
    """

    def __init__(self, psf: ArrayLike, shape: int | Sequence[int], mode: str = "same") -> None:
        _checks.choice("mode", mode, MODES)
        shape = checked_shape("shape", shape)
        self.psf, self.mode = _checks.as_doubles(_checks.real_array("psf", psf)).copy(), mode
        self.psf.flags.writeable = False
        if self.psf.ndim != len(shape):
            raise ValueError(
                f"psf must have the {len(shape)} axes of shape, got shape {self.psf.shape}"
            )
        if not self.psf.any():
            raise ValueError("psf must not be empty or all zero")
        full = tuple(size + taps - 1 for size, taps in zip(shape, self.psf.shape, strict=True))
        super().__init__(full if mode == "full" else shape, shape)

    def _build(self) -> Any:
        taps = extent(self.psf.shape)
        origin = [(size - 1) // 2 for size in taps]
        return core.blur(
            self.psf.ravel(), taps, origin, extent(self.input_shape), MODES.index(self.mode)
        )
