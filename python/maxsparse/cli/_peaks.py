"""`maxsparse peaks`"""

import re
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks, io, peaks
from maxsparse.cli import _picture
from maxsparse.cli._input import reading_options
from maxsparse.cli._options import Job
from maxsparse.cli._outputs import check_outputs
from maxsparse.cli._report import Report, progress_bar
from maxsparse.io._files import replacing
from maxsparse.io._tables._write import ENDINGS, as_text, table_file, with_unit

_FIGURES = (
    *("position", "height", "area", "area_error", "area_percent", "drop_area"),
    *("width", "tailing", "start", "end", "saturated"),
)
_UNITS = ("position_unit", "height_unit", "area_unit")
_MOST_DRAWN, _MOST_LISTED = 8, 12
_POINTS_DOWN = re.compile(r"(?i)transmi(ttance|ssion)|reflectance|% ?[TR]\b")


@dataclass(frozen=True)
class Channel:
    """One signal of one file."""

    path: Path
    name: str
    recording: io.Recording

    @property
    def label(self) -> str:
        return f"{self.path}, {self.name}"

    @property
    def time(self) -> NDArray[Any]:
        """An even grid is preferred to the file's stamps, which are rounded."""
        recording = self.recording
        places = np.arange(len(recording.samples))
        return (replace(recording, times=None) if recording.dt else recording).time_at(places)

    @property
    def units(self) -> tuple[str, str, str]:
        """Of positions, heights and areas; empty where the file names none."""
        recording = self.recording
        has_axis = recording.dt or recording.is_uneven
        time = (recording.unit or "") if has_axis else "samples"
        signal = next(iter(recording.signal_units), None) or ""
        factors = [f"({unit})" if "/" in unit else unit for unit in (signal or "signal", time)]
        return time, signal, "*".join(factors) if time else ""


Fitted = list[tuple[Channel, peaks.Peaks]]


def run(job: Job, sources: list[Path], options: dict[str, Any]) -> None:
    report = Report(job.as_json)
    _checks.choice("the ending of --output", job.output.suffix.lower(), ENDINGS)
    check_outputs(sources, job.output, job.plot)
    with report.catching_warnings():
        channels = [each for path in sources for each in _read(replace(job, source=path), report)]
        if not options["negative"]:
            _warn_of_dips(channels, report)
        fitted = _fit(channels, options, _checks.thread_count(job.threads), report)
        _write(job.output, fitted)
        _summarise(fitted, report)
        if job.plot:
            _draw(job.plot, fitted, report)
    report.add(None, inputs=list(map(str, sources)))
    report.finish(output=job.output, plot=job.plot)


def _read(job: Job, report: Report) -> Iterator[Channel]:
    recordings = io.read_channels(job.source, **reading_options(job))
    if not recordings:
        raise ValueError(f"{job.source}: holds no samples")
    notes = list(dict.fromkeys(note for recording in recordings for note in recording.notes))
    for note in notes:
        report.add("Read", f"{job.source}: {note}")
    report.fields.setdefault("notes", {})[str(job.source)] = notes
    names = [next(iter(recording.names), "") for recording in recordings]
    counts, seen = Counter(names), Counter[str]()
    for k, (name, recording) in enumerate(zip(names, recordings, strict=True)):
        seen[name] += 1
        unnamed = "signal" if len(recordings) == 1 else f"trace {k}"
        distinct = f"{name} #{seen[name]}" if counts[name] > 1 else name
        yield Channel(job.source, distinct if name else unnamed, recording)


def _warn_of_dips(channels: list[Channel], report: Report) -> None:
    """Once for each file."""
    found = {c.path: _POINTS_DOWN.search(f"{c.name} {c.units[1]}") for c in channels}
    report.fields["warnings"] += [
        f"{path}: in {quantity[0]} the bands point down; give --negative to list them"
        for path, quantity in found.items()
        if quantity
    ]


