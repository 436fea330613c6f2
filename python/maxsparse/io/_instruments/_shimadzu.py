"""Shimadzu's text exports: LabSolutions, LCsolution and GCsolution.

A file is a series of sections, each under a title in brackets. That of a trace lists its settings,
then mostly a heading `R.Time`, then the rows. The values are counts, to scale by a multiplier.
"""

import re
from dataclasses import dataclass

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._choices import Choices
from maxsparse.io._instruments import _body
from maxsparse.io._tables._text import Text

_TITLE = re.compile(r'\s*"?\[([^\]]+)\]"?[\s,;"]*')
_TRACE = re.compile(r"(.*?(?:Chromatogram|Status Trace|3D))\s*(?:\((.*)\))?")
_HEADING = re.compile(r'\s*"?R(et)?\. ?Time')
_HEADINGS = ["R.Time (min)", "Intensity"]
_SETTING = re.compile(
    r'\s*"?(End Time\(min\)|Intensity (Units|Multiplier)|Wavelength\(nm\)|Bandwidth)'
)
# A diode array's wavelengths are given in hundredths of a nanometre.
_PER_NANOMETRE = 100


@dataclass(frozen=True)
class _Section:
    kind: str
    name: str
    settings: dict[str, str]
    headings: list[str]
    rows: list[int]
    delimiter: str


def contents(text: Text, choices: Choices) -> Contents | None:
    lines = text.lines
    titles = [
        (row, title[1])
        for row, line in enumerate(lines)
        if "[" in line[:4] and (title := _TITLE.fullmatch(line))
    ]
    ends = [row for row, _ in titles[1:]] + [len(lines)]
    found = (
        _section(lines, title, row, end) for (row, title), end in zip(titles, ends, strict=False)
    )
    sections = [section for section in found if section is not None]
    if not sections and choices.lines is None and _is_report(lines, titles):
        raise ValueError(
            "this Shimadzu export holds results and no chromatogram; export it again with the "
            "chromatogram among its items"
        )
    if choices.lines is not None:
        sections = [section for section in sections if _body.wanted(section.rows, choices)]
    if not sections:
        return None
    choices.refuse_rows()
    has_traces = any("Chromatogram" in section.kind and section.rows for section in sections)
    channels = [c for section in sections for c in _channels(lines, section, has_traces, choices)]
    return Contents("Shimadzu export", channels)


def _is_report(lines: list[str], titles: list[tuple[int, str]]) -> bool:
    is_ours = any(re.search("(Lab|LC|GC|MS)[Ss]olution", line) for line in lines[:10])
    kinds = [title for _, title in titles]
    has_peaks = any("Peak Table" in kind for kind in kinds)
    return is_ours and has_peaks and not any(re.search("Chromatogram|Spectrum", k) for k in kinds)


def _section(lines: list[str], title: str, start: int, end: int) -> _Section | None:
    trace = _TRACE.fullmatch(title)
    if trace is None:
        return None
    filled = _body.filled_rows(lines, start + 1, end)
    place = next((k for k, row in enumerate(filled[:50]) if _HEADING.match(lines[row])), None)
    is_headed = place is not None
    if place is None and "Chromatogram" in trace[1]:
        place = _first_bare_row(lines, filled[:50])
    if place is None:
        return None
    delimiter = _body.delimiter_of(" ".join(lines[filled[place] : filled[place] + 2]))
    pairs = (_body.cells_of(lines[row], delimiter) for row in filled[:place])
    # Where a comma is both the delimiter and the decimal mark, it has cut a number in two.
    settings = {cells[0]: ",".join(cells[1:]) for cells in pairs if cells}
    kind, name = trace[1], trace[2] or settings.get("m/z") or trace[1]
    if re.fullmatch(r"Ch\d+", name) and kind.startswith("PDA"):
        name = f"PDA {name}"
    rows = _body.data_rows(lines, filled[place] + is_headed, end)
    headings = _body.cells_of(lines[filled[place]], delimiter) if is_headed else _HEADINGS
    return _Section(kind, name, settings, headings, rows, delimiter)


def _first_bare_row(lines: list[str], rows: list[int]) -> int | None:
    """The place of the first numbers, if they follow Shimadzu's settings without a heading."""
    place = next((k for k, row in enumerate(rows) if _body.starts_with_number(lines[row])), 0)
    return place if place and _SETTING.match(lines[rows[place - 1]]) else None


def _channels(
    lines: list[str], section: _Section, has_traces: bool, choices: Choices
) -> list[Channel]:
    settings, rows, delimiter = section.settings, section.rows, section.delimiter
    headings = section.headings
    is_array = section.kind.endswith("3D")
    if is_array and rows:
        waves = [cell for cell in _body.cells_of(lines[rows[0]], delimiter) if cell]
        names = [f"{_body.number(wave, 'a wavelength') / _PER_NANOMETRE:g} nm" for wave in waves]
        headings, rows = [headings[0], *names], rows[1:]
    for key in ("# of Points", "# of Time Axis Points"):
        if key in settings:
            _body.check_count(section.name, _body.number(settings[key], key), len(rows), choices)
    if not rows:
        return []
    if len(headings) < 2:
        raise ValueError(f"the heading of {section.name} names no column beside the time")
    times, *columns = _body.numbers_of(
        lines, _body.wanted(rows, choices), delimiter, headings, choices
    )
    axis = Axis(times, _names.unit_of(headings[0]) or "min", headings[0])
    factor = _body.number(settings.get("Intensity Multiplier", "1"), "Intensity Multiplier")
    if factor == 0:
        raise ValueError(f"the Intensity Multiplier of {section.name} is 0")
    unit = _body.value_unit(settings.get("Intensity Units", ""))
    if is_array:
        return [
            Channel(name, axis, column * factor, unit, not has_traces, (name.removesuffix(" nm"),))
            for name, column in zip(headings[1:], columns, strict=True)
        ]
    # A mass chromatogram has a further column, which repeats the first in per cent.
    is_signal = "Status" not in section.kind
    aliases = (headings[1], "2") if is_signal else ()
    return [Channel(section.name, axis, columns[0] * factor, unit, is_signal, aliases)]
