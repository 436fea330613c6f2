"""The promises that all the solving calls share, each tried on all of them."""

import ctypes
import multiprocessing
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import maxsparse as ms
from maxsparse import operators as op
from processes import linux_only, run

BARRIER = ms.IMSC(bound="barrier")
KERNEL = ms.Kernel([0.5, 1, 0.25], origin=1)


def blur(y):
    return op.Convolution(KERNEL, max(len(y), 1))


def matrix(y):
    return blur(y) @ np.eye(max(len(y), 1))


# Time runs down the columns of a batch, the one layout that all of them take.
CALLS = {
    "deconvolve": lambda y, **o: ms.deconvolve(y, KERNEL, method=BARRIER, axis=0, **o),
    "deconvolve by gmc": lambda y, **o: ms.deconvolve(y, [1, 0.3], method="gmc", axis=0, **o),
    "denoise": lambda y, **o: ms.denoise(y, "db2", **o),
    "denoise by stft": lambda y, **o: ms.denoise(y, "stft", method="musr", **o),
    "restore": lambda y, **o: ms.restore(y, blur(y), "dct", **o),
    "separate": lambda y, **o: ms.separate(y, ["dct", "identity"], **o),
    "solve": lambda y, **o: ms.solve(matrix(y), y, None, **o),
    "path": lambda y, **o: ms.path(blur(y), y, [None, None], BARRIER, **o)[1],
}
Y = np.round(10 * np.random.default_rng(0).normal(size=101) + 200 * (np.arange(101) % 17 == 3))
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@every_call
def test_any_kind_of_array(call):
    frozen = Y.copy()
    frozen.flags.writeable = False
    expected = call(frozen)
    for y in (
        Y.tolist(),
        Y.astype(">f8"),
        Y.astype(np.int32),
        np.repeat(Y, 2)[::2],
        pd.Series(Y),
        np.ma.array(Y),
        list(map(Fraction, Y)),
    ):
        assert np.array_equal(call(y).fit, expected.fit)
    assert call(Y.astype(np.float32)).fit.dtype == np.float32
    assert np.array_equal(pickle.loads(pickle.dumps(expected)).x, expected.x)


@every_call
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_any_scale(call, scale):
    assert_allclose(call(scale * Y).fit / scale, call(Y).fit, atol=1e-2)


@every_call
def test_a_trace_is_the_same_alone_in_a_batch_and_on_threads(call):
    y = np.column_stack([Y, 0 * Y, Y[::-1] / 3])
    alone = np.column_stack([call(trace).fit for trace in y.T])
    assert not alone[:, 1].any()
    for batch, threads in ((y, 1), (np.asfortranarray(y), 3)):
        assert np.array_equal(call(batch, threads=threads).fit, alone)


@every_call
def test_every_way_to_mark_a_gap(call):
    y = np.column_stack([Y, Y[::-1]])[:40]
    is_gap = np.arange(80).reshape(40, 2) % 13 == 5
    gapped, masked = np.where(is_gap, np.nan, y), np.ma.array(y, mask=is_gap)
    expected = call(gapped, nan_policy="omit").fit
    assert np.isfinite(expected).all()
    for marked in (
        masked.astype(np.int16),
        list(masked),
        np.where(is_gap, None, y).tolist(),
        pd.DataFrame(gapped).convert_dtypes(),
    ):
        assert np.array_equal(call(marked, nan_policy="omit").fit, expected)
        with pytest.raises(ValueError, match=r"index \(2, 1\)"):
            call(marked)


@every_call
def test_stopping_short_warns_once_at_the_callers_line(call):
    with pytest.warns(ms.ConvergenceWarning, match=r"optimality of (up to )?\d") as caught:
        result = call(np.column_stack([Y, -Y]), sigma=1, max_iter=1, tol=1e-15)
    assert [warning.filename for warning in caught] == [__file__]
    assert not result.converged.any()


@every_call
@pytest.mark.parametrize(
    "bad",
    [
        {"tol": 0},
        {"max_iter": -1},
        {"threads": 0},
        {"sigma": -1},
        {"sigma": [1, 2]},
        {"nonneg": 1},
        {"refit": True},
        {"nan_policy": None},
    ],
    ids=str,
)
def test_a_bad_keyword_is_named(call, bad):
    with pytest.raises((ValueError, TypeError), match=f"^{next(iter(bad))} must"):
        call(Y, **bad)


def test_an_answer_beyond_single_precision_is_refused():
    y = (1e35 * Y).astype(np.float32)
    for call in (
        lambda: ms.deconvolve(y, [1e-3]),
        lambda: ms.solve(1e-3 * np.eye(101), y, 0),
        lambda: 1e3 * op.Identity(101) @ y,
    ):
        with pytest.raises(ValueError, match="beyond float32"):
            call()


