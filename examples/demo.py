"""Deconvolves a generated trace with L1 and with IMSC. Usage: python demo.py PICTURE"""

import sys

import numpy as np
from matplotlib.figure import Figure

import maxsparse as ms

rng = np.random.default_rng(1)
kernel = ms.Kernel([1, 0.8], [1, -1.047, 0.81])
positions = np.cumsum(rng.integers(5, 36, size=200))
positions = positions[positions < 1000]
truth = np.zeros(1000)
truth[positions] = rng.uniform(-1, 1, len(positions))
y = ms.operators.Convolution(kernel, 1000) @ truth + rng.normal(0, 0.2, 1000)

figure = Figure(figsize=(11, 5.2), layout="constrained")
top, *panels = figure.subplots(3, sharex=True)
top.plot(y, color="0.4", linewidth=0.7)
top.set(title="Blurred, noisy data", ylabel="Amplitude")

print(f"{len(positions)} true spikes; the noise level and λ are estimated from the data.\n")
print(f"{'':6}{'spikes':>8}{'false':>8}{'missed':>8}{'L2 error':>10}{'optimality':>12}")
for panel, (name, method) in zip(panels, [("L1", "lasso"), ("IMSC", "imsc")], strict=True):
    result = ms.deconvolve(y, kernel, method=method)
    found = result.x != 0
    error = np.linalg.norm(result.x - truth)
    print(
        f"{name:6}{found.sum():8}{np.sum(found & (truth == 0)):8}"
        f"{np.sum(~found & (truth != 0)):8}{error:10.3f}{result.optimality:12.1e}"
    )
    panel.plot(positions, truth[positions], "o", color="0.5", fillstyle="none", label="True")
    panel.vlines(np.flatnonzero(found), 0, result.x[found], label=name)
    panel.axhline(0, color="0.7", linewidth=0.5)
    panel.set(title=f"{name}: {found.sum()} spikes, L2 error {error:.2f}", ylabel="Amplitude")
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1))
panels[-1].set_xlabel("Time (samples)")

picture = sys.argv[1] if len(sys.argv) > 1 else "demo.png"
figure.savefig(picture, dpi=110)
print(f"\nSaved {picture}")
