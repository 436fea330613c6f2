"""What the readers of text exports share: the settings above, and the rows of numbers below."""

import re
from collections.abc import Sequence

from maxsparse.io._choices import Choices
from maxsparse.io._sampling import Values
from maxsparse.io._tables import _cells
from maxsparse.io._tables._numbers import Column, parse_columns

DELIMITERS = "\t;,"
# A header that is further down belongs to something else.
HEADER_LINES = 200
# A spreadsheet may show a negative time as (0.5) or 0.5-.
_NUMERIC_START = re.compile(
    r'\s*"?\s*([-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?|\(\d+[.,]\d+\)|\d+[.,]\d+-)"?([\s,;]|$)'
)
_CLOSING = re.compile(r'(?i)\W*(total|sum)\b|\s*"?[^\s\d",;.+-]\D*$')
_SPELT_OUT = {"volts": "V", "mvolts": "mV", "uvolts": "µV", "µvolts": "µV"}


def delimiter_of(line: str) -> str:
    """Of a header. The rarer marks come first, as the commoner may stand inside a name."""
    unquoted = re.sub(r'"[^"]*"', "", line)
    return next((mark for mark in DELIMITERS if mark in unquoted), "\t")


def cells_of(line: str, delimiter: str) -> list[str]:
    """Without the empty cells that a spreadsheet pads a line with."""
    cells = _cells.split(line, delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_blank(line: str) -> bool:
    return not line.strip(DELIMITERS + ' "')


def starts_with_number(line: str) -> bool:
    return bool(_NUMERIC_START.match(line))


def filled_rows(lines: list[str], start: int = 0, stop: int | None = None) -> list[int]:
    return [row for row in range(len(lines))[start:stop] if not is_blank(lines[row])]


def data_rows(lines: list[str], start: int, stop: int | None = None) -> list[int]:
    """Without comments, and without the words that may close a table, such as a total."""
    rows = [row for row in filled_rows(lines, start, stop) if not _cells.is_comment(lines[row])]
    while rows and _CLOSING.match(lines[rows[-1]]):
        rows.pop()
    return rows


def wanted(rows: Sequence[int], choices: Choices) -> list[int]:
    """Those that `--lines` leaves."""
    first, last = choices.lines or (1, None)
    return [row for row in rows if row + 1 >= first and (last is None or row < last)]


def number(cell: str, subject: str) -> float:
    """A setting, which may have a decimal comma."""
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", cell.strip()):
        raise ValueError(f"{subject} must be a number, got {cell[:40]!r}")
    return float(cell.replace(",", "."))


def value_unit(text: str) -> str | None:
    text = text.strip()
    return _SPELT_OUT.get(text.lower(), text) or None


def columns_of(
    lines: list[str], rows: list[int], delimiter: str, names: list[str], choices: Choices
) -> list[Column]:
    """The rows as a column for each name. A row may be shorter, or end in a remark."""
    width, cells = len(names), []
    for row in rows:
        cut = _cells.split(lines[row], delimiter)
        if _cells.NUMBER in map(_cells.kind_of, cut[width:]):
            raise ValueError(
                f"line {row + 1} has {len(cut)} cells where the header has {width}: "
                f"{lines[row][:60]!r}"
            )
        cells.append(cut[:width] + [""] * (width - len(cut)))
    by_column = [[cut[k] for cut in cells] for k in range(width)]
    return parse_columns(by_column, names, [row + 1 for row in rows], delimiter, choices.decimal)


def numbers_of(
    lines: list[str], rows: list[int], delimiter: str, names: list[str], choices: Choices
) -> list[Values]:
    """The same for a table that is full, and all numbers."""
    if not rows:
        raise ValueError("there are no rows of numbers under the header")
    check_end(lines, rows, delimiter, len(names))
    return [checked(column) for column in columns_of(lines, rows, delimiter, names, choices)]


def check_end(lines: list[str], rows: list[int], delimiter: str, width: int) -> None:
    if rows[-1] == len(lines) - 1 and len(_cells.split(lines[-1], delimiter)) < width:
        raise ValueError(f"truncated: line {len(lines)} ends after {lines[-1][-40:]!r}")


def checked(column: Column) -> Values:
    if column.flaw:
        raise ValueError(column.flaw)
    return column.values


def check_count(subject: str, announced: float, found: int, choices: Choices) -> None:
    if found != announced and choices.lines is None:
        cause = "truncated: " if found < announced else ""
        raise ValueError(
            f"{cause}{subject} announces {announced:.0f} points, and there are {found}"
        )
