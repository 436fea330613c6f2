"""A peak table from a drifting chromatogram with tailing peaks, a shoulder and a solvent's dip."""

import sys

import numpy as np
from scipy.stats import exponnorm, norm

import maxsparse as ms

time = np.linspace(0, 12, 3601)
centres = np.array([1.9, 3.1, 3.3, 5.2, 6.8, 7.08, 9.0, 10.6])
areas = np.array([4.0, 9.0, 5.0, 0.6, 14.0, 3.5, 7.0, 2.0])
shapes = exponnorm.pdf(time[:, None], 0.9, centres, 0.03 + 0.005 * centres)
baseline = 4 + 0.8 * time + 3 * np.sin(time / 2) - 1.2 * norm.pdf(time, 1.2, 0.04)
signal = baseline + shapes @ areas + np.random.default_rng(0).normal(0, 0.15, len(time))

peaks = ms.peaks.fit(time, signal)

print("peak  minutes    area ± error   true")
rows = zip(peaks.position, peaks.area, peaks.area_error, areas, strict=True)
for number, (position, area, error, true) in enumerate(rows, 1):
    print(f"{number:4}  {position:7.3f}  {area:6.3f} ± {error:.3f}  {true:5.1f}")
peaks.plot().savefig(sys.argv[1] if len(sys.argv) > 1 else "chromatography.png", dpi=120)
