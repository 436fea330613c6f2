"""The blurring kernel."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core


class Kernel:
    """The blur `y[n] = Σ h[k]·x[n − k + origin]`, with h the impulse response of the filter b/a.

    x and y have one length, and x is zero outside it. A kernel cannot be changed. It may be complex
    for `deconvolve` and `Convolution`.

    Args:
        b: The taps, or with `a` the numerator, as in `scipy.signal.lfilter`.
        a: The denominator of a recursive filter. By default there is none.
        origin: The index of the tap that lands on the spike, or `"peak"` for the tap of largest
            magnitude.

    Raises:
        ValueError: If the filter is not stable, or the origin is not among the taps.

    Examples:
        >>> import maxsparse as ms
        >>> ms.Kernel([1, 3, 2], origin="peak").origin
        1
        >>> decay = ms.Kernel([2], [2, -1])
        >>> decay.b.tolist(), decay.a.tolist(), decay.taps[:4].tolist()
        ([1.0], [1.0, -0.5], [1.0, 0.5, 0.25, 0.125])
    """

    __slots__ = ("_native",)

    def __init__(
        self, b: ArrayLike, a: ArrayLike = (1,), origin: int | Literal["peak"] = 0
    ) -> None:
        if isinstance(origin, str) and origin != "peak":
            raise ValueError(f"origin must be a tap's index or 'peak', got {origin!r}")
        index = 0 if isinstance(origin, str) else _checks.integer("origin", origin)
        b, a = _coefficients("kernel b", b), _coefficients("kernel a", a)
        is_complex = "c" in (b.dtype.kind, a.dtype.kind)
        native = (core.ComplexKernel if is_complex else core.Kernel)(b, a, index)
        self._native: Any = native.centred_on_peak() if isinstance(origin, str) else native

    @classmethod
    def _wrap(cls, native: Any) -> Kernel:
        kernel = cls.__new__(cls)
        kernel._native = native
        return kernel

    @property
    def _is_complex(self) -> bool:
        return type(self._native) is not core.Kernel

    @classmethod
    def ricker(cls, freq: float, dt: float) -> Kernel:
        """Makes the Ricker wavelet of seismology.

        Args:
            freq: The peak frequency in hertz, below the Nyquist frequency.
            dt: The sample interval in seconds.

        Returns:
            A symmetric kernel with a peak of 1 at the origin.

        Examples:
            >>> import maxsparse as ms
            >>> kernel = ms.Kernel.ricker(25, dt=0.004)
            >>> kernel.taps[kernel.origin :][:5].round(2).tolist()
            [1.0, 0.73, 0.14, -0.32, -0.44]
        """
        return cls._wrap(core.Kernel.ricker(*_numbers(freq=freq, dt=dt)))

    @classmethod
    def gaussian(cls, width: float, dt: float = 1) -> Kernel:
        """Makes a Gaussian peak, cut at six standard deviations.

        Args:
            width: The standard deviation, in the unit of `dt`.
            dt: The sample interval. With the default, `width` is in samples.

        Returns:
            A symmetric kernel with a peak of 1 at the origin.

        Examples:
            >>> import maxsparse as ms
            >>> kernel = ms.Kernel.gaussian(0.2, dt=0.1)
            >>> kernel.taps[kernel.origin :][:4].round(2).tolist()
            [1.0, 0.88, 0.61, 0.32]
        """
        return cls._wrap(core.Kernel.gaussian(*_numbers(width=width, dt=dt)))

    @classmethod
    def exponential(cls, decay: float, rise: float = 0, dt: float = 1) -> Kernel:
        """Makes the transient `exp(−t/decay) − exp(−t/rise)`, as of a calcium indicator.

        Args:
            decay: The time constant of the fall, in the unit of `dt`.
            rise: That of the rise, below `decay`; 0 for an instant rise.
            dt: The sample interval. With the default, the constants are in samples.

        Returns:
            A recursive kernel with a peak of 1, and the origin on its first non-zero sample.

        Examples:
            >>> import maxsparse as ms
            >>> ms.Kernel.exponential(decay=0.5, dt=0.1).taps[:4].round(2).tolist()
            [1.0, 0.82, 0.67, 0.55]
        """
        return cls._wrap(core.Kernel.exponential(*_numbers(decay=decay, rise=rise, dt=dt)))

    @property
    def b(self) -> NDArray[Any]:
        """The numerator, scaled so that `a[0]` is 1."""
        return np.asarray(self._native.b)

    @property
    def a(self) -> NDArray[Any]:
        """The denominator, with `a[0]` equal to 1."""
        return np.asarray(self._native.a)

    @property
    def taps(self) -> NDArray[Any]:
        """The impulse response h. A recursive one is cut where the rest is below rounding."""
        return np.asarray(self._native.taps)

    @property
    def origin(self) -> int:
        """The index of the tap that lands on the spike."""
        return int(self._native.origin)

    def _key(self) -> tuple[tuple[complex, ...], tuple[complex, ...], int]:
        return tuple(self.b.tolist()), tuple(self.a.tolist()), self.origin

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._key()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Kernel) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        b, a = (np.array2string(v, separator=", ", threshold=8) for v in (self.b, self.a))
        return f"Kernel(b={b}, a={a}, origin={self.origin})"


def as_kernel(kernel: Kernel | ArrayLike, may_be_complex: bool = False) -> Kernel:
    own = kernel if isinstance(kernel, Kernel) else Kernel(kernel)
    if not may_be_complex and own._is_complex:
        raise TypeError("kernel must be real, got complex dtype complex128")
    return own


def as_kernels(kernel: Any, traces: int, may_be_complex: bool = False) -> Kernel | list[Kernel]:
    """One kernel for all traces, or a list with one for each."""
    is_list = isinstance(kernel, list | tuple) or getattr(kernel, "dtype", None) == np.object_
    items = list(kernel.flat if isinstance(kernel, np.ndarray) else kernel) if is_list else []
    if not any(isinstance(item, Kernel) for item in items):
        return as_kernel(kernel, may_be_complex)
    if len(items) != traces:
        raise ValueError(
            f"kernel must be one Kernel or one for each of the {traces} traces, got {len(items)}"
        )
    return [as_kernel(item, may_be_complex) for item in items]


def _coefficients(name: str, value: ArrayLike) -> NDArray[Any]:
    array = _checks.numeric_array(name, value)
    _checks.require_finite(name, array)
    if array.ndim > 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {array.shape}")
    doubles = array.astype(np.complex128) if array.dtype.kind == "c" else _checks.as_doubles(array)
    return doubles.reshape(-1)


def _numbers(**values: float) -> list[float]:
    return [_checks.real_number(name, value) for name, value in values.items()]
