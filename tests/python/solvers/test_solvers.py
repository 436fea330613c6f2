"""The general solvers, against scikit-learn and the optimality condition recomputed in NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from sklearn.linear_model import Lasso

import maxsparse as ms
from bench.inverse_problems import deblurring, products_to_reach
from maxsparse import operators as op
from maxsparse import penalties
from oracles import violation

L1_SOLVERS = ["auto", "working-set", "fbs", "ssf", "ssf-ls", "fista", "bcr", "pcd", "pcd-cg"]
L1_SOLVERS += ["ssf-cg", "pcd-sesop", "ssf-sesop", "l1-ls"]
ANY_OPERATOR = [name for name in L1_SOLVERS if name not in ("working-set", "l1-ls", "ssf")]
SMOOTH_SOLVERS = ["cg", "sesop", "lbfgs"]


def problem(rows=60, cols=150, spread=25, seed=0):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(rows, cols)) * np.geomspace(1, spread, cols) / np.sqrt(rows * spread)
    x = np.zeros(cols)
    x[rng.choice(cols, 8, replace=False)] = rng.normal(size=8) * 3
    y = A @ x + 0.05 * rng.normal(size=rows)
    return A, y, 0.02 * np.abs(A.T @ y).max()


def l1_cost(A, y, x, lam):
    return np.linalg.norm(y - A @ x) ** 2 / 2 + np.sum(lam * np.abs(x))


def complex_violation(M, y, x, lam):
    c = M.conj().T @ (y - M @ x)
    return np.max(
        np.where(x != 0, np.abs(c - lam * np.exp(1j * np.angle(x))), np.abs(c) - lam) / lam
    )


@pytest.fixture(scope="module")
def wide():
    A, y, lam = problem()
    peer = Lasso(lam / len(y), fit_intercept=False, tol=1e-13, max_iter=100_000).fit(A, y)
    return A, y, lam, l1_cost(A, y, peer.coef_, lam)


@pytest.mark.parametrize("solver", L1_SOLVERS)
def test_l1_solvers_reach_scikit_learn(wide, solver):
    A, y, lam, cost = wide
    result = ms.solve(A, y, lam, ms.Lasso(solver))
    assert result.cost == pytest.approx(l1_cost(A, y, result.x, lam), rel=1e-12)
    assert result.cost == pytest.approx(cost, rel=1e-9)
    assert violation(A, y, result.x, lam) == pytest.approx(result.optimality, abs=1e-10)
    assert result.optimality <= 1e-6


@pytest.mark.parametrize("solver", ANY_OPERATOR + SMOOTH_SOLVERS)
def test_smooth_penalty(wide, solver):
    A, y, lam, cost = wide
    x = ms.solve(A, y, lam, ms.Penalized(penalties.SmoothL1(1e-3), solver)).x
    assert l1_cost(A, y, x, lam) == pytest.approx(cost, rel=0.02)
    assert_allclose(A.T @ (y - A @ x), lam * x / (1e-3 + np.abs(x)), atol=1.1e-6 * lam)


@pytest.mark.parametrize("solver", ANY_OPERATOR)
@pytest.mark.parametrize("kind", ["real signal", "complex signal", "uneven weights"])
def test_complex_coefficients(solver, kind):
    rng, n = np.random.default_rng(1), np.arange(30)
    A = op.hstack([op.Fourier(30, 45), op.STFT(30, 8, 4), op.Identity(30)])
    y = 2 * np.cos(n) + 5 * (n == 11) + 0.2 * rng.normal(size=30)
    y = y + 1j * np.sin(2 * n) if kind == "complex signal" else y
    lam = rng.uniform(0.4, 0.6, A.shape[1]) if kind == "uneven weights" else 0.5
    result, M = ms.solve(A, y, lam, ms.Lasso(solver)), A @ np.eye(A.shape[1])
    assert complex_violation(M, y, result.x, lam) <= 1.01e-6
    assert result.cost == pytest.approx(l1_cost(M, y, result.x, lam))
    assert_allclose(result.fit, M @ result.x, atol=1e-12)
    assert np.isrealobj(result.fit) == (kind == "real signal")
    assert_allclose(result.correlation(), M.conj().T @ (y - result.fit), atol=1e-12)


@pytest.mark.parametrize("solver", ["pcd-cg", "ssf-sesop", *SMOOTH_SOLVERS])
def test_smooth_penalty_of_complex_coefficients(solver):
    A, y = op.Fourier((6, 7), (8, 8)), np.random.default_rng(2).normal(size=42)
    x = ms.solve(A, y, 0.7, ms.Penalized(penalties.SmoothL1(0.01), solver)).x
    assert_allclose(A.rmatvec(y - A @ x), 0.7 * x / (0.01 + np.abs(x)), atol=1e-6)


@pytest.mark.parametrize(
    "form",
    [np.asfortranarray, sparse.csr_array, sparse.coo_matrix, aslinearoperator, np.ndarray.tolist],
)
def test_every_kind_of_matrix(wide, form):
    A, y, lam, cost = wide
    assert ms.solve(form(A), y, lam).cost == pytest.approx(cost, rel=1e-9)


@pytest.mark.parametrize("solver", ["working-set", "fista", "pcd", "bcr"])
def test_weights_and_signs(solver):
    A, y, lam = problem(spread=3)
    A[:, 5], A[:, 7] = 0, A[:, 6]
    weights = lam * np.random.default_rng(3).uniform(0.5, 2, 150) * (np.arange(150) > 2)
    x = ms.solve(A, y, weights, ms.Lasso(solver), nonneg=True).x
    assert x.min() == 0
    assert violation(A, y, x, weights, nonneg=True) <= 1.01e-6


def test_correlated_columns_at_a_small_lam():
    t = np.linspace(0, 1, 80)
    A = np.exp(-(((t[:, None] - np.linspace(0, 1, 300)) / 0.05) ** 2))
    y = np.sin(9 * t) + 0.01 * np.random.default_rng(0).normal(size=80)
    assert violation(A, y, ms.solve(A, y, 1e-3).x, 1e-3) <= 1.01e-6


@pytest.mark.parametrize("solver", ["auto", "fbs", "pcd", "pcd-cg", "pcd-sesop"])
@pytest.mark.parametrize(
    "penalty", [penalties.Log(2), penalties.SCAD(), penalties.SmoothLog(0.01, 2)], ids=repr
)
def test_concave_penalties_end_at_a_stationary_point(penalty, solver):
    A, y, lam = problem(spread=2)
    result = ms.solve(A, y, lam, ms.Penalized(penalty, solver))
    x, c = result.x, A.T @ (y - A @ result.x)
    assert_allclose(c[x != 0], lam * penalty.derivative(x[x != 0]), atol=1.1e-6 * lam)
    assert np.all(np.abs(c[x == 0]) <= lam * (1 + 1e-6))
    assert result.cost == pytest.approx(np.sum((y - A @ x) ** 2) / 2 + lam * penalty.value(x).sum())


@pytest.mark.parametrize(
    "penalty", [penalties.L0(), penalties.Lp(0.5), penalties.PhiPQ(1, 2)], ids=repr
)
def test_jumping_penalties_end_at_a_fixed_point(penalty):
    A, y = op.Fourier(40, 64), np.cos(0.7 * np.arange(40))
    x = ms.solve(A, y, 0.1, ms.Penalized(penalty)).x
    assert x.any()
    assert_allclose(penalty.prox(x + A.rmatvec(y - A @ x), 0.1), x, atol=1e-6)


def test_algorithm_1_step_by_step():
    A, penalty = op.Select(np.arange(50) % 3 > 0) @ op.DCT(50), penalties.PhiPQ(1, 3)
    y = np.random.default_rng(4).normal(size=A.shape[0])
    x = A.rmatvec(y)
    for n in range(1, 8):
        step = n / (n + 1)
        x = penalty.prox(x + step * A.rmatvec(y - A @ x), 0.2 * step)
    with pytest.warns(ms.ConvergenceWarning, match="optimality of"):
        result = ms.solve(A, y, 0.2, ms.Penalized(penalty, "fbs"), max_iter=7)
    assert_allclose(result.x, x, atol=1e-12)
    assert (result.iterations, result.converged) == (7, False)


@pytest.mark.parametrize("solver", ["auto", "fista"])
@pytest.mark.parametrize("bound", ["sdp", "barrier", "eig"])
@pytest.mark.parametrize(("kind", "rows", "cols"), [(ms.MSC, 60, 25), (ms.IMSC, 60, 150)])
def test_maximally_sparse_convex(kind, rows, cols, bound, solver):
    A, y, lam = problem(rows, cols, spread=2)
    result = ms.solve(aslinearoperator(A), y, lam, kind(bound=bound, solver=solver))
    x, a, used = result.x, result.a, result.a > 0
    assert violation(A, y, x, lam, a, "atan", support_only=kind is ms.IMSC) <= 1.01e-6
    assert np.linalg.eigvalsh(A[:, used].T @ A[:, used] - np.diag(lam * a[used])).min() >= -1e-10
    assert np.linalg.norm(y - A @ x) < 0.95 * np.linalg.norm(y - ms.solve(A, y, lam).fit)


def test_imsc_agrees_with_deconvolve(kernel, traces):
    method = ms.IMSC(bound="eig")
    general = ms.solve(op.Convolution(kernel, 301), traces[0], 2.01, method)
    assert_allclose(
        general.x, ms.deconvolve(traces[0], kernel, method=method, lam=2.01).x, atol=1e-3
    )


def test_gram_limits():
    y = np.random.default_rng(0).normal(size=5000)
    for method in ("msc", "imsc"):
        with pytest.raises(ValueError, match=r"at most 2048 .* GMC"):
            ms.solve(op.DCT(5000), y, 0.01, method)
    with pytest.raises(ValueError, match="real"):
        ms.solve(op.Fourier(8), y[:8], 0.1, "imsc")


@pytest.mark.parametrize("solver", L1_SOLVERS)
def test_watching_changes_nothing(solver):
    A, y, lam = problem(spread=2)
    seen, method = [], ms.Lasso(solver)
    plain, watched = (
        ms.solve(A, y, lam, method),
        ms.solve(A, y, lam, method, history=True, callback=seen.append),
    )
    assert np.array_equal(plain.x, watched.x)
    history = watched.history
    assert len(history) == len(seen) == plain.iterations == seen[-1].iteration
    assert history.cost[-1] == pytest.approx(plain.cost)
    assert np.all(np.diff(history.seconds) >= 0)
    assert np.all(np.diff(history.products) > 0)
    if solver not in ("fista", "l1-ls"):
        assert np.all(np.diff(history.cost) <= 1e-12 * plain.cost)
    assert ms.solve(A, y, lam, method, x0=plain.x).iterations <= max(3, plain.iterations // 4)


def test_callbacks_stop_and_exceptions_arrive():
    A, y, lam = problem()
    with pytest.warns(ms.ConvergenceWarning):
        result = ms.solve(A, y, lam, ms.Lasso("fista"), callback=lambda state: state.iteration == 3)
    assert (result.iterations, result.converged) == (3, False)
    broken = LinearOperator(A.shape, A.__matmul__, lambda r: 1 / 0, dtype=float)
    with pytest.raises(ZeroDivisionError):
        ms.solve(broken, y, lam)
    with pytest.raises(KeyError):
        ms.solve(A, y, lam, callback=lambda state: {}[0])


def test_accelerations_save_products():
    counts = products_to_reach(
        deblurring(32), ["ssf", "pcd", "ssf-cg", "ssf-sesop", "pcd-cg", "pcd-sesop"], [1e-2]
    )
    for fast in ("cg", "sesop"):
        assert counts[f"ssf-{fast}"][0] < counts["ssf"][0] / 3
        assert counts[f"pcd-{fast}"][0] < counts["pcd"][0] / 2


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        (ms.Lasso("lbfgs"), {}, r"'lbfgs' needs a smooth penalty.*'fista'"),
        (ms.Lasso("mm"), {}, "deconvolve"),
        (ms.Lasso("pcd-cg"), {"nonneg": True}, "nonneg"),
        (ms.Penalized(penalties.L0(), "pcd"), {}, "finite slope"),
        ("lasso", {"x0": np.ones(3)}, "x0 must have 150"),
        ("shrink", {}, "tight frame"),
    ],
)
def test_refusals(wide, method, options, message):
    with pytest.raises(ValueError, match=message):
        ms.solve(*wide[:3], method, **options)
