"""Turns an array with its samples along any axes into the rows that the core takes, and back."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._bridge._complex import REAL


class Batch:
    """The data `y`, whose `axes` hold one vector: a trace or an image. Its other axes count them.

    Rows have the batch's axes first, and then one axis for the vector.
    """

    __slots__ = ("axes", "batch_shape", "is_in_order", "shape", "y")

    def __init__(self, y: NDArray[Any], axes: tuple[int, ...]) -> None:
        self.y, self.axes = y, axes
        first = y.ndim - len(axes)
        self.is_in_order = axes[0] == first and axes[-1] == y.ndim - 1
        shape = y.shape if self.is_in_order else self._last(y).shape
        self.batch_shape: tuple[int, ...] = shape[:first]
        self.shape: tuple[int, ...] = shape[first:]

    @property
    def count(self) -> int:
        return math.prod(self.batch_shape)

    def _last(self, array: NDArray[Any]) -> NDArray[Any]:
        return np.moveaxis(array, self.axes, range(-len(self.axes), 0))

    def rows(self, array: NDArray[Any]) -> NDArray[Any]:
        """Of an array with the axes of y."""
        moved = array if self.is_in_order else self._last(array)
        return moved if len(self.axes) == 1 else moved.reshape(*self.batch_shape, -1)

    def in_precision(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.y.dtype is REAL else _checks.in_precision_of(self.y, values)

    def like_y(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Rows in the shape and precision of y."""
        array = self.in_precision(rows)
        if len(self.axes) > 1:
            array = array.reshape(*self.batch_shape, *self.shape)
        if self.is_in_order:
            return array
        return np.moveaxis(array, range(-len(self.axes), 0), self.axes)

    def sample_values(self, name: str, values: NDArray[Any]) -> NDArray[np.float64]:
        """`values` with one row or one per trace, and one column or one per sample.

        A vector as long as a trace runs along `axis`; any other array broadcasts against y.
        """
        (axis,) = self.axes
        if values.ndim == 0 or values.shape == self.shape:
            return _checks.as_doubles(values).reshape(1, -1)
        shape = list(self.y.shape)
        if values.ndim == len(shape) and values.shape[axis] == 1:
            shape[axis] = 1
        if values.ndim != len(shape) or any(
            given not in (1, wanted) for given, wanted in zip(values.shape, shape, strict=True)
        ):
            shape[axis] = 1
            raise ValueError(
                f"{name} must be a number, one per sample {self.shape}, one per trace "
                f"{tuple(shape)} or shaped like y {self.y.shape}, got shape {values.shape}"
            )
        return _checks.as_doubles(self.rows(np.broadcast_to(values, shape)))

    def trace_values(self, name: str, values: NDArray[Any]) -> NDArray[np.float64]:
        """`values` as a column, with one row or one per trace."""
        axis = self.axes[0]
        kept = (*self.batch_shape[:axis], 1, *self.batch_shape[axis:])
        if values.shape not in ((), self.batch_shape, kept):
            each = f" or one per trace {self.batch_shape}" if self.batch_shape else ""
            raise ValueError(f"{name} must be a number{each}, got shape {values.shape}")
        return _checks.as_doubles(values).reshape(-1, 1)


def traces_of(y: object, axis: object, nan_policy: object) -> tuple[Batch, NDArray[np.float64]]:
    """A checked y of real traces, and its rows. Gaps are NaN there."""
    # The core checks doubles for NaN in a tenth of the time, but does not say where they are.
    is_plain = type(y) is np.ndarray and y.dtype is REAL and nan_policy == "raise"
    array: NDArray[Any] = y if is_plain else _checks.data(y, nan_policy)  # type: ignore[assignment]
    _checks.require_real("y", array)
    if array.ndim == 0:
        raise ValueError(f"y must be an array of samples, got the single number {y!r}")
    batch = Batch(array, (_checks.time_axis(axis, array.shape),))
    if batch.shape[0] == 0:
        raise ValueError(f"y must have at least one sample per trace, got shape {array.shape}")
    rows = _checks.as_doubles(batch.rows(array))
    if is_plain and not core.is_finite(rows):
        _checks.require_finite("y", array)
    return batch, rows
