"""Tones and clicks, parted because each is sparse in a frame of its own."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import maxsparse as ms

time = np.arange(400)
clean = np.cos(0.2 * time) + 0.5 * np.sin(0.47 * time)
mixture = clean + 3.0 * (time % 71 == 30) + np.random.default_rng(0).normal(0, 0.05, 400)

tones, clicks = ms.separate(mixture, ["fourier", "identity"], method="gmc").signal
print(f"Error of the tones: {np.std(tones - clean):.3f}")

figure, axes = plt.subplots(3, figsize=(10, 4.5), sharex=True, sharey=True, layout="constrained")
parts = {"Mixture": mixture, "Tones": tones, "Clicks": clicks}
for axis, (name, part) in zip(axes, parts.items(), strict=True):
    axis.plot(part)
    axis.set(ylabel=name)
axes[-1].set(xlabel="Time (samples)")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "separation.png")
