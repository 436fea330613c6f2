"""Plain tables whose header only makes sense if one knows the instrument."""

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


def chemstation(text: Text, choices: Choices) -> Contents | None:
    """Agilent ChemStation heads the times, in minutes, with nothing, and signals with wavelengths.

    The first line is such as `,220.0`, and would pass for a row whose time is missing.
    """
    lines = text.lines
    filled = _body.filled_rows(lines, 0, _body.HEADER_LINES)
    place = next((k for k, row in enumerate(filled) if _body.starts_with_number(lines[row][1:])), 0)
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
    rows = _body.wanted(_body.filled_rows(lines, filled[place] + 1), choices)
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
    digits = cell.replace(",", ".")
    is_plain = digits.isascii() and digits.replace(".", "", 1).isdecimal()
    return is_plain and _SHORTEST_WAVE <= float(digits) <= _LONGEST_WAVE


def witec(text: Text, choices: Choices) -> Contents | None:
    """WITec heads the axis `X-Axis`. Names end in a place on the map, and units have a row."""
    lines = text.lines
    filled = _body.filled_rows(lines, 0, _body.HEADER_LINES)
    for top, below in pairwise(filled):
        if lines[top].lstrip(' "').startswith("X-Axis"):
            delimiter = _body.delimiter_of(lines[top])
            names, units = (_body.cells_of(lines[row], delimiter) for row in (top, below))
            break
    else:
        return None
    if not 1 < len(names) == len(units) or _cells.NUMBER in map(_cells.kind_of, units):
        return None
    choices.refuse_rows()
    rows = _body.wanted(_body.filled_rows(lines, below + 1), choices)
    places, *columns = _body.numbers_of(lines, rows, delimiter, names, choices)
    unit = units[0].strip("()[]")
    axis = Axis(places, _names.unit_of(f"({unit})"), f"{names[0]} ({unit})")
    channels = [
        Channel(name, axis, column, unit.strip("()[]") or None)
        for name, unit, column in zip(names[1:], units[1:], columns, strict=True)
    ]
    return Contents("WITec export", channels, first=2)
