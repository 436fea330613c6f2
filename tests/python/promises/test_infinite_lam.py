"""An infinite λ holds its coefficient at zero, in every call and with every method."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose

import maxsparse as ms
from maxsparse import operators as op
from maxsparse import penalties
from oracles import dense, spiky_trace

N = 48
KERNEL = ms.Kernel([0.3, 1, 0.4], origin=1)
H = dense(KERNEL, N)
TRUTH, Y = spiky_trace(H, 0, density=0.15)
# The spikes that the data want most, and their neighbours on one side.
HELD = np.convolve(np.abs(TRUTH) > 1, [0, 1, 1], "same") > 0
LAM = np.where(HELD, np.inf, 0.02)

METHODS = [
    *("lasso", "msc", "imsc", "sbr", "isd", "irl1", "irl2", "gmc", "musr", "ips"),
    ms.AIHT(5),
    ms.IMSC(bound="barrier"),
    ms.IMSC("log", solver="mm"),
    ms.Lasso("mm"),
    *map(ms.Penalized, (penalties.L0(), penalties.Lp(0.5), penalties.SCAD(), penalties.Log(1))),
    ms.Penalized(penalties.SmoothL1(0.1)),
]
CALLS = {
    "deconvolve": lambda lam, **o: ms.deconvolve(Y, KERNEL, lam=lam, **o).x,
    "a batch": lambda lam, **o: ms.deconvolve([-Y, Y], KERNEL, lam=lam, **o).x[1],
    "Deconvolver": lambda lam, **o: ms.Deconvolver(KERNEL, N, lam=lam, **o).x(Y),
    "Dask": lambda lam, **o: ms.deconvolve(
        da.from_array(Y[None]), KERNEL, lam=lam, **o
    ).x.compute()[0],
    "solve by a matrix": lambda lam, **o: ms.solve(H, Y, lam, **o).x,
    "solve by a blur": lambda lam, **o: ms.solve(op.Convolution(KERNEL, N), Y, lam, **o).x,
    "path by a matrix": lambda lam, **o: ms.path(H, Y, [0.2, lam], **o)[1].x,
    "solve from a start": lambda lam, **o: ms.solve(H, Y, lam, x0=TRUTH + 1, **o).x,
    "path": lambda lam, **o: ms.path(op.Convolution(KERNEL, N), Y, [0.2, lam], **o)[1].x,
    "denoise": lambda lam, **o: ms.denoise(Y, "identity", lam=lam, **o).x,
    "restore": lambda lam, **o: ms.restore(Y, H, "identity", lam=lam, **o).x,
    "separate": lambda lam, **o: ms.separate(Y, ["dct"], lam=lam, **o).x,
}
every_call = pytest.mark.parametrize("name", CALLS)


def can_take(name, method):
    """The solver "mm" is for a blur alone."""
    is_blur = name in ("deconvolve", "a batch", "Deconvolver", "Dask", "solve by a blur", "path")
    return is_blur or getattr(method, "solver", None) != "mm"


@pytest.mark.parametrize("method", METHODS, ids=str)
@every_call
def test_every_method(name, method):
    if can_take(name, method):
        x = CALLS[name](LAM, method=method)
        assert not x[HELD].any()
        assert np.isfinite(x).all()
        assert x.any()
        assert not CALLS[name](np.inf, method=method).any()
    else:
        with pytest.raises(ValueError, match="'mm' needs"):
            CALLS[name](LAM, method=method)


@pytest.mark.parametrize(
    "options",
    [{"refit": "ls"}, {"refit": "swap", "sigma": 0.05}, {"nonneg": True}],
    ids=str,
)
@pytest.mark.parametrize("method", ["lasso", "imsc", "gmc", "sbr"])
@every_call
def test_refits_and_bounds(name, method, options):
    x = CALLS[name](LAM, method=method, **options)
    assert not x[HELD].any()
    assert x.any()
    assert not CALLS[name](np.inf, method=method, **options).any()


@pytest.mark.parametrize("method", ["lasso", "imsc", "gmc", "musr", "sbr"])
def test_it_is_the_problem_without_those_columns(method):
    expected = ms.solve(H[:, ~HELD], Y, 0.02, method)
    for result in (ms.solve(H, Y, LAM, method), ms.deconvolve(Y, KERNEL, lam=LAM, method=method)):
        assert_allclose(result.x[~HELD], expected.x, atol=2e-3)
        assert result.cost == pytest.approx(expected.cost, rel=1e-3)


ANY_PENALTY = [
    "auto",
    "fista",
    "fbs",
    "ssf-ls",
    "bcr",
    "pcd",
    "pcd-cg",
    "ssf-cg",
    "pcd-sesop",
    "ssf-sesop",
]


@pytest.mark.parametrize(
    "method",
    [
        *(ms.Lasso(solver) for solver in (*ANY_PENALTY, "working-set", "l1-ls")),
        *(ms.Penalized(penalties.SmoothL1(0.1), solver) for solver in ANY_PENALTY),
    ],
    ids=str,
)
def test_every_solver(method):
    result = ms.solve(H, Y, LAM, method, x0=TRUTH + 1)
    assert not result.x[HELD].any()
    assert_allclose(result.x[~HELD], ms.solve(H[:, ~HELD], Y, 0.02, method).x, atol=1e-4)


@pytest.mark.parametrize("solver", ["cg", "lbfgs", "sesop"])
def test_solvers_of_smooth_costs_name_those_that_can(solver):
    with pytest.raises(ValueError, match=r"needs a finite lam; this problem takes .*'fista'"):
        ms.solve(H, Y, LAM, ms.Penalized(penalties.SmoothL1(0.1), solver))


@pytest.mark.parametrize(
    "rule", ["soft", "hard", "garrote", "firm", "scad", "log", "atan", "exp", "pq"]
)
def test_threshold_rules(rule):
    x = ms.denoise(Y, "identity", method=ms.Shrink(rule), lam=LAM).x
    assert not x[HELD].any()
    assert_allclose(x[~HELD], ms.threshold(Y[~HELD], 0.02, rule))


def test_a_wavelet_keeps_its_coarse_band_and_a_frame_can_be_switched_off():
    result = ms.denoise(Y + 5, "db2", lam=np.inf)
    assert not result.x[N:].any()
    assert result.signal.mean() == pytest.approx(Y.mean() + 5)
    parts = ms.separate(Y, ["dct", "identity"], lam=[np.inf, 0.2]).signal
    assert not parts[0].any()
    assert parts[1].any()


def test_gaps_baselines_and_complex_coefficients():
    gapped = np.where(np.arange(N) % 9 == 4, np.nan, Y)
    for method in ("lasso", "imsc", "gmc"):
        options = {"method": method, "lam": LAM, "nan_policy": "omit"}
        assert not ms.deconvolve(gapped + 3, KERNEL, baseline="constant", **options).x[HELD].any()
        assert not ms.solve(H, gapped, **options).x[HELD].any()
    for method in ("lasso", "gmc", "musr"):
        assert not ms.denoise(Y, op.Fourier(N), lam=LAM, method=method).x[HELD].any()
