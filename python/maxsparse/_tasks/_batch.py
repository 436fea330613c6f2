"""Solves the channels of a task on threads, and gathers them into one result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._model._result import Result
from maxsparse._tasks._channel import LamRule, solve_channel
from maxsparse._tasks._runner import Progress, Runner
from maxsparse._tasks._system import Outcome, System
from maxsparse.operators import Operator


@dataclass(frozen=True)
class Channels:
    """The data, whose `axes` hold one vector. Its other axes count the channels."""

    y: NDArray[Any]
    axes: tuple[int, ...]

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return tuple(size for axis, size in enumerate(self.y.shape) if axis not in self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.y.shape[axis] for axis in self.axes)

    def rows(self) -> NDArray[Any]:
        moved = np.moveaxis(self.y, self.axes, range(-len(self.axes), 0))
        rows = moved.reshape(-1, np.prod(self.shape))
        return np.require(rows, np.complex128 if rows.dtype.kind == "c" else np.float64, ["C", "A"])

    def stack(self, values: Sequence[Any], shape: tuple[int, ...] = (-1,)) -> NDArray[Any]:
        """One array per channel, behind the batch's axes, in the precision of y."""
        stacked = np.stack(values) if len(values) > 1 else np.asarray(values[0])
        return _checks.in_precision_of(self.y, stacked).reshape(*self.batch_shape, *shape)

    def like_y(self, values: Sequence[Any]) -> NDArray[Any]:
        return np.moveaxis(self.stack(values, self.shape), range(-len(self.axes), 0), self.axes)

    def per_channel(self, values: Sequence[Any]) -> Any:
        if not self.batch_shape or values[0] is None:
            return values[0]
        return np.reshape(
            np.broadcast_arrays(*values), (*self.batch_shape, *max(map(np.shape, values)))
        )


def checked_data(y: Any, nan_policy: str) -> NDArray[Any]:
    array = _checks.data(y, nan_policy)
    if array.ndim == 0 or array.size == 0:
        raise ValueError(f"y must be an array of one or more samples, got shape {array.shape}")
    return array


def _checked_start(x0: Any, A: Operator, channels: Channels) -> NDArray[Any]:
    """x0 with one row, or one per channel."""
    start, size = _checks.numeric_array("x0", x0), A.shape[1]
    _checks.require_finite("x0", start)
    if start.dtype.kind == "c" and "c" not in (A.dtype.kind, channels.y.dtype.kind):
        raise TypeError(f"x0 must be real for a real problem, got dtype {start.dtype}")
    if start.shape in ((size,), A.input_shape):
        return start.reshape(1, size)
    if start.shape != (*channels.batch_shape, size):
        raise ValueError(
            f"x0 must have {size} values, or be shaped like the result's x, got shape {start.shape}"
        )
    return start.reshape(-1, size)


def solve_channels(
    template: System,
    channels: Channels,
    rule: LamRule,
    sigma: Any = None,
    x0: Any = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[Outcome]:
    starts = None if x0 is None else _checked_start(x0, template.whole, channels)
    _checks.optional_function("progress", progress, "(done, total)")
    rows = channels.rows()
    sigmas: list[float | None] = [None] * len(rows)
    if sigma is not None:
        levels = _checks.non_negative_array("sigma", sigma)
        if levels.shape not in ((), channels.batch_shape):
            raise ValueError(
                f"sigma must be a number or one per channel {channels.batch_shape}, "
                f"got shape {levels.shape}"
            )
        sigmas = np.broadcast_to(levels.astype(float), channels.batch_shape).ravel().tolist()

    def solve_one(k: int, tick: Callable[[int], object] | None) -> Outcome:
        start = None if starts is None else starts[k % len(starts)]
        return solve_channel(replace(template, y=rows[k], progress=tick), rule, sigmas[k], start)

    workers = _checks.thread_count(threads)
    # Users' own functions are not assumed to be safe on several threads.
    parts = [*template.frames, *([template.operator] if template.operator else [])]
    is_serial = template.settings.callback or any(part._calls_python for part in parts)
    return Runner(solve_one, len(rows), progress).run(1 if is_serial else workers)


def gather(
    task: str, outcomes: Sequence[Outcome], channels: Channels, operator: Any, **fields: Any
) -> Result:
    """`fields` replace those that follow from the outcomes."""
    first = outcomes[0]
    histories = [outcome.history for outcome in outcomes]
    values: dict[str, Any] = {
        "x": channels.stack([outcome.x for outcome in outcomes]),
        "fit": channels.like_y([outcome.fit for outcome in outcomes]),
        "a": None if first.a is None else channels.stack([outcome.a for outcome in outcomes]),
        "history": histories
        if channels.batch_shape and first.history is not None
        else first.history,
        "axis": channels.axes if len(channels.axes) > 1 else channels.axes[0],
    }
    for name in ("lam", "sigma", "cost", "optimality", "iterations", "converged"):
        values[name] = channels.per_channel([getattr(outcome, name) for outcome in outcomes])
    return Result(task=task, y=channels.y, operator=operator, **(values | fields))
