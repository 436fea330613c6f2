"""The `--kernel` and `--baseline` arguments."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import maxsparse as ms
from maxsparse import io
from maxsparse.cli._input import Input, usual_step
from maxsparse.cli._options import KERNELS

MODELS = {"auto": "zero-phase", "ar1": "ar1", "ar2": "ar2"}
_EXCERPT_SAMPLES = 1 << 22
# A Gaussian this narrow is a single tap, which nobody means.
_NARROWEST = 0.2
_FEWEST_TO_ESTIMATE = 8


def kernel_from(spec: str, origin: str | None, source: Input, decimal: str | None) -> ms.Kernel:
    name, colon, numbers = spec.partition(":")
    if (outline := source.stream.outline).is_uneven:
        warnings.warn(
            "the axis is uneven and a kernel is fixed in samples, so it fits best where the step "
            f"is {usual_step(outline):.4g}; maxsparse peaks works on the axis itself",
            stacklevel=1,
        )
    makers = {"ricker": _ricker, "gauss": _gaussian, "exp": _exponential}
    if not (spec in MODELS or (colon and name in makers)):
        if not Path(spec).is_file():
            raise ValueError(f"--kernel must be {KERNELS} or an existing file, got {spec!r}")
        return _from_file(Path(spec), origin, source.stream.outline, decimal)
    if origin is not None:
        raise ValueError(f"--origin is for a kernel file; {spec!r} sets its own")
    if not colon and (length := source.stream.length) < _FEWEST_TO_ESTIMATE:
        warnings.warn(
            f"{length} samples are too few to show a blur, so none is assumed", stacklevel=1
        )
        return ms.Kernel([1.0])
    if spec in MODELS:
        return _estimate(source.excerpt(_EXCERPT_SAMPLES), spec)
    return makers[name](numbers, source.stream.outline)


def own_kernels(rows: Any, spec: str, pooled: ms.Kernel) -> list[ms.Kernel]:
    """A trace that yields none gets the whole file's, so that chunks do not change the answer."""

    def own(row: Any) -> ms.Kernel:
        try:
            return _estimate(row[None], spec)
        except ValueError:
            return pooled

    return [own(row) for row in rows]


def time_constants(kernel: ms.Kernel, dt: float | None) -> dict[str, float]:
    """The decay, and any rise, of a recursive kernel with real poles."""
    poles = sorted((pole for pole in np.roots(kernel.a).real if 0 < pole < 1), reverse=True)
    times = (-(dt or 1) / math.log(pole) for pole in poles)
    return dict(zip(("decay", "rise"), times, strict=False))


def _estimate(rows: Any, spec: str) -> ms.Kernel:
    if spec == "auto":
        return ms.estimate_kernel(_without_gaps(rows))
    return ms.estimate_kernel(rows, spec, nan_policy="omit" if np.isnan(rows).any() else "raise")


def _without_gaps(rows: Any) -> Any:
    """Straight lines across the gaps, which change a spectrum least."""
    gaps = np.isnan(rows)
    if not gaps.any():
        return rows
    filled, positions = np.nan_to_num(rows), np.arange(rows.shape[1])
    for row, gap in zip(filled, gaps, strict=True):
        if not gap.all():
            row[gap] = np.interp(positions[gap], positions[~gap], row[~gap])
    return filled


def baseline_from(spec: str | None, outline: io.Recording) -> Any:
    if spec in (None, "none", "constant"):
        return "constant" if spec == "constant" else None
    window = positive("--baseline must be constant or a window, which", spec) / (
        usual_step(outline) or 1
    )
    if window < 3:
        raise ValueError(f"--baseline {spec} is {_in_samples(window, outline)}; make it longer")
    return round(min(window, 2**40))


def positive(form: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ValueError(f"{form} needs a number above 0, got {text!r}")
    return value


def _in_samples(samples: float, outline: io.Recording) -> str:
    if usual_step(outline) is None:
        return f"{samples:.4g} samples, as the file has no times (--dt gives them)"
    return f"{samples:.4g} samples, as it is in {outline.unit or 'the unit of the time column'}"


def _check_scale(spec: str, width: float, outline: io.Recording) -> None:
    """A width in the wrong unit would give an answer that only looks like one."""
    samples, length = width / (usual_step(outline) or 1), outline.samples.shape[-1]
    if not _NARROWEST <= samples <= max(length, 32):
        raise ValueError(
            f"--kernel {spec} is {_in_samples(samples, outline)}; it must be from {_NARROWEST} "
            f"samples to the trace's {length}"
        )


def _ricker(text: str, outline: io.Recording) -> ms.Kernel:
    hertz = positive("--kernel ricker:HZ", text)
    if outline.is_uneven:
        raise ValueError("--kernel ricker:HZ needs evenly spaced times; resample them")
    if outline.dt_seconds is None:
        raise ValueError("--kernel ricker:HZ needs the sample interval; give --dt in seconds")
    return ms.Kernel.ricker(hertz, outline.dt_seconds)


def _gaussian(text: str, outline: io.Recording) -> ms.Kernel:
    width = positive("--kernel gauss:WIDTH", text)
    _check_scale(f"gauss:{text}", width, outline)
    return ms.Kernel.gaussian(width, usual_step(outline) or 1)


def _exponential(text: str, outline: io.Recording) -> ms.Kernel:
    first, comma, second = text.partition(",")
    decay = positive("--kernel exp:DECAY[,RISE]", first)
    rise = positive("--kernel exp:DECAY,RISE", second) if comma and second.strip("0.") else 0
    _check_scale(f"exp:{text}", decay, outline)
    return ms.Kernel.exponential(decay, rise, usual_step(outline) or 1)


def _from_file(
    path: Path, origin: str | None, outline: io.Recording, decimal: str | None
) -> ms.Kernel:
    try:
        recording = io.read_kernel(path)
    except ValueError:
        # --decimal may be meant for the input, so it only settles what this file leaves open.
        if decimal is None:
            raise
        recording = io.read_kernel(path, decimal=decimal)
    taps, own, wanted = recording.samples.ravel(), recording.dt_seconds, outline.dt_seconds
    if own and wanted and recording.unit and outline.unit and abs(own - wanted) > 0.01 * wanted:
        raise ValueError(
            f"{path}: the taps are {own:.6g} s apart and the samples {wanted:.6g} s; resample them"
        )
    if origin == "peak":
        return ms.Kernel(taps, origin="peak")
    if origin is not None and not origin.isdecimal():
        raise ValueError(f"--origin must be a tap's index or peak, got {origin!r}")
    at_time_zero = round(-recording.start / (recording.dt or 1))
    default = at_time_zero if 0 < at_time_zero < len(taps) else 0
    return ms.Kernel(taps, origin=default if origin is None else int(origin))
