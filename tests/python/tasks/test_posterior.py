"""`posterior` against an enumeration of all supports, and against known spikes."""

import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import betaln
from scipy.stats import invgamma

import maxsparse as ms
from bench.posterior import calibration
from bench.reference import SIGMA, A, B, errors, make_trials
from oracles import dense

KERNEL = ms.Kernel(B, A)
FIELDS = ("mean", "std", "probability")
Y = make_trials(3, 301)[1]


def support_prior(support):
    """With both rates integrated out, sample by sample, and averaged over the range R."""
    padded, total = np.pad(support, (0, 8)), 0
    for reach, share in enumerate([1 / 2] + [1 / 16] * 8):
        is_near = np.array([padded[max(0, n - reach) : n].any() for n in range(len(padded))])
        parts = padded[is_near], padded[~is_near]
        total += share * np.exp(sum(betaln(1 + s.sum(), 1 + (~s).sum()) for s in parts))
    return total * (2 / 3) ** support.sum()


def enumerated(H, y, sigma, nonneg):
    """The exact moments, by quadrature over the variance. The bound sifts normal draws."""
    scale = (3 * sigma) ** 2 / (H * H).sum(axis=0).max()
    variances = scale * np.geomspace(0.03, 1e4, 40)
    density = invgamma.pdf(variances, 1, scale=scale) * variances
    noise = np.random.default_rng(0).normal(size=(len(y), 2000))
    noise = np.hstack([noise, -noise])
    sums = np.zeros((4, len(y)))
    for support in map(np.array, itertools.product([False, True], repeat=len(y))):
        columns, k = H[:, support] / sigma, support.sum()
        covariance = np.linalg.inv(columns.T @ columns + np.eye(k) / variances[:, None, None])
        pull = columns.T @ y / sigma
        mean = covariance @ pull
        evidence = np.exp(mean @ pull / 2) * np.sqrt(np.linalg.det(covariance) / variances**k)
        weight = support_prior(support) * density * evidence
        if nonneg:
            x = mean[..., None] + np.linalg.cholesky(covariance) @ noise[:k]
            counts = 2.0**k * (x > 0).all(axis=1, keepdims=True)
            mass, mean, square = ((counts * v).mean(axis=-1) for v in (1, x, x * x))
        else:
            mass, square = np.ones((40, 1)), mean**2 + np.diagonal(covariance, 0, 1, 2)
        sums[0] += weight @ mass
        for row, moment in enumerate((mass, mean, square), 1):
            sums[row, support] += weight @ moment
    probability, mean, square = sums[1:] / sums[0]
    return mean, np.sqrt(square - mean**2), probability


@pytest.mark.parametrize("nonneg", [False, True])
@pytest.mark.parametrize("kernel", [KERNEL, ms.Kernel([0.6, 1, 0.7], origin=1)], ids=["iir", "fir"])
def test_a_long_run_gives_the_exact_posterior(kernel, nonneg):
    H = dense(kernel, 6)
    y = H @ [0, 1.2, 0, 0, 0.7, 0] + 0.4 * np.random.default_rng(3).normal(size=6)
    found = ms.posterior(y, kernel, sigma=0.4, nonneg=nonneg, sweeps=200_000)
    for name, expected in zip(FIELDS, enumerated(H, y, 0.4, nonneg), strict=True):
        assert_allclose(getattr(found, name), expected, atol=0.015, err_msg=name)


@pytest.mark.parametrize("sigma", [SIGMA, None])
def test_the_reference_problem(sigma):
    truth, y = make_trials(200)
    found = ms.posterior(y, KERNEL, sigma=sigma)
    assert errors(truth, found.mean)[0] <= 0.73
    stated, observed = calibration(truth, found.probability)
    assert_allclose(observed, stated, atol=0.1)
    assert np.sum((found.mean - truth) ** 2) == pytest.approx(np.sum(found.std**2), rel=0.25)
    assert found.rate.mean() == pytest.approx(np.mean(truth != 0), rel=0.1)
    assert found.amplitude.mean() == pytest.approx(3**-0.5, rel=0.1)


def test_positive_spikes_under_a_slow_decay():
    rng, kernel = np.random.default_rng(0), ms.Kernel.exponential(20, 2)
    truth = np.abs(rng.normal(size=(40, 600))) * (rng.random((40, 600)) < 0.02)
    y = truth @ dense(kernel, 600).T + rng.normal(0, 0.2, truth.shape)
    found = ms.posterior(y, kernel, sigma=0.2, nonneg=True)
    swapped = ms.deconvolve(y, kernel, method="lasso", sigma=0.2, nonneg=True, refit="swap")
    assert found.mean.min() >= 0
    assert errors(truth, found.mean)[0] < 0.9 * errors(truth, swapped.x)[0]
    assert np.sum((found.mean - truth) ** 2) == pytest.approx(np.sum(found.std**2), rel=0.3)


