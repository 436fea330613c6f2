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

    def imsc_errors(self) -> list[float]:
        return [self.errors(BARRIER, refit=refit).mean() for refit in (None, "swap")]


def _likeness(kernel: ms.Kernel) -> float:
    """The correlation of the kernel with itself one sample later."""
    taps = kernel.taps
    return float(taps[1:] @ taps[:-1] / (taps @ taps))


def _cases(is_crowded: bool = False, spike_noise: float = SPIKE_NOISE) -> Iterator[Case]:
    """The same spikes and noise under each kernel, from the roughest to the smoothest."""
    truth = make_trials(TRIALS, LENGTH)[0]
    if is_crowded:
        rng = np.random.default_rng(2)
        truth = rng.uniform(-1, 1, truth.shape) * (rng.random(truth.shape) < 0.15)
    noise = np.random.default_rng(1).standard_normal(truth.shape)
    for name, kernel in sorted(KERNELS.items(), key=lambda item: _likeness(item[1])):
        sigma = spike_noise * np.linalg.norm(kernel.taps)
        blurred = (ms.operators.Convolution(kernel, LENGTH) @ truth.T).T
        yield Case(name, kernel, truth, blurred + sigma * noise, sigma)


def against_l1() -> None:
    rows = []
    for case in _cases():
        figures = (
            _likeness(case.kernel),
            case.errors("lasso").mean(),
            case.least_error("lasso"),
            case.least_error("lasso", "ls"),
            *case.imsc_errors(),
        )
        rows.append((case.name, *(f"{figure:.3f}" for figure in figures)))
    header = ["Kernel", "Smoothness", "L1", "L1, best λ", "Refitted, best λ", "IMSC", "With swap"]
    print_table("Relative error of the spikes", header, rows)

    rows = []
    for pair in zip(_cases(spike_noise=SPIKE_NOISE / 10), _cases(is_crowded=True), strict=True):
        figures = []
        for case in pair:
            best = min(case.least_error("lasso"), case.least_error("lasso", "ls"))
            figures += [best, *case.imsc_errors()]
        rows.append((pair[0].name, *(f"{figure:.3f}" for figure in figures)))
    ours = ["IMSC", "With swap"]
    header = ["Kernel", "Quiet: best L1", *ours, "Crowded: best L1", *ours]
    print_table("The same with a tenth of the noise, and with crowded spikes", header, rows)


def bounds() -> None:
    rows = []
    for pair in zip(_cases(), _cases(is_crowded=True), strict=True):
        row = [pair[0].name]
        for case in pair:
            sdp = case.errors(ms.IMSC(bound="sdp"))
            excess = 100 * (case.errors(BARRIER) - sdp) / sdp.mean()
            doubt = excess.std(ddof=1) / np.sqrt(TRIALS)
            row.append(f"{excess.mean():+.1f} ± {doubt:.1f}")
        rows.append(row)
    header = ["Kernel", "Spikes apart", "Crowded"]
    print_table("The barrier's error above that of `sdp`, in percent", header, rows)
