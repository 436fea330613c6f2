"""`seismic.invert` on sections whose ground is known."""

import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

import maxsparse as ms
from bench.seismic_sections import DT, RICKER, Section, blur, correlation, ground, trend
from maxsparse import io
from oracles import dense, explained, shared_file

BLOCKY, DENSE = Section.over(ground("blocky")), Section.over(ground("dense"))
Y = DENSE.data


def invert(section=Y, **options):
    return ms.seismic.invert(section, DT, **{"wavelet": RICKER} | options)


def best_ridge(section):
    H = dense(RICKER, section.data.shape[1])
    tries = (np.linalg.solve(H.T @ H + d * np.eye(len(H)), H.T) for d in np.logspace(-3, 1, 9))
    return max(correlation(section.data @ inverse.T, section.reflectivity) for inverse in tries)


@pytest.mark.parametrize(("section", "gain", "sparsity"), [(BLOCKY, 0.2, 1), (DENSE, 0.04, 0)])
def test_it_beats_the_best_ridge_regression(section, gain, sparsity):
    result = invert(section.data, background=section.background)
    assert correlation(result.reflectivity, section.reflectivity) > best_ridge(section) + gain
    assert section.error_of(result.impedance) < 0.55
    assert result.sigma == pytest.approx(section.sigma, rel=0.2)
    assert result.sparsity == pytest.approx(sparsity, abs=0.2)


def test_a_fault_is_not_smeared():
    beside = invert(BLOCKY.data).reflectivity[23:25]
    assert correlation(beside, BLOCKY.reflectivity[23:25]) > 0.85


def test_a_burst_of_noise_is_damped():
    y = Y.copy()
    y[:, 100:150] = Section.over(DENSE.log_impedance, db=-10).data[:, 100:150]
    assert DENSE.error_of(invert(y, background=DENSE.background).impedance) < 0.7


@pytest.mark.parametrize(("phase", "q"), [(0, np.inf), (-40, np.inf), (30, 60)])
def test_fit_and_impedance_follow_from_the_reflectivity(phase, q):
    section = Section.over(BLOCKY.log_impedance, phase=phase, q=q)
    result = invert(section.data, phase=phase, q=q)
    assert explained(result.reflectivity @ blur(300, phase, q).T, result.fit) > 0.999
    assert correlation(result.reflectivity, section.reflectivity) > 0.85
    integral = 2 * np.cumsum(result.reflectivity, axis=1)
    assert_allclose(result.impedance, integral - trend(integral), atol=1e-10)


@pytest.mark.parametrize("phase", [-70, 0, 35])
def test_the_phase_of_blocky_ground_is_found(phase):
    section = Section.over(BLOCKY.log_impedance, phase=phase)
    assert invert(section.data, phase="auto").phase == pytest.approx(phase, abs=10)


def test_gaussian_ground_has_no_phase_to_find():
    y = np.random.default_rng(0).normal(size=Y.shape) @ blur(300).T
    with pytest.warns(UserWarning, match="phase .* is unreliable"):
        invert(y, phase="auto", lateral=False)


def test_the_background_gives_an_estimated_wavelet_its_scale():
    background = BLOCKY.background.copy()
    y = 1e4 * BLOCKY.data
    y[:, :5] = background[:, :5] = 0
    result = invert(y, wavelet=None, background=background)
    assert BLOCKY.error_of(np.where(y == 0, BLOCKY.background, result.impedance)) < 0.65


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_a_wavelet_that_is_not_to_scale_is_noticed(unit):
    with pytest.warns(UserWarning, match="amplitude does not suit"):
        result = invert(unit * BLOCKY.data, background=BLOCKY.background)
    assert BLOCKY.error_of(result.impedance) < 0.55


def test_a_flat_background_cannot_give_the_scale():
    with pytest.warns(UserWarning, match="scale is unreliable"):
        result = invert(wavelet=None, background=np.full(300, 5e3))
    assert np.log(result.impedance).std() == pytest.approx(0.1, rel=0.3)


def test_a_very_smooth_background_does_not_flatten_the_impedance():
    background = np.exp(gaussian_filter1d(BLOCKY.log_impedance, 30))
    with pytest.warns(UserWarning, match="scale is unreliable"):
        result = invert(1e4 * BLOCKY.data, wavelet=None, background=background)
    detail = np.log(result.impedance / background)
    assert detail.std() == pytest.approx(0.1, rel=0.3)
    assert correlation(detail, invert(BLOCKY.data).impedance) > 0.9


@pytest.mark.parametrize("wavelet", [RICKER, None])
@pytest.mark.parametrize("hertz", [0, 1.5])
def test_bias_and_swell_are_taken_off(wavelet, hertz):
    live = np.arange(300) >= np.arange(48)[:, None] // 4
    swell = 3 * Y.std() * np.cos(2 * np.pi * hertz * (DT * np.arange(300) + Y[:, :1] / Y.std()))
    clean, found = (invert(v * live, wavelet=wavelet).reflectivity for v in (Y, Y + swell))
    assert correlation(found, clean) > 0.95
    assert not found[~live].any()


