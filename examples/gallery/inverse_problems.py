"""One call, three operators: a blur, 24 projections, and 60 random measurements."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import maxsparse as ms
from maxsparse import operators as op

rng = np.random.default_rng(0)
row, col = np.mgrid[-1:1:96j, -1:1:96j]
scene = 0.4 * (np.hypot(row, col) < 0.85) + 0.6 * (np.hypot(row + 0.3, col - 0.25) < 0.2)
scene += 0.4 * ((abs(row - 0.3) < 0.15) & (abs(col) < 0.5) & (np.sin(25 * col) > 0))

bell = np.exp(-(np.arange(-6, 7) ** 2) / 6)
blur = op.Blur(np.outer(bell, bell) / bell.sum() ** 2, scene.shape)
blurred = blur @ scene + rng.normal(0, 0.01, scene.shape)
sharp = ms.restore(blurred, blur, "haar").signal

radon = op.Radon(scene.shape, 24)
sinogram = radon @ scene + rng.normal(0, 0.2, radon.output_shape)
section = ms.restore(sinogram, radon, "haar").signal

smooth = op.DCT(400) @ np.bincount([3, 11, 30, 31], [9, -6, 4, 3], 400)
sensing = rng.normal(size=(60, 400)) / np.sqrt(60)
measured = sensing @ smooth + rng.normal(0, 0.05, 60)
sensed = ms.restore(measured, sensing, "dct", method="gmc", sigma=0.05).signal

for found, truth in ((sharp, scene), (section, scene), (sensed, smooth)):
    print(f"relative error {np.linalg.norm(found - truth) / np.linalg.norm(truth):.3f}")

pictures = {"Blurred": blurred, "Deblurred": sharp, "Sinogram": sinogram, "Reconstructed": section}
figure, axes = plt.subplot_mosaic(
    [list(pictures), 4 * ["line"]], figsize=(10, 5.3), layout="constrained"
)
for title, picture in pictures.items():
    axes[title].imshow(picture, cmap="gray", aspect="auto")
    axes[title].set(title=title, xticks=[], yticks=[])
axes["line"].plot(smooth, color="0.75", linewidth=4, label="True")
axes["line"].plot(sensed, label="From 60 measurements")
axes["line"].set(xlabel="Time (samples)", ylabel="Amplitude")
axes["line"].legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "inverse_problems.png")
