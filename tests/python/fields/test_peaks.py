"""`ms.peaks.fit`, against runs whose peaks are known."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.ndimage import gaussian_filter1d
from scipy.signal import peak_widths

import maxsparse as ms
from bench import chromatograms
from bench.chromatograms import generated, score
from maxsparse import io

TIME = np.linspace(0, 10, 2001)
CENTRES, AREAS = np.array([2, 4, 4.25, 8]), np.array([3, 10, 5, 1])
SHAPES = stats.exponnorm.pdf(TIME[:, None], 0.8, CENTRES, 0.05)
DRIFT = 2 + 0.3 * TIME + np.sin(TIME / 2)


def noise(level=0.05, seed=0):
    return np.random.default_rng(seed).normal(0, level, len(TIME))


def bell(at, sigma):
    return stats.norm.pdf(TIME, at, sigma)


SIGNAL = DRIFT + SHAPES @ AREAS + noise()
needs_data = pytest.mark.skipif(not chromatograms.INSTRUMENTS.is_dir(), reason="no ../shared/data")


def assert_right(peaks, areas=AREAS, rtol=0.02):
    assert_allclose(peaks.area, areas, rtol=rtol)


@pytest.mark.parametrize(
    ("options", "most_error"),
    [({}, 0.002), ({"shape": chromatograms.skewed}, 0.004), ({"is_rough": True}, 0.004)],
    ids=["tailing", "skewed", "rough"],
)
def test_generated_runs(options, most_error):
    runs = [generated(seed, **options) for seed in range(10, 16)]
    result = score(runs, [ms.peaks.fit(run.time, run.signal) for run in runs])
    assert len(result.errors) >= result.peaks - 1
    assert result.false <= 1
    assert np.median(result.errors) < most_error


@needs_data
def test_the_instruments_own_tables():
    runs = chromatograms.measured()
    tables = [ms.peaks.fit(run.time, run.signal) for run in runs]
    result = score(runs, tables, "drop_area")
    assert len(result.errors) == result.peaks
    assert result.false <= 3
    assert np.median(result.errors) < 0.04


def test_each_figure_of_a_peak():
    peaks, fine = ms.peaks.fit(TIME, SIGNAL), np.linspace(0, 10, 200001)
    for k, (centre, area) in enumerate(zip(CENTRES, AREAS, strict=True)):
        curve = area * stats.exponnorm.pdf(fine, 0.8, centre, 0.05)
        top = curve.argmax()
        half, foot = (np.ravel(peak_widths(curve, [top], depth)) for depth in (0.5, 0.95))
        expected = curve[top], half[0] * fine[1], foot[0] / (2 * (top - foot[2]))
        assert peaks.position[k] == pytest.approx(fine[top], abs=1e-3)
        assert_allclose((peaks.height[k], peaks.width[k], peaks.tailing[k]), expected, rtol=0.02)
        assert_allclose(peaks.curve(k), curve[::100], atol=0.01 * curve[top])
    assert_allclose(peaks.baseline, DRIFT, atol=0.03)
    assert_allclose(peaks.baseline + sum(map(peaks.curve, range(4))), peaks.fit)
    assert peaks.sigma == pytest.approx(0.05, rel=0.25)


def test_drop_areas_are_cut_at_the_valley():
    peaks, clean = ms.peaks.fit(TIME, SIGNAL), SHAPES @ AREAS
    valley = 810 + clean[810:855].argmin()
    assert peaks.end[1] == peaks.start[2] == pytest.approx(TIME[valley], abs=0.006)
    expected = np.add.reduceat(clean * TIME[1], [0, 600, valley, 1200])
    assert_allclose(peaks.drop_area, expected, rtol=0.03)


def test_area_errors_are_the_scatter_of_repeated_runs():
    runs = [DRIFT + SHAPES @ AREAS + noise(seed=seed) for seed in range(60)]
    tables = ms.peaks.fit_each(TIME, runs)
    misses = np.array([(peaks.area - AREAS) / peaks.area_error for peaks in tables])
    assert_allclose(np.sqrt(np.mean(misses**2, axis=0)), 0.9, atol=0.45)


def test_negative_peaks_mirror_positive_ones():
    up, down = ms.peaks.fit(TIME, SIGNAL), ms.peaks.fit(TIME, -SIGNAL, negative=True)
    for name in ("height", "area", "drop_area", "baseline", "fit"):
        assert_allclose(getattr(down, name), -getattr(up, name), rtol=1e-3)
    assert_allclose(down.area_error, up.area_error, rtol=1e-2)


@pytest.mark.parametrize("between", [(3, 9), (9, 3), (3, np.inf)])
def test_between(between):
    peaks = ms.peaks.fit(TIME, SIGNAL, between=between)
    assert_right(peaks, AREAS[1:])
    assert_array_equal(np.isnan(peaks.fit), np.clip(TIME, *sorted(between)) != TIME)


def test_uneven_falling_and_repeated_times():
    some = np.sort(np.random.default_rng(0).choice(len(TIME), 1200, replace=False))
    assert_right(ms.peaks.fit(TIME[some], SIGNAL[some]))
    assert_right(ms.peaks.fit(np.round(TIME + 1e-3, 2), SIGNAL))
    rising, falling = ms.peaks.fit(TIME, SIGNAL), ms.peaks.fit(TIME[::-1], SIGNAL[::-1])
    assert_array_equal(falling.table(), rising.table())
    assert_array_equal(falling.curve(1), rising.curve(1)[::-1])


def test_gaps():
    is_gap = (abs(TIME - 6) < 0.7) | (abs(TIME - 2.03) < 0.02)
    for signal in (np.where(is_gap, np.nan, SIGNAL), np.ma.array(SIGNAL, mask=is_gap)):
        peaks = ms.peaks.fit(TIME, signal)
        assert_right(peaks)
        assert_array_equal(np.isnan(peaks.fit), is_gap)


def test_a_dip_is_baseline():
    dip = -2 * bell(1.6, 0.05)
    peaks = ms.peaks.fit(TIME, SIGNAL + dip)
    assert_right(peaks)
    assert_allclose(peaks.baseline, DRIFT + dip, atol=0.5)


def test_a_glitch_is_no_peak():
    assert_right(ms.peaks.fit(TIME, SIGNAL + 30 * (np.arange(len(TIME)) == 1200)))


def test_a_tall_broad_peak_among_narrow_ones():
    signal = DRIFT + bell(1.5, 0.015) + bell(3, 0.015) + bell(8, 0.015) + 5 * bell(5.5, 0.2)
    assert_right(ms.peaks.fit(TIME, signal + noise()), [1, 1, 5, 1], rtol=0.05)


def test_a_flat_top_is_one_saturated_peak():
    peaks = ms.peaks.fit(TIME, np.minimum(2 * bell(3, 0.05) + 20 * bell(6, 0.05) + noise(), 60))
    assert_allclose(peaks.position, [3, 6], atol=0.01)
    assert peaks.saturated.tolist() == [False, True]


@needs_data
def test_ion_traces_near_the_noise():
    """The tallest peak is listed though noise notches it, and none takes in a distant one."""
    for trace in io.read_channels(chromatograms.INSTRUMENTS / "mini.chrom.mzML"):
        peaks = ms.peaks.fit(trace.times, trace.samples)
        tallest = trace.times[trace.samples.argmax()]
        assert abs(peaks.position - tallest).min() < 15
        assert (peaks.area < 1.5 * peaks.height * peaks.width).all()


def test_counts():
    counts = np.random.default_rng(0).poisson(5 + 300 * SHAPES @ AREAS)
    assert_right(ms.peaks.fit(TIME, counts), 300 * AREAS, rtol=0.03)


@pytest.mark.parametrize(
    "signal",
    [
        DRIFT + noise(),
        DRIFT + gaussian_filter1d(noise(), 4),
        np.round(noise(0.25)),
        DRIFT,
        0 * TIME,
        np.nan * TIME,
    ],
    ids=["noisy", "filtered", "digitised", "clean", "zero", "missing"],
)
def test_a_blank_has_no_peaks(signal):
    peaks = ms.peaks.fit(TIME, signal)
    assert len(peaks) == len(peaks.table()) == 0
    assert_array_equal(np.isnan(peaks.fit), np.isnan(signal))


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_any_units(scale):
    expected = ms.peaks.fit(TIME, SIGNAL)
    assert_right(ms.peaks.fit(TIME, scale * SIGNAL), scale * expected.area, rtol=1e-6)
    assert_right(ms.peaks.fit(scale * (TIME + 1e3), SIGNAL), scale * expected.area, rtol=1e-3)


def test_any_kind_of_array():
    counts = np.round(100 * SIGNAL)
    counts.flags.writeable = False
    expected = ms.peaks.fit(TIME, counts)
    kinds = counts.tolist(), counts.astype(">i4"), np.repeat(counts, 2)[::2], counts[:, None]
    for signal in (*kinds, pd.Series(counts)):
        assert_array_equal(ms.peaks.fit(TIME.tolist(), signal).table(), expected.table())
    single = ms.peaks.fit(TIME.astype(np.float32), counts.astype(np.float32))
    assert single.position.dtype == single.area.dtype == single.fit.dtype == np.float32
    assert_array_equal(pickle.loads(pickle.dumps(expected)).curve(-1), expected.curve(3))
    assert_array_equal(pd.DataFrame(expected.table())["area"], expected.area)


def test_a_run_is_the_same_alone_and_on_threads():
    runs = [SIGNAL, 0 * SIGNAL, SIGNAL[::-1]]
    for run, peaks in zip(runs, ms.peaks.fit_each(TIME, runs, threads=3), strict=True):
        assert_array_equal(peaks.fit, ms.peaks.fit(TIME, run).fit)


@pytest.mark.parametrize("size", [8, 9, 23, 101, 400])
def test_odd_runs_give_finite_tables(size):
    rng, place = np.random.default_rng(size), np.linspace(0, 1, size)
    signals = [rng.standard_cauchy(size), place > 0.5, np.sin(40 * place), place == place[3]]
    for time in (place, np.cumsum(10 ** rng.uniform(-2, 1, size)) + 1e3 * (place > 0.5)):
        for peaks in ms.peaks.fit_each(time, [*signals, rng.normal(size=size).cumsum()]):
            assert np.isfinite(peaks.table().tolist()).all()
            assert np.isfinite(peaks.fit).all()
            assert (peaks.height < 10 * np.ptp(peaks.signal)).all()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"signal": SIGNAL[1:]}, ValueError, "each of the 2001 times, got 2000"),
        ({"signal": [SIGNAL, SIGNAL]}, ValueError, "one run.*fit_each"),
        ({"signal": SIGNAL + 0j}, TypeError, "signal must be real"),
        ({"signal": np.r_[SIGNAL[1:], np.inf]}, ValueError, "inf at index 2000"),
        ({"time": [1, 2], "signal": [1, 2]}, ValueError, "at least 8 samples, got 2"),
        ({"time": [], "signal": []}, ValueError, "at least 8 samples, got 0"),
        ({"time": np.r_[np.nan, TIME[1:]]}, ValueError, "time must be finite"),
        ({"time": np.r_[TIME[:-1], 3]}, ValueError, "time must rise.*index 2000"),
        ({"time": 0 * TIME}, ValueError, "time must rise or fall"),
        ({"between": (20, 30)}, ValueError, "between must hold.*from 0 to 10"),
        ({"between": (np.nan, 3)}, ValueError, "between"),
        ({"between": 3}, ValueError, "between must be a first and a last time"),
        ({"negative": "yes"}, TypeError, "negative must be True or False"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        ms.peaks.fit(**{"time": TIME, "signal": SIGNAL, **change})


def test_the_picture_shades_and_numbers_each_peak():
    peaks = ms.peaks.fit(TIME, SIGNAL)
    figure = peaks.plot()
    run, residual = figure.axes
    assert [text.get_text() for text in run.texts] == ["1", "2", "3", "4"]
    assert_allclose([text.xy[0] for text in run.texts], peaks.position, atol=0.01)
    assert len(run.collections) == 4
    assert_array_equal(residual.lines[0].get_ydata(), SIGNAL - peaks.fit)
    plt.close(figure)


def test_small_peaks_between_the_tall_ones_of_a_crowded_run():
    time, centres = np.linspace(0, 30, 12001), np.linspace(1, 29, 40)
    rng = np.random.default_rng(0)
    areas = 10 ** rng.uniform(-1, 2, len(centres))
    signal = stats.exponnorm.pdf(time[:, None], 0.7, centres, 0.04) @ areas
    assert_right(ms.peaks.fit(time, signal + rng.normal(0, 0.05, len(time))), areas, rtol=0.1)


def test_the_noise_of_whole_counts_is_at_least_their_rounding():
    peaks = ms.peaks.fit(TIME, np.round(20 * SHAPES @ AREAS))
    assert peaks.sigma == pytest.approx(12**-0.5, rel=0.1)
