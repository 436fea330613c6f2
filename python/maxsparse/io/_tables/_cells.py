"""Cuts lines into cells, and says what kind of thing each holds."""

import csv
import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise, zip_longest

from maxsparse.io._tables._stamps import STAMP

SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", SPACES)
NUMBER, TEXT, GAP, EMPTY = "n", "t", "g", "e"
COMMENT = "#"
_LONGEST_SAMPLE = 1000

_GROUPED = r"\d{1,3}(?:(?:,\d{3})+(?:\.\d+)?|(?:\.\d{3})+(?:,\d+)?|(?:[ '’]\d{3})+(?:[.,]\d+)?)"
_DIGITS = rf"[-+]?(?:(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eEdD][-+]?\d+)?|{_GROUPED})"
_NUMBER = re.compile(rf"{_DIGITS}|[-+]?(?i:inf(?:inity)?|∞)")
_WITH_UNIT = re.compile(rf"({_DIGITS}) ?((?:[^\W\d_]|[%°])(?:[^\W\d_]|/){{0,5}})")
_GAP = re.compile(
    r"(?i)n[./]? ?[ad]\.?|[-+]?nan|nat|null|none|nil|missing|<na>|k\.a\.|-{1,3}|—|[?.*]"
    r"|#(n/a|nv|[\w/]+[!?])"
)
_COMMENT = re.compile(r"\s*(#(?!(?i:n/a|nv|[\w/]+[!?]))|%|//)")
_RULE = re.compile(r"[\s|:+,;]*[-=_*]{4}[-=_*\s|:+,;]*")
_TOKEN = re.compile(rf'"[^"]*"|(?:{STAMP.pattern})(?!\S)|\S+')
_ALL_NINES = str.maketrans("012345678", "9" * 9)


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        if '"' not in line and ":" not in line:
            return line.split()
        return [token[0].strip('"') for token in _TOKEN.finditer(line)]
    cells = line.split(separator)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [line]
    return list(map(str.strip, cells))


def split_columns(lines: list[str], separator: str, widths: set[int]) -> list[list[str]]:
    """The cells by column. `widths` are the numbers of cells that the lines have."""
    text = separator.join(lines)
    if len(widths) == 1 and '"' not in text and ":" not in text:
        # One cut for the whole block is several times quicker than one for each line.
        cells, width = split(text, separator), max(widths)
        return [cells[k::width] for k in range(width)]
    rows = (split(line, separator) for line in lines)
    return [list(column) for column in zip_longest(*rows, fillvalue="")]


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    if not cell:
        return EMPTY
    if _NUMBER.fullmatch(cell) or STAMP.fullmatch(cell):
        return NUMBER
    return GAP if _GAP.fullmatch(cell) else TEXT


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def patterns_of(lines: list[str], separator: str) -> list[str]:
    """For each line a letter per cell; nothing if it is blank, and `COMMENT` for a comment."""
    # Lines that differ only in their digits share a pattern, which makes a long file quick.
    shapes = "\n".join(lines).translate(_ALL_NINES).split("\n")
    known = {shape: _pattern(shape, separator) for shape in set(shapes)}
    return [known[shape] for shape in shapes]


def _pattern(line: str, separator: str) -> str:
    if _RULE.fullmatch(line):
        return ""
    if _COMMENT.match(line):
        return COMMENT
    if line.strip() == '""':  # How a table of one column marks an empty cell.
        return GAP
    pattern = "".join(map(kind_of, split(line, separator)))
    return pattern if pattern.strip(EMPTY) else ""


