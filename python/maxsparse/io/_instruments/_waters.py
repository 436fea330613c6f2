"""The `.arw` export of Waters Empower, whose times are in minutes, though it does not say so.

The fields that the user chose stand above the rows: as a row of names over a row of values, or as
a name and a value on each line. A diode array's export then lists its wavelengths.
"""

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._choices import Choices
from maxsparse.io._instruments import _body
from maxsparse.io._tables._text import Text

_UNITS = ("Det. Units", "Detector Units", "Units")
_FIELDS = frozenset(
    {"SampleName", "Channel", "Channel Description", "Channel Name", "Channel Id", "Vial"}
    | {"Sample Set Name", "Instrument Method Name", "Acq Method Set", "Date Acquired", "Injection"}
    | {"Injection Volume", "Injection Id", "System Name", "Sample Type", "Run Time", *_UNITS}
)
# Other programs have fields such as Vial too, but none of these.
_OWN_FIELDS = frozenset({"SampleName", "Sample Set Name", "Acq Method Set", "Det. Units"})


def contents(text: Text, choices: Choices) -> Contents | None:
    lines = text.lines
    is_named = text.ending == ".arw"
    filled = _body.filled_rows(lines, 0, _body.HEADER_LINES)
    top = next((row for row in filled if not _FIELDS.isdisjoint(_cut(lines[row])[:1])), None)
    filled = [row for row in filled if row >= (top or 0)]
    if not filled or not (is_named or top is not None):
        return None
    first = _cut(lines[filled[0]])
    is_across = len(first) > 2 or _FIELDS.issuperset(first)
    is_across &= not _body.starts_with_number(lines[filled[0]])
    start = next(
        (
            k
            for k, row in enumerate(filled)
            if k > is_across and _body.starts_with_number(lines[row])
        ),
        None,
    )
    if start is None:
        return None
    start = 0 if _body.starts_with_number(lines[filled[0]]) else start
    header = [_cut(lines[row]) for row in filled[:start]]
    if is_across:
        fields, rest = dict(zip(header[0], header[1], strict=False)), header[2:]
    else:
        fields, rest = {cells[0]: "".join(cells[1:2]) for cells in header}, header
    waves = next((cells[1:] for cells in rest if cells[0] == "Wavelength"), None)
    is_headed = bool(rest) and rest[-1][0] not in _FIELDS and _names.is_time(rest[-1][0])
    is_ours = is_named or (len(_FIELDS & fields.keys()) > 1 and _OWN_FIELDS & fields.keys())
    if not is_ours or (waves is None and (is_headed or (is_across and rest))):
        return None  # A table that heads its own columns.
    choices.refuse_rows()

    rows = _body.wanted(_body.filled_rows(lines, filled[start]), choices)
    delimiter = _body.delimiter_of(lines[filled[start]])
    if delimiter not in lines[filled[start]]:
        delimiter = " "
    own = fields.get("Channel") or fields.get("Channel Description") or ""
    names = [own] if waves is None else waves
    times, *columns = _body.numbers_of(lines, rows, delimiter, ["time", *names], choices)
    axis = Axis(times, "min")
    unit = _body.value_unit(next((fields[key] for key in _UNITS if key in fields), ""))
    aliases = ("1",) if waves is None else ()
    channels = [
        Channel(name, axis, column, unit, aliases=aliases)
        for name, column in zip(names, columns, strict=True)
    ]
    return Contents("Waters Empower export, in minutes", channels, first=2)


def _cut(line: str) -> list[str]:
    return _body.cells_of(line, _body.delimiter_of(line)) or [""]
