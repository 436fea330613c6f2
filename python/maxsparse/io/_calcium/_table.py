"""A table with a column for each cell, such as the CSV that Inscopix's software exports."""

import re
from dataclasses import replace
from pathlib import Path

from maxsparse.io._choices import Choices
from maxsparse.io._instruments._read import _open
from maxsparse.io._recording import Recording
from maxsparse.io._tables._parse import parse
from maxsparse.io._tables._read import _recording
from maxsparse.io._tables._roles import CONSTANT, EMPTY, SIGNAL, SPARSE
from maxsparse.io._tables._text import Text

# Inscopix has a row of names, and below it this heading and a row of statuses.
_STATUSES = "Time(s)/Cell Status"
_STATUS = re.compile(r"\s+(accepted|rejected|undecided)$")


def read(path: Path, choices: Choices) -> Recording:
    """Unlike in other tables, a constant or empty column keeps its place, and rows may be lost."""
    text = _open(path, choices)
    if not isinstance(text, Text):
        return text.together(choices)
    table = parse(text, choices)
    roles = table.roles
    has_statuses = roles.columns[0].name == _STATUSES
    if has_statuses:
        roles.columns[:] = [replace(c, name=_STATUS.sub("", c.name)) for c in roles.columns]
    if has_statuses and len(roles.columns) == 2 and table.lines[0] > 2:
        # A lone name above the statuses passes for the table's title.
        name = text.lines[table.lines[0] - 3].rpartition(",")[2].strip()
        roles.columns[1] = replace(roles.columns[1], name=name)
    cells = roles.signals(choices.columns)
    if not choices.columns:
        last = max(column.position for column in cells)
        cells = [
            column
            for column in roles.having(SIGNAL, CONSTANT, SPARSE, EMPTY)
            if column.name or roles.role(column) != EMPTY or 1 < column.position < last
        ]
    found = _recording(table, cells, choices.dt, takes_holes=True)
    return replace(found, time_name="time (s)") if has_statuses else found
