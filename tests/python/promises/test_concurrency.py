"""Threads, fork, progress and Ctrl-C."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import maxsparse as ms
from processes import assert_ctrl_c_stops, linux_only, posix_only, run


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


BUSY = """
import os, signal, threading, time, warnings, numpy as np, maxsparse as ms
warnings.simplefilter("ignore")
signal.signal(signal.SIGINT, signal.default_int_handler)
y, ricker = np.random.default_rng(0).laplace(size=(32, 300)), ms.Kernel.ricker(25, 0.004)
started = threading.Event()
def work():
    while True:
        ms.{call}
        started.set()
threading.Thread(target=work, daemon=True).start()
assert started.wait(60)
"""


@pytest.mark.parametrize(
    "call",
    [
        "deconvolve(y, ricker, method='lasso', lam=1, threads=1)",
        "deconvolve(y, ricker, lam=1, threads=2, progress=lambda *_: None)",
        "denoise(y.ravel(), 'db4', callback=lambda _: None)",
    ],
)
def test_the_interpreter_exits_while_a_daemon_thread_is_in_a_call(call):
    run(BUSY.format(call=call) + "time.sleep(0.02)")


@posix_only
def test_a_child_forked_while_scs_runs_hears_ctrl_c():
    run(
        BUSY.format(call="deconvolve(y, ricker, sigma=0.1, threads=1)")
        + """
for _ in range(60):
    time.sleep(0.003)
    if (child := os.fork()) == 0:
        try:
            ms.deconvolve(y[0, :60], ricker, sigma=0.1)
            signal.raise_signal(signal.SIGINT)
            os._exit(1)
        except KeyboardInterrupt:
            os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
"""
    )


@linux_only
def test_an_image_too_large_for_the_memory_is_refused_with_its_need():
    run("""
import re, resource, numpy as np, pytest, maxsparse as ms
image = np.ones((1500, 1500))
ms.denoise(image[:32, :32], "db4")
cap = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1]) + 10**9
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
with pytest.raises(ValueError, match="needs about 2,9.. MB"):
    ms.denoise(image, "db4")
""")
