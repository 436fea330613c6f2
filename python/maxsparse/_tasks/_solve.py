"""Sparse solutions of y ≈ Ax, for any operator."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._bridge._batch import Batch
from maxsparse._model._iterate import Iterate
from maxsparse._model._lam import Constraint
from maxsparse._model._methods import Method
from maxsparse._model._result import Result, warn_if_short
from maxsparse._tasks._channels import Model, Settings, checked_data, result_of, run
from maxsparse.operators import as_operator
from maxsparse.operators._stack import Stack


def solve(
    A: Any,
    y: ArrayLike,
    lam: ArrayLike | Constraint | None,
    method: str | Method = "lasso",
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
    """Finds a sparse x with `Ax ≈ y`, by minimising `½‖y − Ax‖² + λ·penalty(x)`.

    Args:
        A: An operator, a dense array, a SciPy sparse matrix, or any object with `shape`, `matvec`
            and `rmatvec`. It may be complex.
        y: A vector, an image in the operator's `output_shape`, or a matrix with one problem in each
            column.
        lam: λ, where more gives a sparser x: a number, one per coefficient, `Discrepancy(sigma)`,
            `Budget(rho)`, or `None` for `3·sigma` times each column's norm. Infinity holds a
            coefficient at zero. `Discrepancy(0)` is basis pursuit: the least `‖x‖₁` with `Ax = y`.
        method: A method such as `Lasso()`, `Penalized(...)` or `GMC()`, or its lower-case name.
        nonneg: Keeps x non-negative.
        refit: `"ls"` replaces the values by least squares on the support. `"swap"` also adds, drops
            and moves single entries while `½‖y − Ax‖²` plus `6.25·sigma²` an entry falls.
        x0: Where to start: a value per coefficient, or shaped like the result's x.
        tol: The largest violation of the optimality condition to accept, relative to λ.
        max_iter: The limit on iterations; by default 100,000 for up to 10,000 coefficients, else
            10,000.
        history: Records cost, optimality, seconds and products for each iteration.
        callback: Called with an `Iterate` after each iteration. Returning `True` stops the run.
        threads: How many columns of y to solve at once; by default one per core.
        sigma: The noise's standard deviation, for `lam=None` and `refit="swap"`. By default it is
            estimated: as in `deconvolve` for a `Convolution`, and otherwise from the residual.
        nan_policy: With `"raise"` a NaN in y is an error. With `"omit"` it is unobserved.

    Returns:
        A `Result` whose `x` has a value for each column of A, and a column for each problem if y
        has several. Its `fit` is Ax, shaped like y.

    Warns:
        ConvergenceWarning: If a run stops before it reaches `tol`.
        NoiseWarning: If sigma is estimated from data that do not show it.

    Examples:
        Three of 200 unknowns, from 60 measurements:

        >>> import numpy as np
        >>> import maxsparse as ms
        >>> A = np.random.default_rng(0).normal(size=(60, 200)) / np.sqrt(60)
        >>> y = A[:, [3, 50, 120]] @ [2.0, -1.0, 1.5]
        >>> x = ms.solve(A, y, lam=0.1, method="gmc").x
        >>> np.flatnonzero(x).tolist(), x[x != 0].round(2).tolist()
        ([3, 50, 120], [2.0, -1.0, 1.5])
    """
    settings = Settings(
        method, [lam], sigma, nan_policy, nonneg, refit, x0, tol, max_iter, history, callback,
        threads,
    )  # fmt: skip
    results = solve_each(A, y, settings)
    warn_if_short(results, settings.tol or 1e-6)
    return results[0]


def path(
    A: Any,
    y: ArrayLike,
    lams: Iterable[Any],
    method: str | Method = "lasso",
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
    """Runs `solve` for each λ in turn, each from the answer before it.

    Args:
        A: An operator, a dense array, a SciPy sparse matrix, or any object with `shape`, `matvec`
            and `rmatvec`. It may be complex.
        y: A vector, an image in the operator's `output_shape`, or a matrix with one problem in each
            column.
        lams: The values of λ, each as `solve` takes `lam`. Falling values are quickest.
        method: A method such as `Lasso()`, `Penalized(...)` or `GMC()`, or its lower-case name.
        nonneg: Keeps x non-negative.
        refit: `"ls"` for least squares on the support, or `"swap"`, as in `solve`.
        x0: Where to start for the first λ: a value per coefficient, or shaped like a result's x.
        tol: The largest violation of the optimality condition to accept, relative to λ.
        max_iter: The limit on iterations for each λ, by default as in `solve`.
        history: Records cost, optimality, seconds and products for each iteration.
        callback: Called with an `Iterate` after each iteration. Returning `True` stops the run.
        threads: How many columns of y to solve at once; by default one per core.
        sigma: The noise's standard deviation, for a λ of `None` and `refit="swap"`. By default it
            is estimated.
        nan_policy: With `"raise"` a NaN in y is an error. With `"omit"` it is unobserved.

    Returns:
        A `Result` for each λ, in the order given.

    Warns:
        ConvergenceWarning: Once, if any run stops before it reaches `tol`.
        NoiseWarning: If sigma is estimated from data that do not show it.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> A = np.random.default_rng(0).normal(size=(60, 200)) / np.sqrt(60)
        >>> y = A[:, [3, 50, 120]] @ [4.0, -1.0, 2.0]
        >>> [np.flatnonzero(result.x).tolist() for result in ms.path(A, y, [10, 3, 0.1])]
        [[], [3], [3, 50, 120]]
    """
    if not isinstance(lams, Iterable) or getattr(lams, "ndim", 1) == 0:
        raise TypeError(f"lams must be a sequence of values for lam, got {lams!r}")
    settings = Settings(
        method, list(lams), sigma, nan_policy, nonneg, refit, x0, tol, max_iter, history, callback,
        threads,
    )  # fmt: skip
    results = solve_each(A, y, settings)
    warn_if_short(results, settings.tol or 1e-6)
    return results


def solve_each(matrix: Any, y: ArrayLike, settings: Settings) -> list[Result]:
    """Here a problem is a column of y and of x, and for the core it is a row."""
    A, data = as_operator(matrix), checked_data(y, settings.nan_policy)
    is_one = data.shape == A.output_shape
    if not is_one and (data.ndim > 2 or len(data) != A.shape[0]):
        raise ValueError(
            f"y must have shape ({A.shape[0]},) or ({A.shape[0]}, k) for A of shape {A.shape}, "
            f"got {data.shape}"
        )
    batch = Batch(data, tuple(range(data.ndim)) if is_one else (0,))
    if settings.x0 is not None:
        start = _checks.numeric_array("x0", settings.x0)
        settings.x0 = start.T if start.shape == (A.shape[1], *batch.batch_shape) else start
    results = []
    for fields in run(Model("solve", A, A.parts if isinstance(A, Stack) else [A]), batch, settings):
        fields.update({name: fields[name].T for name in ("x", "a") if fields[name] is not None})
        results.append(result_of(fields, fields["x"]))
    return results
