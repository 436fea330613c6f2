"""Sparse solutions of y ≈ Ax, for any operator."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._model import _methods
from maxsparse._model._lam import SIGMAS_PER_LAM, Constraint
from maxsparse._model._result import Iterate, Result, warn_if_short
from maxsparse._tasks._batch import Channels, checked_data, gather, solve_channels
from maxsparse._tasks._channel import LamRule, checked_lam
from maxsparse._tasks._system import Outcome, Settings, System
from maxsparse.operators import Operator, as_operator
from maxsparse.operators._stack import Stack


def solve(
    A: Any,
    y: ArrayLike,
    lam: ArrayLike | Constraint | None,
    method: str | _methods.Method = "lasso",
    *,
    nonneg: bool = False,
    refit: str | None = None,
    x0: ArrayLike | None = None,
    tol: float = 1e-6,
    max_iter: int | None = None,
    history: bool = False,
    callback: Callable[[Iterate], object] | None = None,
    threads: int | None = None,
    sigma: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> Result:
    """Finds the x that minimises `½‖y − Ax‖² + λ·penalty(x)`.

    Args:
        A: An operator, a dense array, a SciPy sparse matrix, or any object with `shape`, `matvec`
            and `rmatvec`. It may be complex.
        y: A vector, an image in the operator's `output_shape`, or a matrix with one problem in each
            column. x then has a column for each.
        lam: A number, one per coefficient, `Discrepancy(sigma)`, `Budget(rho)`, or `None` for
            `3·sigma` times each column's norm.
        method: A method such as `Lasso()`, `Penalized(...)` or `GMC()`, or its lower-case name.
        nonneg: Keeps x non-negative.
        refit: `"ls"` replaces the values by least squares on the support. `"swap"` also adds,
            drops and moves single entries while `½‖y − Ax‖²` plus `6.25·sigma²` an entry falls.
        x0: Where to start.
        tol: The largest violation of the optimality condition to accept, relative to λ.
        max_iter: The limit on iterations; 100,000 for up to 10,000 coefficients, else 10,000.
        history: Records cost, optimality, seconds and products for each iteration.
        callback: Called with an `Iterate` after each iteration. Returning `True` stops the run.
        threads: How many columns of y to solve at once; by default one per core.
        sigma: The noise level, for `lam=None` and `refit="swap"`. By default it is estimated
            from the residual.
        nan_policy: `"omit"` treats NaN in y as unobserved.
    """
    problem = _Problem(A, y, method, nan_policy)
    settings = Settings.checked(nonneg, refit, tol, max_iter, history, callback, problem.A.shape[1])
    result = problem.result(problem.solve(lam, settings, sigma, problem.starts(x0), threads))
    warn_if_short([result], settings.tol)
    return result


def path(
    A: Any,
    y: ArrayLike,
    lams: Iterable[Any],
    method: str | _methods.Method = "lasso",
    *,
    nonneg: bool = False,
    refit: str | None = None,
    x0: ArrayLike | None = None,
    tol: float = 1e-6,
    max_iter: int | None = None,
    history: bool = False,
    callback: Callable[[Iterate], object] | None = None,
    threads: int | None = None,
    sigma: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> list[Result]:
    """`solve` for each λ in turn, each from the answer before it. Falling λ is quickest."""
    if not isinstance(lams, Iterable) or getattr(lams, "ndim", 1) == 0:
        raise TypeError(f"lams must be a sequence of values for lam, got {lams!r}")
    problem = _Problem(A, y, method, nan_policy)
    settings = Settings.checked(nonneg, refit, tol, max_iter, history, callback, problem.A.shape[1])
    starts, results = problem.starts(x0), []
    for lam in [checked_lam(lam, problem.A.shape[1]) for lam in lams]:
        outcomes = problem.solve(lam, settings, sigma, starts, threads)
        starts = np.reshape([o.x for o in outcomes], (*problem.channels.batch_shape, -1))
        results.append(problem.result(outcomes))
    warn_if_short(results, settings.tol)
    return results


class _Problem:
    def __init__(self, A: Any, y: ArrayLike, method: object, nan_policy: str) -> None:
        self.A: Operator = as_operator(A)
        self.method = _methods.resolve(method)[1]
        data, rows = checked_data(y, nan_policy), self.A.shape[0]
        if data.shape != self.A.output_shape and (data.ndim > 2 or len(data) != rows):
            raise ValueError(
                f"y must have shape ({rows},) or ({rows}, k) for A of shape {self.A.shape}, "
                f"got {data.shape}"
            )
        self.channels = Channels(
            data, tuple(range(data.ndim)) if data.shape == self.A.output_shape else (0,)
        )

    def starts(self, x0: ArrayLike | None) -> NDArray[Any] | None:
        """Here a problem is a column, and for the channels it is a row."""
        if x0 is None:
            return None
        start = _checks.numeric_array("x0", x0)
        is_columns = start.shape == (self.A.shape[1], *self.channels.batch_shape)
        return start.T if is_columns else start

    def solve(
        self, lam: Any, settings: Settings, sigma: Any, starts: Any, threads: int | None
    ) -> list[Outcome]:
        frames = self.A.parts if isinstance(self.A, Stack) else (self.A,)
        system = System(
            None, frames, self.channels.y, self.method, replace(settings, until_settled=False)
        )
        rule = LamRule(
            checked_lam(lam, self.A.shape[1]),
            lambda: SIGMAS_PER_LAM * self.A.column_norms(),
            holds_coarse_band=False,
        )
        return solve_channels(system, self.channels, rule, sigma, starts, threads)

    def result(self, outcomes: list[Outcome]) -> Result:
        result = gather("solve", outcomes, self.channels, self.A)
        if not self.channels.batch_shape:
            return result
        return replace(
            result, x=result.x.T, signal=None, a=None if result.a is None else result.a.T
        )
