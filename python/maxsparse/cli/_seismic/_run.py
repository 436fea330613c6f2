"""The run of `maxsparse seismic`, from reading to the last file written."""

import math
import warnings
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import maxsparse as ms
from maxsparse import io
from maxsparse._tasks._seismic import Calibration, checked_options
from maxsparse.cli._input import Input, open_input
from maxsparse.cli._kernels import kernel_from, positive
from maxsparse.cli._options import Job
from maxsparse.cli._outputs import check_job
from maxsparse.cli._picture import saved, scales_of, use_files_only
from maxsparse.cli._report import Report, norm, progress_bar
from maxsparse.cli._seismic._blocks import calibrate, inverting
from maxsparse.cli._seismic._survey import Survey, scan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SHOWN_SAMPLES = 1 << 20
# Narrower lines are drawn side by side, as one would show too little.
_FEWEST_SHOWN_TRACES = 50


@dataclass(frozen=True)
class Request:
    """The flags that are about files, and so are no options of `seismic.invert`."""

    impedance: bool
    background: Path | None
    wavelet: str | None
    origin: str | None
    line_byte: int | None


def run(job: Job, request: Request, flags: dict[str, Any]) -> None:
    report = Report(job.as_json)
    check_job(job, *(Path(name) for name in (request.background, request.wavelet) if name))
    data = open_input(job)
    outline, dt = data.stream.outline, data.stream.outline.dt_seconds
    if dt is None:
        raise ValueError(f"{job.source}: has no sample interval in time; give --dt in seconds")
    like = replace(outline, storage=outline.storage | {"subtype": "FLOAT", "pixel": "float32"})
    io.check_writable(job.output, like)
    given = flags | {"phase": _phase(flags["phase"]), "wavelet": _wavelet(request, data, dt)}
    options = checked_options(**given)

    with report.catching_warnings():
        if request.background and not (request.impedance or job.plot):
            warnings.warn("--background has no effect without --impedance", stacklevel=1)
        with progress_bar("Reading") as progress:
            survey = scan(job.source, data.stream, request.background, request.line_byte, progress)
        calibration = calibrate(survey, dt, options)
        for doubt in calibration.doubts():
            warnings.warn(doubt, stacklevel=1)
        explained = _write(job, like, survey, calibration, request.impedance)

    report.add_input(job.source, outline)
    report.add_traces(data.stream)
    _add_measurements(report, request, survey, calibration)
    report.add("Energy explained", f"{explained:.1%}", energy_explained=explained)
    report.finish(output=job.output, plot=job.plot)


def _phase(text: str | None) -> float | str | None:
    if text is None or text == "auto":
        return text
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"--phase must be a number of degrees or auto, got {text!r}") from None


def _wavelet(request: Request, data: Input, dt: float) -> ms.Kernel | None:
    spec, origin = request.wavelet, request.origin
    if spec is None or spec == "auto" or spec.startswith("ricker:"):
        if origin is not None:
            raise ValueError("--origin is for a wavelet file")
        if spec is None or spec == "auto":
            return None
        return ms.Kernel.ricker(positive("--wavelet ricker:HZ", spec.partition(":")[2]), dt)
    if not Path(spec).is_file():
        raise ValueError(f"--wavelet must be ricker:HZ or an existing file, got {spec!r}")
    kernel = kernel_from(str(Path(spec).absolute()), origin, data, None)
    if origin is not None or kernel.origin > 0:
        return kernel
    # Times that start at zero often only count the taps. A causal wavelet peaks early.
    taps, has_times = kernel.taps, io.read_kernel(spec).dt is not None
    is_causal = has_times and 3 * np.argmax(np.abs(taps)) < len(taps)
    return kernel if is_causal else ms.Kernel(taps, origin=len(taps) // 2)


def _write(
    job: Job, like: io.Recording, survey: Survey, calibration: Calibration, impedance: bool
) -> float:
    """Returns the share of the energy that the fit explains."""
    shown, done, whole, residual = _Shown(survey), 0, 0.0, 0.0
    with ExitStack() as files, io.writing(job.output, like) as append:
        with (
            progress_bar("Inverting") as progress,
            inverting(survey, calibration, job.threads, job.scheduler) as answers,
        ):
            for chunk, answer in answers:
                append(answer.impedance if impedance else answer.reflectivity, chunk)
                whole = math.hypot(whole, norm(chunk.samples))
                residual = math.hypot(residual, answer.residual)
                if job.plot:
                    shown.add(done, chunk.samples, answer.reflectivity, answer.impedance)
                done += len(chunk.samples)
                progress(done, survey.traces.traces)
        if job.plot:
            files.enter_context(saved(job.plot, shown.figure()))
    return 1 - (residual / whole) ** 2 if whole else 1.0


class _Shown:
    """Keeps the middle line for the picture, thinned to what that can show."""

    def __init__(self, survey: Survey) -> None:
        lines, self.outline = survey.lines, survey.traces.outline
        middle = lines[len(lines) // 2]
        begin, end = np.searchsorted(lines, [middle, middle + 1])
        if end - begin < _FEWEST_SHOWN_TRACES:
            begin, end = 0, len(lines)
        most = max(_FEWEST_SHOWN_TRACES, _MOST_SHOWN_SAMPLES // survey.traces.length)
        self.stride = int(-(-(end - begin) // most))
        self.traces = np.arange(begin, end, self.stride)
        self.parts: list[NDArray[Any]] = []

    def add(self, first: int, *sections: NDArray[Any]) -> None:
        rows = self.traces - first
        rows = rows[(rows >= 0) & (rows < len(sections[0]))]
        self.parts.append(np.stack([section[rows] for section in sections]))

    def figure(self) -> "Figure":
        use_files_only()
        from maxsparse._plots._seismic import inversion

        y, reflectivity, impedance = np.concatenate(self.parts, axis=1)
        scales = replace(scales_of(self.outline), stride=self.stride)
        return inversion(y, reflectivity, impedance, scales)


def _add_measurements(
    report: Report, request: Request, survey: Survey, calibration: Calibration
) -> None:
    values, wavelet, lines = calibration.values, calibration.wavelet, int(survey.lines[-1]) + 1
    report.add("Lines", str(lines), lines=lines, unrelated=values["unrelated"])
    taps, origin, phase = len(wavelet.taps), wavelet.origin, values["phase"]
    source = "estimated" if request.wavelet in (None, "auto") else request.wavelet
    text = f"{source}; {taps} taps, origin {origin}, rotated by {phase:.0f}°"
    report.add("Wavelet", text, wavelet=source, taps=taps, origin=origin, phase=phase)
    report.add("Noise level", f"{values['sigma']:.4g}", sigma=values["sigma"])
    sparsity = values["sparsity"]
    report.add("Sparsity", f"{sparsity:.2f} (0 is dense ground, 1 blocky)", sparsity=sparsity)
    kind = "impedance" if request.background else "relative impedance"
    quantity = kind if request.impedance else "reflectivity"
    report.add("Result", quantity, quantity=quantity)
