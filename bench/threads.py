"""A batch on two threads."""

from functools import partial

import numpy as np

import maxsparse as ms
from bench.deconvolution import BARRIER, KERNEL
from bench.reference import LAM, make_trials
from bench.rivals import TOL
from bench.timing import print_table, race, with_spread


def two_threads() -> None:
    rows = []
    cases: list[tuple[str, ms.Lasso | ms.IMSC, int]] = [
        ("L1", ms.Lasso(), 1000),
        ("IMSC, `barrier`", BARRIER, 400),
        ("IMSC, `sdp`", ms.IMSC(bound="sdp"), 50),
    ]
    for name, method, count in cases:
        run = partial(ms.deconvolve, make_trials(count)[1], KERNEL, method=method, lam=LAM, tol=TOL)
        np.testing.assert_array_equal(run(threads=1).x, run(threads=2).x)
        one, two = race({str(n): partial(run, threads=n) for n in (1, 2)}, rounds=31).values()
        rows.append((name, count, with_spread([a / b for a, b in zip(one, two, strict=True)], 1)))
    print_table("Traces of 1000 samples", ["Method", "Traces", "Two threads against one"], rows)
