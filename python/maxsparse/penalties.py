"""Sparsity penalties φ, each with its value, derivative and proximity operator.

They work element by element and act on magnitudes, so a complex number keeps its phase.
"""

from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge import _elementwise
from maxsparse._bridge._build import core
from maxsparse._bridge._elementwise import Parameter, Run

__all__ = [
    "L0",
    "L1",
    "MC",
    "SCAD",
    "Atan",
    "Exp",
    "Log",
    "Lp",
    "Penalty",
    "PhiPQ",
    "Rational",
    "SmoothL1",
    "SmoothLog",
]


class _Kernels(NamedTuple):
    value: Run
    derivative: Run
    prox: Run
    prox_parameter: Any
    native: Any


@lru_cache(maxsize=256)
def _compiled(name: str, first: float = 0, second: float = 0, order: int | None = None) -> _Kernels:
    native = core.penalty(name, first, second, order)
    return _Kernels(
        native.value.run, native.derivative.run, native.prox.run, native.prox_parameter, native
    )


@dataclass(frozen=True, eq=False)
class Penalty:
    """What all penalties offer."""

    def __post_init__(self) -> None:
        # Refuses a bad parameter here, not at the first call.
        _ = self._kernels, self._parameter

    @cached_property
    def _kernels(self) -> _Kernels:
        return _compiled(next(c for c in type(self).__mro__ if c.__module__ == __name__).__name__)

    @cached_property
    def _parameter(self) -> Parameter:
        """The parameter that the kernels receive with each element."""
        return 0.0

    def _prox_parameter(self, lam: Parameter) -> Parameter:
        return self._parameter

    def value(self, x: ArrayLike) -> Any:
        """`φ(|x|)`, which is real."""
        x = _elementwise.operand("x", x)
        return _elementwise.apply(
            self._kernels.value, x, 0.0, self._parameter, names="x and a", real=True
        )

    def derivative(self, x: ArrayLike) -> Any:
        """`φ′(|x|)·x/|x|`, and zero at zero."""
        x = _elementwise.operand("x", x)
        return _elementwise.apply(
            self._kernels.derivative, x, 0.0, self._parameter, names="x and a"
        )

    def prox(self, y: ArrayLike, lam: ArrayLike, out: NDArray[Any] | None = None) -> Any:
        """The global minimiser of `½|x − y|² + lam·φ(|x|)`; at a tie, the smaller.

        `lam` broadcasts against y. `out` may be y.
        """
        y, weight = _elementwise.operand("y", y), _elementwise.non_negative("lam", lam)
        parameter = self._prox_parameter(weight)
        return _elementwise.apply(
            self._kernels.prox, y, weight, parameter, out, names="y, lam and a"
        )

    def _arguments(self) -> tuple[Any, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Penalty) or type(other) is not type(self):
            return False
        return all(map(np.array_equal, self._arguments(), other._arguments()))

    def __hash__(self) -> int:
        return hash((type(self), *(v for v in self._arguments() if np.isscalar(v))))


class L1(Penalty):
    """`|x|`. Its prox is the soft threshold."""


class L0(Penalty):
    """1 where x is not zero. Its prox is the hard threshold at `√(2·lam)`."""


@dataclass(frozen=True, eq=False)
class _Concave(Penalty):
    a: ArrayLike

    def __post_init__(self) -> None:
        a = _elementwise.non_negative("a", self.a)
        if isinstance(a, np.ndarray):
            a = a.copy()
            a.flags.writeable = False
        object.__setattr__(self, "a", a)

    @cached_property
    def _parameter(self) -> Parameter:
        return self.a if isinstance(self.a, float) else np.asarray(self.a)


class Log(_Concave):
    """`ln(1 + a|x|)/a`, for a ≥ 0. The prox is continuous for `a·lam ≤ 1`."""


class Atan(_Concave):
    """The penalty with `φ′ = 1/(1 + a|x| + a²x²)`, for a ≥ 0. Continuous prox for `a·lam ≤ 1`."""


class Rational(_Concave):
    """`|x|/(1 + a|x|/2)`, for a ≥ 0. The prox is continuous for `a·lam ≤ 1`."""


class Exp(_Concave):
    """`(1 − exp(−a|x|))/a`, for a ≥ 0. The prox is continuous for `a·lam ≤ 1`."""


class MC(_Concave):
    """`|x| − a·x²/2`, constant from `|x| = 1/a` on. The prox is continuous for `a·lam < 1`."""


@dataclass(frozen=True, eq=False)
class SCAD(_Concave):
    """φ′ is 1 up to `|x| = 1` and falls to 0 at `|x| = a` > 2. Continuous prox for `lam < a − 1`.

    `lam` weights this fixed shape. For the SCAD rule, whose knots move with the threshold, see
    `threshold(y, t, "scad")`.
    """

    a: ArrayLike = 3.7

    def __post_init__(self) -> None:
        a = _checks.real_array("a", self.a)
        _checks.require_all("a", a, a > 2, "above 2")
        super().__post_init__()


@dataclass(frozen=True, eq=False)
class SmoothL1(Penalty):
    """`|x| − s·ln(1 + |x|/s)`, for s > 0: convex, with the tip rounded over a width of s."""

    s: float

    @cached_property
    def _parameter(self) -> Parameter:
        return _checks.real_number("s", self.s)

    @cached_property
    def _kernels(self) -> _Kernels:
        return _compiled("SmoothL1", _checks.real_number("s", self.s))


@dataclass(frozen=True, eq=False)
class SmoothLog(Penalty):
    """`ln(1 + |x|/s) − ln(1 + p|x|/s)/p`, scaled to 1 at `|x| = 1`; s > 0, p > 0 and p ≠ 1."""

    s: float
    p: float

    @cached_property
    def _parameter(self) -> Parameter:
        return _checks.real_number("s", self.s)

    @cached_property
    def _kernels(self) -> _Kernels:
        s, p = _checks.real_number("s", self.s), _checks.real_number("p", self.p)
        return _compiled("SmoothLog", s, p)


class _WithThreshold(Penalty):
    """The prox receives the threshold, found once for each value of `lam`."""

    def _prox_parameter(self, lam: Parameter) -> Parameter:
        thresholds: Parameter = self._kernels.prox_parameter(lam)
        return thresholds


@dataclass(frozen=True, eq=False)
class Lp(_WithThreshold):
    """`|x|^p`, for p in (0, 2]."""

    p: float

    @cached_property
    def _kernels(self) -> _Kernels:
        return _compiled("PhiPQ", _checks.real_number("p", self.p), -1.0)


@dataclass(frozen=True, eq=False)
class PhiPQ(_WithThreshold):
    """`(1 − (1 + |x|^p)^−q)/q`, or `ln(1 + |x|^p)` at q = 0, for p in (0, 2] and q ≥ −1.

    `order=1` makes the prox the closed-form approximation of Gholami and Hosseini, `order=2` its
    second-order form, and `order=None` exact. Only the exact one is sure to lower the cost.
    """

    p: float
    q: float
    order: int | None = 1

    @cached_property
    def _kernels(self) -> _Kernels:
        if self.order is not None and _checks.integer("order", self.order) not in (1, 2):
            raise ValueError(f"order must be 1, 2 or None, got {self.order}")
        p, q = _checks.real_number("p", self.p), _checks.real_number("q", self.q)
        return _compiled("PhiPQ", p, q, self.order)
