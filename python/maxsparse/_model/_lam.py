"""λ by a constraint: problems (1) and (2) of Gholami and Hosseini."""

from dataclasses import dataclass

from maxsparse import _checks
from maxsparse._model._methods import Method, Shrink
from maxsparse._model._searches import AIHT, ISD


@dataclass(frozen=True)
class Discrepancy:
    """As `lam`, asks for the λ at which the residual of M samples has the norm `sigma·√M`.

    `Discrepancy(0)` is basis pursuit, for the Lasso: the least `‖x‖₁` with `Ax = y`, or a
    `ValueError` if no x fits. The result's `lam` is then zero, and its `cost` is `‖x‖₁`.
    `deconvolve` refuses it; pass its `Convolution` to `solve`.

    Args:
        sigma: The standard deviation of the noise in y, at least 0.

    Examples:
        >>> import maxsparse as ms
        >>> A, y = [[1, 0, 1], [0, 1, 1]], [2, 2]
        >>> ms.solve(A, y, ms.Discrepancy(0.5)).fit.round(2).tolist()
        [1.5, 1.5]
        >>> ms.solve(A, y, ms.Discrepancy(0)).x.round(2).tolist()
        [0.0, 0.0, 2.0]
    """

    sigma: float

    def __post_init__(self) -> None:
        if _checks.real_number("sigma", self.sigma) < 0:
            raise ValueError(f"sigma must be non-negative, got {self.sigma}")


@dataclass(frozen=True)
class Budget:
    """As `lam`, asks for the λ at which the penalty `Σφ(x)`, without λ, has the value `rho`.

    If no λ uses that much, the answer is near least squares. `AIHT`, `ISD` and `Shrink` refuse it.

    Args:
        rho: The budget, at least 0. For the Lasso it is `‖x‖₁`.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> result = ms.solve(np.eye(3), [4, 2, 0.5], ms.Budget(4))
        >>> result.x.round(2).tolist(), round(result.lam, 2)
        ([3.0, 1.0, 0.0], 1.0)
    """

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
