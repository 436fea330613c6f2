"""The picture of a calcium recording."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from maxsparse._plots._axes import Array, Scales, clip_level

MOST_CELLS = 4
_MOST_COLUMNS = 2000
# Each cell is repeated up to this many rows, so that resampling does not blend it into the next.
_FEWEST_ROWS = 600


def clearest(activity: Array, sigma: Any) -> Array:
    """The numbers of the cells whose activity stands highest above their noise, in order."""
    peak = activity.max(axis=1).astype(np.float64)
    clarity = np.divide(peak, sigma, out=np.zeros_like(peak), where=peak > 0)
    return np.sort(np.argsort(-clarity, kind="stable")[:MOST_CELLS])


def plot_cells(result: Any, scales: Scales | None = None, everyone: Array | None = None) -> Figure:
    """`everyone` is the activity of all cells, where `result` holds only some."""
    scales = scales or Scales.in_seconds(1 / result.rate)
    y, fit, baseline, activity = map(
        np.atleast_2d, (result.traces, result.fit, result.baseline, result.activity)
    )
    if y.size == 0:
        raise ValueError(f"there is no trace to plot in a result of shape {y.shape}")
    everyone = activity if everyone is None else everyone
    cells, events = clearest(activity, result.sigma), result.events()
    heights = [2.0, 0.8] * len(cells) + [4.0] * (len(everyone) > len(cells))
    figure, grid = plt.subplots(
        len(heights),
        sharex=True,
        height_ratios=heights,
        figsize=(10, 1 + 0.6 * sum(heights)),
        layout="constrained",
    )
    axes, times = list(grid), scales.times(y.shape[1])
    for cell, upper, lower in zip(cells, axes[::2], axes[1::2], strict=False):
        upper.plot(times, y[cell], color="0.7", linewidth=0.5, label="Data")
        upper.plot(times, fit[cell], color="C0", linewidth=0.9, label="Fit")
        upper.plot(times, baseline[cell], color="C2", linewidth=0.9, label="Baseline")
        frames = np.rint(events["time"][events["trace"] == cell] * result.rate).astype(int)
        marks = times[frames], np.full(len(frames), 0.95)
        upper.plot(*marks, "k|", markersize=5, transform=upper.get_xaxis_transform(), label="Event")
        upper.set_ylabel(scales.name(cell, "Cell"))
        lower.plot(times, activity[cell], color="C3", linewidth=0.7)
        lower.set_ylabel("Activity", fontsize="small")
    if len(everyone) > len(cells):
        _raster(axes[-1], everyone, times)
    axes[-1].set_xlabel(scales.time)
    axes[-1].margins(x=0)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=4)
    return figure


def _raster(axes: Any, activity: Array, times: Array) -> None:
    """Sums over equal spans of time, each cell on its own scale."""
    columns = min(len(times), _MOST_COLUMNS)
    column = np.rint((times - times[0]) / (np.ptp(times) or 1) * (columns - 1)).astype(int)
    sums = np.array([np.bincount(column, row, columns) for row in activity])
    sums = sums / np.where(sums.any(axis=1), sums.max(axis=1), 1)[:, None]
    extent = (times[0], times[0] + (np.ptp(times) or 1), len(sums) - 0.5, -0.5)
    rows = sums.repeat(-(-_FEWEST_ROWS // len(sums)), axis=0)
    axes.imshow(rows, "gray_r", aspect="auto", extent=extent, vmin=0, vmax=clip_level(sums, 99))
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.set_ylabel("Activity of each cell")
