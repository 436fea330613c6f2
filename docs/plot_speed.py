"""Draws speed.png, the chart in the README, from the table of peers in performance.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

DOCS = Path(__file__).parent
text = (DOCS / "performance.md").read_text(encoding="utf-8")
table = text[text.index("| ms per trace | maxsparse |") :].partition("\n\n")[0]
header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())

figure = Figure(figsize=(9, 2.4), layout="constrained")
colours = ["tab:blue"] + ["0.7"] * (len(header) - 2)
for axes, (title, *cells) in zip(figure.subplots(1, len(rows), sharey=True), rows, strict=True):
    times = np.array([float(cell.split()[0]) for cell in cells])
    bars = axes.barh(header[1:], times, color=colours)
    axes.bar_label(bars, [f"{time:g}" for time in times], padding=3)
    axes.set(xlim=(0, 1.35 * times.max()), xticks=[])
    axes.set_title(title, loc="left", fontsize=10)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.tick_params(left=False)
axes.invert_yaxis()
figure.suptitle("L1 deconvolution to the same optimality: milliseconds per trace, on one thread")
figure.savefig(DOCS / "speed.png", dpi=100)
