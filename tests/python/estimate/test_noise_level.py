"""The automatic σ against the noise that was added, and the warning where it cannot be told."""

import warnings

import numpy as np
import pytest
from scipy import fft

import maxsparse as ms
from maxsparse import operators as op

KERNELS = {
    "ricker": ms.Kernel.ricker(25, 0.004),
    "low ricker": ms.Kernel.ricker(12, 0.004),
    "high ricker": ms.Kernel.ricker(45, 0.004),
    "narrow peak": ms.Kernel.gaussian(1),
    "peak": ms.Kernel.gaussian(3),
    "wide peak": ms.Kernel.gaussian(40),
    "decay": ms.Kernel.exponential(8),
    "slow decay": ms.Kernel.exponential(200, 5),
    "resonance": ms.Kernel([1, 0.8], [1, -1.047, 0.81]),
    "box": ms.Kernel(np.ones(8)),
    "two taps": ms.Kernel([1, 0.5]),
    "no blur": ms.Kernel([1]),
}
STEEP = ["ricker", "peak", "wide peak", "slow decay", "resonance"]


def blurred(kernel, x):
    return np.convolve(x, kernel.taps)[kernel.origin :][: len(x)]


def spikes(rng, size, density):
    return (rng.random(size) < density) * rng.uniform(0.5, 1.5, size) * rng.choice([-1, 1], size)


def tone(period, size):
    return np.sin(2 * np.pi * np.arange(size) / period + 0.3)


