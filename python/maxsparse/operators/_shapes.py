"""The shapes of signals and images."""

import math
from typing import Any

import numpy as np

from maxsparse import _checks

Shape = tuple[int, ...]


def checked_shape(name: str, shape: Any) -> Shape:
    """A length, or the height and width of an image."""
    shape = shape.tolist() if isinstance(shape, np.ndarray) else shape
    sizes = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    if len(sizes) not in (1, 2):
        raise ValueError(f"{name} must be a length or (height, width), got {shape!r}")
    checked = tuple(_checks.integer(name, size, 1) for size in sizes)
    if math.prod(checked) >= 2**31:
        raise ValueError(f"{name} must have fewer than 2**31 samples, got {shape!r}")
    return checked


def extent(shape: Shape) -> Shape:
    """The core takes a signal as an image of one row."""
    return (1, *shape)[-2:]
