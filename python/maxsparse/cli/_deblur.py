"""`maxsparse deblur`"""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import maxsparse as ms
from maxsparse import _checks, io
from maxsparse.cli import _images, _recipes
from maxsparse.cli._kernels import positive
from maxsparse.cli._options import PSFS, Job
from maxsparse.cli._outputs import check_job
from maxsparse.cli._report import RECIPE, Report
from maxsparse.io._images import is_rgb

WAVELET = "db2"
_GAUSSIAN_REACH = 4
_SUBPIXELS = 8
# A narrower Gaussian is one pixel too, to the last digit.
_POINT = 0.05


def run(job: Job, spec: str, frame: str | None, options: dict[str, Any], is_default: bool) -> None:
    """`is_default` says that none of `--method`, `--frame` and `--lam` was given."""
    report = Report(job.as_json)
    check_job(job, Path(spec))
    image = _images.open_image(job).stream.outline
    shape, name = _images.plane_shape(image), options["method"]
    psf = psf_from(spec, shape, job.decimal)
    solve: _images.SolvePlane
    if is_default:
        frame, name = "patches", RECIPE
        solve = partial(_recipes.image, psf=psf, sigma=options["sigma"], threads=job.threads)
    elif name == _recipes.VARIATION:
        _recipes.check_variation(job, has_frame=frame is not None)
        frame, blur = "differences", ms.operators.Blur(psf, shape, mode="reflect")
        solve = partial(
            _recipes.variation_of_plane, blur=blur, lam=options["lam"], sigma=options["sigma"]
        )
    else:
        frame = frame or WAVELET
        _images.check_memory(image, frame, "deblur")
        blur = ms.operators.Blur(psf, shape, mode="reflect")
        solve = partial(ms.restore, operator=blur, frame=frame, threads=job.threads, **options)
    tally = _images.process(job, image, solve, report, "Deblurred", by_page=is_default)
    report.add("PSF", f"{psf.shape[0]} rows of {psf.shape[1]} pixels", psf=spec)
    report.add_frame(frame, name, tally)
    report.add_tally(tally, "planes")
    report.finish(output=job.output, plot=job.plot)


def psf_from(spec: str, shape: tuple[int, int], decimal: str | None) -> NDArray[np.float64]:
    """With a sum of 1, so that the image keeps its brightness."""
    name, colon, number = spec.partition(":")
    if colon and name in ("gauss", "disk"):
        psf = _round(name, positive(f"--psf {name}", number), shape)
    elif Path(spec).is_file():
        psf = _from_file(Path(spec), decimal)
    else:
        raise ValueError(f"--psf must be {PSFS} or an existing file, got {spec!r}")
    if not psf.sum() > 1e-6 * np.abs(psf).sum():
        raise ValueError(f"{spec}: a PSF must have a positive sum, got {psf.sum():g}")
    return np.asarray(psf / psf.sum())


def _round(name: str, size: float, shape: tuple[int, int]) -> NDArray[np.float64]:
    half = math.ceil(min(size * _GAUSSIAN_REACH if name == "gauss" else size - 0.5, max(shape)))
    if 2 * half + 1 > min(shape):
        raise ValueError(f"--psf {name}:{size:g} is wider than the image, which has shape {shape}")
    offsets = np.arange(-half, half + 1)
    if name == "gauss":
        profile = np.exp(-0.5 * (offsets / max(size, _POINT)) ** 2)
        return np.outer(profile, profile)
    # A pixel on the rim counts by the part of it that is inside.
    fine = offsets[:, None] + (np.arange(_SUBPIXELS) + 0.5) / _SUBPIXELS - 0.5
    inside = np.add.outer(fine**2, fine**2) <= max(size, 0.5) ** 2
    return np.asarray(inside.mean(axis=(1, 3)))


def _from_file(path: Path, decimal: str | None) -> NDArray[np.float64]:
    image = io.read_image(path, decimal=decimal)
    psf = _checks.real_array(str(path), image.samples).astype(np.float64)
    if image.colours:
        psf = psf[..., : 3 if is_rgb(image) else 1].mean(axis=-1)
    if psf.ndim != 2:
        raise ValueError(f"{path}: a PSF must be one image, got shape {psf.shape}")
    return psf
