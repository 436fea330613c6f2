"""The run of a command over an image: a page at a time, with its colours together or apart."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

import maxsparse as ms
from maxsparse import _machine, io
from maxsparse.cli._input import Input
from maxsparse.cli._options import Job
from maxsparse.cli._picture import saved, use_files_only
from maxsparse.cli._report import Report, Tally, part_of, progress_bar
from maxsparse.io._images import BAND, alpha_channels, extras_of, is_rgb

SolvePlane = Callable[..., ms.Result]
"""`solve(plane, progress=…)`"""
_WAVELET_BANDS = 13
# The peak of resident memory, as measured with the default method of each.
_BYTES_A_COEFFICIENT = {"threshold": 60, "denoise": 100, "deblur": 135}


def open_image(job: Job) -> Input:
    if job.plot_kind not in (None, "optimality"):
        raise ValueError(f"--plot-kind {job.plot_kind} does not suit an image")
    for option in ("column", "axis", "lines", "scheduler"):
        if getattr(job, option) not in (None, []):
            raise ValueError(f"--{option} is for traces, and does not apply to an image")
    image = io.read_image(
        job.source, variable=job.variable, dt=job.dt, decimal=job.decimal, encoding=job.encoding
    )
    io.check_writable(job.output, image)
    data = Input.of(job.source, io.Stream.of(image), job.nan_policy)
    data.check(image.samples)
    return data


def plane_shape(image: io.Recording) -> tuple[int, int]:
    rows, columns = _planes(image.samples, image.colours).shape[-2:]
    return rows, columns


def check_memory(image: io.Recording, frame: str, task: str) -> None:
    """Refuses at once a plane that the solve would run out of memory on."""
    rows, columns = plane_shape(image)
    if frame == "fourier":  # It is oversampled, to a power of two.
        coefficients = math.prod(1 << (2 * size - 1).bit_length() for size in (rows, columns))
    else:
        coefficients = rows * columns * (1 if frame in ("dct", "identity") else _WAVELET_BANDS)
    smaller = (
        "" if frame in ("dct", "identity") else "--frame dct takes a tenth of a wavelet's, or "
    )
    _machine.require_memory(
        coefficients * _BYTES_A_COEFFICIENT[task] + 8 * image.samples.size,
        f"an image of {rows} × {columns} pixels in the frame {frame}",
        f"{smaller}cut it into tiles",
    )


def process(
    job: Job,
    image: io.Recording,
    solve: SolvePlane,
    report: Report,
    title: str,
    by_page: bool = False,
) -> Tally:
    """`by_page` hands `solve` all the colours of a page, as its first axis."""
    single = image.samples.dtype.kind == "f" and image.samples.dtype.itemsize <= 4
    pixels = image.samples.astype(np.float32 if single else np.float64)
    planes, tally = _planes(pixels, image.colours), Tally()
    alpha = alpha_channels(image)
    indices = [
        index for index in np.ndindex(planes.shape[:-2]) if not (alpha and index[-1] in alpha)
    ]
    parts = _pages(planes, image) if by_page else indices
    # A recipe takes whole numbers as they are, at a fraction of the memory.
    source = _planes(image.samples, image.colours) if by_page else planes
    first = None
    with report.catching_warnings(), ExitStack() as files:
        with progress_bar("Solving") as progress:
            for k, index in enumerate(parts):
                result = solve(source[index].copy(), progress=part_of(progress, k, 1, len(parts)))
                planes[index] = result.signal
                tally.add(result)
                first = first or (result if job.plot_kind else None)
                del result
        if job.plot:
            figure = _figure(image, pixels, first, job.plot_kind, title)
            files.enter_context(saved(job.plot, figure))
        io.write(job.output, pixels, image)

    report.add_input(job.source, image)
    rows, columns = plane_shape(image)
    count = f", {len(indices)} planes" if len(indices) > 1 else ""
    report.add("Image", f"{rows} rows of {columns} pixels{count}", planes=len(indices))
    return tally


def _pages(planes: NDArray[Any], image: io.Recording) -> list[Any]:
    """Indices that each give signals to treat together, as (colours, rows, columns).

    Those are the colours of a photograph. The bands of an instrument, such as a satellite, each
    have their own gain and noise, and go one at a time.
    """
    if not image.colours:
        return [(*page, None) for page in np.ndindex(planes.shape[:-2])]
    signals = [k for k in range(image.colours) if k not in alpha_channels(image)]
    groups = [[k] for k in signals] if BAND in extras_of(image) else [signals]
    return [(*page, group) for page in np.ndindex(planes.shape[:-3]) for group in groups]


def _planes(pixels: NDArray[Any], colours: int) -> NDArray[Any]:
    """A view with rows and columns last."""
    return np.moveaxis(pixels, -1, -3) if colours else pixels


def _figure(
    image: io.Recording, pixels: NDArray[Any], first: ms.Result | None, kind: str | None, title: str
) -> Any:
    use_files_only()
    from maxsparse._plots import side_by_side

    if first is not None:
        return first.plot(kind=kind)

    def first_page(array: NDArray[Any]) -> NDArray[Any]:
        planes = _planes(array, image.colours).reshape(-1, *plane_shape(image))
        return np.moveaxis(planes[:3], 0, -1) if is_rgb(image) else planes[0]

    return side_by_side(first_page(image.samples), {title: first_page(pixels)})
