"""Biorthogonal wavelets against PyWavelets and dense matrices, alone and in the tasks."""

import pickle

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import ndimage

import maxsparse as ms
from maxsparse import io
from maxsparse import operators as op
from oracles import violation

pytestmark = pytest.mark.filterwarnings("ignore:Level value", "ignore:norm=True")

NAMES = pywt.wavelist("bior") + pywt.wavelist("rbio")
KINDS = [op.Wavelet, op.UndecimatedWavelet]
CLEAN = pywt.data.demo_signal("HeaviSine", 512) + 10
NOISY = CLEAN + 0.3 * np.random.default_rng(0).normal(size=512)


def normal(*shape):
    return np.random.default_rng(1).normal(size=shape)


def matrix(A):
    return A.matmat(np.eye(A.shape[1]))


def error(signal):
    return np.sqrt(np.mean(np.abs(signal - CLEAN) ** 2))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("shape", [(8,), (200,), (16, 40)], ids=str)
def test_both_directions_match_pywavelets(name, shape):
    y, A = normal(*shape), op.Wavelet(shape, name, 3)
    expected, places = pywt.coeffs_to_array(pywt.wavedecn(y, name, "periodization", 3))
    assert_allclose(A.dual().H @ y, expected, atol=1e-10)
    bands = pywt.array_to_coeffs(y, places)
    assert_allclose(A @ y, pywt.waverecn(bands, name, "periodization"), atol=1e-10)

    A = op.UndecimatedWavelet(shape, name, 3)
    analyse, synthesise = (pywt.swt, pywt.iswt) if y.ndim == 1 else (pywt.swt2, pywt.iswt2)
    expected = np.concatenate(
        [np.ravel(b) for b in analyse(y, name, 3, trim_approx=True, norm=True)]
    )
    assert_allclose(A.dual().rmatvec(y.ravel()), expected, atol=1e-10)
    x = normal(*A.input_shape)
    bands = list(x) if y.ndim == 1 else [x[0], *map(tuple, x[1:].reshape(3, 3, *shape))]
    assert_allclose(A @ x, synthesise(bands, name, norm=True), atol=1e-10)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["bior2.2", "rbio3.5", "bior6.8", "db2"])
def test_the_dual_undoes_it_at_every_size(kind, name):
    for shape in [*((n,) for n in range(1, 40)), (1009,), (1, 9), (9, 1), (7, 13), (33, 20)]:
        A, y = kind(shape, name, 4), normal(*shape).ravel()
        assert_allclose(A @ A.dual().rmatvec(y), y, atol=1e-10)
        assert op.dot_test(A)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["bior1.3", "bior3.1", "rbio2.2", "bior4.4"])
def test_norms_are_those_of_the_matrix(kind, name):
    for shape in [(8,), (160,), (8, 12), (1, 16)]:
        A = pickle.loads(pickle.dumps(kind(shape, name, 2)))
        M = matrix(A)
        assert 1 - 1e-9 <= A.norm() / np.linalg.norm(M, 2) <= 1.03
        assert_allclose(A.column_norms(), np.linalg.norm(M, axis=0), atol=1e-12)
        assert np.array_equal(A.bands(), kind(shape, "haar", 2).bands())
    A = kind(301, name, 3)
    is_exact = np.isclose(A.column_norms(), np.linalg.norm(matrix(A), axis=0))
    assert is_exact.mean() > 0.9


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("solver", ["auto", "fbs", "bcr", "pcd-sesop"])
def test_solvers_do_not_take_it_as_tight(kind, solver):
    A, y = kind(37, "bior3.3", 2), normal(37)
    for B in (A, op.Blur([1, 2, 1], 37) @ A):
        x = ms.solve(B, y, 0.5, ms.Lasso(solver)).x
        assert violation(matrix(B), y, x, 0.5) <= 1.01e-6


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["gmc", "musr", "sbr", "imsc"])
def test_methods_answer_as_for_the_matrix(kind, method):
    A, y = kind(21, "bior2.2", 2), normal(21)
    expected = ms.solve(matrix(A), y, 0.7, method)
    assert ms.solve(A, y, 0.7, method).cost == pytest.approx(expected.cost, rel=1e-4)


@pytest.mark.parametrize("name", ["bior4.4", "rbio1.3"])
def test_shrink_thresholds_the_coefficients_of_pywavelets(name):
    coarse, *details = pywt.wavedec(NOISY, name, "periodization", 4)
    kept = [coarse, *(pywt.threshold(band, 0.8) for band in details)]
    A = op.Wavelet(512, name, 4)
    expected = pywt.waverec(kept, name, "periodization")
    assert_allclose(ms.denoise(NOISY, A, method="shrink", lam=0.8).signal, expected, atol=1e-9)
    turned = ms.denoise(1j * NOISY, A, method="shrink", lam=0.8).signal
    assert_allclose(turned, 1j * expected, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_thresholds_follow_the_noise_of_each_band(kind):
    A = kind(64, "bior3.1", 3)
    noise = np.linalg.norm(matrix(A.dual()), axis=0) * (A.bands() > 0)
    for lam, factor in ((None, 1.25), ("visushrink", np.sqrt(2 * np.log(64)))):
        result = ms.denoise(NOISY[:64], A, method="shrink", lam=lam, sigma=0.3)
        assert_allclose(result.lam, 0.3 * factor * noise)


@pytest.mark.parametrize("name", NAMES)
def test_every_one_denoises(name):
    for method, most in (("gmc", 0.3), (ms.Shrink("garrote"), 0.2)):
        result = ms.denoise(NOISY, name, method=method)
        assert result.sigma == pytest.approx(0.3, rel=0.15)
        assert error(result.signal) < most


@pytest.mark.parametrize("method", ["lasso", "musr", "ips"])
def test_the_coarse_band_is_that_of_the_analysis(method):
    result = ms.denoise(NOISY, op.UndecimatedWavelet(512, "bior2.2", 4), method=method)
    coarse = pywt.swt(NOISY, "bior2.2", 4, trim_approx=True, norm=True)[0]
    assert_allclose(result.x[:512], coarse, atol=1e-10)
    assert error(result.signal) < 0.17


def test_gaps_blurs_and_random_measurements():
    gapped = np.where(np.arange(512) % 7 == 3, np.nan, NOISY)
    assert error(ms.denoise(gapped, "bior4.4", nan_policy="omit").signal) < 0.2
    for H in (op.Blur(np.ones(5) / 5, 512, "circular"), normal(400, 512) / 20):
        y = H @ CLEAN + 0.1 * np.random.default_rng(2).normal(size=H.shape[0])
        result = ms.restore(y, H, "bior4.4")
        assert error(result.signal) < 1.2 * error(ms.restore(y, H, "sym4").signal)


@pytest.mark.parametrize("line", ["denoise", "denoise --method garrote", "deblur --psf gauss:1"])
def test_commands(command, line):
    image = np.add.outer(CLEAN[::8], CLEAN[::8])
    name, _, options = line.partition(" ")
    seen = ndimage.gaussian_filter(image, 1) if name == "deblur" else image
    io.write("in.tif", seen + 0.5 * normal(64, 64))
    done = command(f"{name} in.tif -o out.tif --frame bior4.4 {options}")
    assert (done.status, done.err) == (0, "")
    assert np.std(io.read_image("out.tif").samples.squeeze() - image) < 0.45
