"""Dask gives the local result, bit for bit."""

import dataclasses
import os
import signal
import time

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster, as_completed, futures_of

import maxsparse as ms
from bench import reference
from maxsparse._tasks import _dask

FAST = ms.IMSC(bound="barrier")
Y = reference.make_trials(24, 200, seed=2)[1]
CUBE = Y.reshape(4, 6, 200).transpose(0, 2, 1).astype(np.float32)
RNG = np.random.default_rng(0)


def assert_same(lazy, local):
    for field in dataclasses.fields(local):
        got, expected = getattr(lazy, field.name), getattr(local, field.name)
        assert type(got) is type(expected), field.name
        np.testing.assert_array_equal(got, expected, field.name, strict=True)


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as local:
        yield local


@pytest.mark.parametrize(
    ("y", "chunks", "options"),
    [
        (Y, (5, -1), {"method": "imsc"}),
        (Y, (7, 64), {"method": "lasso", "lam": 2.0, "nonneg": True, "refit": "ls"}),
        (Y[0], 64, {}),
        (Y[:3], ((1, 0, 2), (200,)), {"method": ms.IMSC(bound="eig", solver="fista")}),
        (np.ma.masked_greater(Y, 2), (5, -1), {"nan_policy": "omit"}),
        (Y[:4], (3, -1), {"method": "lasso", "lam": ms.Discrepancy(0.2)}),
        (np.where(Y > 2, np.nan, Y), (5, -1), {"nan_policy": "omit", "baseline": "constant"}),
        (Y, (5, -1), {"method": "sbr", "baseline": 50}),
        (Y, (5, -1), {"lam": RNG.uniform(1, 3, 200), "baseline": RNG.normal(0, 0.1, Y.shape)}),
        (Y.T, (-1, 5), {"axis": 0, "lam": RNG.uniform(1, 3, (1, 24))}),
        (CUBE, (3, 50, 4), {"axis": 1, "sigma": RNG.uniform(0.1, 0.3, (4, 6))}),
        (CUBE, (3, -1, 4), {"axis": -2, "lam": RNG.uniform(1, 3, (4, 200, 1)).repeat(6, 2)}),
    ],
)
def test_every_field_equals_the_local_one(kernel, y, chunks, options):
    options = {"method": FAST, **options}
    lazy = ms.deconvolve(da.from_array(y, chunks), kernel, **options)
    local = ms.deconvolve(y, kernel, **options)
    assert (lazy.x.shape, lazy.x.dtype) == (local.x.shape, local.x.dtype)
    assert_same(lazy.compute(), local)
    np.testing.assert_array_equal(lazy.spikes(merge=True), local.spikes(merge=True))


def test_it_is_lazy_solves_once_and_nests_no_threads(kernel, monkeypatch):
    calls = []

    def watched(y, kernel, request, solve=_dask.deconvolve):
        calls.append((len(y), request.threads))
        return solve(y, kernel, request)

    lazy = ms.deconvolve(da.from_array(Y, (10, -1)), kernel, method=FAST)
    monkeypatch.setattr(_dask, "deconvolve", watched)
    assert lazy.x.chunks == ((10, 10, 4), (200,))
    assert "(24, 200)" in repr(lazy)
    assert calls == []
    dask.compute(lazy.x, lazy.fit, lazy.converged)
    assert sorted(calls) == [(4, 1), (10, 1), (10, 1)]


@pytest.mark.parametrize("gather", [list, np.array])
@pytest.mark.filterwarnings("ignore::maxsparse.NoiseWarning")
def test_a_kernel_for_each_trace(gather):
    kernels = gather([ms.Kernel.exponential(1 + k / 8) for k in range(24)])
    lazy = ms.deconvolve(da.from_array(CUBE, (3, -1, 4)), kernels, method="lasso", axis=1)
    local = ms.deconvolve(CUBE, kernels, method="lasso", axis=1)
    assert_same(lazy.compute(), local)
    np.testing.assert_array_equal(lazy.spikes(merge=True), local.spikes(merge=True))


def test_arguments_may_be_lazy_too(kernel):
    sigma = RNG.uniform(0.1, 0.3, 24)
    lazy = ms.deconvolve(
        da.from_array(Y, (5, -1)), kernel, method=FAST, sigma=da.from_array(sigma, 7)
    )
    assert_same(lazy.compute(), ms.deconvolve(Y, kernel, method=FAST, sigma=sigma))


@pytest.mark.parametrize(
    "options",
    [{"method": "omp"}, {"lam": -1}, {"lam": np.ones(7)}, {"axis": 2}, {"progress": print}],
)
def test_bad_arguments_are_refused_at_once(kernel, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        ms.deconvolve(da.from_array(Y, (5, -1)), kernel, **options)


def test_bad_data_name_their_chunk(kernel):
    y = Y.copy()
    y[12, 3] = np.nan
    with pytest.raises(ValueError, match=r"chunk \(2,\).*NaN at index \(2, 3\)"):
        ms.deconvolve(da.from_array(y, (5, -1)), kernel, method=FAST).compute()


def test_a_worker_that_dies_part_way_changes_nothing(kernel, cluster):
    def slowly(block):  # Local, so that the workers need not import this file.
        time.sleep(0.1)
        return block

    with Client(cluster) as client:
        pids = client.run(os.getpid)
        y = da.from_array(Y, (1, -1)).map_blocks(slowly, meta=Y[:0])
        lazy = ms.deconvolve(y, kernel, method=FAST).persist()
        futures = futures_of(lazy.x)
        first = next(as_completed(futures))
        holder = client.who_has([first])[first.key][0]
        assert not all(future.done() for future in futures)
        os.kill(pids[holder], signal.SIGKILL)
        assert_same(lazy.compute(), ms.deconvolve(Y, kernel, method=FAST))
        client.wait_for_workers(2, timeout=60)
        assert pids[holder] not in client.run(os.getpid).values()


@pytest.mark.parametrize("own", [False, True], ids=["address", "local"])
def test_the_command_on_a_cluster(command, cluster, own):
    np.save("in.npy", Y)
    common = "deconvolve in.npy --kernel auto --bound barrier"
    assert command(f"{common} -o here.npy --spikes here.csv").status == 0
    address = "local --threads 1" if own else cluster.scheduler_address
    there = command(f"{common} -o there.npy --spikes there.csv --scheduler {address}")
    assert (there.status, there.err) == (0, "")
    np.testing.assert_array_equal(np.load("there.npy"), np.load("here.npy"))
    tables = [np.loadtxt(name, delimiter=",", skiprows=1) for name in ("here.csv", "there.csv")]
    np.testing.assert_array_equal(*tables)


@pytest.mark.parametrize("y", [Y, Y[0]])
def test_dask_takes_a_lazy_result_as_a_collection(kernel, y):
    lazy = ms.deconvolve(da.from_array(y, 10), kernel, method=FAST)
    local = ms.deconvolve(y, kernel, method=FAST)
    (persisted,) = dask.persist(lazy)
    later = dask.delayed(lambda result: result)(lazy)
    for result in dask.compute(lazy, persisted, later, scheduler="synchronous"):
        assert type(result) is ms.Result
        for name in ("x", "fit", "lam", "stop", "y"):
            np.testing.assert_array_equal(getattr(result, name), getattr(local, name))
