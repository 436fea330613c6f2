"""Spike inference on calcium recordings with known spikes."""

import statistics
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

import maxsparse as ms
from bench.reference import Array
from bench.timing import median_ratio, print_table, race, with_spread

FOLDER = Path(__file__).resolve().parents[2] / "shared/data/calcium"


class Recording(NamedTuple):
    y: Array
    rate: float
    counts: Array

    @classmethod
    def read(cls, path: Path) -> "Recording":
        with np.load(path) as file:
            y, rate = file["dff"].astype(np.float64), float(file["rate"])
            samples = np.ceil(file["spike_times"] * rate).astype(int)
        samples = samples[(samples >= 0) & (samples < len(y))]
        return cls(y, rate, np.bincount(samples, minlength=len(y)).astype(np.float64))

    def score(self, spikes: Array) -> float:
        """The correlation with the true counts, both smoothed by a Gaussian of 0.1 s."""
        smooth = [gaussian_filter1d(v, 0.1 * self.rate) for v in (spikes, self.counts)]
        return float(np.corrcoef(smooth)[0, 1])


def infer(recording: Recording, model: str = "ar2", **options: Any) -> Array:
    kernel = ms.estimate_kernel(recording.y, model)
    options = {"method": "lasso", "nonneg": True, "baseline": 30 * recording.rate, **options}
    return ms.deconvolve(recording.y, kernel, **options).x


def _oasis(recording: Recording) -> Array:
    from oasis.functions import deconvolve

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return deconvolve(recording.y, g=(None, None), penalty=1)[1]


def recordings() -> None:
    data = [Recording.read(path) for path in sorted(FOLDER.glob("*.npz"))]
    if not data:
        print("\nSkipped the calcium recordings: ../shared/data is absent.")
        return
    cases: dict[str, Callable[[Recording], Array]] = {
        "`oasis-deconv`, AR2, `penalty=1`": _oasis,
        "L1": infer,
        "L1, `'ar1'`": partial(infer, model="ar1"),
        "L1, `baseline='constant'`": partial(infer, baseline="constant"),
        "L1, `refit='swap'`": partial(infer, refit="swap"),
        "IMSC, `barrier`": partial(infer, method=ms.IMSC(bound="barrier")),
        "IMSC, `sdp`": partial(infer, method="imsc"),
    }
    if not find_spec("oasis"):
        print("\nLeft out oasis-deconv, which is not installed.")
        del cases["`oasis-deconv`, AR2, `penalty=1`"]
    times = race({name: lambda f=f: [f(r) for r in data] for name, f in cases.items()}, rounds=3)
    first = next(iter(times.values()))
    rows = [
        (
            name,
            f"{statistics.mean(r.score(solve(r)) for r in data):.3f}",
            with_spread(times[name], 1e3 / len(data)),
            f"{median_ratio(first, times[name]):.2g}",
        )
        for name, solve in cases.items()
    ]
    header = ["Method", "Score", "ms per recording", "Speed against the first"]
    print_table(f"{len(data)} recordings, kernel estimate included", header, rows)
