"""Runs clang-tidy on the given sources and on the headers that they include.

Nearly all the time goes on the headers, so the sources are joined into three translation units: the
bindings, the C library, and the rest.
They are pasted, not included, because some checks see only the main file.
"""

import re
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pybind11

EIGEN = Path(sysconfig.get_path("purelib"), "cmeel.prefix", "include", "eigen3")
FLAGS = [
    "-std=c++17",
    "-Icpp/include",
    *(f"-isystem{path}" for path in (EIGEN, pybind11.get_include(), sysconfig.get_path("include"))),
    "-DEIGEN_RUNTIME_NO_MALLOC",
    "-Icpp/c/include",
    "-DMAXSPARSE_LEVEL=baseline",
    "-DMAXSPARSE_MODULE=_core",
    '-DMAXSPARSE_VERSION=""',
    '-DMAXSPARSE_COMPILER=""',
]


def is_tidy(sources: list[Path]) -> bool:
    lines, origins = [], []
    for number, source in enumerate(sources):
        text = source.read_text(encoding="utf-8").replace("int main(", f"int main{number}(")
        for place, line in enumerate(text.splitlines(), 1):
            lines.append(line)
            origins.append(f"{source}:{place}")
    folders = {f"-I{source.parent}" for source in sources}
    with tempfile.TemporaryDirectory() as folder:
        joined = Path(folder, "joined.cpp")
        joined.write_text("\n".join([*lines, ""]), encoding="utf-8")
        command = ["clang-tidy", "--quiet", "--config-file=.clang-tidy", str(joined), "--"]
        run = subprocess.run([*command, *FLAGS, *folders], capture_output=True, text=True)
    if run.returncode != 0:
        place = rf"{re.escape(str(joined))}:(\d+)"
        print(re.sub(place, lambda match: origins[int(match[1]) - 1], run.stdout), run.stderr)
    return run.returncode == 0


units: dict[str, list[Path]] = {}
for path in sorted(map(Path, sys.argv[1:])):
    units.setdefault(path.parent.name if path.parts[0] == "cpp" else "", []).append(path)
with ThreadPoolExecutor(2) as pool:
    sys.exit(not all(list(pool.map(is_tidy, units.values()))))
