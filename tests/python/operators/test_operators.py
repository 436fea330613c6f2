"""Every operator against an independent statement of it."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pylops
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import fft, ndimage, signal, sparse
from scipy.sparse.linalg import aslinearoperator, lsqr

import maxsparse as ms
from maxsparse import operators as op

RNG = np.random.default_rng(0)
REAL = RNG.normal(size=(13, 22))
COMPLEX = REAL + 1j * RNG.normal(size=(13, 22))
MASK = RNG.random(40) < 0.6
SHAPES = [(1, 9), (9, 1), (2, 2), (3, 5), (16, 16), (17, 34), (40, 21), (67, 9), (6, 71)]


def normal(*shape, seed=1):
    return np.random.default_rng(seed).normal(size=shape)


def complex_normal(*shape):
    return normal(*shape) + 1j * normal(*shape, seed=2)


def matrix(A):
    return np.column_stack([A @ column for column in np.eye(A.shape[1])])


OPERATORS = {
    "convolution": lambda: op.Convolution([1, -2, 0.5], 30),
    "recursive": lambda: op.Convolution(ms.Kernel([1, 0.8], [1, -1.047, 0.81]), 30, "full"),
    "blur": lambda: op.Blur(normal(3, 4), (9, 11)),
    "reflecting blur": lambda: op.Blur(normal(5, 5), (9, 11), "reflect"),
    "fourier": lambda: op.Fourier(20, 33),
    "fourier 2-d": lambda: op.Fourier((5, 6), (8, 9)),
    "dct": lambda: op.DCT((5, 6)),
    "stft": lambda: op.STFT(37, 12, 5),
    "wavelet": lambda: op.Wavelet((9, 14), "db2", 2),
    "undecimated": lambda: op.UndecimatedWavelet((7, 6), "db2", 2),
    "undecimated 1-d": lambda: op.UndecimatedWavelet(41, "sym4", 3),
    "radon": lambda: op.Radon((8, 11), 9),
    "select": lambda: op.Select(MASK),
    "identity": lambda: op.Identity(7),
    "stack": lambda: op.hstack([op.Fourier(13, 16), op.Identity(13), REAL]),
    "complex stack": lambda: op.hstack([COMPLEX, op.DCT(13)]),
    "product": lambda: op.Select(MASK) @ op.Fourier(40, 64),
    "measured spectrum": lambda: op.Select(MASK) @ op.Fourier(40).H @ op.Wavelet(40, "haar"),
    "matrix first": lambda: REAL @ op.DCT(22),
    "scaled": lambda: -2.5 * op.Fourier(10, 12),
    "turned": lambda: op.DCT(9) * (1 - 2j),
    "adjoint": lambda: op.hstack([op.STFT(9, 4), op.DCT(9)]).H,
    "row-major": lambda: op.as_operator(REAL),
    "column-major": lambda: op.as_operator(np.asfortranarray(COMPLEX)),
    "sparse": lambda: op.as_operator(sparse.csr_array(COMPLEX * (REAL > 0))),
    "foreign": lambda: op.as_operator(aslinearoperator(COMPLEX)),
}


@pytest.mark.parametrize("name", OPERATORS)
def test_adjoint_norms_and_types(name):
    A = OPERATORS[name]()
    M = matrix(A)
    assert op.dot_test(A)
    assert_allclose(matrix(A.H), M.conj().T, atol=1e-12)
    assert_allclose(A.column_norms(), np.linalg.norm(M, axis=0), atol=1e-12)
    assert np.linalg.norm(M, 2) <= A.norm() <= 1.25 * np.linalg.norm(M, 2)
    x, y = complex_normal(A.shape[1], 5), complex_normal(A.shape[0], 5)
    assert_allclose(A @ x, M @ x, atol=1e-11)
    assert_allclose(A.rmatvec(y), M.conj().T @ y, atol=1e-11)
    assert (A @ x.astype(np.complex64)).dtype == np.complex64
    if name != "foreign":
        assert_allclose(pickle.loads(pickle.dumps(A)) @ x, M @ x, atol=1e-11)


def test_algebra_and_adapters():
    F = np.fft.ifft(np.eye(16), norm="ortho")[:13]
    assert_allclose(matrix(OPERATORS["stack"]()), np.hstack([F, np.eye(13), REAL]), atol=1e-13)
    assert_allclose(matrix(OPERATORS["matrix first"]()), fft.dct(REAL, norm="ortho"), atol=1e-13)
    assert_allclose(matrix((1 - 2j) * op.Fourier(13, 16) / 2), (0.5 - 1j) * F, atol=1e-13)
    assert_allclose(matrix(op.Select(MASK)), np.eye(40)[MASK])
    assert_allclose(matrix(OPERATORS["sparse"]()), COMPLEX * (REAL > 0))
    for name in ("column-major", "foreign"):
        assert_allclose(matrix(OPERATORS[name]()), COMPLEX)


def test_transforms_at_every_length():
    for n in [*range(1, 256), 1009, 2018, 4096, 4099]:
        y, z, batch = normal(n), complex_normal(n), complex_normal(n, 11)
        F, m = op.Fourier(n), n + n // 3
        assert_allclose(F.rmatvec(y), fft.fft(y, norm="ortho"), atol=1e-12)
        assert_allclose(F @ z, fft.ifft(z, norm="ortho"), atol=1e-12)
        for signals in (batch, np.asfortranarray(batch)):
            assert_allclose(op.Fourier(n, m).H @ signals, fft.fft(batch, m, 0, "ortho"), atol=1e-12)
            assert_allclose(F @ signals, fft.ifft(batch, axis=0, norm="ortho"), atol=1e-12)
        assert_allclose(op.DCT(n).rmatvec(y), fft.dct(y, norm="ortho"), atol=1e-12)
        assert_allclose(op.DCT(n) @ y, fft.idct(y, norm="ortho"), atol=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_transforms_of_images(shape):
    y, z, padded = normal(*shape), complex_normal(*shape), (shape[0] + 3, 2 * shape[1])
    assert_allclose(op.Fourier(shape, padded).H @ y, fft.fft2(y, padded, norm="ortho"), atol=1e-12)
    assert_allclose(op.Fourier(shape) @ z, fft.ifft2(z, norm="ortho"), atol=1e-12)
    assert_allclose(op.DCT(shape).H @ y, fft.dctn(y, norm="ortho"), atol=1e-12)
    assert_allclose(op.DCT(shape) @ y, fft.idctn(y, norm="ortho"), atol=1e-12)


@pytest.mark.parametrize(("window", "hop"), [(16, 4), (15, 7), (8, 8), (67, 20), (512, 128)])
def test_stft_is_windowed_ffts(window, hop):
    w = np.sin(np.pi * (np.arange(window) + 0.5) / window)
    w /= np.sqrt(np.bincount(np.arange(window) % hop, w**2)[np.arange(window) % hop])
    for n in [*range(1, 256), 5000]:
        A, y = op.STFT(n, window, hop), normal(n)
        padded = np.pad(y, (window - hop, window))
        frames = [padded[f * hop :][:window] for f in range(A.input_shape[0])]
        assert_allclose(A.rmatvec(y), fft.fft(w * frames, norm="ortho").ravel(), atol=1e-12)
        assert_allclose(A @ A.rmatvec(y), y, atol=1e-12)


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("name", ["haar", "db2", "db7", "sym8", "coif3"])
def test_wavelets_match_pywavelets(name):
    for shape in [(8,), (24,), (200,), (16, 40), (64, 8)]:
        y = normal(*shape)
        bands = pywt.wavedecn(y, name, "periodization", 3)
        assert_allclose(op.Wavelet(shape, name, 3).H @ y, pywt.coeffs_to_array(bands)[0], atol=1e-9)
        transform = pywt.swt if len(shape) == 1 else pywt.swt2
        expected = [np.ravel(band) for band in transform(y, name, 3, trim_approx=True, norm=True)]
        coefficients = op.UndecimatedWavelet(shape, name, 3).rmatvec(y.ravel())
        assert_allclose(coefficients, np.concatenate(expected), atol=1e-9)


def test_every_orthogonal_wavelet_reconstructs():
    y = normal(301)
    for name in pywt.wavelist(kind="discrete"):
        if pywt.Wavelet(name).orthogonal:
            for A in (op.Wavelet(301, name, 4), op.UndecimatedWavelet(301, name, 4)):
                assert_allclose(A @ A.rmatvec(y), y, atol=1e-11, err_msg=name)


@pytest.mark.parametrize("kind", [op.Wavelet, op.UndecimatedWavelet])
def test_wavelets_are_tight_at_every_size(kind):
    for shape in [*((n,) for n in range(1, 256)), *SHAPES]:
        A, y = kind(shape, "db3", 4), normal(*shape).ravel()
        assert_allclose(A @ A.rmatvec(y), y, atol=1e-12)
        assert op.dot_test(A)


@pytest.mark.parametrize("n", [1001, 1009, 4099, 88_373])
def test_frames_reconstruct(n):
    y = normal(n)
    wavelets = op.Wavelet(n, "sym8"), op.UndecimatedWavelet(n, "db4")
    for A in (op.Fourier(n), op.Fourier(n, 2 * n + 1), op.DCT(n), op.STFT(n), *wavelets):
        assert_allclose(A @ A.rmatvec(y), y, atol=1e-10, rtol=0)


@pytest.mark.parametrize("extent", [(1, 1), (3, 5), (4, 2), (21, 25), (1, 61)])
@pytest.mark.parametrize("shape", [(40, 70), (33, 31)])
def test_blur_matches_scipy(shape, extent):
    x, psf = normal(*shape), normal(*extent, seed=3)
    shift = [size % 2 - 1 for size in extent]
    for mode, expected in {
        "same": signal.convolve(x, psf, "same"),
        "full": signal.convolve(x, psf),
        "circular": ndimage.convolve(x, psf, mode="wrap", origin=shift),
        "reflect": ndimage.convolve(x, psf, mode="reflect", origin=shift),
    }.items():
        A = op.Blur(psf, shape, mode)
        assert_allclose(A @ x, expected, atol=1e-10)
        assert op.dot_test(A)


def test_long_kernels_go_through_the_fft():
    x, taps = normal(3001), normal(700, seed=3)
    A = op.Convolution(ms.Kernel(taps, origin=100), 3001)
    assert_allclose(A @ x, np.convolve(x, taps)[100:3101], atol=1e-10)
    assert op.dot_test(A)


def test_radon_spreads_each_pixel_over_the_detectors():
    angles = np.array([0, 17, 45, 90, 100, 135, 179.5, 250])
    A = op.Radon((6, 9), angles)
    row, col = (np.indices((6, 9)).reshape(2, -1).T - [2.5, 4]).T
    edges = np.arange(A.output_shape[1] + 1)[:, None] - A.output_shape[1] / 2
    for angle, rows in zip(np.radians(angles), matrix(A).reshape(8, -1, 54), strict=True):
        width = max(abs(np.cos(angle)), abs(np.sin(angle)))
        covered = np.clip((edges - col * np.cos(angle) + row * np.sin(angle)) / width + 0.5, 0, 1)
        assert_allclose(rows, np.diff(covered, axis=0), atol=1e-12)
        assert_allclose(rows.sum(axis=0), 1)
    assert_allclose(matrix(op.Radon((6, 9), np.radians(angles))), matrix(A), atol=1e-12)


def test_estimated_norms():
    M = normal(400, 700) * np.linspace(1, 25, 700)
    A = op.as_operator(aslinearoperator(M))
    assert np.linalg.norm(M, 2) <= A.norm() <= 1.03 * np.linalg.norm(M, 2)
    assert_allclose(A.column_norms(), np.linalg.norm(M, axis=0), rtol=0.4)
    assert np.array_equal(A.column_norms(), A.column_norms())


def test_scipy_and_pylops_accept_operators():
    A, x = op.Convolution([2, 1], 30) @ op.DCT(30), normal(30)
    assert_allclose(lsqr(A, A @ x, atol=0, btol=0)[0], x, atol=1e-8)
    wrapped = pylops.aslinearoperator(A)
    assert pylops.utils.dottest(wrapped, 30, 30)
    assert_allclose(
        pylops.optimization.basic.cgls(wrapped, A @ x, niter=60, tol=0)[0], x, atol=1e-8
    )
    assert_allclose(op.as_operator(pylops.FirstDerivative(30)) @ x, pylops.FirstDerivative(30) @ x)


def test_one_operator_serves_many_threads():
    A, y = op.STFT(20_000), normal(20_000)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda _: A @ A.rmatvec(y), range(16)):
            assert_allclose(result, y, atol=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: op.Fourier(10, 8), "m must be at least"),
        (lambda: op.STFT(100, 16, 17), "hop"),
        (lambda: op.Wavelet(64, "morl"), "discrete wavelet"),
        (lambda: op.DCT((2, 3, 4)), "height, width"),
        (lambda: op.DCT(0), "at least 1"),
        (lambda: op.Blur(np.zeros((3, 3)), (8, 8)), "zero"),
        (lambda: op.Select([0, 3, 5]), "True or False"),
        (lambda: op.hstack([op.DCT(3), op.DCT(4)]), "equally many rows"),
        (lambda: op.DCT(3) @ op.DCT(4), "no product"),
        (lambda: op.as_operator([[1, np.nan]]), r"NaN at index \(0, 1\)"),
        (lambda: op.as_operator(sparse.csr_array([[0, np.inf]])), r"inf at index \(0, 1\)"),
    ],
)
def test_bad_operators_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: op.as_operator(ms.Kernel([1])), r"pass Convolution\(kernel, n\)"),
        (lambda: op.as_operator(op.DCT), "matvec and rmatvec, got the class DCT"),
        (lambda: op.as_operator(np.sum), "A must be a matrix, or an operator"),
        (lambda: ms.denoise([1, 2], None), "frame must be a matrix, or an operator"),
        (lambda: ms.MUSR(B="A"), "B must be a matrix, or an operator"),
        (lambda: op.hstack(op.DCT(4)), "must be a list"),
        (lambda: op.dot_test(op.DCT(4), "small"), "tol must be numeric"),
    ],
)
def test_what_is_no_operator_is_refused(make, message):
    with pytest.raises(TypeError, match=message):
        make()


@pytest.mark.parametrize("call", [op.as_operator, ms.diagonal_bound])
def test_a_nan_in_a_sparse_matrix_is_placed_by_row_and_column(call):
    with pytest.raises(ValueError, match=r"NaN at index \(2, 2\)"):
        call(sparse.diags([1, 0, np.nan]))
