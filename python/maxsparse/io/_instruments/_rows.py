"""Spectra in rows, under a row that holds their axis. Labels may stand before each row."""

import re

import numpy as np

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._choices import Choices
from maxsparse.io._instruments import _body
from maxsparse.io._sampling import Values, is_ordered
from maxsparse.io._tables import _cells
from maxsparse.io._tables._numbers import parse_columns
from maxsparse.io._tables._stamps import STAMP
from maxsparse.io._tables._text import Text

# Fewer numbers in a row climb by chance, or are the names of a few channels.
_FEWEST = 12
_MOST_LABELS = 20
# R puts an X before a name that is a number.
_PLACE = re.compile(r"X?([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?) ?(nm|cm-1|eV|ppm)?")


def contents(text: Text, choices: Choices) -> Contents | None:
    if choices.axis not in (None, 1, -1):
        return None
    lines = text.lines
    first, last = choices.lines or (1, None)
    for top in _body.filled_rows(lines, first - 1, first - 1 + _body.HEADER_LINES):
        delimiter = _body.delimiter_of(lines[top])
        delimiter = delimiter if delimiter in lines[top].strip() else _cells.SPACES
        header = _body.cells_of(lines[top], delimiter)
        places = _places(header)
        if len(places) >= _FEWEST:
            break
        if len(header) >= _FEWEST or (len(header) > 1 and _body.starts_with_number(lines[top])):
            return None  # A table with other names, or with none, has begun.
    else:
        return None
    labels = len(header) - len(places)
    rows = [row for row in _body.filled_rows(lines, top + 1, last) if lines[row].strip()[0] != "#"]
    if not rows or labels > _MOST_LABELS or not _is_axis(places):
        return None
    cells = [_cells.split(lines[row], delimiter) for row in rows]
    # R, and a table cut at spaces, leave the labels' columns without a heading.
    missing = len(_body.cells_of(lines[rows[0]], delimiter)) - len(header)
    if labels == 0 and 0 < missing <= _MOST_LABELS:
        header, labels = [""] * missing + header, missing
    if choices.axis is None and not _are_spectra(header[:labels], places, cells):
        return None

    channels, axis = [], _axis(header, labels, places, cells[0][0])
    for row, cut in zip(rows, cells, strict=True):
        if len(cut) < len(header) or any(cut[len(header) :]):
            cause = "truncated: " if row == rows[-1] and len(cut) < len(header) else ""
            raise ValueError(
                f"{cause}line {row + 1} has {len(cut)} cells where the axis on line {top + 1} has "
                f"{len(header)}"
            )
        name, spectrum = " ".join(filter(None, cut[:labels])), cut[labels : len(header)]
        numbers = [row + 1] * len(spectrum)
        (column,) = parse_columns([spectrum], [name], numbers, delimiter, choices.decimal)
        channels.append(Channel(name, axis, _body.checked(column), aliases=tuple(cut[:labels])))
    return Contents(f"spectra in rows, with their axis on line {top + 1}", channels, first=2)


def _places(header: list[str]) -> Values:
    """The numbers that the row ends in."""
    found = []
    for cell in reversed(header):
        if (place := _PLACE.fullmatch(cell)) is None:
            break
        found.append(float(place[1].replace(",", ".")))
    return np.array(found[::-1])


def _is_axis(places: Values) -> bool:
    return bool(np.isfinite(places).all() and is_ordered(places) and np.all(np.diff(places)))


def _are_spectra(labels: list[str], places: Values, cells: list[list[str]]) -> bool:
    """Whether the row above is the axis, and not the channels' names or their first samples."""
    if places[0] in (0, 1) and np.all(np.diff(places) == 1) and not any(map(_is_named, labels)):
        return False  # The columns are only numbered.
    firsts = [cut[0] for cut in cells]
    if labels and _cells.kind_of(firsts[0]) == _cells.TEXT and not firsts[0][0].isdigit():
        return True
    if not labels:
        # Traces that are drawn with offsets climb in every row, and so do ramps.
        rows = [_places(cut) for cut in cells[:20]]
        if any(len(row) != len(places) for row in rows[:1]) or all(map(_is_axis, rows)):
            return False
    column = _places(firsts)
    if len(column) < len(firsts):
        return not any(STAMP.fullmatch(cell) for cell in firsts[:3])
    if len(column) < 3 or not is_ordered(column) or len(labels) > 1:
        return True
    # The first column climbs too. It is the axis, unless it is short or only counts the rows.
    corner = "".join(labels)
    is_count = np.all(np.diff(column) == 1) and (corner or column[0] in (0, 1))
    return len(column) < _FEWEST or bool(labels and is_count and not _is_named(corner))


def _is_named(label: str) -> bool:
    return _names.is_time(label) or _names.is_axis(label)


def _axis(header: list[str], labels: int, places: Values, label: str) -> Axis:
    """A heading such as `Wavelength (nm)` names the numbers. `Time` over times does not."""
    suffix = _PLACE.fullmatch(header[labels])
    heads_labels = _names.is_time(header[0]) and _cells.kind_of(label) == _cells.NUMBER
    if labels == 1 and _is_named(header[0]) and not heads_labels:
        return Axis(places, _names.unit_of(header[0]), header[0])
    return Axis(places, suffix[2] if suffix else None, "x")
