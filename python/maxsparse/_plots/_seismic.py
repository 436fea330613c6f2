"""A seismic inversion. Each array has one trace per row."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from maxsparse._plots._axes import Array, Scales, clip_level, plain


def inversion(y: Array, reflectivity: Array, impedance: Array, scales: Scales) -> Figure:
    """The data, the reflectivity and the impedance, with time running down."""
    figure, row = plt.subplots(
        1, 3, sharex=len(y) > 1, sharey=True, figsize=(16, 9), layout="constrained"
    )
    # A relative impedance has no mean, so it cannot stay on one side of zero.
    is_absolute = impedance.min() >= 0 and impedance.any()
    titles = ("Data", "Reflectivity", "Impedance" if is_absolute else "Relative impedance")
    time, half, side = scales.times(y.shape[1]), scales.dt / 2, scales.stride / 2
    extent = (-side, len(y) * scales.stride - side, time[-1] + half, time[0] - half)
    label = "Trace" if scales.stride == 1 else f"Trace (one in {scales.stride} is shown)"
    for axes, title, section in zip(row, titles, (y, reflectivity, impedance), strict=True):
        axes.set_title(title)
        if len(y) == 1:
            axes.plot(section[0], time, linewidth=0.9)
            continue
        high = clip_level(section, 99)
        low, colours = -high, "RdBu_r"
        if title == "Impedance":
            low, colours = float(np.percentile(section[section > 0], 1)), "viridis"
        image = axes.imshow(
            section.T, aspect="auto", cmap=colours, vmin=low, vmax=high, extent=extent
        )
        image.set_interpolation_stage("data")  # Blending red and blue would give purple.
        axes.set_xlabel(label)
        axes.locator_params(axis="x", integer=True)
        bar = figure.colorbar(image, ax=axes, location="bottom", shrink=0.8, pad=0.02)
        bar.ax.locator_params(axis="x", nbins=5)  # Its labels may have seven characters.
    row[0].set(ylabel=plain(scales.time), ylim=extent[2:])
    return figure
