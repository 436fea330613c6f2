"""Seismic inversion: from a noisy, faulted line to its reflectivity and impedance."""

import sys

import numpy as np

import maxsparse as ms

dt, rng = 0.004, np.random.default_rng(3)
across, down = np.indices((160, 350))
depth = down + 12 * np.sin(across / 30) + 14 * (across > 70 + down / 12)
tops = np.sort(rng.uniform(0, 370, 26))
impedance = np.exp(rng.normal(8.6, 0.1, 27) + np.arange(27) / 80)[np.searchsorted(tops, depth)]
reflectivity = np.diff(np.log(impedance), prepend=np.log(impedance[:, :1])) / 2

wavelet = ms.Kernel.ricker(25, dt)
clean = (ms.operators.Convolution(wavelet, 350) @ reflectivity.T).T
section = clean + rng.normal(0, 0.4 * clean.std(), clean.shape)

# What wells and velocities would give: the impedance below about 5 Hz.
bell = ms.operators.Convolution(ms.Kernel.gaussian(0.035, dt), 350)
background = np.exp((bell @ np.log(impedance).T).T / (bell @ np.ones(350)))

result = ms.seismic.invert(section, dt, wavelet=wavelet, background=background)
for name, estimate in (("background", background), ("inversion", result.impedance)):
    print(f"Error of the {name}: {np.std(estimate / impedance):.1%}")
result.plot().savefig(sys.argv[1] if len(sys.argv) > 1 else "seismic.png", dpi=80)