def with_warnings(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(*arguments, **options), caught


def test_sigma_is_right_or_in_doubt():
    """A floor shows where the signal has under half the noise's power in a fifth of the band."""
    rng, errors_at_a_floor, warned_at_a_floor = np.random.default_rng(0), [], []
    for name, kernel in KERNELS.items():
        response = np.abs(np.fft.rfft(kernel.taps, 16384)) ** 2
        for _ in range(100):
            size, sigma = rng.choice([64, 150, 400, 1000, 3000]), 10 ** rng.uniform(-4, 0)
            density = rng.choice([0.005, 0.02, 0.05, 0.15, 0.4, 1])
            x = spikes(rng, size, density)
            x = np.abs(x) if rng.random() < 0.5 else x
            y = blurred(kernel, x) + sigma * rng.normal(size=size)
            found, caught = with_warnings(ms.estimate_noise, y, kernel)
            error = max(found / sigma, sigma / found)
            assert error < 3 or caught, (name, size, density, sigma, found)
            if np.mean(response * np.mean(x**2) < sigma**2 / 2) > 0.2:
                errors_at_a_floor.append(error)
                warned_at_a_floor.append(bool(caught))
    assert len(errors_at_a_floor) > 400
    assert np.mean(np.less(errors_at_a_floor, 1.5)) >= 0.95
    assert np.mean(warned_at_a_floor) < 0.08


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("giant", [1e3, 1e7])
def test_a_giant_spike_is_not_noise(name, giant):
    rng = np.random.default_rng(1)
    x = spikes(rng, 1500, 0.01)
    x[700] = giant
    y = blurred(KERNELS[name], x) + 0.05 * rng.normal(size=len(x))
    assert ms.estimate_noise(y, KERNELS[name]) == pytest.approx(0.05, rel=0.15)


@pytest.mark.parametrize("name", [*STEEP, None])
@pytest.mark.parametrize("period", [2.2, 4, 10, 100])
def test_a_tone_is_not_noise(name, period):
    y = tone(period, 2000) + 0.001 * np.random.default_rng(2).normal(size=2000)
    assert ms.estimate_noise(y, KERNELS.get(name)) == pytest.approx(0.001, rel=0.12)


@pytest.mark.parametrize("name", ["ricker", "decay", None])
def test_a_held_value_does_not_lower_the_noise(name):
    rng = np.random.default_rng(3)
    y = blurred(KERNELS[name or "ricker"], spikes(rng, 3000, 0.01)) + 0.1 * rng.normal(size=3000)
    y[1000:] = y[999]
    assert ms.estimate_noise(y, KERNELS.get(name)) == pytest.approx(0.1, rel=0.12)


@pytest.mark.parametrize("name", KERNELS)
def test_no_noise_gives_hardly_any_sigma(name):
    y = blurred(KERNELS[name], spikes(np.random.default_rng(4), 600, 0.05))
    assert 0 < ms.estimate_noise(y, KERNELS[name]) < 1e-3 * y.std()


@pytest.mark.parametrize("taps", [[1], [2, 1], [3, 2, 1], [1, -1]])
def test_a_few_exact_numbers_come_back(taps):
    x = [0, 2, 0, 0, 0, 1, 4, 0, 0, 0, 3, 0]
    found = ms.deconvolve(np.convolve(x, taps), taps).x
    np.testing.assert_allclose(found[: len(x)], x, atol=1e-3)


@pytest.mark.parametrize("name", STEEP)
def test_every_entry_point_gives_one_sigma(name):
    rng, kernel = np.random.default_rng(5), KERNELS[name]
    y = blurred(kernel, spikes(rng, 512, 0.02)) + 0.1 * rng.normal(size=512)
    H, quick = op.Convolution(kernel, 512), {"method": "lasso", "tol": 0.1}
    results = [
        ms.deconvolve(y, kernel, **quick),
        ms.Deconvolver(kernel, 512, **quick)(y),
        ms.solve(H, y, None, **quick),
        ms.restore(y, H, **quick),
        ms.restore(y, H, "db2", **quick),
    ]
    assert {result.sigma for result in results} == {ms.estimate_noise(y, kernel)}
    assert not any(result.sigma_in_doubt for result in results)


@pytest.mark.parametrize(
    "call",
    [
        ms.estimate_noise,
        lambda y, kernel: ms.deconvolve(y, kernel, method="lasso"),
        lambda y, kernel: ms.deconvolve([y, 0 * y, -y], kernel, method="gmc"),
        lambda y, kernel: ms.Deconvolver(kernel, len(y), method="lasso")(y),
        lambda y, kernel: ms.Deconvolver(kernel, len(y), method="lasso").x(y),
        lambda y, kernel: ms.Deconvolver(kernel, len(y), method="lasso").x([y, y]),
        lambda y, kernel: ms.path(op.Convolution(kernel, len(y)), y, [None, None]),
        lambda y, kernel: ms.restore(y, op.Convolution(kernel, len(y))),
    ],
)
def test_a_call_warns_once_if_the_signal_hides_the_noise(call):
    kernel = KERNELS["decay"]
    caught = with_warnings(call, blurred(kernel, np.random.default_rng(6).normal(size=400)), kernel)
    (warning,) = caught[1]
    assert warning.category is ms.NoiseWarning
    assert "give sigma" in str(warning.message)
    assert warning.filename == __file__


def test_only_the_hidden_noise_of_a_batch_is_in_doubt():
    rng, kernel = np.random.default_rng(7), KERNELS["decay"]
    dense, noise = blurred(kernel, rng.normal(size=400)), rng.normal(size=400)
    y = [dense, noise, np.zeros(400), np.full(400, 0.7), np.full(400, np.nan)]
    with pytest.warns(ms.NoiseWarning, match="1 of 5 traces"):
        result = ms.deconvolve(y, kernel, method="lasso", nan_policy="omit")
    assert result.sigma_in_doubt.tolist() == [True, False, False, False, False]
    assert ms.deconvolve(dense, kernel, method="lasso", sigma=0.1).sigma_in_doubt is False
    assert ms.deconvolve(dense, kernel, method="lasso", lam=1).sigma_in_doubt is None


@pytest.mark.parametrize("frame", ["db4", "haar", "dct", "fourier", "stft"])
@pytest.mark.parametrize("period", [4.1, 8.3])
@pytest.mark.parametrize("kind", [float, complex])
def test_denoising_does_not_take_a_tone_for_noise(frame, period, kind):
    noise = np.random.default_rng(8).normal(0, 0.01, (2, 2000))
    noise = noise[0] if kind is float else (noise[0] + 1j * noise[1]) / np.sqrt(2)
    result = ms.denoise(tone(period, 2000) + noise, frame, method="shrink")
    assert result.sigma == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize("period", [2, 3, 4, None])
def test_missing_samples_do_not_lower_the_noise(period):
    rng, ratios = np.random.default_rng(9), []
    kept = np.arange(512) % period > 0 if period else rng.random(512) < 0.5
    clean = fft.idct(3.0 * np.isin(np.arange(512), [3, 40, 41, 100]), norm="ortho")
    for _ in range(7):
        y = (clean + 0.05 * rng.normal(size=512))[kept]
        ratios.append(ms.restore(y, op.Select(kept), "dct").sigma / 0.05)
    assert np.median(ratios) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("rows", "columns", "count"), [(80, 256, 5), (50, 1000, 2), (400, 64, 10), (200, 100, 100)]
)
def test_the_residual_of_a_matrix_gives_sigma(rows, columns, count):
    rng, ratios = np.random.default_rng(10), []
    for _ in range(15):
        A = rng.normal(size=(rows, columns)) / np.sqrt(rows)
        y = A[:, :count] @ rng.uniform(1, 3, count) + 0.02 * rng.normal(size=rows)
        ratios.append(ms.solve(A, y, None).sigma / 0.02)
    assert np.median(ratios) == pytest.approx(1, abs=0.08)
    assert 0.65 < min(ratios) <= max(ratios) < 1.5
