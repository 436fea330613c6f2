"""Spike inference on calcium recordings with known spikes, and its speed."""

import re
import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize, signal

import maxsparse as ms
from bench.reference import Array
from bench.timing import median_ratio, print_table, race, with_spread

FOLDER = Path(__file__).resolve().parents[2] / "shared/data/calcium_truth"
# The frame rate and the noise level ν.
HARDER = ((30, 2), (30, 6), (15, 4), (7.5, 2))
# What a user of suite2p would set, by indicator; 1 s for the others.
DECAYS = {"GCaMP8": 0.25, "CaMP.f|GECO": 0.7, "GCaMP6s|R-CaMP": 1.25}


class Recording(NamedTuple):
    dataset: str
    y: Array
    rate: float
    spike_times: Array

    def score(self, activity: Array) -> float:
        """The correlation with the true counts, both smoothed by a Gaussian of 0.1 s."""
        frames = np.clip(np.ceil(self.spike_times * self.rate).astype(int), 0, len(self.y) - 1)
        counts = np.bincount(frames, minlength=len(self.y)).astype(float)
        smooth = [ndimage.gaussian_filter1d(v, 0.1 * self.rate) for v in (activity, counts)]
        return float(np.corrcoef(smooth)[0, 1]) if np.ptp(activity) > 0 else 0.0

    def harder(self, rate: float, level: float, rng: np.random.Generator) -> "Recording":
        """At another rate, with white noise up to ν = median|Δy| in percent, over √rate."""
        ratio = self.rate / rate
        middles = 0.5 + np.arange(0, len(self.y) - 1 + 1e-9, ratio)
        ends = np.clip(middles + np.array([[-0.5], [0.5]]) * max(ratio, 1), 0, len(self.y))
        area = np.interp(ends, np.arange(len(self.y) + 1), np.r_[0, np.cumsum(self.y)])
        y = (area[1] - area[0]) / (ends[1] - ends[0])
        noise = rng.standard_normal(len(y))

        def too_noisy(size: float) -> float:
            return float(np.median(np.abs(np.diff(y + size * noise)))) - level * rate**0.5 / 100

        size = optimize.brentq(too_noisy, 0, 10, xtol=1e-6) if too_noisy(0) < 0 else 0
        return self._replace(y=y + size * noise, rate=rate)


Method = Callable[[Recording], Array]


def read(folder: Path) -> list[Recording]:
    found = []
    for path in sorted(folder.glob("*.npz")):
        with np.load(path) as file:
            for k, rate in enumerate(file["rates"]):
                y, times = file[f"dff_{k}"].astype(float), file[f"spike_times_{k}"].astype(float)
                found.append(Recording(path.stem, y, float(rate), times))
    return found


def infer(r: Recording) -> Array:
    return ms.calcium.infer(r.y, r.rate, threads=1).activity


def live(r: Recording, delay: int) -> Array:
    stream = ms.calcium.Stream(1, r.rate, delay=delay)
    return np.append(stream.push(r.y[None]), stream.flush())


def lasso(r: Recording) -> Array:
    """`deconvolve` with its own baseline and λ."""
    options = {"method": "lasso", "nonneg": True, "baseline": 30 * r.rate}
    return ms.deconvolve(r.y, ms.estimate_kernel(r.y, "ar2"), **options).x


def _above_baseline(r: Recording) -> Array:
    """By suite2p's "maximin" filter."""
    baseline = ndimage.gaussian_filter1d(r.y, 0.7 * r.rate)
    for extreme in (ndimage.minimum_filter1d, ndimage.maximum_filter1d):
        baseline = extreme(baseline, round(60 * r.rate))
    return r.y - baseline


def _tuned_lasso(r: Recording) -> Array:
    """The best that we found of L1: that baseline, limits on the kernel, and half the usual λ."""
    try:
        poles = np.sort(np.roots(ms.estimate_kernel(r.y, "ar2").a).real)
        rise, decay = np.clip(-1 / (r.rate * np.log(poles)), [0, 0.2], [0.1, 1.2])
    except ValueError:
        rise, decay = 0, 0.7
    kernel = ms.Kernel.exponential(decay, rise, 1 / r.rate)
    lam = 1.5 * np.median(np.abs(np.diff(r.y))) / 0.954 * np.linalg.norm(kernel.taps)
    return ms.deconvolve(_above_baseline(r), kernel, method="lasso", lam=lam, nonneg=True).x


