"""Spectrograms."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from maxsparse._plots._axes import Array, Scales, plain

_MOST_CHANNELS, _MOST_FRAMES = 2, 2000
_RANGE_DB = 80


def spectrograms(y: Array, fit: Array, scales: Scales, after: str = "Denoised") -> Figure:
    """Before, after and what was removed, on one scale, for the first channels."""
    count = min(len(y), _MOST_CHANNELS)
    figure, grid = plt.subplots(
        3, count, sharex=True, sharey=True, squeeze=False, figsize=(12, 8), layout="constrained"
    )
    extent = (scales.start, scales.start + y.shape[1] * scales.dt, 0, 0.5 / scales.dt)
    spectra = [[_magnitudes(s) for s in (y[k], fit[k], y[k] - fit[k])] for k in range(count)]
    peak = max(column[0].max() for column in spectra) or 1.0
    for k, column in enumerate(grid.T):
        for axes, title, spectrum in zip(
            column, ("Data", after, "Residual"), spectra[k], strict=True
        ):
            decibels = 20 * np.log10(np.maximum(spectrum / peak, 1e-10))
            image = axes.imshow(
                decibels.T,
                origin="lower",
                aspect="auto",
                extent=extent,
                cmap="magma",
                vmin=-_RANGE_DB,
                vmax=0,
            )
            axes.set_title(
                title if len(y) == 1 else f"{scales.name(k, 'Channel')}: {title.lower()}"
            )
        column[-1].set_xlabel(plain(scales.time))
    scales.mark(grid[-1, 0].xaxis)
    for axes in grid[:, 0]:
        axes.set_ylabel(plain(scales.frequency))
    figure.colorbar(image, ax=grid, label="Level (dB, against the data's peak)", shrink=0.8)
    return figure


def _magnitudes(signal: Array) -> Array:
    """One spectrum per row, from frames spread evenly over the signal."""
    window = int(np.clip(2 ** round(np.log2(np.sqrt(len(signal))) + 1), 4, 1024))
    padded = np.pad(np.nan_to_num(signal.real.astype(np.float64)), window // 2)
    hop = max(window // 4, len(signal) // _MOST_FRAMES)
    frames = np.lib.stride_tricks.sliding_window_view(padded, window)[::hop]
    return np.abs(np.fft.rfft(frames * np.hanning(window)))
