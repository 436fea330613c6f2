"""From a text file to the columns of its one block of data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from maxsparse.io import _names
from maxsparse.io._choices import Choices
from maxsparse.io._sampling import even_step
from maxsparse.io._tables import _cells
from maxsparse.io._tables._blocks import Block, Sheet, find_blocks, weight
from maxsparse.io._tables._cells import EMPTY, NUMBER, SPACES, TEXT
from maxsparse.io._tables._header import find_names, has_numbered_names
from maxsparse.io._tables._numbers import parse_columns
from maxsparse.io._tables._roles import INDEX, SIGNAL, TIME, Roles, assign_roles
from maxsparse.io._tables._text import Text

# A time column without a name stands among the first few.
_LEADING = 4
_PROMISE = re.compile(
    r"(?i)\W*(?:(?:number|no\.?|#) of |total )?(?:data ?|n)?points\b[\s\"]*[\s:=,;][\s\"]*(\d+)\W*"
)


@dataclass(frozen=True)
class Table:
    roles: Roles
    lines: list[int]
    """The line of the file that each row stands on, from 1."""
    notes: tuple[str, ...] = ()


@np.errstate(all="ignore")  # A stray 1e308 only fails the comparisons that it overflows.
def parse(text: Text, choices: Choices, alone: bool = False) -> Table:
    """With `alone`, numbers of the same layout outside the block are an error."""
    lines, guessed = text.lines, text.guessed
    if choices.lines is not None:
        first, last = choices.lines
        lines = [""] * min(first - 1, len(lines)) + lines[first - 1 : last] + [""]
    separator = "\t" if _has_cells(text) else _cells.find_separator(lines, choices.decimal)
    lines, units = _cells.strip_units(lines, separator)
    sheet = Sheet(lines, separator, _cells.patterns_of(lines, separator))
    blocks = find_blocks(sheet)
    if not blocks:
        example = next((k for k, line in enumerate(lines) if re.search(r"\d", line)), None)
        shown = "" if example is None else f"; line {example + 1} is {lines[example][:60]!r}"
        raise ValueError(f"there are no rows of numbers{shown}")

    for one, other in pairwise(blocks) if alone else ():
        if one.pattern == other.pattern:
            between = range(one.rows[-1], other.rows[0])
            row = next((k for k in between if TEXT in sheet.patterns[k]), other.rows[0])
            raise ValueError(f"line {row + 1}: {lines[row][:60]!r} interrupts the numbers")
    block, table = _choose(sheet, blocks, choices, units)
    notes = _check_complete(sheet, block) if choices.lines is None else []
    if guessed and not all(column.name.isascii() for column in table.roles.columns):
        notes.append(f"names read as {guessed}; --encoding changes that")
    if text.sheet is not None:
        notes.append(f"sheet {text.sheet!r}")
    others = [
        b.span for b in blocks if b is not block and len(b.rows) > 2 and weight(b.pattern) == 1
    ]
    if others:
        notes.append(f"skipped the numbers on lines {', '.join(others[:5])}")
    return replace(table, notes=(*table.notes, *notes))


def _has_cells(text: Text) -> bool:
    """A sheet has, unless a whole CSV file was pasted into its first column."""
    return text.sheet is not None and any("\t" in line for line in text.lines)


def _choose(
    sheet: Sheet, blocks: list[Block], choices: Choices, units: dict[int, str]
) -> tuple[Block, Table]:
    def size(block: Block) -> float:
        return max(len(block.rows), block.pattern.count(NUMBER)) * weight(block.pattern)

    def table(block: Block) -> Table:
        floor = max((b.rows[-1] + 1 for b in blocks if b.rows[-1] < block.rows[0]), default=0)
        # A line of numbered channel names, or of settings, is no block that hides what is above.
        floor = max(0, floor - 4) if floor == block.rows[0] else floor
        return _tabulate(sheet, block, floor, choices, units)

    # A long row of numbered channels is the header of the rows below, and no rival of theirs.
    tops = {block.rows[0]: len(block.pattern) for block in blocks if len(block.rows) > 1}
    bodies = [b for b in blocks if tops.get(b.rows[0] + 1) != len(b.pattern) or len(b.rows) > 1]
    largest = max(bodies, key=size)
    rivals = [b for b in bodies if b is largest or size(b) >= max(16, size(largest) / 20)]
    if len(rivals) == 1:
        rivals = [b for b in bodies if size(b) > size(largest) / 2]
    if len(rivals) == 1:
        return largest, table(largest)

    # Lists of peaks and of settings may be long, but they are not evenly sampled in time.
    tables = {id(block): table(block) for block in rivals[:50]}
    timed = [b for b in rivals[:50] if _is_recording(tables[id(b)].roles)]
    if timed and size(largest) > 4 * max(map(size, timed)):
        timed.append(largest)
    rivals = timed or [b for b in rivals if size(b) > size(largest) / 4]
    if len(rivals) > 1:
        spans = ", ".join(block.span for block in rivals[:6])
        raise ValueError(
            f"there are {len(rivals)} blocks of data, on lines {spans}; choose one with --lines"
        )
    return rivals[0], tables.get(id(rivals[0])) or table(rivals[0])


def _is_recording(roles: Roles) -> bool:
    timed = any(even_step(column.values) for column in roles.having(TIME))
    return timed and bool(roles.having(SIGNAL))


def _tabulate(
    sheet: Sheet, block: Block, floor: int, choices: Choices, units: dict[int, str]
) -> Table:
    rows = block.rows[has_numbered_names(sheet, block) :]
    lines = [row + 1 for row in rows]
    patterns = {sheet.patterns[row] for row in rows}
    width = max(len(pattern.rstrip(EMPTY + TEXT)) for pattern in patterns)
    width = max(width, len(block.pattern.rstrip(EMPTY)))
    heading = find_names(sheet, block, max(map(len, patterns)), floor)
    if heading is None and rows != block.rows:
        numbers = sheet.cells(block.rows[0])
        # 0, 1, 2, … would be taken for the columns' own numbers, which count from 1.
        heading = (
            None if "0" in numbers[:2] else (numbers + [""] * width)[: max(width, len(numbers))]
        )
    _check_widths(sheet, block, heading)

    texts = [sheet.lines[row] for row in rows]
    columns = _cells.split_columns(texts, sheet.separator, set(map(len, patterns)))[:width]
    names = (heading or [""] * width)[:width]
    for k, unit in units.items():
        if k < width and _names.unit_of(names[k]) is None:
            names[k] = f"{names[k]} ({unit})".strip()

    def roles_of(kept: Sequence[int]) -> Roles:
        cells, heads = [columns[k] for k in kept], [names[k] for k in kept]
        return assign_roles(parse_columns(cells, heads, lines, sheet.separator, choices.decimal))

    def has_axis() -> bool:
        """Among thousands of short columns, some climb evenly by chance."""
        named = [k for k, name in enumerate(names) if name and _names.is_time(name)]
        return bool(roles_of(sorted({*range(min(width, _LEADING)), *named})).having(TIME, INDEX))

    if not _runs_along_rows(names, len(rows), choices.axis, has_axis):
        blank = block.rows[-1] + 1 - block.rows[0] - len(block.rows)
        notes = (f"skipped {blank} lines without data between the rows",) if blank else ()
        return Table(roles_of(range(width)), lines, notes)

    cells = [sheet.cells(row) for row in rows]
    labelled = block.pattern.startswith(TEXT) and not re.search(
        r"\d[.,]\d|^\W*\d+\W*$", cells[0][0]
    )
    count = block.pattern.rindex(NUMBER) + 1
    names = [row[0] if labelled else "" for row in cells]
    traces = [(row + [""] * count)[labelled:count] for row in cells]
    places = [lines[0]] * (count - labelled)
    turned = parse_columns(traces, names, places, sheet.separator, choices.decimal)
    return Table(assign_roles(turned), places, ("each row is a trace",))


def _runs_along_rows(
    names: list[str], rows: int, axis: int | None, has_axis: Callable[[], bool]
) -> bool:
    if axis is not None:
        if axis not in (0, 1, -1, -2):
            raise ValueError(f"--axis must be 0 (down the columns) or 1 for a table, got {axis}")
        return axis in (1, -1)
    width, named = len(names), any(names)
    if width <= rows or (rows > 3 and has_axis()) or (named and width < 16):
        return False
    if rows < 8 and (rows == 1 or width >= 16):
        return True
    if named or width < 16:
        return False
    raise ValueError(
        f"the table has {rows} rows, {width} columns and no time column; give --axis 0 if time "
        "runs down the columns, or --axis 1 if it runs along the rows"
    )


def _check_widths(sheet: Sheet, block: Block, names: list[str] | None) -> None:
    """A row with more or fewer numbers than the rest may have them in the wrong columns."""
    usual = len(block.pattern)
    for row in block.rows:
        pattern = sheet.patterns[row]
        if len(pattern) == usual:
            continue
        short = len(pattern) <= block.pattern.rindex(NUMBER)
        if short and row == len(sheet.lines) - 1:
            raise ValueError(f"truncated: line {row + 1} ends after {sheet.lines[row][-40:]!r}")
        named = names is not None and all(names[usual : len(pattern)]) and len(names) > usual
        shifted = short and sheet.separator == SPACES and len(pattern) > 1
        if shifted or (NUMBER in pattern[usual:] and not named):
            raise ValueError(
                f"line {row + 1} has {len(pattern)} cells where the others have {usual}: "
                f"{sheet.lines[row][:60]!r}"
            )
    if sheet.separator == "," and names is None and usual > 2:
        sample = [sheet.lines[row] for row in block.rows[:500]]
        padded = [line for line in sample if re.search(r"\d,0\d+(,|$)", line)]
        if padded and not any("." in line or '"' in line for line in sample):
            raise ValueError(
                f"commas seem to be both separator and decimal mark in {padded[0][:60]!r}; "
                "save the table with semicolons or decimal points"
            )


def _check_complete(sheet: Sheet, block: Block) -> list[str]:
    """Compares the rows with the number that the preamble announces."""
    for row in range(block.rows[0] - 1, max(-1, block.rows[0] - 200), -1):
        if promise := _PROMISE.fullmatch(sheet.lines[row]):
            if int(promise[1]) <= len(block.rows) or len(block.rows) == 1:
                break
            text = f"line {row + 1} announces {promise[1]} points, and there are {len(block.rows)}"
            if not any(sheet.patterns[block.rows[-1] + 1 :]):
                raise ValueError(f"truncated: {text}; --lines {block.span} reads those")
            return [text]
    return []