def _fit(channels: list[Channel], options: dict[str, Any], threads: int, report: Report) -> Fitted:
    """A channel that cannot be fitted is left out with a warning, unless all are like that."""

    def attempt(channel: Channel) -> peaks.Peaks | str:
        try:
            return peaks.fit(channel.time, channel.recording.samples.astype(float), **options)
        except ValueError as error:
            return f"{channel.label}: {error}"

    fitted, faults = [], []
    with ThreadPoolExecutor(threads) as pool, progress_bar("Fitting") as progress:
        try:
            for channel, outcome in zip(channels, pool.map(attempt, channels), strict=True):
                if isinstance(outcome, str):
                    faults.append(outcome)
                else:
                    fitted.append((channel, outcome))
                progress(len(fitted) + len(faults), len(channels))
        finally:
            pool.shutdown(cancel_futures=True)
    if not fitted:
        is_sideways = len(channels) > len(channels[0].recording.samples) * 4
        raise ValueError(faults[0] + ("; --axis says where time runs" if is_sideways else ""))
    report.fields["warnings"] += [f"left out {fault}" for fault in faults]
    return fitted


def _write(path: Path, fitted: Fitted) -> None:
    """Units are columns of their own, because they differ between channels and files."""
    rows = []
    for channel, found in fitted:
        # A channel is often named by its number or wavelength, which may stay a number.
        is_number = channel.name.replace(".", "", 1).isdecimal()
        source = [as_text(str(channel.path)), channel.name if is_number else as_text(channel.name)]
        units = [as_text(unit) for unit in channel.units]
        columns = [_cells(found, name) for name in _FIGURES]
        for number, cells in enumerate(zip(*columns, strict=True), 1):
            rows.append([*source, str(number), *cells, *units])
    names, texts = ["file", "channel", "peak", *_FIGURES, *_UNITS], map("".join, rows)
    with replacing(path) as temporary, table_file(temporary, names, texts) as file:
        file.writerows(rows)


def _cells(found: peaks.Peaks, name: str) -> list[str]:
    if name == "saturated":
        return ["yes" if flag else "no" for flag in found.saturated]
    values = (
        100 * (found.area / found.area.sum()) if name == "area_percent" else getattr(found, name)
    )
    # A time may count from a distant origin, and so needs more digits.
    digits = 12 if name in ("position", "start", "end") else 8
    return [f"{value:.{digits}g}" for value in values]


def _summarise(fitted: Fitted, report: Report) -> None:
    entries = []
    for channel, found in fitted:
        entry = {"file": str(channel.path), "channel": channel.name, "peaks": len(found)}
        units = {name: unit or None for name, unit in zip(_UNITS, channel.units, strict=True)}
        entries.append({**entry, "sigma": found.sigma, **units})
        if len(fitted) <= _MOST_LISTED:
            noise = f"{found.sigma:.3g} {channel.units[1]}".strip()
            report.add("Peaks", f"{len(found)} in {channel.label}, over a noise of {noise}")
        for number in np.flatnonzero(found.saturated) + 1:
            report.fields["warnings"].append(
                f"{channel.label}: peak {number} has a flat top, so its area is too small"
            )
    total = sum(len(found) for _, found in fitted)
    if len(fitted) > 1:
        report.add("In all", f"{total} peaks in {len(fitted)} channels")
    report.add(None, peaks=total, channels=entries)


def _draw(path: Path, fitted: Fitted, report: Report) -> None:
    _picture.use_files_only()
    from maxsparse._plots._peaks import Panel, plot_peaks

    panels = [
        Panel(
            *(found.time, found.signal, found.baseline, found.fit, found._curves),
            title=f"{channel.path.name}, {channel.name}",
            time_label=_picture.scales_of(channel.recording).time,
            signal_label=with_unit("Signal", channel.units[1] or None),
        )
        for channel, found in fitted[:_MOST_DRAWN]
    ]
    if len(fitted) > _MOST_DRAWN:
        report.add("Picture", f"the first {_MOST_DRAWN} channels; --column chooses others")
    with _picture.saved(path, plot_peaks(panels)):
        pass
