"""A weighted regression with an intercept, as a problem for `path`.

The best intercept is the weighted mean of `y − Xw`. Subtracting the means from X and y removes it,
and scaling each row by the root of its weight leaves `½‖y − Aw‖²`.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maxsparse._bridge._build import core
from maxsparse._model._methods import Method, native_method, resolve
from maxsparse._model._result import Result
from maxsparse._tasks._channels import Settings
from maxsparse._tasks._solve import solve_each
from maxsparse.operators import Operator, as_operator

_ROUNDING = 1e-13  # About the least optimality that doubles can show.


class RegressionOptions(NamedTuple):
    method: str | Method
    fit_intercept: bool
    positive: bool
    tol: float
    max_iter: int | None


class _Centred(Operator):
    """A sparse matrix whose columns are made orthogonal to `direction` in each product."""

    def __init__(self, matrix: Any, direction: NDArray[np.float64]) -> None:
        self._matrix, self._direction = as_operator(matrix, "X"), direction
        super().__init__(self._matrix.output_shape, self._matrix.input_shape)

    def _build(self) -> Any:
        return core.centred(self._matrix._build(), self._direction)


def _dense_rows(
    values: NDArray[Any], weights: NDArray[np.float64], centres: bool
) -> tuple[NDArray[np.float64], Any]:
    """A column-major copy, centred and scaled, and the means that it lost."""
    # With the first row gone first, a constant column ends as exact zeros.
    origin = values[0].astype(float) if centres else np.zeros(values.shape[1:])
    rows = np.subtract(values, origin, dtype=float, order="F")
    if centres:
        rest = weights @ rows / weights.sum()
        rows -= rest
        origin = origin + rest
    if weights.min() < 1:
        np.multiply(rows.T, np.sqrt(weights), out=rows.T)
    return rows, origin


def _sparse_rows(X: Any, weights: NDArray[np.float64], centres: bool) -> tuple[Any, Any]:
    matrix, roots = X.astype(float).tocsc(), np.sqrt(weights)
    matrix.sum_duplicates()
    means = matrix.T @ weights / weights.sum() if centres else np.zeros(X.shape[1])
    # Only a full column can have a mean far above its spread, which centring it implicitly would
    # lose digits to. Centring it now fills nothing.
    counts = np.diff(matrix.indptr)
    matrix.data -= np.repeat(np.where(counts == X.shape[0], means, 0), counts)
    matrix.data *= roots[matrix.indices]
    return _Centred(matrix, roots) if centres else matrix, means


class Regression:
    """X is a checked dense or sparse matrix, and some of the weights are positive."""

    def __init__(
        self, X: Any, y: NDArray[Any], weights: NDArray[np.float64], options: RegressionOptions
    ) -> None:
        if not weights.all():
            kept = np.flatnonzero(weights)
            X, y, weights = X[kept], y[kept], weights[kept]
        weights = weights / weights.max()
        rows_of = _sparse_rows if hasattr(X, "tocsc") else _dense_rows
        matrix, self._x_mean = rows_of(X, weights, options.fit_intercept)
        self._y, self._y_mean = _dense_rows(y, weights, options.fit_intercept)
        self._A, self._rows, self._options = as_operator(matrix, "X"), weights.sum(), options

    def path(self, alphas: Iterable[Any]) -> list[Result]:
        """Without a warning, which is the caller's to give."""
        method, _, positive, tol, max_iter = self._options
        settings = Settings(
            method=method,
            lams=[self._rows * alpha for alpha in alphas],
            sigma=None,
            nan_policy="raise",
            nonneg=positive,
            refit=None,
            x0=None,
            tol=tol,
            max_iter=max_iter,
            history=False,
            callback=None,
            threads=None,
        )
        if not any(np.any((lam > 0) & (lam < np.inf)) for lam in settings.lams):
            settings.x0 = self._least_squares(settings)
        return solve_each(self._A, self._y, settings)

    def _least_squares(self, settings: Settings) -> Any:
        """Without a λ, `tol` is relative to the strongest pull, which hides the weak features."""
        norms = self._A.column_norms()
        share = norms[norms > 0].min() / norms.max() if norms.any() else 1
        tol = max(self._options.tol * share, min(self._options.tol, _ROUNDING))
        return solve_each(self._A, self._y, replace(settings, tol=tol))[0].x

    def intercept(self, coefs: NDArray[np.float64]) -> Any:
        """For coefficients, or for each column of them."""
        return self._y_mean - self._x_mean @ coefs

    def grid(self, count: int, eps: float) -> NDArray[np.float64]:
        """Falling alphas, from one at which the method leaves about no feature."""
        pull = self._A.rmatvec(self._y)
        top = (pull if self._options.positive else np.abs(pull)).max()
        if not top > 0:  # Every alpha leaves no feature.
            return np.geomspace(1, eps, count)
        method = native_method(resolve(self._options.method)[1], self._A.shape[1])
        energy = self._A.column_norms().max() ** 2
        lams = core.comparable_lams(method, top * np.geomspace(1, eps, count), energy)
        return np.asarray(lams / self._rows)
