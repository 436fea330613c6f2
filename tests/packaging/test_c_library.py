"""The C library, called as a C program would, against the Python calls."""

import ctypes
import os
import subprocess
import sys
from ctypes import byref, c_char_p, c_double, c_int, c_size_t, c_ssize_t, c_void_p
from pathlib import Path

import numpy as np
import pytest

import maxsparse as ms
from bench.reference import LAM, A, B, make_trials
from maxsparse._model._threshold import RULES

OK, NOT_CONVERGED, BAD_ARGUMENT = 0, 1, -1
METHODS = [ms.Lasso(), ms.IMSC(bound="barrier"), ms.MSC(bound="barrier"), ms.GMC()]
Y = make_trials(1, 1500)[1][0]
KERNEL = ms.Kernel(B, A)
PRECISIONS = pytest.mark.parametrize(("suffix", "dtype"), [("", np.float64), ("_f", np.float32)])


def fields(kind, names):
    return [(name, kind) for name in names.split()]


class Options(ctypes.Structure):
    _fields_ = (
        *fields(c_int, "method nonneg omit_nan baseline refit"),
        *fields(c_double, "baseline_window lam sigma gamma tol"),
        ("max_iter", c_ssize_t),
    )


class Summary(ctypes.Structure):
    _fields_ = (
        *fields(c_double, "cost lam optimality sigma"),
        ("iterations", c_ssize_t),
        *fields(c_int, "converged sigma_in_doubt"),
    )


class Rule(ctypes.Structure):
    _fields_ = (("name", c_char_p), *fields(c_double, "slope p q"))


(LIBRARY,) = Path(ms.get_include()).with_name("lib").glob("*maxsparse.[sd][oyl]*")
c = ctypes.CDLL(str(LIBRARY))
c.maxsparse_default_options.restype = Options
c.maxsparse_message.restype = c.maxsparse_version.restype = c_char_p


def call(name, *arguments):
    def converted(value):
        if isinstance(value, np.ndarray):
            return c_void_p(value.ctypes.data)
        return {int: c_size_t, float: c_double}.get(type(value), lambda same: same)(value)

    return getattr(c, f"maxsparse_{name}")(*map(converted, arguments))


def options(**changes):
    own = c.maxsparse_default_options()
    for name, value in changes.items():
        setattr(own, name, value)
    return byref(own)


@pytest.fixture
def create():
    made = []

    def handle(name, *arguments):
        own = c_void_p()
        assert call(name, *arguments, byref(own)) == OK, c.maxsparse_message()
        made.append((name.partition("_")[0], own))
        return own

    yield handle
    for kind, own in made:
        call(f"{kind}_destroy", own)


@pytest.fixture
def blur(create):
    return create("kernel_create", np.array(B), 2, np.array(A), 3, 0)


def test_the_version_is_the_packages():
    assert c.maxsparse_version().decode() == ms.__version__


@PRECISIONS
@pytest.mark.parametrize(
    ("own", "keywords"),
    [
        ({}, {"method": METHODS[1]}),
        ({"method": 0, "lam": LAM, "refit": 1}, {"method": "lasso", "lam": LAM, "refit": "ls"}),
        ({"method": 2, "sigma": 0.2}, {"method": METHODS[2], "sigma": 0.2}),
        (
            {"method": 0, "lam": LAM, "nonneg": 1, "baseline": 2, "baseline_window": 300},
            {"method": "lasso", "lam": LAM, "nonneg": True, "baseline": 300},
        ),
    ],
)
def test_a_plan(create, blur, own, keywords, suffix, dtype):
    y, summary = Y.astype(dtype), Summary()
    x, fit = y.copy(), np.empty_like(y)
    plan = create("plan_create", blur, len(y), options(**own))
    assert call(f"plan_run{suffix}", plan, x, x, fit, byref(summary)) == OK
    wanted = ms.deconvolve(y, KERNEL, **keywords)
    np.testing.assert_allclose(x, wanted.x, atol=1e-5)
    np.testing.assert_allclose(fit, wanted.fit, atol=1e-5)
    assert (summary.lam, summary.cost) == pytest.approx((wanted.lam, wanted.cost))


@pytest.mark.parametrize(
    ("shape", "times"),
    [("ricker", (25.0, 0.004)), ("gaussian", (2.0, 1.0)), ("exponential", (9.0, 2.0, 1.0))],
)
def test_kernels_by_shape(create, shape, times):
    x = np.empty(len(Y))
    plan = create(
        "plan_create", create(f"kernel_{shape}", *times), len(Y), options(method=0, lam=2)
    )
    assert call("plan_run", plan, Y, x, None, None) == OK
    wanted = ms.deconvolve(Y, getattr(ms.Kernel, shape)(*times), method="lasso", lam=2)
    np.testing.assert_allclose(x, wanted.x, atol=1e-4)


