"""`ms.images` against known scenes, SciPy's convolution and exact line integrals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage, signal

import maxsparse as ms

STROKE = (
    np.array([[0, 0, 0, 1, 2, 1], [0, 1, 2, 1, 0, 0], [4, 2, 0, 0, 0, 0], [3, 0, 0, 0, 0, 0]]) / 17
)
ANGLES = np.arange(0.0, 180, 7.5)
CALLS = {
    "denoise": ms.images.denoise,
    "deblur": lambda image, **options: ms.images.deblur(image, STROKE, **options),
}
both = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


def scene(rows=96, columns=111):
    """Blobs with sharp edges, some of them striped, on a slope."""
    field = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=(rows, columns)), 6)
    down, across = np.indices(field.shape)
    stripes = 25 * np.sin(across + down / 2) * (field < -0.03)
    return 60 + 100 * (field > 0.01) + stripes + 30 * across / columns


def noisy(clean, sigma=10):
    return clean + sigma * np.random.default_rng(0).normal(size=clean.shape)


def rmse(x, truth):
    return np.sqrt(np.mean((x - truth) ** 2))


def discs(size, angles):
    """An image of two discs, and its exact projections."""
    t, (down, across) = np.arange(size) - size // 2, np.indices((size, size)) - size // 2
    image, sinogram, theta = 0, 0, np.radians(angles)
    for row, column, radius in ((-6, 4, 17), (-11, 9, 5)):
        image += np.clip(radius + 0.5 - np.hypot(down - row, across - column), 0, 1)
        offsets = t[:, None] - column * np.cos(theta) + row * np.sin(theta)
        sinogram += 2 * np.sqrt(np.maximum(radius**2 - offsets**2, 0))
    return image, sinogram


@pytest.mark.parametrize("sigma", [3, 10, 40])
def test_denoising_beats_total_variation_without_being_told_sigma(sigma):
    truth = scene()
    y = noisy(truth, sigma)
    error = rmse(ms.images.denoise(y), truth)
    assert error < 0.97 * rmse(ms.total_variation(y, sigma=sigma).signal, truth)
    assert error < 1.03 * rmse(ms.images.denoise(y, sigma), truth)


def test_colours_gain_from_each_other_whatever_their_units():
    truth = scene()[..., None] * [1, 0.8, -0.6]
    y = noisy(truth, 20)
    together = ms.images.denoise(y, channel_axis=2)
    apart = np.dstack([ms.images.denoise(plane) for plane in np.moveaxis(y, 2, 0)])
    assert rmse(together, truth) < 0.8 * rmse(apart, truth)
    units = np.array([1, 1e3, 1e-3])
    first = ms.images.denoise(np.moveaxis(y * units, 2, 0), channel_axis=0)
    assert rmse(np.moveaxis(first, 0, 2) / units, together) < 0.05


def test_what_has_no_noise_is_left_alone():
    mask = 255.0 * (scene() > 130)
    grey = noisy(scene())
    out = ms.images.denoise(np.dstack([grey, mask, grey, 0 * grey + 7]), channel_axis=-1)
    assert np.array_equal(out[..., 1], mask)
    assert np.all(out[..., 3] == 7)
    assert rmse(out[..., 0], ms.images.denoise(grey)) < 0.05
    assert np.array_equal(ms.images.denoise(grey, 0), grey)


def test_a_black_frame_and_a_hot_pixel_do_not_mislead():
    y = np.pad(noisy(scene()), 40)
    y[0, 0] = 1e7
    assert rmse(ms.images.denoise(y)[40:-40, 40:-40], scene()) < 1.1 * rmse(
        ms.images.denoise(noisy(scene())), scene()
    )


@pytest.mark.parametrize(
    "psf", [STROKE, STROKE.T[1:], np.ones((1, 9)) / 9], ids=["4x6", "5x4", "1x9"]
)
def test_deblurring_needs_no_rule_for_the_border(psf):
    crop = np.s_[8:-8, 8:-8]
    y = noisy(signal.convolve(scene(), psf, "same")[crop], 0.5)
    error = ms.images.deblur(y, psf) - scene()[crop]
    assert rmse(error, 0) < 0.25 * rmse(y, scene()[crop])
    assert rmse(error[[0, -1]], 0) < 0.6 * rmse(y, scene()[crop])


@both
def test_tiles_leave_no_seam_and_threads_no_trace(call):
    truth = scene(48, 600)
    y, counts = noisy(signal.convolve(truth, STROKE, "same"), 4), []
    tiled = call(y, sigma=4, threads=1, progress=lambda *pair: counts.append(pair))
    assert counts[-1] == (2, 2)
    assert np.array_equal(tiled, call(y, sigma=4, threads=3))
    whole = call(y[:, 48:560], sigma=4)
    assert rmse(tiled[:, 296:312], whole[:, 248:264]) < 0.3 * rmse(tiled, y)


@both
def test_any_kind_of_array_and_any_unit(call):
    y = noisy(scene(40, 37)).round()
    y.flags.writeable = False
    expected = call(y)
    for same in (
        y.tolist(),
        y.astype(">f8"),
        y.astype(np.int16),
        np.asfortranarray(y),
        y[::-1].copy()[::-1],
    ):
        assert np.array_equal(call(same), expected)
    assert np.array_equal(call(y.astype(np.float32)), expected.astype(np.float32))
    for scale in (1e-12, 1e12):
        assert rmse(call(scale * y) / scale, expected) < 0.02
    assert rmse(call(y + 1e9) - 1e9, expected) < 0.02


@both
@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (2, 3), (7, 9), (8, 8), (13, 31)])
def test_small_and_flat_images(call, shape):
    assert not call(np.zeros(shape)).any()
    assert_allclose(call(np.full(shape, 3)), 3)
    assert rmse(call(noisy(np.full(shape, 3.0), 0.1), sigma=0.1), 3) < 0.15


@pytest.mark.parametrize("size", [64, 65])
@pytest.mark.parametrize(
    "angles",
    [ANGLES, 2 * ANGLES[::-1] + 1, np.r_[ANGLES, np.linspace(0, 2, 40)]],
    ids=["even", "whole turn", "bunched"],
)
def test_reconstruction_from_exact_line_integrals(size, angles):
    truth, sinogram = discs(size, angles)
    x = ms.images.reconstruct(noisy(sinogram, 0.3), angles)
    assert rmse(x, truth) < 0.035
    assert x.min() == x[0, 0] == 0


def test_reconstruction_keeps_the_unit_and_the_precision():
    sinogram = noisy(discs(64, ANGLES)[1], 0.3)
    x = ms.images.reconstruct(sinogram, ANGLES)
    assert_allclose(ms.images.reconstruct(1e-12 * sinogram, ANGLES), 1e-12 * x, atol=1e-18)
    assert ms.images.reconstruct(sinogram.astype(np.float32), ANGLES).dtype == np.float32
    assert not ms.images.reconstruct(0 * sinogram, ANGLES).any()


def test_threads_share_the_angles_of_a_large_scan():
    angles = np.linspace(0, 180, 140, endpoint=False)
    truth, sinogram = discs(128, angles)
    x = ms.images.reconstruct(sinogram, angles, threads=2)
    assert rmse(x, truth) < 0.035
    assert np.array_equal(x, ms.images.reconstruct(sinogram, angles, threads=1))


@pytest.mark.parametrize("count", [20, 64])
def test_a_transposed_sinogram_is_refused_even_if_square(count):
    angles = np.linspace(0, 180, count, endpoint=False)
    with pytest.raises(ValueError, match="transpose it"):
        ms.images.reconstruct(noisy(discs(64, angles)[1], 0.3).T, angles)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("image", lambda y: ms.images.denoise(y[0])),
        ("image", lambda y: ms.images.denoise(y[..., None])),
        ("image", lambda y: ms.images.denoise(y, channel_axis=0)),
        ("image", lambda y: ms.images.denoise(np.nan * y)),
        ("image", lambda y: ms.images.denoise(1j * y)),
        ("image", lambda y: ms.images.denoise(1e200 * y)),
        ("channel_axis", lambda y: ms.images.denoise(y[None], channel_axis=3)),
        ("sigma", lambda y: ms.images.denoise(y, -1)),
        ("psf", lambda y: ms.images.deblur(y, [1, 2])),
        ("psf", lambda y: ms.images.deblur(y, [[1, -1]])),
        ("angles", lambda y: ms.images.reconstruct(y, 9)),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises((ValueError, TypeError), match=f"^{name} must"):
        call(np.ones((9, 9)))


def test_noise_that_grows_with_the_light():
    clean = np.kron([[8, 200, 15], [230, 20, 180], [12, 210, 160]], np.ones((64, 64)))
    counted = 4.0 * np.random.default_rng(0).poisson(clean / 4)
    told = ms.images.denoise(counted, rmse(counted, clean))
    assert rmse(ms.images.denoise(counted), clean) < 1.2 * rmse(told, clean)
