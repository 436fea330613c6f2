"""The five searches and the swap refit, against brute force on a dense matrix."""

import numpy as np
import pytest
from scipy import sparse
from scipy.signal import lfilter
from scipy.sparse.linalg import aslinearoperator

import maxsparse as ms
from bench import reference
from oracles import dense, spiky_trace, violation

KERNELS = {
    "recursive": ms.Kernel(reference.B, reference.A),
    "ricker": ms.Kernel.ricker(25, 0.004),
    "gaussian": ms.Kernel.gaussian(2),
    "slow": ms.Kernel.exponential(100, 2),
}
every_kernel = pytest.mark.parametrize("blur", KERNELS.values(), ids=KERNELS)
SEARCHES = [ms.SBR(), ms.AIHT(12), ms.ISD(), ms.IRL1(), ms.IRL2()]
every_search = pytest.mark.parametrize("method", SEARCHES, ids=str)


def priced_cost(A, y, support, price, nonneg=False):
    columns = A[:, sorted(support)]
    amplitudes = np.linalg.lstsq(columns, y, rcond=None)[0]
    if nonneg and np.any(amplitudes <= 0):
        return np.inf
    return np.sum((y - columns @ amplitudes) ** 2) / 2 + price * len(support)


def neighbours(support, size, may_move):
    yield from (support ^ {j} for j in range(size))
    if may_move:
        yield from (support - {i} | {j} for i in support for j in set(range(size)) - support)


def greedy(A, y, price):
    support = set()
    while True:
        best = min(
            neighbours(support, A.shape[1], False), key=lambda s: priced_cost(A, y, s, price)
        )
        if priced_cost(A, y, best, price) >= priced_cost(A, y, support, price):
            return sorted(support)
        support = best


def assert_no_better_neighbour(A, y, x, price, nonneg=False):
    support = set(np.flatnonzero(x))
    cost = np.sum((y - A @ x) ** 2) / 2 + price * len(support)
    assert cost == pytest.approx(priced_cost(A, y, support, price))
    others = (priced_cost(A, y, s, price, nonneg) for s in neighbours(support, len(x), True))
    assert min(others) >= cost - 1e-5 * price


def assert_stationary(A, y, result, lam, p):
    x = result.x[result.x != 0]
    c = (A.T @ (y - A @ result.x))[result.x != 0]
    assert len(x) > 0
    np.testing.assert_allclose(c, lam * p * np.abs(x) ** (p - 1) * np.sign(x), rtol=2e-6)
    cost = np.sum((y - A @ result.x) ** 2) / 2 + lam * np.sum(np.abs(x) ** p)
    assert result.cost == pytest.approx(cost)


@every_kernel
def test_sbr_takes_the_best_single_change(blur):
    H = dense(blur, 70)
    y = spiky_trace(H, seed=1, density=0.1)[1]
    result = ms.deconvolve(y, blur, method="sbr", lam=0.02)
    assert np.flatnonzero(result.x).tolist() == greedy(H, y, 0.02)
    assert result.cost == pytest.approx(priced_cost(H, y, np.flatnonzero(result.x), 0.02))


@every_kernel
@pytest.mark.parametrize("nonneg", [False, True])
@pytest.mark.parametrize("has_gaps", [False, True])
def test_swap_ends_where_no_single_change_helps(blur, nonneg, has_gaps):
    H = dense(blur, 80)
    y = spiky_trace(H, seed=4, density=0.1)[1]
    seen = np.arange(80) % 7 != 3 if has_gaps else np.ones(80, bool)
    options = {"method": "lasso", "sigma": 0.05, "nonneg": nonneg, "nan_policy": "omit"}
    x = ms.deconvolve(np.where(seen, y, np.nan), blur, refit="swap", **options).x
    assert not nonneg or x.min() >= 0
    assert_no_better_neighbour(H[seen], y[seen], x, 6.25 * 0.05**2, nonneg)


@pytest.mark.parametrize("name", ["recursive", "slow"])
@pytest.mark.parametrize("options", [{"method": "sbr"}, {"method": "lasso", "refit": "swap"}])
def test_windows_leave_no_gain_in_a_long_trace(name, options):
    H = dense(KERNELS[name], 2000)
    y = spiky_trace(H, seed=0, density=0.1)[1]
    x = ms.deconvolve(y, KERNELS[name], sigma=0.05, **options).x
    Q, R = np.linalg.qr(H[:, x != 0])
    np.testing.assert_allclose(x[x != 0], np.linalg.solve(R, Q.T @ y), atol=1e-7)
    rest = H[:, x == 0] - Q @ (Q.T @ H[:, x == 0])
    price = 6.25 * 0.05**2
    assert np.max((rest.T @ y) ** 2 / np.sum(rest**2, axis=0)) / 2 < 1.01 * price
    assert np.min(x[x != 0] ** 2 / np.sum(np.linalg.inv(R) ** 2, axis=1)) / 2 > 0.99 * price


