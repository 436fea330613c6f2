"""Which picture suits a result, and the arrays that it needs."""

from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from matplotlib.figure import Figure

from maxsparse import _checks
from maxsparse._plots import _diagnostics
from maxsparse._plots._axes import Array, Scales
from maxsparse._plots._images import side_by_side
from maxsparse._plots._sound import spectrograms
from maxsparse._plots._traces import MOST_CURVES, curves, sections, stacked

KINDS = ("traces", "sections", "spectrogram", "images", "optimality", "convergence")
_SOUND_SAMPLES = 4096


class Drawable(Protocol):
    """A `Result`, as its picture sees it. Results import the plots, and not the other way."""

    def __getattribute__(self, field: str, /) -> Any: ...


def plot(result: Drawable, scales: Scales, kind: str | None) -> Figure:
    _checks.choice("kind", kind, (None, *KINDS))
    if result.x.size == 0:
        raise ValueError(f"there is no trace to plot in a result of shape {result.x.shape}")
    if kind == "optimality":
        if result.task == "total_variation":
            raise ValueError("kind 'optimality' is for sparse coefficients, not total variation")
        return _optimality(result)
    if kind == "convergence":
        if result.history is None:
            raise ValueError("kind 'convergence' needs a result made with history=True")
        is_batch = isinstance(result.history, list)
        return _diagnostics.convergence(result.history if is_batch else [result.history])

    signals = _signals(result)
    is_image = next(iter(signals.values())).ndim - np.ndim(result.cost) >= 2
    if kind not in (None, "images") if is_image else kind == "images":
        what = "an image" if is_image else "traces"
        raise ValueError(f"kind {kind!r} does not suit a result that holds {what}")
    if is_image:
        return _images(result, signals)
    if result.task == "deconvolve" and np.iscomplexobj(result.x):
        sizes = (np.abs(result._rows(array)) for array in (result.y, result.fit, result.x))
        return plot_rows(replace(scales, amplitude="Magnitude"), kind, *sizes)
    if np.iscomplexobj(result.fit) or np.iscomplexobj(result.signal):
        scales = replace(scales, amplitude="Real part")
    y, fit = result._rows(result.y).real, result._rows(result.fit).real
    if result.task == "deconvolve":
        baseline = None if result.baseline is None else result._rows(result.baseline)
        return plot_rows(scales, kind, y, fit, result._rows(result.x), baseline)
    # Complex coefficients of a long real signal are those of a sound's spectrum.
    is_sound = np.iscomplexobj(result.x) and np.isrealobj(result.y) and y.shape[1] >= _SOUND_SAMPLES
    if _is_denoised(result):
        return plot_rows(scales, kind or ("spectrogram" if is_sound else None), y, fit)
    if kind in ("sections", "spectrogram"):
        return plot_rows(scales, kind, y, fit, after="Fit")
    if result.task == "solve" and scales.time == Scales.time:
        scales = replace(scales, time="Index")
    firsts = {name: array.reshape(-1, array.shape[-1])[0].real for name, array in signals.items()}
    return stacked(y[0], fit[0], firsts, scales)


def plot_rows(
    scales: Scales,
    kind: str | None,
    y: Array,
    fit: Array,
    x: Array | None = None,
    baseline: Array | None = None,
    after: str = "Denoised",
) -> Figure:
    """Each array has one trace per row. `x` holds spikes, and is left out after denoising."""
    if kind == "spectrogram":
        return spectrograms(y, fit, scales, after if x is None else "Fit")
    if kind == "traces" or (kind is None and len(y) <= MOST_CURVES):
        return curves(y, fit, scales, x, baseline)
    return sections(y, fit, scales, x, after)


def _is_denoised(result: Drawable) -> bool:
    is_bare = result.task == "total_variation" and result.fit is result.x
    return is_bare or result.task == "denoise"


def _channels_first(result: Drawable, array: Array) -> Array:
    """For an array shaped like y."""
    axes = np.atleast_1d(result.axis).tolist()
    return np.moveaxis(array, axes, range(-len(axes), 0))


def _signals(result: Drawable) -> dict[str, Array]:
    """What was recovered, by title, with any channels first."""
    if result.task == "separate":
        return {f"Part {k}": _channels_first(result, part) for k, part in enumerate(result.signal)}
    title = "Restored" if result.task in ("restore", "total_variation") else "x"
    if _is_denoised(result):
        title = "Denoised"
    if _is_denoised(result) or result.task == "deconvolve":
        return {title: _channels_first(result, result.signal)}
    batch = np.ndim(result.cost)
    are_last = np.atleast_1d(result.axis)[0] == 0
    moved = np.moveaxis(result.signal, range(-batch, 0), range(batch))
    return {title: moved if are_last else result.signal}


def _images(result: Drawable, signals: dict[str, Array]) -> Figure:
    batch = np.shape(result.cost)
    is_colour = batch in ((3,), (4,)) and result.axis == (0, 1)

    def shown(array: Array) -> Array:
        if is_colour:
            return np.moveaxis(array[:3], 0, -1)
        first = array[(0,) * len(batch)]
        middle = tuple(size // 2 for size in first.shape[:-2])  # Of a volume.
        return np.asarray(first[middle])

    data = shown(_channels_first(result, result.y))
    panels = {title: shown(array) for title, array in signals.items()}
    like = next(iter(panels.values()))
    return side_by_side(data.reshape(like.shape) if data.shape == (like.size,) else data, panels)


def _optimality(result: Drawable) -> Figure:
    x, lam, batch = result.x, np.asarray(result.lam, dtype=float), np.shape(result.cost)
    axis = {"deconvolve": result.axis, "solve": 0}.get(result.task, -1)
    if lam.shape == batch:
        lam = np.expand_dims(lam, axis)
    elif lam.ndim == 1:
        lam = np.moveaxis(lam.reshape(-1, *[1] * len(batch)), 0, axis)
    elif result.task == "solve":  # λ has a row for each problem, and x a column.
        lam = lam.T
    lam = np.broadcast_to(lam, x.shape)
    penalised = (lam > 0) & np.isfinite(lam)
    c = result.correlation()[penalised] / lam[penalised]
    return _diagnostics.optimality(
        x[penalised], c, None if result.a is None else result.a[penalised]
    )
