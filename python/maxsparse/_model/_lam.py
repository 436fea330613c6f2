"""λ from the noise level, or by a constraint: problems (1) and (2) of Gholami and Hosseini."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._model._methods import Method, Shrink, resolve
from maxsparse._model._searches import AIHT, ISD, Search
from maxsparse.operators import Operator

SIGMAS_PER_LAM = 3.0
"""For a column of norm one. Noise alone hardly ever passes this λ."""


def denoising_sigmas(method: Method) -> float:
    """About where the error is least. That is lower for a method that shrinks what it keeps."""
    if isinstance(method, Shrink):
        return {"soft": 1.25, "hard": 2.75}.get(method.rule, 1.75)
    by_name = {"lasso": 1.3, "penalized": 2.0, "musr": 2.0, "ips": 2.0}
    return by_name.get(resolve(method)[0], 2.4)


@dataclass(frozen=True)
class Discrepancy:
    """The λ at which the residual of M samples has the norm `sigma·√M`."""

    sigma: float

    def __post_init__(self) -> None:
        _checks.positive("sigma", self.sigma)


@dataclass(frozen=True)
class Budget:
    """The λ at which the penalty `Σφ(x)`, without λ, has the value `rho`."""

    rho: float

    def __post_init__(self) -> None:
        if _checks.real_number("rho", self.rho) < 0:
            raise ValueError(f"rho must be non-negative, got {self.rho}")


Constraint = Discrepancy | Budget


def check_constraint(constraint: Constraint, method: Method) -> None:
    if isinstance(method, AIHT):
        raise ValueError(f"lam must be None for AIHT, which keeps k spikes, got {constraint}")
    if isinstance(constraint, Budget) and isinstance(method, Shrink | ISD):
        name = type(method).__name__
        raise ValueError(f"lam cannot be a Budget for {name}, which has no penalty of its own")


def first_lam(method: Method, largest: float, A: Operator) -> float:
    """A λ at which x is about zero, from L1's `largest`. A search's λ has a unit of its own."""
    if not isinstance(method, Search) or largest == 0:
        return largest
    degree: float = core.search_lam(*resolve(method))[1]
    amplitude = largest / A.column_norms().max() ** 2
    return float(largest * amplitude ** (degree - 1))


def find_lam(
    constraint: Constraint,
    measure: Callable[[float], tuple[float, float]],
    samples: int,
    start: float,
    accuracy: float,
) -> float:
    """Searches λ by the Illinois method, from a `start` at which x is about zero.

    `measure(lam)` solves, and returns the cost and the residual's norm. Where the answer jumps, as
    a non-convex one can, the λ returned is on the side that keeps to the constraint.
    """

    def excess(log_lam: float) -> float:
        """Rises with λ, and is zero on the constraint."""
        lam = math.exp(log_lam)
        cost, residual = measure(lam)
        if isinstance(constraint, Discrepancy):
            return residual / (constraint.sigma * math.sqrt(samples)) - 1
        used = (cost - residual**2 / 2) / lam
        return (
            1 - used / constraint.rho if constraint.rho > 0 else -float(used > 1e-12 * cost / lam)
        )

    if start == 0:
        return 0.0
    point = math.log(start)
    value = excess(point)
    stride = math.copysign(math.log(3), -value)
    for count in range(25):
        if abs(value) <= accuracy:
            return math.exp(point)
        last, last_value = point, value
        point, value = point + stride, excess(point + stride)
        if value * last_value <= 0:
            break
        # At either end of the path the answer stops changing. Going down, it may not have started.
        has_moved = stride > 0 or count > 1
        if count == 24 or (has_moved and abs(value - last_value) <= 1e-4 * abs(value)):
            if isinstance(constraint, Discrepancy) and value > 0:
                raise ValueError(
                    f"sigma must be at least {constraint.sigma * (1 + value):.4g}, the residual "
                    f"that is left as λ goes to zero, got {constraint.sigma:g}"
                )
            return math.exp(point)
    for _ in range(40):
        if abs(value) <= accuracy:
            return math.exp(point)
        if abs(point - last) < accuracy / 10:
            break
        middle = point - value * (point - last) / (value - last_value)
        middle_value = excess(middle)
        last, last_value = (point, value) if middle_value * value < 0 else (last, last_value / 2)
        point, value = middle, middle_value
    return math.exp((min if isinstance(constraint, Discrepancy) else max)(point, last))
