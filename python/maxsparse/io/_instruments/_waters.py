"""The `.arw` export of Waters Empower, whose times are in minutes, though it does not say so.

The fields that the user chose stand above the rows: as a row of names over a row of values, or as
a name and a value on each line. A diode array's export then lists its wavelengths.
"""

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._choices import Choices
from maxsparse.io._instruments import _body
from maxsparse.io._tables import _cells
from maxsparse.io._tables._text import Text

_MOST_FIELDS = 60
_UNITS = ("det. units", "detector units", "units")
_FIELDS = frozenset(
    {"samplename", "channel", "channel description", "channel name", "channel id", "vial"}
    | {"sample set name", "instrument method name", "acq method set", "date acquired", "injection"}
    | {"injection volume", "injection id", "system name", "sample type", "run time", *_UNITS}
)
# Other programs have fields such as Vial too, but none of these.
_OWN_FIELDS = frozenset({"samplename", "sample set name", "acq method set", "det. units"})


def contents(text: Text, choices: Choices) -> Contents | None:
    lines = text.lines
    filled = [row for row in _body.filled_rows(lines, 0, _body.HEADER_LINES) if _cut(lines[row])]
    fields, count = _fields([_cut(lines[row]) for row in filled])
    is_marked = len(_FIELDS & fields.keys()) > 1 and not _OWN_FIELDS.isdisjoint(fields)
    start = next((row for row in filled[count:] if _body.starts_with_number(lines[row])), None)
    if start is None or not (is_marked or text.ending == ".arw"):
        return None
    above = [_cut(lines[row]) for row in filled[count:] if row < start]
    waves = next((cells[1:] for cells in above if cells[0] == "Wavelength"), None)
    last = above[-1][0] if above else ""
    if (
        waves is None
        and last.lower() not in _FIELDS
        and (_names.is_time(last) or _names.is_unit(last))
    ):
        return None  # A table that heads its own columns.
    choices.refuse_rows()

    rows = _body.wanted(_body.data_rows(lines, start), choices)
    delimiter = _body.delimiter_of(lines[start])
    delimiter = delimiter if delimiter in lines[start] else _cells.SPACES
    names = waves or [fields.get("channel") or fields.get("channel description") or ""]
    times, *columns = _body.numbers_of(lines, rows, delimiter, ["time", *names], choices)
    axis = Axis(times, "min")
    unit = _body.value_unit(next((fields[key] for key in _UNITS if key in fields), ""))
    channels = [
        Channel(name, axis, column, unit, aliases=() if waves else ("1",))
        for name, column in zip(names, columns, strict=True)
    ]
    return Contents("Waters Empower export, in minutes", channels, first=2)


def _fields(rows: list[list[str]]) -> tuple[dict[str, str], int]:
    """By their names in lower case, and the number of rows that cannot be data."""
    rows = rows[:_MOST_FIELDS]
    top = next((k for k, row in enumerate(rows) if _FIELDS & set(map(str.lower, row))), None)
    if top is None:
        return {}, 0
    names = [name.lower() for name in rows[top]]
    if len(names) == 2 and names[1] not in _FIELDS and top + 1 < len(rows):
        below = rows[top + 1][0]
        if below.lower() in _FIELDS or _body.starts_with_number(below):
            return {row[0].lower(): "".join(row[1:2]) for row in rows[top:]}, top + 1
    return dict(zip(names, rows[top + 1] if top + 1 < len(rows) else [], strict=False)), top + 2


def _cut(line: str) -> list[str]:
    cells = _body.cells_of(line, _body.delimiter_of(line))
    return cells if any(cell.strip("-") for cell in cells) else []
