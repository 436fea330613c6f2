"""PNG, through imagecodecs: Pillow would cut 16-bit colour to 8 bits."""

import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io import _images
from maxsparse.io._arrays import MOST_COMPRESSION
from maxsparse.io._choices import Choices
from maxsparse.io._recording import RangeWarning, Recording

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_WHITE = 65535
_AFTER_HEADER = 33
# The chunks that say how the values map to light, and the size of a pixel.
_CARRIED = (b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP", b"pHYs")
_ORIENTATION = 274


def read(path: Path, choices: Choices) -> Recording:
    import imagecodecs

    data = path.read_bytes()
    if not data.startswith(_SIGNATURE) or b"IEND" not in data[29:]:
        raise ValueError("truncated, or not a PNG file")
    width, height, bits = struct.unpack_from(">IIB", data, 16)
    if width * height * bits > 8 * MOST_COMPRESSION * len(data):
        raise ValueError(f"truncated: {width} × {height} pixels are more than the file holds")
    try:
        pixels = imagecodecs.png_decode(data)
    except (RuntimeError, ValueError) as error:
        raise ValueError(f"truncated, or not a PNG file ({error})") from None
    colours = pixels.shape[2] if pixels.ndim == 3 else 0
    chunks = dict(_chunks(data))
    notes = ["the first frame of an animation"] if b"acTL" in chunks else []
    if (orientation := _orientation(chunks.get(b"eXIf", b"")[8:-4])) > 1:
        pixels = _images.upright(pixels, colours, orientation)
        notes.append(_images.TURNED)
        chunks.pop(b"pHYs", None)
    carried = b"".join(chunks.get(name, b"") for name in _CARRIED)
    storage = {"pixel": pixels.dtype.name, "chunks": carried}
    return Recording(
        pixels, choices.dt, kind="image", colours=colours, storage=storage, notes=tuple(notes)
    )


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each name with the whole chunk: length, name, content and checksum."""
    offset = len(_SIGNATURE)
    while offset + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, offset)
        yield name, data[offset : offset + length + 12]
        offset += length + 12


def _orientation(exif: bytes) -> int:
    """Exif is a TIFF header, and a directory with 12 bytes for each tag."""
    order = "<" if exif.startswith(b"II") else ">"
    try:
        first = struct.unpack_from(f"{order}I", exif, 4)[0]
        for k in range(struct.unpack_from(f"{order}H", exif, first)[0]):
            tag, value = struct.unpack_from(f"{order}H6xH", exif, first + 2 + 12 * k)
            if tag == _ORIENTATION and value <= 8:
                return int(value)
    except struct.error:
        pass  # Viewers ignore damaged Exif too.
    return 1


def check(path: Path, like: Recording) -> None:
    _images.check_pixels(like)
    if len(extras := _images.extras_of(like)) > 1 or _images.BAND in extras:
        raise ValueError("PNG would take the image's extra bands for colour or alpha; write .tif")
    if like.samples.ndim != (3 if _images.colours_of(like) else 2):
        raise ValueError(f"PNG holds one grey or colour image, got shape {like.samples.shape}")


def write(path: Path, samples: NDArray[Any], like: Recording) -> None:
    import imagecodecs

    stored = like.storage.get("pixel", samples.dtype.name)
    if _images.extras_of(like) == (_images.PREMULTIPLIED_ALPHA,):
        samples = _straight(samples, np.iinfo(stored).max if np.dtype(stored).kind in "iu" else 1)
    if stored in ("uint8", "uint16"):
        levels = _images.as_levels(samples, stored)
    else:
        levels = _stretched(samples.astype(np.float64))
    data = imagecodecs.png_encode(np.ascontiguousarray(levels))
    path.write_bytes(data[:_AFTER_HEADER] + like.storage.get("chunks", b"") + data[_AFTER_HEADER:])


def _straight(pixels: NDArray[Any], opaque: float) -> NDArray[np.float64]:
    """PNG's colours are not multiplied by alpha."""
    pixels = pixels.astype(np.float64)
    pixels[..., :-1] *= opaque / np.where(pixels[..., -1:] > 0, pixels[..., -1:], opaque)
    return pixels


def _stretched(pixels: NDArray[np.float64]) -> NDArray[np.uint16]:
    """Floats from 0 to 1 run from black to white. Any beyond that widen the range."""
    _images.require_finite(pixels)
    low, high = min(pixels.min(), 0), max(pixels.max(), 1)
    if (low, high) != (0, 1):
        message = f"PNG holds whole numbers, so {low:.6g} became 0 and {high:.6g} became {_WHITE}"
        warnings.warn(f"{message}; .tif keeps the values", RangeWarning, stacklevel=4)
    return np.asarray(np.round((pixels - low) * (_WHITE / (high - low))), np.uint16)