def sample_of(lines: list[str]) -> list[str]:
    """Enough lines, from all over the file, to tell its habits."""
    # An odd stride, so that a double-spaced file does not show only its blank lines.
    with_digits = [line for line in lines[:: len(lines) // 10_000 | 1] if re.search(r"\d", line)]
    wanted = max(20, min(1000, 200_000 // max(map(len, with_digits), default=1)))
    return [_start_of(line) for line in with_digits[:: len(with_digits) // wanted + 1]]


def _start_of(line: str) -> str:
    """The first cells of a long line show its habits as well as all of them."""
    if len(line) <= _LONGEST_SAMPLE:
        return line
    start = line[:_LONGEST_SAMPLE]
    cut = next(
        (k for separator in "\t;| ," if (k := start.rfind(separator)) > len(start) / 2), None
    )
    return start[:cut]


def find_separator(lines: list[str], decimal: str | None) -> str:
    """The separator that leaves the most digits in cells that are numbers."""
    sample = [line for line in sample_of(lines) if not _COMMENT.match(line)]
    scores = {s: sum(_digits_in_numbers(line, s) for line in sample) for s in SEPARATORS}
    best = max(scores.values())
    # A preamble has habits of its own, and must not decide between two that suit the data.
    good = [
        separator
        for separator in SEPARATORS
        if scores[separator] >= 0.9 * best
        and sum(_digits_in_numbers(line, separator) for line in sample if separator in line.strip())
        > best / 2
    ]
    if not good:
        return next(separator for separator in SEPARATORS if scores[separator] >= 0.9 * best)
    if good[0] == "\t" and scores[SPACES] >= 0.9 * best:
        # Tabs that only line the columns up come in varying numbers.
        rows = [line for line in sample if kind_of((line.split() or [""])[0]) == NUMBER]
        tabbed = {len(line.rstrip().split("\t")) for line in rows}
        if len(tabbed) > 1 and len({len(line.split()) for line in rows}) == 1:
            return SPACES
    if good[0] == "," and max(scores[SPACES], scores[";"]) >= 0.9 * best:
        if sum(bool(re.search(r"\d,\d+ +[-+]?\d+,\d", line)) for line in sample) > len(sample) / 4:
            return SPACES
        if _comma_is_decimal(lines, decimal):
            return SPACES if SPACES in good else ";"
    return good[0]


def _digits_in_numbers(line: str, separator: str) -> float:
    score, cells = 0.0, split(line.translate(_ALL_NINES), separator)
    for cell in cells:
        if kind_of(cell) == NUMBER:
            # "12 345" is more often two cells than one number.
            spaced = " " in cell and ":" not in cell and separator not in line
            score += cell.count("9") * (0.5 if spaced else 1)
        elif _WITH_UNIT.fullmatch(cell):
            score += cell.count("9")
    is_setting = len(cells) > 1 and [kind_of(cell) for cell in cells].count(NUMBER) == 1
    return (
        score / 10 if is_setting and kind_of(cells[0]) == TEXT and cells[0][0].isalpha() else score
    )


def _comma_is_decimal(lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as `2,5` hold one number or two."""
    if decimal is not None:
        return decimal == ","
    pair = re.compile(r"(?:.*\s)?([-+]?\d+),(\d+)(?:[eE][-+]?\d+)?(?:\s.*)?")
    found = [(k, match) for k, line in enumerate(lines) if (match := pair.fullmatch(line))]
    if not found:
        return any(re.fullmatch(r'\s*"[-+]?\d+,\d+"\s*', line) for line in lines)
    firsts = [int(match[1]) for _, match in found]
    steps = Counter(b - a for a, b in pairwise(firsts))
    counts_up = len(found) >= 8 and any(s and n > 0.9 * len(found) - 1 for s, n in steps.items())
    if counts_up:
        return False
    if any(match[1] == "-0" or re.match(r"0\d", match[2]) for _, match in found):
        return True
    first, match = found[0]
    above = next((line for line in reversed(lines[:first]) if line.strip()), "")
    if re.search(r"[^\W\d]", above) and not _COMMENT.match(above):
        return "," not in above
    raise ValueError(
        f"line {first + 1}: {match[0].strip()!r} may be one number or two; write it with decimal "
        "points, or give --decimal , or --decimal ."
    )


def strip_units(lines: list[str], separator: str) -> tuple[list[str], dict[int, str]]:
    """Takes off a unit that is typed beside every number of a column."""
    sample = sample_of(lines)
    seen = Counter(
        (column, match[2])
        for line in sample
        for column, cell in enumerate(split(line, separator))
        if (match := _WITH_UNIT.fullmatch(cell))
    )
    units = {column: unit for (column, unit), n in seen.items() if n > max(2, 0.7 * len(sample))}
    for unit in set(units.values()):
        beside = re.compile(rf'(?<=\d) ?{re.escape(unit)}(?=[\s",;|]|$)')
        lines = [beside.sub("", line) for line in lines]
    return lines, units
