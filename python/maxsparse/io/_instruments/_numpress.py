"""The three codings of Teleman et al., "Numerical compression schemes for proteomics mass
spectrometry data" (MS-Numpress)."""

import numpy as np

from maxsparse.io._sampling import Values


def linear(data: bytes) -> Values:
    """A scale, two values, and then how far each value is off the line through the last two."""
    starts = np.frombuffer(data[8:16], "<u4", len(data[8:16]) // 4).astype(np.float64)
    if len(starts) < 2:
        return starts / _scale(data)
    slopes = np.cumsum([starts[1] - starts[0], *_integers(data[16:])])
    return np.asarray(np.cumsum([starts[0], *slopes]) / _scale(data))


def whole(data: bytes) -> Values:
    """Counts, rounded to whole numbers."""
    return np.array(_integers(data), np.float64) % 2**32


def logarithmic(data: bytes) -> Values:
    """A scale, and then log(1 + value) in 16 bits."""
    return np.asarray(np.expm1(np.frombuffer(data[8:], "<u2", len(data[8:]) // 2) / _scale(data)))


def _scale(data: bytes) -> float:
    if len(data) < 8:
        raise ValueError("truncated: a Numpress array lacks its scale")
    return float(np.frombuffer(data, ">f8", 1)[0])


def _integers(data: bytes) -> list[int]:
    """Each is a hexadecimal digit that counts the leading 0s (up to 8) or Fs (from 9) of a 32-bit
    number, and then the other digits, lowest first. A last 0 fills the byte."""
    digits, place, numbers = data.hex(), 0, []
    while place < len(digits) and not (place == len(digits) - 1 and digits[place] == "0"):
        head = int(digits[place], 16)
        lead = "0" * head if head <= 8 else "f" * (head - 8)
        own = digits[place + 1 : (place := place + 9 - len(lead))]
        if place > len(digits):
            raise ValueError("truncated: a Numpress array ends inside a number")
        numbers.append(int.from_bytes(bytes.fromhex(lead + own[::-1]), "big", signed=True))
    return numbers
