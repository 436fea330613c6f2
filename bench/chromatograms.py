"""Chromatograms whose peaks are known, and the score of a peak table against them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.io import netcdf_file
from scipy.optimize import linear_sum_assignment

Array = NDArray[np.float64]
Shape = Callable[[np.random.Generator, float, float], Any]
INSTRUMENTS = Path(__file__).resolve().parents[2] / "shared/data/instruments"
NOISE = 0.05
# In a real run, peaks count from this share of the tallest on: tables leave out many smaller ones.
MAJOR = 0.02


@dataclass(frozen=True)
class Run:
    time: Array
    signal: Array
    position: Array
    height: Array
    area: Array
    least_height: float = 0.0
    """Lower peaks need not be found, and do not count as false."""


def tailing(rng: np.random.Generator, at: float, sigma: float) -> Any:
    return stats.exponnorm(rng.uniform(0.2, 1.5), at, sigma)


def skewed(rng: np.random.Generator, at: float, sigma: float) -> Any:
    """Fronting or tailing, in a shape that `ms.peaks.fit` has no formula for."""
    return stats.skewnorm(rng.uniform(-4, 4), at, 1.4 * sigma)


def generated(seed: int, shape: Shape = tailing, *, is_rough: bool = False) -> Run:
    """20 minutes at 5 Hz: 15 peaks that widen threefold, of which six overlap in pairs.

    A rough run adds a hump under a third of them, and a solvent's dip just before the first.
    """
    rng, time = np.random.default_rng(seed), np.linspace(0, 20, 6001)
    centres = np.geomspace(12, 28, 12) - 10 + rng.uniform(-0.15, 0.15, 12)
    sigmas = 0.015 + 0.0022 * centres
    heights = 10 ** rng.uniform(0, 3, 12)
    paired = rng.choice(12, 3, replace=False)
    heights[paired] = 10 ** rng.uniform(1, 3, 3)
    centres = np.r_[centres, centres[paired] + rng.uniform(4, 5, 3) * sigmas[paired]]
    heights = np.r_[heights, heights[paired] * rng.uniform(0.25, 1, 3)]
    sigmas = np.r_[sigmas, sigmas[paired]] * rng.uniform(0.9, 1.1, 15)
    densities = np.array(
        [shape(rng, *each).pdf(time) for each in zip(centres, sigmas, strict=True)]
    )
    areas, positions = heights / densities.max(1), time[densities.argmax(1)]

    drift = 3 + rng.uniform(-0.4, 0.4) * time + 2 * np.cos(time / rng.uniform(3, 6))
    if is_rough:
        drift += 40 * np.exp(-(((time - rng.uniform(7, 13)) / 1.5) ** 2) / 2)
        drift -= 30 * np.exp(-(((time - centres[0] + 0.2) / 0.025) ** 2) / 2)
    signal = drift + areas @ densities + rng.normal(0, NOISE, len(time))
    order = positions.argsort()
    return Run(time, signal, positions[order], heights[order], areas[order])


def measured() -> list[Run]:
    """Three channels of a Shimadzu and one of an Agilent, with the instruments' own tables."""
    text = (INSTRUMENTS / "multichannel_chrom.txt").read_text("latin-1")

    def numbers_under(title: str, columns: list[int]) -> Iterable[Array]:
        for section in re.findall(rf"^\[{title}.*?(?=^\[)", text, re.MULTILINE | re.DOTALL):
            lines = re.findall(r"^\d.*", section, re.MULTILINE)
            yield np.loadtxt(lines, delimiter="\t", usecols=columns, unpack=True)

    traces = numbers_under("LC Chromatogram", [0, 1])
    tables = numbers_under("Peak Table", [1, 5, 4])
    runs = [
        Run(*trace, position, height, area_in_seconds / 60, MAJOR * height.max())
        for trace, (position, height, area_in_seconds) in zip(traces, tables, strict=False)
    ]
    with netcdf_file(INSTRUMENTS / "agilent-hplc.cdf", mmap=False) as file:
        names = ("ordinate_values", "peak_retention_time", "peak_height", "peak_area")
        signal, position, height, area = (file.variables[name].data.astype(float) for name in names)
        start, step = (
            float(file.variables[f"actual_{name}"].data)
            for name in ("delay_time", "sampling_interval")
        )
    time = start + step * np.arange(len(signal))
    return [*runs, Run(time, signal, position, height, area, MAJOR * height.max())]


@dataclass(frozen=True)
class Score:
    peaks: int
    false: int
    errors: Array
    """|area / true area − 1| of each peak that was found."""


def score(runs: list[Run], tables: list[Any], area: str = "area") -> Score:
    """Pairs true and listed peaks one to one, within half of the true area over height."""
    peaks, false, errors = 0, 0, []
    for run, table in zip(runs, tables, strict=True):
        apart = abs(np.subtract.outer(run.position, table.position))
        apart *= (run.height / run.area)[:, None]
        true, listed = linear_sum_assignment(np.where(apart < 0.5, apart, 1e3))
        is_match = apart[true, listed] < 0.5
        true, listed = true[is_match], listed[is_match]
        counts = run.height >= run.least_height
        peaks += int(counts.sum())
        false += int(np.sum(np.delete(table.height, listed) >= run.least_height))
        errors.append(abs(getattr(table, area)[listed] / run.area[true] - 1)[counts[true]])
    return Score(peaks, false, np.concatenate(errors))
