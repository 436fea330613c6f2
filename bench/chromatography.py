"""`ms.peaks.fit` beside hplc-py, MOCCA2 and L1 deconvolution, on the same runs."""

import time as clock
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks, peak_widths

import maxsparse as ms
from bench import chromatograms
from bench.chromatograms import Array, Run, generated, score
from bench.timing import print_table

RUNS = 4


class Table(NamedTuple):
    position: Array
    height: Array
    area: Array


Method = Callable[[Array, Array], Table | ms.peaks.Peaks]


def by_l1(time: Array, signal: Array, widening: float, lam_share: float) -> Table:
    """One Gaussian kernel from the tall peaks' widths, a refit, and close spikes joined."""
    tall = find_peaks(signal, prominence=0.05 * np.ptp(signal))[0]
    widths = peak_widths(signal, tall)[0]
    kernel = ms.Kernel.gaussian(widening * widths.min() / 2.355)
    lam = lam_share * np.ptp(signal) * (kernel.taps**2).sum()
    options = {"nonneg": True, "baseline": 10 * widths.max(), "refit": "ls", "tol": 1e-4}
    spikes = ms.deconvolve(signal, kernel, method="lasso", lam=lam, **options).spikes(
        merge=widening * float(widths.min())
    )
    step, height = np.ptp(time) / (len(time) - 1), spikes["amplitude"]
    return Table(time[0] + step * spikes["position"], height, step * kernel.taps.sum() * height)


def by_hplc_py(time: Array, signal: Array) -> Table:
    """Its default windows span a drifting run, and its default threshold hides the small peaks."""
    import pandas as pd
    from hplc.quant import Chromatogram

    run = Chromatogram(pd.DataFrame({"time": time, "signal": signal}))
    fit = partial(
        run.fit_peaks,
        approx_peak_width=np.ptp(time) / 15,
        rel_height=0.98,
        max_iter=200,
        verbose=False,
    )
    for prominence in (0.002, 0.01, 0.03):  # Where it fails, it does better with fewer peaks.
        with suppress(RuntimeError, ValueError):
            fit(prominence=prominence)
            break
    else:
        fit(prominence=0.1)
    curves = run.unmixed_chromatograms
    return Table(time[curves.argmax(0)], curves.max(0), np.gradient(time) @ curves)


def by_mocca(time: Array, signal: Array) -> Table:
    """Fraser–Suzuki shapes, with the threshold lowered to reach the small peaks."""
    import mocca2

    run = mocca2.Chromatogram(mocca2.classes.Data2D(time, np.zeros(1), np.array([signal])))
    run.correct_baseline()
    run.find_peaks(min_height=0, min_rel_height=0.001)
    run.deconvolve_peaks("FraserSuzuki", min_r2=0.999, relaxe_concs=False, max_comps=4)
    step, rows = np.ptp(time) / (len(time) - 1), []
    for part in run.all_components():
        curve = part.spectrum[0] * part.concentration
        rows.append((time[part.elution_time], curve.max(), step * curve.sum()))
    return Table(*np.reshape(rows, (-1, 3)).T)


PEERS = {"hplc-py": ("hplc", by_hplc_py), "MOCCA2": ("mocca2", by_mocca)}


def timed(method: Method, runs: list[Run]) -> tuple[list[Table | ms.peaks.Peaks], float]:
    """The tables, and the processor's seconds for one. A method that gives up lists nothing."""
    tables, start = [], clock.process_time()
    for run in runs:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tables.append(method(run.time, run.signal))
        except (RuntimeError, ValueError) as error:
            print(f"Gave up on a run: {str(error).strip().splitlines()[0]}")
            tables.append(Table(*np.zeros((3, 0))))
    return tables, (clock.process_time() - start) / len(runs)


def best_l1(runs: list[Run]) -> tuple[list[Table | ms.peaks.Peaks], float]:
    """With the settings that miss and invent the fewest peaks, chosen with the truth in hand."""

    def mistakes(answer: tuple[list[Table | ms.peaks.Peaks], float]) -> int:
        result = score(runs, answer[0])
        return result.peaks - len(result.errors) + result.false

    settings = product((1.0, 1.5, 2.0), (3e-4, 2e-3, 1e-2))
    methods = [partial(by_l1, widening=each, lam_share=share) for each, share in settings]
    return min((timed(method, runs) for method in methods), key=mistakes)


def compare(title: str, runs: list[Run], peers: dict[str, Method]) -> None:
    ours, our_seconds = timed(ms.peaks.fit, runs)
    answers = {"`ms.peaks.fit`": (ours, our_seconds)}
    answers |= {name: timed(method, runs) for name, method in peers.items()}
    answers["L1, tuned"] = best_l1(runs)
    rows = []
    for name, (tables, seconds) in answers.items():
        for area in ("area", "drop_area") if tables is ours else ("area",):
            result = score(runs, tables, area)
            errors = np.quantile(result.errors, [0.5, 0.9]) if len(result.errors) else [np.nan] * 2
            found = f"{len(result.errors)} of {result.peaks}"
            speed = f"{1e3 * seconds:.0f}", f"{seconds / our_seconds:.1f}"
            label = f"{name}, `{area}`" if tables is ours else name
            rows.append((label, found, result.false, *(f"{e:.2%}" for e in errors), *speed))
    header = ["Method", "Found", "False", "Median error", "90th percentile", "ms a run", "Ratio"]
    print_table(title, header, rows)


def peaks() -> None:
    cases = {
        "Tailing peaks": [generated(seed) for seed in range(RUNS)],
        "Skew-normal peaks": [generated(seed, chromatograms.skewed) for seed in range(RUNS)],
        "On a hump, after a dip": [generated(seed, is_rough=True) for seed in range(RUNS)],
    }
    if chromatograms.INSTRUMENTS.is_dir():
        cases["Real runs, against the instruments' tables"] = chromatograms.measured()
    else:
        print("\nSkipped the real chromatograms: ../shared/data is absent.")
    peers = {name: method for name, (module, method) in PEERS.items() if find_spec(module)}
    for name in PEERS.keys() - peers:
        print(f"\nSkipped {name}: it is not installed.")
    time = np.linspace(0, 10, 500)
    for method in (ms.peaks.fit, *peers.values()):  # Imports are not timed.
        timed(method, [Run(time, np.exp(-(((time - 5) / 0.1) ** 2)), *np.zeros((3, 0)))])
    for title, runs in cases.items():
        compare(title, runs, peers)
