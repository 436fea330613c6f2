"""`maxsparse deconvolve`"""

import dataclasses
from functools import partial
from pathlib import Path
from typing import Any

import maxsparse as ms
from maxsparse import _checks, io
from maxsparse._model import _methods
from maxsparse.cli._input import open_input, usual_step
from maxsparse.cli._kernels import MODELS, baseline_from, kernel_from, own_kernels, time_constants
from maxsparse.cli._options import Job
from maxsparse.cli._outputs import check_job
from maxsparse.cli._report import Report
from maxsparse.cli._traces import process


def run(
    job: Job,
    spec: str,
    origin: str | None,
    per_trace: bool,
    method: str,
    bound: str,
    baseline: str | None,
    options: dict[str, Any],
) -> None:
    report = Report(job.as_json)
    record = _method(method, bound)
    if per_trace and spec not in MODELS:
        raise ValueError(f"--per-trace needs --kernel {', '.join(MODELS)}, got {spec!r}")
    check_job(job, Path(spec))
    data = open_input(job)
    outline = data.stream.outline
    if outline.colours:
        raise ValueError(f"{job.source}: a colour image has no traces; see maxsparse deblur")
    # Spikes need more than the bit depth of the samples that they came from.
    floats = {"subtype": "FLOAT", "pixel": "float32"}
    like = dataclasses.replace(outline, storage=outline.storage | floats)
    io.check_writable(job.output, like)
    with report.catching_warnings():
        kernel = kernel_from(spec, origin, data, job.decimal)
    window = baseline_from(baseline, outline)
    options = {**options, "method": record, "baseline": window, "nan_policy": data.nan_policy}

    solve = partial(_solve, kernel=kernel, each=spec if per_trace else None, **options)
    tally = process(job, data, like, solve, report, has_spikes=True)
    _add_kernel(report, spec, kernel, per_trace, outline)
    share = tally.nonzeros / outline.samples.size
    report.add("Spikes", f"{tally.nonzeros} ({share:.1%} of the samples)", spikes=tally.nonzeros)
    report.add_tally(tally, "traces")
    if isinstance(window, int):
        report.add("Baseline", f"a window of {window} samples")
    report.add(None, kernel=spec, method=method, baseline=window)
    report.finish(output=job.output, spike_table=job.spikes, plot=job.plot)


def _method(name: str, bound: str) -> _methods.Method:
    record = _methods.resolve(name)[1]
    _checks.choice("bound", bound, _methods.BOUNDS)
    if isinstance(record, ms.MSC | ms.IMSC):
        return dataclasses.replace(record, bound=bound)
    return record


def _solve(rows: Any, kernel: ms.Kernel, each: str | None, **options: Any) -> ms.Result:
    return ms.deconvolve(rows, own_kernels(rows, each, kernel) if each else kernel, **options)


def _add_kernel(
    report: Report, spec: str, kernel: ms.Kernel, per_trace: bool, outline: io.Recording
) -> None:
    step = usual_step(outline)
    times = time_constants(kernel, step) if spec in MODELS else {}
    unit = (outline.unit or "units") if step else "samples"
    parts = [f"{name} {value:.3g} {unit}" for name, value in times.items()]
    text = ", ".join(parts) or f"{len(kernel.taps)} taps, origin {kernel.origin}"
    text = f"one for each trace; over all, {text}" if per_trace else text
    report.add("Kernel", text, taps=len(kernel.taps), origin=kernel.origin, **times)
