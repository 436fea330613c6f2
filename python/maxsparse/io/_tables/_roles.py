"""Tells the signals of a table from its time, step and index columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from maxsparse.io import _names
from maxsparse.io._sampling import even_step, is_steady
from maxsparse.io._tables._numbers import Column

TIME, INDEX, STEP, CONSTANT, SIGNAL = "time", "index", "step", "constant", "signal"
TEXT, EMPTY, SPARSE = "text", "empty", "mostly empty"


@dataclass(frozen=True)
class Roles:
    columns: list[Column]
    roles: list[str]

    def having(self, *roles: str) -> list[Column]:
        return [c for c, role in zip(self.columns, self.roles, strict=True) if role in roles]

    def role(self, column: Column) -> str:
        return self.roles[column.position - 1]

    def signals(self, wanted: Sequence[str | int]) -> list[Column]:
        if wanted:
            return [self._find(key) for key in wanted]
        # A flat trace is still a trace, if the table has nothing livelier.
        found = self.having(SIGNAL) or self.having(CONSTANT)
        if not found:
            flaws = [c.flaw for c in self.having(TEXT) if not np.isnan(c.values).all()]
            listed = ", ".join(f"{c.label} is {self.role(c)}" for c in self.columns[:8])
            raise ValueError(flaws[0] if flaws else f"no column holds a signal: {listed}")
        return found

    def axis_of(self, signal: Column) -> Column | None:
        """The column that gives a signal's times: of several pairs, the one on its left."""
        times = [c for c in self.having(TIME) if c is not signal]
        left = [c for c in times if c.position < signal.position]
        group = left[-1:]
        for earlier, later in reversed(list(pairwise(left))):
            if SIGNAL in self.roles[earlier.position : later.position] and _is_named(later):
                break
            group.insert(0, earlier)
        group = group if any(map(_is_named, group)) else times
        indices = [c for c in self.having(INDEX) if c is not signal]
        # Of a date, a clock and the elapsed time, the best is named, even and a plain number.
        return min(group, key=_rank, default=indices[0] if indices else None)

    def _find(self, key: str | int) -> Column:
        text = str(key).strip().casefold()
        for matches in (
            [c for c in self.columns if c.name == key],
            [c for c in self.columns if c.name.casefold() == text],
            [c for c in self.columns if str(c.position) == text],
            [c for c in self.columns if c.name.casefold().split("(")[0].strip() == text],
            [c for c in self.columns if re.sub("[()]", "", c.name.casefold()) == text],
        ):
            if len(matches) > 1:
                places = " and ".join(str(c.position) for c in matches)
                raise ValueError(f"columns {places} are all {key!r}; give --column a number")
            if matches:
                if self.role(matches[0]) == EMPTY:
                    raise ValueError(f"{matches[0].label} has no values")
                return matches[0]
        listed = ", ".join(f"{c.position} {c.name}".strip() for c in self.columns[:30])
        raise ValueError(f"there is no column {key!r}; the columns are {listed}")


def assign_roles(columns: list[Column]) -> Roles:
    roles = [_own_role(column) for column in columns]
    live = [k for k, role in enumerate(roles) if role not in (TEXT, EMPTY, INDEX)]
    # Whatever its name, a first column that only climbs is the axis, though an uneven one.
    if len(live) > 1 and roles[live[0]] == SIGNAL and TIME not in roles:
        values = columns[live[0]].values
        if is_steady(values) and len(np.unique(values)) > len(values) / 2 and len(values) > 4:
            roles[live[0]] = TIME
    times = [column for column, role in zip(columns, roles, strict=True) if role == TIME]
    for k, column in enumerate(columns):
        if roles[k] == SIGNAL and any(_holds_steps(column, time) for time in times[:3]):
            roles[k] = STEP
    # Markers, or settings printed beside the first rows, fill few cells of their column.
    filled = [float(np.mean(~np.isnan(column.values))) for column in columns]
    fullest = max((f for f, role in zip(filled, roles, strict=True) if role == SIGNAL), default=0)
    for k, share in enumerate(filled):
        is_paired = k > 0 and roles[k - 1] == TIME and filled[k - 1] == share
        if roles[k] == SIGNAL and share < fullest / 5 and not is_paired:
            roles[k] = SPARSE
    return Roles(columns, roles)


def _is_named(column: Column) -> bool:
    return column.is_stamp or _names.is_time(column.name) or _names.is_axis(column.name)


def _rank(column: Column) -> tuple[bool, ...]:
    has_unit = _names.unit_of(column.name) in _names.SECONDS
    timed = column.is_stamp or _names.is_time(column.name) or has_unit
    uneven = even_step(column.values) is None
    return not _is_named(column), uneven, not timed, column.is_stamp


def _own_role(column: Column) -> str:
    name, values = column.name, column.values
    known = values[~np.isnan(values)]
    if column.is_text:
        return TEXT
    if not known.size:
        return EMPTY
    steady = is_steady(values)
    step = even_step(values) if steady else None
    whole = bool(np.all(known == np.round(known)))
    if column.is_stamp:
        return TIME if np.ptp(known) else TEXT
    if _names.is_step(name) and not steady:
        return STEP
    if _names.is_time(name) and (steady or len(known) < 3 or _is_only_time(name)):
        return TIME
    if steady and _names.is_axis(name):
        return TIME
    if steady and whole and (step == 1 or (name and _names.is_index(name))):
        return INDEX
    if step is not None and len(known) > 3:
        return TIME
    # All zeros is a dead channel, which keeps its place among the others.
    rest = known[1:] if len(known) > 8 and known[0] == 0 else known
    return CONSTANT if np.ptp(rest) == 0 and rest[0] != 0 else SIGNAL


def _is_only_time(name: str) -> bool:
    """`Time (s)` is never a signal, but `Signal over time` may be."""
    return _names.is_time(name.replace("_", " ").split()[0]) or (
        _names.unit_of(name) in _names.SECONDS
    )


def _holds_steps(column: Column, time: Column) -> bool:
    """Whether a column without a telling name is the difference of the times, in any unit."""
    steps = np.diff(time.values)
    if len(steps) < 8:
        return False
    for values in (column.values[1:], column.values[:-1]):
        known = ~np.isnan(values + steps)
        for factor in (1, 60, 1000, 60_000) if known.sum() >= 8 else ():
            if np.allclose(values[known], factor * steps[known], rtol=2e-3, atol=0):
                return True
    return False
