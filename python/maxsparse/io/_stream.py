"""Traces that are read a chunk at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from maxsparse import _checks
from maxsparse.io._recording import Recording

Append = Callable[[NDArray[Any], Recording], None]


def within(traces: int, start: int, stop: int) -> tuple[int, int]:
    """A chunk may reach past the last trace, as a slice may."""
    stop = min(_checks.integer("stop", stop, 0), traces)
    return min(_checks.integer("start", start, 0), stop), stop


def outline_of(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """An array of zeros that takes no memory."""
    return np.broadcast_to(np.zeros((), dtype), shape)


@dataclass(frozen=True)
class Stream:
    outline: Recording
    """All that the file says but the values: its `samples` give only their shape and type."""
    chunk: Callable[[int, int], Recording]
    """`chunk(start, stop)` reads those traces, one per row, with their headers."""

    @classmethod
    def of(cls, recording: Recording) -> "Stream":
        """The same interface for a recording that is in memory."""
        shape = recording.samples.shape
        rows = recording.samples.reshape(math.prod(shape[:-1]), shape[-1])

        def chunk(start: int, stop: int) -> Recording:
            start, stop = within(len(rows), start, stop)
            headers = recording.headers
            if headers is not None:
                headers = replace(headers, traces=headers.traces[start:stop])
            return replace(
                recording,
                samples=rows[start:stop],
                headers=headers,
                names=recording.names[start:stop],
                signal_units=recording.signal_units[start:stop],
                axis=-1,
            )

        return cls(recording, chunk)

    @property
    def traces(self) -> int:
        return math.prod(self.outline.samples.shape[:-1])

    @property
    def length(self) -> int:
        return int(self.outline.samples.shape[-1])

    def chunks(self, traces: int) -> Iterator[Recording]:
        """The whole file, that many traces at a time."""
        for start in range(0, self.traces, _checks.integer("traces", traces, 1)):
            yield self.chunk(start, start + traces)

    def excerpt(self, samples: int) -> NDArray[Any]:
        """All the traces, or as many as have that many samples, from all over the file."""
        count = max(1, samples // self.length)
        if count >= self.traces:
            return self.chunk(0, self.traces).samples
        picks = np.linspace(0, self.traces - 1, min(count, 4096)).astype(int).tolist()
        return np.concatenate([self.chunk(k, k + 1).samples for k in picks])


def traces_of(recording: Recording) -> list[Recording]:
    """A recording for each trace, whose samples have one axis."""
    return [replace(chunk, samples=chunk.samples[0]) for chunk in Stream.of(recording).chunks(1)]
