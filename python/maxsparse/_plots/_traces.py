"""Traces as curves, and as sections. Each array has one trace per row."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from maxsparse._plots._axes import Array, Scales, clip_level, plain

MOST_CURVES = 4


def curves(
    y: Array, fit: Array, scales: Scales, x: Array | None = None, baseline: Array | None = None
) -> Figure:
    """A column for each of the first traces: data and fit, the spikes if any, and the residual."""
    count, time = min(len(y), MOST_CURVES), scales.times(y.shape[1])
    figure, grid = plt.subplots(
        2 if x is None else 3,
        count,
        sharex=True,
        squeeze=False,
        figsize=(min(11 + 3 * (count - 1), 18), 7),
        layout="constrained",
    )
    for k, column in enumerate(grid.T):
        top, bottom = column[0], column[-1]
        top.plot(time, y[k], color="0.6", linewidth=0.7, label="Data")
        top.plot(time, fit[k], linewidth=0.9, label="Denoised" if x is None else "Fit")
        if baseline is not None:
            top.plot(time, baseline[k], "--", linewidth=0.9, label="Baseline")
        title = "Data and denoised signal" if x is None else "Data and fit"
        top.set_title(title if len(y) == 1 else scales.name(k))
        if x is not None:
            _spikes(column[1], time, x[k])
        bottom.plot(time, y[k] - fit[k], color="0.4", linewidth=0.7)
        bottom.set(title="Residual", xlabel=plain(scales.time))
    for axes in grid[:, 0]:
        axes.set_ylabel(plain(scales.amplitude))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _spikes(axes: Axes, time: Array, x: Array) -> None:
    count = np.count_nonzero(x)
    axes.vlines(time[x != 0], 0, x[x != 0], linewidth=1.5 if count < 200 else 0.7)
    axes.plot(time[[0, -1]], [0, 0], color="0.6", linewidth=0.5)
    axes.set_title(f"{count} spike{'' if count == 1 else 's'}")


def stacked(y: Array, fit: Array, signals: dict[str, Array], scales: Scales) -> Figure:
    """Data and fit, each recovered vector, and the residual. Their lengths may differ."""
    count, time = len(signals) + 2, scales.times(len(y))
    figure, (top, *middle, bottom) = plt.subplots(
        count, figsize=(11, 1 + 2 * count), layout="constrained"
    )
    top.plot(time, y, color="0.6", linewidth=0.7, label="Data")
    top.plot(time, fit, linewidth=0.9, label="Fit")
    top.set(title="Data and fit", xlabel=plain(scales.time))
    for axes, (title, signal) in zip(middle, signals.items(), strict=True):
        is_timed = len(signal) == len(y)
        places = time if is_timed else np.arange(len(signal))
        if np.count_nonzero(signal) < len(signal) / 2:
            _spikes(axes, places, signal)
        else:
            axes.plot(places, signal, linewidth=0.9)
        axes.set(title=title, xlabel=plain(scales.time) if is_timed else "Index")
        if is_timed:
            axes.sharex(top)
    bottom.plot(time, y - fit, color="0.4", linewidth=0.7)
    bottom.set(title="Residual", xlabel=plain(scales.time))
    bottom.sharex(top)
    for axes in figure.axes:
        axes.set_ylabel(plain(scales.amplitude))
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def sections(y: Array, fit: Array, scales: Scales, x: Array | None, title: str) -> Figure:
    """Before, after and the residual, with time running down."""
    figure, row = plt.subplots(
        1, 3, sharex=True, sharey=True, figsize=(16, 9), layout="constrained"
    )
    time, half, side = scales.times(y.shape[1]), scales.dt / 2, scales.stride / 2
    extent = (-side, len(y) * scales.stride - side, time[-1] + half, time[0] - half)
    # The residual shares the data's scale, so that the eye can judge how much is left.
    level = clip_level(y, 98)
    after = (title, fit, level) if x is None else ("Spikes", x, clip_level(x, 70))
    panels = [("Data", y, level), after, ("Residual", y - fit, level)]
    label = "Trace" if scales.stride == 1 else f"Trace (one in {scales.stride} is shown)"
    colours = plt.get_cmap("RdBu_r").with_extremes(bad="0.7")
    for axes, (name, section, clip) in zip(row, panels, strict=True):
        image = axes.imshow(
            section.T,
            aspect="auto",
            cmap=colours,
            vmin=-clip,
            vmax=clip,
            extent=extent,
        )
        if len(y) < 100:  # Smoothing would blend a few wide traces into each other.
            image.set_interpolation("nearest")
            image.set_data(_strongest(section, 800).T)
        axes.set(title=name, xlabel=label)
        axes.locator_params(axis="x", integer=True)
        figure.colorbar(
            image, ax=axes, label=plain(scales.amplitude), location="bottom", shrink=0.8, pad=0.02
        )
    row[0].set_ylabel(plain(scales.time))
    scales.mark(row[0].yaxis)
    return figure


def _strongest(section: Array, rows: int) -> Array:
    """The largest sample of each stretch that a pixel covers, so that no spike drops out."""
    if section.shape[1] <= rows:
        return section
    edges = np.linspace(0, section.shape[1], rows, endpoint=False).astype(int)
    signed = section.astype(np.float64)
    high, low = (pick.reduceat(signed, edges, axis=1) for pick in (np.fmax, np.fmin))
    return np.where(high >= -low, high, low)
