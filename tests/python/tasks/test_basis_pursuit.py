"""`Discrepancy(0)`, against the vector that made the data and against linear programming."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import linprog

import maxsparse as ms
from maxsparse import operators as op

EXACT = ms.Discrepancy(0)


def measured(count, seed, rows=80, cols=256):
    rng = np.random.default_rng(seed)
    A, x = rng.normal(size=(rows, cols)), np.zeros(cols)
    x[rng.choice(cols, count, replace=False)] = rng.normal(size=count)
    return A, x


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, lambda A: 1.0 * op.as_operator(A)])
def test_few_coefficients_come_back(seed, form):
    A, x = measured(10, seed)
    result = ms.solve(form(A), A @ x, EXACT)
    assert_allclose(result.x, x, atol=1e-7)
    assert_array_equal(result.x != 0, x != 0)
    assert (result.lam, result.sigma, result.stop) == (0, 0, "optimal")
    assert result.cost == pytest.approx(np.abs(x).sum())


@pytest.mark.parametrize(("seed", "cols"), [(0, 256), (1, 256), (2, 1200)])
@pytest.mark.parametrize("nonneg", [False, True])
def test_the_cost_of_linear_programming_where_recovery_fails(seed, cols, nonneg):
    A, x = measured(50, seed, cols=cols)
    A *= np.geomspace(0.1, 10, cols)
    y, signed = A @ np.abs(x), A if nonneg else np.c_[A, -A]
    result = ms.solve(A, y, EXACT, nonneg=nonneg)
    least = linprog(np.ones(signed.shape[1]), A_eq=signed, b_eq=y).fun
    assert least < 0.999 * np.abs(x).sum()
    assert np.abs(result.x).sum() == pytest.approx(least, rel=1e-7)
    assert np.linalg.norm(A @ result.x - y) < 1e-8 * np.linalg.norm(y)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_coefficients_of_very_different_sizes(scale):
    A, x = measured(7, 3)
    x[x != 0] = np.geomspace(1e-6, 1, 7)
    assert_allclose(ms.solve(A, A @ (scale * x), EXACT).x / scale, x, rtol=1e-3, atol=1e-9)


def test_complex_coefficients_and_gaps():
    n = np.arange(128)
    tones = np.cos(2 * np.pi * 5 * n / 128 + 1) + 0.5 * np.sin(2 * np.pi * 31 * n / 128)
    y = np.where(np.random.default_rng(0).random(128) < 0.4, tones, np.nan)
    result = ms.solve(op.Fourier(128), y, EXACT, nan_policy="omit")
    assert_allclose(result.fit, tones, atol=1e-7)
    assert np.count_nonzero(result.x) == 4
    assert result.cost == pytest.approx(np.abs(result.x).sum())


def test_a_batch_with_a_dead_column():
    A, x = measured(10, 4)
    X = np.c_[x, 0 * x, -3 * x[::-1]]
    assert_allclose(ms.solve(A, A @ X, EXACT).x, X, atol=1e-7)


def test_data_in_single_precision_fit_a_tall_matrix():
    A, x = measured(5, 5, rows=60, cols=20)
    assert_allclose(ms.solve(A.astype("f4"), (A @ x).astype("f4"), EXACT).x, x, atol=1e-5)


@pytest.mark.parametrize("form", [np.asarray, lambda A: 1.0 * op.as_operator(A)])
@pytest.mark.parametrize("noise", [1e-4, 1])
def test_no_x_fits(form, noise):
    A, x = measured(5, 6, rows=60, cols=20)
    y = A @ x + noise * np.random.default_rng(0).normal(size=60)
    least = np.sqrt(np.linalg.lstsq(A, y, rcond=None)[1][0] / 60)
    with pytest.raises(ValueError, match="no x fits") as caught:
        ms.solve(form(A), y, EXACT)
    assert float(str(caught.value).split()[5].rstrip(",")) == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize(
    ("A", "y", "options", "message"),
    [
        ([[1, 2], [0, 0]], [0, 1], {}, "no x fits"),
        ([[1, 2, 3]], [-1], {"nonneg": True}, "no non-negative x fits"),
        ([[1, 2, 3]], [1], {"method": "gmc"}, "method must be 'lasso'"),
    ],
)
def test_refusals(A, y, options, message):
    with pytest.raises(ValueError, match=message):
        ms.solve(A, y, EXACT, **options)


def test_deconvolve_names_the_call_that_can(kernel, traces):
    with pytest.raises(ValueError, match="for basis pursuit use solve"):
        ms.deconvolve(traces[0], kernel, method="lasso", lam=EXACT)
    with pytest.raises(ValueError, match="sigma must be non-negative"):
        ms.Discrepancy(-1)


def test_stopping_short_warns():
    A, x = measured(50, 7)
    with pytest.warns(ms.ConvergenceWarning):
        result = ms.solve(A, A @ x, EXACT, max_iter=3, history=True)
    assert (result.iterations, result.stop, len(result.history)) == (3, "max_iter", 3)