@every_kernel
@pytest.mark.parametrize("method", [ms.IRL1, ms.IRL2])
@pytest.mark.parametrize("p", [0.3, 0.7, 0.95])
@pytest.mark.parametrize("baseline", [None, "constant"])
def test_reweighting_reaches_a_stationary_point(blur, method, p, baseline):
    H = dense(blur, 150)
    y = spiky_trace(H, seed=2)[1]
    result = ms.deconvolve(y, blur, method=method(p), lam=0.2, baseline=baseline)
    if baseline:
        H, y = H - H.mean(axis=0), y - y.mean()
    assert_stationary(H, y, result, 0.2, p)


@pytest.mark.parametrize("method", ["irl1", "irl2"])
@pytest.mark.parametrize("baseline", [None, "constant"])
def test_reweighting_settles_a_long_trace(kernel, method, baseline):
    y = reference.make_trials(1, 12_000)[1][0]
    result = ms.deconvolve(y, kernel, method=method, lam=1, baseline=baseline)
    x = result.x[result.x != 0]
    c = lfilter(kernel.b, kernel.a, (y - result.fit)[::-1])[::-1][result.x != 0]
    np.testing.assert_allclose(c, 0.7 * np.abs(x) ** -0.3 * np.sign(x), rtol=2e-6)
    assert baseline is None or abs(np.mean(y - result.fit)) < 1e-8


@pytest.mark.parametrize("width", [4, 10, 30])
@pytest.mark.parametrize("sigma", [0.1, 1e-3])
def test_nearly_dependent_columns_do_not_derail_sbr(width, sigma):
    rng, blur = np.random.default_rng(0), ms.Kernel.gaussian(width)
    x = rng.uniform(0.5, 2, 5000) * (rng.random(5000) < 0.1 / width)
    y = np.convolve(x, blur.taps, "same") + sigma * rng.normal(size=len(x))
    result = ms.deconvolve(y, blur, method="sbr", sigma=sigma, refit="swap")
    assert np.std(y - result.fit) < 1.1 * sigma
    assert np.abs(result.x).max() < 10 * x.max()


@pytest.mark.parametrize("method", [ms.IRL1(1), ms.IRL2(1)])
def test_reweighting_with_p_of_one_is_l1(kernel, traces, method):
    x = ms.deconvolve(traces[0], kernel, method=method, lam=2).x
    assert violation(dense(kernel, len(x)), traces[0], x, 2) <= 1e-6


@every_kernel
@pytest.mark.parametrize("k", [0, 1, 9])
def test_aiht_is_least_squares_on_k_spikes(blur, k):
    H = dense(blur, 150)
    y = spiky_trace(H, seed=2)[1]
    result = ms.deconvolve(y, blur, method=ms.AIHT(k))
    assert np.count_nonzero(result.x) == k
    assert result.cost == pytest.approx(priced_cost(H, y, np.flatnonzero(result.x), 0))


def test_isd_frees_the_clear_spikes(kernel, traces):
    H = dense(kernel, traces.shape[1])
    x = ms.deconvolve(traces[0], kernel, method="isd", lam=2).x
    weights = np.where(np.abs(x) > 1 / np.sum(H**2, axis=0), 0, 2)
    assert (weights == 0).sum() > 5
    assert violation(H, traces[0], x, weights) <= 1e-6


@pytest.mark.parametrize(
    ("method", "lam", "paper", "share"),
    [
        ("isd", 2.01, 0.911, 0.87),
        ("isd", 1, 0.911, 1.02),
        ("irl1", 1, 0.884, 1.02),
        ("irl2", 1, 0.993, 0.91),
    ],
)
def test_the_rows_of_table_one(kernel, method, lam, paper, share):
    truth, y = reference.make_trials(200)
    x = ms.deconvolve(y, kernel, method=method, lam=lam).x
    assert reference.errors(truth, x)[0] < share * paper


def test_the_row_of_sbr(kernel):
    """A few misplaced spikes lift the mean L2E 7% above the paper's. The rest is much closer."""
    truth, y = reference.make_trials(1000)
    x = ms.deconvolve(y, kernel, method="sbr", lam=0.25).x
    l2, l1, wrong = reference.errors(truth, x)
    false_zeros = np.sum((np.abs(truth) > 1e-3) & (np.abs(x) <= 1e-3), axis=1).mean()
    assert false_zeros == pytest.approx(12.0, rel=0.01)
    assert wrong == pytest.approx(13.62, rel=0.03)
    assert l1 == pytest.approx(4.05, rel=0.05)
    assert np.median(np.linalg.norm(truth - x, axis=1)) == pytest.approx(0.788, rel=0.02)
    assert l2 < 0.846  # It is 0.8449 on these trials, and the paper's 0.788 on its own.


def test_the_row_of_aiht(kernel):
    truth, y = reference.make_trials(200)
    counts = np.count_nonzero(truth, axis=1)
    x = [ms.deconvolve(v, kernel, method=ms.AIHT(k)).x for k, v in zip(counts, y, strict=True)]
    assert reference.errors(truth, np.array(x))[0] < 1.02 * 1.073


