"""What surrounds the solver: the fixed cost of a call, batches, long traces, σ and streams."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import lfilter

import maxsparse as ms
from bench.reference import LAM, SIGMA, A, Array, B, make_trials
from bench.timing import median_ratio, print_table, race, with_spread

KERNEL = ms.Kernel(B, A)
BARRIER = ms.IMSC(bound="barrier")


def _streamed(y: Array, piece: int) -> None:
    stream = ms.StreamDeconvolver(KERNEL, lam=LAM)
    for start in range(0, len(y), piece):
        stream.push(y[start : start + piece])
    stream.flush()


def table() -> None:
    batch, short, out = make_trials(200)[1], make_trials(1, 16)[1][0], np.empty(16)
    long = {size: make_trials(1, size)[1][0] for size in (100_000, 1_000_000)}
    taps = np.ones(3)
    plan = ms.Deconvolver(KERNEL, 16, method="lasso", lam=LAM)
    l1 = partial(ms.deconvolve, kernel=KERNEL, method="lasso", threads=1)
    H = ms.operators.Convolution(KERNEL, 1000)
    # Each has its work, and the number of calls or thousands of samples in it.
    work: dict[str, tuple[Callable[[], object], float]] = {
        "`np.convolve`, 16 by 3": (lambda: np.convolve(short, taps), 1),
        "`deconvolve`, 16 samples": (
            lambda: ms.deconvolve(short, KERNEL, method="lasso", lam=LAM),
            1,
        ),
        "`plan.x(y, out=)`, 16 samples": (lambda: plan.x(short, out=out), 1),
        "`lfilter`": (lambda: lfilter(B, A, batch), 200),
        "L1": (lambda: l1(batch, sigma=SIGMA), 200),
        "L1, automatic σ": (lambda: l1(batch), 200),
        "L1, 100,000 samples": (lambda: l1(long[100_000], lam=LAM), 100),
        "L1, 1,000,000 samples": (lambda: l1(long[1_000_000], lam=LAM), 1000),
        "L1, streamed 250 at a time": (lambda: _streamed(long[100_000], 250), 100),
        "IMSC, `barrier`": (lambda: l1(batch, method=BARRIER, lam=LAM), 200),
        "The same through `solve`": (lambda: ms.solve(H, batch.T, LAM, BARRIER, threads=1), 200),
    }
    names = list(work)
    against = dict(zip(names, (None, 0, 0, None, 3, 4, 4, 4, 4, 3, 9), strict=True))
    times = race({name: run for name, (run, _) in work.items()}, rounds=15)
    times = {name: [seconds / work[name][1] for seconds in times[name]] for name in names}
    rows = []
    for name, other in against.items():
        ratio = "" if other is None else f"{median_ratio(times[name], times[names[other]]):.2f}"
        rows.append(
            (name, with_spread(times[name], 1e6), "" if other is None else names[other], ratio)
        )
    header = ["Work", "µs a call, or for 1000 samples", "Against", "Ratio of times"]
    print_table("The reference problem, one thread; batches of 200 traces", header, rows)
