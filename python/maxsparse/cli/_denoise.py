"""`maxsparse denoise`"""

from functools import partial
from typing import Any

import maxsparse as ms
from maxsparse import io
from maxsparse._model import _methods
from maxsparse._model._threshold import RULES
from maxsparse.cli import _images, _recipes, _traces
from maxsparse.cli._chunks import Solve
from maxsparse.cli._input import Input, open_input
from maxsparse.cli._options import Job
from maxsparse.cli._outputs import check_job
from maxsparse.cli._report import RECIPE, Report

WAVELET = "db4"


def method_from(name: str) -> Any:
    """A threshold rule stands for one pass of shrinkage with it."""
    if name in RULES:
        return ms.Shrink(name)
    try:
        _methods.resolve(name)
    except ValueError as error:
        known = str(error).replace(
            "or an instance such as IMSC()", f"tv, or a rule: {', '.join(RULES)}"
        )
        raise ValueError(known) from None
    return name


def run(
    job: Job, frame: str | None, as_image: bool, options: dict[str, Any], is_default: bool
) -> None:
    """`is_default` says that none of `--method`, `--frame` and `--lam` was given."""
    report = Report(job.as_json)
    check_job(job)
    name = options["method"]
    if name == _recipes.VARIATION:
        _recipes.check_variation(job, has_frame=frame is not None)
    else:
        method_from(name)
    is_image = as_image or job.source.suffix.lower() in (".png", ".tif", ".tiff")
    data = _images.open_image(job) if is_image else open_input(job)
    like = data.stream.outline
    if is_default and (is_image or like.kind == "audio") and _recipes.suits(job, like.samples):
        name = RECIPE
    choose = _for_image if is_image else _for_traces
    frame, solve = choose(job, data, frame, {**options, "method": name})
    if is_image:
        tally = _images.process(job, like, solve, report, "Denoised", name == RECIPE)
    else:
        io.check_writable(job.output, like)
        tally = _traces.process(job, data, like, solve, report, has_spikes=False)
    report.add_frame(frame, name, tally)
    report.add_tally(tally, "planes" if is_image else "traces")
    report.finish(output=job.output, plot=job.plot)


def _for_image(
    job: Job, data: Input, frame: str | None, options: dict[str, Any]
) -> tuple[str, Solve]:
    """The name of the frame, and the solver."""
    name, options = options.pop("method"), {**options, "threads": job.threads}
    if name == RECIPE:
        sigma = options["sigma"]
        return "patches", partial(_recipes.image, psf=None, sigma=sigma, threads=job.threads)
    if name == _recipes.VARIATION:
        return "differences", partial(_recipes.variation_of_plane, **options)
    frame = frame or WAVELET
    _images.check_memory(data.stream.outline, frame, "threshold" if name in RULES else "denoise")
    options.update(method=method_from(name), axis=(0, 1), nan_policy=data.nan_policy)
    return frame, partial(ms.denoise, frame=frame, **options)


def _for_traces(
    job: Job, data: Input, frame: str | None, options: dict[str, Any]
) -> tuple[str, Solve]:
    name, like = options.pop("method"), data.stream.outline
    if name == RECIPE:
        rate = 1 / (like.dt_seconds or 1)
        return "stft", partial(_recipes.sound, rate=rate, sigma=options["sigma"])
    if name == _recipes.VARIATION:
        return "differences", partial(_recipes.variation_of_traces, **options)
    frame = frame or ("stft" if like.kind == "audio" else WAVELET)
    options.update(method=method_from(name), axis=-1, nan_policy=data.nan_policy)
    return frame, partial(ms.denoise, frame=frame, **options)