def test_swap_beats_every_row(kernel):
    truth, y = reference.make_trials(1000)
    x = ms.deconvolve(
        y, kernel, method=ms.IMSC(bound="barrier"), lam=2.01, sigma=0.2, refit="swap"
    ).x
    assert np.all(np.array(reference.errors(truth, x)) <= [0.76, 4.0, 13.5])


@every_search
@pytest.mark.parametrize("refit", [None, "swap"])
def test_scale_batch_and_zeros(kernel, traces, method, refit):
    y = traces * [[1], [0], [1], [1], [1], [1]]
    batch = ms.deconvolve(y, kernel, method=method, refit=refit)
    assert batch.x.any(axis=1).tolist() == y.any(axis=1).tolist()
    np.testing.assert_array_equal(
        ms.deconvolve(y[4], kernel, method=method, refit=refit).x, batch.x[4]
    )
    for scale in (1e-12, 3.7, 1e12):
        scaled = ms.deconvolve(scale * y, kernel, method=method, refit=refit)
        np.testing.assert_allclose(scaled.x / scale, batch.x, atol=1e-5)


@every_search
@pytest.mark.parametrize("options", [{}, {"lam": 0}, {"sigma": 0, "refit": "swap"}])
def test_noise_free_spikes_come_back(kernel, method, options):
    x = np.zeros(200)
    x[[20, 90, 150]] = 1, -2, 0.5
    result = ms.deconvolve(lfilter(kernel.b, kernel.a, x), kernel, method=method, **options)
    np.testing.assert_allclose(result.x, x, atol=1e-3)


@every_search
def test_stopping_short_warns(kernel, traces, method):
    with pytest.warns(ms.ConvergenceWarning):
        result = ms.deconvolve(traces, kernel, method=method, sigma=0.1, max_iter=2)
    assert not result.converged.any()
    assert result.iterations.max() == 2
    assert result.optimality.min() > 1e-6


def sensing_problem(rows=40, cols=60):
    rng = np.random.default_rng(3)
    A = rng.normal(size=(rows, cols)) * rng.uniform(0.5, 2, cols) / np.sqrt(rows)
    x = np.zeros(cols)
    x[rng.choice(cols, 6, replace=False)] = rng.uniform(0.5, 2, 6)
    return A, x, A @ x + 0.05 * rng.normal(size=rows)


every_form = pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, aslinearoperator])


@every_form
def test_sbr_and_swap_on_any_operator(form):
    A, _, y = sensing_problem()
    assert np.flatnonzero(ms.solve(form(A), y, 0.004, "sbr").x).tolist() == greedy(A, y, 0.004)
    for nonneg in (False, True):
        x = ms.solve(form(A), y, 0.02, refit="swap", sigma=0.03, nonneg=nonneg).x
        assert_no_better_neighbour(A, y, x, 6.25 * 0.03**2, nonneg)


@every_form
@pytest.mark.parametrize("method", ["irl1", "irl2"])
def test_reweighting_on_any_operator(form, method):
    A, _, y = sensing_problem()
    assert_stationary(A, y, ms.solve(form(A), y, 0.05, method), 0.05, 0.7)


@every_search
@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_solve_agrees_with_deconvolve(kernel, traces, method, form):
    y, lam = traces[0], {ms.SBR: 0.25, ms.ISD: 2}.get(type(method), 1)
    expected = ms.deconvolve(y, kernel, method=method, lam=lam)
    result = ms.solve(form(dense(kernel, len(y))), y, lam, method, history=True)
    np.testing.assert_allclose(result.x, expected.x, atol=1e-4)
    assert result.history.cost[-1] == pytest.approx(expected.cost)


@pytest.mark.parametrize("method", ["sbr", ms.AIHT(6), "isd", "irl1", "irl2"], ids=str)
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_solve_takes_lam_and_the_price_from_sigma(method, scale):
    A, x, y = sensing_problem(100, 150)
    given = ms.solve(A, scale * y, None, method, refit="swap", sigma=scale * 0.05)
    np.testing.assert_array_equal(given.x != 0, x != 0)
    estimated = ms.solve(A, scale * y, None, method, refit="swap")
    expected = ms.solve(A, y, None, method, refit="swap", sigma=estimated.sigma / scale)
    np.testing.assert_allclose(estimated.x / scale, expected.x, atol=1e-8)
    np.testing.assert_allclose(expected.x, x, atol=0.15)
    assert not ms.solve(A, 0 * y, None, method).x.any()


def test_swap_follows_a_general_method_in_deconvolve(kernel, traces):
    y = traces[0, :80]
    x = ms.deconvolve(y, kernel, method="gmc", sigma=0.2, refit="swap").x
    assert_no_better_neighbour(dense(kernel, 80), y, x, 0.25)


@pytest.mark.parametrize("options", [{"method": "sbr"}, {"method": "irl2"}, {"refit": "swap"}])
def test_complex_problems_are_refused(options):
    with pytest.raises(ValueError, match="need a real A and y"):
        ms.solve(np.eye(4) * 1j, np.ones(4), 0.1, **options)
