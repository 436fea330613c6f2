"""The command line: its start-up time, and its memory on a file larger than it may hold."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import maxsparse as ms
from bench.timing import print_table, race, with_spread
from maxsparse import io

COMMAND = [sys.executable, "-m", "maxsparse"]
LENGTH, DT, BLOCK = 1500, 0.004, 500


def startup() -> None:
    def runner(*arguments: str, **settings: str) -> Callable[[], object]:
        environment = os.environ | settings
        return partial(subprocess.run, arguments, check=True, capture_output=True, env=environment)

    with tempfile.TemporaryDirectory() as folder:
        # pip compiles what it installs. A checkout may be forbidden to keep its bytecode.
        cached = {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        runners = {
            "`maxsparse --help`": runner(*COMMAND, "--help", **cached),
            "The same in a checkout without bytecode": runner(
                *COMMAND, "--help", PYTHONDONTWRITEBYTECODE="1"
            ),
            "Python importing NumPy": runner(sys.executable, "-c", "import numpy", **cached),
        }
        times = race(runners)
    rows = [(name, with_spread(seconds, 1)) for name, seconds in times.items()]
    print_table("Start-up", ["Command", "Seconds"], rows)


def write_survey(path: Path, size: float) -> None:
    """Ricker wavelets on 2% of the samples, in white noise."""
    blocks = int(np.ceil(size / (BLOCK * (240 + 4 * LENGTH))))
    like = io.Recording(np.broadcast_to(np.float32(0), (blocks * BLOCK, LENGTH)), DT)
    blur = ms.operators.Convolution(ms.Kernel.ricker(25, DT), LENGTH)
    rng, shape = np.random.default_rng(0), (BLOCK, LENGTH)
    with io.writing(path, like) as append:
        for _ in range(blocks):
            spikes = rng.normal(size=shape) * (rng.random(shape) < 0.02)
            append(((blur @ spikes.T).T + rng.normal(0, 0.1, shape)).astype(np.float32), like)


# A child inherits its parent's peak, so a small process stands between the benchmark and it.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_of(command: str, source: Path, *flags: str) -> tuple[dict[str, Any], float]:
    """The command's summary, and its peak of resident memory in MB."""
    arguments = [command, source, "-o", source.with_stem("out"), "--json", *flags]
    lines = subprocess.check_output([sys.executable, "-c", _PEAK, *COMMAND, *arguments], text=True)
    summary, _, peak = lines.rstrip().rpartition("\n")
    return json.loads(summary), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6


def survey() -> None:
    rows = []
    quick = ("--method", "lasso", "--sigma", "0.1")
    for size, flags in ((1e8, quick), (1e9, quick), (1e8, ("--bound", "barrier"))):
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "survey.sgy")
            write_survey(source, size)
            extras = ["--spikes", f"{folder}/spikes.csv", "--plot", f"{folder}/survey.png"]
            summary, peak = peak_of("deconvolve", source, "--kernel", "auto", *flags, *extras)
            assert summary["converged"]
            megabytes = f"{source.stat().st_size / 1e6:.0f}"
        rows.append((megabytes, f"`{' '.join(flags)}`", f"{peak:.0f}"))
    print_table("A SEG-Y survey", ["File, MB", "Options", "Peak memory, MB"], rows)
