"""What an application pays to compile one file that deconvolves."""

import os
import subprocess
import tempfile
from pathlib import Path

import maxsparse as ms
from bench.timing import print_table

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "2f2c256"


def _cost(command: list[str | Path]) -> tuple[float, float]:
    """Seconds of the processor, and the peak of memory in MB."""
    arguments = [str(part) for part in command]
    _, status, usage = os.wait4(os.spawnvp(os.P_NOWAIT, arguments[0], arguments), 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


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
        costs = {label: _cost(command) for label, command in commands.items()}
    rows = [(label, f"{seconds:.3g}", f"{peak:.0f}") for label, (seconds, peak) in costs.items()]
    print_table("Compiling one file with -O3", ["Program", "Seconds", "Peak MB"], rows)
