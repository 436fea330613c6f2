"""What the array formats share: the time axis, and the choice of a variable."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io import _names
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording
from maxsparse.io._sampling import even_step, is_ordered, is_steady, uneven_note, worst_step

Shapes = Mapping[str, tuple[int, ...]]
Load = Callable[[str], NDArray[Any]]
_RATES = ("rate", "fs", "sr", "samplerate", "samplingrate", "framerate", "fps")
_SETTINGS = re.compile(r"(?i)param(eter)?s?|meta(data)?|info|header|hdr|settings|config|cfg|opt?s")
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
    circles = _circles(name, shapes)
    clocks = [key for circle in circles for key in circle if _is_clock(key, shapes[key])]
    lengths = {max(shapes[key]) for key in clocks}
    axes = [k for k, length in enumerate(array.shape) if length in lengths]
    if choices.axis is None and len(axes) == 1:
        choices = replace(choices, axis=axes[0])
    recording = replace(as_recording(array, choices), variable=name, notes=(f"variable {name!r}",))
    if choices.dt is not None:
        return recording

    for circle in circles:
        steps = {key: step for key in circle if (step := _interval(key, shapes[key], load))}
        if steps and not np.allclose(list(steps.values()), max(steps.values()), 1e-3, 0):
            note = f"{' and '.join(map(repr, steps))} disagree, so give the interval with --dt"
            return replace(recording, notes=(*recording.notes, note))
        for key, step in steps.items():
            return replace(recording, dt=step, notes=(f"variable {name!r}; interval from {key!r}",))
        for key in circle:
            if key in clocks and max(shapes[key]) == recording.samples.shape[-1]:
                times = load(key).real.ravel().astype(np.float64)
                if is_steady(times):
                    return _with_times(recording, key, times)
    return recording


def _circles(name: str, shapes: Shapes) -> list[list[str]]:
    """The variables that may describe `name`, nearest first, and none of another instrument.

    They are those of its own struct and of each struct around that, and the settings in each.
    """
    signals = [key for key, shape in shapes.items() if _is_signal(key, shape)]

    def is_setting(key: str, scope: str) -> bool:
        inner, dot, _ = key.removeprefix(scope).partition(".")
        if not (key.startswith(scope) and dot) or name.startswith(f"{scope}{inner}."):
            return False
        is_bare = not any(other.startswith(f"{scope}{inner}.") for other in signals)
        return bool(_SETTINGS.fullmatch(inner)) or (is_bare and scope == _scope(name))

    circles, scope = [], name + "."
    while scope:
        scope = _scope(scope[:-1])
        circles.append([key for key in shapes if key != name and _scope(key) == scope])
        circles.append([key for key in shapes if is_setting(key, scope)])
    return circles


def _interval(key: str, shape: tuple[int, ...], load: Load) -> float | None:
    word = _leaf(key).lower().replace("_", "")
    if math.prod(shape) != 1 or word not in ("dt", *_RATES):
        return None
    value = float(load(key).real.item())
    return (value if word == "dt" else 1 / value) if 0 < value < np.inf else None


def companions(like: Recording) -> dict[str, Any]:
    """The variables that let `read_variable` find the times again."""
    if like.dt is None and not like.is_uneven:
        return {}
    if like.dt and like.unit == "s" and like.start == 0:
        return {"dt": like.dt}
    unit = (like.unit or "").replace("µ", "u") if like.unit in _names.SECONDS else ""
    return {f"time_{unit}".rstrip("_"): like.time_at(np.arange(like.samples.shape[-1]))}


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _scope(name: str) -> str:
    """The struct that holds it, with its dot."""
    return name.removesuffix(_leaf(name))


def _is_signal(name: str, shape: tuple[int, ...]) -> bool:
    return math.prod(shape) > 1 and not _is_clock(name, shape)


def _is_clock(name: str, shape: tuple[int, ...]) -> bool:
    first = _leaf(name).split("_")[0]
    is_vector = bool(shape) and max(shape) == math.prod(shape) > 1
    return is_vector and (first == "t" or _names.is_time(first))


def _choose(shapes: Shapes, wanted: str | None) -> str:
    arrays = [name for name, shape in shapes.items() if np.prod(shape) > 1]
    signals = [name for name in arrays if _is_signal(name, shapes[name])]
    listed = ", ".join(f"{name} {shapes[name]}" for name in arrays[:20])
    if not arrays:
        raise ValueError(
            "there is no array of numbers in it; cells, objects and sparse arrays are not read"
        )
    if wanted is not None:
        if wanted not in shapes:
            raise ValueError(f"there is no array of numbers named {wanted!r}; there are {listed}")
        return wanted
    if len(signals) != 1:
        raise ValueError(f"choose an array with --variable: {listed}")
    return signals[0]


def _with_times(recording: Recording, key: str, times: NDArray[np.float64]) -> Recording:
    step = even_step(times)
    is_rising = is_ordered(times) and times[0] < times[-1] and np.isfinite(times).all()
    if (step is None and not is_rising) or (step or 0) < 0:
        index, odd, usual = worst_step(times)
        raise ValueError(
            f"unevenly sampled: {key!r} steps by {odd:.4g} at index {index}, and by {usual:.4g} "
            "as a rule; it must rise, or give --dt to take the samples as evenly spaced"
        )
    notes = [f"variable {recording.variable!r}; time from {key!r}"]
    notes += [uneven_note(repr(key), times)] if step is None else []
    return replace(
        recording,
        dt=step,
        unit=_names.unit_of(_leaf(key)),
        start=float(times[0]),
        times=times if step is None else None,
        notes=tuple(notes),
    )
