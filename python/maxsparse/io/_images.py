"""What the image formats share. Pixels keep the values that the file gives them."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from maxsparse.io._recording import RangeWarning, Recording

# The kinds of extra channel, as TIFF numbers them. A band is a signal, such as infrared.
BAND, PREMULTIPLIED_ALPHA, ALPHA = 0, 1, 2
TURNED = "turned upright, as its orientation tag says"


def colours_of(like: Recording) -> int:
    """The channels on the last axis; an array from elsewhere has them if it ends in 3 or 4."""
    shape = like.samples.shape
    if like.kind == "image":
        return like.colours
    return shape[-1] if len(shape) == 3 and shape[-1] in (3, 4) else 0


def extras_of(like: Recording) -> tuple[int, ...]:
    """What each channel after the grey or the red, green and blue holds."""
    colours = colours_of(like)
    extras: tuple[int, ...] | None = like.storage.get("extras")
    if extras is not None and colours - len(extras) in (1, 3):
        return extras
    return {0: (), 2: (ALPHA,), 3: (), 4: (ALPHA,)}.get(colours, (BAND,) * (colours - 1))


def is_rgb(like: Recording) -> bool:
    return colours_of(like) - len(extras_of(like)) == 3


def alpha_channels(like: Recording) -> list[int]:
    """They say how opaque a pixel is, and are no signal."""
    extras = extras_of(like)
    return [k for k, kind in enumerate(extras, colours_of(like) - len(extras)) if kind != BAND]


def upright(pixels: NDArray[Any], colours: int, orientation: int) -> NDArray[Any]:
    """As a viewer shows them. TIFF and Exif number the eight ways to store an image alike."""
    rows, columns = (-3, -2) if colours else (-2, -1)
    if orientation > 4:
        pixels = np.swapaxes(pixels, rows, columns)
    flipped = ((), (columns,), (rows, columns), (rows,))[(orientation - 1) % 4]
    return np.flip(pixels, flipped).copy() if orientation > 1 else pixels


def check_pixels(like: Recording) -> None:
    if like.samples.ndim < 2 or like.samples.size == 0 or like.samples.dtype.kind == "c":
        raise ValueError(f"an image has rows and columns of real numbers, got {like.samples.shape}")


def as_levels(pixels: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """Rounded to whole numbers of that type, with a warning if some do not fit."""
    if pixels.dtype == dtype:
        return pixels
    require_finite(pixels)
    limits = np.iinfo(np.dtype(dtype).name)
    levels = np.round(pixels.astype(np.float64, copy=False))
    if outside := np.count_nonzero((levels < limits.min) | (levels > limits.max)):
        warnings.warn(
            f"{outside} of {levels.size} pixel values lay outside {limits.min} to {limits.max} "
            "and were clipped; .npy keeps them",
            RangeWarning,
            stacklevel=4,
        )
    return np.asarray(np.clip(levels, limits.min, limits.max, out=levels), dtype)


def require_finite(pixels: NDArray[Any]) -> None:
    if not np.isfinite(pixels).all():
        raise ValueError("whole-number pixels cannot hold NaN or infinity")
