"""Samples, and what the file said about them."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse.io._names import SECONDS


class RangeWarning(UserWarning):
    """Samples lay outside the range of the format that they were written in."""


@dataclass(frozen=True, eq=False)
class SegyHeaders:
    """The headers of a SEG-Y file, byte for byte."""

    file: bytes
    """The textual, binary and extended headers."""
    traces: NDArray[np.uint8]
    """A row for each trace: 240 bytes, and as many more for each additional header."""
    byte_order: str
    """`">"` or `"<"`."""
    trailer: bytes = b""
    """What follows the last trace."""


@dataclass(frozen=True, eq=False)
class Recording:
    samples: NDArray[Any]
    """Time runs along the last axis. An image is (rows, columns), with any colours last."""
    dt: float | None = None
    """The sample interval in `unit`; `None` if the file gives no times, or uneven ones."""
    headers: SegyHeaders | None = field(default=None, repr=False)
    _: KW_ONLY
    kind: Literal["traces", "table", "audio", "image"] = "traces"
    unit: str | None = "s"
    """The unit of time; `None` if a time column names none."""
    start: float = 0.0
    """The time of the first sample."""
    times: NDArray[np.float64] | None = field(default=None, repr=False)
    """The file's own time stamps, which rise and may be unevenly spaced."""
    names: tuple[str, ...] = ()
    """The column or channel of each trace."""
    signal_units: tuple[str | None, ...] = ()
    """The unit of each trace's values, such as `mAU`; `None` where the file names none."""
    time_name: str | None = None
    variable: str | None = None
    axis: int = -1
    """Where time runs in the stored array. Array formats are written the same way round."""
    colours: int = 0
    """The length of an image's last axis if that holds colours, alpha included; otherwise 0."""
    storage: dict[str, Any] = field(default_factory=dict, repr=False)
    """How the samples were stored, such as their bit depth, for a writer of the same kind."""
    notes: tuple[str, ...] = ()
    """What the reader chose, such as the columns, to show to the user."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", _checks.unmasked("samples", self.samples))
        if self.dt is not None:
            _checks.positive("dt", self.dt)

    @property
    def dt_seconds(self) -> float | None:
        """In seconds, which are assumed where no unit is named; `None` for a unit of length."""
        factor = SECONDS.get(self.unit or "s")
        return None if self.dt is None or factor is None else self.dt * factor

    @property
    def is_uneven(self) -> bool:
        """Whether `times` has no one step, as the axis of many spectra has not."""
        steps = np.diff(self.times) if self.dt is None and self.times is not None else np.empty(0)
        return bool(np.any(steps != steps[:1]))

    def time_at(self, positions: ArrayLike) -> NDArray[Any]:
        """The times of positions in samples, which need not be whole."""
        positions = _checks.real_array("positions", positions)
        if self.times is not None:
            times: NDArray[Any] = np.interp(positions, np.arange(len(self.times)), self.times)
            is_count = self.dt is None and positions.dtype.kind == "i" and not self.is_uneven
            return times.astype(np.int64) if is_count and not np.any(times % 1) else times
        if self.dt is None:
            return positions
        # Rounded far below the step, so that 3 × 0.004 is written as 0.012.
        decimals = 9 - int(np.floor(np.log10(self.dt)))
        return np.asarray(np.round(self.start + positions * self.dt, decimals))
