"""Inverts a survey in overlapping blocks, here or on a Dask cluster.

One calibration serves all blocks, and each is a run of the core's own tiles, so the answer is that
of `seismic.invert` on the whole.
"""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks, io
from maxsparse._bridge._build import core
from maxsparse._tasks._seismic import Calibration
from maxsparse.cli._chunks import CHUNK_SAMPLES, _client
from maxsparse.cli._report import norm
from maxsparse.cli._seismic._survey import Numbers, Survey


@dataclass(frozen=True)
class Answer:
    reflectivity: NDArray[Any]
    impedance: NDArray[Any]
    residual: float
    """The norm of the data less the fit."""


Answers = Iterator[tuple[io.Recording, Answer]]


@dataclass(frozen=True)
class Block:
    """All that a worker needs. Only the `kept` traces are inverted; the others inform them."""

    traces: NDArray[Any]
    lines: Numbers
    background: NDArray[Any] | None
    kept: slice
    calibration: Calibration

    def invert(self, threads: int) -> Answer:
        reflectivity, fit, impedance = core.seismic_block(
            _checks.as_doubles(self.traces),
            self.lines,
            None if self.background is None else _checks.as_doubles(self.background),
            self.calibration.values,
            self.kept.start,
            self.kept.stop,
            threads,
        )
        x, z = (_checks.in_precision_of(self.traces, v.T) for v in (reflectivity, impedance))
        return Answer(x, z, norm(self.traces[self.kept] - fit.T))


def calibrate(survey: Survey, dt: float, options: dict[str, Any]) -> Calibration:
    length = survey.traces.length
    picks, lines = core.seismic_sample(survey.loudness, survey.lines, length, options["lateral"])
    y = np.empty((len(picks), length))
    background = None if survey.background is None else np.empty_like(y)
    for row, trace in enumerate(picks):
        y[row] = survey.traces.chunk(trace, trace + 1).samples
        if background is not None:
            background[row] = survey.background_of(trace, trace + 1)
    return Calibration(core.seismic_calibrate(y, lines, background, dt, options))


@contextmanager
def inverting(
    survey: Survey, calibration: Calibration, threads: int | None, scheduler: str | None
) -> Iterator[Answers]:
    """Yields each block's own traces with their answer, in the order of the file."""
    if scheduler is None:
        count = _checks.thread_count(threads)
        blocks = _blocks(survey, calibration, CHUNK_SAMPLES, fewest_tiles=count)
        yield ((chunk, block.invert(count)) for chunk, block in blocks)
        return
    with _client(scheduler, threads) as client:
        # The scheduler runs a task on each of a worker's threads already.
        inner = 1 if scheduler == "local" else threads or 1
        yield _on_cluster(survey, calibration, client, inner)


def _on_cluster(survey: Survey, calibration: Calibration, client: Any, threads: int) -> Answers:
    from distributed import KilledWorker

    slots = max(1, sum(client.nthreads().values()))
    samples = min(CHUNK_SAMPLES // 2, survey.traces.outline.samples.size // (4 * slots))
    blocks = _blocks(survey, calibration, samples, fewest_tiles=threads)
    pending: deque[tuple[io.Recording, Any]] = deque()
    while True:
        # Enough ahead to keep every thread busy, and no more, to bound the memory here.
        while len(pending) <= 2 * slots and (item := next(blocks, None)) is not None:
            pending.append((item[0], client.submit(item[1].invert, threads, pure=False)))
        if not pending:
            return
        chunk, future = pending.popleft()
        try:
            answer = future.result()
        except KilledWorker:
            raise ValueError("workers died again and again on one block of traces") from None
        except CancelledError:
            raise ValueError("the Dask scheduler was lost, or cancelled the work") from None
        yield chunk, answer


def _blocks(
    survey: Survey, calibration: Calibration, samples: int, fewest_tiles: int
) -> Iterator[tuple[io.Recording, Block]]:
    """Each has at least that many samples, and a whole number of tiles for each thread."""
    total, length = survey.traces.traces, survey.traces.length
    tiles = core.seismic_tiles(survey.lines, length, calibration.values["lateral"])
    cuts = [0]
    for begin in tiles[::fewest_tiles]:
        if (begin - cuts[-1]) * length >= max(samples, 1):
            cuts.append(begin)
    for begin, end in pairwise([*cuts, total]):
        start, stop = max(begin - core.seismic_margin, 0), min(end + core.seismic_margin, total)
        wide, kept = survey.traces.chunk(start, stop), slice(begin - start, end - start)
        headers = wide.headers and replace(wide.headers, traces=wide.headers.traces[kept])
        own = replace(wide, samples=wide.samples[kept], headers=headers, names=wide.names[kept])
        background = survey.background_of(start, stop)
        yield own, Block(wide.samples, survey.lines[start:stop], background, kept, calibration)
