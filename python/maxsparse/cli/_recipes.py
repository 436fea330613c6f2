"""The solvers of `denoise` and `deblur` that need no frame: the recipes, and total variation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import maxsparse as ms
from maxsparse import _checks
from maxsparse._bridge import _recipes
from maxsparse._bridge._recipes import Options, Progress
from maxsparse.cli._options import Job
from maxsparse.cli._report import Restored

VARIATION = "tv"
_STRIP_PIXELS = 1 << 20
# Of λ. On an image the solver is iterative, and leaves no difference at exactly zero.
_FLAT = 1e-2


def suits(job: Job, samples: NDArray[Any]) -> bool:
    """A recipe fills no gaps, and has no optimality condition to draw."""
    has_gaps = samples.dtype.kind == "f" and bool(np.isnan(samples).any())
    return not has_gaps and job.plot_kind != "optimality"


def check_variation(job: Job, has_frame: bool) -> None:
    if has_frame:
        raise ValueError("--method tv works on differences, and takes no --frame")
    if job.plot_kind == "optimality":
        raise ValueError("--plot-kind optimality is for a frame's coefficients, not --method tv")


def image(
    planes: NDArray[Any],
    psf: NDArray[Any] | None,
    sigma: float | None,
    threads: int | None,
    progress: Progress,
) -> Restored:
    """Denoises or deblurs one page, whose colours come first."""
    out = np.empty(planes.shape, _checks.result_dtype(planes))
    report = _recipes.run(planes, out, psf, Options.checked(sigma, threads, progress))
    fit = out if psf is None else _blurred(out, psf)
    return Restored.of(planes, out, fit, report.sigma, report.kept)


def sound(
    rows: NDArray[Any],
    rate: float,
    sigma: float | None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Restored:
    out = np.empty(rows.shape, _checks.result_dtype(rows))
    options = Options.checked(sigma, threads, progress)
    report = _recipes.run(rows[:, None], out[:, None], float(rate), options)
    return Restored.of(rows, out, out, report.sigma, report.kept)


def variation_of_plane(plane: NDArray[Any], blur: Any = None, **options: Any) -> Restored:
    is_seen = ~np.isnan(plane)
    if is_seen.all():
        return _counting_steps(plane, [ms.total_variation(plane, blur, **options)])
    seen = ms.operators.Select(is_seen)
    return _counting_steps(plane, [ms.total_variation(plane[is_seen], seen, **options)])


def variation_of_traces(rows: NDArray[Any], **options: Any) -> Restored:
    """Nothing pulls on a gap, so it stays level with the sample before it."""
    if not np.isnan(rows).any():
        return _counting_steps(rows, [ms.total_variation(rows, axes=-1, **options)])
    results, filled = [], np.zeros_like(rows)
    for row, target in zip(rows, filled, strict=True):
        is_seen = ~np.isnan(row)
        results.append(ms.total_variation(row[is_seen] if is_seen.any() else [0], **options))
        target[:] = results[-1].signal[np.maximum(np.cumsum(is_seen) - 1, 0)]
    return _counting_steps(rows, results, filled)


def _counting_steps(
    y: NDArray[Any], results: list[ms.Result], filled: NDArray[Any] | None = None
) -> Restored:
    steps = sum(np.count_nonzero(abs(np.diff(r.x)) > _FLAT * np.min(r.lam)) for r in results)
    signal = results[0].signal if filled is None else filled
    fit = results[0].fit if results[0].fit.shape == y.shape else signal
    sigma = None if results[0].sigma is None else np.hstack([r.sigma for r in results])
    converged = np.hstack([r.converged for r in results])
    return Restored.of(y, signal, fit, sigma, steps / y.size, converged)


def _blurred(planes: NDArray[Any], psf: NDArray[Any]) -> NDArray[Any]:
    """In strips, since an operator on a whole photograph would hold several copies of it."""
    rows, columns = planes.shape[1:]
    step, fit = max(_STRIP_PIXELS // columns, 4 * len(psf)), np.empty_like(planes)
    for top in range(0, rows, step):
        first = max(top - len(psf), 0)
        strips = planes[:, first : top + step + len(psf)]
        blur = ms.operators.Blur(psf, strips.shape[1:], mode="reflect")
        for strip, target in zip(strips, fit, strict=True):
            target[top : top + step] = (blur @ strip).reshape(strip.shape)[top - first :][:step]
    return fit
