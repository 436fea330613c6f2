"""What all operators share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._build import core

Shape = tuple[int, ...]
REAL, COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)


class Operator(ABC):
    """A matrix of `shape`, known through its products.

    `A @ x` takes a vector, a matrix of column vectors, or an image shaped like `input_shape`.
    `A @ B`, `2 * A`, `-A` and `A.H` are operators again.
    """

    # NumPy must leave `array @ A` and `number * A` to us.
    __array_ufunc__ = None

    def __init__(
        self, output_shape: Shape, input_shape: Shape, dtype: np.dtype[Any] = REAL
    ) -> None:
        self.output_shape, self.input_shape, self.dtype = output_shape, input_shape, dtype
        self.shape = math.prod(output_shape), math.prod(input_shape)

    @abstractmethod
    def _build(self) -> Any:
        """A new core operator: for real signals if `_makes_real_signals`, and else complex."""

    @property
    def _makes_real_signals(self) -> bool:
        """Whether it is real, or complex with its columns in conjugate pairs."""
        return bool(self.dtype == REAL)

    def _native(self, is_complex: bool) -> Any:
        native = self._build()
        return core.unfolded(native) if is_complex and self._makes_real_signals else native

    @cached_property
    def _idle(self) -> dict[bool, list[Any]]:
        return {False: [], True: []}

    @contextmanager
    def _borrow(self, is_complex: bool) -> Iterator[Any]:
        """A core operator holds scratch space, so it serves one caller at a time."""
        idle = self._idle[is_complex]
        try:
            native = idle.pop()
        except IndexError:
            native = self._native(is_complex)
        yield native
        idle.append(native)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_idle")}

    def _parts(self) -> tuple["Operator", ...]:
        """The operators that this one is made of."""
        return ()

    @property
    def _calls_python(self) -> bool:
        return any(part._calls_python for part in self._parts())

    def norm(self) -> float:
        """An upper bound on the spectral norm, so `1/norm()**2` is a safe step size."""
        with self._borrow(not self._makes_real_signals) as native:
            return float(native.norm())

    def column_norms(self) -> NDArray[np.float64]:
        """Exact where the structure allows, and otherwise estimated from a fixed seed."""
        with self._borrow(not self._makes_real_signals) as native:
            return np.asarray(np.sqrt(native.column_energies()))

    def matvec(self, x: ArrayLike) -> NDArray[Any]:
        """`A·x`"""
        return self._product("x", x, adjoint=False)

    def rmatvec(self, y: ArrayLike) -> NDArray[Any]:
        """`Aᴴ·y`"""
        return self._product("y", y, adjoint=True)

    # SciPy and PyLops look for these names.
    matmat = _matvec = matvec
    rmatmat = _rmatvec = rmatvec

    @property
    def H(self) -> "Operator":
        """The adjoint."""
        from maxsparse.operators._algebra import Adjoint

        return Adjoint(self)

    def __matmul__(self, other: Any) -> Any:
        from maxsparse.operators._algebra import Product

        is_operator = hasattr(other, "rmatvec") or hasattr(other, "tocsc")
        return Product(self, other) if is_operator else self.matvec(other)

    def __rmatmul__(self, other: Any) -> "Operator":
        from maxsparse.operators._algebra import Product

        return Product(other, self)

    def __mul__(self, scale: complex) -> "Operator":
        from maxsparse.operators._algebra import Scaled

        if not isinstance(scale, Number):
            raise TypeError(
                f"an operator can be scaled by a number; for {type(scale).__name__} use @"
            )
        return Scaled(scale, self)

    __rmul__ = __mul__

    def __truediv__(self, scale: complex) -> "Operator":
        return self * (1 / scale)

    def __neg__(self) -> "Operator":
        return self * -1

    def __repr__(self) -> str:
        return f"<{type(self).__name__} operator, {self.shape[0]} × {self.shape[1]}, {self.dtype}>"

    def _product(self, name: str, value: ArrayLike, adjoint: bool) -> NDArray[Any]:
        array = _checks.numeric_array(name, value)
        _checks.require_finite(name, array)
        source, target = (self.input_shape, self.output_shape)[:: -1 if adjoint else 1]
        size = math.prod(source)
        if array.ndim > 1 and array.shape == source:
            result = self._apply(array.reshape(1, -1), adjoint).reshape(target)
        elif array.ndim in (1, 2) and len(array) == size:
            result = self._apply(array.T if array.ndim == 2 else array[None], adjoint)
            result = result.T if array.ndim == 2 else result[0]
        else:
            image = f"{source}, " if len(source) > 1 else ""
            raise ValueError(
                f"{name} must have shape {image}({size},) or ({size}, k), got {array.shape}"
            )
        return _checks.in_precision_of(array, result)

    def _apply(self, rows: NDArray[Any], adjoint: bool) -> NDArray[Any]:
        """The product with each row."""
        is_complex = rows.dtype.kind == "c" or self.dtype == COMPLEX
        if (
            is_complex
            and adjoint
            and rows.dtype.kind != "c"
            and self._makes_real_signals
            and len(rows)
        ):
            with self._borrow(False) as native:
                return np.stack(
                    list(map(native.unfold, native.apply(_checks.as_doubles(rows), True)))
                )
        with self._borrow(is_complex) as native:
            result = native.apply(split(rows) if is_complex else _checks.as_doubles(rows), adjoint)
        return join(result) if is_complex else np.asarray(result)


def split(values: NDArray[Any]) -> NDArray[np.float64]:
    """Complex vectors as the core stores them: all real parts, and then all imaginary parts."""
    return np.concatenate((values.real, values.imag), axis=-1, dtype=np.float64)


def join(parts: NDArray[np.float64]) -> NDArray[np.complex128]:
    size = parts.shape[-1] // 2
    values = np.empty((*parts.shape[:-1], size), np.complex128)
    values.real, values.imag = parts[..., :size], parts[..., size:]
    return values


def checked_shape(name: str, shape: Any) -> Shape:
    """A length, or the height and width of an image."""
    shape = shape.tolist() if isinstance(shape, np.ndarray) else shape
    sizes = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    if len(sizes) not in (1, 2):
        raise ValueError(f"{name} must be a length or (height, width), got {shape!r}")
    checked = tuple(_checks.integer(name, size, 1) for size in sizes)
    if math.prod(checked) >= 2**31:
        raise ValueError(f"{name} must have fewer than 2**31 samples, got {shape!r}")
    return checked


def extent(shape: Shape) -> Shape:
    """The core takes a signal as an image of one row."""
    return (1, *shape)[-2:]
