"""Gradient steps on columns of very different norms, against the optimality condition in NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import maxsparse as ms


def problem(shape, is_complex=False):
    rng = np.random.default_rng(shape)
    A = rng.normal(size=(*shape, 2)) @ ([1, 1j] if is_complex else [1, 0])
    A *= 10 ** rng.uniform(-3, 3, shape[1])
    norms = np.linalg.norm(A, axis=0)
    y = A[:, :5] @ (7 / norms[:5]) + 0.05 * rng.normal(size=len(A))
    A[:, -1] = 0
    return A, y, 0.2 * norms


def violation(pull, x, lam):
    phase = x / np.where(x != 0, np.abs(x), 1)
    return np.where(x != 0, np.abs(pull / lam - phase), np.abs(pull) / lam - 1).max()


@pytest.mark.parametrize("shape", [(50, 120), (120, 50), (300, 400)])
@pytest.mark.parametrize("kind", ["complex", "gaps", "operator", "stack"])
@pytest.mark.parametrize("gamma", [0, 0.8])
def test_the_lasso_and_gmc_converge(shape, kind, gamma):
    A, y, lam = problem(shape, kind == "complex")
    given = {"operator": aslinearoperator(A), "stack": ms.operators.hstack([A[:, :9], A[:, 9:]])}
    if kind == "gaps":
        y[::11] = np.nan
    method = ms.GMC(gamma) if gamma else "lasso"
    result = ms.solve(given.get(kind, A), y, lam, method, nan_policy="omit", max_iter=5000)
    assert result.stop == "optimal"
    x, A, y = result.x, A[~np.isnan(y)], y[~np.isnan(y)]
    gap = 0
    if gamma:
        v = ms.solve(A, A @ x, lam / gamma, tol=1e-8).x
        gap = gamma * A @ (x - v)
        assert violation(A.conj().T @ gap, v, lam) < 1e-6
    assert violation(A.conj().T @ (y - A @ x + gap), x, lam) < 1e-4


@pytest.mark.parametrize("method", ["lasso", "gmc"])
def test_with_signs_held_zeros_and_a_history(method):
    A, y, lam = problem((50, 120))
    lam[10::3] = np.inf
    exact = ms.solve(A, y, lam, method, nonneg=True)
    plain, watched = (
        ms.solve(aslinearoperator(A), y, lam, method, nonneg=True, history=history, max_iter=5000)
        for history in (False, True)
    )
    assert_array_equal(plain.x, watched.x)
    assert_array_equal(plain.x > 0, exact.x > 0)
    assert plain.cost == pytest.approx(exact.cost, rel=1e-6)
