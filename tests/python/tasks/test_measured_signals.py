"""Gaps, baselines and slow kernels, checked against a dense matrix."""

import pickle

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfiltfilt

import maxsparse as ms
from bench import reference
from oracles import dense, explained, shared_file, spiky_trace, violation

FAST = ms.IMSC(bound="barrier")
KERNELS = {
    "recursive": ms.Kernel(reference.B, reference.A),
    "late origin": ms.Kernel(reference.B, reference.A, origin=9),
    "third order": ms.Kernel([1, 0.3, 0.2], np.poly([0.5, 0.8, -0.7])),
    "ricker": ms.Kernel.ricker(25, 0.004),
    "gaussian": ms.Kernel.gaussian(3),
    "one pole": ms.Kernel.exponential(40),
    "slow": ms.Kernel.exponential(200, 3),
}
every_kernel = pytest.mark.parametrize("blur", KERNELS.values(), ids=KERNELS)
METHODS = ["lasso", FAST, ms.MSC(bound="eig"), "sbr", ms.AIHT(8), "isd", "irl1", "irl2"]
every_method = pytest.mark.parametrize("method", METHODS, ids=str)


def gapped_problem(blur, n=203):
    H = dense(blur, n)
    y = spiky_trace(H, seed=5)[1]
    seen = np.random.default_rng(1).random(n) > 0.15
    seen[:3] = seen[90:125] = seen[-1] = False
    return H, np.where(seen, y, np.nan), seen, 0.02 * np.abs(H.T @ y).max()


def positive_trace(blur, n, rate, sigma, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0.5, 2, n) * (rng.random(n) < rate)
    return x, ms.operators.Convolution(blur, n) @ x + sigma * rng.normal(size=n)


@every_kernel
@pytest.mark.parametrize("nonneg", [False, True])
@pytest.mark.parametrize("solver", ["working-set", "mm"])
def test_gaps_are_rows_left_out(blur, nonneg, solver):
    H, y, seen, lam = gapped_problem(blur)
    result = ms.deconvolve(
        y, blur, method=ms.Lasso(solver), lam=lam, nonneg=nonneg, nan_policy="omit"
    )
    assert violation(H[seen], y[seen], result.x, lam, nonneg=nonneg) <= 1.001e-6
    np.testing.assert_allclose(result.fit, H @ result.x, atol=1e-9)
    cost = np.nansum((y - result.fit) ** 2) / 2 + lam * np.abs(result.x).sum()
    assert result.cost == pytest.approx(cost)


@every_kernel
@pytest.mark.parametrize("baseline", [None, "constant"])
@pytest.mark.parametrize("method", [FAST, ms.MSC(bound="barrier")], ids=["imsc", "msc"])
def test_the_cost_stays_convex_with_gaps_and_an_offset(blur, baseline, method):
    H, y, seen, lam = gapped_problem(blur)
    result = ms.deconvolve(y, blur, method=method, lam=lam, baseline=baseline, nan_policy="omit")
    A, b = H[seen], y[seen]
    if baseline:
        A, b = A - A.mean(axis=0), b - b.mean()
    confined = method is FAST
    assert violation(A, b, result.x, lam, result.a, "atan", support_only=confined) <= 1.001e-6
    free = result.x != 0 if confined else np.ones(len(y), bool)
    hessian = (A.T @ A - np.diag(lam * result.a))[np.ix_(free, free)]
    assert np.linalg.eigvalsh(hessian)[0] >= -1e-9 * np.sum(blur.taps**2)


@every_kernel
@pytest.mark.parametrize("nonneg", [False, True])
def test_a_constant_baseline_is_fitted_with_the_spikes(blur, nonneg):
    H = dense(blur, 180)
    y = spiky_trace(H, seed=2)[1] + 1e4
    options = {"method": "lasso", "lam": 0.5, "nonneg": nonneg, "baseline": "constant"}
    result = ms.deconvolve(y, blur, **options)
    assert np.ptp(result.baseline) == 0
    assert abs(np.mean(y - result.fit)) < 1e-10
    assert violation(H, y - result.baseline, result.x, 0.5, nonneg=nonneg) <= 1.01e-6
    if not nonneg:
        columns = np.c_[H[:, result.x != 0], np.ones(len(y))]
        best = columns @ np.linalg.lstsq(columns, y, rcond=None)[0]
        np.testing.assert_allclose(
            ms.deconvolve(y, blur, refit="ls", **options).fit, best, atol=1e-6
        )


