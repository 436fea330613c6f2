"""What the pictures show, read back from their axes."""

import matplotlib
import numpy as np
import pytest

import maxsparse as ms
from oracles import SLOPES, dense

matplotlib.use("agg")
import matplotlib.pyplot as plt

RNG = np.random.default_rng(0)
MATRIX = RNG.normal(size=(30, 60))
MEASURED = MATRIX[:, [3, 40]] @ [2.0, -1.0] + RNG.normal(0, 0.05, 30)
SQUARE = np.pad(np.ones((12, 20)), 6) + RNG.normal(0, 0.1, (24, 32))
FAST = ms.IMSC(bound="barrier")

pytestmark = pytest.mark.filterwarnings("ignore::maxsparse.ConvergenceWarning")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_one_trace(traces, kernel):
    result = ms.deconvolve(traces[0], kernel, method=FAST)
    top, middle, bottom = result.plot(0.004).axes
    np.testing.assert_array_equal([line.get_ydata() for line in top.lines], [traces[0], result.fit])
    tips = np.array(middle.collections[0].get_segments())[:, 1]
    spikes = np.flatnonzero(result.x)
    np.testing.assert_allclose(tips, np.c_[0.004 * spikes, result.x[spikes]])
    np.testing.assert_array_equal(bottom.lines[0].get_ydata(), traces[0] - result.fit)
    assert bottom.get_xlabel() == "Time (s)"


def test_sections_follow_the_time_axis(traces, kernel):
    result = ms.deconvolve(traces.T, kernel, method=FAST, axis=0)
    data, spikes = result.plot().axes[:2]
    np.testing.assert_array_equal(data.images[0].get_array(), traces.T)
    np.testing.assert_array_equal(spikes.images[0].get_array(), result.x)
    assert data.get_ylabel() == "Time (samples)"


def test_a_tone_shows_at_its_frequency():
    y = np.sin(2 * np.pi * 1000 * np.arange(4096) / 8000) + RNG.normal(0, 0.1, 4096)
    for axes in ms.denoise(y, "stft", method="lasso").plot(1 / 8000).axes[:2]:
        levels, top = axes.images[0].get_array(), axes.images[0].get_extent()[3]
        assert levels.mean(axis=1).argmax() / (len(levels) - 1) * top == pytest.approx(1000)
        assert axes.get_ylabel() == "Frequency (Hz)"


def test_images_stand_side_by_side_on_one_scale():
    blur = ms.operators.Blur(np.ones((3, 3)) / 9, SQUARE.shape, mode="reflect")
    for result in (
        ms.denoise(SQUARE, "haar", max_iter=20),
        ms.restore(SQUARE, blur, "haar", max_iter=20),
    ):
        before, after = (axes.images[0] for axes in result.plot().axes[:2])
        np.testing.assert_array_equal(
            [before.get_array(), after.get_array()], [SQUARE, result.signal]
        )
        assert before.get_clim() == after.get_clim()
    colour = ms.denoise(np.dstack([SQUARE] * 3), "haar", max_iter=5)
    assert colour.plot().axes[1].images[0].get_array().shape == (24, 32, 3)


def test_the_first_of_several_problems_and_the_parts_of_one():
    batch = ms.solve(MATRIX, np.c_[MEASURED, -MEASURED], 1.0)
    tips = np.array(batch.plot().axes[1].collections[0].get_segments())[:, 1]
    np.testing.assert_array_equal(tips[:, 0], np.flatnonzero(batch.x[:, 0]))
    parts = ms.separate(np.cos(np.arange(128) / 3), ["dct", "identity"], lam=0.1)
    np.testing.assert_array_equal(parts.plot().axes[1].lines[0].get_ydata(), parts.signal[0])


@pytest.mark.parametrize("penalty", ["atan", "log", "mc"])
def test_optimal_points_lie_on_the_curve(traces, kernel, penalty):
    result = ms.deconvolve(traces.T, kernel, method=ms.IMSC(penalty, "barrier"), axis=0)
    curve, zeros, spikes = result.plot(kind="optimality").axes[0].lines
    for u, c in (curve.get_data(), spikes.get_data()):
        np.testing.assert_allclose(c, np.sign(u) * SLOPES[penalty](np.abs(u)), atol=1e-5)
    H = dense(kernel, traces.shape[1])
    expected = H.T @ (traces.T - H @ result.x) / result.lam
    np.testing.assert_allclose(zeros.get_ydata(), expected[result.x == 0], atol=1e-9)


def test_convergence():
    result = ms.solve(MATRIX, MEASURED, 1.0, ms.Lasso("fista"), history=True)
    by_time = result.plot(kind="convergence").axes[2]
    np.testing.assert_array_equal(
        by_time.lines[0].get_data(), [result.history["seconds"], result.history["optimality"]]
    )
    assert by_time.get_yscale() == "log"


@pytest.mark.parametrize("kind", [None, "sections", "spectrogram", "optimality"])
def test_silence_is_drawn_without_a_warning(kernel, kind):
    figure = ms.deconvolve(np.zeros(3), kernel).plot(kind=kind)
    figure.draw_without_rendering()
    assert figure.axes[0].has_data()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pie"}, "kind must be"),
        ({"kind": "images"}, "does not suit"),
        ({"kind": "convergence"}, "history=True"),
        ({"dt": 0}, "dt must be positive"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        ms.solve(MATRIX, MEASURED, 1.0).plot(**options)


def test_optimality_of_several_columns_with_a_lam_per_coefficient():
    rng = np.random.default_rng(0)
    result = ms.solve(rng.normal(size=(30, 12)), rng.normal(size=(30, 2)), rng.uniform(1, 4, 12))
    _, zeros, others = result.plot(kind="optimality").axes[0].lines
    assert np.abs(zeros.get_ydata()).max() <= 1
    np.testing.assert_allclose(others.get_ydata(), np.sign(others.get_xdata()), atol=1e-5)


def test_an_empty_batch_has_no_picture():
    with pytest.raises(ValueError, match="no trace to plot"):
        ms.deconvolve(np.empty((0, 9)), [1]).plot()
