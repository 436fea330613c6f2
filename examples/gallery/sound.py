"""A sung phrase over a held note, in rumble and hiss, before and after `ms.audio.denoise`."""

import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import maxsparse as ms

rate = 8000
time = np.arange(4 * rate) / rate
phase = 2 * np.pi * (220 * time + 4 * np.sin(4 * time))
voice = np.maximum(np.sin(7 * time), 0) * sum(np.sin(k * phase) / k for k in range(1, 10))
clean = voice + 0.3 * np.sin(2 * np.pi * 2900 * time)
noisy = clean + signal.lfilter([1], [1, -0.7], np.random.default_rng(0).normal(0, 0.2, len(time)))

denoised = ms.audio.denoise(noisy, rate)

print(f"The noise fell by {20 * np.log10(np.std(noisy - clean) / np.std(denoised - clean)):.1f} dB")
figure, axes = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for axis, title, sound in zip(axes, ("Data", "Denoised"), (noisy, denoised), strict=True):
    axis.specgram(sound, Fs=rate, vmin=-70, vmax=-20, cmap="magma")
    axis.set(title=title, xlabel="Time (s)")
axes[0].set(ylabel="Frequency (Hz)")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "sound.png", dpi=100)
