"""TIFF, through tifffile. The pages of a stack come first in the array."""

import logging
import struct
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io import _images
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _YCBCR = 0, 1, 2, 3, 6
_UNCOMPRESSED, _JPEG = 1, 7
# Zstandard packs a blank image far better than deflate, but not better than this.
_MOST_COMPRESSION = 50_000


def read(path: Path, choices: Choices) -> Recording:
    import tifffile

    damage = (RuntimeError, IndexError, KeyError, TypeError, ZeroDivisionError, struct.error)
    try:
        with _errors_raised(), tifffile.TiffFile(path) as file:
            series = file.series[0]
            _check_length(series, path.stat().st_size)
            pixels, page = series.asarray(), series.keyframe
            colours = pixels.shape[series.axes.index("S")] if "S" in series.axes else 0
            if colours:
                pixels = np.moveaxis(pixels, series.axes.index("S"), -1)
            pixels, colours = _as_brightness(pixels, colours, page)
            storage: dict[str, Any] = {"pixel": pixels.dtype.name}
            if "XResolution" in page.tags and min(page.resolution) > 0:
                storage["scale"] = {
                    "resolution": page.resolution,
                    "resolutionunit": page.resolutionunit,
                }
            count = len(file.series)
    except (*damage, tifffile.TiffFileError) as error:
        raise ValueError(f"truncated, or not a TIFF file ({error})") from None
    notes = (f"the first of {count} series of images",) if count > 1 else ()
    return Recording(
        pixels, choices.dt, kind="image", colours=colours, storage=storage, notes=notes
    )


@contextmanager
def _errors_raised() -> Iterator[None]:
    """tifffile logs a broken chain of pages, and carries on with those before the break."""
    errors: list[str] = []
    reader = threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        if threading.get_ident() != reader:  # It concerns another file.
            return True
        if record.levelno >= logging.ERROR:
            errors.append(record.getMessage())
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(keep)
    try:
        yield
    finally:
        logger.removeFilter(keep)
    if broken := [text for text in errors if "page" in text.lower() or "corrupt" in text]:
        raise RuntimeError(broken[0])


def _check_length(series: Any, size: int) -> None:
    packing = 1 if series.keyframe.compression == _UNCOMPRESSED else _MOST_COMPRESSION
    if series.size * series.keyframe.bitspersample > 8 * size * packing:
        raise ValueError(f"truncated: shape {series.shape} is more than the file holds")
    for page in filter(None, series.pages):
        if any(a + b > size for a, b in zip(page.dataoffsets, page.databytecounts, strict=False)):
            raise ValueError("truncated: its pixels run past the end of the file")


def _as_brightness(pixels: NDArray[Any], colours: int, page: Any) -> tuple[NDArray[Any], int]:
    if pixels.dtype == bool:
        pixels = (~pixels if page.photometric == _WHITE_IS_ZERO else pixels) * np.uint8(255)
    elif page.photometric == _WHITE_IS_ZERO and pixels.dtype.kind == "u":
        pixels = 2**page.bitspersample - 1 - pixels
    elif page.photometric == _PALETTE:
        palette = page.colormap >> 8 if page.colormap.max() > 255 else page.colormap
        return palette.T.astype(np.uint8)[pixels], 3
    elif page.photometric == _YCBCR and page.compression == _JPEG:
        pass  # The decoder gives RGB.
    elif page.photometric not in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB):
        name = getattr(page.photometric, "name", page.photometric)
        raise ValueError(f"the colours must be grey or RGB, got {name}")
    return pixels, colours


def check(path: Path, like: Recording) -> None:
    _images.check_pixels(like)


def write(path: Path, samples: NDArray[Any], like: Recording) -> None:
    import tifffile

    stored = np.dtype(like.storage.get("pixel", samples.dtype))
    pixels = _images.as_levels(samples, stored) if stored.kind in "iu" else samples.astype(stored)
    colours = _images.colours_of(like)
    tifffile.imwrite(
        path,
        pixels,
        photometric="rgb" if colours in (3, 4) else "minisblack",
        planarconfig="contig" if colours else None,
        extrasamples=["unassalpha"] if colours in (2, 4) else None,
        **like.storage.get("scale", {}),
    )
