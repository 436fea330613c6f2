"""denoise, restore, separate and path, as their users call them."""

import pickle

import numpy as np
import pytest
import pywt
import soundfile
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import maxsparse as ms
from bench.inverse_problems import deblurring, noisy, phantom
from bench.musr_examples import rmse, speech
from maxsparse import operators as op
from oracles import dense, shared_file, violation

TIME = np.arange(1009)
TONES = np.cos(0.3 * TIME) + 0.5 * np.sin(1.1 * TIME)
DOPPLER = 5 + 3 * pywt.data.demo_signal("Doppler", 1009)
NOISY = noisy(TONES, 0.3)


@pytest.mark.parametrize("method", ["gmc", "musr", "lasso", "ips", "shrink"])
@pytest.mark.parametrize(
    ("frame", "clean"), [("stft", TONES), ("fourier", TONES), ("dct", TONES), ("db4", DOPPLER)]
)
def test_denoising_a_signal(frame, clean, method):
    result = ms.denoise(noisy(clean, 0.3), frame, method=method)
    assert result.sigma == pytest.approx(0.3, rel=0.05)
    assert rmse(result.signal, clean) < 0.18
    assert result.converged
    assert_allclose(result.operator @ result.x, result.signal, atol=1e-10)


@pytest.mark.parametrize("frame", ["db2", "dct", op.Wavelet((45, 64), "haar")], ids=str)
def test_denoising_an_image(frame):
    clean = phantom(64)[10:55]
    result = ms.denoise(noisy(clean, 0.2), frame)
    assert rmse(result.signal, clean) < (0.12 if frame == "db2" else 0.18)


@pytest.mark.parametrize("speaker", ["a0001", "a0002"])
def test_speech(speaker):
    clean = soundfile.read(shared_file(f"speech/cmu_arctic_us_aew_{speaker}.wav"))[0]
    assert speech(clean, "gmc", 0.025, lam=None) < 0.82 * speech(clean, "lasso", 0.025)


@pytest.mark.filterwarnings("ignore::maxsparse.ConvergenceWarning")
@pytest.mark.parametrize("method", ["gmc", "musr", "lasso"])
@pytest.mark.parametrize(
    ("frame", "clean"), [("stft", TONES), ("fourier", TONES), ("db4", DOPPLER)]
)
def test_a_settled_signal_is_as_good_as_a_converged_one(frame, clean, method):
    y = noisy(clean, 0.3)
    settled, converged = (
        ms.denoise(y, frame, method=method, **o) for o in ({}, {"tol": 1e-5, "max_iter": 3000})
    )
    assert rmse(settled.signal, clean) <= 1.02 * rmse(converged.signal, clean)
    assert settled.iterations <= converged.iterations


@pytest.mark.parametrize("bits", [16, 53])
def test_nearly_clean_sound_settles(bits):
    y = np.round(np.sin(0.2 * np.arange(8000)) * 2.0 ** (bits - 2)) / 2.0 ** (bits - 1)
    result = ms.denoise(y, "stft")
    assert result.converged
    assert result.iterations < 1000
    assert rmse(result.signal, y) < 1e-4


@pytest.mark.parametrize("frame", ["db4", op.Wavelet(1009, "db4")], ids=str)
def test_the_coarse_band_is_not_shrunk(frame):
    y = noisy(DOPPLER, 0.3)
    plain, raised = (
        ms.denoise(y + offset, frame, sigma=0.3, method="lasso", tol=1e-4).signal
        for offset in (0, 7)
    )
    assert np.mean(raised - plain) == pytest.approx(7, abs=0.01)


def test_visushrink_and_sureshrink():
    y, frame = noisy(DOPPLER[:1008], 0.3), op.Wavelet(1008, "sym8", 4)
    coarse, *details = pywt.wavedec(y, "sym8", "periodization", 4)
    kept = [pywt.threshold(band, 0.3 * np.sqrt(2 * np.log(1008))) for band in details]
    visu, sure = (
        ms.denoise(y, frame, method="shrink", lam=lam, sigma=0.3).signal
        for lam in ("visushrink", "sureshrink")
    )
    assert_allclose(visu, pywt.waverec([coarse, *kept], "sym8", "periodization"), atol=1e-9)
    assert rmse(sure, DOPPLER[:1008]) < 0.9 * rmse(visu, DOPPLER[:1008])


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize(
    ("frame", "clean"), [("stft", TONES), ("fourier", TONES), ("db4", 5 + np.sin(TIME / 40))]
)
def test_gaps_are_filled(frame, clean, noise):
    is_gap = (np.random.default_rng(1).random(1009) < 0.3) | (TIME < 4) | (TIME > 1005)
    y = np.where(is_gap, np.nan, noisy(clean, noise))
    result = ms.denoise(y, frame, nan_policy="omit")
    assert rmse(result.signal[is_gap], clean[is_gap]) < 0.1
    # Over 40 seeds the mean is 7 to 17% off, by the error of the filling, and the spread is 7%.
    clean_error = 0.021 if frame == "fourier" else 0.002
    assert result.sigma == pytest.approx(noise, abs=0.02 if noise else clean_error)
    masked = ms.denoise(np.ma.array(np.nan_to_num(y), mask=is_gap), frame, nan_policy="omit")
    assert np.array_equal(masked.signal, result.signal)
    with pytest.raises(ValueError, match="NaN at index 0"):
        ms.denoise(y, frame)


