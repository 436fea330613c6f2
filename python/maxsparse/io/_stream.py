"""Traces that are read a chunk at a time."""

from __future__ import annotations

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
    """A file that is read a chunk of traces at a time. `stream` opens one.

    Attributes:
        outline: All that the file says but the values: its `samples` give only their shape and
            type.
        chunk: `chunk(start, stop)` reads those traces as a `Recording`, one per row, with their
            headers.

    Examples:
        >>> import numpy as np
        >>> from maxsparse import io
        >>> survey = io.Stream.of(io.Recording(np.ones((5, 100)), dt=0.004))
        >>> survey.traces, survey.length
        (5, 100)
        >>> [chunk.samples.shape for chunk in survey.chunks(2)]
        [(2, 100), (2, 100), (1, 100)]
        >>> survey.excerpt(300).shape
        (3, 100)
    """

    outline: Recording
    chunk: Callable[[int, int], Recording]

    @classmethod
    def of(cls, recording: Recording) -> Stream:
        """Gives the same interface to a recording that is in memory.

        Args:
            recording: Its axes before the last count traces, in C order.

        Returns:
            A stream whose `outline` is the recording itself.
        """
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
        """The number of traces."""
        return math.prod(self.outline.samples.shape[:-1])

    @property
    def length(self) -> int:
        """The number of samples in a trace."""
        return int(self.outline.samples.shape[-1])

    def chunks(self, traces: int) -> Iterator[Recording]:
        """Reads the whole file, in order.

        Args:
            traces: How many to read at a time. The last chunk may have fewer.

        Yields:
            A `Recording` whose samples are (traces, length).
        """
        for start in range(0, self.traces, _checks.integer("traces", traces, 1)):
            yield self.chunk(start, start + traces)

    def excerpt(self, samples: int) -> NDArray[Any]:
        """Reads evenly spaced traces from all over the file, as for estimating a kernel.

        Args:
            samples: About how many samples to read in all.

        Returns:
            An array with a trace in each row. It has all of them if they fit, and otherwise from 1
            to 4096.
        """
        count = max(1, samples // self.length)
        if count >= self.traces:
            return self.chunk(0, self.traces).samples
        picks = np.linspace(0, self.traces - 1, min(count, 4096)).astype(int).tolist()
        return np.concatenate([self.chunk(k, k + 1).samples for k in picks])


def traces_of(recording: Recording) -> list[Recording]:
    """A recording for each trace, whose samples have one axis."""
    return [replace(chunk, samples=chunk.samples[0]) for chunk in Stream.of(recording).chunks(1)]
