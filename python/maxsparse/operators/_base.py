"""The operator, and those that its own syntax makes: `A.H`, `2 * A`, `A @ B` and `A @ matrix`.

Each of those is pickled as the public expression that makes it.
"""

from __future__ import annotations

import cmath
import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._bridge._complex import COMPLEX, REAL, join, split
from maxsparse.operators._shapes import Shape
from maxsparse.operators._sources import Foreign, Source, source_of


class Operator(ABC):
    """A matrix that is known through its products: the base of all operators.

    `A @ x` takes a vector, a matrix of column vectors, or an image shaped like `input_shape`.
    `A @ B`, `2 * A`, `-A` and `A.H` are operators again. For an operator of your own, do not derive
    from this class: give `as_operator` an object with `shape`, `matvec` and `rmatvec`.

    Attributes:
        shape: The matrix's rows and columns.
        output_shape: The shape of `A @ x`, whose size is the number of rows.
        input_shape: The shape of x, whose size is the number of columns.
        dtype: float64 or complex128.

    Examples:
        >>> from maxsparse import operators as op
        >>> A = op.Convolution([3, 4], 3, mode="full")
        >>> A.shape, A.matvec([1, 0, 2]).round(2).tolist()
        ((4, 3), [3.0, 4.0, 6.0, 8.0])
        >>> A.rmatvec([1, 1, 1, 0]).round(2).tolist(), (A.H @ A).shape
        ([7.0, 7.0, 3.0], (3, 3))
        >>> A.column_norms().round(2).tolist(), round(A.norm())
        ([5.0, 5.0, 5.0], 7)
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

    def _parts(self) -> tuple[Operator, ...]:
        """The operators that this one is made of."""
        return ()

    @property
    def _calls_python(self) -> bool:
        return any(part._calls_python for part in self._parts())

    def norm(self) -> float:
        """Bounds the spectral norm from above, so that `1/norm()**2` is a safe step size.

        Returns:
            The bound. Where the operator has no structure to use, it is an estimate from a fixed
            seed, with a margin.
        """
        with self._borrow(not self._makes_real_signals) as native:
            return float(native.norm())

    def column_norms(self) -> NDArray[np.float64]:
        """Measures the columns, which say how much noise each coefficient sees.

        Returns:
            A vector with the Euclidean norm of each column. It is exact where the structure allows,
            and otherwise estimated from a fixed seed, to about 10%.
        """
        with self._borrow(not self._makes_real_signals) as native:
            return np.asarray(native.column_norms())

    def matvec(self, x: ArrayLike) -> NDArray[Any]:
        """Applies the operator, as `A @ x` does. `matmat` is the same function.

        Args:
            x: A vector, a matrix of column vectors, or an array shaped like `input_shape`.

        Returns:
            `A·x`, likewise a vector, a matrix, or shaped like `output_shape`.
        """
        return self._product("x", x, adjoint=False)

    def rmatvec(self, y: ArrayLike) -> NDArray[Any]:
        """Applies the adjoint, as `A.H @ y` does. `rmatmat` is the same function.

        Args:
            y: A vector, a matrix of column vectors, or an array shaped like `output_shape`.

        Returns:
            `Aᴴ·y`, likewise a vector, a matrix, or shaped like `input_shape`.
        """
        return self._product("y", y, adjoint=True)

    # SciPy and PyLops look for these names.
    matmat = _matvec = matvec
    rmatmat = _rmatvec = rmatvec

    @property
    def H(self) -> Operator:
        """The adjoint, or conjugate transpose, as an operator."""
        return Adjoint(self)

    def __matmul__(self, other: Any) -> Any:
        is_operator = hasattr(other, "rmatvec") or hasattr(other, "tocsc")
        return Product(self, other) if is_operator else self.matvec(other)

    def __rmatmul__(self, other: Any) -> Operator:
        return Product(other, self)

    def __mul__(self, scale: complex) -> Operator:
        if not isinstance(scale, Number):
            raise TypeError(
                f"an operator can be scaled by a number; for {type(scale).__name__} use @"
            )
        return Scaled(scale, self)

    __rmul__ = __mul__

    def __truediv__(self, scale: complex) -> Operator:
        return self * (1 / scale)

    def __neg__(self) -> Operator:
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


class Adapted(Operator):
    def __init__(self, source: Source) -> None:
        super().__init__(source.shape[:1], source.shape[1:], source.dtype)
        self._source = source

    def _build(self) -> Any:
        return self._source.build()

    @property
    def _calls_python(self) -> bool:
        return isinstance(self._source, Foreign)

    def __reduce__(self) -> tuple[Any, ...]:
        return as_operator, self._source.arguments()

    def __repr__(self) -> str:
        return super().__repr__().replace("Adapted", type(self._source).__name__)


def as_operator(A: Any, name: str = "A") -> Operator:
    """Wraps a matrix, or an operator of your own, so that it combines with those here.

    Args:
        A: A dense array, a SciPy sparse matrix, or an object with `shape`, `matvec` and `rmatvec`,
            which is called back for each product, on one thread. An array may be used without a
            copy, so leave it unchanged.
        name: What an error message calls A.

    Returns:
        An `Operator`, which is A itself if it is one already.

    Raises:
        TypeError: If A is none of these.

    Examples:
        >>> from maxsparse import operators as op
        >>> A = op.Select([False, True]) @ op.as_operator([[1, 2], [3, 4]])
        >>> A.shape, (A @ [1, 1]).tolist()
        ((1, 2), [7.0])
    """
    return A if isinstance(A, Operator) else Adapted(source_of(A, name))


class Adjoint(Operator):
    def __init__(self, inner: Operator) -> None:
        super().__init__(inner.input_shape, inner.output_shape, inner.dtype)
        self._inner = inner

    def _build(self) -> Any:
        return core.adjoint(self._inner._native(self.dtype == COMPLEX))

    def _parts(self) -> tuple[Operator, ...]:
        return (self._inner,)

    def _apply(self, rows: NDArray[Any], adjoint: bool) -> NDArray[Any]:
        return self._inner._apply(rows, not adjoint)

    @property
    def H(self) -> Operator:
        return self._inner

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._inner, "H")


class Scaled(Operator):
    def __init__(self, scale: complex, inner: Operator) -> None:
        self._scale, self._inner = complex(scale), inner
        if not cmath.isfinite(self._scale):
            raise ValueError(f"the scale of an operator must be finite, got {scale}")
        super().__init__(
            inner.output_shape, inner.input_shape, COMPLEX if self._scale.imag else inner.dtype
        )

    @property
    def _makes_real_signals(self) -> bool:
        return self._scale.imag == 0 and self._inner._makes_real_signals

    def _build(self) -> Any:
        if self._scale.imag == 0:
            return core.scaled(self._scale.real, self._inner._build())
        parts = (
            core.scaled(s, core.identity(self.shape[0]))
            for s in (self._scale.real, self._scale.imag)
        )
        return core.product(core.complex_pair(*parts), self._inner._native(True))

    def _parts(self) -> tuple[Operator, ...]:
        return (self._inner,)

    def __reduce__(self) -> tuple[Any, ...]:
        return operator.mul, (self._inner, self._scale)


class Product(Operator):
    def __init__(self, first: Any, second: Any) -> None:
        self.first, self.second = as_operator(first), as_operator(second)
        if self.first.shape[1] != self.second.shape[0]:
            raise ValueError(
                f"operators of shapes {self.first.shape} and {self.second.shape} have no product"
            )
        dtype = np.result_type(self.first.dtype, self.second.dtype)
        super().__init__(self.first.output_shape, self.second.input_shape, dtype)

    @property
    def _makes_real_signals(self) -> bool:
        return self.first.dtype == REAL and self.second._makes_real_signals

    def _build(self) -> Any:
        return core.product(*(part._native(not self._makes_real_signals) for part in self._parts()))

    def _parts(self) -> tuple[Operator, ...]:
        return self.first, self.second

    def __reduce__(self) -> tuple[Any, ...]:
        return operator.matmul, self._parts()
