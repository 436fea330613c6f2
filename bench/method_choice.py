"""Where IMSC beats L1, and whether its two bounds agree: the tables of docs/choosing.md."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import maxsparse as ms
from bench.reference import SIGMA, A, Array, B, make_trials
from bench.timing import print_table

TRIALS = 50
LENGTH = 1000
BARRIER = ms.IMSC(bound="barrier")
REFERENCE = ms.Kernel(B, A)
KERNELS = {
    "Taps (1, 0.5)": ms.Kernel([1, 0.5]),
    "Reference": REFERENCE,
    "Decay of 3": ms.Kernel.exponential(3),
    "Decay of 20": ms.Kernel.exponential(20),
    "Decay of 20, rise of 2": ms.Kernel.exponential(20, 2),
    "Ricker, 40 Hz": ms.Kernel.ricker(40, 0.004),
    "Ricker, 25 Hz": ms.Kernel.ricker(25, 0.004),
    "Ricker, 12 Hz": ms.Kernel.ricker(12, 0.004),
    "Gaussian of 1": ms.Kernel.gaussian(1),
    "Gaussian of 2": ms.Kernel.gaussian(2),
    "Gaussian of 4": ms.Kernel.gaussian(4),
}
# σ/‖h‖ is the error of a lone spike's amplitude. Every kernel gets that of the reference problem.
SPIKE_NOISE = SIGMA / np.linalg.norm(REFERENCE.taps)
# The values of λ that "best" chooses from, in units of the default 3σ‖h‖.
MULTIPLES = 2 ** np.arange(-5, 2.1, 0.5)


class Case(NamedTuple):
    name: str
    kernel: ms.Kernel
    truth: Array
    y: Array
    sigma: float

    def errors(self, method: Any, multiple: float = 1, refit: str | None = None) -> Array:
        """‖x − truth‖/‖truth‖ of each trial."""
        lam = multiple * 3 * self.sigma * np.linalg.norm(self.kernel.taps)
        options = {"method": method, "lam": lam, "sigma": self.sigma, "refit": refit}
        x = ms.deconvolve(self.y, self.kernel, threads=1, **options).x
        return np.linalg.norm(x - self.truth, axis=1) / np.linalg.norm(self.truth, axis=1)

    def least_error(self, method: Any, refit: str | None = None) -> float:
        return min(self.errors(method, multiple, refit).mean() for multiple in MULTIPLES)


def _cases(truth: Array, spike_noise: float = SPIKE_NOISE) -> Iterator[Case]:
    noise = np.random.default_rng(1).standard_normal(truth.shape)
    for name, kernel in KERNELS.items():
        sigma = spike_noise * np.linalg.norm(kernel.taps)
        blurred = (ms.operators.Convolution(kernel, LENGTH) @ truth.T).T
        yield Case(name, kernel, truth, blurred + sigma * noise, sigma)


def _likeness(kernel: ms.Kernel) -> float:
    """The correlation of the kernel with itself one sample later."""
    taps = kernel.taps
    return float(taps[1:] @ taps[:-1] / (taps @ taps))


def against_l1() -> None:
    truth = make_trials(TRIALS, LENGTH)[0]
    header = ["Kernel", "Likeness", "L1", "L1, best", "L1 refitted, best", "IMSC", "IMSC, swap"]
    for title, spike_noise in (("", SPIKE_NOISE), (", a tenth of the noise", SPIKE_NOISE / 10)):
        rows = []
        for case in _cases(truth, spike_noise):
            figures = (
                case.errors("lasso").mean(),
                case.least_error("lasso"),
                case.least_error("lasso", "ls"),
                case.errors(BARRIER).mean(),
                case.errors(BARRIER, refit="swap").mean(),
            )
            rows.append((case.name, _likeness(case.kernel), figures))
        rows.sort(key=lambda row: row[1])
        cells = [(name, f"{r:.3f}", *(f"{v:.3f}" for v in figures)) for name, r, figures in rows]
        print_table(f"Relative error of the spikes{title}", header, cells)


def bounds() -> None:
    apart = make_trials(TRIALS, LENGTH)[0]
    rng = np.random.default_rng(2)
    crowded = rng.uniform(-1, 1, apart.shape) * (rng.random(apart.shape) < 0.15)
    rows = []
    for pair in zip(_cases(apart), _cases(crowded), strict=True):
        row = [pair[0].name]
        for case in pair:
            sdp = case.errors(ms.IMSC(bound="sdp"))
            excess = 100 * (case.errors(BARRIER) - sdp) / sdp.mean()
            doubt = excess.std(ddof=1) / np.sqrt(TRIALS)
            row += [f"{sdp.mean():.3f}", f"{excess.mean():+.1f}% ± {doubt:.1f}"]
        rows.append((_likeness(pair[0].kernel), row))
    header = ["Kernel", "Apart: `sdp`", "`barrier`", "Crowded: `sdp`", "`barrier`"]
    print_table("Relative error of IMSC by its bound", header, (row for _, row in sorted(rows)))
