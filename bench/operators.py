"""Speed of the transforms, and of the iterations on them."""

import statistics
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import fft

import maxsparse as ms
from bench import inverse_problems, numpy_frames
from bench.inverse_problems import noisy
from bench.reference import Array
from bench.timing import median_ratio, print_table, race, with_spread
from maxsparse import operators as op

STEPS = 40


def fft_speed() -> None:
    rows = []
    for n in (256, 512, 1024, 2048, 4096, 257, 1009, 4099):
        count = 2**18 // n
        signals = noisy(np.zeros((count, 2 * n)), 1).view(np.complex128)
        ratios = []
        for columns in (signals.T, signals.T.copy()):
            ours, theirs = (
                partial(op.Fourier(n).rmatvec, columns),
                partial(fft.fft, columns, axis=0, norm="ortho"),
            )
            np.testing.assert_allclose(ours(), theirs(), atol=1e-12)
            ratios.append(median_ratio(*race({"ours": ours, "scipy": theirs}).values()))
        rows.append((n, count, *(f"{ratio:.2f}" for ratio in ratios)))
    header = ("Length", "Signals", "Each signal contiguous", "Interleaved")
    print_table("Time of a batch of complex FFTs over SciPy's", header, rows)


def _steps(A: op.Operator, y: Array, lam: float, method: Any) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ms.ConvergenceWarning)
        return ms.solve(A, y, lam, method, max_iter=STEPS, tol=1e-14).fit


def _contests() -> Iterator[tuple[str, Callable[[], Array], Callable[[], Array]]]:
    rng, fista = np.random.default_rng(0), ms.Lasso("fista")
    for width in (5, 60):
        kernel = ms.Kernel.ricker(0.4 / width, 1)
        A = op.Convolution(kernel, 100_000)
        y = noisy(A @ (rng.normal(size=100_000) * (rng.random(100_000) < 0.1 / width)), 0.05)
        baseline = partial(
            numpy_frames.fista, numpy_frames.convolution(kernel.taps, A.norm()), y, 0.3, STEPS
        )
        yield (
            f"FISTA, {len(kernel.taps)} taps on 100,000 samples",
            partial(_steps, A, y, 0.3, fista),
            baseline,
        )

    time = np.arange(64_000) / 16_000
    sound = noisy(
        sum(0.1 / k * np.sin(2 * np.pi * k * (120 * time + 9 * time**2)) for k in range(1, 9)),
        0.025,
    )
    picture = noisy(inverse_problems.phantom(256), 0.08)
    for name, A, pair, y, lam in (
        ("STFT of 64,000 samples", op.STFT(64_000), numpy_frames.stft(64_000), sound, 0.0375),
        (
            "undecimated wavelets of 256 × 256",
            op.UndecimatedWavelet((256, 256), "db2", 3),
            numpy_frames.undecimated_wavelet((256, 256), "db2", 3),
            picture,
            0.05,
        ),
    ):
        columns = [k * A.shape[1] // 20 // 512 * 512 for k in range(1, 20)]
        column_sum = max(np.abs(A.rmatvec(A @ np.eye(1, A.shape[1], k)[0])).sum() for k in columns)
        ours = partial(_steps, A, y, lam)
        yield (
            f"FISTA, {name}",
            partial(ours, fista),
            partial(numpy_frames.fista, pair, y, lam, STEPS),
        )
        yield (
            f"MUSR, {name}",
            partial(ours, "musr"),
            partial(numpy_frames.musr, pair, y, lam, STEPS, 0.8, column_sum),
        )
        yield (
            f"GMC, {name}",
            partial(ours, "gmc"),
            partial(numpy_frames.gmc, pair, y, lam, STEPS, 0.8),
        )


def iteration_speed() -> None:
    rows = []
    for name, ours, baseline in _contests():
        np.testing.assert_allclose(ours(), baseline(), atol=1e-7, err_msg=name)
        times = race({"ours": ours, "numpy": baseline}, rounds=5)
        each = (with_spread(times[who], 1e3 / STEPS) for who in times)
        rows.append((name, *each, f"{median_ratio(times['numpy'], times['ours']):.1f}"))
    header = ("Work", "Ours, ms", "NumPy and SciPy, ms", "Speed")
    print_table(f"One of {STEPS} iterations, set-up included", header, rows)


_DEBLUR = """
import sys, numpy as np, maxsparse as ms
from bench import inverse_problems
peak = lambda: int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
problem = inverse_problems.deblurring(int(sys.argv[1]))
before = peak()
seconds = inverse_problems.run(problem, "fista", 21, ms.penalties.L1()).history.seconds
print(np.median(np.diff(seconds)), 1024 * (peak() - before) / problem.frame.shape[1])
"""


def image_growth() -> None:
    runs: dict[int, list[list[float]]] = {256: [], 1024: []}
    for _ in range(3):
        for size, figures in runs.items():
            output = subprocess.check_output([sys.executable, "-c", _DEBLUR, str(size)], text=True)
            figures.append(list(map(float, output.split())))
    medians = {
        size: [statistics.median(column) for column in zip(*figures, strict=True)]
        for size, figures in runs.items()
    }
    rows = [
        (
            f"{size} × {size}",
            f"{1e3 * seconds:.3g}",
            f"{seconds / medians[256][0]:.1f}",
            f"{memory:.0f}",
        )
        for size, (seconds, memory) in medians.items()
    ]
    header = ("Image", "ms per iteration", "Against the smaller", "Peak bytes per coefficient")
    print_table("Deblurring by FISTA, each in a fresh process", header, rows)


def products() -> None:
    solvers = inverse_problems.SMOOTH_SOLVERS
    problem = inverse_problems.deblurring()
    counts = inverse_problems.products_to_reach(problem, solvers, (1e-1, 1e-2))
    rows = [(f"`{solver}`", *counts[solver]) for solver in solvers]
    print_table(
        "Products with A or Aᴴ until the cost is near its least",
        ("Solver", "Within 10%", "Within 1%"),
        rows,
    )
