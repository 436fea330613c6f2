"""The curves that ÄKTA's UNICORN exports: a pair of columns for each, of a length of its own.

Above each pair stand its two units, such as `ml` and `mAU`; above those the curve's name, and in
newer versions above that the chromatogram's.
"""

import re

import numpy as np

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._choices import Choices
from maxsparse.io._instruments import _body
from maxsparse.io._tables import _cells
from maxsparse.io._tables._numbers import Column
from maxsparse.io._tables._text import Text

_AXES = {"ml": "volume", "l": "volume", "µl": "volume", "cv": "volume", "min": "time", "s": "time"}
_MARKS = re.compile(r"(?i)fraction|inject|log ?book|run ?log|set ?mark")
_STATUS = re.compile(
    r"(?i)(?<![a-z])(cond(uctivity)?|conc(entration)?|ph|temp(erature)?|basem?|path)(?![a-z])"
    r"|pressure|flow|gradient"
)
_STATUS_UNITS = frozenset({"ms/cm", "%", "%b", "mpa", "bar", "psi", "°c", "ml/min", "cm/h", "cv/h"})
_LAST_HEADER_ROW = 12


def contents(text: Text, choices: Choices) -> Contents | None:
    lines = text.lines
    filled = _body.filled_rows(lines, 0, _body.HEADER_LINES)[:_LAST_HEADER_ROW]
    place = next((k for k, row in enumerate(filled) if _are_units(lines[row])), None)
    if place is None:
        return None
    top = filled[place]
    delimiter = _body.delimiter_of(lines[top])
    units = _body.cells_of(lines[top], delimiter)
    starts = [k for k, unit in enumerate(units) if unit.lower() in _AXES]
    width = 2 * len(starts)
    is_swapped = starts == list(range(1, width, 2)) and len(starts) > 1  # The values come first.
    order = [k ^ is_swapped for k in range(width)]
    has_volumes = sum(_AXES[units[k].lower()] == "volume" for k in starts) > 1
    above = [_body.cells_of(lines[row], delimiter) for row in filled[:place][::-1][:2]]
    if starts != order[::2]:
        if has_volumes and above and "" in above[0]:
            raise ValueError(
                f"line {top + 1}: UNICORN's columns come in pairs, a volume and then a value; here "
                "a column was moved, added or removed"
            )
        return None
    if has_volumes and above and len(above[0]) == len(starts) and all(above[0]):
        above[0] = [name for name in above[0] for _ in range(2)]  # Without the empty cells.
    units, *above = (["".join(cells[k : k + 1]) for k in order] for cells in (units, *above))
    titles = [_titles(cells) for cells in above]
    if not (titles and titles[0]):
        if not has_volumes:
            return None  # A plain table with a row of units.
        seconds = above[0][1::2] if above else units[1::2]
        titles = [[name or unit for name, unit in zip(seconds, units[1::2], strict=True)]]
    choices.refuse_rows()
    names = titles[0]
    if len(set(names)) < len(names) and len(titles) > 1 and titles[1]:
        names = [f"{run} {name}".strip() for run, name in zip(titles[1], names, strict=True)]

    rows = _body.wanted(_body.data_rows(lines, top + 1), choices)
    if not rows:
        return None
    further = _cells.split(lines[rows[0]], delimiter)[width:]
    if not has_volumes and _cells.NUMBER in map(_cells.kind_of, further):
        return None  # The last axis has several signals, as in a plain table.
    headings = [name for name in names for _ in range(2)]
    columns = _body.columns_of(lines, rows, delimiter, headings, choices)
    columns = [columns[k] for k in order]
    curves = zip(names, units[::2], units[1::2], columns[::2], columns[1::2], strict=True)
    channels = [_channel(*curve) for curve in curves]
    return Contents("UNICORN export", [channel for channel in channels if channel is not None])


def _are_units(line: str) -> bool:
    cells = [cell.lower() for cell in _body.cells_of(line, _body.delimiter_of(line))]
    has_axis = len(cells) > 1 and not _AXES.keys().isdisjoint(cells)
    is_setting = len(cells) == 2 and cells[0] not in _AXES
    return has_axis and not is_setting and _cells.NUMBER not in map(_cells.kind_of, cells)


def _titles(cells: list[str]) -> list[str]:
    """The title of each pair, which stands over its axis, or both its columns; else nothing."""
    pairs = zip(cells[::2], cells[1::2], strict=True)
    return cells[::2] if all(first and second in ("", first) for first, second in pairs) else []


def _channel(name: str, along: str, unit: str, axis: Column, signal: Column) -> Channel | None:
    """`None` for an empty curve, and for marks such as the fractions, whose values are labels."""
    # Older versions put the run's name first: `Run 3:10_UV1_280nm`.
    own = re.sub(r".*:\d+_", "", name)
    if _MARKS.search(f"{own} {unit}") or signal.is_text or np.isnan(signal.values).all():
        return None
    places, values = _body.checked(axis), _body.checked(signal)
    kept = ~np.isnan(places) | ~np.isnan(values)
    is_status = bool(_STATUS.search(own)) or unit.lower() in _STATUS_UNITS
    return Channel(
        name,
        Axis(places[kept], _names.unit_of(f"({along})"), _AXES[along.lower()]),
        values[kept],
        unit or None,
        not is_status,
        (own,),
    )
