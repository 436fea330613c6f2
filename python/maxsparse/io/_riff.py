"""The length of the sound in a WAV file, which libsndfile takes on trust."""

import re
import struct
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

# A recorder that writes to a pipe cannot go back to enter the length. It puts 0, or a number just
# under 2³¹ or 2³²: less its header, rounded down to whole frames, or 2¹⁶ less.
_MARGIN = 1 << 17
_TAGS = (b"ID3", b"TAG", b"APE")


def checked_sound(path: Path) -> tuple[BytesIO | None, tuple[str, ...]]:
    """Refuses a truncated file. One that gives no length comes back as a copy that does."""
    size = path.stat().st_size
    with path.open("rb") as file:
        order = {b"RIFF": "<", b"RF64": "<", b"RIFX": ">"}.get(file.read(12)[:4])
        long_field = None
        while order and len(chunk := file.read(8)) == 8:
            name, length = struct.unpack(f"{order}4sI", chunk)
            start = file.tell()
            if name == b"ds64":
                long_field = start + 8
            if name == b"data":
                field = (long_field, "<Q") if long_field else (start - 4, f"{order}I")
                return _checked_data(file, size, start, *field)
            file.seek(start + length + length % 2)
    return None, ()


def _checked_data(
    file: BinaryIO, size: int, start: int, field: int, code: str
) -> tuple[BytesIO | None, tuple[str, ...]]:
    """The sound starts at `start`, and its length stands at `field`."""
    file.seek(field)
    width = struct.calcsize(code)
    length, held = struct.unpack(code, file.read(width).ljust(width, b"\0"))[0], size - start
    if length <= held and _is_end(file, start + length, size, code[0]):
        return None, ()
    limits = (2**31, 2**32, 2**63, 2**64)
    if length and not any(0 <= limit - length <= _MARGIN for limit in limits):
        if length > held:
            raise ValueError(f"truncated: it announces {length} bytes of sound, and holds {held}")
        return None, (f"{held - length} bytes after the announced end of the sound were not read",)
    if size >= 256**width:
        raise ValueError("it gives no length, and holds over 4 GiB; convert it to RF64")
    file.seek(0)
    copy = BytesIO(file.read())
    with copy.getbuffer() as data:
        struct.pack_into(code, data, field, held)
        struct.pack_into(code, data, field - 8 if width == 8 else 4, size - 8)
    return copy, ()


def _is_end(file: BinaryIO, offset: int, size: int, order: str) -> bool:
    """Whether nothing follows but padding, a tag or another chunk."""
    file.seek(offset)
    rest = file.read(9)
    if len(rest) < 8 or rest.startswith(_TAGS):
        return True
    return any(
        re.fullmatch(rb"\w[\w ]{3}", chunk[:4])
        and len(chunk) == 8
        and struct.unpack(f"{order}I", chunk[4:])[0] <= size - offset
        for chunk in (rest[:8], rest[1:])
    )
