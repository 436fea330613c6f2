"""The headline results of the four papers, from fewer trials than `make papers` runs."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("paper", ["msc", "musr", "shrinkage", "phi-pq"])
def test_headline_results(paper):
    command = [sys.executable, "-m", "bench.papers", "--quick", paper]
    run = subprocess.run(
        command, cwd=Path(__file__).resolve().parents[3], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Holds: " in run.stdout
