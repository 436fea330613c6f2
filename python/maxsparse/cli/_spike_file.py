"""The `--spikes` option."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

import maxsparse as ms
from maxsparse import io
from maxsparse.io._files import blaming, replacing
from maxsparse.io._segy import delays
from maxsparse.io._tables._write import cells_of, table_file

_ROWS_AT_ONCE = 1 << 14


@contextmanager
def spike_file(path: Path, merge: bool) -> Iterator[Callable[[io.Recording, ms.Result], None]]:
    """Yields a function that takes each chunk with its result, in order."""
    traces = 0
    with (
        replacing(path) as temporary,
        table_file(temporary, ["trace", "time", "amplitude"]) as file,
    ):

        def add(chunk: io.Recording, result: ms.Result) -> None:
            nonlocal traces
            table = result.spikes(merge)
            if chunk.headers is None:
                times = chunk.time_at(table["position"])
            else:  # Each trace has a delay of its own.
                times = replace(chunk, start=0).time_at(table["position"])
                if chunk.dt is not None:
                    times = np.round(times + delays(chunk.headers)[table["trace"]], 12)
            columns = table["trace"] + traces, times, table["amplitude"]
            for start in range(0, len(table), _ROWS_AT_ONCE):
                rows = cells_of(column[start : start + _ROWS_AT_ONCE] for column in columns)
                with blaming(path, temporary):
                    file.writerows(rows)
            traces += len(chunk.samples)

        yield add