@pytest.mark.parametrize("frame", ["stft", "db2"])
def test_channels(frame):
    y, calls = np.column_stack([NOISY, 0 * NOISY, 3 * NOISY[::-1]]), []
    result = ms.denoise(y, frame, threads=2, progress=lambda *at: calls.append(at))
    assert calls[-1][0] == calls[-1][1]
    assert result.converged.all()
    assert not result.signal[:, 1].any()
    for k in range(3):
        assert np.array_equal(result.signal[:, k], ms.denoise(y[:, k], frame).signal)
    assert np.array_equal(ms.denoise(y.T, frame, axis=1, threads=1).signal, result.signal.T)
    assert np.array_equal(pickle.loads(pickle.dumps(result)).correlation(), result.correlation())


@pytest.mark.parametrize("frame", ["stft", "fourier", "dct", "db4"])
def test_any_scale_type_and_length(frame):
    plain = ms.denoise(NOISY, frame).signal
    for scale in (1e-12, 1e12):
        assert_allclose(ms.denoise(scale * NOISY, frame).signal / scale, plain, atol=1e-7)
    assert ms.denoise(NOISY.astype(">f4"), frame).signal.dtype == np.float32
    assert ms.denoise(NOISY * np.exp(1j * TIME), frame).signal.dtype == np.complex128
    for y in ([1], [1, 2], [3, 1, 2], np.ones(50), TONES[:257], np.r_[NOISY[:99], 1e9]):
        assert np.isfinite(ms.denoise(y, frame).signal).sum() == len(y)


def test_deblurring_and_tomography():
    blur, _, y, _, clean = deblurring(64)
    result = ms.restore(y, blur, "db2")
    assert result.sigma == pytest.approx(0.01, rel=0.05)
    assert rmse(result.signal, clean) < 0.65 * rmse(y, clean)
    radon = op.Radon((64, 64), 40)
    assert rmse(ms.restore(noisy(radon @ clean, 0.1), radon, "haar").signal, clean) < 0.04
    colour = ms.restore(np.stack([y, 2 * y], axis=-1), blur, "db2").signal
    assert_allclose(colour, np.stack([result.signal, 2 * result.signal], axis=-1), atol=1e-9)


@pytest.mark.parametrize("wrap", [np.asarray, aslinearoperator])
@pytest.mark.parametrize("frame", [None, "dct"])
def test_compressed_sensing_without_a_noise_level(frame, wrap):
    rng, clean = np.random.default_rng(0), np.zeros(256)
    clean[[3, 40, 41, 100, 200]] = 3, -2, 2, 1, -4
    clean = op.DCT(256) @ clean if frame else clean
    A = rng.normal(size=(80, 256)) / np.sqrt(80)
    result = ms.restore(noisy(A @ clean, 0.02), wrap(A), frame, method="gmc")
    # With 256 columns for 80 rows the fit takes up some of the noise, so the estimate is low.
    assert (0.80 if frame else 0.73) < result.sigma / 0.02 < 1.05
    assert np.linalg.norm(result.signal - clean) < 0.05 * np.linalg.norm(clean)


@pytest.mark.parametrize("method", ["lasso", ms.Lasso("bcr"), "gmc", "musr", "ips"], ids=str)
def test_tones_and_clicks_come_apart(method):
    clicks = 4.0 * (TIME % 101 == 50)
    result = ms.separate(noisy(TONES + clicks, 0.05), ["fourier", "identity"], method=method)
    assert rmse(result.signal[0], TONES) < 0.05
    assert rmse(result.signal[1], clicks) < 0.05
    assert_allclose(result.signal.sum(axis=0), result.fit, atol=1e-12)


@pytest.fixture(scope="module")
def system():
    rng = np.random.default_rng(0)
    A = rng.normal(size=(50, 120)) / np.sqrt(50)
    return A, noisy(A[:, :6] @ np.arange(1.0, 7), 0.1)


