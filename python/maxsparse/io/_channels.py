"""The named signals of an instrument's file, each with times of its own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maxsparse.io import _names
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording
from maxsparse.io._sampling import Values, even_step, is_ordered, uneven_note


@dataclass(frozen=True, eq=False)
class Axis:
    """What a channel runs along: time, volume, wavenumber and the like."""

    values: Values
    unit: str | None
    name: str = "time"

    @property
    def heading(self) -> str:
        """As a written table has it, so that the unit is read back."""
        is_bare = self.unit and _names.unit_of(self.name) != self.unit
        return f"{self.name} ({self.unit})" if is_bare else self.name

    def is_like(self, other: "Axis") -> bool:
        return self is other or (
            self.unit == other.unit and np.array_equal(self.values, other.values)
        )


@dataclass(frozen=True, eq=False)
class Channel:
    name: str
    axis: Axis
    values: Values
    unit: str | None = None
    is_signal: bool = True
    """False for what only describes the run, such as a pump's pressure."""
    aliases: tuple[str, ...] = ()
    """What else chooses it, such as the heading of its column."""


@dataclass(frozen=True)
class Contents:
    """All that a file holds."""

    format: str
    channels: Sequence[Channel]
    first: int = 1
    """The first channel's number: 2 in a plain table, whose axis is column 1."""
    notes: tuple[str, ...] = ()

    def together(self, choices: Choices) -> Recording:
        """The chosen channels, or else all signals that have the times of the first."""
        chosen = self._chosen(choices)
        axis = chosen[0].axis
        apart = [channel for channel in chosen if not channel.axis.is_like(axis)]
        if apart and choices.columns:
            raise ValueError(
                f"{chosen[0].name!r} and {apart[0].name!r} have different times; choose one with "
                "--column"
            )
        shared = [channel for channel in chosen if channel.axis.is_like(axis)]
        return _recording(shared, choices.dt, self._notes(shared, apart))

    def apart(self, choices: Choices) -> list[Recording]:
        """A recording for each of the chosen channels, or else of all signals."""
        chosen = self._chosen(choices)
        notes = self._notes(chosen, [])
        return [_recording([channel], choices.dt, notes) for channel in chosen]

    def _chosen(self, choices: Choices) -> list[Channel]:
        if all(np.isnan(channel.values).all() for channel in self.channels):
            raise ValueError(f"this {self.format} holds no channel with samples")
        if choices.columns:
            return [self._find(key) for key in choices.columns]
        return [channel for channel in self.channels if channel.is_signal] or list(self.channels)

    def _find(self, key: str | int) -> Channel:
        text = str(key).strip().casefold()
        numbered = self._numbered()
        for matches in (
            [(k, c) for k, c in numbered if c.name == key],
            [(k, c) for k, c in numbered if c.name.casefold() == text],
            [(k, c) for k, c in numbered if str(k) == text],
            [(k, c) for k, c in numbered if text in _other_names(c)],
        ):
            if len(matches) > 1:
                places = " and ".join(f"{k} {c.name}" for k, c in matches[:6])
                raise ValueError(f"channels {places} are all {key!r}; give --column a number")
            if matches:
                return matches[0][1]
        known = ", ".join(f"{k} {c.name}".strip() for k, c in numbered[:30])
        raise ValueError(f"there is no channel {key!r}; the channels are {known}")

    def _notes(self, used: list[Channel], apart: list[Channel]) -> tuple[str, ...]:
        taken = {id(channel) for channel in (*used, *apart)}
        label = {id(c): repr(c.name) if c.name else str(k) for k, c in self._numbered()}
        rest = [label[id(channel)] for channel in self.channels if id(channel) not in taken]
        usage = f"{self.format}; signal from {listed([label[id(c)] for c in used])}"
        notes = [f"{usage}; not used: {listed(rest)}" if rest else usage]
        if apart:
            others = listed([label[id(channel)] for channel in apart])
            notes.append(f"not read, as their times differ: {others}; --column chooses one")
        return (*notes, *self.notes)

    def _numbered(self) -> list[tuple[int, Channel]]:
        return list(enumerate(self.channels, self.first))


def listed(labels: list[str]) -> str:
    return ", ".join(labels if len(labels) <= 6 else [*labels[:3], "…", labels[-1]])


def _other_names(channel: Channel) -> set[str]:
    """`UV` chooses `UV (mAU)` and the reverse, and `220` chooses `220.0`."""
    name = channel.name
    shorter = name.split("(")[0].strip(), re.sub(r"(?<=\d)\.0*$", "", name)
    return {text.casefold() for text in (*channel.aliases, *shorter, f"{name} ({channel.unit})")}


def _recording(channels: list[Channel], dt: float | None, notes: tuple[str, ...]) -> Recording:
    axis, samples = channels[0].axis, np.array([channel.values for channel in channels])
    if np.isinf(samples).any():
        raise ValueError(f"{channels[0].name!r} has values that are not finite")
    times = None
    if dt is None:
        times = axis.values
        if not np.isfinite(times).all():
            raise ValueError(f"{channels[0].name!r} has samples without a {axis.name}")
        step = even_step(times)
        if step is None and len(times) > 1 and not is_ordered(times):
            raise ValueError(
                f"the {axis.name} of {channels[0].name!r} does not keep to one direction"
            )
        if times[-1] < times[0]:
            samples, times = samples[:, ::-1], times[::-1]
            notes += (f"{axis.heading!r} falls, so the samples were reversed",)
        if step is None and len(times) > 1:
            notes += (uneven_note(repr(axis.heading), times),)
        dt = step and abs(step)
    if gaps := np.count_nonzero(np.isnan(samples)):
        notes += (f"{gaps} {'sample is a gap' if gaps == 1 else 'samples are gaps'}",)
    return Recording(
        np.ascontiguousarray(samples[0] if len(samples) == 1 else samples),
        dt,
        kind="table",
        unit=axis.unit,
        start=0.0 if times is None else float(times[0]),
        times=times,
        names=tuple(channel.name for channel in channels),
        signal_units=tuple(channel.unit for channel in channels),
        time_name=axis.heading,
        notes=notes,
    )