def test_a_wavelet_that_passes_a_constant_keeps_it():
    assert invert(Y + 1, wavelet=[0.25, 0.5, 0.25]).fit.mean() == pytest.approx(1, rel=0.05)


def test_mutes_stay_zero_and_do_not_ring():
    live = np.ones(Y.shape, bool)
    live[:20, :60] = live[10:, 280:] = live[35:, 150:180] = live[30] = False
    cut = invert(Y * live)
    assert not cut.reflectivity[~live].any()
    assert not cut.impedance[~live].any()
    assert correlation(cut.reflectivity[live], invert().reflectivity[live]) > 0.95


def test_unrelated_traces_are_inverted_apart():
    y = np.vstack([Section.over(ground("blocky", 1, seed=k), db=20).data for k in range(30)])
    with pytest.warns(UserWarning, match="unrelated"):
        together = invert(y).reflectivity
    assert correlation(together, invert(y, lateral=False).reflectivity) > 0.98


def test_the_lines_of_a_volume_are_smoothed_apart():
    first, second = invert(np.stack([Y, Y[::-1]])).reflectivity
    assert correlation(first, invert().reflectivity) > 0.999
    assert correlation(first, second[::-1]) > 0.995


def test_without_lateral_the_order_does_not_matter():
    y = Section.over(ground("blocky", 130, 100)).data
    order = np.random.default_rng(0).permutation(len(y))
    alone, shuffled = (invert(v, lateral=False).reflectivity for v in (y, y[order]))
    assert_array_equal(shuffled, alone[order])


@pytest.mark.parametrize(("size", "samples"), [(1e25, 300), (1e4, 1), (300, 30)])
def test_a_wild_trace_spoils_no_other(size, samples):
    y = Y.copy()
    y[20, (300 - samples) // 2 :][:samples] = size * Y.std() * np.cos(np.arange(samples) ** 2)
    others = (np.delete(invert(v).reflectivity, 20, axis=0) for v in (y, Y))
    assert correlation(*others) > 0.97


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_any_scale(scale):
    expected = invert(wavelet=None).reflectivity
    assert_allclose(invert(scale * Y, wavelet=None).reflectivity / scale, expected, atol=1e-6)


def test_any_kind_of_array_and_any_threads():
    y = np.round(1e4 * Section.over(ground("dense", 400, 61)).data)
    expected = invert(y, threads=1).reflectivity
    for same in (y.tolist(), y.astype(">f8"), y.astype(np.int32), np.asfortranarray(y)):
        assert_array_equal(invert(same, threads=3).reflectivity, expected)
    assert invert(y.astype(np.float32)).impedance.dtype == np.float32


@pytest.mark.parametrize("shape", [(1,), (2, 1), (3, 2), (9,), (2, 17), (2, 3, 31)])
@pytest.mark.parametrize("options", [{}, {"q": 5, "phase": "auto"}, {"sigma": 0}])
def test_small_sections(shape, options):
    for y in (np.zeros(shape), np.ones(shape), np.random.default_rng(0).normal(size=shape)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore" if y.any() else "error")
            result = invert(y, background=np.ones(shape), **options)
        assert result.reflectivity.shape == shape
        assert result.reflectivity.any() <= y.any()
        assert np.isfinite([result.reflectivity, result.fit, result.impedance]).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"section": [[0, np.nan]]}, r"section must be finite, got NaN at index \(0, 1\)"),
        ({"section": Y + 0j}, "section must be real"),
        ({"section": np.ones((0, 5))}, "not empty"),
        ({"section": Y[:, :5]}, "at least 8 samples"),
        ({"dt": 4}, "dt must be in seconds"),
        ({"wavelet": [0, 0]}, "wavelet must .* only zeros"),
        ({"phase": "minimum"}, "phase must be"),
        ({"q": 0}, "q must be"),
        ({"sigma": -1}, "sigma must be"),
        ({"background": np.ones((48, 299))}, "background must be shaped"),
        ({"background": -np.ones(300)}, "background must be a positive"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ms.seismic.invert(**{"section": Y, "dt": DT} | arguments)


@pytest.mark.parametrize("y", [Y[0], Y, Y.reshape(2, 24, 300)])
def test_a_result_pickles_and_plots(y):
    result = pickle.loads(pickle.dumps(invert(y)))
    assert_array_equal(result.impedance, invert(y).impedance)
    figure = result.plot()
    titles = [axes.get_title() for axes in figure.axes[:3]]
    plt.close(figure)
    assert titles == ["Data", "Reflectivity", "Relative impedance"]


def test_a_real_line_is_stable():
    line = io.read(shared_file("seismic/31_81_PR.sgy")).samples
    odd, even = (invert(half, wavelet=None) for half in (line[::2], line[1::2]))
    assert correlation(odd.reflectivity, even.reflectivity) > 0.9
    assert explained(line[::2], odd.fit) > 0.83
