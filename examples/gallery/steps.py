"""Steps in noise: plain total variation lowers the short ones, and the default does not."""

import sys

import matplotlib.pyplot as plt
import numpy as np

import maxsparse as ms

clean = np.repeat([0.0, 4, -1, 3, 0, -3, 1, 5, 1], [90, 12, 70, 110, 60, 10, 80, 15, 65])
y = clean + np.random.default_rng(0).normal(0, 0.6, len(clean))

figure, axis = plt.subplots(figsize=(10, 4), layout="constrained")
axis.plot(y, ".", color="0.7", markersize=3, label="Data")
for name, gamma in (("Plain", 0), ("Moreau-enhanced", 0.7)):
    x = ms.total_variation(y, lam=3.4, gamma=gamma).signal
    axis.plot(x, label=f"{name}, error {np.std(x - clean):.3f}")
axis.set(xlabel="Sample", ylabel="Level")
axis.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "steps.png", dpi=120)
