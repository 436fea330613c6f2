"""Two tones in noise, with a gap: L1 shrinks them, and GMC keeps their height."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import maxsparse as ms

time = np.arange(200)
clean = 2 * np.cos(0.25 * time) + np.sin(0.61 * time)
y = clean + np.random.default_rng(0).normal(0, 1, len(time))
y[80:115] = np.nan

figure, axes = plt.subplots(2, figsize=(10, 5), sharex=True, layout="constrained")
for axis, name, method in zip(axes, ("L1", "GMC"), ("lasso", "gmc"), strict=True):
    signal = ms.denoise(y, "fourier", method=method, nan_policy="omit").signal
    title = f"{name}: error {np.std(signal - clean):.2f}"
    print(title)
    axis.plot(y, ".", color="0.5", markersize=3, label="Data")
    axis.plot(clean, color="0.8", linewidth=4, label="True")
    axis.plot(signal, label="Denoised")
    axis.axvspan(80, 114, color="C1", alpha=0.12, label="No data")
    axis.set(title=title, ylabel="Amplitude")
axes[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
axes[1].set(xlabel="Time (samples)")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "denoising.png")
