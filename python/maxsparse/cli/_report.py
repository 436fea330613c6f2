"""What a command tells the user: progress, warnings and the summary."""

import json
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import maxsparse as ms
from maxsparse import io
from maxsparse._text import printable
from maxsparse.io._files import commit

Progress = Callable[[float, float], None]
RECIPE = "recipe"
_PIECE = 1 << 15


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def part_of(progress: Progress, before: int, count: int, whole: int) -> Progress:
    """For a step that covers `count` items of the whole, after `before` of them."""
    return lambda done, total: progress(before + count * done / total, whole)


def norm(values: NDArray[Any]) -> float:
    """Of the values that are not gaps, without overflow."""
    known = np.abs(values[~np.isnan(values)], dtype=np.float64)
    peak = float(known.max(initial=0))
    return peak * math.sqrt(np.sum((known / peak) ** 2)) if peak else 0.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Restored(ms.Result):
    """From a solver that does not hand over its coefficients. x is the signal."""

    kept: float
    """The share of the coefficients that it kept, or a recipe's mean squared gain on them."""

    @classmethod
    def of(
        cls, y: Any, signal: Any, fit: Any, sigma: Any, kept: float, converged: Any = True
    ) -> "Restored":
        unknown: dict[str, Any] = dict.fromkeys(("lam", "cost", "iterations"))
        known = {"sigma": sigma, "kept": kept, "converged": converged, "optimality": 0.0}
        return cls(y=y, x=signal, fit=fit, **known, **unknown)


@dataclass
class Tally:
    """Sums over the results of a file's chunks."""

    problems: int = 0
    not_converged: int = 0
    nonzeros: int = 0
    unknowns: int = 0
    data: float = 0.0
    residual: float = 0.0
    levels: list[float] = field(default_factory=list)

    def add(self, result: ms.Result) -> None:
        self.problems += np.size(result.converged)
        self.not_converged += int(np.size(result.converged) - np.count_nonzero(result.converged))
        if isinstance(result, Restored):
            self.nonzeros += round(result.kept * result.x.size)
        else:
            self.nonzeros += int(np.count_nonzero(result.x))
        self.unknowns += result.x.size
        baseline = 0.0 if result.baseline is None else result.baseline
        # A piece at a time, or an hour of sound would be copied five times over.
        for y, fit, level in np.nditer(
            [result.y, result.fit.reshape(result.y.shape), baseline],
            ["external_loop", "buffered"],
            op_dtypes=[np.float64] * 3,
            casting="same_kind",
            buffersize=_PIECE,
        ):
            self.data = math.hypot(self.data, norm(y - level))
            self.residual = math.hypot(self.residual, norm(y - fit))
        if result.sigma is not None:
            self.levels.append(float(np.quantile(result.sigma, 0.5)))

    @property
    def explained(self) -> float:
        """The share of the energy above any baseline that the fit accounts for."""
        return 1 - (self.residual / self.data) ** 2 if self.data else 1.0


class Report:
    """Gathers the summary, as lines for people and as fields for scripts."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.started = time.perf_counter()
        self.lines: list[str] = []
        self.fields: dict[str, Any] = {"warnings": []}

    def add(self, label: str | None, text: str = "", **fields: Any) -> None:
        if label is not None:
            self.lines.append(f"{label + ':':19}{text}")
        self.fields.update(fields)

    def add_input(self, path: Path, outline: io.Recording) -> None:
        for note in outline.notes:
            self.add("Read", note)
        self.add(None, input=str(path), notes=outline.notes, shape=outline.samples.shape)
        if outline.kind == "table":
            self.add(None, columns=outline.names, time_column=outline.time_name)
            self.add(None, signal_units=outline.signal_units)

    def add_traces(self, stream: io.Stream) -> None:
        dt, unit = stream.outline.dt, stream.outline.unit
        step = "" if dt is None else f", {dt:.6g} {unit or 'units'} apart"
        step = ", unevenly spaced" if stream.outline.is_uneven else step
        self.add("Traces", f"{stream.traces} of {stream.length} samples{step}")
        self.add(
            None, traces=stream.traces, samples=stream.length, dt=dt, unit=unit if dt else None
        )

    def add_frame(self, frame: str, method: str, tally: Tally) -> None:
        share = tally.nonzeros / max(tally.unknowns, 1)
        if method == RECIPE:
            self.add("Frame", f"{frame}, scaled by a mean squared gain of {share:.3g}")
        else:
            self.add("Frame", f"{frame}, with {share:.1%} of the coefficients kept")
        self.add(None, frame=frame, method=method, coefficients_kept=share)

    def add_tally(self, tally: Tally, noun: str) -> None:
        self.add("Energy explained", f"{tally.explained:.1%}", energy_explained=tally.explained)
        self.add(
            "Not converged", f"{tally.not_converged} {noun}", not_converged=tally.not_converged
        )
        sigma = float(np.quantile(tally.levels, 0.5)) if tally.levels else None
        self.add(None, converged=not tally.not_converged, sigma=sigma)
        if sigma is not None:
            self.add("Noise level", f"{sigma:.4g}{' (median)' if tally.problems > 1 else ''}")

    @contextmanager
    def catching_warnings(self) -> Iterator[None]:
        """Keeps each warning, as one line. The summary counts what did not converge."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            warnings.simplefilter("ignore", ms.ConvergenceWarning)
            warnings.filterwarnings("ignore", "Glyph .* missing")
            yield
        for text in dict.fromkeys(" ".join(str(warning.message).split()) for warning in caught):
            self.fields["warnings"].append(text)

    def finish(self, **written: Path | None) -> None:
        """Gives all the files that the command wrote their names, and prints the summary."""
        commit()
        for text in self.fields["warnings"]:
            print("maxsparse: warning:", printable(text), file=sys.stderr)
        paths = {name: str(path) for name, path in written.items() if path is not None}
        seconds = time.perf_counter() - self.started
        if self.as_json:
            print(json.dumps({**self.fields, **paths, "seconds": round(seconds, 3)}))
        else:
            last = f"Wrote {', '.join(paths.values())} after {seconds:.1f} s"
            print(*map(printable, (*self.lines, last)), sep="\n")