def test_noise_alone_has_no_likely_spike():
    found = ms.posterior(np.random.default_rng(0).normal(size=(10, 1000)), KERNEL, sigma=1)
    assert found.probability.max() < 0.5
    assert found.rate.max() < 0.01


@pytest.mark.parametrize("kernel", [KERNEL, ms.Kernel.ricker(30, 0.004), ms.Kernel.gaussian(2)])
@pytest.mark.parametrize("sigma", [0, 1e-3])
def test_clean_data_give_their_spikes_at_the_ends_too(kernel, sigma):
    truth = np.zeros(200)
    truth[[0, 50, 120, 199]] = 1, -2, 0.5, 1
    found = ms.posterior(dense(kernel, 200) @ truth, kernel, sigma=sigma)
    assert_allclose(found.mean, truth, atol=2e-3)
    assert_allclose(found.probability, truth != 0, atol=0.05)


def test_the_seed_fixes_a_trace_alone_in_a_batch_and_on_threads():
    y = np.vstack([Y, 0 * Y[:1]])
    kernels, sigma = [KERNEL, ms.Kernel([1, 0.5]), KERNEL, KERNEL], [0.2, 0.3, 0.1, 0.2]
    for blur in (kernels, [KERNEL] * 4):
        alone = [
            ms.posterior(*own[:2], sigma=own[2], seed=5) for own in zip(y, blur, sigma, strict=True)
        ]
        given = blur if blur is kernels else KERNEL
        for threads in (1, 3):
            found = ms.posterior(y.T, given, sigma=sigma, seed=5, threads=threads, axis=0)
            for name in FIELDS:
                assert np.array_equal(getattr(found, name).T, [getattr(p, name) for p in alone])
    assert not any(getattr(alone[3], name).any() for name in FIELDS)
    assert not np.array_equal(alone[0].mean, ms.posterior(y[0], KERNEL, sigma=0.2, seed=6).mean)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_any_scale(scale):
    plain, scaled = ms.posterior(Y, KERNEL), ms.posterior(scale * Y, KERNEL)
    assert_allclose(scaled.mean / scale, plain.mean, atol=1e-6)
    assert_allclose(scaled.probability, plain.probability, atol=1e-6)


@pytest.mark.parametrize("nonneg", [False, True])
@pytest.mark.parametrize("sigma", [None, 0, 1e30])
@pytest.mark.parametrize("size", [1, 2, 7, 33])
@pytest.mark.filterwarnings("ignore::maxsparse.NoiseWarning")
def test_awkward_data_give_a_finite_answer(size, sigma, nonneg):
    y = np.array([Y[0, :size], np.full(size, -7.0), Y[1, :size] + 1e12 * np.eye(1, size)[0]])
    for kernel in (KERNEL, ms.Kernel.gaussian(6), [0, 0, 1]):
        found = ms.posterior(y, kernel, sigma=sigma, nonneg=nonneg, sweeps=20)
        assert np.isfinite([found.mean, found.std]).all()
        assert np.all((found.probability >= 0) & (found.probability <= 1))


def test_the_result():
    found = ms.posterior(Y.astype(np.float32), KERNEL)
    assert {getattr(found, name).dtype for name in FIELDS} == {np.dtype(np.float32)}
    assert_allclose(found.sigma, ms.estimate_noise(Y.astype(np.float32), KERNEL))
    assert np.array_equal(pickle.loads(pickle.dumps(found)).std, found.std)
    assert repr(found).startswith("Posterior(shape=(3, 301), expected_spikes=")
    figure = found.plot(dt=0.004)
    assert [axes.get_xlabel() for axes in figure.axes[-3:]] == ["Time (s)"] * 3
    plt.close(figure)
    assert ms.posterior(np.zeros((0, 5)), KERNEL).mean.shape == (0, 5)


@pytest.mark.parametrize(
    "bad",
    [
        {"y": [1, np.nan]},
        {"y": [1j]},
        {"y": []},
        {"sigma": -1},
        {"sigma": [1, 2]},
        {"seed": -1},
        {"seed": 0.5},
        {"sweeps": 0},
        {"nonneg": 1},
        {"threads": 0},
    ],
    ids=str,
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises((ValueError, TypeError), match=f"^{next(iter(bad))} must"):
        ms.posterior(**{"y": Y, "kernel": KERNEL, **bad})
