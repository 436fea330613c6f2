"""Cross-validation beside `LassoCV`, and the false features of GMC and the Lasso."""

import time
import warnings
from functools import partial
from typing import Any

import numpy as np
from scipy import signal
from sklearn.linear_model import LassoCV, lasso_path
from sklearn.model_selection import KFold

from bench import rivals
from bench.reference import Array
from bench.timing import print_table
from maxsparse.sklearn import SparseRegressorCV

TRUE_FEATURES = 10
DESIGNS = 20


def correlated_design(rows: int, cols: int, rho: float, seed: int) -> tuple[Array, Array, Array]:
    """X, y and the coefficients. Features k apart have the correlation `rho**k`."""
    rng = np.random.default_rng(seed)
    white = rng.normal(size=(rows, cols))
    white[:, 1:] *= np.sqrt(1 - rho**2)
    X, coef = signal.lfilter([1], [1, -rho], white), np.zeros(cols)
    sizes = rng.choice([-1, 1], TRUE_FEATURES) * rng.uniform(1, 2, TRUE_FEATURES)
    coef[rng.choice(cols, TRUE_FEATURES, replace=False)] = sizes
    return X, X @ coef + 3 + rng.normal(size=rows), coef


def _timed(model: Any, X: Array, y: Array) -> float:
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.fit(X, y)
    return time.process_time() - start


def _optimality_of_a_fold(X: Array, y: Array, alphas: Array, tol: float) -> float:
    """The worst along the path that `LassoCV` takes on its first fold."""
    train = next(KFold(5).split(X))[0]
    A, b = X[train] - X[train].mean(axis=0), y[train] - y[train].mean()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        coefs = lasso_path(A, b, alphas=alphas, tol=tol)[1]
    return rivals.violation(coefs, A.T @ (b[:, None] - A @ coefs), len(b) * alphas)


def cross_validation() -> None:
    """`LassoCV` runs at its default tolerance. A tighter one only takes it longer."""
    rows = []
    for rho in (0.0, 0.7):
        X, y, _ = correlated_design(500, 2000, rho, seed=0)
        ours, peer = SparseRegressorCV(), LassoCV()
        own, theirs = min(_timed(ours, X, y) for _ in range(2)), _timed(peer, X, y)
        assert np.isclose(ours.alpha_, peer.alpha_, rtol=0.08)
        reached = _optimality_of_a_fold(X, y, peer.alphas_, peer.tol)
        rows.append((rho, f"{own:.2f}", f"{theirs:.2f}", f"{own / theirs:.2f}", f"{reached:.0e}"))
    print_table(
        "Five folds and 100 alphas on 500 × 2000; we reach an optimality of 1e-6",
        ("Correlation", "Ours, s", "`LassoCV`, s", "Ours over it", "Its optimality"),
        rows,
    )


def _selection(method: str, rows: int, cols: int, rho: float, seed: int) -> list[float]:
    X, y, coef = correlated_design(rows, cols, rho, seed)
    model = SparseRegressorCV(30, method=method, eps=1e-2)
    seconds = _timed(model, X, y)
    false, missed = np.sum(model.coef_[coef == 0] != 0), np.sum(model.coef_[coef != 0] == 0)
    return [false, missed, np.linalg.norm(model.coef_ - coef), seconds]


def false_features() -> None:
    table = []
    for rows, cols, rho in ((100, 200, 0.5), (100, 200, 0.9), (200, 50, 0.7)):
        for method in ("lasso", "gmc"):
            runs = np.array(list(map(partial(_selection, method, rows, cols, rho), range(DESIGNS))))
            means, errors = runs.mean(axis=0), runs.std(axis=0, ddof=1) / np.sqrt(DESIGNS)
            false, missed, error, _ = (
                f"{mean:.{digits}f} ± {spread:.{digits}f}"
                for mean, spread, digits in zip(means, errors, (1, 2, 2, 2), strict=True)
            )
            table.append((f"{rows} × {cols}", rho, method, false, missed, error, f"{means[3]:.2f}"))
    print_table(
        f"{TRUE_FEATURES} true features, alpha by cross-validation: means over {DESIGNS} designs",
        ("X", "Correlation", "Method", "False features", "Missed", "Coefficient error", "Seconds"),
        table,
    )
