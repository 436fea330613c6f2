"""Spikes from the raw fluorescence of twelve cells, with bleaching and lost frames."""

import sys

import numpy as np
from scipy.signal import lfilter

import maxsparse as ms

rate, cells, frames = 30, 12, 2700
rng = np.random.default_rng(0)
counts = rng.poisson(0.4 / rate, (cells, frames))
response = ms.Kernel.exponential(decay=0.6, rise=0.06, dt=1 / rate)
bleaching = 300 + 100 * np.exp(-np.arange(frames) / 3000)
traces = bleaching + 50 * lfilter(response.b, response.a, counts) + rng.normal(0, 12, counts.shape)
traces[:, 1200:1260] = np.nan

result = ms.calcium.infer(traces, rate)

print(f"{len(result.events())} events for {counts.sum()} spikes")
print(f"median decay {np.median(result.decay):.2f} s, for a true 0.6 s")
result.plot().savefig(sys.argv[1] if len(sys.argv) > 1 else "calcium.png", dpi=100)
