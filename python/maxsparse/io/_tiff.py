"""TIFF, through tifffile. The pages of a stack come first in the array."""

import logging
import struct
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io import _images, _tiff_tags
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _YCBCR = 0, 1, 2, 3, 6
_UNCOMPRESSED, _JPEG = 1, 7
_INTERLEAVED = 1
# Zstandard packs a blank image far better than deflate, but not better than this.
_MOST_COMPRESSION = 50_000


def read(path: Path, choices: Choices) -> Recording:
    import tifffile

    damage = (RuntimeError, IndexError, KeyError, TypeError, ZeroDivisionError, struct.error)
    try:
        with _errors_raised(), tifffile.TiffFile(path) as file:
            series = file.series[0]
            _check_length(series, path.stat().st_size)
            image = _image(series)
            carried, notes = _tiff_tags.carried(file, turned=_orientation(series.keyframe))
            count = len(file.series)
    except (*damage, tifffile.TiffFileError) as error:
        raise ValueError(f"truncated, or not a TIFF file ({error})") from None
    notes += [f"the first of {count} series of images"] if count > 1 else []
    return replace(
        image, dt=choices.dt, storage=image.storage | carried, notes=(*image.notes, *notes)
    )


def _image(series: Any) -> Recording:
    page, pixels = series.keyframe, series.asarray()
    axes = list(series.axes)
    if page.samplesperpixel > 1 and "S" not in axes:  # The writer gave them another letter.
        place = -1 if page.planarconfig == _INTERLEAVED else -3
        if len(axes) > 2 and pixels.shape[place] == page.samplesperpixel:
            axes[place] = "S"
    colours = pixels.shape[axes.index("S")] if "S" in axes else 0
    pixels = pixels.transpose(_order("".join(axes)))
    storage: dict[str, Any] = {"axes": "".join(axes).replace("S", "")}
    bands = max(colours - (1 if page.photometric in (_WHITE_IS_ZERO, _BLACK_IS_ZERO) else 3), 0)
    if colours and len(page.extrasamples) == bands:
        storage["extras"] = tuple(int(kind) for kind in page.extrasamples)
    notes = []
    if page.photometric == _WHITE_IS_ZERO:
        notes.append("white is zero in the file, so the values were inverted")
        if pixels.dtype.kind in "if":
            storage["inverted"] = pixels.dtype.name
    pixels, colours = _as_brightness(pixels, colours, page)
    if (orientation := _orientation(page)) > 1:
        pixels = _images.upright(pixels, colours, orientation)
        notes.append(_images.TURNED)
    storage["pixel"] = pixels.dtype.name
    return Recording(pixels, kind="image", colours=colours, storage=storage, notes=tuple(notes))


def _order(axes: str) -> list[int]:
    """The stored axes with pages first, then rows, columns and colours."""
    last = "YXS" if "Y" in axes and "X" in axes else "S"
    return sorted(range(len(axes)), key=lambda k: last.find(axes[k]))


def _orientation(page: Any) -> int:
    value = page.tags.valueof("Orientation", 1)
    return int(value) if value in range(1, 9) else 1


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
    for page in series.pages:
        if page is None:  # tifffile would fill it with zeros.
            raise ValueError("truncated: some of its pages are missing, or are in another file")
        if any(a + b > size for a, b in zip(page.dataoffsets, page.databytecounts, strict=False)):
            raise ValueError("truncated: its pixels run past the end of the file")


def _as_brightness(pixels: NDArray[Any], colours: int, page: Any) -> tuple[NDArray[Any], int]:
    if pixels.dtype == bool:
        pixels = (~pixels if page.photometric == _WHITE_IS_ZERO else pixels) * np.uint8(255)
    elif page.photometric == _WHITE_IS_ZERO:
        pixels = _inverted(pixels, colours, page.bitspersample)
    elif page.photometric == _PALETTE:
        if colours:
            raise ValueError("a palette image with extra samples cannot be read; save it as RGB")
        palette = page.colormap >> 8 if page.colormap.max() > 255 else page.colormap
        return palette.T.astype(np.uint8)[pixels], 3
    elif page.photometric == _YCBCR and page.compression == _JPEG:
        pass  # The decoder gives RGB.
    elif page.photometric not in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB):
        name = getattr(page.photometric, "name", page.photometric)
        raise ValueError(f"the colours must be grey or RGB, got {name}")
    return pixels, colours


def _inverted(pixels: NDArray[Any], colours: int, bits: int) -> NDArray[Any]:
    """The grey channel from white to black. Floats have no largest value, and change sign."""
    pixels = pixels.copy()
    grey = pixels[..., 0] if colours else pixels
    grey[...] = {"u": 2**bits - 1, "i": -1}.get(pixels.dtype.kind, 0) - grey
    return pixels


def check(path: Path, like: Recording) -> None:
    _images.check_pixels(like)


def write(path: Path, samples: NDArray[Any], like: Recording) -> None:
    import tifffile

    stored = np.dtype(like.storage.get("pixel", samples.dtype))
    pixels = _images.as_levels(samples, stored) if stored.kind in "iu" else samples.astype(stored)
    colours = _images.colours_of(like)
    photometric = "rgb" if _images.is_rgb(like) else "minisblack"
    if like.storage.get("inverted") == stored.name:  # Measured values get their sign back.
        pixels, photometric = _inverted(pixels, colours, 8 * stored.itemsize), "miniswhite"
    axes = like.storage.get("axes", "") + ("S" if colours else "")
    if len(axes) == pixels.ndim:
        pixels = pixels.transpose(np.argsort(_order(axes)))
    tifffile.imwrite(
        path,
        pixels,
        photometric=photometric,
        planarconfig="contig" if colours else None,
        extrasamples=_images.extras_of(like) or None,
        **_tiff_tags.options(like.storage, axes if len(axes) == pixels.ndim else None, pixels),
    )
