"""Users' own matrices and operators."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._bridge._complex import COMPLEX, REAL, join, split
from maxsparse.operators._kernel import Kernel


def _real_parts(values: NDArray[Any]) -> list[NDArray[np.float64]]:
    """In the memory order that they have, and without a copy where they are doubles already."""
    parts = (values.real, values.imag) if values.dtype.kind == "c" else (values,)
    return [
        np.require(part, np.float64, ["F" if values.flags.f_contiguous else "C", "A"])
        for part in parts
    ]


def _whole(parts: list[NDArray[np.float64]]) -> NDArray[Any]:
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]


class Source(ABC):
    """A user's matrix or operator, checked and ready for the core."""

    def __init__(self, name: str, shape: Any, dtype: Any) -> None:
        if len(shape) != 2 or min(shape) < 1:
            raise ValueError(
                f"{name} must be a matrix with rows and columns, got shape {tuple(shape)}"
            )
        self.shape = int(shape[0]), int(shape[1])
        self.dtype = COMPLEX if np.dtype(dtype).kind == "c" else REAL

    @abstractmethod
    def build(self) -> Any:
        """A new core operator, which views this object's arrays."""

    @abstractmethod
    def arguments(self) -> tuple[Any, ...]:
        """Those of `as_operator` that make the same again."""


class Dense(Source):
    def __init__(self, A: Any, name: str) -> None:
        array = _checks.numeric_array(name, A)
        super().__init__(name, array.shape, array.dtype)
        self._arrays = _real_parts(array)
        if not all(map(core.is_finite, self._arrays)):
            _checks.require_finite(name, array)

    def build(self) -> Any:
        parts = [core.dense(part, not part.flags.f_contiguous) for part in self._arrays]
        return parts[0] if len(parts) == 1 else core.complex_pair(*parts)

    def arguments(self) -> tuple[Any, ...]:
        return (_whole(self._arrays),)


class Sparse(Source):
    def __init__(self, A: Any, name: str) -> None:
        super().__init__(name, A.shape, A.dtype)
        matrix = A.tocsc()
        if max(matrix.nnz, *A.shape) >= 2**31:
            raise ValueError(f"{name} must have fewer than 2**31 rows and entries, got {A!r}")
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        self._values = _real_parts(_checks.numeric_array(name, matrix.data))
        if not all(map(core.is_finite, self._values)):
            _checks.require_finite_entries(name, matrix)
        self._pattern = [np.ascontiguousarray(v, np.intc) for v in (matrix.indptr, matrix.indices)]

    def build(self) -> Any:
        parts = [core.sparse(*self.shape, *self._pattern, values) for values in self._values]
        return parts[0] if len(parts) == 1 else core.complex_pair(*parts)

    def arguments(self) -> tuple[Any, ...]:
        from scipy.sparse import csc_matrix

        starts, rows = self._pattern
        return (csc_matrix((_whole(self._values), rows, starts), self.shape),)


class Foreign(Source):
    """The core calls back into Python for each product."""

    def __init__(self, A: Any, name: str) -> None:
        dtype = getattr(A, "dtype", None)
        super().__init__(name, A.shape, dtype)
        if dtype is None and np.iscomplexobj(A.matvec(np.zeros(self.shape[1]))):
            self.dtype = COMPLEX
        self._inner, self._name = A, name

    def build(self) -> Any:
        call = partial(_call, self._inner, self._name, self.dtype == COMPLEX)
        forward, adjoint = (
            partial(call, "matvec", self.shape[0]),
            partial(call, "rmatvec", self.shape[1]),
        )
        return core.callback(*self.shape, self.dtype == COMPLEX, forward, adjoint)

    def arguments(self) -> tuple[Any, ...]:
        return (self._inner, self._name)


def _call(
    A: Any, name: str, is_complex: bool, method: str, size: int, vector: NDArray[np.float64]
) -> NDArray[Any]:
    name = f"the result of {name}.{method}"
    result = _checks.numeric_array(name, getattr(A, method)(join(vector) if is_complex else vector))
    if result.size != size:
        raise ValueError(f"{name} must have {size} values, got shape {result.shape}")
    if result.dtype.kind == "c" and not is_complex:
        raise TypeError(f"{name} is complex, but the operator's dtype is real")
    _checks.require_finite(name, result)
    return split(result.ravel()) if is_complex else result.ravel()


def source_of(A: Any, name: str) -> Source:
    if hasattr(A, "matvec") and hasattr(A, "rmatvec") and hasattr(A, "shape"):
        return Foreign(A, name)
    if isinstance(A, Kernel):
        raise TypeError(f"{name} must be an operator, got a Kernel; pass Convolution(kernel, n)")
    if hasattr(A, "tocsc"):
        return Sparse(A, name)
    if not (isinstance(A, list | tuple) or hasattr(A, "__array__") or hasattr(A, "strides")):
        found = f"the class {A.__name__}" if isinstance(A, type) else type(A).__name__
        raise TypeError(
            f"{name} must be a matrix, or an operator with shape, matvec and rmatvec, got {found}"
        )
    return Dense(A, name)
