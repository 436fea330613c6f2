"""`Deconvolver` and `StreamDeconvolver`, against `deconvolve` and the optimality condition."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxsparse as ms
from bench.reference import LAM, make_trials
from oracles import dense, violation

BARRIER = ms.IMSC(bound="barrier")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "lasso", "lam": LAM},
        {"method": BARRIER, "sigma": 0.2, "refit": "ls", "nonneg": True},
        {"method": "lasso", "lam": np.linspace(1, 3, 301), "baseline": np.linspace(0, 1, 301)},
        {"method": "sbr", "baseline": "constant"},
        {"method": "gmc", "lam": 4.0, "tol": 1e-3},
    ],
)
def test_a_plan_gives_what_deconvolve_gives(kernel, traces, options):
    plan, wanted = ms.Deconvolver(kernel, 301, **options), ms.deconvolve(traces, kernel, **options)
    for name in ("x", "fit", "cost", "stop"):
        np.testing.assert_array_equal(getattr(plan(traces), name), getattr(wanted, name))
    np.testing.assert_array_equal(plan.x(traces), wanted.x)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(plan)).x(traces[2]), wanted.x[2])


@pytest.mark.parametrize(
    "form", [np.array, list, lambda y: y.astype(">f8"), lambda y: np.repeat(y, 2)[::2]]
)
def test_the_spikes_alone_are_optimal_and_go_where_they_are_asked(kernel, traces, form):
    plan = ms.Deconvolver(kernel, 301, method="lasso", lam=LAM)
    x = plan.x(form(traces[0]))
    assert violation(dense(kernel, 301), traces[0], x, LAM) < 1e-6
    for out in (np.empty(301), np.empty(602)[::2], np.empty(301, np.float32)):
        assert plan.x(form(traces[0]), out=out) is out
        np.testing.assert_array_equal(out, x.astype(out.dtype))
    own = traces[0].copy()
    np.testing.assert_array_equal(plan.x(own, out=own), x)
    assert plan.x(traces[0].astype(np.float32)).dtype == np.float32


def test_a_plan_names_what_does_not_fit_it(kernel, traces):
    plan = ms.Deconvolver(kernel, 301, method="lasso", lam=LAM)
    for call in (plan, plan.x):
        with pytest.raises(ValueError, match=r"301 samples.*got 300"):
            call(traces[0, 1:])
        with pytest.raises(ValueError, match="NaN at index 7"):
            call(np.where(np.arange(301) == 7, np.nan, traces[0]))
    with pytest.raises(ValueError, match="out must have the shape"):
        plan.x(traces[0], out=np.empty(300))
    with pytest.raises(ValueError, match="read-only"):
        plan.x(traces[0], out=traces[1])
    with pytest.raises(TypeError, match="out must be an array of floats"):
        plan.x(traces[0], out=np.empty(301, int))
    with pytest.raises(ValueError, match="lam must be non-negative"):
        ms.Deconvolver(kernel, 301, lam=-1.0)
    with pytest.warns(ms.ConvergenceWarning) as caught:
        ms.Deconvolver(kernel, 301, method="lasso", lam=LAM, max_iter=1).x(traces[0])
    assert [warning.filename for warning in caught] == [__file__]


def test_threads_share_a_plan(kernel, traces):
    plan = ms.Deconvolver(kernel, 301, method=BARRIER, lam=LAM)
    with ThreadPoolExecutor(4) as pool:
        spikes = list(pool.map(plan.x, np.tile(traces, (30, 1))))
    np.testing.assert_array_equal(spikes, np.tile(plan(traces).x, (30, 1)))


def streamed(stream, y, cuts):
    return np.concatenate([*map(stream.push, np.split(y, cuts)), stream.flush()])


@pytest.mark.parametrize("method", ["lasso", BARRIER])
@pytest.mark.parametrize(
    ("blur", "density", "nonneg"),
    [
        (ms.Kernel([1, 0.8], [1, -1.047, 0.81]), 0.05, False),
        (ms.Kernel.ricker(25, 0.004), 0.03, False),
        (ms.Kernel.gaussian(4), 0.01, True),
        (ms.Kernel.exponential(40, 3), 0.01, True),
    ],
)
def test_a_stream_gives_the_answer_of_the_whole_trace(blur, density, nonneg, method):
    rng = np.random.default_rng(0)
    x = rng.uniform(0.3 if nonneg else -1, 1, 12_000) * (rng.random(12_000) < density)
    y = ms.operators.Convolution(blur, len(x)) @ x + rng.normal(0, 0.1, len(x))
    options = {"lam": 0.3 * np.linalg.norm(blur.taps), "method": method, "nonneg": nonneg}
    whole = ms.deconvolve(y, blur, **options).x
    spikes = streamed(ms.StreamDeconvolver(blur, **options), y, [1, 700, 701, 9000])
    if method is BARRIER:  # A spike on the edge of leaving the support may go either way.
        assert np.count_nonzero((spikes == 0) != (whole == 0)) <= 0.02 * np.count_nonzero(whole)
        assert np.linalg.norm(spikes - x) == pytest.approx(np.linalg.norm(whole - x), rel=0.02)
    else:
        assert np.linalg.norm(spikes - whole) < 1e-3 * np.linalg.norm(whole)


@settings(max_examples=40)
@given(st.integers(0, 400), st.integers(0, 90), st.lists(st.integers(0, 400), max_size=12))
def test_cuts_change_nothing_and_each_spike_waits_the_delay(kernel, size, delay, cuts):
    y = make_trials(1, 400)[1][0, :size]
    stream, pushed, given_out = ms.StreamDeconvolver(kernel, lam=LAM, delay=delay), 0, []
    for piece in np.split(y, sorted(cuts)):
        pushed += len(piece)
        given_out.extend(stream.push(piece))
        assert len(given_out) == max(0, pushed - delay)
    given_out.extend(stream.flush())
    assert len(given_out) == size
    np.testing.assert_array_equal(given_out, streamed(stream, y, []))


def test_a_refused_push_changes_nothing(kernel, traces):
    stream = ms.StreamDeconvolver(kernel, lam=LAM, delay=60)
    y = traces[0].astype(np.float32)
    first = stream.push(y[:150])
    with pytest.raises(ValueError, match="samples must be finite"):
        stream.push([0, np.nan])
    with pytest.raises(ValueError, match="samples must be a vector"):
        stream.push(traces)
    spikes = np.concatenate([first, stream.push(y[150]), stream.push(y[151:]), stream.flush()])
    assert spikes.dtype == np.float32
    np.testing.assert_array_equal(spikes, streamed(stream, y, []))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lam": -1}, "lam must be non-negative"),
        ({"lam": 1, "delay": -1}, "delay must be at least 0"),
        ({"lam": 1, "method": "gmc"}, "for a stream"),
        ({"lam": 1, "method": ms.AIHT(3)}, "whole trace"),
    ],
)
def test_a_stream_names_bad_options(kernel, options, cause):
    with pytest.raises(ValueError, match=cause):
        ms.StreamDeconvolver(kernel, **options)


def test_a_stream_is_pickled_between_signals():
    y = np.random.default_rng(0).normal(size=200)
    stream = ms.StreamDeconvolver([1, 0.5], lam=0.5, method=BARRIER, nonneg=True, delay=20)
    before, first = pickle.dumps(stream), stream.push(y)
    with pytest.raises(TypeError, match="within a signal"):
        pickle.dumps(stream)
    stream.flush()
    for saved in (before, pickle.dumps(stream)):
        np.testing.assert_array_equal(pickle.loads(saved).push(y), first)
