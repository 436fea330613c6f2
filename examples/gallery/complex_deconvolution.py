"""Radar echoes of a chirp: a matched filter beside complex sparse deconvolution."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import maxsparse as ms

chirp = ms.Kernel(np.exp(0.3j * np.pi * np.arange(-40, 41) ** 2 / 81), origin=40)
H = ms.operators.Convolution(chirp, 300)
truth = np.zeros(300, complex)
truth[[90, 98, 150, 154, 220]] = 1, 0.2j, -0.6, 0.5 + 0.3j, 0.1j
y = H @ truth + np.random.default_rng(0).normal(0, 0.07, (300, 2)) @ [1, 1j]

result = ms.deconvolve(y, chirp, method="lasso", refit="ls")
print(f"sigma {result.sigma:.3f}, {np.count_nonzero(result.x)} echoes")

figure, axes = plt.subplots(figsize=(10, 4), layout="constrained")
axes.plot(np.abs(H.H @ y) / len(chirp.taps), color="0.6", label="Matched filter")
axes.vlines(np.arange(300), 0, np.abs(result.x), label="Deconvolved")
axes.plot(np.flatnonzero(truth), np.abs(truth[truth != 0]), "kx", label="True echoes")
axes.set(xlabel="Range (samples)", ylabel="Magnitude")
axes.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "complex_deconvolution.png")
