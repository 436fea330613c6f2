"""Operators that measure: samples and projections."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse.operators._base import Operator
from maxsparse.operators._shapes import checked_shape


class Identity(Operator):
    """`y = x`, for a length or a shape."""

    def __init__(self, n: Any) -> None:
        shape = checked_shape("n", n)
        super().__init__(shape, shape)

    def _build(self) -> Any:
        return core.identity(self.shape[0])


class Select(Operator):
    """Forward: `x[mask]`. Adjoint: puts the values back among zeros."""

    def __init__(self, mask: ArrayLike) -> None:
        flags = _checks.real_array("mask", mask)
        _checks.require_all("mask", flags, (flags == 0) | (flags == 1), "True or False")
        if flags.ndim == 0 or not flags.any():
            raise ValueError("mask must be an array that is True somewhere")
        self.mask = flags.astype(bool)
        self.mask.flags.writeable = False
        super().__init__((int(np.count_nonzero(flags)),), flags.shape)

    def _build(self) -> Any:
        return core.select(np.flatnonzero(self.mask), self.shape[1])


class Radon(Operator):
    """Forward: the parallel-beam projections of an image. Adjoint: unfiltered back-projection.

    The output is `output_shape` = (angles, detectors). Detectors are one pixel apart and cover the
    diagonal. At angle 0 a projection holds the sums of the columns.

    Args:
        shape: The image's height and width.
        angles: The angles, or how many to spread evenly over half a turn.
        degrees: Their unit. By default they are radians if none is beyond 2π, and else degrees.
    """

    def __init__(self, shape: Any, angles: ArrayLike, *, degrees: bool | None = None) -> None:
        shape = checked_shape("shape", shape)
        if len(shape) != 2:
            raise ValueError(f"shape must be (height, width), got {shape}")
        if isinstance(angles, int | np.integer):
            (count,) = checked_shape("angles", angles)
            angles, degrees = np.linspace(0, np.pi, count, endpoint=False), False
        values = _checks.real_array("angles", angles).astype(np.float64)
        if values.ndim != 1 or values.size == 0:
            raise ValueError(
                f"angles must be a count or a list of angles, got shape {values.shape}"
            )
        in_degrees = (
            np.abs(values).max() > 6.2832 if degrees is None else _checks.flag("degrees", degrees)
        )
        self.radians = np.radians(values) if in_degrees else values
        diagonal = math.ceil(math.hypot(*shape))
        super().__init__((len(values), diagonal + (diagonal - shape[1]) % 2), shape)

    def _build(self) -> Any:
        return core.radon(self.input_shape, self.radians)
