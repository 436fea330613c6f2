"""Where an experiment puts its pictures and its verdicts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bench.reference import Array


def with_error(trials: Array, digits: int) -> str:
    """The mean and its standard error."""
    return f"{trials.mean():.{digits}f} ± {trials.std(ddof=1) / np.sqrt(len(trials)):.{digits}f}"


@dataclass
class Report:
    folder: Path
    is_quick: bool
    speech: Path | None
    failures: list[str] = field(default_factory=list)

    def size(self, full: Any, quick: Any) -> Any:
        return quick if self.is_quick else full

    def claim(self, holds: bool, text: str) -> None:
        """A headline result of a paper. The run fails at the end if one does not hold."""
        print(f"{'Holds' if holds else 'FAILS'}: {text}", flush=True)
        if not holds:
            self.failures.append(text)

    @contextmanager
    def picture(self, name: str, rows: int = 1, cols: int = 1) -> Iterator[Any]:
        """Yields the panels, as a flat array."""
        figure = Figure(figsize=(2 + 4 * cols, 0.6 + 3 * rows), layout="constrained")
        panels = figure.subplots(rows, cols, squeeze=False).ravel()
        yield panels
        entries = {}
        for panel in panels:
            handles, labels = panel.get_legend_handles_labels()
            entries.update(zip(labels, handles, strict=True))
        if entries:
            figure.legend(entries.values(), entries.keys(), loc="outside right upper")
        self.save(name, figure)

    def save(self, name: str, figure: Figure) -> None:
        if not self.is_quick:
            self.folder.mkdir(parents=True, exist_ok=True)
            figure.savefig(self.folder / f"{name}.png", dpi=80)