@every_call
def test_bad_and_empty_data(call):
    result = call(np.zeros(20))
    assert result.converged
    assert not result.x.any()
    for y, message in (
        ([], "y must"),
        ([1, 2, np.inf, 4], "inf at index 2"),
        (np.ma.masked_less([3, 1, 2], 2), "index 1"),
        ([3, 1, None], "NaN at index 2"),
        ([3, 10**400], "y must be finite"),
    ):
        with pytest.raises(ValueError, match=message):
            call(y)


@every_call
@pytest.mark.filterwarnings("ignore::maxsparse.ConvergenceWarning")
@settings(max_examples=12)
@given(
    st.sampled_from([1, 2, 3, 5, 8, 31, 64]),
    st.sampled_from(["noise", "constant", "clean", "outlier"]),
)
@pytest.mark.filterwarnings("ignore::maxsparse.NoiseWarning")
def test_awkward_data_gives_a_finite_answer(call, length, kind):
    y = {
        "constant": np.full(length, 7.0),
        "clean": blur(Y[:length]) @ np.eye(1, length, length // 2)[0],
    }.get(kind, Y[:length])
    y = y + 1e12 * (kind == "outlier") * (np.arange(length) == 0)
    result = call(y)
    assert result.fit.shape == y.shape
    assert np.isfinite([result.cost, result.optimality, *result.fit, *np.abs(result.x)]).all()
    assert np.linalg.norm(y - result.fit) <= 1.01 * np.linalg.norm(y)


@pytest.mark.parametrize("method", ["lasso", "gmc", "musr", "ips", "msc", "imsc", "sbr"])
def test_degenerate_matrices_and_weights(method):
    A = np.random.default_rng(1).normal(size=(101, 8))
    assert not ms.solve(A, Y, 1e9, method).x.any()
    assert not ms.solve(0 * A, Y, 1, method).x.any()
    least_squares = A @ np.linalg.lstsq(A, Y, rcond=None)[0]
    repeated = np.hstack([A, A[:, :2], 0 * A[:, :1]])
    assert_allclose(ms.solve(repeated, Y, 0, method).fit, least_squares, atol=1e-2)
    assert ms.solve(repeated, Y, 50.0 * (np.arange(11) > 0), method).converged


@pytest.mark.parametrize("method", ["lasso", "imsc", BARRIER], ids=str)
def test_a_recording_repeated_gives_its_spikes_repeated(kernel, traces, method):
    y = np.pad(traces[0], 150)
    alone = ms.deconvolve(y, kernel, method=method, lam=2.01).x
    repeated = ms.deconvolve(np.tile(y, 5), kernel, method=method, lam=2.01).x
    assert np.array_equal(repeated != 0, np.tile(alone != 0, 5))
    assert_allclose(repeated, np.tile(alone, 5), atol=0.02)


def fit_of(name):
    return CALLS[name](Y).fit


@linux_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_and_forked_processes():
    expected = list(map(fit_of, CALLS))
    with ThreadPoolExecutor(8) as pool:
        assert np.array_equal(list(pool.map(fit_of, [*CALLS] * 3)), expected * 3)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert np.array_equal(pool.map(fit_of, CALLS), expected)


@linux_only
def test_ten_thousand_calls_leak_nothing():
    class Statistics(ctypes.Structure):
        _fields_ = [(f"field{k}", ctypes.c_size_t) for k in range(10)]

    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = Statistics
    y, matrix, frame = Y[:16], np.eye(16), op.Fourier(16)

    def in_use_after(rounds):
        for _ in range(rounds):
            ms.deconvolve(y, KERNEL, method=BARRIER, lam=30, threads=1)
            ms.solve(matrix, y, 30, callback=lambda at: False)
            ms.threshold(frame.rmatvec(y), 1.0)
            with pytest.raises(ValueError, match="smooth"):
                ms.solve(frame, y, 30, ms.Lasso("cg"))
        return np.array([mallinfo().field7, sys.getallocatedblocks()])

    before = in_use_after(200)
    # A leak of the smallest block in any one call would pass these limits.
    assert np.all(in_use_after(2500) - before < [2500 * 32, 2500])


@linux_only
def test_limits_are_refused_under_a_memory_cap():
    script = """
import resource, numpy as np, pytest, maxsparse as ms
y = np.random.default_rng(0).normal(size=200_000)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29, used + 2**29))
for call in (
    lambda: ms.deconvolve(y, np.ones(5000), method="msc", lam=1, threads=1),
    lambda: ms.solve(ms.operators.DCT(len(y)), y, 0.1, "msc"),
    lambda: ms.solve(ms.operators.DCT(len(y)), y, 0.1, ms.IMSC(bound="barrier")),
    lambda: ms.Kernel.gaussian(1e9),
    lambda: ms.operators.Fourier(2**40),
    lambda: ms.operators.Radon((4, 4), 2**40),
):
    pytest.raises(ValueError, call)
"""
    run(script)
