"""Non-negative deconvolution with slow exponential kernels, beside oasis-deconv."""

from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy.signal import lfilter

import maxsparse as ms
from bench.deconvolution import BARRIER
from bench.reference import Array
from bench.rivals import TOL
from bench.timing import median_ratio, print_table, race, with_spread

SIZE, SIGMA = 100_000, 0.1


def _optimality(kernel: ms.Kernel, y: Array, lam: float, x: Array) -> float:
    blur = partial(lfilter, kernel.b, kernel.a)
    excess = blur((y - blur(x))[::-1])[::-1] / lam - 1
    # Where oasis means zero it leaves rounding.
    return float(np.where(x > 1e-9, np.abs(excess), excess).max())


def _oasis(kernel: ms.Kernel, y: Array, lam: float) -> Array:
    """The fit: exact for one pole, and greedy for two. Its kernel has b = 1."""
    from oasis import oasisAR1, oasisAR2

    solve = oasisAR1 if len(kernel.a) == 2 else oasisAR2
    return np.asarray(solve(y, *-kernel.a[1:], lam=lam / kernel.b[0])[0])


def speed() -> None:
    rng, rows = np.random.default_rng(0), []
    for decay, rise in ((10, 0), (100, 0), (1000, 0), (10, 1), (100, 10), (1000, 100)):
        kernel = ms.Kernel.exponential(decay, rise)
        y = lfilter(kernel.b, kernel.a, rng.poisson(0.01, SIZE)) + rng.normal(0, SIGMA, SIZE)
        lam = 3 * SIGMA * float(np.linalg.norm(kernel.taps))
        solve = partial(ms.deconvolve, y, kernel, lam=lam, nonneg=True, tol=TOL)
        runners = {"L1": partial(solve, method="lasso"), "IMSC": partial(solve, method=BARRIER)}
        if not _optimality(kernel, y, lam, runners["L1"]().x) <= TOL:
            raise RuntimeError(f"missed the optimality at a decay of {decay}")
        if find_spec("oasis"):
            runners["oasis"] = partial(_oasis, kernel, y, lam)
        times = race(runners, rounds=5)
        row = [decay, rise, with_spread(times["L1"], 1e3), with_spread(times["IMSC"], 1e3), "", ""]
        if "oasis" in runners:
            x = lfilter(kernel.a, kernel.b, runners["oasis"]())  # Its own x omits the first spike.
            reached = _optimality(kernel, y, lam, x)
            row[-2:] = f"{median_ratio(times['oasis'], times['L1']):.2g}", f"{reached:.0e}"
        rows.append(row)
    print_table(
        f"100,000 samples with about 1000 spikes; ours to an optimality of {TOL:g}",
        ["Decay", "Rise", "L1, ms", "IMSC, ms", "oasis: time against L1", "oasis: optimality"],
        rows,
    )
