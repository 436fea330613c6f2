"""Solves the channels of a task on threads, and gathers them into one result."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._channel import LamRule, solve_channel
from maxsparse._result import ConvergenceWarning, Result
from maxsparse._system import Outcome, System

Progress = Callable[[int, int], object]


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


def solve_channels(
    template: System,
    channels: Channels,
    rule: LamRule,
    sigma: Any = None,
    starts: NDArray[Any] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[Outcome]:
    """`starts` has one row, or one per channel."""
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

    workers = min(_checks.thread_count(threads), len(rows))
    # Users' own functions are not assumed to be safe on several threads.
    parts = [*template.frames, *([template.operator] if template.operator else [])]
    is_serial = (
        workers == 1 or template.settings.callback or any(part._calls_python for part in parts)
    )
    return Runner(solve_one, len(rows), progress).run(1 if is_serial else workers)


class Runner:
    """Progress is in hundredths of a channel. How many iterations remain is not known, so within a
    channel it approaches the end ever more slowly."""

    def __init__(
        self, solve_one: Callable[[int, Any], Outcome], count: int, progress: Progress | None
    ) -> None:
        self._solve_one, self._progress = solve_one, progress
        self._done = [0] * count
        self._is_cancelled = self._is_inline = False

    def run(self, workers: int) -> list[Outcome]:
        self._is_inline = workers == 1
        if self._is_inline:
            return list(map(self._work, range(len(self._done))))
        with ThreadPoolExecutor(workers) as pool:
            futures = [pool.submit(self._work, k) for k in range(len(self._done))]
            try:
                pending = set(futures)
                while pending:
                    finished, pending = wait(pending, 0.05, FIRST_EXCEPTION)
                    for future in finished:
                        future.result()
                    self._report()
                return [future.result() for future in futures]
            finally:
                self._is_cancelled = True

    def _work(self, k: int) -> Outcome:
        self._advance(k, 0)
        is_watched = self._progress is not None or not self._is_inline
        outcome = self._solve_one(k, partial(self._tick, k) if is_watched else None)
        self._advance(k, 100)
        return outcome

    def _tick(self, k: int, iterations: int) -> None:
        self._advance(k, 100 * iterations // (iterations + 15))

    def _advance(self, k: int, done: int) -> None:
        if self._is_cancelled:
            raise CancelledError
        self._done[k] = max(self._done[k], done)
        if self._is_inline:
            self._report()

    def _report(self) -> None:
        if self._progress is not None:
            self._progress(sum(self._done), 100 * len(self._done))


def warn_if_short(outcomes: Sequence[Outcome], tol: float, depth: int = 0) -> None:
    """`depth` counts the calls between the public function and this one's caller."""
    short = [outcome.optimality for outcome in outcomes if not outcome.converged]
    if short:
        which = f"{len(short)} of {len(outcomes)} problems" if len(outcomes) > 1 else "the solver"
        warnings.warn(
            f"{which} stopped at an optimality of {max(short):.3g}, above tol={tol:g}; "
            "raise max_iter or tol",
            ConvergenceWarning,
            stacklevel=3 + depth,
        )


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
