"""Finds the blocks of numbers among the lines of a file."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np

from maxsparse.io._sampling import is_steady
from maxsparse.io._tables import _cells
from maxsparse.io._tables._cells import COMMENT, EMPTY, GAP, NUMBER, TEXT
from maxsparse.io._tables._stamps import STAMP, seconds_of

_MOST_LAYOUTS = 6
_SPOILT_NUMBER = re.compile(
    r"[^\d\s]{1,8} ?[-+]?\d+[.,]\d+|[-+]?\d+[.,]\d+ ?\D{1,6}"
    r"|(about|approx\.?|ca\.?|[~<>≈]) ?[-+]?\d+"
)


@dataclass(frozen=True)
class Sheet:
    """The lines of a file, with the kinds of their cells."""

    lines: list[str]
    separator: str
    patterns: list[str]

    def cells(self, row: int) -> list[str]:
        return _cells.split(self.lines[row], self.separator)


@dataclass(frozen=True)
class Block:
    rows: list[int]
    """Indices of lines."""
    pattern: str
    """That of its typical row."""

    @property
    def span(self) -> str:
        return f"{self.rows[0] + 1}-{self.rows[-1] + 1}"


def find_blocks(sheet: Sheet) -> list[Block]:
    """Each layout of rows takes its blocks in turn, the commonest first."""
    free = list(sheet.patterns)
    blocks: list[Block] = []
    for _ in range(_MOST_LAYOUTS):
        counts = Counter(pattern for pattern in free if NUMBER in pattern)
        if not counts:
            break
        typical = max(counts, key=lambda pattern: counts[pattern] * weight(pattern))
        for rows in _Layout(sheet, typical).blocks(free):
            blocks.append(Block(rows, typical))
            free[rows[0] : rows[-1] + 1] = TEXT * (rows[-1] + 1 - rows[0])
        free = [TEXT if pattern == typical else pattern for pattern in free]
    return sorted(blocks, key=lambda block: block.rows[0])


def weight(pattern: str) -> float:
    """How much a row looks like data. A word and one number is how settings are listed."""
    return 0.1 if pattern.startswith(TEXT) and pattern.count(NUMBER) == 1 else 1.0


class _Layout:
    """The rows that have their numbers where `typical` has them."""

    def __init__(self, sheet: Sheet, typical: str) -> None:
        self.sheet, self.typical = sheet, typical
        self.numeric = [k for k, kind in enumerate(typical) if kind == NUMBER]

    def blocks(self, patterns: list[str]) -> list[list[int]]:
        fits = cache(self._fits)
        runs: list[list[int]] = []
        for row, pattern in enumerate(patterns):
            if fits(pattern):
                if runs and runs[-1][-1] == row - 1:
                    runs[-1].append(row)
                else:
                    runs.append([row])
        joined = runs[:1]
        for run in runs[1:]:
            between = self._bridge(joined[-1], run, is_spaced=len(runs) > 6)
            if between is None:
                joined.append(run)
            else:
                joined[-1] += between + run
        return [
            self._with_edges_settled(rows)
            for rows in joined
            if any(patterns[row] == self.typical for row in rows)
        ]

    def _fits(self, pattern: str) -> bool:
        if pattern in ("", COMMENT):
            return False
        kinds = [pattern[k] if k < len(pattern) else EMPTY for k in self.numeric]
        if TEXT in kinds:  # A word in place of a value is reported if that column is used.
            return kinds[0] == NUMBER and len(pattern) == len(self.typical)
        return NUMBER in kinds or GAP in kinds

    def _axis(self, rows: list[int], column: int) -> np.ndarray:
        """The values of a column, well enough to see whether they count on."""
        cells = ["".join(self.sheet.cells(row)[column : column + 1]) for row in rows]
        if any(STAMP.fullmatch(cell) for cell in cells):
            return seconds_of(cells)
        plain = [cell.replace(",", ".") for cell in cells]
        number = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
        return np.array([float(cell) if number.fullmatch(cell) else np.nan for cell in plain])

    def _steps_across(self, before: list[int], after: list[int]) -> float | None:
        """How many steps an axis takes from one run to the next; `None` if there is no axis."""
        before, after = before[-20:], after[:20]
        for column in self.numeric[:3]:
            values = self._axis(before + after, column)
            head, tail = values[: len(before)], values[len(before) :]
            longer = head if len(head) >= len(tail) else tail
            steps = np.diff(longer[~np.isnan(longer)])
            # The flank of a peak is steady too, but not straight.
            is_axis = is_steady(longer) and np.ptp(steps) <= 1.5 * abs(steps.mean())
            if is_axis and len(self.numeric) > 1 and not np.isnan(across := tail[0] - head[-1]):
                return float(across / steps.mean())
        return None

    def _bridge(self, before: list[int], after: list[int], is_spaced: bool) -> list[int] | None:
        """The rows that make two runs one block; `None` if they are two.

        In a file that `is_spaced`, blank lines are a habit and end nothing.
        """
        patterns = self.sheet.patterns
        between = range(before[-1] + 1, after[0])
        filled = [row for row in between if patterns[row]]
        words = [row for row in filled if patterns[row] != COMMENT]
        spoilt = [row for row in words if self._is_like_data(row)]
        widths = [{len(patterns[row]) for row in run[:20] + run[-20:]} for run in (before, after)]
        if widths[0].isdisjoint(widths[1]):
            return None
        names = TEXT * max(2, len(self.numeric))
        headers = [self.sheet.lines[row] for row in words if names in patterns[row]]
        above = self.sheet.lines[max(0, before[0] - 5) : before[0]]
        if headers and len(after) < 4 and headers[-1] not in above:
            return None
        steps = self._steps_across(before, after)
        has_begun = len(before) > 2 or words == spoilt
        if steps is not None and 0 <= steps < 2.5 + len(spoilt) and has_begun:
            return spoilt if steps > 1.5 else []
        if steps is not None and steps < 0:
            return None
        if not filled:
            short, long = sorted((len(before), len(after)))
            is_stray = not is_spaced and short < 4 and long > 16
            return None if is_stray and not self._are_alike(before, after, 1) else []
        if len(filled) < len(between) or len(words) > 3 or not self._are_alike(before, after):
            return None
        return None if headers else words

    def _is_like_data(self, row: int) -> bool:
        pattern = self.sheet.patterns[row]
        return len(pattern) == len(self.typical) and NUMBER in pattern

    def _are_alike(self, before: list[int], after: list[int], fewest: int = 3) -> bool:
        """Whether two runs are written in one way, unlike a setting and the data below it.

        Whole numbers all look alike, so it takes `fewest` of them to tell.
        """
        if min(len(before), len(after)) > 8:
            return True
        short, long = sorted((before, after), key=len)
        known = {self._decimals(row) for row in long[:200]}
        whole = known == {(0,) * len(self.numeric)}
        return all(self._decimals(row) in known for row in short) and not (
            whole and len(short) < fewest
        )

    def _decimals(self, row: int) -> tuple[int, ...]:
        cells = self.sheet.cells(row)
        fractions = [re.search(r"[.,]\d+", cells[k]) for k in self.numeric if k < len(cells)]
        return tuple(len(fraction[0]) if fraction else 0 for fraction in fractions)

    def _with_edges_settled(self, rows: list[int]) -> list[int]:
        """Drops stray numbers that touch the block; takes in an end row with a typo."""
        patterns = self.sheet.patterns
        typical = [k for k, row in enumerate(rows) if patterns[row] == self.typical]
        first, last = typical[0], typical[-1] + 1
        while first and self._belongs(rows[first - 1 : first], rows[first : first + 20], 0):
            first -= 1
        while last < len(rows) and self._belongs(
            rows[max(first, last - 20) : last], [rows[last]], 1
        ):
            last += 1
        rows = rows[first:last]
        if len(rows) > 16 and self._is_size(rows):
            rows = rows[1:]
        above, below = rows[0] - 1, rows[-1] + 1
        if above > 0 and self._has_typo(above) and set(patterns[above - 1]) == {TEXT}:
            rows.insert(0, above)
        if below < len(patterns) and self._has_typo(below):
            rows.append(below)
        return rows

    def _belongs(self, before: list[int], after: list[int], side: int) -> bool:
        row = after[0] if side else before[0]
        pattern = self.sheet.patterns[row]
        if side and row == len(self.sheet.lines) - 1 and len(pattern) < len(self.typical):
            return True  # Cut off in mid-line, which the reader reports.
        is_untimed = side and len(self.numeric) > 1 and pattern[self.numeric[0] :][:1] == EMPTY
        if is_untimed and is_steady(self._axis(before, self.numeric[0])):
            return False  # A total.
        steps = self._steps_across(before, after)
        if steps is not None and 0 <= steps < 2.5:
            return True
        same_width = len(pattern.rstrip(TEXT)) == len(self.typical.rstrip(TEXT))
        if steps is None:
            return same_width or len(pattern) == len(self.typical)
        return same_width and pattern.count(NUMBER) >= len(self.numeric)

    def _is_size(self, rows: list[int]) -> bool:
        """Whether the first row only announces how many follow."""
        announces = self.sheet.cells(rows[0])[0] == str(len(rows) - 1)
        return announces and not self._are_alike(rows[:1], rows[1:], 1)

    def _has_typo(self, row: int) -> bool:
        cells = self.sheet.cells(row)
        if len(cells) != len(self.typical) or self.sheet.patterns[row] == COMMENT:
            return False
        odd = [cells[k] for k in self.numeric if _cells.kind_of(cells[k]) != NUMBER]
        return len(odd) == 1 and bool(_SPOILT_NUMBER.fullmatch(odd[0]))
