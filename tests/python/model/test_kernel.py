"""Kernels and the convolution operator."""

import pickle

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.sparse.linalg import lsqr

import maxsparse as ms
from maxsparse.operators import Convolution, dot_test
from oracles import dense

KERNELS = [
    ms.Kernel([1, 0.8], [2, -1.047, 0.81], origin=2),
    ms.Kernel([1, 0, 0, 0, 3], np.poly([0.5, -0.6, 0.7])),
    ms.Kernel(np.random.default_rng(0).normal(size=45), origin=30),
]


@pytest.mark.parametrize("blur", KERNELS)
def test_taps_are_the_impulse_response(blur):
    response = lfilter(blur.b, blur.a, np.eye(1, 2000)[0])
    np.testing.assert_allclose(np.pad(blur.taps, (0, 2000 - len(blur.taps))), response, atol=1e-14)


def test_named_kernels():
    ricker = ms.Kernel.ricker(25, 0.004)
    u = np.pi * 25 * 0.004 * (np.arange(len(ricker.taps)) - ricker.origin)
    np.testing.assert_allclose(ricker.taps, (1 - 2 * u**2) * np.exp(-(u**2)), atol=1e-15)
    gaussian = ms.Kernel.gaussian(2, dt=0.5)
    assert gaussian.taps[gaussian.origin + 4] == pytest.approx(np.exp(-0.5))
    np.testing.assert_allclose(ms.Kernel.exponential(10).taps[:50], np.exp(-np.arange(50) / 10))
    t = 0.1 * np.arange(1, 200)
    shape = np.exp(-t / 2) - np.exp(-t / 0.3)
    np.testing.assert_allclose(ms.Kernel.exponential(2, 0.3, 0.1).taps[:199], shape / shape.max())
    assert ms.Kernel([1, -3, 2], origin="peak").origin == 1


def test_a_kernel_cannot_be_changed():
    taps = np.array([1.0, 2.0])
    blur = ms.Kernel(taps)
    taps[0] = 5
    assert blur == ms.Kernel([1, 2])
    with pytest.raises(ValueError, match="read-only"):
        blur.taps[0] = 5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ms.Kernel([]), "empty"),
        (lambda: ms.Kernel([0, 0]), "all zero"),
        (lambda: ms.Kernel([1, np.inf]), "inf at index 1"),
        (lambda: ms.Kernel([[1, 2], [3, 4]]), "one-dimensional"),
        (lambda: ms.Kernel([1], [0, 1]), r"a\[0\]"),
        (lambda: ms.Kernel([1], [1, -1]), "unstable"),
        (lambda: ms.Kernel([1], [1, -2.1, 0.9]), "unstable"),
        (lambda: ms.Kernel([1], [1, -(1 - 1e-9)]), "too slowly"),
        (lambda: ms.Kernel([1, 2], origin=2), r"origin .* \[0, 1\], got 2"),
        (lambda: ms.Kernel([1, 2], origin="middle"), "peak"),
        (lambda: ms.Kernel.ricker(200, 0.004), "Nyquist"),
        (lambda: ms.Kernel.ricker(25, 1e-12), "too wide"),
        (lambda: ms.Kernel.gaussian(0), "width"),
        (lambda: ms.Kernel.exponential(2, 3), "rise"),
    ],
)
def test_bad_kernels_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def matrix_of(blur, n, mode):
    if mode == "same":
        return dense(blur, n)
    full = np.array([np.convolve(blur.taps, column) for column in np.eye(n)]).T
    if mode == "full":
        return full
    wrapped = np.zeros((n, n))
    np.add.at(wrapped, (np.arange(len(full)) - blur.origin) % n, full)
    return wrapped


@pytest.mark.parametrize("mode", ["same", "full", "circular"])
@pytest.mark.parametrize("blur", KERNELS)
def test_convolution_matches_its_matrix(blur, mode):
    for n in [*range(1, 70), 127]:
        operator, H = Convolution(blur, n, mode), matrix_of(blur, n, mode)
        x = np.random.default_rng(n).normal(size=n)
        np.testing.assert_allclose(operator @ x, H @ x, atol=1e-12)
        np.testing.assert_allclose(operator @ np.eye(n), H, atol=1e-12)
        np.testing.assert_allclose(operator.H @ np.eye(len(H)), H.T, atol=1e-12)
        np.testing.assert_allclose(operator.column_norms(), np.linalg.norm(H, axis=0), atol=1e-12)
        np.testing.assert_allclose(operator.H.column_norms(), np.linalg.norm(H, axis=1), atol=1e-12)
        assert operator.norm() >= np.linalg.norm(H, 2)
    assert operator.norm() <= 1.1 * np.linalg.norm(H, 2)
    assert dot_test(operator)


def test_convolution_with_scipy_complex_input_and_pickle():
    operator = pickle.loads(pickle.dumps(Convolution([2, 1], 20)))
    x = np.arange(20.0)
    np.testing.assert_allclose(lsqr(operator, operator @ x, atol=0, btol=0)[0], x, atol=1e-8)
    assert (operator @ x.astype(np.complex64)).dtype == np.complex64
    np.testing.assert_allclose(operator @ (1j * x), 1j * (operator @ x))
    with pytest.raises(ValueError, match=r"shape \(20,\)"):
        operator @ np.ones(3)
