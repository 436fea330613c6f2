"""The Lasso and GMC on explicit matrices, against the optimality condition recomputed in NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, sparse
from scipy.sparse.linalg import aslinearoperator

import maxsparse as ms

# Up to 1024 columns a small matrix is solved on its whole Gram matrix, and beyond by working sets.
WIDTHS = [203, 1101]
FORMS = {"rows": np.ascontiguousarray, "columns": np.asfortranarray, "sparse": sparse.csc_array}
each_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def violation(pull, x, lam, nonneg=False):
    """How far `pull` is from λ times a subgradient of ‖x‖₁, relative to λ."""
    off = pull if nonneg else np.abs(pull)
    return np.where(x != 0, np.abs(pull / lam - np.sign(x)), off / lam - 1).max()


def assert_optimal(A, y, result, lam, nonneg=False):
    x = result.x
    assert violation(A.T @ (y - A @ x), x, lam, nonneg) == pytest.approx(
        result.optimality, abs=1e-7
    ) or (result.optimality == 0 and not x.any())
    assert result.optimality <= 1e-6
    assert_allclose(result.fit, A @ x, atol=1e-9 * np.abs(y).max())
    cost = np.sum((y - A @ x) ** 2) / 2 + np.sum(np.where(x != 0, lam, 0) * np.abs(x))
    assert result.cost == pytest.approx(cost, rel=1e-8)


def awkward_matrices(cols, rng, rows=41):
    t, plain = np.linspace(0, 1, rows)[:, None], rng.normal(size=(rows, cols))
    return {
        "plain": plain,
        "bumps": np.exp(-(((t - np.linspace(0, 1, cols)) / 0.05) ** 2)),
        "decays": np.exp(-t * np.geomspace(0.1, 300, cols)),
        "repeats and zeros": plain[:, rng.integers(0, 50, cols)] * rng.integers(-1, 2, cols),
        "low rank": plain[:, :5] @ rng.normal(size=(5, cols)),
        "scales": plain * np.geomspace(1e-4, 1e4, cols),
        "binary": 1.0 * (plain > 1),
        "large mean": 100 + plain,
    }


@each_form
@pytest.mark.parametrize("cols", WIDTHS)
@pytest.mark.parametrize("nonneg", [False, True])
def test_awkward_columns_down_to_a_tiny_lam(form, cols, nonneg):
    rng = np.random.default_rng(cols)
    for name, A in awkward_matrices(cols, rng).items():
        y = np.abs(A[:, :3]).sum(axis=1) + 0.1 * rng.normal(size=len(A))
        for share in (1e-2, 1e-6):
            lam = share * np.abs(A.T @ y).max()
            result = ms.solve(form(A), y, lam, nonneg=nonneg, max_iter=100)
            assert_optimal(A, y, result, lam, nonneg)
            assert not nonneg or result.x.min() >= 0, name


@each_form
def test_the_support_stays_small_on_the_way_to_a_tiny_lam(form):
    rng = np.random.default_rng(0)
    A, y = rng.random((64, 10))[:, rng.integers(0, 10, 1500)], rng.random(64)
    A += 0.3 * rng.random(A.shape)
    sizes, lam = [], 1e-7 * np.abs(A.T @ y).max()
    result = ms.solve(form(A), y, lam, callback=lambda at: sizes.append(np.count_nonzero(at.x)))
    assert_optimal(A, y, result, lam)
    assert max(sizes) <= 4 * len(A)
    assert len(sizes) < 40


def test_an_operator_reaches_a_tiny_lam_in_stages():
    rng = np.random.default_rng(0)
    A = rng.normal(size=(60, 200))
    y = A[:, :8] @ rng.normal(size=8)
    lam = 1e-6 * np.abs(A.T @ y).max()
    assert_optimal(A, y, ms.solve(aslinearoperator(A), y, lam, max_iter=1000), lam)


@each_form
@pytest.mark.parametrize("shape", [(30, 203), (30, 3001), (1501, 190), (1, 9), (9, 1)], ids=str)
def test_every_point_of_a_path(form, shape):
    rng = np.random.default_rng(1)
    A = signal.lfilter([1], [1, -0.5], rng.normal(size=shape))
    y = A[:, :5].sum(axis=1) + rng.normal(size=len(A))
    top = np.abs(A.T @ y).max()
    # Down, then up again, and with weights that free some coefficients and hold others at zero.
    weights = rng.choice([0.5, 1, 2, np.inf], A.shape[1])
    lams = [*(top * np.geomspace(1.1, 1e-3, 27)), 0.3 * top, 0.02 * top * weights, 0.01 * top]
    for lam, result in zip(lams, ms.path(form(A), y, lams), strict=True):
        assert_optimal(A, y, result, lam)
        assert_array_equal(result.lam, lam)


@pytest.mark.parametrize("cols", WIDTHS)
@pytest.mark.parametrize("method", ["lasso", "gmc"])
def test_a_column_of_y_has_the_same_bits_alone_and_in_a_batch(cols, method):
    rng = np.random.default_rng(2)
    A, Y = signal.lfilter([1], [1, -0.9], rng.normal(size=(37, cols))), rng.normal(size=(37, 9))
    Y[:, 3] = 0
    batch = ms.solve(A, Y, 2.0, method, threads=1)
    assert_array_equal(batch.x, ms.solve(A, Y, 2.0, method, threads=3).x)
    for k in (0, 3, 8):
        assert_array_equal(batch.x[:, k], ms.solve(A, Y[:, k], 2.0, method).x)


@pytest.mark.parametrize("cols", WIDTHS)
def test_a_start_with_no_zeros(cols):
    rng = np.random.default_rng(3)
    A, y = rng.random((20, cols)), rng.normal(size=20)
    A[:, 0] = 0
    assert_optimal(A, y, ms.solve(A, y, 0.01, x0=rng.normal(size=cols)), 0.01)


def test_no_penalty_gives_least_squares():
    rng = np.random.default_rng(4)
    A, y = rng.normal(size=(50, 12)) * np.geomspace(0.1, 10, 12), rng.normal(size=50)
    assert_allclose(ms.solve(A, y, 0, tol=1e-12).x, np.linalg.lstsq(A, y, rcond=None)[0], rtol=1e-8)


@pytest.mark.parametrize("cols", WIDTHS)
@pytest.mark.parametrize("method", ["lasso", "gmc"])
def test_a_tolerance_below_rounding_ends_with_a_warning(cols, method):
    rng = np.random.default_rng(5)
    with pytest.warns(ms.ConvergenceWarning):
        result = ms.solve(rng.normal(size=(20, cols)), rng.normal(size=20), 0.1, method, tol=1e-30)
    assert result.iterations < 2000
    assert result.optimality < 1e-9


@each_form
@pytest.mark.parametrize("shape", [(100, 8), (40, 150), (30, 1100)], ids=str)
@pytest.mark.parametrize(("gamma", "share"), [(0.8, 1e-6), (0.5, 1e-2), (0.95, 1e-4)])
def test_gmc_on_columns_of_very_different_norms(form, shape, gamma, share):
    rng = np.random.default_rng(6)
    units = np.geomspace(0.01, 100, shape[1])
    A = units * (5 + rng.normal(size=shape))
    y = A[:, :: shape[1] // 4] @ (1 / units[:: shape[1] // 4]) + 0.1 * rng.normal(size=len(A))
    lam = share * np.abs(A.T @ y).max()
    x = ms.solve(form(A), y, lam, ms.GMC(gamma), max_iter=500).x
    v = ms.solve(A, A @ x, lam / gamma, tol=1e-7).x
    assert violation(gamma * A.T @ (A @ (x - v)), v, lam) < 1e-6
    assert violation(A.T @ (y - A @ x + gamma * A @ (x - v)), x, lam) < 1e-4


@pytest.mark.parametrize("nonneg", [False, True])
def test_gmc_on_a_matrix_agrees_with_the_iteration_for_operators(nonneg):
    rng = np.random.default_rng(7)
    A = rng.normal(size=(40, 90))
    y = A[:, :6] @ rng.normal(size=6) + 0.3 * rng.normal(size=40)
    matrix, operator = (
        ms.path(form, y, [20, 8, 4], "gmc", nonneg=nonneg)[-1] for form in (A, aslinearoperator(A))
    )
    assert_allclose(matrix.x, operator.x, atol=1e-5)
    assert matrix.cost == pytest.approx(operator.cost, rel=1e-7)


@each_form
@pytest.mark.parametrize("seed", range(8))
def test_a_support_spread_over_repeated_columns_is_trimmed_and_finished(form, seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(41, 50))[:, rng.integers(0, 50, 1101)] * rng.integers(-1, 2, 1101)
    y = rng.normal(size=41)
    lam = 1e-4 * np.abs(A.T @ y).max()
    assert_optimal(A, y, ms.solve(form(A), y, lam), lam)
