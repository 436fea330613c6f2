"""`maxsparse denoise` and `deblur` give the library's answer, in the form of the user's file."""

import json

import numpy as np
import pandas as pd
import pytest
import soundfile
import tifffile
from PIL import Image
from scipy.ndimage import convolve, gaussian_filter

import maxsparse as ms
from oracles import shared_file

SCENE = np.full((40, 56), 60.0)
SCENE[8:22, 10:30], SCENE[26:34, 34:50] = 190, 130


def noise(level, shape):
    return np.random.default_rng(0).normal(0, level, shape)


def gain(before, after, truth):
    """The factor by which the error fell."""
    return np.linalg.norm(before - truth) / np.linalg.norm(after - truth)


def test_sound(command, tmp_path):
    time = np.arange(6000)[:, None] / 8000
    truth = 0.5 * np.sin(2 * np.pi * time * [440, 660]) * np.hanning(6000)[:, None]
    noisy = truth + noise(0.05, truth.shape)
    soundfile.write("in.wav", noisy, 8000, "PCM_24")
    summary = json.loads(command("denoise in.wav -o out.flac --json --plot p.png").out)
    clean, rate = soundfile.read("out.flac")
    assert (summary["frame"], rate, soundfile.info("out.flac").subtype) == ("stft", 8000, "PCM_24")
    assert gain(noisy, clean, truth) > 2
    expected = ms.audio.denoise(soundfile.read("in.wav")[0], 8000)
    np.testing.assert_allclose(clean, expected, rtol=0, atol=2.0**-22)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_table_with_gaps(command):
    truth = np.exp(-0.5 * ((np.arange(256) - [[100], [150]]) / 15) ** 2)
    noisy = truth + noise(0.05, truth.shape)
    table = pd.DataFrame({"time (s)": np.arange(256) / 4, "a": noisy[0], "b": noisy[1]})
    table.loc[[99, 200], "a"] = np.nan
    table.to_csv("in.csv", index=False, sep=";", decimal=",", na_rep="n.a.")
    assert "2 cells are gaps" in command("denoise in.csv -o out.csv").out
    clean = pd.read_csv("out.csv")
    assert list(clean) == list(table)
    assert gain(noisy, clean[["a", "b"]].to_numpy().T, truth) > 1.5
    noisy[0, [99, 200]] = np.nan
    expected = [ms.denoise(y, "db4", nan_policy="omit").signal for y in noisy]
    np.testing.assert_allclose(clean[["a", "b"]].to_numpy().T, expected, rtol=0, atol=1e-6)


def test_a_colour_image_keeps_its_alpha(command):
    truth = np.dstack([SCENE, 250 - SCENE, SCENE / 2 + 30])
    alpha = np.random.default_rng(1).integers(0, 256, SCENE.shape)
    noisy = np.dstack([truth + noise(10, truth.shape), alpha]).round().astype(np.uint8)
    Image.fromarray(noisy).save("in.png")
    assert command("denoise in.png -o out.png --plot p.png").status == 0
    clean = np.asarray(Image.open("out.png"))
    np.testing.assert_array_equal(clean[..., 3], alpha)
    assert gain(noisy[..., :3], clean[..., :3], truth) > 1.5
    expected = ms.images.denoise(noisy[..., :3], channel_axis=-1)
    np.testing.assert_array_equal(clean[..., :3], expected.round())
    assert command("denoise in.png -o out.png --method gmc").status == 0
    expected = ms.denoise(noisy[..., :3], "db4", axis=(0, 1)).signal
    np.testing.assert_array_equal(np.asarray(Image.open("out.png"))[..., :3], expected.round())


def test_the_bands_of_an_instrument_each_have_their_own_noise(command):
    bands = [SCENE + noise(sigma, SCENE.shape) for sigma in (2, 20)]
    tifffile.imwrite(
        "in.tif",
        np.dstack(bands),
        photometric="minisblack",
        planarconfig="contig",
        extrasamples=["unspecified"],
    )
    assert command("denoise in.tif -o out.tif").status == 0
    expected = np.dstack([ms.images.denoise(band) for band in bands])
    np.testing.assert_allclose(tifffile.imread("out.tif"), expected)


def test_an_array_as_an_image(command):
    noisy = SCENE + noise(10, SCENE.shape)
    np.save("in.npy", noisy)
    assert "40 rows of 56 pixels" in command("denoise in.npy -o out.npy --image").out
    assert gain(noisy, np.load("out.npy"), SCENE) > 1.5
    np.testing.assert_array_equal(np.load("out.npy"), ms.images.denoise(noisy))


@pytest.mark.parametrize(
    ("flags", "frame", "options"),
    [
        ("", "db4", {}),
        ("--frame dct --method lasso --sigma 7", "dct", {"method": "lasso", "sigma": 7}),
        ("--frame haar --lam 12", "haar", {"lam": 12}),
    ],
)
def test_traces_and_flags(command, flags, frame, options):
    noisy = SCENE[10] + noise(10, 56)
    np.save("in.npy", noisy)
    assert command(f"denoise in.npy -o out.npy {flags}").status == 0
    np.testing.assert_array_equal(np.load("out.npy"), ms.denoise(noisy, frame, **options).signal)


