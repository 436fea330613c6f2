"""Checks that each header compiles alone."""

import os
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path("cpp/include")
EIGEN = Path(sysconfig.get_path("purelib"), "cmeel.prefix", "include", "eigen3")
COMPILE = [os.environ.get("CXX", "c++"), "-std=c++17", f"-I{ROOT}", f"-isystem{EIGEN}"]

headers = sorted(ROOT.rglob("*.hpp"))
with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
    # Parsing Eigen anew for each header would take minutes.
    eigen = Path(folder, "eigen.hpp")
    eigen.write_text("#include <Eigen/Core>\n")
    subprocess.run([*COMPILE, "-x", "c++-header", str(eigen), "-o", f"{eigen}.gch"], check=True)

    def compiles(header: Path) -> bool:
        first = ["-include", str(eigen)] if header.parent.name != "core" else []
        command = [*COMPILE, *first, "-fsyntax-only", "-x", "c++", "-"]
        source = f'#include "{header.relative_to(ROOT).as_posix()}"\n'
        return subprocess.run(command, input=source, text=True).returncode == 0

    sys.exit(not all(list(pool.map(compiles, headers))))