def test_gaps_in_a_long_trace(kernel):
    y = reference.make_trials(1, 20_000)[1][0]
    y[np.random.default_rng(0).random(len(y)) < 0.2] = y[5000:9000] = np.nan
    x = ms.deconvolve(y, kernel, method="lasso", lam=2, nan_policy="omit").x
    residual = np.nan_to_num(y - lfilter(kernel.b, kernel.a, x))
    c = lfilter(kernel.b, kernel.a, residual[::-1])[::-1] / 2
    assert np.where(x != 0, np.abs(c - np.sign(x)), np.abs(c) - 1).max() <= 1.001e-6


@pytest.mark.parametrize("name", ["recursive", "ricker", "gaussian", "one pole", "slow"])
@pytest.mark.parametrize("baseline", [None, "constant", 1000])
def test_gaps_and_baselines_leave_the_noise_level(name, baseline):
    y = positive_trace(KERNELS[name], 4000, 0.004, 0.1)[1] + (0 if baseline is None else 30)
    y[np.random.default_rng(0).random(len(y)) < 0.15] = y[1000:1800] = np.nan
    result = ms.deconvolve(y, KERNELS[name], method="lasso", baseline=baseline, nan_policy="omit")
    assert result.sigma == pytest.approx(0.1, rel=0.045)


@every_method
@pytest.mark.parametrize("baseline", ["constant", 150.5])
def test_batch_scale_and_dead_traces(method, baseline):
    blur = ms.Kernel.exponential(8, 1)
    y = np.array([positive_trace(blur, 401, 0.02, 0.1, seed)[1] + 3 for seed in range(5)])
    y[0, :20] = y[2] = np.nan
    y[3] = 0.7
    options = {"method": method, "baseline": baseline, "nonneg": True, "nan_policy": "omit"}
    batch = ms.deconvolve(y, blur, threads=1, **options)
    assert batch.x.min() >= 0
    assert batch.x.any(axis=1).tolist() == [True, True, False, False, True]
    assert (batch.fit[3] == 0.7).all()
    np.testing.assert_allclose(batch.fit, batch.x @ dense(blur, 401).T + batch.baseline, atol=1e-9)
    for row, x in zip(y, batch.x, strict=True):
        np.testing.assert_array_equal(ms.deconvolve(row, blur, **options).x, x)
    for scale in (1e-12, 1e12):
        scaled = ms.deconvolve(scale * y, blur, **options)
        np.testing.assert_allclose(scaled.x / scale, batch.x, atol=1e-4)


@every_method
@pytest.mark.parametrize("y", [[3.0], [1.0, -2.0], [np.nan, 1.0, np.nan], np.arange(50.0)])
@pytest.mark.parametrize("baseline", [None, "constant", 2, 1e9])
@pytest.mark.filterwarnings("ignore::maxsparse.NoiseWarning")
def test_odd_data_give_a_finite_answer(kernel, method, y, baseline):
    result = ms.deconvolve(
        y, kernel, method=method, baseline=baseline, refit="swap", nan_policy="omit"
    )
    assert np.isfinite(result.fit).all()


def test_masked_values_are_gaps(kernel):
    _, y, seen, _ = gapped_problem(kernel)
    y = y.astype(np.float32)
    masked = ms.deconvolve(
        np.ma.array(np.where(seen, y, 99), mask=~seen), kernel, nan_policy="omit"
    )
    assert masked.fit.dtype == np.float32
    np.testing.assert_array_equal(masked.x, ms.deconvolve(y, kernel, nan_policy="omit").x)


@pytest.mark.parametrize("name", ["recursive", "ricker", "gaussian", "one pole"])
@pytest.mark.parametrize("nonneg", [False, True])
def test_spikes_do_not_pull_the_baseline_up(name, nonneg):
    time = np.arange(6000)
    drift = 10 + time / 1000 + np.sin(time / 600)
    y = positive_trace(KERNELS[name], len(time), 0.005, 0.1)[1] + drift
    result = ms.deconvolve(y, KERNELS[name], method="lasso", nonneg=nonneg, baseline=600)
    assert np.std(result.baseline - drift) < 0.05
    assert abs(np.mean(result.baseline - drift)) < 0.05