@pytest.mark.parametrize("psf", ["gauss:1.5", "psf.csv", "psf.png"])
def test_deblur(command, psf):
    lopsided = np.array([[0, 0, 0, 0, 0], [0, 0, 4, 3, 2], [0, 0, 1, 2, 1]], np.uint8)
    np.savetxt("psf.csv", lopsided, "%d", ",")
    Image.fromarray(lopsided).save("psf.png")
    truth = 200 * np.stack([SCENE, SCENE[::-1]])
    if psf == "gauss:1.5":
        blurred = gaussian_filter(truth, (0, 1.5, 1.5))
    else:
        blurred = convolve(truth, lopsided[None] / lopsided.sum())
    blurred = (blurred + noise(100, truth.shape)).astype(np.uint16)
    tifffile.imwrite("in.tif", blurred)
    assert command(f"deblur in.tif -o out.tif --psf {psf}").status == 0
    sharp = tifffile.imread("out.tif")
    assert sharp.dtype == np.uint16
    assert gain(blurred, sharp, truth) > 1.3
    bell = np.exp(-0.5 * (np.arange(-6, 7) / 1.5) ** 2)
    taps = np.outer(bell, bell) if psf == "gauss:1.5" else lopsided
    expected = [ms.images.deblur(page, taps / taps.sum()).round() for page in blurred]
    np.testing.assert_allclose(sharp, expected, rtol=0, atol=1)
    assert command(f"deblur in.tif -o out.tif --psf {psf} --frame db2").status == 0
    sharp = tifffile.imread("out.tif")
    blur = ms.operators.Blur(taps / taps.sum(), SCENE.shape, "reflect")
    np.testing.assert_array_equal(sharp, ms.restore(blurred, blur, "db2").signal.round())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("deblur in.npy -o out.npy --psf box:3", "--psf must be"),
        ("deblur in.npy -o out.npy --psf disk:50", "wider than the image"),
        ("deblur in.npy -o out.npy --psf zero.npy", "positive sum"),
        ("deblur in.npy -o zero.npy --psf zero.npy", "also an input"),
        ("deblur line.npy -o out.npy --psf disk:2", "rows and columns"),
        ("deblur in.npy -o out.wav --psf disk:2", "sound is"),
        ("deblur in.npy -o out.npy --psf disk:2 --method tv --frame db2", "no --frame"),
        (
            "denoise in.npy -o out.npy --method tv --plot p.png --plot-kind optimality",
            "not --method",
        ),
        ("denoise in.npy -o out.npy --frame nope", "nope"),
        ("denoise in.npy -o out.npy --image --axis 0", "does not apply"),
    ],
)
def test_bad_input(command, tmp_path, arguments, message):
    for name, array in {"in": SCENE, "zero": np.zeros((3, 3)), "line": SCENE[0]}.items():
        np.save(name, array)
    done = command(arguments)
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert message in done.err
    assert len(list(tmp_path.iterdir())) == 3


def test_every_sample_sound_is_denoised(command):
    for source in shared_file("wav_formats").iterdir():
        assert command(f"denoise {source} -o out.wav").status == 0
        before, after = soundfile.info(source), soundfile.info("out.wav")
        for field in ("samplerate", "channels", "frames"):
            assert getattr(after, field) == getattr(before, field)


@pytest.mark.parametrize("line", ["denoise --image", "deblur --psf disk:2"])
def test_every_solver_gives_the_same_summary(command, line):
    np.save("in.npy", gaussian_filter(SCENE, 1) + noise(5, SCENE.shape))
    recipe, variation, sparse = (
        json.loads(command(f"{line} in.npy -o out.npy --json --plot p.png {flags}").out)
        for flags in ("", "--method tv", "--frame haar")
    )
    assert (recipe["method"], variation["method"]) == ("recipe", "tv")
    for summary in (recipe, variation):
        assert summary.keys() == sparse.keys()
        assert summary["converged"] is True
        assert 0 < summary["coefficients_kept"] < 0.8
        assert summary["sigma"] == pytest.approx(5, rel=0.15)
        assert 1 - summary["energy_explained"] == pytest.approx(25 / np.mean(SCENE**2), rel=0.4)


def test_total_variation_of_traces_and_images(command):
    noisy = SCENE + noise(10, SCENE.shape)
    np.save("in.npy", noisy)
    for flags, options in (("", {"axes": 1}), ("--image --lam 9", {"lam": 9})):
        assert command(f"denoise in.npy -o out.npy --method tv {flags}").status == 0
        np.testing.assert_array_equal(np.load("out.npy"), ms.total_variation(noisy, **options).x)


@pytest.mark.parametrize("flags", ["--method tv", "--method tv --image", "--image"])
def test_gaps_are_filled(command, flags):
    noisy = SCENE + noise(5, SCENE.shape)
    noisy[15, [0, 20, 21]] = np.nan
    np.save("in.npy", noisy)
    assert command(f"denoise in.npy -o out.npy --nan-policy omit {flags}").status == 0
    np.testing.assert_allclose(np.load("out.npy")[15, [0, 20, 21]], [60, 190, 190], atol=15)


def test_a_recipe_reports_a_gain_and_a_sparse_fit_a_share(command):
    soundfile.write("in.wav", np.sin(np.arange(4000)) / 2 + noise(0.05, 4000), 8000)
    kept = json.loads(command("denoise in.wav -o out.wav --json").out)["coefficients_kept"]
    assert f"a mean squared gain of {kept:.3g}\n" in command("denoise in.wav -o out.wav").out
    assert "of the coefficients kept" in command("denoise in.wav -o out.wav --method soft").out
