"""`maxsparse denoise`"""

from functools import partial
from typing import Any

import maxsparse as ms
from maxsparse import io
from maxsparse._model import _methods
from maxsparse._model._threshold import RULES
from maxsparse.cli import _images, _traces
from maxsparse.cli._input import open_input
from maxsparse.cli._options import Job
from maxsparse.cli._outputs import check_job
from maxsparse.cli._report import Report

WAVELET = "db4"


def method_from(name: str) -> Any:
    """A threshold rule stands for one pass of shrinkage with it."""
    if name in RULES:
        return ms.Shrink(name)
    try:
        _methods.resolve(name)
    except ValueError as error:
        known = str(error).replace(
            "or an instance such as IMSC()", f"or a rule: {', '.join(RULES)}"
        )
        raise ValueError(known) from None
    return name


def run(job: Job, frame: str | None, as_image: bool, options: dict[str, Any]) -> None:
    report = Report(job.as_json)
    check_job(job)
    name = options["method"]
    options = {**options, "method": method_from(name)}
    if as_image or job.source.suffix.lower() in (".png", ".tif", ".tiff"):
        data, frame = _images.open_image(job), frame or WAVELET
        _images.check_memory(
            data.stream.outline, frame, "threshold" if name in RULES else "denoise"
        )
        options = {**options, "axis": (0, 1), "nan_policy": data.nan_policy, "threads": job.threads}
        solve = partial(ms.denoise, frame=frame, **options)
        tally = _images.process(job, data.stream.outline, solve, report, "Denoised")
        noun = "planes"
    else:
        data = open_input(job)
        like = data.stream.outline
        io.check_writable(job.output, like)
        frame = frame or ("stft" if like.kind == "audio" else WAVELET)
        solve = partial(ms.denoise, frame=frame, axis=-1, nan_policy=data.nan_policy, **options)
        tally = _traces.process(job, data, like, solve, report, has_spikes=False)
        noun = "traces"
    report.add_frame(frame, name, tally)
    report.add_tally(tally, noun)
    report.finish(output=job.output, plot=job.plot)
