"""The `.asc` export of EZChrom and EZStart.

A header gives each setting once for each channel. One column follows, with the channels end to end.
"""

import numpy as np

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._choices import Choices
from maxsparse.io._instruments import _body
from maxsparse.io._tables._text import Text

_POINTS, _RATE, _FACTOR = "Total Data Points", "Sampling Rate", "Y Axis Multiplier"
Settings = dict[str, list[str]]


def contents(text: Text, choices: Choices) -> Contents | None:
    lines, head = text.lines, text.lines[: _body.HEADER_LINES]
    row = next((k for k, line in enumerate(head) if _POINTS in line), None)
    if row is None or not any(_FACTOR in line for line in head):
        return None
    delimiter = _body.delimiter_of(lines[row])
    start = next((k for k in range(row, len(head)) if _body.starts_with_number(head[k])), len(head))
    pairs = (_body.cells_of(line, delimiter) for line in head[:start])
    settings = {cells[0].rstrip(": "): cells[1:] for cells in pairs if cells}
    for key in {_POINTS, _RATE, _FACTOR} - settings.keys():
        raise ValueError(f"the header of this EZChrom export has no line that gives {key}")
    choices.refuse_rows()

    counts = [_body.number(cell, _POINTS) for cell in settings[_POINTS] if cell[:1].isdigit()]
    rows = _body.data_rows(lines, start)
    _body.check_count("the header", sum(counts), len(rows), choices)
    channels, end = [], 0
    for k, count in enumerate(counts):
        own = rows[end : (end := end + int(min(count, len(rows))))]
        if kept := _body.wanted(own, choices):
            (values,) = _body.numbers_of(lines, kept, delimiter, [""], choices)
            positions = own.index(kept[0]) + np.arange(len(kept))
            unit = _body.value_unit(_setting(settings, "Y Axis Title", k))
            factor = _factor(settings, _FACTOR, k)
            channels.append(
                Channel(str(k + 1), _axis(settings, k, positions), values * factor, unit)
            )
    return Contents("EZChrom export", channels)


def _setting(settings: Settings, key: str, channel: int) -> str:
    return "".join(settings.get(key, [])[channel : channel + 1])


def _factor(settings: Settings, key: str, channel: int) -> float:
    value = _body.number(_setting(settings, key, channel), f"the {key} of channel {channel + 1}")
    if value == 0 or (value < 0 and key == _RATE):
        raise ValueError(f"the {key} of channel {channel + 1} is {value:g}")
    return value


def _axis(settings: Settings, channel: int, positions: np.ndarray) -> Axis:
    seconds = positions / _factor(settings, _RATE, channel)
    title = _setting(settings, "X Axis Title", channel) or "s"
    if (unit := _names.unit_of(title)) in _names.SECONDS:
        # The file's own multiplier is rounded: 0.016667 for minutes.
        return Axis(seconds / _names.SECONDS[unit], unit)
    return Axis(seconds * _factor(settings, "X Axis Multiplier", channel), unit or title)
