"""What the axes of a picture stand for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._text import printable

Array = NDArray[Any]
_LONGEST_LABEL = 80


@dataclass(frozen=True)
class Scales:
    dt: float = 1.0
    start: float = 0.0
    time: str = "Time (samples)"
    frequency: str = "Frequency (cycles per sample)"
    names: tuple[str, ...] = ()
    """Of the traces."""
    amplitude: str = "Amplitude"
    stride: int = 1
    """A large survey is drawn from every so many traces."""
    stamps: Array | None = None
    """The time of each sample, where they are uneven. `dt` is then their mean step."""

    @classmethod
    def in_seconds(cls, dt: float | None) -> "Scales":
        if dt is None:
            return cls()
        return cls(_checks.positive("dt", dt), time="Time (s)", frequency="Frequency (Hz)")

    def times(self, length: int) -> Array:
        return self.start + self.dt * np.arange(length) if self.stamps is None else self.stamps

    def mark(self, axis: Any) -> None:
        """An image gives each sample the same room, so uneven times are marked where they fall."""
        if self.stamps is not None:
            ticks = axis.get_major_locator().tick_values(self.stamps[0], self.stamps[-1])
            ticks = ticks[(ticks >= self.stamps[0]) & (ticks <= self.stamps[-1])]
            even = self.start + self.dt * np.arange(len(self.stamps))
            axis.set_ticks(np.interp(ticks, self.stamps, even), [f"{tick:g}" for tick in ticks])

    def name(self, trace: int, noun: str = "Trace") -> str:
        given = self.names[trace] if trace < len(self.names) else ""
        return plain(given) or f"{noun} {trace * self.stride}"


def plain(text: str) -> str:
    """A user's text as a label. matplotlib would typeset what stands between dollar signs."""
    text = printable(text)
    if len(text) > _LONGEST_LABEL:  # It would leave the axes no room.
        text = text[: _LONGEST_LABEL - 1] + "…"
    return text.replace("$", r"\$")


def clip_level(values: Array, percentile: float) -> float:
    """A colour limit that a few large values do not set."""
    magnitudes = np.abs(values[(values != 0) & np.isfinite(values)].astype(np.float64))
    return float(np.percentile(magnitudes, percentile)) if magnitudes.size else 1.0
