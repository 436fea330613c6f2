"""λ by a constraint: problems (1) and (2) of Gholami and Hosseini."""

from dataclasses import dataclass

from maxsparse import _checks
from maxsparse._model._methods import Method, Shrink
from maxsparse._model._searches import AIHT, ISD


@dataclass(frozen=True)
class Discrepancy:
    """The λ at which the residual of M samples has the norm `sigma·√M`.

    `Discrepancy(0)` is basis pursuit, for the Lasso: the least `‖x‖₁` with `Ax = y`, or a
    `ValueError` if no x fits. The result's `lam` is then zero, and its `cost` is `‖x‖₁`.

    Args:
        sigma: The standard deviation of the noise in y.

    Example:
        >>> result = ms.solve([[1, 0, 1], [0, 1, 1]], [2, 2], ms.Discrepancy(0))
        >>> result.x.round(6)
        array([0., 0., 2.])
    """

    sigma: float

    def __post_init__(self) -> None:
        if _checks.real_number("sigma", self.sigma) < 0:
            raise ValueError(f"sigma must be non-negative, got {self.sigma}")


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
