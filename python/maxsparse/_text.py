"""Text from users' files and flags, made harmless to show."""

import unicodedata

# Persian and the Indic scripts need these to spell words.
_JOINERS = "\u200c\u200d"


def printable(text: str) -> str:
    """Spells out, as `\\x1b`, what a terminal would obey or an SVG file cannot hold."""
    return text if text.isprintable() else "".join(map(_shown, text))


def _shown(letter: str) -> str:
    if letter.isprintable() or letter in _JOINERS or unicodedata.category(letter) == "Zs":
        return letter
    return letter.encode("unicode_escape").decode()
