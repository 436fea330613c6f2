"""A trace that arrives 50 samples at a time. Each spike comes out 100 samples late, and final."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import maxsparse as ms

rng = np.random.default_rng(1)
kernel = ms.Kernel.exponential(decay=8)
truth = rng.uniform(0.5, 1.5, 600) * (rng.random(600) < 0.03)
y = ms.operators.Convolution(kernel, 600) @ truth + rng.normal(0, 0.08, 600)

stream = ms.StreamDeconvolver(kernel, lam=0.5, nonneg=True, delay=100)
final = np.concatenate([stream.push(piece) for piece in np.split(y, 12)])
whole = ms.deconvolve(y, kernel, method="lasso", lam=0.5, nonneg=True).x
print(f"{len(final)} of {len(y)} samples are final")
print(f"They differ from the whole trace's answer by {abs(final - whole[: len(final)]).max():.0e}")

figure, (top, bottom) = plt.subplots(2, figsize=(10, 4.5), sharex=True, layout="constrained")
top.plot(y, color="0.4", linewidth=0.8)
top.set(title="Samples pushed so far", ylabel="Amplitude")
bottom.vlines(np.arange(len(final)), 0, final, label="Final")
bottom.plot(np.flatnonzero(truth), truth[truth != 0], "kx", label="True spikes")
bottom.axvspan(len(final), len(y), color="0.9", label="Still open")
bottom.set(title="Spikes returned so far", xlabel="Time (samples)", ylabel="Amplitude")
bottom.legend(loc="upper left", bbox_to_anchor=(1, 1))
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "streaming.png")
