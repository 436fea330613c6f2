"""Complex kernels and data, against dense matrices."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage, signal

import maxsparse as ms
from maxsparse import operators as op
from oracles import dense

N = 151
CHIRP = np.exp(0.5j * np.pi * (np.arange(24) - 12) ** 2 / 24)
KERNELS = {
    "chirp": ms.Kernel(CHIRP, origin=12),
    "complex pole": ms.Kernel([1, 0.3j], [1, -0.8 * np.exp(0.7j)]),
    "real pole": ms.Kernel([1j, 0.3], [2, -1.5], origin=1),
    "imaginary": ms.Kernel([0.5j, 1j], origin="peak"),
    "real": ms.Kernel([1, 0.8], [1, -1.047, 0.81]),
}
KERNEL = KERNELS["chirp"]
every_kernel = pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def trace(kernel, sigma=0.1, n=N, seed=0):
    x = np.exp(1j * np.arange(n) ** 2) * (np.arange(n) % 25 == 0)
    return x, dense(kernel, n) @ x + sigma * noise(n, seed=seed)


def violation(H, y, x, lam):
    c = H.conj().T @ (y - H @ x)
    return np.max(np.where(x != 0, abs(c - lam * np.exp(1j * np.angle(x))), abs(c) - lam) / lam)


Y = np.array([trace(KERNEL, seed=seed)[1] * (1 + seed) for seed in range(3)])


@every_kernel
@pytest.mark.parametrize("n", [1, 2, 13, N])
def test_the_operator_is_the_matrix(kernel, n):
    A, H = op.Convolution(kernel, n), dense(kernel, n)
    assert_allclose(A @ np.eye(n), H, atol=1e-12)
    assert_allclose(A.H @ np.eye(n), H.conj().T, atol=1e-12)
    assert_allclose(A.column_norms(), np.linalg.norm(H, axis=0), atol=1e-7)
    assert A.norm() >= np.linalg.norm(H, 2)


@pytest.mark.parametrize(("taps", "n"), [(1, 5000), (25, 4099), (301, 9001), (301, 40)])
def test_every_mode_and_long_signals(taps, n):
    h, x = noise(taps), noise(n, seed=1)
    kernel, full = ms.Kernel(h, origin=taps // 2), signal.convolve(x, h)
    expected = {"full": full, "same": full[taps // 2 :][:n]}
    if taps < n:
        expected["circular"] = ndimage.convolve1d(x, h, mode="wrap")
        expected["reflect"] = ndimage.convolve1d(x, h, mode="reflect")
    for mode, y in expected.items():
        A = op.Convolution(kernel, n, mode)
        assert_allclose(A @ x, y, atol=1e-10)
        assert op.dot_test(A)
    peak = np.abs(np.fft.fft(h, 1 << 16)).max()
    assert taps > n or 0.999 * peak <= op.Convolution(kernel, n).norm() <= 1.03 * peak


@every_kernel
def test_l1_meets_the_optimality_condition(kernel):
    H, y = dense(kernel, N), trace(kernel)[1]
    for lam in (None, 0.4, np.linspace(0.2, 0.6, N)):
        result = ms.deconvolve(y, kernel, method="lasso", lam=lam)
        assert result.converged is True
        assert violation(H, y, result.x, result.lam) <= 1.01e-6
        assert_allclose(result.fit, H @ result.x, atol=1e-12)
        assert_allclose(result.correlation(), H.conj().T @ (y - result.fit), atol=1e-12)


def test_real_data_and_bare_taps():
    y = Y[0].real
    for taps in (CHIRP, CHIRP.tolist()):
        x = ms.deconvolve(y.tolist(), taps, method="lasso", lam=1).x
        assert violation(dense(ms.Kernel(CHIRP), N), y, x, 1) <= 1.01e-6


@every_kernel
@pytest.mark.parametrize("sigma", [0.01, 0.2])
def test_automatic_sigma_and_lam(kernel, sigma):
    result = ms.deconvolve(trace(kernel, sigma, 600)[1], kernel, method="lasso")
    assert result.sigma == pytest.approx(sigma, rel=0.1)
    assert result.lam == pytest.approx(3 * result.sigma * np.linalg.norm(kernel.taps))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "gmc"},
        {"method": "musr"},
        {"method": "ips"},
        {"method": ms.Penalized(ms.penalties.MC(10))},
        {"method": "lasso", "refit": "ls"},
    ],
    ids=str,
)
def test_the_other_methods_have_less_bias_than_l1(options):
    truth, y = trace(KERNEL)
    plain = ms.deconvolve(y, KERNEL, method="lasso", sigma=0.1).x
    x = ms.deconvolve(y, KERNEL, sigma=0.1, **options).x
    assert np.linalg.norm(x - truth) < np.linalg.norm(plain - truth)


def test_a_batch_gives_what_its_traces_give_alone():
    y = np.vstack([Y, 0 * Y[:1]])
    kernels, lams = list(KERNELS.values())[1:], np.array([0.3, 0.5, np.inf, 1])
    for kernel, lam, sigma in [
        (KERNEL, None, None),
        (kernels, None, lams.clip(0, 1)),
        (KERNEL, lams, None),
    ]:
        alone = [
            ms.deconvolve(
                y[t],
                kernel if kernel is KERNEL else kernel[t],
                method="lasso",
                lam=None if lam is None else lam[t],
                sigma=None if sigma is None else sigma[t],
            )
            for t in range(4)
        ]
        seen = []
        result = ms.deconvolve(
            y.T, kernel, method="lasso", lam=None if lam is None else lam[None], sigma=sigma,
            axis=0, threads=2, progress=lambda *counts, seen=seen: seen.append(counts),
        )  # fmt: skip
        assert np.array_equal(result.x.T, [own.x for own in alone])
        assert np.array_equal(result.lam.ravel(), [own.lam for own in alone])
        assert result.converged.tolist() == [True] * 4
        assert not result.x[:, 3].any()
        assert seen[-1] == (4, 4)
    assert ms.deconvolve(y.reshape(2, 2, N), KERNEL, method="lasso").cost.shape == (2, 2)
    assert ms.deconvolve(y[:0], KERNEL, method="lasso").x.shape == (0, N)


def test_precision_and_scale():
    expected = ms.deconvolve(Y, KERNEL, method="lasso")
    single = ms.deconvolve(Y.astype(np.complex64), KERNEL, method="lasso")
    assert single.x.dtype == single.fit.dtype == np.complex64
    assert_allclose(single.x, expected.x, atol=1e-4)
    assert ms.deconvolve(Y.real.astype("f4"), KERNEL, method="lasso").x.dtype == np.complex64
    for scale in (1e-12, 1e12j):
        scaled = ms.deconvolve(scale * Y, KERNEL, method="lasso")
        assert_allclose(scaled.x / scale, expected.x, atol=1e-4)


def test_gaps_held_samples_and_a_discrepancy():
    is_seen, H = np.arange(N) % 9 != 2, dense(KERNEL, N)
    for y in (np.where(is_seen, Y[0], np.nan), np.ma.array(Y[0], mask=~is_seen)):
        x = ms.deconvolve(y, KERNEL, method="lasso", lam=1, nan_policy="omit").x
        assert violation(H[is_seen], Y[0, is_seen], x, 1) <= 1.01e-6
    lam = np.where(np.arange(N) == 25, np.inf, 1)
    assert ms.deconvolve(Y[0], KERNEL, method="gmc", lam=lam).x[25] == 0
    fit = ms.deconvolve(Y[0], KERNEL, method="lasso", lam=ms.Discrepancy(0.1)).fit
    assert np.linalg.norm(Y[0] - fit) == pytest.approx(0.1 * np.sqrt(N), rel=1e-3)


def test_the_result():
    result = pickle.loads(pickle.dumps(ms.deconvolve(Y[0], KERNEL, method="gmc", sigma=0.15)))
    assert result.kernel == KERNEL
    assert_allclose(result.spikes(merge=1)["position"], np.arange(0, N, 25), atol=0.1)
    assert result.spikes(merge=True).dtype["amplitude"] == np.complex128
    figure = result.plot()
    assert figure.axes[0].get_ylabel() == "Magnitude"
    plt.close(figure)
    with pytest.warns(ms.ConvergenceWarning, match="3 of 3 traces") as caught:
        ms.deconvolve(Y, KERNEL, method="lasso", lam=0.1, max_iter=1)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("method", ["imsc", "msc", "sbr", "isd", "irl1", "irl2", ms.AIHT(3)])
def test_methods_that_cannot_say_which_can(method):
    for y, kernel, name in ((Y, [1, 0.5], "y"), (Y.real, KERNEL, "kernel")):
        with pytest.raises(TypeError, match=f"^{name} must be real.*'lasso', 'gmc', 'musr'"):
            ms.deconvolve(y, kernel, method=method)


@pytest.mark.parametrize(
    "bad",
    [{"nonneg": True}, {"baseline": "constant"}, {"refit": "swap"}, {"lam": [1, 2]}, {"sigma": -1}],
    ids=str,
)
def test_a_bad_keyword_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        ms.deconvolve(Y, KERNEL, method="lasso", **bad)


def test_bad_kernels_and_calls_for_real_ones():
    for arguments, message in [
        (([0j],), "all zero"),
        (([1j, np.nan],), "finite"),
        (([1], [1, 1.1j]), "unstable"),
        (([1j], [0, 1]), r"a\[0\]"),
        (([1j], []), "empty"),
        (([1j], [1], 1), "origin"),
    ]:
        with pytest.raises(ValueError, match=message):
            ms.Kernel(*arguments)
    for call in (ms.posterior, ms.estimate_noise, lambda y, k: ms.Deconvolver(k, N)):
        with pytest.raises(TypeError, match="kernel must be real"):
            call(Y.real, KERNEL)
