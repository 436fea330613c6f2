"""The `--plot` option."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import maxsparse as ms
from maxsparse import io
from maxsparse.cli._input import usual_step
from maxsparse.io._files import replacing
from maxsparse.io._tables._write import time_heading, with_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from maxsparse._plots import Scales

_MOST_TRACES, _MOST_SAMPLES = 1000, 1 << 20


def use_files_only() -> None:
    """No window, and no name run through TeX, whatever the user's matplotlib settings say."""
    import matplotlib

    matplotlib.use("agg")
    matplotlib.rcParams["text.usetex"] = False


@contextmanager
def saved(path: Path, figure: "Figure") -> Iterator[None]:
    """The picture takes its name only if the block succeeds."""
    import matplotlib.pyplot as plt

    with replacing(path) as temporary:
        try:
            figure.savefig(temporary, dpi=120)
        finally:
            plt.close(figure)
        yield


class Thinned:
    """Keeps as many of a file's traces as a picture can show."""

    def __init__(self, stream: io.Stream, kind: str | None, has_spikes: bool) -> None:
        self.outline, self.kind, self.has_spikes = stream.outline, kind, has_spikes
        most = min(_MOST_TRACES, max(8, _MOST_SAMPLES // stream.length))
        self.stride = -(-stream.traces // most)
        self.seen = 0
        self.rows: dict[str, list[Any]] = {}
        self.first: ms.Result | None = None

    def add(self, result: ms.Result) -> None:
        if self.kind == "optimality":
            self.first = self.first or result
            return
        kept = slice(-self.seen % self.stride, None, self.stride)
        self.seen += len(result.y)
        for name in ("y", "fit", "baseline", "x") if self.has_spikes else ("y", "fit"):
            if (array := getattr(result, name)) is not None:
                self.rows.setdefault(name, []).append(array[kept].copy())

    def figure(self) -> "Figure":
        use_files_only()
        from maxsparse import _plots

        scales = replace(scales_of(self.outline), stride=self.stride)
        if self.first is not None:
            return _plots.plot(self.first, scales, self.kind)
        rows: dict[str, Any] = {name: np.concatenate(parts) for name, parts in self.rows.items()}
        is_sound = self.outline.kind == "audio" and not self.has_spikes
        return _plots.plot_rows(scales, self.kind or ("spectrogram" if is_sound else None), **rows)


def scales_of(outline: io.Recording) -> "Scales":
    from maxsparse._plots import Scales

    if outline.kind == "table":
        amplitude = (outline.names[0] if len(outline.names) == 1 else "") or "Amplitude"
        if len(units := set(outline.signal_units)) == 1:
            amplitude = with_unit(amplitude, units.pop())
    else:
        amplitude = "Amplitude (full scale)" if outline.kind == "audio" else ""
    scales = Scales(
        start=outline.start,
        names=outline.names,
        amplitude=amplitude or outline.variable or "Amplitude",
    )
    if (step := usual_step(outline)) is None:
        return scales
    heading = time_heading(outline)
    if outline.unit and outline.dt_seconds:
        heading = f"Time ({outline.unit})"
    rate = "Hz" if outline.unit == "s" else f"cycles per {outline.unit or 'unit'}"
    stamps = outline.times if outline.is_uneven else None
    return replace(scales, dt=step, stamps=stamps, time=heading, frequency=f"Frequency ({rate})")
