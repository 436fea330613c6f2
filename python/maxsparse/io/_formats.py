"""Which module reads and writes each ending.

Each has `read`, `check` and `write`. Those that stream add `stream`, `can_append` and `appending`.
Text is written by `_tables` and read by `_instruments`, which tells its formats by their content.
"""

from pathlib import Path
from typing import Any

from maxsparse.io import _audio, _instruments, _mat, _npy, _npz, _png, _segy, _tables, _tiff
from maxsparse.io._choices import Choices
from maxsparse.io._tables._write import ENDINGS

FORMATS: dict[str, Any] = {
    **dict.fromkeys((".sgy", ".segy", ".seg"), _segy),
    **dict.fromkeys((".wav", ".flac"), _audio),
    ".npy": _npy,
    ".npz": _npz,
    ".mat": _mat,
    ".png": _png,
    **dict.fromkeys((".tif", ".tiff"), _tiff),
    **dict.fromkeys(ENDINGS, _tables),
}


def reader_of(path: Path, choices: Choices) -> Any:
    if path.is_dir():
        raise ValueError("is a folder, not a file")
    if path.stat().st_size == 0:
        raise ValueError("the file is empty")
    ending = path.suffix.lower()
    if ending not in FORMATS and not _instruments.is_binary(path):
        # Instruments give their text tables endings of their own.
        with path.open("rb") as file:
            start = file.read(4096)
        if sum(0 < byte < 9 or 13 < byte < 26 for byte in start) > len(start) / 50:
            raise ValueError(
                "is not text, a workbook or ANDI netCDF, so the name must end in one of "
                f"{', '.join(FORMATS)}"
            )
    module = _instruments if ending in ENDINGS else FORMATS.get(ending, _instruments)
    applies = {
        "--column": (choices.columns, (_instruments,)),
        "--lines": (choices.lines, (_instruments,)),
        "--variable": (choices.variable, (_instruments, _npz, _mat)),
        "--axis": (choices.axis is not None, (_instruments, _npy, _npz, _mat)),
    }
    for option, (given, modules) in applies.items():
        if given and module not in modules:
            raise ValueError(f"{option} does not apply to this format")
    return module


def writer_of(path: Path) -> Any:
    if path.suffix.lower() not in FORMATS:
        raise ValueError(f"the name must end in one of {', '.join(FORMATS)}")
    return FORMATS[path.suffix.lower()]
