"""Operators made of others. Each is pickled as the public expression that makes it."""

import cmath
import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse._build import core
from maxsparse.operators._adapters import as_operator
from maxsparse.operators._base import COMPLEX, REAL, Operator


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


class Stack(Operator):
    def __init__(self, parts: Iterable[Any]) -> None:
        self.parts = tuple(as_operator(part, "each operator") for part in parts)
        if len({part.shape[0] for part in self.parts}) != 1:
            shapes = [part.shape for part in self.parts]
            raise ValueError(
                f"hstack needs one or more operators with equally many rows, got {shapes}"
            )
        output_shape = max((part.output_shape for part in self.parts), key=len)
        dtype = np.result_type(*(part.dtype for part in self.parts))
        super().__init__(output_shape, (sum(part.shape[1] for part in self.parts),), dtype)

    @property
    def _makes_real_signals(self) -> bool:
        return all(part._makes_real_signals for part in self.parts)

    def _build(self) -> Any:
        stack = core.hstack([part._native(not self._makes_real_signals) for part in self.parts])
        return stack if self._makes_real_signals else core.unfolded(stack)

    def _parts(self) -> tuple[Operator, ...]:
        return self.parts

    def __reduce__(self) -> tuple[Any, ...]:
        return hstack, (self.parts,)


def hstack(operators: Iterable[Any]) -> Operator:
    """`[A₁ A₂ …]`. Forward: `Σ Aᵢ·xᵢ`. Adjoint: each `Aᵢᴴ·y`, one after another."""
    if not isinstance(operators, Iterable):
        raise TypeError(f"operators must be a list of operators, got {operators!r}")
    return Stack(operators)
