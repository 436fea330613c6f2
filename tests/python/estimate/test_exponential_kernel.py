"""`estimate_kernel` with the models "ar1" and "ar2"."""

import numpy as np
import pytest
from scipy.signal import lfilter

import maxsparse as ms
from bench import calcium
from oracles import shared_file


def trace(decay, rise=0, n=8000, sigma=0.1, seed=0):
    rng = np.random.default_rng(seed)
    time = np.arange(1, n + 1)
    h = np.exp(-time / decay) - (np.exp(-time / rise) if rise else 0)
    spikes = rng.poisson(0.3 / decay, n)
    return np.convolve(spikes, h[: int(25 * decay)] / h.max())[:n] + sigma * rng.normal(size=n)


def time_constants(kernel):
    poles = np.roots(kernel.a)
    assert np.isrealobj(poles)
    assert 0 < poles.min() <= poles.max() < 1
    assert kernel.taps.max() == pytest.approx(1)
    return -1 / np.log(np.sort(poles)[::-1])


@pytest.mark.parametrize(
    ("decay", "rise"), [(5, 0), (30, 0), (200, 0), (10, 2), (30, 3), (300, 20)]
)
@pytest.mark.parametrize("drift", [0, 3])
def test_the_time_constants_are_found(decay, rise, drift):
    n = 200 * decay
    y = trace(decay, rise, n) + drift * (100 + np.linspace(0, 20, n) + np.sin(np.linspace(0, 7, n)))
    found = time_constants(ms.estimate_kernel(y, "ar2" if rise else "ar1"))
    assert found[0] == pytest.approx(decay, rel=0.15)
    assert found[1:] == pytest.approx([rise] if rise else [], rel=0.3)


@pytest.mark.parametrize("factor", [1e-200, -1, 1e12])
def test_scale_and_sign_do_not_matter(factor):
    y = trace(20, 2)
    plain, scaled = (time_constants(ms.estimate_kernel(s * y, "ar2")) for s in (1, factor))
    np.testing.assert_allclose(scaled, plain, rtol=1e-6)


@pytest.mark.parametrize("model", ["ar1", "ar2"])
def test_rounding_does_not_matter(model):
    for seed in range(12):
        y = trace(20, 2, 3000, 0.2, seed)
        plain, raw = (time_constants(ms.estimate_kernel(v, model)) for v in (y, 3e3 * (y + 4)))
        np.testing.assert_allclose(raw, plain, rtol=1e-6)


def test_quiet_traces_take_the_kernel_of_the_one_that_is_active():
    y = np.random.default_rng(0).normal(0, 0.1, (60, 3000))
    y[7] = trace(20, 2, 3000)
    kernels = ms.estimate_kernel(y, "ar2", per_trace=True)
    assert len(kernels) == 60
    for kernel in (kernels[0], ms.estimate_kernel(y, "ar2")):
        assert time_constants(kernel)[0] == pytest.approx(20, rel=0.15)
    with pytest.raises(ValueError, match="no decay"):
        ms.estimate_kernel(y[8:], "ar2")


def test_a_process_without_sparse_spikes():
    rng = np.random.default_rng(0)
    y = lfilter([1], [1, -np.exp(-1 / 10)], rng.normal(size=20_000)) + rng.normal(size=20_000)
    assert time_constants(ms.estimate_kernel(y, "ar1")) == pytest.approx([10], rel=0.15)


def test_gaps():
    y = trace(30, 3)
    y[np.random.default_rng(0).random(len(y)) < 0.1] = y[:5] = y[3000:4000] = np.nan
    decay = time_constants(ms.estimate_kernel(y, "ar2", nan_policy="omit"))[0]
    assert decay == pytest.approx(30, rel=0.15)


@pytest.mark.parametrize("model", ["ar1", "ar2"])
@pytest.mark.parametrize("n", [32, 33, 101, 3000])
def test_any_trace_gives_a_decaying_kernel_or_a_reason(model, n):
    noise, time = np.random.default_rng(n).normal(size=n), np.arange(n)
    odd = [noise, noise.cumsum(), np.sin(time), (-1.0) ** time, time**2.0, time > n / 2, time == 7]
    outcomes = []
    for y in [*odd, np.exp(-time / 5), np.exp(time / n * 30), trace(3, n=n)]:
        try:
            outcomes.append(len(time_constants(ms.estimate_kernel(y, model))))
        except ValueError as error:
            outcomes.append(str(error).split(",")[0])
    assert set(outcomes) <= {int(model[2]), "y shows no decay above its noise and drift"}
    assert int(model[2]) in outcomes


@pytest.mark.parametrize("model", ["ar1", "ar2"])
def test_white_noise_has_no_kernel(model):
    for seed in range(25):
        with pytest.raises(ValueError, match="no decay"):
            ms.estimate_kernel(np.random.default_rng(seed).normal(size=1000), model)


def test_a_batch_is_pooled_or_taken_trace_by_trace():
    y = np.array([trace(10, seed=1), np.zeros(8000), trace(40, seed=2)])
    first, dead, last = ms.estimate_kernel(y.T, "ar1", axis=0, per_trace=True)
    assert [first, last] == [ms.estimate_kernel(y[i], "ar1") for i in (0, 2)]
    assert dead == ms.estimate_kernel(y, "ar1")
    assert time_constants(first) < time_constants(dead) < time_constants(last)
    assert ms.estimate_kernel(y, per_trace=True)[0] == ms.estimate_kernel(y[0])


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.full(100, 0.1), {}, "constant"),
        (np.arange(100), {"per_trace": True}, "straight line"),
        (np.full(100, np.nan), {"nan_policy": "omit"}, "constant"),
        (np.full(100, np.nan), {}, "NaN at index 0"),
        (np.ones(10), {}, "at least 32"),
        (np.ones(100), {"length": 5}, "length"),
    ],
)
def test_hopeless_input_is_refused(y, options, message):
    with pytest.raises(ValueError, match=message):
        ms.estimate_kernel(y, "ar2", **options)


def test_real_recordings_score_above_oasis():
    data = []
    for path in shared_file("calcium").glob("*.npz"):
        with np.load(path) as file:
            y, rate = file["dff"].astype(float), float(file["rate"])
            data.append(calcium.Recording(path.stem, y, rate, file["spike_times"]))
    oasis = 0.847  # Version 0.3.2 on these files, with two poles.
    assert np.mean([r.score(calcium.lasso(r)) for r in data]) >= oasis + 0.01
