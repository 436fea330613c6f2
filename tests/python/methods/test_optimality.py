"""Every answer is checked against a dense matrix."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import nnls

import maxsparse as ms
from bench import baselines, reference
from oracles import dense, spiky_trace, violation

SOLVERS = ["working-set", "mm"]
RANDOM_TAPS = np.random.default_rng(0).normal(size=90)
KERNELS = {
    "recursive": ms.Kernel(reference.B, reference.A),
    "recursive, late origin": ms.Kernel(reference.B, reference.A, origin=17),
    "fourth order": ms.Kernel([1, -2, 0.5, 1, 0.3], np.poly([0.5, 0.8, -0.7, 0.9]), origin=3),
    "ricker": ms.Kernel.ricker(25, 0.004),
    "ricker, first origin": ms.Kernel(ms.Kernel.ricker(25, 0.004).taps),
    "gaussian": ms.Kernel.gaussian(4),
    "slow": ms.Kernel.exponential(200, 3),
    "over half the trace": ms.Kernel(RANDOM_TAPS, origin=40),
    "last origin": ms.Kernel(RANDOM_TAPS, origin=89),
    "longer than the trace": ms.Kernel(np.tile(RANDOM_TAPS, 3), origin=200),
    "one tap": ms.Kernel([-2.0]),
}
every_kernel = pytest.mark.parametrize("blur", KERNELS.values(), ids=KERNELS)


def problem(blur, n=151, share=0.03):
    H = dense(blur, n)
    y = spiky_trace(H, seed=3)[1]
    return H, y, share * np.abs(H.T @ y).max()


@every_kernel
def test_both_solvers_reach_the_same_l1_optimum(blur):
    H, y, lam = problem(blur)
    first, second = (ms.deconvolve(y, blur, method=ms.Lasso(s), lam=lam) for s in SOLVERS)
    for result in (first, second):
        assert violation(H, y, result.x, lam) <= 1e-6
        assert violation(H, y, result.x, lam) == pytest.approx(result.optimality, abs=1e-9)
        np.testing.assert_allclose(result.fit, H @ result.x, atol=1e-10)
        cost = np.sum((y - H @ result.x) ** 2) / 2 + lam * np.abs(result.x).sum()
        assert result.cost == pytest.approx(cost, rel=1e-10)
    np.testing.assert_array_equal(first.x != 0, second.x != 0)
    np.testing.assert_allclose(first.x, second.x, atol=1e-4)


@every_kernel
@pytest.mark.parametrize("method", [ms.MSC, ms.IMSC])
@pytest.mark.parametrize(
    ("penalty", "bound", "solver"),
    [("atan", "sdp", "auto"), ("log", "barrier", "mm"), ("mc", "eig", "working-set")],
)
def test_the_cost_is_convex_and_minimised(blur, method, penalty, bound, solver):
    H, y, lam = problem(blur)
    result = ms.deconvolve(y, blur, method=method(penalty, bound, solver=solver), lam=lam)
    confined = method is ms.IMSC
    assert violation(H, y, result.x, lam, result.a, penalty, support_only=confined) <= 1e-6
    free = result.x != 0 if confined else np.ones(len(y), bool)
    hessian = (H.T @ H - np.diag(lam * result.a))[np.ix_(free, free)]
    assert np.linalg.eigvalsh(hessian)[0] >= -1e-11 * np.sum(blur.taps**2)


@settings(max_examples=300)
@given(
    name=st.sampled_from(sorted(KERNELS)),
    n=st.sampled_from([1, 2, 3, 7, 31, 97, 200]),
    share=st.sampled_from([1e-5, 1e-3, 0.05, 0.5]),
    solver=st.sampled_from(SOLVERS),
    nonneg=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_random_problems(name, n, share, solver, nonneg, seed):
    H = dense(KERNELS[name], n)
    y = spiky_trace(H, seed, density=0.2)[1]
    lam = share * np.abs(H.T @ y).max()
    result = ms.deconvolve(y, KERNELS[name], method=ms.Lasso(solver), lam=lam, nonneg=nonneg)
    assert violation(H, y, result.x, lam, nonneg=nonneg) <= 2e-6
    assert not nonneg or result.x.min() >= 0


@pytest.mark.parametrize("solver", SOLVERS)
def test_spikes_on_the_first_and_last_sample(solver):
    blur = KERNELS["ricker"]
    x = np.zeros(100)
    x[[0, -1]] = 1, -1
    result = ms.deconvolve(dense(blur, 100) @ x, blur, method=ms.IMSC("mc", solver=solver), lam=0.1)
    np.testing.assert_allclose(result.x, x, atol=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_one_lam_per_sample_with_zeros(kernel, solver):
    H, y, lam = problem(kernel)
    weights = lam * np.random.default_rng(0).uniform(0.5, 2, len(y))
    weights[40:45] = 0
    for method, penalty in [(ms.Lasso(solver), "l1"), (ms.MSC(solver=solver), "atan")]:
        result = ms.deconvolve(y, kernel, method=method, lam=weights)
        assert violation(H, y, result.x, weights, result.a, penalty) <= 1e-6
        assert result.x[40:45].all()


def test_lam_of_zero_is_least_squares(kernel):
    H, y, _ = problem(kernel)
    result = ms.deconvolve(y, kernel, method="lasso", lam=0, tol=1e-12)
    np.testing.assert_allclose(result.x, np.linalg.solve(H, y), atol=1e-7)
    result = ms.deconvolve(y, kernel, method="lasso", lam=0, nonneg=True, tol=1e-12)
    np.testing.assert_allclose(result.x, nnls(H, y)[0], atol=1e-7)


@every_kernel
def test_refit_is_least_squares_on_the_support(blur):
    H, y, lam = problem(blur)
    support = ms.deconvolve(y, blur, method="lasso", lam=lam).x != 0
    refitted = ms.deconvolve(y, blur, method="lasso", lam=lam, refit="ls")
    np.testing.assert_array_equal(refitted.x != 0, support)
    np.testing.assert_allclose(
        refitted.x[support], np.linalg.lstsq(H[:, support], y, rcond=None)[0], atol=1e-6
    )


def test_beta_scales_the_non_convexity(kernel):
    _, y, lam = problem(kernel)
    full, half, none = (
        ms.deconvolve(y, kernel, method=ms.MSC(bound="barrier", beta=beta), lam=lam)
        for beta in (1, 0.5, 0)
    )
    assert full.a.min() > 0
    np.testing.assert_allclose(half.a, full.a / 2)
    np.testing.assert_allclose(none.x, ms.deconvolve(y, kernel, method="lasso", lam=lam).x)


def test_msc_without_blur_is_the_firm_threshold():
    y = np.linspace(-3, 3, 61)
    result = ms.deconvolve(y, [1.0], method=ms.MSC("mc", "eig", beta=0.5), lam=1)
    expected = np.sign(y) * np.minimum(np.abs(y), 2 * np.maximum(np.abs(y) - 1, 0))
    np.testing.assert_allclose(result.x, expected, atol=1e-7)


@pytest.mark.parametrize("lam", [2.01, 0.1])
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_long_trace_is_optimal_across_its_windows(kernel, solver, lam):
    y = reference.make_trials(1, 30_011)[1][0]
    result = ms.deconvolve(y, kernel, method=ms.Lasso(solver), lam=lam)
    assert baselines.optimality(result.x, y, lam) <= 1.001e-6


def test_a_long_trace_with_a_centred_kernel():
    blur = KERNELS["ricker"]
    y = np.convolve(np.random.default_rng(0).laplace(size=20_000), blur.taps, "same")
    x = ms.deconvolve(y, blur, method="lasso", lam=0.2).x
    c = np.correlate(y - np.convolve(x, blur.taps, "same"), blur.taps, "same") / 0.2
    assert np.where(x != 0, np.abs(c - np.sign(x)), np.abs(c) - 1).max() <= 1.001e-6


def test_the_numpy_baselines_agree_with_the_core(kernel, traces):
    x = ms.deconvolve(traces, kernel, method="lasso", lam=2).x
    np.testing.assert_allclose(baselines.fista(traces, 2, 1e-6), x, atol=1e-5)
    np.testing.assert_allclose(baselines.fista(traces[0], 2, 1e-6), x[0], atol=1e-5)
    np.testing.assert_allclose(baselines.majorise_minimise(traces[0], 2, 1e-5), x[0], atol=1e-4)
