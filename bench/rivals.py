"""Runs other libraries at the accuracy asked of ours."""

import time
import warnings
from collections.abc import Callable, Iterable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from bench.reference import Array

Solve = Callable[[], Array]
TOL = 1e-5
ESTIMATORS = {"scikit-learn": "sklearn.linear_model", "skglm": "skglm", "celer": "celer"}
TOLERANCES = np.geomspace(1e-3, 1e-14, 23)


def installed_estimators() -> list[str]:
    return [name for name, module in ESTIMATORS.items() if find_spec(module.partition(".")[0])]


def fit(name: str, A: Any, y: Array, lam: float, tol: float) -> Array:
    """One solution for each row of y. These minimise the mean square, so alpha is λ/M."""
    model = import_module(ESTIMATORS[name]).Lasso(
        alpha=lam / y.shape[1], fit_intercept=False, tol=tol, max_iter=100_000
    )
    if name == "scikit-learn":
        model.set_params(copy_X=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.array([model.fit(A, row).coef_.copy() for row in y])


def spams_lasso(A: Array, Y: Array, lam: float) -> Any:
    """SPAMS's homotopy, which is exact. A and Y are column-major, and the answer is sparse."""
    return import_module("spams").lasso(Y, D=A, lambda1=lam, mode=2, numThreads=1)


def violation(x: Array, correlation: Array, lam: float | Array) -> float:
    """The largest violation of L1's optimality condition, relative to λ."""
    c = correlation / lam
    return float(np.where(x != 0, np.abs(c - np.sign(x)), np.abs(c) - 1).max())


def loosest(
    ladder: Iterable[Solve], optimality: Callable[[Array], float], patience: float = np.inf
) -> tuple[Solve, float]:
    """The first setting that reaches TOL or takes over `patience` seconds, and its optimality."""
    for solve in ladder:
        for _ in range(2):  # A slow call may only have been compiling code that it had not needed.
            start = time.perf_counter()
            x = solve()
            is_slow = time.perf_counter() - start > patience
            reached = optimality(x)
            if reached <= TOL or not is_slow:
                break
        if reached <= TOL or is_slow:
            break
    return solve, reached
