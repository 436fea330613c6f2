"""Spikes under a ringing blur, with the noise level and λ taken from the data."""

import sys

import numpy as np

import maxsparse as ms

rng = np.random.default_rng(4)
kernel = ms.Kernel([1, 0.8], [1, -1.047, 0.81])
truth = rng.choice([-1, 1], 400) * rng.uniform(0.3, 1, 400) * (rng.random(400) < 0.04)
y = ms.operators.Convolution(kernel, 400) @ truth + rng.normal(0, 0.2, 400)

result = ms.deconvolve(y, kernel)
print(f"{len(result.spikes())} spikes for a true {np.count_nonzero(truth)}")
print(f"sigma {result.sigma:.2f}, for a true 0.2")

figure = result.plot()
figure.axes[1].plot(np.flatnonzero(truth), truth[truth != 0], "kx", label="True spikes")
figure.axes[1].legend(loc="upper center")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "deconvolution.png")
