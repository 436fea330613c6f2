"""Blurs of signals and of images."""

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
    """Forward: `y[i] = Σ h[k]·x[i − k + origin]`. Adjoint: `x[j] = Σ h[k]·y[j + k − origin]`.

    x has n samples. In mode `"same"` so has y, and x is zero outside; in `"circular"` x repeats,
    and in `"reflect"` it is mirrored. `"full"` keeps all `n + len(taps) − 1` outputs, so the origin
    plays no part. The kernel may be complex; the adjoint then conjugates it.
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
    """Forward: convolution of an image of `shape` with `psf`. Adjoint: correlation with it.

    The centre of the PSF is at `(size − 1) // 2` along each axis, as in `scipy.signal.convolve`.
    The modes are those of `Convolution`; `"reflect"` suits a photograph.
    """

    def __init__(self, psf: ArrayLike, shape: Any, mode: str = "same") -> None:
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