@pytest.mark.parametrize(("decay", "rise"), [(300, 0), (300, 30), (1000, 5)])
@pytest.mark.parametrize("nonneg", [False, True])
def test_slow_kernels_converge(decay, rise, nonneg):
    blur = ms.Kernel.exponential(decay, rise)
    y = positive_trace(blur, 30_000, 0.02, 0.05)[1]
    result = ms.deconvolve(y, blur, method="lasso", nonneg=nonneg)
    assert result.sigma == pytest.approx(0.05, rel=0.08 if rise == 0 else 0.02)
    assert result.iterations < 100
    residual = y - lfilter(blur.b, blur.a, result.x)
    c = lfilter(blur.b, blur.a, residual[::-1])[::-1] / result.lam
    at_zero = (c if nonneg else np.abs(c)) - 1
    assert np.where(result.x != 0, np.abs(c - np.sign(result.x)), at_zero).max() <= 1.01e-6


@pytest.mark.parametrize("rise", [0, 4])
@pytest.mark.parametrize("bound", ["barrier", "sdp", "eig"])
def test_bounds_from_blocks_hold_for_the_whole_matrix(rise, bound):
    blur = ms.Kernel.exponential(150, rise)
    y = positive_trace(blur, 1200, 0.1, 0.02)[1]
    result = ms.deconvolve(y, blur, method=ms.IMSC(bound=bound), sigma=0.02, nonneg=True)
    support = result.x != 0
    columns = dense(blur, len(y))[:, support]
    r = result.lam * result.a[support]
    assert support.sum() > 70
    assert np.linalg.eigvalsh(columns.T @ columns - np.diag(r))[0] >= -1e-8
    if bound != "eig":
        assert r.sum() > 0.8 * ms.diagonal_bound(columns.T @ columns, bound).sum()


@pytest.mark.parametrize("cutoff", [0.5, 0.2])
def test_noise_under_a_slow_kernel_and_a_low_pass(cutoff):
    blur = ms.Kernel.exponential(300, 10)
    y = [positive_trace(blur, 4000, 0.01, 0.2, seed)[1] for seed in range(5)]
    y = sosfiltfilt(butter(8, cutoff, output="sos"), y)
    np.testing.assert_allclose(ms.estimate_noise(y, blur), 0.2, rtol=0.2)


def test_one_kernel_per_trace(traces):
    kernels = list(KERNELS.values())[:6]
    result = ms.deconvolve(traces.T, kernels, method="lasso", axis=0)
    assert pickle.loads(pickle.dumps(result)).kernel == kernels
    for y, blur, x in zip(traces, kernels, result.x.T, strict=True):
        np.testing.assert_array_equal(ms.deconvolve(y, blur, method="lasso").x, x)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"baseline": "linear"}, ValueError, "baseline must be 'constant'.*'linear'"),
        ({"baseline": 0}, ValueError, "window of at least 2"),
        ({"baseline": np.nan}, ValueError, "baseline must be finite"),
        ({"baseline": True}, TypeError, "baseline"),
        ({"y": [np.nan, np.inf], "nan_policy": "omit"}, ValueError, "inf at index 1"),
        ({"y": [1j], "nan_policy": "omit"}, TypeError, "complex"),
        ({"kernel": [ms.Kernel([1])] * 2}, ValueError, "each of the 1 traces, got 2"),
    ],
)
def test_bad_arguments_are_named(change, error, message):
    with pytest.raises(error, match=message):
        ms.deconvolve(**{"y": np.ones(9), "kernel": [1, 0.5], **change})


def read_table(name):
    return np.loadtxt(shared_file(f"tables/{name}"), delimiter=",", skiprows=1)[:, 1]


@pytest.mark.parametrize("baseline", ["constant", 60, 120.0])
@pytest.mark.parametrize("method", ["lasso", "imsc"])
def test_four_peaks_come_back(baseline, method):
    y, blur = read_table("peaks.csv"), ms.Kernel.gaussian(4)
    peaks = ms.deconvolve(y, blur, method=method, nonneg=True, baseline=baseline).spikes(merge=True)
    np.testing.assert_allclose(peaks["position"], [50, 120, 131, 190], atol=1)
    np.testing.assert_allclose(peaks["amplitude"], [40, 25, 30, 12], rtol=0.05)


@pytest.mark.parametrize("baseline", ["constant", 1000])
def test_the_real_chromatogram(baseline):
    y = read_table("sample_chromatogram.txt")
    result = ms.deconvolve(y, ms.Kernel.gaussian(16), method=FAST, nonneg=True, baseline=baseline)
    assert result.converged
    assert explained(y, result.fit) > 0.999
    assert np.abs(result.baseline).max() < 0.002 * y.max()
