"""A scene after noise, camera shake and a scan from 60 angles, and what `ms.images` recovers."""

import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy import ndimage, signal

import maxsparse as ms

rng = np.random.default_rng(0)
down, across = np.indices((161, 161)) - 80
scene = 0.4 * (np.hypot(down, across) < 74) + 0.5 * (np.hypot(down + 28, across - 20) < 22)
scene += 0.25 * np.sin(across / 1.5) * (abs(down - 30) < 18) * (abs(across) < 45)
scene -= 0.3 * (abs(down + 20) + abs(across + 36) < 20)

noisy = scene + rng.normal(0, 0.15, scene.shape)

path = np.linspace(0, 2, 300)
psf = np.histogram2d(np.sin(path), path, 13)[0] / len(path)
shaken = signal.convolve(scene, psf, "same") + rng.normal(0, 0.01, scene.shape)

angles = np.arange(0, 180, 3)
sinogram = np.column_stack([ndimage.rotate(scene, -a, reshape=False).sum(0) for a in angles])
sinogram += rng.normal(0, 0.5, sinogram.shape)

pairs = {
    "denoise": (noisy, ms.images.denoise(noisy)),
    "deblur": (shaken, ms.images.deblur(shaken, psf)),
    "reconstruct": (sinogram, ms.images.reconstruct(sinogram, angles)),
}
figure, axes = plt.subplots(2, 3, figsize=(9, 6.3), layout="constrained")
for (top, bottom), (name, (data, result)) in zip(axes.T, pairs.items(), strict=True):
    print(f"{name}: error {np.std(result - scene):.3f}")
    top.imshow(data, cmap="gray", aspect="auto")
    bottom.imshow(result, cmap="gray", vmin=0, vmax=1, aspect="auto")
    top.set(title="Data", xticks=[], yticks=[])
    bottom.set(title=f"ms.images.{name}", xticks=[], yticks=[])
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "photographs.png", dpi=90)
