"""Plain tables whose header only makes sense if one knows the instrument."""

import re
from itertools import pairwise

import numpy as np

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._choices import Choices
from maxsparse.io._instruments import _body
from maxsparse.io._tables import _cells
from maxsparse.io._tables._text import Text

# In nanometres: what a detector for ultraviolet and visible light can be set to.
_SHORTEST_WAVE, _LONGEST_WAVE = 150, 1100
_STARTS_TABLE = re.compile(r'[\s",;]*[-+.]?\d[\d.,eE+-]*"?([\s,;]|$)')
_WIRE = ["Wave", "Intensity"]
_X_AXIS = re.compile(r"(?i)\bX[- ]Axis\b")


def chemstation(text: Text, choices: Choices) -> Contents | None:
    """Agilent ChemStation heads the times, in minutes, with nothing, and signals with wavelengths.

    The first line is such as `,220.0`, and would pass for a row whose time is missing.
    """
    lines = text.lines
    filled = _body.filled_rows(lines, 0, _body.HEADER_LINES)
    place = next((k for k, row in enumerate(filled) if _STARTS_TABLE.match(lines[row])), 0)
    if len(filled) < place + 3 or choices.axis in (1, -1):
        return None
    delimiter = _body.delimiter_of(lines[filled[place]])
    corner, *waves = _body.cells_of(lines[filled[place]], delimiter)
    if corner or not waves or not all(map(_is_wavelength, waves)):
        return None
    above, below = filled[:place], lines[filled[place + 1]]
    has_names = bool(above) and len(_body.cells_of(lines[above[-1]], delimiter)) > len(waves)
    if has_names or not _body.starts_with_number(below) or below.startswith(delimiter):
        return None
    rows = _body.wanted(_body.data_rows(lines, filled[place] + 1), choices)
    times, *columns = _body.numbers_of(lines, rows, delimiter, ["time", *waves], choices)
    # pandas writes the same header over the numbers of its rows.
    is_index = np.array_equal(times, times[0] + np.arange(len(times)))
    axis = Axis(times, None, "sample") if is_index else Axis(times, "min")
    aliases = ("1",) if len(waves) == 1 else ()
    channels = [
        Channel(wave, axis, column, aliases=aliases)
        for wave, column in zip(waves, columns, strict=True)
    ]
    kind = "table headed by wavelengths" if is_index else "ChemStation export, in minutes"
    return Contents(kind, channels, first=2)


def _is_wavelength(cell: str) -> bool:
    try:
        return _SHORTEST_WAVE <= _body.number(cell, "a wavelength") <= _LONGEST_WAVE
    except ValueError:
        return False


def witec(text: Text, choices: Choices) -> Contents | None:
    """WITec heads the axis `X-Axis`. Names end in a place on the map, and units have a row."""
    lines = text.lines
    for top, below in pairwise(_body.filled_rows(lines, 0, _body.HEADER_LINES)):
        if _X_AXIS.search(lines[top]):
            delimiter = _body.delimiter_of(lines[top])
            names, units = (_body.cells_of(lines[row], delimiter) for row in (top, below))
            break
    else:
        return None
    places = [k for k, name in enumerate(names) if _X_AXIS.fullmatch(name)]
    if len(places) != 1 or not places[0] < len(units) <= len(names):
        return None
    rows = _body.wanted(_body.data_rows(lines, below + 1), choices)
    if not rows or len(names) < 2 or _cells.NUMBER in map(_cells.kind_of, units):
        return None
    choices.refuse_rows()
    _body.check_end(lines, rows, delimiter, len(units))
    columns = _body.columns_of(lines, rows, delimiter, names, choices)
    units = [unit.strip("()[]") for unit in units] + [""] * (len(names) - len(units))
    along, unit = columns.pop(places[0]), units.pop(places[0])
    axis = Axis(_body.checked(along), _names.unit_of(f"({unit})"), f"{along.name} ({unit})")
    channels = [
        Channel(column.name, axis, _body.checked(column), unit or None)
        for column, unit in zip(columns, units, strict=True)
        if not column.is_text
    ]
    return Contents("WITec export", channels, first=2)


def renishaw(text: Text, choices: Choices) -> Contents | None:
    """Renishaw's WiRE writes a map's spectra end to end, and starts each row with its place.

    The names, such as `#X`, `#Y`, `#Wave` and `#Intensity`, are two tabs apart.
    """
    lines = text.lines
    top = next((k for k, line in enumerate(lines[: _body.HEADER_LINES]) if "#Wave" in line), None)
    if top is None:
        return None
    names = re.findall(r"#(\w+)", lines[top])
    rows = _body.wanted(_body.data_rows(lines, top + 1), choices) if names[-2:] == _WIRE else []
    if not rows:
        return None
    choices.refuse_rows()
    delimiter = _body.delimiter_of(lines[rows[0]])
    *places, waves, values = _body.numbers_of(lines, rows, delimiter, names, choices)
    if np.isnan(places).any():
        raise ValueError(f"line {rows[np.isnan(places).any(axis=0).argmax()] + 1} has no place")
    moves = np.flatnonzero(np.diff([np.zeros(len(rows)), *places]).any(axis=0)) + 1
    channels = [
        Channel(
            " ".join(f"{name}={at[first]:g}" for name, at in zip(names, places, strict=False))
            or "Intensity",
            Axis(waves[first:end], None, "Wave"),
            values[first:end],
        )
        for first, end in pairwise([0, *moves, len(rows)])
    ]
    return Contents("Renishaw WiRE export", channels, first=1 if places else 2)
