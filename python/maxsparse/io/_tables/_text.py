"""From the bytes of a text file to its lines."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from maxsparse.io._names import TIME_WORDS

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1251", "cp932", "gbk", "cp949", "big5", "cp1253", "cp866")
_PLAIN: dict[int, int | str | None] = {
    **{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2212\u2013"), "-"),
    **dict.fromkeys(map(ord, "\0\f\x1a\u200b\ufeff")),
}


@dataclass(frozen=True)
class Text:
    lines: list[str]
    """The last is empty if the file ends with a line end."""
    guessed: str | None = None
    """The code page, if one had to be guessed."""
    ending: str = ""
    """Of the file's name."""
    sheet: str | None = None
    """Its name, if the text is that of a workbook's sheet."""


def plain(text: str) -> str:
    """With the usual digits, signs and spaces."""
    return unicodedata.normalize("NFC", text).translate(_PLAIN)


def text_of(path: Path, encoding: str | None) -> Text:
    text, guessed = _decode(path.read_bytes(), encoding)
    start = text[:4096]
    if len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise ValueError("not a text table")
    text = plain(text)
    lines = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    _join_wrapped_names(lines)
    return Text(lines, guessed, path.suffix.lower())


def _decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    encoding = encoding or _unicode_form(data)
    try:
        return data.decode(encoding or "utf-8"), None
    except LookupError:
        raise ValueError(f"the encoding {encoding!r} is unknown") from None
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise ValueError(f"truncated, or not {encoding} text (byte {error.start})") from None
    # Digits are the same in every code page, so a wrong guess can only garble a name.
    data = data.removeprefix(codecs.BOM_UTF8)
    foreign = [word for word in TIME_WORDS if not word.isascii()]
    for page in ("utf-8", *_CODE_PAGES):
        start = data[:65536].decode(page, errors="replace").lower()
        if any(word in start for word in foreign):
            return data.decode(page, errors="replace"), page
    return data.decode("cp1252", errors="replace"), "cp1252"


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero byte beside each digit.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 4 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _join_wrapped_names(lines: list[str]) -> None:
    """A spreadsheet saves a name that is wrapped in its cell as a quoted line break."""
    for k in range(min(len(lines) - 1, 1000)):
        opened, closed = lines[k].count('"') % 2, lines[k + 1].count('"')
        if opened and closed and re.search(r'(^|[,;\t])"[^"]*$', lines[k]):
            lines[k], lines[k + 1] = "", f"{lines[k]} {lines[k + 1]}"
