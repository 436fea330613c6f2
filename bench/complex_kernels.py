"""Complex deconvolution against PyLops' FISTA, at equal accuracy."""

from functools import partial
from typing import Any

import numpy as np
import pylops
from numpy.typing import NDArray

import maxsparse as ms
from bench.timing import median_ratio, print_table, race, with_spread

SIGMA = 0.3
_TIME = np.arange(-32, 33)
KERNELS = {
    "Chirp of 65 taps, half the band": np.exp(0.5j * np.pi * _TIME**2 / 65),
    "Gaussian pulse of 17 taps": np.exp(-((_TIME[24:41] / 2) ** 2) / 2 + 0.6j * _TIME[24:41]),
}


def _problem(taps: NDArray[Any], size: int) -> tuple[NDArray[Any], NDArray[Any]]:
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, size, 2)) @ [1, 1j] / np.sqrt(2)
    x *= rng.random(size) < 0.02
    return x, np.convolve(x, taps, "same") + SIGMA * noise


def _row(name: str, size: int) -> tuple[object, ...]:
    taps = KERNELS[name]
    truth, y = _problem(taps, size)
    kernel, lam = ms.Kernel(taps, origin=len(taps) // 2), 3 * SIGMA * np.linalg.norm(taps)
    ours = partial(ms.deconvolve, y, kernel, lam=lam, threads=1)
    H = pylops.signalprocessing.Convolve1D(size, taps, offset=kernel.origin, dtype="complex128")
    step = 1 / np.abs(np.fft.fft(taps, 4096)).max() ** 2

    def theirs(iterations: int) -> Any:
        return pylops.fista(H, y, niter=iterations, eps=2 * lam, alpha=step, tol=0)[0]

    # PyLops gets the fewest iterations that bring its cost within a millionth of ours.
    goal, costs = (1 + 1e-6) * ours(method="lasso").cost, []
    pylops.fista(
        H, y, niter=1000, eps=2 * lam, alpha=step, tol=0,
        callback=lambda x: costs.append(np.linalg.norm(y - H @ x) ** 2 / 2 + lam * np.abs(x).sum()),
    )  # fmt: skip
    needed = 1 + int(np.flatnonzero(np.array(costs) <= goal)[0])
    tol = next(
        t for t in (1e-2, 3e-3, 1e-3, 3e-4, 1e-6) if ours(method="lasso", tol=t).cost <= goal
    )
    runners = {
        "ours": partial(ours, method="lasso", tol=tol),
        "theirs": partial(theirs, needed),
        "gmc": partial(ours, method="gmc", tol=tol),
    }
    times = race(runners, rounds=5)
    errors = (
        np.linalg.norm(runners[k]().x - truth) / np.linalg.norm(truth) for k in ("ours", "gmc")
    )
    return (
        name,
        size,
        with_spread(times["ours"], 1e3),
        f"{median_ratio(times['theirs'], times['ours']):.1f}",
        f"{median_ratio(times['gmc'], times['ours']):.1f}",
        ", ".join(f"{error:.2f}" for error in errors),
    )


def speed() -> None:
    header = ["Kernel", "Samples", "L1, ms", "PyLops over L1", "GMC over L1", "Error of L1, GMC"]
    rows = [_row(name, size) for name in KERNELS for size in (1000, 20_000)]
    print_table("Complex spikes on 2% of the samples, one thread", header, rows)