def _oasis(r: Recording) -> Array:
    from oasis.functions import deconvolve

    return deconvolve(r.y.copy(), penalty=1)[1]


def _like_suite2p(r: Recording) -> Array:
    """Its baseline, its decay by indicator and no penalty, on the solver of oasis-deconv."""
    from oasis.oasis_methods import oasisAR1

    decay = next((value for name, value in DECAYS.items() if re.search(name, r.dataset)), 1.0)
    pole = np.exp(-1 / (decay * r.rate))
    return np.squeeze([oasisAR1(y, pole)[1] for y in np.atleast_2d(_above_baseline(r))])


def _peers() -> dict[str, Method]:
    if find_spec("oasis"):
        return {"OASIS": _oasis, "suite2p's design": _like_suite2p}
    print("\nLeft out the peers: oasis-deconv is not installed.")
    return {}


def scores(method: Method, data: list[Recording]) -> dict[str, float]:
    """The mean for each dataset, and the mean of those."""
    each: dict[str, list[float]] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for r in data:
            each.setdefault(r.dataset, []).append(r.score(method(r)))
    means = {name: statistics.mean(values) for name, values in each.items()}
    return {**means, "Mean": statistics.mean(means.values())}


def recordings() -> None:
    data = read(FOLDER)
    if not data:
        print("\nSkipped the calcium recordings: ../shared/data is absent.")
        return
    methods = {"`infer`": infer, **_peers(), "L1, tuned": _tuned_lasso}
    native = [scores(method, data) for method in methods.values()]
    rows = [(name, *(f"{column[name]:.3f}" for column in native)) for name in native[0]]
    print_table(f"{len(data)} recordings as they are", ["Dataset", *methods], rows)

    rng = np.random.default_rng(0)
    groups = {f"{r} Hz, ν = {nu}": [one.harder(r, nu, rng) for one in data] for r, nu in HARDER}
    methods |= {f"`Stream`, delay {delay}": partial(live, delay=delay) for delay in (0, 2, 4)}
    rows = [
        (name, *(f"{scores(method, group)['Mean']:.3f}" for group in groups.values()))
        for name, method in methods.items()
    ]
    print_table("Resampled, with noise added", ["Method", *groups], rows)


def simulated(cells: int, frames: int) -> Recording:
    """Half a spike a second, 5σ high, on a drift, at 30 Hz."""
    rng, kernel = np.random.default_rng(0), ms.Kernel.exponential(0.7, 0.07, 1 / 30)
    y = signal.lfilter(kernel.b, kernel.a, rng.poisson(0.5 / 30, (cells, frames)))
    y += rng.normal(0, 0.2, y.shape) + 0.5 * np.sin(np.arange(frames) / 1500)
    return Recording("GCaMP6f", y, 30.0, np.empty(0))


def speed() -> None:
    many = simulated(1000, 20_000)
    few = many._replace(y=many.y[:100])
    runners = {
        "`infer`, 100 cells": partial(infer, few),
        "`infer`, 1000 cells": partial(infer, many),
    }
    if _peers():
        runners["suite2p's design, 100 cells"] = partial(_like_suite2p, few)
    times = race(runners, rounds=3)
    first = next(iter(times.values()))
    rows = [
        (name, with_spread(t, 1e3), f"{median_ratio(t, first):.2f}") for name, t in times.items()
    ]
    print_table("20,000 frames on one thread", ["Method", "ms", "Over the first"], rows)

    stream, seconds = ms.calcium.Stream(1000, 30), []
    for frame in np.ascontiguousarray(many.y[:, :4000].T):
        start = time.perf_counter()
        stream.push(frame)
        seconds.append(time.perf_counter() - start)
    row = [f"{1e3 * value:.3f}" for value in np.percentile(seconds, [50, 99])]
    print_table("`Stream`, one frame of 1000 cells", ["Median ms", "99th percentile"], [row])
