"""Samples, and what the file said about them."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse.io._names import SECONDS


class RangeWarning(UserWarning):
    """Samples, or a start time, lay outside the range of the format that they were written in.

    The file is written all the same, and the message says what was clipped, scaled or widened.

    Examples:
        >>> import tempfile
        >>> import warnings
        >>> from maxsparse import io
        >>> loud = io.Recording([0.0, 2.0, -1.0], dt=1 / 8000)
        >>> with tempfile.TemporaryDirectory() as d, warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", io.RangeWarning)
        ...     io.write(f"{d}/loud.flac", loud.samples, like=loud)
        >>> caught[0].category.__name__
        'RangeWarning'
    """


@dataclass(frozen=True, eq=False)
class SegyHeaders:
    """The headers of a SEG-Y file, byte for byte, as a `Recording` carries them to `write`.

    Attributes:
        file: The textual, binary and extended headers.
        traces: A row for each trace: 240 bytes, and as many more for each additional header.
        byte_order: `">"` or `"<"`.
        trailer: What follows the last trace.

    Examples:
        >>> import tempfile
        >>> import numpy as np
        >>> from maxsparse import io
        >>> line = io.Recording(np.ones((3, 50)), dt=0.004)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     io.write(f"{folder}/line.sgy", line.samples, like=line)
        ...     headers = io.read(f"{folder}/line.sgy").headers
        >>> len(headers.file), headers.traces.shape, headers.byte_order
        (3600, (3, 240), '>')
    """

    file: bytes
    traces: NDArray[np.uint8]
    byte_order: str
    trailer: bytes = b""


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples, and what their file said about them.

    The readers return one. Give it to `write` as `like`, or make your own for that.

    Attributes:
        samples: Time runs along the last axis. An image is (rows, columns), with any colours last.
        dt: The sample interval in `unit`; `None` if the file gives no times, or uneven ones.
        headers: Those of a SEG-Y file; otherwise `None`.
        kind: What the file held: `"traces"`, `"table"`, `"audio"` or `"image"`.
        unit: The unit of time; `None` if a time column names none.
        start: The time of the first sample.
        times: The file's own time stamps, which rise and may be unevenly spaced; or `None`.
        names: The column or channel of each trace.
        signal_units: The unit of each trace's values, such as `mAU`; `None` where the file names
            none.
        time_name: The name of the time column or vector, if there is one.
        variable: The name of the array, in a file of named arrays.
        axis: Where time runs in the stored array. Array formats are written the same way round.
        colours: The length of an image's last axis if that holds colours, alpha included; otherwise
            0.
        storage: How the samples were stored, such as their bit depth, for a writer of the same
            kind.
        notes: What the reader chose, such as the columns, to show to the user.

    Examples:
        >>> from maxsparse import io
        >>> run = io.Recording([1.0, 4.0, 2.0], dt=0.5, unit="min", start=10)
        >>> run.dt_seconds, run.is_uneven, run.time_at([0, 1.5]).tolist()
        (30.0, False, [10.0, 10.75])
    """

    samples: NDArray[Any]
    dt: float | None = None
    headers: SegyHeaders | None = field(default=None, repr=False)
    _: KW_ONLY
    kind: Literal["traces", "table", "audio", "image"] = "traces"
    unit: str | None = "s"
    start: float = 0.0
    times: NDArray[np.float64] | None = field(default=None, repr=False)
    names: tuple[str, ...] = ()
    signal_units: tuple[str | None, ...] = ()
    time_name: str | None = None
    variable: str | None = None
    axis: int = -1
    colours: int = 0
    storage: dict[str, Any] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", _checks.unmasked("samples", self.samples))
        if self.dt is not None:
            _checks.positive("dt", self.dt)

    @property
    def dt_seconds(self) -> float | None:
        """`dt` in seconds, which are assumed if no unit is named.

        It is `None` without a `dt`, or for a unit that is not one of time.
        """
        factor = SECONDS.get(self.unit or "s")
        return None if self.dt is None or factor is None else self.dt * factor

    @property
    def is_uneven(self) -> bool:
        """Whether `times` has no one step, as the axis of many spectra has not."""
        steps = np.diff(self.times) if self.dt is None and self.times is not None else np.empty(0)
        return bool(np.any(steps != steps[:1]))

    def time_at(self, positions: ArrayLike) -> NDArray[Any]:
        """Turns positions in samples, such as those of spikes, into times.

        Args:
            positions: Counted from 0, in any shape. They need not be whole.

        Returns:
            The times in `unit`, or the positions themselves if there is neither `dt` nor `times`.
        """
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
