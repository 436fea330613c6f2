"""From the columns of a table to a recording."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from maxsparse.io import _names
from maxsparse.io._channels import listed
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording
from maxsparse.io._sampling import even_step, has_holes, is_ordered, uneven_note, worst_step
from maxsparse.io._stream import traces_of
from maxsparse.io._tables._numbers import Column
from maxsparse.io._tables._parse import Table, parse
from maxsparse.io._tables._roles import EMPTY, INDEX, TEXT, TIME
from maxsparse.io._tables._text import Text


def read(text: Text, choices: Choices) -> Recording:
    table = parse(text, choices)
    return _recording(table, table.roles.signals(choices.columns), choices.dt)


def read_channels(text: Text, choices: Choices) -> list[Recording]:
    """Each signal with its own times, in which rows may be missing."""
    table = parse(text, choices)
    signals = table.roles.signals(choices.columns)
    is_shared = len(table.roles.having(TIME)) < 2
    groups = [signals] if is_shared else [[signal] for signal in signals]
    recordings = (_recording(table, group, choices.dt, takes_holes=True) for group in groups)
    return [trace for recording in recordings for trace in traces_of(recording)]


def read_taps(text: Text, choices: Choices) -> Recording:
    """A kernel. Its taps may be a ramp or a constant, which no signal is."""
    table = parse(text, choices, alone=True)
    roles = table.roles
    numeric = [c for c in roles.columns if roles.role(c) not in (TEXT, EMPTY)]
    if len(numeric) == 2 and roles.role(numeric[0]) in (TIME, INDEX):
        numeric = numeric[1:]
    is_alone = len(numeric) == 1 and not _names.is_time(numeric[0].name)
    taps = numeric if is_alone and not choices.columns else roles.signals(choices.columns)
    for column in taps:
        if column.flaw is None and np.isnan(column.values).any():
            line = table.lines[int(np.isnan(column.values).argmax())]
            raise ValueError(f"line {line}: a tap of the kernel is missing")
    recording = _recording(table, taps, None)
    if recording.is_uneven:
        raise ValueError("unevenly sampled: the taps of a kernel must have one step")
    return recording


def read_grid(text: Text, choices: Choices) -> Recording:
    """An image. Only labels, and row numbers under a header, are not part of it."""
    roles = parse(text, replace(choices, axis=0), alone=True).roles
    columns = [c for c in roles.columns if roles.role(c) not in (TEXT, EMPTY)]
    if len(columns) > 1 and roles.role(columns[0]) == INDEX and columns[1].name:
        columns = columns[1:]
    for column in columns:
        if column.flaw:
            raise ValueError(column.flaw)
    return Recording(np.array([column.values for column in columns]).T)


def _recording(
    table: Table, signals: list[Column], dt: float | None, takes_holes: bool = False
) -> Recording:
    for column in signals:
        if column.flaw:
            raise ValueError(column.flaw)
    samples = np.array([column.values for column in signals])
    axis = _shared_axis(table, signals) if dt is None else table.roles.axis_of(signals[0])
    notes = [_usage(table, signals, axis if dt is None else None), *table.notes]
    times, unit, time_name = None, None, None
    is_time = axis is not None and table.roles.role(axis) == TIME
    if axis is not None and is_time:
        unit = "s" if axis.is_stamp else _names.unit_of(axis.name)
        time_name = "time (s)" if axis.is_stamp else axis.name or None
    lines = table.lines
    if axis is not None:
        # Rows with neither a time nor a value are no samples: the shorter of two pairs ends so.
        filled = np.flatnonzero(~np.isnan(axis.values) | ~np.isnan(samples).all(axis=0))
        kept = slice(filled[0], filled[-1] + 1)
        samples, lines, axis = (
            samples[:, kept],
            lines[kept],
            replace(axis, values=axis.values[kept]),
        )
    if axis is not None and dt is None:
        # A band that is cut out of a spectrum is no mishap, as a missing row of a recording is.
        takes_holes |= is_time and unit not in _names.SECONDS and _names.is_spectral(axis.name)
        times, step = _times(axis, lines, takes_holes)
        if times[-1] < times[0]:
            samples, times = samples[:, ::-1], times[::-1]
            notes.append(f"{axis.label} falls, so the rows were reversed")
        if step is None:
            notes.append(uneven_note(axis.label, times))
        dt, time_name = (step, time_name) if is_time else (None, axis.name or None)
    elif not is_time:
        unit = "s"
    if gaps := np.count_nonzero(np.isnan(samples)):
        notes.append(f"{gaps} {'cell is a gap' if gaps == 1 else 'cells are gaps'}")
    return Recording(
        np.ascontiguousarray(samples[0] if len(samples) == 1 else samples),
        dt,
        kind="table",
        unit=unit,
        start=0.0 if times is None else float(times[0]),
        times=times,
        names=tuple(column.name for column in signals),
        signal_units=tuple(_names.value_unit_of(column.name) for column in signals),
        time_name=time_name,
        notes=tuple(notes),
    )


def _shared_axis(table: Table, signals: list[Column]) -> Column | None:
    single = len(table.roles.having(TIME)) < 2
    first, *others = (table.roles.axis_of(c) for c in (signals[:1] if single else signals))
    for signal, other in zip(signals[1:], others, strict=False):
        if first is not None and other is not None and not _agree(first.values, other.values):
            raise ValueError(
                f"{signals[0].label} and {signal.label} have different times, in columns "
                f"{first.position} and {other.position}; choose one with --column"
            )
    return first


def _agree(a: NDArray[np.float64], b: NDArray[np.float64]) -> bool:
    return not np.any(np.abs(a - b) > 0.5 * (np.nanmax(a) - np.nanmin(a)) / len(a))


def _times(
    axis: Column, lines: list[int], takes_holes: bool
) -> tuple[NDArray[np.float64], float | None]:
    """A time for each row, and the size of their step if they have one."""
    if axis.flaw:
        raise ValueError(axis.flaw)
    values, rows, known = axis.values, np.arange(len(axis.values)), ~np.isnan(axis.values)
    if np.count_nonzero(known) < 2:
        raise ValueError(f"{axis.label} needs two values to give the sample interval")
    if (step := even_step(values)) is not None:
        return np.where(known, values, step * rows + np.nanmean(values - step * rows)), abs(step)
    times = np.interp(rows, rows[known], values[known])
    if not is_ordered(times):
        remedy = "it must keep to one direction: sort the rows, or choose a part with --lines"
    elif has_holes(times) and not takes_holes:
        remedy = "mend those rows (an empty cell is a gap), or give --dt to take them as even"
    elif not (known[0] and known[-1]):
        raise ValueError(f"line {lines[int(known.argmin())]} has no value in {axis.label}")
    else:
        return times, None
    row, odd, usual = worst_step(values)
    raise ValueError(
        f"unevenly sampled: {axis.label} steps by {odd:.4g} at line {lines[row]}, and by "
        f"{usual:.4g} as a rule; {remedy}"
    )


def _usage(table: Table, signals: list[Column], axis: Column | None) -> str:
    used = {column.position for column in (*signals, *filter(None, [axis]))}
    roles = table.roles
    rest = [c for c in roles.columns if c.position not in used]
    skipped = [f"{c.label} ({roles.role(c)})" for c in rest if c.name or roles.role(c) != EMPTY]
    parts = [f"lines {table.lines[0]}-{table.lines[-1]}"]
    parts.append(f"signal from {listed([column.label for column in signals])}")
    parts += [f"{roles.role(axis)} from {axis.label}"] if axis else []
    parts += [f"not used: {listed(skipped)}"] if skipped else []
    return "; ".join(parts)
