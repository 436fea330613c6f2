"""Sparsity penalties φ, each with its value, derivative and proximity operator.

They work element by element and act on magnitudes, so a complex number keeps its phase.
"""

from __future__ import annotations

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
    """What all penalties offer: `value`, `derivative` and `prox`.

    Use one alone, or give it to `Penalized` or `total_variation`. It is not for deriving from.

    Examples:
        >>> from maxsparse import penalties
        >>> penalty = penalties.MC(a=0.5)
        >>> penalty.value([1, 4]).tolist(), penalty.derivative([1, 4]).tolist()
        ([0.75, 1.0], [0.5, 0.0])
        >>> penalty.prox([0.5, 1.5, 4], lam=1).round(2).tolist()
        [0.0, 1.0, 4.0]
    """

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
        """Evaluates the penalty, element by element.

        Args:
            x: Real or complex, of any shape.

        Returns:
            `φ(|x|)`, which is real. Its sum is the penalty of a vector.
        """
        x = _elementwise.operand("x", x)
        return _elementwise.apply(
            self._kernels.value, x, 0.0, self._parameter, names="x and a", real=True
        )

    def derivative(self, x: ArrayLike) -> Any:
        """Evaluates the penalty's slope, element by element.

        Args:
            x: Real or complex, of any shape.

        Returns:
            `φ′(|x|)·x/|x|`, and zero at zero.
        """
        x = _elementwise.operand("x", x)
        return _elementwise.apply(
            self._kernels.derivative, x, 0.0, self._parameter, names="x and a"
        )

    def prox(self, y: ArrayLike, lam: ArrayLike, out: NDArray[Any] | None = None) -> Any:
        """Shrinks y by the penalty's proximity operator, element by element.

        Args:
            y: Real or complex, of any shape.
            lam: The penalty's weight, at least 0, which broadcasts against y.
            out: Where to put the result; it may be y.

        Returns:
            The global minimiser x of `½|x − y|² + lam·φ(|x|)`; at a tie, the smaller.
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
    """The penalty `|x|`. Its prox is the soft threshold.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.L1().prox([0.5, 2, -4], lam=1).tolist()
        [0.0, 1.0, -3.0]
    """


class L0(Penalty):
    """The penalty that is 1 where x is not zero. Its prox is the hard threshold at `√(2·lam)`.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.L0().prox([1.9, 2.1, -4], lam=2).tolist()
        [0.0, 2.1, -4.0]
    """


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
    """The penalty `ln(1 + a|x|)/a`. The prox is continuous for `a·lam ≤ 1`.

    Args:
        a: The concavity, from 0 for L1: a number, or an array that broadcasts against x.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.Log(a=0.5).prox([0.5, 2, 4], lam=1).round(2).tolist()
        [0.0, 1.41, 3.65]
    """


class Atan(_Concave):
    """The arctangent penalty, `φ′ = 1/(1 + a|x| + a²x²)`. The prox is continuous for `a·lam ≤ 1`.

    Args:
        a: The concavity, from 0 for L1: a number, or an array that broadcasts against x.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.Atan(a=0.5).prox([0.5, 2, 4], lam=1).round(2).tolist()
        [0.0, 1.59, 3.85]
    """


class Rational(_Concave):
    """The penalty `|x|/(1 + a|x|/2)`. The prox is continuous for `a·lam ≤ 1`.

    Args:
        a: The concavity, from 0 for L1: a number, or an array that broadcasts against x.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.Rational(a=0.5).prox([0.5, 2, 4], lam=1).round(2).tolist()
        [0.0, 1.46, 3.73]
    """


class Exp(_Concave):
    """The penalty `(1 − exp(−a|x|))/a`. The prox is continuous for `a·lam ≤ 1`.

    Args:
        a: The concavity, from 0 for L1: a number, or an array that broadcasts against x.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.Exp(a=0.5).prox([0.5, 2, 4], lam=1).round(2).tolist()
        [0.0, 1.54, 3.85]
    """


class MC(_Concave):
    """The minimax-concave penalty `|x| − a·x²/2`, constant from `|x| = 1/a` on.

    The prox is the firm threshold, which is continuous for `a·lam < 1`.

    Args:
        a: The concavity, from 0 for L1: a number, or an array that broadcasts against x.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.MC(a=0.5).prox([0.5, 1.5, 4], lam=1).round(2).tolist()
        [0.0, 1.0, 4.0]
    """


@dataclass(frozen=True, eq=False)
class SCAD(_Concave):
    """The penalty whose slope is 1 up to `|x| = 1`, and then falls to 0 at `|x| = a`.

    The prox is continuous for `lam < a − 1`. `lam` weights this fixed shape. For the SCAD rule,
    whose knots move with the threshold, see `threshold(y, t, "scad")`.

    Args:
        a: Where it turns flat, above 2: a number, or an array that broadcasts against x.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.SCAD().prox([0.5, 1.5, 4], lam=1).round(2).tolist()
        [0.0, 0.5, 4.0]
    """

    a: ArrayLike = 3.7

    def __post_init__(self) -> None:
        a = _checks.real_array("a", self.a)
        _checks.require_all("a", a, a > 2, "above 2")
        super().__post_init__()


@dataclass(frozen=True, eq=False)
class SmoothL1(Penalty):
    """The penalty `|x| − s·ln(1 + |x|/s)`: convex, and smooth, so it gives no exact zeros.

    Args:
        s: The width over which the tip is rounded, above 0 and in the unit of x.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.SmoothL1(s=0.01).prox([0.5, 4], lam=1).round(2).tolist()
        [0.01, 3.0]
    """

    s: float

    @cached_property
    def _parameter(self) -> Parameter:
        return _checks.real_number("s", self.s)

    @cached_property
    def _kernels(self) -> _Kernels:
        return _compiled("SmoothL1", _checks.real_number("s", self.s))


@dataclass(frozen=True, eq=False)
class SmoothLog(Penalty):
    """The smooth penalty `ln(1 + |x|/s) − ln(1 + p|x|/s)/p`, scaled to 1 at `|x| = 1`.

    Args:
        s: The width over which the tip is rounded, above 0 and in the unit of x.
        p: The shape, above 0 and not 1.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.SmoothLog(s=0.1, p=2).value([1, 10]).round(2).tolist()
        [1.0, 2.24]
    """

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
    """The penalty `|x|^p`. Below p = 1 it is not convex, and its prox jumps.

    Args:
        p: The exponent, in (0, 2].

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.Lp(p=0.5).prox([1.4, 1.6, 4], lam=1).round(2).tolist()
        [0.0, 1.13, 3.74]
    """

    p: float

    @cached_property
    def _kernels(self) -> _Kernels:
        return _compiled("PhiPQ", _checks.real_number("p", self.p), -1.0)


@dataclass(frozen=True, eq=False)
class PhiPQ(_WithThreshold):
    """The penalty `(1 − (1 + |x|^p)^−q)/q`, or `ln(1 + |x|^p)` at q = 0.

    Args:
        p: The exponent near zero, in (0, 2].
        q: At least −1, which gives `|x|^p`. The larger it is, the sooner the penalty levels off.
        order: 1 makes the prox the closed-form approximation of Gholami and Hosseini, 2 its
            second-order form, and `None` exact. Only the exact one is sure to lower the cost.

    Examples:
        >>> from maxsparse import penalties
        >>> penalties.PhiPQ(p=1, q=0, order=None).prox([0.5, 2, 4], lam=1).round(2).tolist()
        [0.0, 1.62, 3.79]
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
