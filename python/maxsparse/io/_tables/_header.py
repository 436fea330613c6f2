"""The names above a block of numbers."""

import re

from maxsparse.io import _names
from maxsparse.io._tables import _cells
from maxsparse.io._tables._blocks import Block, Sheet
from maxsparse.io._tables._cells import NUMBER, SPACES, TEXT, kind_of

_LOOK_UP = 4


def has_numbered_names(sheet: Sheet, block: Block) -> bool:
    """Whether the first row is 0, 1, 2, …, or any numbers over an index: as pandas has it."""
    if len(block.rows) < 3:
        return False
    cells, below = sheet.cells(block.rows[0]), sheet.cells(block.rows[1])
    if cells[0] == "":
        is_named = block.rows[0] > 0 and TEXT in sheet.patterns[block.rows[0] - 1][1:]
        is_counted = cells[1:] == [str(k) for k in range(len(cells) - 1)]
        return bool(re.fullmatch(r"0([.,]0*)?", below[0])) and (is_counted or not is_named)
    if cells != [str(k) for k in range(len(cells))]:
        return False
    restarts = len(cells) == 2 and bool(re.fullmatch(r"0[.,]0*", below[0]))
    return restarts or (len(cells) > 2 and not any(cell.isdecimal() for cell in below))


def find_names(sheet: Sheet, block: Block, width: int, floor: int) -> list[str] | None:
    """A name for each column, from the lines between `floor` and the block."""
    above = [row for row in range(block.rows[0] - 1, floor - 1, -1) if sheet.patterns[row]]
    rows = [_as_names(sheet, row, block.pattern, width) for row in above[:_LOOK_UP]]
    # Lines of units, types or remarks may stand between the names and the numbers.
    found = [(k, row) for k, row in enumerate(rows) if row is not None]
    timed = [(k, row) for k, row in found if _heads_a_time_column(row, block.pattern)]
    if not timed and (not found or found[0][0] > 0):
        return None
    level, names = (timed or found)[0]
    if timed and level > 0 and _is_setting(sheet, above[level]):
        if found[0][0] > 0:
            return None
        level, names = found[0]
    if level == 0 and _are_units(names) and len(rows) > 1 and rows[1] is not None:
        level, names = 1, rows[1]
    upper = rows[level + 1] if level + 1 < len(rows) else None
    if upper is not None and len(set(filter(None, names))) < len(list(filter(None, names))):
        names = [" ".join(filter(None, pair)) for pair in zip(upper, names, strict=True)]
    below = rows[level - 1] if level else None
    if below is None:
        return names
    if _are_units(below) or any(_names.is_unit(cell) for cell in below):
        units = [cell.strip("()[] -") for cell in below]
        return [f"{n} ({u})".strip() if u else n for n, u in zip(names, units, strict=True)]
    return [" ".join(filter(None, pair)) for pair in zip(names, below, strict=True)]


def _is_setting(sheet: Sheet, row: int) -> bool:
    """Such as `Date,03.02.2021`, which has a word for time but heads nothing."""
    return NUMBER in sheet.patterns[row] or ":" in sheet.lines[row]


def _heads_a_time_column(names: list[str], pattern: str) -> bool:
    return any(
        kind == NUMBER and _names.is_time(name) and not _names.is_unit(name)
        for name, kind in zip(names, pattern, strict=False)
    )


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return any(map(_names.is_unit, filled)) and all(
        _names.is_unit(cell) or len(cell) <= 6 for cell in filled
    )


def _as_names(sheet: Sheet, row: int, pattern: str, width: int) -> list[str] | None:
    line = sheet.lines[row]
    needed = pattern.rindex(NUMBER) + 1
    bare = re.sub(r"^\s*(#+|%|//)\s*", "", line)
    # A leading # may start a comment or head the index, so a cut that fits exactly goes first.
    pairs = zip(_cuts(bare, sheet.separator), _cuts(line, sheet.separator), strict=False)
    cuts = [cut for pair in pairs for cut in pair]
    if bare != line:
        cuts.sort(key=lambda cut: len(cut) != width)
    for cells in cuts:
        while len(cells) > width and not cells[-1]:
            cells.pop()
        longer = len(cells) > width and sheet.separator not in (SPACES, ",")
        if (needed <= len(cells) <= width or longer) and _look_like_names(cells, pattern):
            cells += [""] * (width - len(cells))
            # The apostrophe is how a spreadsheet is told to keep a cell as text.
            return [re.sub(r"^'(?=[-+=@\d.])", "", cell) for cell in cells[:width]]
    cells = _cells.split(line, sheet.separator)
    starts_at_one = row + 1 < len(sheet.lines) and re.match(r'"?1"?[\s,;]', sheet.lines[row + 1])
    if len(cells) == width - 1 and starts_at_one and set(map(kind_of, cells)) == {TEXT}:
        return ["", *cells]  # R leaves its column of row numbers without a name.
    return None


def _cuts(line: str, separator: str) -> list[list[str]]:
    """Ways to cut a line of names, which may hold spaces or use a separator of their own."""
    cuts = [] if separator == SPACES else [_cells.split(line, separator)]
    if separator == SPACES or separator not in line:
        line = line.strip()
        cuts += [_cells.split(line, other) for other in "\t;," if other in line]
        cuts.append(re.split(r"\s{2,}", line))
        cuts.append(
            [name.strip('"') for name in re.findall(r'"[^"]*"|\S+(?: +[(\[/].*?\S(?= |$))?', line)]
        )
        cuts.append(re.split(r"(?<=[)\]])\s+", line))
        cuts.append(_cells.split(line, SPACES))
    return cuts


def _look_like_names(cells: list[str], pattern: str) -> bool:
    over_numbers = [cell for cell, kind in zip(cells, pattern, strict=False) if kind == NUMBER]
    kinds = [kind_of(cell) for cell in over_numbers]
    if NUMBER not in kinds:
        return TEXT in kinds and (len(kinds) == 1 or kinds[-1] == TEXT or kinds.count(TEXT) > 1)
    # Channels may be named by a number, such as a wavelength.
    first = over_numbers[0]
    named_axis = (_names.is_time(first) or _names.is_axis(first)) and not first.endswith(":")
    return kinds[0] == TEXT and (named_axis or kinds.count(TEXT) > 1 or len(kinds) > 2)
