"""Photographs, micrographs and scans: denoising, deblurring and tomography with nothing to tune."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge import _recipes
from maxsparse._bridge._build import core
from maxsparse._bridge._recipes import Options, Progress
from maxsparse._checks import Floats

__all__ = ["deblur", "denoise", "reconstruct"]


def denoise(
    image: ArrayLike,
    sigma: float | None = None,
    *,
    channel_axis: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Floats:
    """Removes white noise from an image, by shrinking groups of like patches.

    Args:
        image: Rows and columns of real pixels, in any unit.
        sigma: The standard deviation of the noise, in that unit. By default it is measured, for
            each channel.
        channel_axis: The axis of the colours or other channels, which are treated together.
        threads: How many tiles to work on at once. By default, one for each core.
        progress: Called as `progress(done, total)` with a count of tiles.

    Returns:
        The image in its own unit and shape, as float32 if it came so and otherwise as float64.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> scene = np.kron(np.eye(4), np.ones((16, 16)))
        >>> noisy = scene + np.random.default_rng(0).normal(0, 0.2, scene.shape)
        >>> bool((ms.images.denoise(noisy) - scene).std() < 0.05)
        True
    """
    return _restored(image, None, channel_axis, Options.checked(sigma, threads, progress))


def deblur(
    image: ArrayLike,
    psf: ArrayLike,
    sigma: float | None = None,
    *,
    channel_axis: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Floats:
    """Undoes a known blur, and assumes nothing of the scene beyond the border.

    Args:
        image: Rows and columns of real pixels, in any unit.
        psf: The image of a point, centred as in `scipy.signal.convolve(scene, psf, "same")`. With
            a sum of 1 the result is as bright as the image.
        sigma: The standard deviation of the noise. By default it is measured, for each channel.
        channel_axis: The axis of the colours or other channels, which are treated together.
        threads: How many tiles to work on at once. By default, one for each core.
        progress: Called as `progress(done, total)` with a count of tiles.

    Returns:
        The scene in the image's shape, as float32 if that came so and otherwise as float64.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> scene = np.kron(np.eye(4), np.ones((16, 16)))
        >>> psf = np.full((1, 7), 1 / 7)
        >>> shaken = ms.operators.Blur(psf, scene.shape, mode="reflect") @ scene
        >>> bool(abs(ms.images.deblur(shaken, psf) - scene).mean() < 0.01)
        True
    """
    taps = _checks.real_array("psf", psf)
    if taps.ndim != 2 or taps.size == 0:
        raise ValueError(f"psf must have rows and columns, got shape {taps.shape}")
    options = Options.checked(sigma, threads, progress)
    return _restored(image, _checks.as_doubles(taps), channel_axis, options)


def reconstruct(
    sinogram: ArrayLike,
    angles: ArrayLike,
    sigma: float | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Floats:
    """Recovers a non-negative slice from few or noisy parallel projections, by total variation.

    Args:
        sinogram: A column for each angle, as `skimage.transform.radon` gives it.
        angles: In degrees, in any order and spacing.
        sigma: The standard deviation of the sinogram's noise. By default it is measured.
        threads: How many cores to use. By default, all.
        progress: Called as `progress(done, total)` with a count of iterations.

    Returns:
        n × n pixels for n detectors, with the axis at pixel `(n // 2, n // 2)` and zeros outside
        the inscribed circle, as from `skimage.transform.iradon`.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> t = np.arange(64) - 32
        >>> chords = 2 * np.sqrt(np.maximum(20**2 - t**2, 0))  # Of a disc of density 1.
        >>> disc = ms.images.reconstruct(np.tile(chords[:, None], 12), np.arange(0, 180, 15))
        >>> disc[32, [4, 32]].round(1).tolist()
        [0.0, 1.0]
    """
    data, degrees = _checks.real_array("sinogram", sinogram), _checks.real_array("angles", angles)
    if degrees.ndim != 1 or degrees.size == 0:
        raise ValueError(f"angles must be a list of one or more, got shape {degrees.shape}")
    if data.ndim != 2 or data.shape[1] != len(degrees) or data.size == 0:
        hint = "; transpose it" if data.ndim == 2 and len(data) == len(degrees) else ""
        raise ValueError(
            f"sinogram must have a column for each of the {len(degrees)} angles, "
            f"got shape {data.shape}{hint}"
        )
    options = Options.checked(sigma, threads, progress)
    x = core.reconstruct_image(_checks.as_doubles(data.T), _checks.as_doubles(degrees), options)
    return _checks.in_precision_of(data, x.reshape(len(data), len(data)))


def _restored(
    image: ArrayLike, psf: NDArray[Any] | None, channel_axis: int | None, options: Options
) -> Floats:
    pixels = _checks.real_array("image", image)
    if pixels.ndim != (2 if channel_axis is None else 3) or pixels.size == 0:
        raise ValueError(
            "image must have rows and columns, and a third axis exactly if channel_axis names it, "
            f"got shape {pixels.shape} and channel_axis={channel_axis}"
        )
    out = np.empty(pixels.shape, _checks.result_dtype(pixels))
    if channel_axis is None:
        _recipes.run(pixels[None], out[None], psf, options)
        return out
    axis = _checks.integer("channel_axis", channel_axis)
    if not -3 <= axis < 3:
        raise ValueError(f"channel_axis must be in [-3, 2], got {axis}")
    _recipes.run(np.moveaxis(pixels, axis, 0), np.moveaxis(out, axis, 0), psf, options)
    return out
