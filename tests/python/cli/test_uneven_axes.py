"""The commands on a spectrum whose axis has no one step."""

from pathlib import Path

import numpy as np
import pytest

import maxsparse as ms
from maxsparse import io
from maxsparse._plots import Scales, plot_rows

SHIFT = 100 + 3 * np.arange(128.0) - 0.004 * np.arange(128) ** 2
COUNTS = 50 * np.exp(-0.5 * ((SHIFT - 300) / 6) ** 2) + np.random.default_rng(0).normal(0, 0.1, 128)


@pytest.fixture
def spectrum(command):
    np.savetxt("in.csv", np.c_[SHIFT, COUNTS], delimiter=",", header="shift (1/cm),counts")


def test_denoise_keeps_the_axis(command, spectrum):
    done = command("denoise in.csv -o out.csv --method soft --sigma 0.1 --plot p.png")
    assert "unevenly spaced" in done.out
    written = io.read("out.csv")
    np.testing.assert_array_equal(written.times, SHIFT)
    wanted = ms.denoise(COUNTS, "db4", method=ms.Shrink("soft"), sigma=0.1).signal
    np.testing.assert_allclose(written.samples, wanted, atol=1e-12)
    assert written.unit == "1/cm"
    assert Path("p.png").exists()


def test_deconvolve_takes_the_width_in_the_axis_unit(command, spectrum):
    done = command(
        "deconvolve in.csv -o out.npy --kernel gauss:6 --sigma 0.3 --spikes s.csv --merge"
    )
    assert "uneven" in done.err
    _, time, amplitude = np.loadtxt("s.csv", delimiter=",", skiprows=1, ndmin=2).T
    assert time[amplitude.argmax()] == pytest.approx(300, abs=1.5)
    assert "evenly spaced" in command("deconvolve in.csv -o out.npy --kernel ricker:3").err


def test_an_image_of_spectra_is_marked_where_the_values_fall():
    import matplotlib.pyplot as plt

    step = np.ptp(SHIFT) / 127
    rows = np.tile(COUNTS, (12, 1))
    figure = plot_rows(Scales(step, SHIFT[0], stamps=SHIFT), "sections", y=rows, fit=rows)
    axis = figure.axes[0].yaxis
    labels = [float(label.get_text()) for label in axis.get_ticklabels()]
    samples = (axis.get_ticklocs() - SHIFT[0]) / step
    plt.close(figure)
    assert len(labels) > 2
    np.testing.assert_allclose(np.interp(samples, np.arange(128), SHIFT), labels)
