"""One call of the core's recipes for images and sound, which work on arrays where they lie."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core

Progress = Callable[[int, int], object]


class Options(NamedTuple):
    sigma: float | None
    threads: int
    progress: Progress | None

    @classmethod
    def checked(cls, sigma: object, threads: object, progress: Progress | None) -> "Options":
        _checks.optional_function("progress", progress, "(done, total)")
        level = None if sigma is None else _checks.real_number("sigma", sigma)
        return cls(level, _checks.thread_count(threads), progress)


class Report(NamedTuple):
    sigma: list[float]
    """The noise level of each channel."""
    kept: float
    """The mean squared gain of the coefficients."""


def run(
    data: NDArray[Any], out: NDArray[Any], setting: NDArray[Any] | float | None, options: Options
) -> Report:
    """Fills `out`, a float array which like `data` is shaped (channels, rows, columns).

    `setting` is `None` to denoise an image, a PSF to deblur it, or the rate of a sound.
    """
    is_short = data.dtype.itemsize <= (4 if data.dtype.kind == "f" else 2)
    floats = np.require(data, np.float32 if is_short else np.float64, "A")
    return Report(*core.run_recipe(floats, out, setting, options))
