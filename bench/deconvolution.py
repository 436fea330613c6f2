"""Accuracy, speed and growth of `deconvolve`."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import maxsparse as ms
from bench import baselines
from bench.reference import LAM, A, Array, B, errors, make_trials
from bench.rivals import TOL
from bench.timing import median_ratio, print_table, race, with_spread

KERNEL = ms.Kernel(B, A)
BARRIER = ms.IMSC(bound="barrier")
SEISMIC_LINE = Path(__file__).resolve().parents[2] / "shared/data/seismic/31_81_PR.sgy"


def accuracy() -> None:
    truth, y = make_trials(200)
    cases = [
        ("L1", {"method": "lasso"}, "1.443, 10.01, 37.6"),
        ("L1, `refit='ls'`", {"method": "lasso", "refit": "ls"}, "0.989, 7.14, 37.6"),
        ("IMSC atan, `sdp`", {}, "0.768, 4.29, 15.4"),
        ("IMSC atan, `barrier`", {"method": BARRIER}, ""),
        ("IMSC atan, `eig`", {"method": ms.IMSC(bound="eig")}, "0.910, 5.45, 17.9"),
        ("IMSC log, `sdp`", {"method": ms.IMSC("log")}, "0.864, 5.08, 18.0"),
        ("IMSC MC, `sdp`", {"method": ms.IMSC("mc")}, ""),
        ("IMSC atan, `sdp`, automatic σ and λ", {"lam": None}, ""),
    ]
    rows = []
    for name, options, paper in cases:
        l2, l1, support = errors(truth, ms.deconvolve(y, KERNEL, **{"lam": LAM, **options}).x)
        rows.append((name, f"{l2:.3f}", f"{l1:.2f}", f"{support:.1f}", paper))
    print_table("200 trials, λ = 2.01", ["Method", "L2E", "L1E", "SE", "The paper's"], rows)


def _ours(y: Array, method: str | ms.Lasso | ms.IMSC) -> Array:
    return ms.deconvolve(y, KERNEL, method=method, lam=LAM, tol=TOL, threads=1).x


def _each(solve: Callable[[Array, float, float], Array], y: Array) -> Array:
    return np.array([solve(trace, LAM, TOL) for trace in y])


def speed() -> None:
    for count, length in ((50, 1000), (1, 100_000)):
        y = make_trials(count, length)[1]
        fista = {"NumPy FISTA, trace by trace": partial(_each, baselines.fista, y)}
        if count > 1:
            fista["NumPy FISTA, whole batch"] = partial(baselines.fista, y, LAM, TOL)
        l1 = {
            **fista,
            "L1, `working-set`": partial(_ours, y, "lasso"),
            "L1, `mm`": partial(_ours, y, ms.Lasso("mm")),
        }
        if count > 1:
            l1["L1, one call per trace"] = lambda y=y: np.array([_ours(v, "lasso") for v in y])
            l1["SciPy MM"] = partial(_each, baselines.majorise_minimise, y)
        for name, solve in l1.items():
            if not baselines.optimality(solve(), y, LAM) <= TOL:
                raise RuntimeError(f"{name} missed the optimality")
        imsc = {f"IMSC, `{b}`": partial(_ours, y, ms.IMSC(bound=b)) for b in ("barrier", "sdp")}
        times = race({**l1, **imsc}, rounds=11)
        baseline = min((times[name] for name in fista), key=statistics.median)
        print_table(
            f"{count} × {length} samples, one thread, optimality {TOL:g}",
            ["Solver", "ms per trace", "Speed against the faster FISTA"],
            [
                (name, with_spread(t, 1e3 / count), f"{median_ratio(baseline, t):.3g}")
                for name, t in times.items()
            ],
        )


# A fresh process for each figure, since the peak of resident memory never falls.
_MEASURE = """
import re, sys, time, numpy as np, scs, maxsparse as ms
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
y = np.load(sys.argv[1])
method = ms.Lasso() if sys.argv[2] == "lasso" else ms.IMSC(bound=sys.argv[2])
run = lambda y: ms.deconvolve(y, ms.Kernel({B}, {A}), method=method, lam={LAM})
run(y[:1000])
before, start = peak(), time.perf_counter()
assert run(y).converged
print(time.perf_counter() - start, peak() - before)
"""


def growth() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        files = [f"{folder}/{length}.npy" for length in (100_000, 1_000_000)]
        for file in files:
            np.save(file, make_trials(1, int(Path(file).stem))[1][0])
        for method in ("lasso", "barrier", "eig", "sdp"):
            command = [sys.executable, "-c", _MEASURE.format(B=B, A=A, LAM=LAM)]
            runs = [
                [subprocess.check_output([*command, file, method]).split() for file in files]
                for _ in range(3)
            ]
            short, long = np.median(np.array(runs, dtype=float), axis=0)
            cells = [f"{a:.3g} → {b:.3g} ({b / a:.1f}×)" for a, b in zip(short, long, strict=True)]
            rows.append(("L1" if method == "lasso" else f"IMSC, `{method}`", *cells))
    print_table("From 100,000 to 1,000,000 samples", ["Method", "Seconds", "Peak MiB"], rows)


def seismic() -> None:
    if not SEISMIC_LINE.exists():
        print("\nSkipped the seismic line: ../shared/data is absent.")
        return
    header = ["Bound", "Seconds", "Spikes", "Energy explained", "Not converged"]
    rows = []
    for flags in (["--bound", "barrier"], []):
        with tempfile.TemporaryDirectory() as folder:
            command = ["deconvolve", SEISMIC_LINE, "-o", f"{folder}/out.sgy", "--kernel", "auto"]
            start = time.perf_counter()
            summary = subprocess.check_output(
                [sys.executable, "-m", "maxsparse", *command, *flags], text=True
            )
            seconds = time.perf_counter() - start
        lines = dict(line.split(":", 1) for line in summary.splitlines() if ":" in line)
        figures = [lines[name].strip() for name in header[2:]]
        rows.append((f"`{flags[1] if flags else 'sdp'}`", f"{seconds:.1f}", *figures))
    print_table("The whole command on line 31-81, all cores", header, rows)