@PRECISIONS
def test_a_stream(create, blur, suffix, dtype):
    stream = create("stream_create", blur, options(method=0, lam=LAM), c_ssize_t(-1))
    pieces, room, written = [], np.empty(len(Y), dtype), c_size_t()
    for piece in np.array_split(Y.astype(dtype), 7):
        assert call(f"stream_push{suffix}", stream, piece, len(piece), room, byref(written)) == OK
        pieces.append(room[: written.value].copy())
    assert call(f"stream_flush{suffix}", stream, room, byref(written)) == OK
    assert written.value == call("stream_delay", stream)
    wanted = ms.deconvolve(Y, KERNEL, method="lasso", lam=LAM).x
    np.testing.assert_allclose(np.concatenate([*pieces, room[: written.value]]), wanted, atol=1e-5)


@PRECISIONS
@pytest.mark.parametrize("method", [0, 1, 3])
def test_solve(method, suffix, dtype):
    matrix = (np.random.default_rng(0).standard_normal((30, 60)) / 5).astype(dtype)
    y, x = 3 * matrix[:, 4] - 2 * matrix[:, 40] + Y[:30].astype(dtype) / 20, np.empty(60, dtype)
    assert call(f"solve{suffix}", matrix, 30, 60, y, options(method=method, lam=0.2), x, None) == OK
    np.testing.assert_allclose(x, ms.solve(matrix, y, 0.2, METHODS[method]).x, atol=1e-4)


@PRECISIONS
@pytest.mark.parametrize("rule", RULES)
def test_thresholds_in_place(rule, suffix, dtype):
    y = Y.astype(dtype)
    wanted = ms.threshold(y, 0.4, rule)
    assert call(f"threshold{suffix}", y, len(y), 0.4, Rule(rule.encode(), p=1), y) == OK
    np.testing.assert_allclose(y, wanted, atol=1e-6)


def test_bad_arguments_get_a_status_and_their_cause(create, blur):
    plan, x, handle = create("plan_create", blur, 4, None), np.empty(4), c_void_p(1)
    cases = {
        "y must be finite": ("plan_run", plan, np.array([0, np.nan, 0, 0]), x, None, None),
        "x must not be null": ("plan_run", plan, x, None, None, None),
        "plan must not be null": ("plan_run", None, x, x, None, None),
        "unstable": ("kernel_create", np.ones(1), 1, np.array([1, -2.0]), 2, 0, byref(handle)),
        "at least one sample": ("plan_create", blur, 0, None, byref(handle)),
        "size is too large": ("plan_create", blur, 2**64 - 1, None, byref(handle)),
        "tol must be": ("plan_create", blur, 4, options(tol=0), byref(handle)),
        "method must be": ("plan_create", blur, 4, options(method=3), byref(handle)),
        "lam must be given": ("stream_create", blur, None, 9, byref(handle)),
        "A must be finite": (
            "solve",
            np.full(4, np.inf),
            2,
            2,
            np.ones(2),
            options(lam=1),
            x,
            None,
        ),
        "rule must be": ("threshold", x, 4, 1.0, Rule(b"gentle"), x),
    }
    for cause, arguments in cases.items():
        assert call(*arguments) == BAD_ARGUMENT, cause
        assert cause in c.maxsparse_message().decode()
    assert handle.value is None


def test_stopping_short_is_a_status_of_its_own(create, blur):
    plan, x = create("plan_create", blur, len(Y), options(lam=LAM, max_iter=1)), np.zeros(len(Y))
    assert call("plan_run", plan, Y, x, None, None) == NOT_CONVERGED
    assert b"optimality" in c.maxsparse_message()
    assert x.any()


def test_the_baseline_gives_the_same():
    script = f"""
import ctypes, pytest, sys
simd = ctypes.CDLL({str(LIBRARY)!r}).maxsparse_simd
simd.restype = ctypes.c_char_p
assert simd() == b"baseline"
import os; del os.environ["MAXSPARSE_SIMD"]
sys.exit(pytest.main(["-q", {__file__!r}, "-k", "plan or solve"]))
"""
    environment = os.environ | {"MAXSPARSE_SIMD": "baseline"}
    assert subprocess.run([sys.executable, "-c", script], env=environment).returncode == 0
