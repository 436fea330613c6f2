"""Speech and music: denoising with nothing to tune."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._bridge import _recipes
from maxsparse._bridge._recipes import Options, Progress
from maxsparse._checks import Floats

__all__ = ["denoise"]


def denoise(
    signal: ArrayLike,
    rate: float,
    *,
    sigma: float | None = None,
    axis: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Floats:
    """Removes hiss, rumble and other steady noise, whose spectrum it reads from the pauses.

    Held notes are kept, and so is a mains hum. Each channel is treated alone.

    Args:
        signal: Real samples in any unit, of one channel or of several.
        rate: Samples a second.
        sigma: The standard deviation of the noise, if that is white and known.
        axis: The axis of time. By default the longest.
        threads: How many blocks to work on at once. By default, one for each core.
        progress: Called as `progress(done, total)` with a count of blocks.

    Returns:
        The sound in its own unit and shape, as float32 if it came so and otherwise as float64.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> note = np.sin(2 * np.pi * 440 * np.arange(16000) / 8000)
        >>> noisy = note + np.random.default_rng(0).normal(0, 0.3, note.size)
        >>> bool((ms.audio.denoise(noisy, 8000) - note).std() < 0.1)
        True
    """
    samples = _checks.real_array("signal", signal)
    if samples.ndim == 0 or samples.size == 0:
        raise ValueError(f"signal must have one or more samples, got shape {samples.shape}")
    time = int(np.argmax(samples.shape)) if axis is None else _checks.integer("axis", axis)
    if not -samples.ndim <= time < samples.ndim:
        raise ValueError(f"axis must be in [{-samples.ndim}, {samples.ndim - 1}], got {axis}")
    options = Options.checked(sigma, threads, progress)
    moved = np.moveaxis(samples, time, -1)
    rows = moved.reshape(-1, 1, moved.shape[-1])
    out = np.empty_like(rows, _checks.result_dtype(samples))
    _recipes.run(rows, out, _checks.positive("rate", rate), options)
    return np.moveaxis(out.reshape(moved.shape), -1, time)