@pytest.mark.parametrize("method", ["lasso", "gmc", ms.Penalized(ms.penalties.Log(0.5))], ids=str)
def test_discrepancy(system, method):
    A, y = system
    result = ms.solve(A, y, ms.Discrepancy(0.08), method)
    assert np.linalg.norm(y - A @ result.x) == pytest.approx(0.08 * np.sqrt(50), rel=1e-3)
    assert not ms.solve(A, y, ms.Discrepancy(100), method).x.any()


def test_budget_and_constraints_out_of_reach(system):
    A, y = system
    result = ms.solve(A, y, ms.Budget(10))
    assert np.abs(result.x).sum() == pytest.approx(10, rel=1e-4)
    assert violation(A, y, result.x, result.lam) <= 1.01e-6
    assert not ms.solve(A, y, ms.Budget(0)).x.any()
    tall = A[:, :10]
    assert_allclose(
        ms.solve(tall, y, ms.Budget(1e3)).x, np.linalg.lstsq(tall, y, rcond=None)[0], atol=0.02
    )
    with pytest.raises(ValueError, match="sigma must be at least"):
        ms.solve(tall, y, ms.Discrepancy(1e-3))


def test_path_is_warm_started(system):
    A, y = system
    lams, method = np.geomspace(10, 0.05, 30), ms.Lasso("fista")
    warm, cold = ms.path(A, y, lams, method), [ms.solve(A, y, lam, method) for lam in lams]
    assert_allclose([r.x for r in warm], [r.x for r in cold], atol=1e-4)
    assert sum(r.iterations for r in warm) < sum(r.iterations for r in cold)


def test_a_start_may_be_shaped_like_the_result(system):
    A, y = system
    image, blur = phantom(8), op.Blur([[1, 0.2], [0.2, 0]], (8, 8))
    for call, field in (
        (lambda **o: ms.solve(A, np.column_stack([y, -y]), 0.3, ms.Lasso("fista"), **o), "x"),
        (lambda **o: ms.restore(image, blur, lam=0.01, tol=1e-6, **o), "signal"),
        (lambda **o: ms.separate([y, -y], ["dct", "identity"], lam=0.3, tol=1e-6, **o), "x"),
    ):
        cold = call()
        assert np.all(call(x0=getattr(cold, field)).iterations < cold.iterations / 4)


def test_solve_takes_columns_of_y_and_a_lam_of_zero(system):
    A, y = system
    result = ms.solve(A.astype(np.float32), np.column_stack([y, 0 * y]).astype(np.float32), 0.3)
    assert (result.x.shape, result.x.dtype, result.cost.shape) == ((120, 2), np.float32, (2,))
    assert_allclose(result.x[:, 0], ms.solve(A, y, 0.3).x, atol=1e-4)
    assert_allclose(result.correlation()[:, 0], A.T @ (y - result.fit[:, 0]), atol=1e-4)
    assert set(result.spikes()["trace"]) == {0}
    assert_allclose(
        ms.solve(A[:, :9], y, 0, tol=1e-10).x,
        np.linalg.lstsq(A[:, :9], y, rcond=None)[0],
        atol=1e-8,
    )


@pytest.mark.parametrize(
    "method", ["gmc", "musr", "ips", ms.Lasso("pcd-cg"), ms.IMSC(solver="fista")], ids=str
)
def test_deconvolve_takes_the_general_methods(kernel, traces, method):
    result = ms.deconvolve(traces[:2].T, kernel, method=method, lam=2.01, axis=0)
    alone = ms.solve(dense(kernel, 301), traces[1], 2.01, method)
    assert_allclose(result.x[:, 1], alone.x, atol=0.1 if method == "ips" else 2e-3)
    assert_allclose(result.fit, dense(kernel, 301) @ result.x, atol=1e-10)


@pytest.mark.parametrize("method", ["lasso", "gmc"])
def test_deconvolve_takes_a_discrepancy(kernel, traces, method):
    result = ms.deconvolve(traces[:2], kernel, method=method, lam=ms.Discrepancy(0.2))
    assert_allclose(np.linalg.norm(traces[:2] - result.fit, axis=1), 0.2 * np.sqrt(301), rtol=1e-3)


def test_isd_lowers_the_noise_in_an_undecimated_wavelet():
    clean = np.repeat([0.0, 4, 1, 5], 64)
    y = clean + np.random.default_rng(0).normal(0, 0.3, 256)
    result = ms.denoise(y, ms.operators.UndecimatedWavelet(256, "db2"), method="isd")
    assert np.isfinite(result.cost)
    assert np.linalg.norm(result.signal - clean) < np.linalg.norm(y - clean)
