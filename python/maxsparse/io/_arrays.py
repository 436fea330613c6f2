"""What the array formats share: the time axis, and the choice of a variable."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io import _names
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording
from maxsparse.io._sampling import even_step, is_steady, worst_step

Shapes = Mapping[str, tuple[int, ...]]
Load = Callable[[str], NDArray[Any]]
_RATES = ("rate", "fs", "sr", "samplerate", "samplingrate", "framerate", "fps")
# Deflate, the compression of all these formats, packs no better than this.
MOST_COMPRESSION = 1100


def time_axis(shape: tuple[int, ...], axis: int | None) -> int:
    """As a negative index. A column vector has its time down the column."""
    if axis is None:
        return -2 if len(shape) == 2 and shape[0] > shape[1] == 1 else -1
    if not -len(shape) <= axis < len(shape):
        raise ValueError(f"--axis {axis} is beyond an array of shape {shape}")
    return axis % len(shape) - len(shape)


def as_recording(array: NDArray[Any], choices: Choices) -> Recording:
    if array.dtype.kind not in "biufc":
        raise ValueError(f"the array must hold numbers, got dtype {array.dtype}")
    if array.ndim == 0:
        raise ValueError("the file holds a single number, not an array")
    axis = time_axis(array.shape, choices.axis)
    return Recording(np.moveaxis(array, axis, -1), choices.dt, axis=axis)


def as_stored(samples: NDArray[Any], like: Recording) -> NDArray[Any]:
    return np.moveaxis(samples, -1, like.axis)


def read_variable(shapes: Shapes, load: Load, choices: Choices) -> Recording:
    """`shapes` lists the numeric variables. One named like a rate or a time gives the interval."""
    name = _choose(shapes, choices.variable)
    array = load(name)
    clocks = [key for key in shapes if key != name and _is_clock(key, shapes[key])]
    lengths = {max(shapes[key]) for key in clocks}
    axes = [k for k, length in enumerate(array.shape) if length in lengths]
    if choices.axis is None and len(axes) == 1:
        choices = replace(choices, axis=axes[0])
    recording = replace(as_recording(array, choices), variable=name, notes=(f"variable {name!r}",))
    if choices.dt is not None:
        return recording

    for key in shapes:
        word = _leaf(key).lower().replace("_", "")
        if np.prod(shapes[key]) == 1 and word in ("dt", *_RATES):
            value = float(load(key).real.item())
            if 0 < value < np.inf:
                note = f"variable {name!r}; interval from {key!r}"
                return replace(recording, dt=value if word == "dt" else 1 / value, notes=(note,))
    for key in clocks:
        if max(shapes[key]) == recording.samples.shape[-1]:
            times = load(key).real.ravel().astype(np.float64)
            if is_steady(times):
                return _with_times(recording, key, times)
    return recording


def companions(like: Recording) -> dict[str, Any]:
    """The variables that let `read_variable` find the times again."""
    if like.dt is None:
        return {}
    if like.unit == "s" and like.start == 0:
        return {"dt": like.dt}
    unit = (like.unit or "").replace("µ", "u") if like.unit in _names.SECONDS else ""
    return {f"time_{unit}".rstrip("_"): like.time_at(np.arange(like.samples.shape[-1]))}


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _is_clock(name: str, shape: tuple[int, ...]) -> bool:
    first = _leaf(name).split("_")[0]
    is_vector = bool(shape) and max(shape) == math.prod(shape) > 1
    return is_vector and (first == "t" or _names.is_time(first))


def _choose(shapes: Shapes, wanted: str | None) -> str:
    arrays = [name for name, shape in shapes.items() if np.prod(shape) > 1]
    signals = [name for name in arrays if not _is_clock(name, shapes[name])]
    listed = ", ".join(f"{name} {shapes[name]}" for name in arrays[:20])
    if not arrays:
        raise ValueError("there is no array of numbers in it")
    if wanted is not None:
        if wanted not in shapes:
            raise ValueError(f"there is no array of numbers named {wanted!r}; there are {listed}")
        return wanted
    if len(signals) != 1:
        raise ValueError(f"choose an array with --variable: {listed}")
    return signals[0]


def _with_times(recording: Recording, key: str, times: NDArray[np.float64]) -> Recording:
    step = even_step(times)
    if step is None or step < 0:
        index, odd, usual = worst_step(times)
        raise ValueError(
            f"unevenly sampled: {key!r} steps by {odd:.4g} at index {index}, and by {usual:.4g} "
            "as a rule; resample it, or give --dt to take the samples as evenly spaced"
        )
    return replace(
        recording,
        dt=step,
        unit=_names.unit_of(key),
        start=float(times[0]),
        notes=(f"variable {recording.variable!r}; time from {key!r}",),
    )
