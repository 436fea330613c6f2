"""What an application pays to compile one file that deconvolves."""

import subprocess
import sys
import tempfile
from pathlib import Path

import maxsparse as ms
from bench.timing import print_table

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "2f2c256"
# A child's peak starts at its parent's size, so a small interpreter starts the compiler.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000)
"""


def _cost(command: list[str | Path]) -> tuple[float, float]:
    """Seconds of the processor, and the peak of memory in MB."""
    seconds, peak = subprocess.check_output([sys.executable, "-c", LAUNCHER, *command]).split()
    return float(seconds), float(peak)


def _export_first_release(folder: Path) -> bool:
    """False in a copy without the history."""
    archive = ["git", "-C", ROOT, "archive", FIRST_RELEASE, "cpp/include"]
    exported = subprocess.run(archive, capture_output=True)
    if exported.returncode == 0:
        subprocess.run(["tar", "-x", "-C", folder], input=exported.stdout, check=True)
    return exported.returncode == 0


def table() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, example = Path(name), ROOT / "examples" / "embed.cpp"
        flags = ["-O3", "-DNDEBUG", "-c", "-o", folder / "out.o", "-isystem", ms.get_include()]
        cpp = ["c++", "-std=c++17", *flags, example]
        everything = ["-include", "maxsparse/maxsparse.hpp"]
        commands = {
            "`embed.c`, with `maxsparse.h`": ["cc", *flags, example.with_suffix(".c")],
            "`embed.cpp`, with `tasks/deconvolve.hpp`": cpp,
            "The same with `maxsparse.hpp`": [*cpp, *everything],
        }
        if _export_first_release(folder):
            released = folder / "cpp" / "include"
            (released / "maxsparse" / "tasks").mkdir(exist_ok=True)
            (released / "maxsparse" / "tasks" / "deconvolve.hpp").write_text("")
            commands["The same in version 0.1"] = [*cpp, "-I", released, *everything]
        turns = [[_cost(command) for command in commands.values()] for _ in range(2)]
    costs = dict(zip(commands, map(min, *turns), strict=True))
    rows = [(label, f"{seconds:.3g}", f"{peak:.0f}") for label, (seconds, peak) in costs.items()]
    print_table(
        "Compiling one file with -O3, the better of two turns",
        ["Program", "Seconds", "Peak MB"],
        rows,
    )
