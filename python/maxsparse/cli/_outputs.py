"""Checks the outputs of a command before its work starts."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

from maxsparse import _checks
from maxsparse.cli._options import PLOT_KINDS, Job
from maxsparse.io._files import check_output, naming, resolved
from maxsparse.io._formats import writer_of
from maxsparse.io._tables._write import ENDINGS

PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_job(job: Job, *other_inputs: Path) -> None:
    _checks.choice("--plot-kind", job.plot_kind, (None, *PLOT_KINDS))
    if job.plot_kind and not job.plot:
        raise ValueError("--plot-kind needs --plot FILE")
    if job.merge and not job.spikes:
        raise ValueError("--merge needs --spikes FILE")
    check_outputs([job.source, *other_inputs], job.output, job.plot, job.spikes)


def check_outputs(
    inputs: Sequence[Path], output: Path | None, plot: Path | None, spikes: Path | None = None
) -> None:
    if output is not None:
        with naming(output):
            writer_of(output)
    if plot is not None:
        _checks.choice("the ending of --plot", plot.suffix.lower(), PICTURES)
    if spikes is not None:
        _checks.choice("the ending of --spikes", spikes.suffix.lower(), ENDINGS)
    outputs = [path for path in (output, plot, spikes) if path is not None]
    for path in outputs:
        if any(other.exists() and _same(path, other) for other in inputs):
            raise ValueError(f"{path}: is also an input; choose another name")
        check_output(path)
    for one, other in combinations(outputs, 2):
        if _same(one, other):
            raise ValueError(f"{other}: is named for two outputs; choose another name")


def _same(a: Path, b: Path) -> bool:
    return a.samefile(b) if a.exists() and b.exists() else resolved(a) == resolved(b)
