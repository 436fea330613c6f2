"""The sheets of a workbook, as the text that a spreadsheet would save each as."""

import datetime
from pathlib import Path
from typing import Any

from maxsparse.io._tables._text import Text, plain

ENDINGS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A sheet with fewer rows or columns of numbers than this, beside a longer one, lists settings.
_FEWEST = 16


def recognises(start: bytes) -> bool:
    return start.startswith((_ZIP, _COMPOUND))


def sheets(path: Path, wanted: str | None) -> list[Text]:
    """The one that is named, or else those that hold data."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        # From a file object the format is told by the content, not by the ending.
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            known = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            cells = {
                sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                for sheet in known
                if sheet.name == wanted
                or (not wanted and sheet.visible == SheetVisibleEnum.Visible)
            }
    except (KeyboardInterrupt, SystemExit, MemoryError, OSError):
        raise
    except BaseException as error:  # A panic of the Rust library is no `Exception`.
        raise ValueError(
            f"is truncated, encrypted, or no workbook ({error}); export an instrument's own "
            "binary file as text"
        ) from None
    if wanted and not cells:
        names = ", ".join(repr(sheet.name) for sheet in known)
        raise ValueError(f"there is no sheet {wanted!r}; the sheets are {names}")
    sizes = {name: _size(rows) for name, rows in cells.items()}
    largest = max(sizes.values(), default=0)
    if not cells:
        raise ValueError("the workbook has no visible sheet; --variable names a hidden one")
    kept = [name for name, size in sizes.items() if size >= max(_FEWEST, largest / 20)]
    return [
        Text([*map(_line, cells[name]), ""], sheet=name)
        for name in kept or [max(sizes, key=lambda name: sizes[name])]
    ]


def _size(rows: list[list[Any]]) -> int:
    """The longest run of numbers, down or across. They may have been pasted as text."""
    counts = [sum(map(_is_number, row)) for row in rows]
    return max(sum(map(bool, counts)), max(counts, default=0))


def _is_number(cell: Any) -> bool:
    return cell.lstrip("-")[:1].isdigit() if isinstance(cell, str) else not isinstance(cell, bool)


def _line(row: list[Any]) -> str:
    return "\t".join(map(_cell, row))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value)
        # The table reader could take 1.234 for a thousand, so it gets a fourth decimal.
        return text.removesuffix(".0") + "0" * (text[-4:-3] == "." and "e" not in text)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    text = " ".join(plain(str(value)).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
