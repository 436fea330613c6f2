"""JCAMP-DX: single spectra, linked blocks, and the pages of NTUPLES."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._choices import Choices
from maxsparse.io._instruments import _asdf, _body
from maxsparse.io._tables._text import Text

Labels = dict[str, str]
_TABLES = ("XYDATA", "XYPOINTS", "DATATABLE")
_EVEN = re.compile(r"\((\w+)\+\+\((\w+)\.\.\2\)\)")
_PAIRS = re.compile(r"\((\w)(\w)\.\.\1\2\)")
_AXES = {
    "1/CM": ("1/cm", "wavenumber"),
    "NANOMETERS": ("nm", "wavelength"),
    "MICROMETERS": ("µm", "wavelength"),
    "HZ": ("Hz", "frequency"),
    "PPM": ("ppm", "shift"),
    "M/Z": ("m/z", "x"),
}
# The labels of a single spectrum, and the lists of NTUPLES that say the same for each variable.
_OF_VARIABLE = {"{}UNITS": "UNITS", "{}FACTOR": "FACTOR", "FIRST{}": "FIRST", "LAST{}": "LAST"}


@dataclass
class _Record:
    label: str
    value: str
    lines: dict[int, str] = field(default_factory=dict)
    """Those that continue it, by their number."""


def contents(text: Text, choices: Choices) -> Contents | None:
    head = [line.lstrip().upper() for line in text.lines[: _body.HEADER_LINES]]
    if not any(re.match(r"##(JCAMP.?DX|XYDATA|XYPOINTS) *=", line) for line in head):
        return None
    choices.refuse("lines", "axis")
    blocks: list[Labels] = [{}]
    channels, has_peaks, is_open = [], False, False
    for record in _records(text.lines):
        if record.label == "TITLE":
            blocks.append({})
        is_open = record.label != "END" and (is_open or record.label in _TABLES)
        has_peaks |= record.label in ("PEAKTABLE", "PEAKASSIGNMENTS") or "PEAKS" in record.value
        if record.label in _TABLES and "PEAKS" not in record.value:
            channels.append(_channel(record, blocks[-1]))
        elif record.label == "END" and len(blocks) > 1:
            blocks.pop()
        else:
            blocks[-1][record.label] = " ".join([record.value, *record.lines.values()])
    if has_peaks and not channels:
        raise ValueError("this JCAMP-DX file holds a table of peaks, not a sampled signal")
    notes = ("there is no ##END, so the file may be truncated",) if is_open else ()
    return Contents("JCAMP-DX file", [c for c in channels if len(c.values)], notes=notes)


def _records(lines: list[str]) -> Iterator[_Record]:
    record = _Record("", "")
    for number, whole in enumerate(lines, 1):
        line = whole.partition("$$")[0].strip()
        if line.startswith("##"):
            yield record
            label, _, value = line[2:].partition("=")
            record = _Record(re.sub(r"[-\s/_]", "", label).upper(), value.strip())
        elif line:
            record.lines[number] = line
    yield record


def _channel(table: _Record, labels: Labels) -> Channel:
    form = table.value.replace(" ", "").upper()
    even = _EVEN.match(form)
    symbols = even or _PAIRS.match(form)
    if symbols is None:
        raise ValueError(f"a table of the form {table.value[:40]} is not read")
    if table.label == "DATATABLE":
        labels = _of_page(labels, symbols[1], symbols[2])
    x_factor, y_factor = (_number(labels, f"{symbol}FACTOR", "1") for symbol in "XY")
    if even:
        count = int(min(_number(labels, "NPOINTS"), _asdf.MOST_POINTS + 1))
        values = _asdf.ordinates(table.lines, count)
        places = np.linspace(_number(labels, "FIRSTX"), _number(labels, "LASTX"), len(values))
    else:
        places, values = _asdf.pairs(table.lines)
        places = places * x_factor
    if labels.get("NPOINTS"):
        _body.check_count("##NPOINTS", _number(labels, "NPOINTS"), len(values), Choices())
    unit = labels.get("YUNITS", "")
    return Channel(
        labels.get("TITLE", ""),
        _axis(places, labels.get("XUNITS", "")),
        values * y_factor,
        (unit.lower() if unit.isupper() and len(unit) > 4 else unit) or None,
        "IMAG" not in labels.get("VARNAME", "").upper(),
    )


def _of_page(labels: Labels, x: str, y: str) -> Labels:
    """The labels that the page would have as a spectrum of its own."""
    symbols = [symbol.strip().upper() for symbol in labels.get("SYMBOL", "").split(",")]
    if x not in symbols or y not in symbols:
        raise ValueError(f"##SYMBOL does not list the variables {x} and {y} of a page")

    def entry(key: str, symbol: str) -> str:
        return "".join(labels.get(key, "").split(",")[symbols.index(symbol) :][:1]).strip()

    page = {
        label.format(role): entry(key, symbol)
        for role, symbol in (("X", x), ("Y", y))
        for label, key in _OF_VARIABLE.items()
    }
    name = entry("VARNAME", y)
    return page | {
        "NPOINTS": labels.get("NPOINTS") or entry("VARDIM", y),
        "TITLE": f"{name} {labels.get('PAGE', '')}".strip(),
        "VARNAME": name,
    }


def _number(labels: Labels, key: str, default: str = "") -> float:
    return _body.number(labels.get(key) or default, f"##{key}")


def _axis(places: np.ndarray, unit: str) -> Axis:
    if unit.upper() in _AXES:
        return Axis(places, *_AXES[unit.upper()])
    spelt = _names.unit_of(f"({unit})")
    return Axis(places, spelt, "time" if spelt in _names.SECONDS else "x")
