"""A pickle gives the object back, and names nothing that a later release may move."""

import pickle
import pickletools
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import maxsparse as ms
from maxsparse import io
from maxsparse import operators as op

PUBLIC = ("maxsparse", "maxsparse.operators", "maxsparse.penalties", "maxsparse.io")
RNG = np.random.default_rng(0)
Y, MATRIX = RNG.laplace(size=16), RNG.normal(size=(16, 16))


class Doubling:
    shape, dtype = (16, 16), float

    def matvec(self, x):
        return 2 * x

    rmatvec = matvec


def round_trip(value):
    """In protocol 2, an instruction holds each global's module and name."""
    for instruction, argument, _ in pickletools.genops(pickle.dumps(value, 2)):
        if instruction.name == "GLOBAL" and argument.startswith("maxsparse"):
            module, name = argument.split()
            assert module in PUBLIC
            assert name in sys.modules[module].__all__
        if instruction.name == "BINUNICODE":
            is_private = argument.startswith("_") and argument.isidentifier()
            assert not is_private or argument in vars(sparse.csc_matrix((1, 1)))
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("module", PUBLIC)
def test_every_public_class_and_function(module):
    for name in sys.modules[module].__all__:
        if callable(value := getattr(sys.modules[module], name)):
            assert round_trip(value) is value


def test_kernels_methods_and_penalties(kernel):
    for value in (
        kernel,
        ms.Lasso("mm"),
        ms.MSC("log"),
        ms.IMSC(beta=0.5),
        ms.IRL1(0.5),
        ms.Penalized(ms.penalties.Log([1, 2])),
        ms.Discrepancy(0.1),
    ):
        assert round_trip(value) == value


@pytest.mark.parametrize(
    "A",
    [
        op.Convolution([1, 0.5], 16),
        op.Blur(np.ones((2, 2)), (4, 4)),
        op.Radon((4, 4), 3),
        op.Fourier(16, 32),
        op.UndecimatedWavelet(16, "haar"),
        op.STFT(16, 8).H,
        -op.DCT((4, 4)),
        2j * op.Wavelet(16, "db2"),
        op.Select(Y > 0) @ op.hstack([op.Identity(16), MATRIX]),
        op.as_operator(MATRIX.T + 1j * MATRIX.T**2),
        op.as_operator(sparse.csr_matrix(np.tril(MATRIX) * (1 + 2j))),
        op.as_operator(Doubling()),
    ],
    ids=lambda A: type(A).__name__,
)
def test_operators_that_have_been_used(A):
    x = np.random.default_rng(1).normal(size=(A.shape[1], 4))
    expected = A @ x
    copy = round_trip(A)
    assert (copy.input_shape, copy.output_shape) == (A.input_shape, A.output_shape)
    assert_array_equal(copy @ x, expected)


def test_results(kernel, traces):
    for result in (
        ms.deconvolve(traces, kernel),
        ms.solve(MATRIX, Y, 1, history=True),
        ms.restore(Y, MATRIX, "dct", lam=1),
        ms.separate(Y, ["dct", "identity"]),
    ):
        copy = round_trip(result)
        assert_array_equal(copy.spikes(), result.spikes())
        assert_array_equal(copy.correlation(), result.correlation())


def test_a_recording_with_headers(tmp_path):
    io.write(tmp_path / "in.sgy", MATRIX, io.Recording(MATRIX, dt=0.004))
    copy = round_trip(io.read(tmp_path / "in.sgy"))
    io.write(tmp_path / "out.sgy", copy.samples, copy)
    assert (tmp_path / "out.sgy").read_bytes() == (tmp_path / "in.sgy").read_bytes()
