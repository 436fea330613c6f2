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
    delimiter = _body.delimiter_of(lines[filled[place]])
    units = _body.cells_of(lines[filled[place]], delimiter)
    units += [""] * (len(units) % 2)
    titles = [_titles(lines[row], delimiter, len(units)) for row in filled[:place][::-1][:2]]
    if not (titles and titles[0]):
        if _AXES[units[0].lower()] == "time" or len(units) == 2:
            return None  # A plain table with a row of units.
        titles = [units[1::2]]
    choices.refuse_rows()
    names = titles[0]
    if len(set(names)) < len(names) and len(titles) > 1 and titles[1]:
        names = [f"{run} {name}".strip() for run, name in zip(titles[1], names, strict=True)]

    rows = _body.wanted(_body.filled_rows(lines, filled[place] + 1), choices)
    if not rows:
        return None
    headings = [name for name in names for _ in range(2)]
    columns = _body.columns_of(lines, rows, delimiter, headings, choices)
    curves = zip(names, units[::2], units[1::2], columns[::2], columns[1::2], strict=True)
    channels = [_channel(*curve) for curve in curves]
    return Contents("UNICORN export", [channel for channel in channels if channel is not None])


def _are_units(line: str) -> bool:
    cells = [cell.lower() for cell in _body.cells_of(line, _body.delimiter_of(line))]
    is_paired = len(cells) > 1 and all(cell in _AXES for cell in cells[::2])
    return is_paired and _cells.NUMBER not in map(_cells.kind_of, cells)


def _titles(line: str, delimiter: str, width: int) -> list[str]:
    """The title of each pair, which stands over one or both of its columns; else nothing."""
    cells = _body.cells_of(line, delimiter)
    cells += [""] * (width - len(cells))
    pairs = [set(cells[k : k + 2]) - {""} for k in range(0, width, 2)]
    if len(cells) > width or any(len(pair) != 1 for pair in pairs):
        return []
    return [pair.pop() for pair in pairs]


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
