"""Operators that measure: samples and projections."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse.operators._base import Operator
from maxsparse.operators._shapes import checked_shape


class Identity(Operator):
    """The operator `y = x`. As a frame it suits spikes and clicks.

    Args:
        n: A length, or an image's height and width.

    Examples:
        >>> from maxsparse import operators as op
        >>> (2 * op.Identity(3) @ [1, 2, 3]).tolist()
        [2.0, 4.0, 6.0]
    """

    def __init__(self, n: int | Sequence[int]) -> None:
        shape = checked_shape("n", n)
        super().__init__(shape, shape)

    def _build(self) -> Any:
        return core.identity(self.shape[0])


class Select(Operator):
    """Keeps some samples. Forward: `x[mask]`. Adjoint: puts the values back among zeros.

    Args:
        mask: Shaped like x, and `True` where a sample is observed, which at least one must be.

    Examples:
        >>> from maxsparse import operators as op
        >>> A = op.Select([True, False, True])
        >>> (A @ [1, 2, 3]).tolist(), (A.H @ [1, 3]).tolist()
        ([1.0, 3.0], [1.0, 0.0, 3.0])
    """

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
        degrees: Whether they are in degrees. By default they are radians if none is beyond 2π, and
            else degrees.

    Examples:
        >>> from maxsparse import operators as op
        >>> sinogram = op.Radon((2, 2), [0, 45, 90]) @ [[1, 2], [3, 4]]
        >>> sinogram.shape, sinogram[0].round(2).tolist()
        ((3, 4), [0.0, 4.0, 6.0, 0.0])
    """

    def __init__(
        self, shape: Sequence[int], angles: ArrayLike, *, degrees: bool | None = None
    ) -> None:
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
