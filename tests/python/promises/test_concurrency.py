"""Threads, fork, progress and Ctrl-C."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import maxsparse as ms
from processes import assert_ctrl_c_stops, posix_only, run


def test_calls_from_many_threads(kernel, traces):
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda y: ms.deconvolve(y, kernel).x, traces))
    np.testing.assert_array_equal(results, ms.deconvolve(traces, kernel).x)


def test_progress_ends_at_the_total_on_the_calling_thread(kernel, traces):
    calls = []
    ms.deconvolve(
        np.tile(traces, (5, 1)),
        kernel,
        threads=3,
        progress=lambda done, total: calls.append((done, total, threading.get_ident())),
    )
    assert calls == sorted(set(calls))
    assert calls[-1][0] == 30
    assert {call[1:] for call in calls} == {(30, threading.get_ident())}


def test_an_error_in_the_callback_reaches_the_caller(kernel, traces):
    with pytest.raises(ZeroDivisionError):
        ms.deconvolve(np.tile(traces, (20, 1)), kernel, threads=2, progress=lambda *_: 1 / 0)


@posix_only
def test_after_fork():
    run("""
import multiprocessing, numpy as np, maxsparse as ms
y = np.random.default_rng(0).laplace(size=(4, 200))
def run(_): return ms.deconvolve(y, [1, 0.5], lam=1, threads=2).x
expected = run(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert all((x == expected).all() for x in pool.map(run, range(4)))
""")


@posix_only
@pytest.mark.parametrize(
    ("call", "shape"),
    [
        ("deconvolve(y, ricker, method='lasso', lam=1e-4)", 4_000_000),
        ("deconvolve(y, ricker, method='lasso', lam=1e-4, threads=2)", (2000, 2000)),
        ("deconvolve(y, ricker, lam=1, threads=1)", (4000, 1000)),
        ("deconvolve(y, ricker, lam=1, threads=2)", (4000, 1000)),
        ("denoise(y, 'stft', tol=1e-14)", 300_000),
        ("denoise(y, 'db4', tol=1e-14, threads=2)", (3, 300_000)),
    ],
)
def test_ctrl_c_stops_minutes_of_work(call, shape):
    assert_ctrl_c_stops(call, shape)
