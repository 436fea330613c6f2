"""Finds out what a file is, and hands it to the reader of that layout."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from maxsparse.io import _tables
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._choices import Choices
from maxsparse.io._instruments import (
    _andi,
    _body,
    _ezchrom,
    _headed,
    _jcamp,
    _mzml,
    _rows,
    _shimadzu,
    _unicorn,
    _waters,
    _workbook,
)
from maxsparse.io._recording import Recording
from maxsparse.io._tables._text import Text, text_of

# Each gives `None` for a text that is not in its layout.
_LAYOUTS = (
    _jcamp.contents,
    _shimadzu.contents,
    _ezchrom.contents,
    _waters.contents,
    _unicorn.contents,
    _headed.witec,
    _headed.renishaw,
    _rows.contents,
    _headed.chemstation,
)


def is_binary(path: Path) -> bool:
    """Whether it is one of these formats, though it is not text."""
    start = _start_of(path)
    return _andi.recognises(start) or _mzml.recognises(start) or _workbook.recognises(start)


def read(path: Path, choices: Choices) -> Recording:
    found = _open(path, choices)
    return _tables.read(found, choices) if isinstance(found, Text) else found.together(choices)


def read_channels(path: Path, choices: Choices) -> list[Recording]:
    found = _open(path, choices)
    if isinstance(found, Text):
        return _tables.read_channels(found, choices)
    return found.apart(choices)


def read_taps(path: Path, choices: Choices) -> Recording:
    found = _open(path, choices)
    return _tables.read_taps(found, choices) if isinstance(found, Text) else found.together(choices)


def read_grid(path: Path, choices: Choices) -> Recording:
    """No layout applies: the first row of an image may climb as an axis does."""
    start = _start_of(path)
    if _andi.recognises(start) or _mzml.recognises(start):
        raise ValueError("holds chromatograms, not an image")
    first, *others = _texts(path, choices)
    if others:
        names = ", ".join(repr(text.sheet) for text in (first, *others))
        raise ValueError(f"choose a sheet with --variable: {names}")
    return _tables.read_grid(first, choices)


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _texts(path: Path, choices: Choices) -> list[Text]:
    if _workbook.recognises(_start_of(path)):
        return _workbook.sheets(path, choices.variable)
    if choices.variable:
        raise ValueError("--variable does not apply to this format")
    text = text_of(path, choices.encoding)
    # Instruments give text the endings of workbooks, so that a spreadsheet opens it.
    if text.ending in _workbook.ENDINGS and not any(map(str.isdigit, "".join(text.lines))):
        raise ValueError("is not a workbook, nor a CSV file with numbers")
    return [text]


def _open(path: Path, choices: Choices) -> Contents | Text:
    """The channels, or the text if it is a plain table."""
    start = _start_of(path)
    for module in (_andi, _mzml):
        if module.recognises(start):
            choices.refuse("lines", "variable", "axis")
            contents: Contents = module.contents(path)
            return contents
    texts = _texts(path, choices)
    if len(texts) == 1:
        found = _in_layout(texts[0], choices)
        if isinstance(found, Text) or texts[0].sheet is None:
            return found
        return replace(found, notes=(*found.notes, f"sheet {texts[0].sheet!r}"))
    channels = [channel for text in texts for channel in _of_sheet(text, choices)]
    return Contents("workbook", channels, notes=("--variable chooses one sheet",))


@np.errstate(all="ignore")  # What overflows is refused as not finite.
def _in_layout(text: Text, choices: Choices) -> Contents | Text:
    trimmed = _without_margin(text)
    return next(filter(None, (layout(trimmed, choices) for layout in _LAYOUTS)), text)


def _without_margin(text: Text) -> Text:
    """A table that was pasted into a sheet need not start in its first column."""
    lines = text.lines
    for mark in _body.DELIMITERS:
        while any(lines) and all(line.startswith(mark) for line in lines if line):
            lines = [line[1:] for line in lines]
    return replace(text, lines=lines)


def _of_sheet(text: Text, choices: Choices) -> list[Channel]:
    """The channels of one among several sheets, named after it."""
    try:
        found = _in_layout(text, choices)
        if isinstance(found, Text):
            recordings = _tables.read_channels(text, replace(choices, columns=()))
            channels = list(map(_as_channel, recordings))
        else:
            channels = list(found.channels)
    except ValueError as error:
        raise ValueError(f"sheet {text.sheet!r}: {error}; --variable chooses a sheet") from None
    return [
        replace(c, name=f"{text.sheet}: {c.name}", aliases=(c.name, str(text.sheet)))
        for c in channels
    ]


def _as_channel(recording: Recording) -> Channel:
    times = recording.time_at(np.arange(len(recording.samples))).astype(np.float64)
    is_timed = recording.dt is not None or recording.times is not None
    axis = Axis(times, recording.unit, recording.time_name or "time")
    return Channel(
        recording.names[0],
        axis if is_timed else Axis(times, None, "sample"),
        recording.samples,
        recording.signal_units[0],
    )
