"""Frames by name, and the axes that they act on."""

import math
from typing import Any

from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse.operators import (
    DCT,
    STFT,
    Fourier,
    Identity,
    Operator,
    UndecimatedWavelet,
    as_operator,
)
from maxsparse.operators._shapes import Shape

MOST_CHANNELS = 4


def frame_for(frame: Any, shape: Shape) -> Operator:
    """The operator of a frame for signals of `shape`."""
    if not isinstance(frame, str):
        operator = as_operator(frame, "frame")
        if operator.shape[0] != math.prod(shape):
            raise ValueError(
                f"frame must make signals of shape {shape}, got one of shape {operator.shape}"
            )
        return operator
    if frame == "stft":
        if len(shape) != 1:
            raise ValueError(f"frame 'stft' needs one time axis, got signals of shape {shape}")
        return STFT(shape[0], min(512, 1 << max(2, (shape[0] // 2).bit_length())))
    if frame == "fourier":  # Oversampled, so that a tone between two bins stays sparse.
        return Fourier(
            shape, tuple(1 << (2 * size - 1).bit_length() if size > 1 else 1 for size in shape)
        )
    if frame in ("dct", "identity"):
        return DCT(shape) if frame == "dct" else Identity(shape)
    import pywt

    if frame not in pywt.wavelist(kind="discrete"):
        raise ValueError(
            "frame must be an operator, 'stft', 'fourier', 'dct', 'identity' or a wavelet such as "
            f"'db4', got {frame!r}"
        )
    return UndecimatedWavelet(shape, frame)


def signal_axes(y: NDArray[Any], frames: list[Any], axis: Any) -> tuple[int, ...]:
    """Without `axis`: those that fit a frame that is an operator, or the longest one or two."""
    if axis is not None:
        given = [
            _checks.integer("axis", a) for a in (axis if isinstance(axis, tuple | list) else [axis])
        ]
        axes = tuple(a % y.ndim for a in given)
        if (
            not all(-y.ndim <= a < y.ndim for a in given)
            or len(set(axes)) != len(axes)
            or len(axes) not in (1, 2)
        ):
            raise ValueError(
                f"axis must be one or two distinct axes in [{-y.ndim}, {y.ndim - 1}], got {axis}"
            )
        return axes
    for frame in frames:
        if not isinstance(frame, str):
            return axes_of_size(y, as_operator(frame, "frame").shape[0], "frame")
    by_length = sorted(range(y.ndim), key=lambda a: (y.shape[a], a), reverse=True)
    is_image = y.ndim > 1 and "stft" not in frames and y.shape[by_length[1]] > MOST_CHANNELS
    return tuple(sorted(by_length[: 2 if is_image else 1]))


def axes_of_size(y: NDArray[Any], size: int, name: str) -> tuple[int, ...]:
    """The last, or else the first, axes of y that hold `size` samples."""
    every = tuple(range(y.ndim))
    for axes in (every[-2:], every[-1:], every[:2], every[:1], every):
        if math.prod(y.shape[a] for a in axes) == size:
            return axes
    raise ValueError(f"y must have the {size} samples that {name} makes, got shape {y.shape}")
