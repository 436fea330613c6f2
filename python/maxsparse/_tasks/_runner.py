"""Runs the channels of a task on threads, with progress and cancellation."""

from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

from maxsparse._tasks._system import Outcome

Progress = Callable[[int, int], object]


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
        self._is_inline = min(workers, len(self._done)) == 1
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
