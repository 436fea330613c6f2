"""Sparse regression as scikit-learn estimators. They need the extra `sklearn`."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._model._methods import Method
from maxsparse._model._result import Result, warn_if_short
from maxsparse._tasks._regression import Regression, RegressionOptions

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.model_selection import check_cv
    from sklearn.utils import check_array
    from sklearn.utils.parallel import Parallel, delayed
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "maxsparse.sklearn needs scikit-learn 1.6 or later: pip install 'scikit-learn>=1.6'"
    ) from error

__all__ = ["SparseRegressor", "SparseRegressorCV"]

_FORMATS = {"accept_sparse": ("csc", "csr"), "dtype": (np.float64, np.float32)}


def _checked_weights(sample_weight: ArrayLike | None, rows: int) -> NDArray[np.float64]:
    if sample_weight is None:
        return np.ones(rows)
    if np.isscalar(sample_weight):
        sample_weight = np.full(rows, sample_weight)
    weights: NDArray[np.float64] = check_array(
        sample_weight, ensure_2d=False, dtype=np.float64, input_name="sample_weight"
    )
    if weights.shape != (rows,):
        raise ValueError(f"sample_weight must have shape ({rows},), got {weights.shape}")
    _checks.non_negative_array("sample_weight", weights)
    if not weights.any():
        raise ValueError("sample_weight must not be all zero")
    return weights


class _LinearModel(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    method: str | Method
    fit_intercept: bool
    positive: bool
    tol: float
    max_iter: int | None

    def _options(self) -> RegressionOptions:
        return RegressionOptions(
            self.method,
            _checks.flag("fit_intercept", self.fit_intercept),
            _checks.flag("positive", self.positive),
            _checks.positive("tol", self.tol),
            self.max_iter,
        )

    def _keep(self, regression: Regression, result: Result, dtype: Any) -> None:
        is_one_column = result.x.shape[1:] == (1,)  # Which scikit-learn's Lasso takes as a vector.
        self.coef_ = (result.x[:, 0] if is_one_column else result.x.T).astype(dtype)
        self.intercept_ = np.asarray(regression.intercept(result.x), dtype)[()]
        self.n_iter_, self.optimality_ = result.iterations, result.optimality

    def predict(self, X: Any) -> NDArray[Any]:
        """Predicts the targets with the fitted model.

        Args:
            X: Dense or sparse, of shape `(rows, features)`.

        Returns:
            `X @ coef_.T + intercept_`, with a value or a row of targets for each row.

        Raises:
            NotFittedError: Before `fit`.
        """
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, **_FORMATS)
        return np.asarray(X @ self.coef_.T + self.intercept_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class SparseRegressor(_LinearModel):
    """Minimises `‖y − Xw − intercept‖²/(2·rows) + alpha·penalty(w)`, like scikit-learn's `Lasso`.

    Args:
        alpha: λ over the number of rows. It may have one value per feature: zero leaves a feature
            unpenalised, and infinity leaves it out.
        method: Any method of `solve`, such as `"lasso"`, `"gmc"` or `IMSC(bound="barrier")`.
        fit_intercept: Whether to fit an unpenalised intercept. A sparse X stays sparse.
        positive: Keeps the coefficients non-negative.
        tol: The largest violation of the optimality condition to accept, relative to alpha.
        max_iter: The limit on iterations, as in `solve`.

    Attributes:
        coef_: Of shape `(features,)`, or `(targets, features)` for a y of several columns.
        intercept_: A number, or one per target.
        n_iter_: The iterations taken.
        optimality_: The violation that is left.

    Examples:
        >>> import numpy as np
        >>> from maxsparse.sklearn import SparseRegressor
        >>> X = np.random.default_rng(0).normal(size=(50, 8))
        >>> model = SparseRegressor(0.1, method="gmc").fit(X, 3 * X[:, 2] + 1)
        >>> np.flatnonzero(model.coef_).tolist(), round(float(model.intercept_), 2)
        ([2], 1.0)
        >>> model.predict(np.ones((1, 8))).round(2).tolist()
        [4.0]
    """

    def __init__(
        self,
        alpha: ArrayLike = 1.0,
        *,
        method: str | Method = "lasso",
        fit_intercept: bool = True,
        positive: bool = False,
        tol: float = 1e-6,
        max_iter: int | None = None,
    ) -> None:
        self.alpha, self.method = alpha, method
        self.fit_intercept, self.positive = fit_intercept, positive
        self.tol, self.max_iter = tol, max_iter

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> SparseRegressor:
        """Fits the coefficients and the intercept.

        Args:
            X: Dense or sparse, of shape `(rows, features)`.
            y: Of shape `(rows,)` or `(rows, targets)`.
            sample_weight: A row of weight 2 counts as two rows.

        Returns:
            The estimator.

        Warns:
            ConvergenceWarning: If a fit stops before it reaches `tol`.
        """
        X, targets = validate_data(self, X, y, y_numeric=True, multi_output=True, **_FORMATS)
        if hasattr(targets, "toarray"):
            targets = targets.toarray()
        alpha = _checks.weights("alpha", self.alpha).astype(float)
        if alpha.shape not in ((), X.shape[1:]):
            raise ValueError(
                f"alpha must be a number or have {X.shape[1]} values, one per feature, "
                f"got shape {alpha.shape}"
            )
        weights = _checked_weights(sample_weight, X.shape[0])
        regression = Regression(X, targets, weights, self._options())
        results = regression.path([alpha])
        warn_if_short(results, self.tol)
        self._keep(regression, results[0], X.dtype)
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


class SparseRegressorCV(_LinearModel):
    """A `SparseRegressor` with the alpha of least squared error in cross-validation.

    Each fold runs down the alphas in one warm-started path. The best is then fitted to all rows.

    Args:
        alphas: The values to try, or how many: spaced evenly in the logarithm, from the alpha that
            leaves no feature down to `eps` times that.
        cv: A number of folds, a scikit-learn splitter, or pairs of train and test indices.
        method: Any method of `solve`.
        eps: The smallest alpha over the largest, as for the Lasso.
        fit_intercept: Whether to fit an unpenalised intercept. A sparse X stays sparse.
        positive: Keeps the coefficients non-negative.
        tol: The largest violation of the optimality condition to accept, relative to alpha.
        max_iter: The limit on iterations for each alpha, as in `solve`.
        n_jobs: How many folds to run at once, on threads; -1 for one per core.

    Attributes:
        alpha_: The alpha chosen.
        alphas_: Those tried, falling.
        mse_path_: The mean squared error on the rows held out, of shape `(alphas, folds)`.
        coef_: Of shape `(features,)`.
        intercept_: A number.
        n_iter_: The iterations of the last fit, to all rows.
        optimality_: The violation that it left.

    Examples:
        >>> import numpy as np
        >>> from maxsparse.sklearn import SparseRegressorCV
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(80, 30))
        >>> y = 3 * X[:, 2] - 2 * X[:, 7] + rng.normal(0, 0.5, 80)
        >>> model = SparseRegressorCV(20, method="gmc").fit(X, y)
        >>> np.flatnonzero(np.abs(model.coef_) > 0.5).tolist()
        [2, 7]
        >>> model.alpha_ in model.alphas_, model.predict(X).shape
        (True, (80,))
    """

    def __init__(
        self,
        alphas: int | ArrayLike = 100,
        *,
        cv: Any = 5,
        method: str | Method = "lasso",
        eps: float = 1e-3,
        fit_intercept: bool = True,
        positive: bool = False,
        tol: float = 1e-6,
        max_iter: int | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.alphas, self.cv, self.method, self.eps = alphas, cv, method, eps
        self.fit_intercept, self.positive = fit_intercept, positive
        self.tol, self.max_iter, self.n_jobs = tol, max_iter, n_jobs

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> SparseRegressorCV:
        """Chooses alpha, and fits the coefficients and the intercept with it.

        Args:
            X: Dense or sparse, of shape `(rows, features)`.
            y: Of shape `(rows,)`.
            sample_weight: Weighs each row in the fits and in the errors.
            groups: For a splitter that needs them, such as `GroupKFold`.

        Returns:
            The estimator.

        Warns:
            ConvergenceWarning: If a fit stops before it reaches `tol`.
        """
        X, target = validate_data(self, X, y, y_numeric=True, **_FORMATS)
        weights, options = _checked_weights(sample_weight, X.shape[0]), self._options()
        folds = list(check_cv(self.cv).split(X, target, groups))
        if not folds:
            raise ValueError(f"cv must give at least one fold, got {self.cv!r}")
        whole = Regression(X, target, weights, options)
        alphas = self._grid(whole)

        def try_fold(train: Any, test: Any) -> tuple[NDArray[np.float64], list[Result]]:
            if not (weights[train].any() and weights[test].any()):
                raise ValueError("sample_weight must not be zero on all of a fold's rows")
            regression = Regression(X[train], target[train], weights[train], options)
            results = regression.path(alphas)
            coefs = np.stack([result.x for result in results], axis=1)
            errors = X[test] @ coefs + regression.intercept(coefs) - target[test, None]
            short = [result for result in results if not result.converged]
            return np.average(errors**2, axis=0, weights=weights[test]), short

        tried = Parallel(self.n_jobs, prefer="threads")(delayed(try_fold)(*fold) for fold in folds)
        self.alphas_, self.mse_path_ = alphas, np.stack([errors for errors, _ in tried], axis=1)
        self.alpha_ = float(alphas[np.argmin(self.mse_path_.mean(axis=1))])
        results = whole.path([self.alpha_])
        warn_if_short(results + [result for _, short in tried for result in short], self.tol)
        self._keep(whole, results[0], X.dtype)
        return self

    def _grid(self, regression: Regression) -> NDArray[np.float64]:
        if isinstance(self.alphas, Integral):
            if not 0 < _checks.real_number("eps", self.eps) <= 1:
                raise ValueError(f"eps must be in (0, 1], got {self.eps}")
            return regression.grid(_checks.integer("alphas", self.alphas, 1), self.eps)
        alphas = _checks.non_negative_array("alphas", self.alphas)
        if alphas.ndim != 1 or alphas.size == 0:
            raise ValueError(f"alphas must be a count or a list of values, got {self.alphas!r}")
        return np.sort(alphas.astype(float))[::-1]
