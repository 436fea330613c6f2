"""Error, calibration and time of `posterior`."""

from functools import partial

import numpy as np

import maxsparse as ms
from bench.reference import LAM, SIGMA, A, Array, B, errors, make_trials
from bench.timing import median_ratio, print_table, race, with_spread

KERNEL = ms.Kernel(B, A)
BARRIER = ms.IMSC(bound="barrier")


def calibration(truth: Array, probability: Array) -> tuple[Array, Array]:
    """In each fifth of the range of probabilities: their mean, and the share of true spikes."""
    fifth = np.minimum(5 * probability, 4).astype(int).ravel()
    counts = np.bincount(fifth)
    return tuple(np.bincount(fifth, v.ravel()) / counts for v in (probability, truth != 0))


def _reference() -> None:
    truth, y = make_trials(1000)
    imsc = partial(ms.deconvolve, method=BARRIER, lam=LAM, sigma=SIGMA)
    cases = {
        "IMSC, `barrier`": (imsc, "x"),
        "IMSC, `barrier`, `refit='swap'`": (partial(imsc, refit="swap"), "x"),
        "`posterior`": (partial(ms.posterior, sigma=SIGMA), "mean"),
        "`posterior`, automatic σ": (ms.posterior, "mean"),
    }
    times = race({k: partial(run, y[:50], KERNEL, threads=1) for k, (run, _) in cases.items()})
    rows = [
        (
            name,
            f"{errors(truth, getattr(run(y, KERNEL), field))[0]:.3f}",
            with_spread(times[name], 1e3 / 50),
            f"{median_ratio(times[name], times['IMSC, `barrier`']):.1f}",
        )
        for name, (run, field) in cases.items()
    ]
    header = ["Method", "L2E", "ms per trace", "Time against IMSC"]
    print_table("1000 trials of the reference problem; times on 50, one thread", header, rows)


def _drawn(kernel: ms.Kernel, rate: float, sigma: float, nonneg: bool) -> tuple[Array, Array]:
    rng = np.random.default_rng(0)
    x = rng.normal(size=(100, 1000)) * (rng.random((100, 1000)) < rate)
    x = np.abs(x) if nonneg else x
    return x, (ms.operators.Convolution(kernel, 1000) @ x.T).T + rng.normal(0, sigma, x.shape)


def _calibration() -> None:
    ricker, decay, bell = (
        ms.Kernel.ricker(25, 0.004),
        ms.Kernel.exponential(20, 2),
        ms.Kernel.gaussian(4),
    )
    cases = [("Reference", KERNEL, SIGMA, False, 120, make_trials(1000))]
    for name, kernel, rate, sigma, nonneg, lengths in [
        ("Its kernel, 5%, σ = 0.35", KERNEL, 0.05, 0.35, False, [120]),
        ("Decay of 20 samples, 2%, σ = 0.3, `nonneg`", decay, 0.02, 0.3, True, [120]),
        ("Ricker, 4%, σ = 0.1", ricker, 0.04, 0.1, False, [120, 2000]),
        ("Gaussian of 4 samples, 2%, σ = 0.05, `nonneg`", bell, 0.02, 0.05, True, [120, 2000]),
    ]:
        data = _drawn(kernel, rate, sigma, nonneg)
        cases += [(name, kernel, sigma, nonneg, sweeps, data) for sweeps in lengths]
    rows = []
    for name, kernel, sigma, nonneg, sweeps, (truth, y) in cases:
        found = ms.posterior(y, kernel, sigma=sigma, nonneg=nonneg, sweeps=sweeps)
        swap = ms.deconvolve(y, kernel, method=BARRIER, sigma=sigma, nonneg=nonneg, refit="swap")
        stated, observed = calibration(truth, found.probability)
        honesty = np.linalg.norm(found.mean - truth) / np.linalg.norm(found.std)
        l2 = (f"{errors(truth, x)[0]:.2f}" for x in (found.mean, swap.x))
        gaps = " ".join(f"{gap:+.2f}" for gap in observed - stated)
        rows.append((name, sweeps, *l2, gaps, f"{honesty:.2f}"))
    header = [
        "Problem",
        "Sweeps",
        "L2E",
        "L2E of the swap",
        "True share less probability",
        "Error over `std`",
    ]
    print_table("Calibration, by fifths of the range of probabilities", header, rows)


def tables() -> None:
    _reference()
    _calibration()
