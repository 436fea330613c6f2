"""What release 0.1.0 pickled opens whole, and works."""

import dataclasses
import pickle
import pkgutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from released_calls import (
    FIELDS,
    OPERATORS,
    PENALTIES,
    ROUGH,
    SOUND,
    TRACES,
    Y,
    flatten,
    products,
    values_of,
)
from released_objects import CONSTRAINTS, METHODS, PICKLES, RESULTS, lazy_result, recording

import maxsparse as ms
from maxsparse import io


def opened(name):
    with np.load(PICKLES) as file:
        return pickle.loads(file[name].tobytes())


def assert_same(old, new, tol=1e-12):
    free = ("iterations", "optimality")
    for (part, form, values), wanted in zip(flatten(old, free), flatten(new, free), strict=True):
        assert (part, form) == wanted[:2]
        if values is not None:
            assert_allclose(values, wanted[2], rtol=tol, atol=tol, err_msg=part)


def assert_whole(record):
    """A field that was added since needs a default, or the old pickle lacks it."""
    assert all(hasattr(record, field.name) for field in dataclasses.fields(record))


def test_classes_and_functions():
    for name, value in opened("names").items():
        assert value is pkgutil.resolve_name(name)


@pytest.mark.parametrize("name", [*METHODS, *CONSTRAINTS])
def test_methods_and_constraints(name):
    old, new = opened(name), (METHODS | CONSTRAINTS)[name]
    assert_whole(old)
    assert old == new
    keyword, given = "method" if name in METHODS else "lam", {"method": "lasso", "lam": 0.2}
    assert_same(*(ms.denoise(SOUND, "dct", **given | {keyword: value}) for value in (old, new)))


@pytest.mark.parametrize("name", PENALTIES)
def test_penalties(name):
    old = opened(f"penalty {name}")
    assert old == PENALTIES[name]
    assert_same(values_of(old, Y), values_of(PENALTIES[name], Y))


@pytest.mark.parametrize("name", OPERATORS)
def test_operators(name):
    old, new = opened(f"operator {name}"), OPERATORS[name]
    assert type(old) is type(new)
    assert_same(products(old), products(new))
    assert_same(*(ms.solve(A, SOUND[: A.shape[0]], 0.3) for A in (old, new)), 1e-6)


@pytest.mark.parametrize("task", RESULTS)
def test_results(task):
    old, new = opened(f"Result {task}"), RESULTS[task]()
    assert_whole(old)
    assert_same(old, new, ROUGH)
    assert_same(old.correlation(), new.correlation(), ROUGH)
    assert len(old.spikes()) == np.count_nonzero(old.x) > 0
    assert repr(old).startswith(f"Result(shape={new.x.shape}")
    assert_same(pickle.loads(pickle.dumps(old)), old)


def test_a_lazy_result():
    if pytest.importorskip("dask").__version__ != opened("dask"):
        pytest.skip("Dask opens only the graphs of its own version")
    old, new = opened("lazy"), lazy_result()
    assert type(old) is type(new)
    assert all(hasattr(old, field) for field in FIELDS)
    assert_same(old.compute(), new.compute())


def test_what_a_lazy_result_names():
    """These are private, but its pickle and its task graph hold them."""
    for name in ("LazyResult", "deconvolve_chunk", "_field"):
        assert callable(pkgutil.resolve_name(f"maxsparse._dask:{name}"))


@pytest.mark.parametrize("suffix", ["sgy", "wav", "csv", "npy"])
def test_recordings(suffix, tmp_path):
    old, new = opened(f"Recording {suffix}"), recording(suffix)
    assert_whole(old)
    assert isinstance(old.headers, io.SegyHeaders) == (suffix == "sgy")
    assert (old.dt, old.kind, old.names, old.unit) == (new.dt, new.kind, new.names, new.unit)
    io.write(tmp_path / f"again.{suffix}", old.samples, old)
    assert_array_equal(io.read(tmp_path / f"again.{suffix}").samples, new.samples)


def test_a_stream():
    assert_allclose([chunk.samples[0] for chunk in opened("Stream").chunks(1)], TRACES)


def test_a_kernel():
    old = opened("Kernel")
    assert old == ms.Kernel([1, 0.8], [1, -0.5], 1)
    assert_allclose(old.taps[:3], [1, 1.3, 0.65])


def test_an_iterate_and_the_warnings():
    step = opened("Iterate")
    assert (type(step), step.iteration, step.cost, step.optimality) == (ms.Iterate, 3, 1.5, 0.25)
    assert_allclose(step.x, Y)
    for kind, text in {ms.ConvergenceWarning: "stopped short", io.RangeWarning: "clipped"}.items():
        old = opened(kind.__name__)
        assert (type(old), str(old)) == (kind, text)
