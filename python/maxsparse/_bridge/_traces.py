"""Turns an array with time along any axis into the rows that the core takes, and back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._checks import Floats


class Traces:
    """A checked `y`, with `rows` holding one trace each. Gaps are NaN there."""

    def __init__(self, y: object, axis: object, nan_policy: object = "raise") -> None:
        self.array = _checks.data(y, nan_policy)
        _checks.require_real("y", self.array)
        self.omits_nan = nan_policy == "omit"
        if self.array.ndim == 0:
            raise ValueError(f"y must be an array of samples, got the single number {y!r}")
        self.axis = _checks.axis_of_y(axis, self.array.ndim)
        shape = self.array.shape
        self.length: int = shape[self.axis]
        if self.length == 0:
            raise ValueError(f"y must have at least one sample per trace, got shape {shape}")
        self.batch_shape: tuple[int, ...] = shape[: self.axis] + shape[self.axis + 1 :]
        self.rows = self._to_rows(self.array)

    def _to_rows(self, array: NDArray[Any]) -> NDArray[np.float64]:
        if self.axis != array.ndim - 1:
            array = np.moveaxis(array, self.axis, -1)
        return _checks.as_doubles(array).reshape(-1, array.shape[-1])

    def from_rows(self, rows: NDArray[np.float64]) -> Floats:
        """Rows like `self.rows`, in the shape and precision of y."""
        array = _checks.in_precision_of(self.array, rows.reshape(*self.batch_shape, self.length))
        return array if self.axis == array.ndim - 1 else np.moveaxis(array, -1, self.axis)

    def per_trace(self, values: NDArray[Any]) -> Any:
        """One value per row, as a Python number for a single trace and an array for a batch."""
        return values.reshape(self.batch_shape) if self.batch_shape else values.item()

    def sample_values(self, name: str, values: NDArray[Any]) -> NDArray[np.float64]:
        """`values` with one row or one per trace, and one column or one per sample.

        A vector as long as a trace runs along `axis`; any other array broadcasts against y.
        """
        if values.ndim == 0 or values.shape == (self.length,):
            return _checks.as_doubles(values).reshape(1, -1)
        shape = list(self.array.shape)
        if values.ndim == len(shape) and values.shape[self.axis] == 1:
            shape[self.axis] = 1
        if values.ndim != len(shape) or any(
            given not in (1, wanted) for given, wanted in zip(values.shape, shape, strict=True)
        ):
            shape[self.axis] = 1
            raise ValueError(
                f"{name} must be a number, one per sample {(self.length,)}, one per trace "
                f"{tuple(shape)} or shaped like y {self.array.shape}, got shape {values.shape}"
            )
        return self._to_rows(np.broadcast_to(values, shape))

    def trace_values(self, name: str, values: NDArray[Any]) -> NDArray[np.float64]:
        """`values` as a column, with one row or one per trace."""
        kept = (*self.batch_shape[: self.axis], 1, *self.batch_shape[self.axis :])
        if values.shape not in ((), self.batch_shape, kept):
            raise ValueError(
                f"{name} must be a number or one per trace {self.batch_shape}, "
                f"got shape {values.shape}"
            )
        return _checks.as_doubles(values).reshape(-1, 1)
