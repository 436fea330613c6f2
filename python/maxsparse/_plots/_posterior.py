"""Spikes with their uncertainty. Each array has one trace per row."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from maxsparse._plots._axes import Array, Scales
from maxsparse._plots._traces import MOST_CURVES

_LEAST_DRAWN = 0.02  # Nearly every sample has some probability, and a stem for each would be slow.


def error_bars(y: Array, mean: Array, std: Array, probability: Array, scales: Scales) -> Figure:
    count, time = min(len(y), MOST_CURVES), scales.times(y.shape[1])
    size = (min(11 + 3 * (count - 1), 18), 7)
    figure, grid = plt.subplots(
        3, count, sharex=True, squeeze=False, figsize=size, layout="constrained"
    )
    for k, (top, middle, bottom) in enumerate(grid.T):
        top.plot(time, y[k], color="0.4", linewidth=0.7)
        top.set_title("Data" if len(y) == 1 else scales.name(k))
        drawn = np.flatnonzero(probability[k] >= _LEAST_DRAWN)
        at, centre, spread = time[drawn], mean[k, drawn], 2 * std[k, drawn]
        middle.axhline(0, color="0.6", linewidth=0.5)
        middle.vlines(at, centre - spread, centre + spread, alpha=0.4)
        middle.plot(at, centre, ".", markersize=4)
        middle.set_title("Mean, within two standard deviations")
        bottom.vlines(at, 0, probability[k, drawn])
        bottom.set(title="Probability of a spike", xlabel=scales.time, ylim=(0, 1.05))
    for axes, label in zip(grid[:, 0], ("Amplitude", "Amplitude", "Probability"), strict=True):
        axes.set_ylabel(label)
    return figure
