"""The tables of JCAMP-DX, plain or compressed (McDonald and Wilks, "JCAMP-DX: a standard form for
exchange of infrared spectra in computer readable form").

Compression replaces a number's sign and first digit by a letter, which also says what the number
is: a value (SQZ), the difference from the last value (DIF), or a count of repeats (DUP).
"""

import math
import re
from contextlib import suppress

import numpy as np

from maxsparse.io._sampling import Values

# A few letters can ask for any number of repeats. No spectrometer comes near this.
MOST_POINTS = 1 << 24
Lines = dict[int, str]

_VALUE, _DIFFERENCE, _REPEAT = range(3)
_LETTERS = {
    letter: (kind, f"{sign}{digit}")
    for kind, sign, first, letters in (
        (_VALUE, "", 0, "@ABCDEFGHI"),
        (_VALUE, "-", 1, "abcdefghi"),
        (_DIFFERENCE, "", 0, "%JKLMNOPQR"),
        (_DIFFERENCE, "-", 1, "jklmnopqr"),
        (_REPEAT, "", 1, "STUVWXYZs"),
    )
    for digit, letter in enumerate(letters, first)
}
_DIGITS = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_PLAIN = re.compile(rf"{_DIGITS}(?:[eE][-+]?\d+)?|\?|([^\s,;])")
# An E with a sign and two digits is an exponent. Any other is a 5.
_COMPRESSED = re.compile(rf"{_DIGITS}(?:[eE][-+]\d\d+)?|[@%A-Za-s]\d*\.?\d*|\?|([^\s,;])", re.ASCII)


def ordinates(lines: Lines, count: int) -> Values:
    """Of `(X++(Y..Y))`: each line starts with an abscissa, which the header makes redundant."""
    if count > MOST_POINTS:
        raise ValueError(f"##NPOINTS must be at most {MOST_POINTS}")
    with suppress(ValueError):  # The letters of compression are no part of a plain number.
        plain = [_value(token) for item in lines.items() for token in _tokens(*item, _PLAIN)[1:]]
        if len(plain) == count:
            return np.array(plain)
    values: list[float] = []
    is_checked = False
    for number, line in lines.items():
        own, ends_in_difference = _expanded(number, line, count + 1 - len(values))
        # After a difference, the next line starts with the same value again, as a check.
        if is_checked and own:
            again = own.pop(0)
            # Some writers end on a line that holds only a 0.
            is_end = not own and again == 0 and len(values) == count
            if not (is_end or math.isclose(again, values[-1], rel_tol=1e-9, abs_tol=1e-6)):
                raise ValueError(
                    f"line {number} starts with {again:g}, and must repeat the {values[-1]:g} that "
                    "the line above ends in; a line is damaged or missing"
                )
        values += own
        is_checked = ends_in_difference
    return np.array(values)


def pairs(lines: Lines) -> tuple[Values, Values]:
    """Of `(XY..XY)`."""
    numbers = [_value(token) for item in lines.items() for token in _tokens(*item, _PLAIN)]
    if len(numbers) % 2:
        raise ValueError("truncated: the last point of the table has no value")
    return np.array(numbers[::2]), np.array(numbers[1::2])


def _expanded(number: int, line: str, room: int) -> tuple[list[float], bool]:
    """The line's values, and whether the last came from a difference."""
    values: list[float] = []
    step = None
    for token in _tokens(number, line, _COMPRESSED)[1:]:
        kind, first = _LETTERS.get(token[0], (_VALUE, token[0]))
        amount = _value(first + token[1:])
        if kind == _VALUE:
            step = None
            values.append(amount)
        elif not values:
            raise ValueError(f"line {number}: {token!r} has no value before it")
        elif kind == _DIFFERENCE:
            step = amount
            values.append(values[-1] + step)
        elif len(values) + amount - 1 > room:
            raise ValueError(f"line {number}: {token[:20]!r} repeats a value beyond ##NPOINTS")
        else:
            last = values[-1]
            values += [last + k * (step or 0) for k in range(1, int(amount))]
    return values, step is not None


def _tokens(number: int, line: str, pattern: re.Pattern[str]) -> list[str]:
    matches = list(pattern.finditer(line))
    if stray := next((match[1] for match in matches if match[1]), None):
        raise ValueError(f"line {number}: {stray!r} is not part of a number")
    return [match[0] for match in matches]


def _value(token: str) -> float:
    return math.nan if token == "?" else float(token)
