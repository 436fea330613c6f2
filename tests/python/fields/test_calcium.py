"""`ms.calcium`, against simulated and recorded spikes."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import maxsparse as ms
from bench import calcium as benchmark
from maxsparse.calcium import Stream, infer
from oracles import shared_file


def blur(x, decay, rise, rate):
    kernel = ms.Kernel.exponential(decay, rise, 1 / rate)
    return lfilter(kernel.b, kernel.a, x)


def simulate(cells=4, seconds=120, rate=30, firing=0.5, decay=0.7, rise=0.07, sigma=0.2):
    rng = np.random.default_rng(0)
    counts = rng.poisson(firing / rate, (cells, round(seconds * rate)))
    return blur(counts, decay, rise, rate) + rng.normal(0, sigma, counts.shape), counts


def agreement(activity, counts, rate=30):
    both = gaussian_filter1d(np.array([activity, counts], float), 0.1 * rate).reshape(2, -1)
    return np.corrcoef(both)[0, 1]


@pytest.mark.parametrize(
    ("rate", "decay", "rise", "sigma"),
    [(30, 0.3, 0.05, 0.2), (30, 1.5, 0.1, 0.2), (7.5, 0.7, 0.07, 0.02), (200, 0.4, 0.03, 0.4)],
)
def test_the_constants_and_the_spikes_are_found(rate, decay, rise, sigma):
    y, counts = simulate(4, 300, rate, decay=decay, rise=rise, sigma=sigma)
    result = infer(y + 5 + 0.5 * np.sin(np.arange(y.shape[1]) / (50 * rate)), rate)
    np.testing.assert_allclose(result.decay, decay, rtol=0.15)
    np.testing.assert_allclose(result.rise, rise, rtol=0.2, atol=0.01)
    np.testing.assert_allclose(result.sigma, sigma, rtol=0.3)
    assert agreement(result.activity, counts, rate) > 0.95


def test_a_changing_firing_rate_is_no_long_decay():
    slow = gaussian_filter1d(np.random.default_rng(1).normal(size=(8, 9000)), 60)
    y = simulate(8, 300, firing=1.2 * np.exp(slow / slow.std()), decay=0.5, sigma=0.3)[0]
    assert np.median(infer(y, 30).decay) == pytest.approx(0.5, rel=0.2)


def test_the_baseline_follows_bleaching_from_the_first_frame():
    y, counts = simulate(seconds=300)
    drift = 10 * np.exp(-np.arange(9000) / 4000)
    result = infer(y + drift, 30)
    assert np.abs(result.baseline - drift).mean() < 0.2
    assert agreement(result.activity[:, :900], counts[:, :900]) > 0.95


@pytest.mark.parametrize("rate", [7.5, 30, 120])
def test_lone_spikes_are_events_and_noise_is_not(rate):
    counts = np.zeros(round(200 * rate))
    frames = np.arange(round(3 * rate), len(counts) - round(rate), round(4 * rate))
    counts[frames] = 1
    noise = np.random.default_rng(0).normal(0, 0.1, (4, len(counts)))
    noise[2] += blur(counts, 0.7, 0.05, rate)
    events = infer(noise, rate).events()
    own = events[(events["trace"] == 2) & (events["amplitude"] > 0.5)]
    assert len(events) - len(own) <= 6  # In 13 minutes.
    np.testing.assert_allclose(own["time"], frames / rate, atol=0.05)
    np.testing.assert_allclose(own["amplitude"], 1, atol=0.3)


@pytest.mark.parametrize("rise", [0, 0.15])
def test_given_constants_are_used_as_they_are(rise):
    y, decays = simulate()[0] + 3, [0.4, 0.7, 1.0, 1.5]
    result = infer(y, 30, decay=decays, rise=rise, sigma=0.3)
    assert (result.decay.tolist(), set(result.rise), set(result.sigma)) == (decays, {rise}, {0.3})
    for k, decay in enumerate(decays):
        model = result.baseline[k] + blur(result.activity[k], decay, rise, 30)
        np.testing.assert_allclose(result.fit[k, 900:], model[900:], atol=1e-6)
    assert len(infer(y, 30, sigma=3).events()) < len(infer(y, 30).events()) / 4


def test_calcium_from_before_the_recording_is_fitted_but_no_activity():
    y = 5 * np.exp(-np.arange(900) / 21) + np.random.default_rng(0).normal(0, 0.1, 900)
    result = infer(y, 30)
    assert result.activity[:30].sum() < 0.5
    assert np.std((result.fit - y)[:60]) < 0.2


@pytest.mark.parametrize("factor", [1e-200, 1e-12, 3000, 1e200])
def test_the_result_follows_the_unit(factor):
    y = simulate()[0]
    plain, raw = infer(y, 30), infer(factor * (y + 4), 30)
    np.testing.assert_allclose(raw.activity / factor, plain.activity, atol=1e-4)
    np.testing.assert_allclose(raw.baseline / factor, plain.baseline + 4, atol=1e-4)
    np.testing.assert_allclose(raw.sigma / factor, plain.sigma, rtol=1e-4)


def test_no_cell_affects_another():
    y, counts = simulate(6)
    y[1], y[2], y[3], y[4, 1000:1300], y[5, ::3] = 0, 250, np.nan, np.nan, np.nan
    result = infer(y, 30, threads=3)
    assert not result.activity[1:4].any()
    assert np.array_equal(result.fit[1:4, 0], [0, 250, 0])
    assert not result.activity[4, 1030:1150].any()
    assert agreement(result.activity[5], counts[5]) > 0.95
    for k in range(6):
        assert np.array_equal(infer(y[k], 30).fit, result.fit[k])
    assert np.array_equal(infer(np.ma.masked_invalid(y), 30).activity, result.activity)


def test_a_long_gap_holds_no_events():
    y = simulate(sigma=0.02)[0]
    y[:, 900:1800] = y[:, 3000:] = np.nan
    times = infer(y, 30).events()["time"]
    assert len(times) > 100
    assert not np.any((times > 30) & (times < 59.5) | (times > 100))


@pytest.mark.parametrize(
    ("begin", "end", "level", "noise"),
    [
        (0, 2, -20, 0),
        (1000, 1001, -20, 0),
        (2000, 2200, -20, 0.2),  # A shutter.
        (0, 900, -4, 0),  # Padding.
        (2400, 3600, -4, 0),
        (1000, 1001, 1000, 0),  # Stray light.
        (1000, 1006, 30, 0.2),
    ],
)
def test_spoilt_frames_are_gaps(begin, end, level, noise):
    y, counts = simulate()
    y[:, begin:end] = np.random.default_rng(1).normal(level, noise, (4, end - begin))
    counts[:, begin:end] = 0
    result = infer(y, 30)
    assert agreement(result.activity, counts) > 0.94
    np.testing.assert_allclose(result.decay, 0.7, rtol=0.2)


@pytest.mark.parametrize(("rate", "rise"), [(500, 0), (1000, 0.07), (3000, 0.02)])
def test_a_line_scan_keeps_the_size_and_the_time_of_its_spikes(rate, rise):
    counts = np.zeros(40 * rate)
    frames = np.arange(2 * rate, 38 * rate, 3 * rate + 1)
    counts[frames] = 1
    y = blur(counts, 0.7, rise, rate) + np.random.default_rng(0).normal(0, 0.2, len(counts))
    result = infer(y, rate)
    assert agreement(result.activity, counts, rate) > 0.98
    assert np.std(result.fit - blur(counts, 0.7, rise, rate)) < 0.15
    events = result.events()
    np.testing.assert_allclose(events["time"][events["amplitude"] > 0.5], frames / rate, atol=0.02)


def test_the_estimates_can_be_given_back_with_a_dead_cell_among_them():
    y = simulate(2)[0] * [[1], [0]]
    first = infer(y, 30)
    again = infer(y, 30, decay=first.decay, rise=first.rise, sigma=first.sigma)
    np.testing.assert_allclose(again.activity, first.activity, atol=1e-4)


@pytest.mark.parametrize("rate", [1e-3, 1, 30, 1e5])
@pytest.mark.parametrize("n", [1, 2, 3, 17, 101, 3001])
def test_any_trace_gives_a_finite_result(rate, n):
    rng, time = np.random.default_rng(n), np.arange(n)
    noise = rng.normal(size=n)
    odd = [noise, noise.cumsum(), time, time > n / 2, time == 7, (-1.0) ** time, noise > 2]
    odd += [np.exp(-time / 5), noise + 1e9 * (time == 9), np.where(time % 50 < 2, noise, np.nan)]
    given = [{}, {"sigma": 1e-30}, {"sigma": 1e30}, {"decay": 1e-9}, {"decay": 1e9}, {"rise": 50}]
    for options in given:
        result = infer(odd, rate, **options)
        for values in (result.activity, result.fit, result.decay, result.rise, result.sigma):
            assert np.isfinite(values).all(), options
        assert result.activity.min() >= 0
        assert np.all(result.rise < result.decay)


def test_types_pickles_and_pictures():
    y = np.rint(400 + 50 * simulate(6, 20)[0])
    result = infer(y, 30)
    assert np.array_equal(infer(np.asfortranarray(y, ">u2"), 30).activity, result.activity)
    assert infer(y.astype(np.float32), 30).fit.dtype == np.float32
    assert isinstance(infer(y[0].tolist(), 30).decay, float)
    assert infer(y[:0], 30).activity.shape == (0, 600)
    copy = pickle.loads(pickle.dumps(result))
    assert np.array_equal(copy.events(), result.events())
    figure = copy.plot()
    assert (len(figure.axes), figure.axes[-1].get_xlabel()) == (9, "Time (s)")
    plt.close(figure)


@pytest.mark.parametrize(
    ("traces", "options", "message"),
    [
        ([1, np.inf], {}, "finite or NaN, got inf at index 1"),
        (np.ones((2, 2, 2)), {}, r"\(cells, frames\)"),
        ([], {}, "shape"),
        ([1j, 2], {}, "must be real"),
        ([1, 2], {"rate": 0}, "rate must be positive"),
        ([1, 2], {"decay": -1}, "decay must be positive"),
        ([1, 2], {"decay": [1, 2]}, "decay must be a number or 1"),
        ([1, 2], {"decay": 1, "rise": 1}, "rise must be in"),
        ([1, 2], {"sigma": 0}, "sigma must be positive"),
        ([1, 2], {"sigma": np.nan}, "sigma must be finite"),
    ],
)
def test_bad_input_is_named(traces, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        infer(traces, **{"rate": 30, **options})


def test_recordings_score_above_the_peers():
    data = benchmark.read(shared_file("calcium_truth"))
    assert benchmark.scores(benchmark.infer, data)["Mean"] > 0.785  # OASIS has 0.751.


@pytest.mark.parametrize("delay", [0, 2, 50])
def test_a_stream_is_on_time_whatever_the_pieces(delay):
    y, counts = simulate()
    y[1, 500:520], y[2, 900:905], y[3] = np.nan, -20, np.nan
    single, pieces = Stream(4, 30, delay=delay), Stream(4, 30, delay=delay)
    parts = [single.push(frame) for frame in y.T]
    assert [part.shape[1] for part in parts] == [0] * delay + [1] * (3600 - delay)
    activity = np.hstack([*parts, single.flush()])
    parts = [pieces.push(piece) for piece in np.split(y, [1, 1, 8, 300], axis=1)]
    assert np.array_equal(np.hstack([*parts, pieces.flush()]), activity)
    assert agreement(activity[:3], counts[:3]) > (0.9 if delay else 0.8)
    assert not activity[3].any()


def test_a_stream_takes_padding_for_a_gap():
    y = simulate()[0] + 50
    padded, gapped = y.copy(), y.copy()
    padded[:, 1000:1600], gapped[:, 1000:1600] = 0, np.nan
    assert np.array_equal(Stream(4, 30).push(padded), Stream(4, 30).push(gapped))


def test_a_stream_without_noise_gives_the_spikes():
    x = np.zeros((2, 3000))
    x[:, [2000, 2500]] = 1, 3
    y = 100 + np.array([blur(x[0], 0.3, 0, 30), blur(x[1], 1, 0, 30)])
    np.testing.assert_allclose(Stream(2, 30, decay=[0.3, 1]).push(y), x[:, :-2], atol=0.01)


def test_a_stream_survives_refused_frames_and_a_flush():
    y = simulate(2, 10)[0].astype(np.float32)
    stream = Stream(2, 30)
    first = stream.push(y[:, :100])
    for frames in ([1, np.inf], [1, 2, 3]):
        with pytest.raises(ValueError, match="frames must be"):
            stream.push(frames)
    assert np.array_equal(np.hstack([first, stream.push(y[:, 100:])]), Stream(2, 30).push(y))
    assert (stream.flush().dtype, stream.flush().shape) == (np.float32, (2, 0))
    assert stream.push(y[:, :5]).shape == (2, 3)
    with pytest.raises(ValueError, match="delay must be at least 0"):
        Stream(2, 30, delay=-1)
