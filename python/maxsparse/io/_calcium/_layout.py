"""Which way time runs in an array that does not say."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording

# Time is taken to run down an array's columns if the steps that way have at most this share of the
# energy of those along the rows.
_SMOOTHER = 0.8
_CORNER = 1000


def oriented(found: Recording, choices: Choices) -> Recording:
    has_clock = found.times is not None or any("time from" in note for note in found.notes)
    is_open = found.kind == "traces" and choices.axis is None and not has_clock
    if is_open and _runs_down(found.samples):
        note = "time runs down the columns; --axis 1 changes that"
        return replace(found, samples=found.samples.T, notes=(*found.notes, note))
    return found


def _runs_down(samples: NDArray[Any]) -> bool:
    """Whether a tall array is (frames, cells): a trace is smoother than a row of cells."""
    if samples.ndim != 2 or not len(samples) > samples.shape[1] > 1 or samples.dtype.kind == "c":
        return False
    corner = np.ma.masked_invalid(samples[:_CORNER, :_CORNER].astype(np.float64))
    corner = corner - corner.mean(axis=0)
    corner = corner - corner.mean(axis=1)[:, None]
    down, along = (np.ma.mean((c[1:] - c[:-1]) ** 2) for c in (corner, corner.T))
    return bool(down < _SMOOTHER * along)
