"""A chromatogram with its baseline, its fitted peaks and the residual."""

from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from maxsparse._plots._axes import Array, plain

_COLOURS = ("C0", "C1", "C2", "C4", "C9")  # Red is the baseline's.
_MOST_IN_A_COLUMN = 4


@dataclass(frozen=True)
class Panel:
    """One run."""

    time: Array
    signal: Array
    baseline: Array
    fit: Array
    curves: Sequence[tuple[int, Array]]
    """Each peak's first sample, and its values from there."""
    title: str = ""
    time_label: str = "Time"
    signal_label: str = "Signal"


def plot_peaks(panels: Sequence[Panel]) -> Figure:
    """The runs one under the other, each over its residual."""
    columns = -(-len(panels) // _MOST_IN_A_COLUMN)
    rows = -(-len(panels) // columns)
    figure = plt.figure(figsize=(3 + 9 * columns, 2.5 + 3.5 * rows), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 1] * rows)
    for k, panel in enumerate(panels):
        column, row = divmod(k, rows)
        top = figure.add_subplot(grid[2 * row, column])
        _draw(top, figure.add_subplot(grid[2 * row + 1, column], sharex=top), panel)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _draw(top: Axes, bottom: Axes, panel: Panel) -> None:
    # What was left out must not set the scale: it is often a solvent's peak.
    time, signal = panel.time, np.where(np.isnan(panel.fit), np.nan, panel.signal)
    top.plot(time, signal, color="0.6", linewidth=1.2, label="Data")
    top.plot(time, panel.fit, color="black", linewidth=0.6, label="Fit")
    top.plot(time, panel.baseline, "--", color="C3", linewidth=0.9, label="Baseline")
    for k, (first, values) in enumerate(panel.curves):
        part, colour = slice(first, first + len(values)), _COLOURS[k % len(_COLOURS)]
        if len(values):
            floor = panel.baseline[part]
            top.fill_between(time[part], floor, floor + values, color=colour, alpha=0.4, lw=0)
            apex, points_up = first + int(np.argmax(abs(values))), values.sum() > 0
            tip = (max if points_up else min)(panel.fit[apex], signal[apex])
            _number(top, k + 1, (time[apex], tip), points_up)
    count = f"{len(panel.curves)} peak{'' if len(panel.curves) == 1 else 's'}"
    top.set(title=plain(f"{panel.title}: {count}" if panel.title else count))
    top.set_ylabel(plain(panel.signal_label))
    top.margins(x=0.01, y=0.08)
    top.tick_params(labelbottom=False)
    bottom.plot(time, signal - panel.fit, color="0.4", linewidth=0.7)
    bottom.set(xlabel=plain(panel.time_label), ylabel="Residual")
    bottom.margins(x=0.01)
    if time[0] > time[-1]:
        top.invert_xaxis()


def _number(axes: Axes, number: int, apex: tuple[float, float], points_up: bool) -> None:
    axes.annotate(
        str(number),
        apex,
        xytext=(0, 3 if points_up else -3),
        textcoords="offset points",
        horizontalalignment="center",
        verticalalignment="bottom" if points_up else "top",
        fontsize=8,
    ).set_in_layout(False)
