"""Spectra in rows, under a row that holds their axis. Labels may stand at either end."""

import re
from dataclasses import dataclass, replace

import numpy as np

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._choices import Choices
from maxsparse.io._instruments import _body
from maxsparse.io._sampling import Values, is_ordered, is_steady
from maxsparse.io._tables import _cells
from maxsparse.io._tables._numbers import parse_columns
from maxsparse.io._tables._stamps import STAMP
from maxsparse.io._tables._text import Text

# Fewer numbers in a row climb by chance, or are the names of a few channels.
_FEWEST = 12
_MOST_LABELS = 20
_SHORTEST_WAVE = 150
_CORNER_STEPS = 10
_COUNTS_TIME = re.compile("(?i)frame|scan|point")
_SPOILT = re.compile(r"(?i)nan|n/a|-?inf|#.*|\D+\d+[.,]\d+")
# R puts an X before a name that is a number.
_PLACE = re.compile(r"X?([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?) ?(nm|cm-1|eV|ppm)?")


@dataclass(frozen=True)
class _Header:
    row: int
    delimiter: str
    cells: list[str]
    span: slice
    """The cells that are the axis. The others head labels."""

    @property
    def labels(self) -> list[str]:
        return self.cells[: self.span.start]


def contents(text: Text, choices: Choices) -> Contents | None:
    lines, (first, last) = text.lines, choices.lines or (1, None)
    header = _find_header(lines, first - 1) if choices.axis in (None, 1, -1) else None
    if header is None or not (rows := _body.data_rows(lines, header.row + 1, last)):
        return None
    places = _numbers(header.cells[header.span])
    if not _is_axis(places[~np.isnan(places)]):
        return None
    cells = [_cells.split(lines[row], header.delimiter) for row in rows]
    # R, and a table cut at spaces, leave the labels' columns without a heading.
    missing = len(_body.cells_of(lines[rows[0]], header.delimiter)) - len(header.cells)
    if not header.labels and 0 < missing <= _MOST_LABELS:
        span = slice(missing, missing + len(places))
        header = replace(header, cells=[""] * missing + header.cells, span=span)
    if choices.axis is None and not _are_spectra(header, places, cells):
        return None
    if not header.labels and _has_corner(places):
        header, places = replace(header, span=slice(1, header.span.stop)), places[1:]
    if np.isnan(places).any():
        odd = header.cells[header.span][int(np.isnan(places).argmax())]
        raise ValueError(f"line {header.row + 1}: {odd[:40]!r} in the axis is not a number")

    channels, axis, width = [], _axis(header, places, cells[0][0]), len(header.cells)
    for row, cut in zip(rows, cells, strict=True):
        if len(cut) < header.span.stop or any(cut[width:]):
            cause = "truncated: " if row == rows[-1] and len(cut) < width else ""
            raise ValueError(
                f"{cause}line {row + 1} has {len(cut)} cells where the axis on line "
                f"{header.row + 1} has {width}"
            )
        labels = cut[: header.span.start] or cut[header.span.stop :]
        name, numbers = " ".join(filter(None, labels)), [row + 1] * len(places)
        (column,) = parse_columns(
            [cut[header.span]], [name], numbers, header.delimiter, choices.decimal
        )
        channels.append(Channel(name, axis, _body.checked(column), aliases=tuple(labels)))
    closing = _body.filled_rows(lines, rows[-1] + 1, last)
    notes = tuple(f"skipped line {row + 1}: {lines[row][:20]!r}" for row in closing[:3])
    return Contents(
        f"spectra in rows, with their axis on line {header.row + 1}", channels, 2, notes
    )


def _find_header(lines: list[str], start: int) -> _Header | None:
    """The first long row, if it is numbers with a few labels at either end."""
    for row in _body.filled_rows(lines, start, start + _body.HEADER_LINES):
        delimiter = _body.delimiter_of(lines[row])
        delimiter = delimiter if delimiter in lines[row].strip() else _cells.SPACES
        cells = _body.cells_of(lines[row], delimiter)
        known = np.flatnonzero(~np.isnan(_numbers(cells)))
        if len(known) >= max(_FEWEST, len(cells) - _MOST_LABELS):
            first = int(known[0])
            # A first place that is spoilt must not pass for the heading of a label.
            first -= first > 1 and bool(_SPOILT.fullmatch(cells[first - 1]))
            return _Header(row, delimiter, cells, slice(first, int(known[-1]) + 1))
        is_prose = delimiter == _cells.SPACES and len(known) < len(cells) / 2
        if not is_prose and (len(cells) >= _FEWEST or (len(known) > 1 and known[0] == 0)):
            break  # A table with other names, or with none, has begun.
    return None


def _numbers(cells: list[str]) -> Values:
    found = map(_PLACE.fullmatch, cells)
    return np.array([float(place[1].replace(",", ".")) if place else np.nan for place in found])


def _is_axis(places: Values) -> bool:
    return bool(np.isfinite(places).all() and is_ordered(places) and np.all(np.diff(places)))


def _has_corner(places: Values) -> bool:
    """A matrix of numbers alone has a 0 over its column of labels, far from the axis proper."""
    steps = np.abs(np.diff(places))
    return bool(places[0] == 0 and steps[0] > _CORNER_STEPS * steps[1:].max())


def _are_spectra(header: _Header, places: Values, cells: list[list[str]]) -> bool:
    """Whether the header is the axis, and not the channels' names or their first samples."""
    labels, steps = header.labels, np.diff(places)
    if places[0] in (0, 1) and np.all(steps == 1) and not any(map(_is_named, labels)):
        return False  # The columns are only numbered.
    if any(STAMP.fullmatch(cut[0]) for cut in cells[:3]):
        return False
    if not labels:
        # Traces that are drawn with offsets climb in every row, and so do ramps.
        rows = [_numbers(cut[header.span]) for cut in cells[:20]]
        if len(rows[0]) < len(places) or all(map(_is_axis, rows)):
            return False
    if len(cells) < _FEWEST:
        return True
    for k, label in enumerate(labels):
        if (_names.is_time(label) or _COUNTS_TIME.match(label)) and _climbs(cells, k):
            return False
    if len(labels) > 1 or not _climbs(cells, 0):
        return True
    # The first column is the axis, unless it counts the rows and the header cannot be numbers that
    # were given to channels.
    column = _numbers([cut[0] for cut in cells])
    is_count = np.all(np.diff(column) == 1) and (any(labels) or column[0] in (0, 1))
    are_numbered = not np.any(places % 1) and (np.ptp(steps) > 0 or places.min() < _SHORTEST_WAVE)
    return bool(labels and is_count and not are_numbered and not _is_named(labels[0]))


def _climbs(cells: list[list[str]], column: int) -> bool:
    return is_steady(_numbers(["".join(cut[column : column + 1]) for cut in cells]))


def _is_named(label: str) -> bool:
    return _names.is_time(label) or _names.is_axis(label)


def _axis(header: _Header, places: Values, label: str) -> Axis:
    """A heading such as `Wavelength (nm)` names the numbers. `Time` over times does not."""
    corner = header.cells[0]
    heads_labels = _names.is_time(corner) and _cells.kind_of(label) == _cells.NUMBER
    if len(header.labels) == 1 and _is_named(corner) and not heads_labels:
        return Axis(places, _names.unit_of(corner), corner)
    suffix = _PLACE.fullmatch(header.cells[header.span.start])
    return Axis(places, suffix[2] if suffix else None, "x")
