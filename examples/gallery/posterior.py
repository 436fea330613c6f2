"""How sure is each spike? Error bars and probabilities, beside the truth."""

import sys

import numpy as np

import maxsparse as ms

rng = np.random.default_rng(2)
kernel = ms.Kernel([1, 0.8], [1, -1.047, 0.81])
truth = rng.uniform(-1, 1, 400) * (rng.random(400) < 0.05)
y = ms.operators.Convolution(kernel, 400) @ truth + rng.normal(0, 0.3, 400)

found = ms.posterior(y, kernel, sweeps=2000)
is_sure = found.probability > 0.9
print(f"{is_sure.sum()} spikes are over 90% sure, and {np.count_nonzero(truth[is_sure])} are true")

figure = found.plot()
figure.axes[1].plot(np.flatnonzero(truth), truth[truth != 0], "kx", label="True spikes")
figure.axes[1].legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "posterior.png")
