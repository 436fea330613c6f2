"""The automatic noise level and kernel."""

import numpy as np
import pytest
from scipy import signal

import maxsparse as ms
from bench import reference
from maxsparse import io
from oracles import explained, shared_file

RICKER = ms.Kernel.ricker(25, 0.004)
FAST = ms.IMSC(bound="barrier")


def blurred(x, blur):
    return signal.convolve(x, blur.taps[None])[:, blur.origin :][:, : x.shape[1]]


def sparse_traces(blur, sigma):
    x = reference.make_trials(9, 2000)[0]
    return blurred(x, blur) + sigma * np.random.default_rng(0).normal(size=x.shape)


def low_passed(y, cutoff=0.5):
    return signal.sosfiltfilt(signal.butter(10, cutoff, output="sos"), y)


@pytest.mark.parametrize("sigma", [0.02, 0.2])
@pytest.mark.parametrize(
    "blur",
    [
        ms.Kernel(reference.B, reference.A),
        RICKER,
        ms.Kernel.gaussian(4),
        ms.Kernel.exponential(50),
        ms.Kernel([1, 0.5]),
        ms.Kernel([1]),
    ],
)
def test_white_noise_is_measured(blur, sigma):
    estimate = ms.estimate_noise(sparse_traces(blur, sigma), blur)
    # Without a blur, the smallest spikes pass for noise.
    assert np.median(estimate) == pytest.approx(sigma, rel=0.03 if len(blur.taps) > 1 else 0.065)


@pytest.mark.parametrize(
    ("blur", "sigma", "error"),
    [
        (ms.Kernel(reference.B, reference.A), 0.05, 0.02),
        (ms.Kernel(reference.B, reference.A), 0.2, 0.02),
        (RICKER, 0.05, 0.09),
        (RICKER, 0.2, 0.14),
    ],
)
def test_a_low_pass_filter_does_not_hide_the_noise(blur, sigma, error):
    estimate = ms.estimate_noise(low_passed(sparse_traces(blur, sigma)), blur)
    assert np.median(estimate) == pytest.approx(sigma, rel=error)


def test_noise_without_a_kernel():
    y = sparse_traces(RICKER, 0.2)
    assert np.median(ms.estimate_noise(y)) == pytest.approx(0.2, rel=0.04)
    assert np.median(ms.estimate_noise(low_passed(y))) == pytest.approx(0.2, rel=0.08)


@pytest.mark.parametrize("blur", [RICKER, None])
def test_a_mute_does_not_lower_the_noise(blur):
    y = sparse_traces(RICKER, 0.1)
    y[:, :1300] = 0
    assert np.median(ms.estimate_noise(y, blur)) == pytest.approx(0.1, rel=0.03)


def test_pure_noise_gives_hardly_a_spike(kernel):
    result = ms.deconvolve(np.random.default_rng(0).normal(size=(10, 1000)), kernel, method=FAST)
    assert np.mean(result.x != 0) < 0.004


def test_noise_free_spikes_come_back(kernel):
    x = reference.make_trials(3)[0]
    assert np.abs(ms.deconvolve(blurred(x, kernel), kernel).x - x).max() < 0.02


@pytest.mark.parametrize("noise", [0, 0.3])
def test_zero_phase_kernel_finds_the_wavelet(noise):
    rng = np.random.default_rng(0)
    y = blurred(rng.laplace(size=(60, 800)), RICKER)
    y += noise * y.std() * rng.normal(size=y.shape)
    y[:, :300] = y[7] = 0
    found = ms.estimate_kernel(y)
    np.testing.assert_array_equal(found.taps, found.taps[::-1])
    assert found.taps[found.origin] == 1
    wanted = np.pad(RICKER.taps, found.origin - RICKER.origin)
    assert np.abs(found.taps - wanted).max() < 0.06
    np.testing.assert_allclose(ms.estimate_kernel(1e-12 * y.T, axis=0).taps, found.taps, atol=1e-9)
    assert len(ms.estimate_kernel(y, length=40).taps) == 40


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.zeros(100), {}, "constant"),
        (np.full(100, 0.1), {}, "constant"),
        (np.arange(5), {}, "at least 8"),
        (np.arange(50), {"length": 51}, "length"),
        (np.arange(50), {"model": "minimum-phase"}, "zero-phase"),
    ],
)
def test_no_kernel_from_hopeless_input(y, options, message):
    with pytest.raises(ValueError, match=message):
        ms.estimate_kernel(y, **options)


def assert_sparse_and_faithful(y):
    result = ms.deconvolve(y, ms.estimate_kernel(y), method=FAST)
    assert result.converged.all()
    assert np.mean(result.x != 0) <= 0.30
    assert explained(y, result.fit) >= 0.65


@pytest.mark.parametrize("frequency", [12, 25, 50])
@pytest.mark.parametrize("noise", [0, 0.1, 0.3])
def test_generated_marine_lines(frequency, noise):
    rng = np.random.default_rng(frequency)
    y = blurred(rng.normal(size=(12, 1200)), ms.Kernel.ricker(frequency, 0.004))
    y += noise * y.std() * rng.normal(size=y.shape)
    y[np.arange(1200) < 400 + 20 * np.arange(12)[:, None]] = 0
    if frequency == 50 and noise < 0.3:  # The wavelet fills the band, and hides the floor.
        with pytest.warns(ms.NoiseWarning):
            assert_sparse_and_faithful(y)
    else:
        assert_sparse_and_faithful(y)


@pytest.mark.parametrize(
    "change",
    [
        lambda y: y,
        lambda y: y * (np.arange(y.shape[1]) > 900),
        lambda y: signal.decimate(y, 2),
        lambda y: signal.resample_poly(y, 2, 1, axis=1),
    ],
    ids=["as it is", "muted", "8 ms", "2 ms"],
)
def test_the_real_land_line(change):
    assert_sparse_and_faithful(change(io.read(shared_file("seismic/31_81_PR.sgy")).samples[::15]))


def test_the_real_marine_survey():
    assert_sparse_and_faithful(io.read(shared_file("seismic/f3.sgy")).samples)
