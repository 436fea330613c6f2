"""The wavelet denoising of Gholami and Hosseini: Table III and Fig. 6."""

from typing import Any

import numpy as np
import pywt

import maxsparse as ms
from bench.inverse_problems import noisy, snr
from bench.papers.report import Report
from bench.reference import Array
from bench.timing import print_table
from maxsparse import operators as op

WAVELETS = {"Blocks": "db2", "Bumps": "db6", "HeaviSine": "db8", "Doppler": "db8"}
RULES = ("δ₀¹", "SureShrink", "VisuShrink")
# By input SNR: the output SNR for each signal, and within it each rule.
TABLE_III = {
    0: (9.64, 10.91, 7.67, 8.22, 8.84, 4.19, 18.44, 18.94, 18.43, 10.96, 11.84, 8.12),
    5: (14.33, 14.00, 10.05, 12.15, 11.45, 7.03, 20.45, 21.23, 19.87, 15.36, 15.62, 10.44),
    10: (17.71, 17.19, 13.08, 16.69, 15.48, 10.69, 21.81, 24.75, 20.28, 20.79, 19.89, 14.38),
    15: (23.04, 19.84, 16.54, 21.83, 20.17, 14.54, 26.30, 25.92, 23.34, 24.42, 23.34, 18.29),
    20: (28.05, 24.82, 20.62, 26.30, 24.46, 18.61, 30.33, 30.84, 26.16, 29.64, 27.38, 22.81),
    25: (33.76, 31.45, 24.85, 30.87, 29.49, 22.85, 35.67, 33.41, 29.34, 34.32, 31.91, 26.86),
    30: (38.26, 35.97, 29.25, 36.60, 34.22, 27.30, 40.40, 38.19, 33.45, 39.15, 37.08, 30.99),
    35: (43.43, 40.90, 34.07, 41.36, 39.25, 32.04, 44.83, 43.21, 37.55, 43.01, 42.34, 36.01),
    40: (48.95, 46.59, 38.95, 45.72, 44.37, 36.35, 50.52, 47.32, 42.07, 48.47, 46.09, 40.23),
    45: (53.54, 50.83, 43.83, 50.98, 48.75, 40.83, 54.73, 52.57, 46.74, 53.26, 51.09, 44.56),
    50: (59.88, 55.92, 48.63, 55.44, 53.18, 45.78, 60.50, 57.12, 50.60, 58.59, 55.59, 49.17),
}


def _signal(name: str, decibels: float) -> tuple[Array, op.Operator]:
    """For noise of variance one. The paper omits the length, the scale, on which δ₀¹ depends,
    and the depth. Its VisuShrink, which has nothing else to choose, agrees with eight levels."""
    clean = pywt.data.demo_signal(name, 2048)
    clean *= 10 ** (decibels / 20) / np.sqrt(np.mean(clean**2))
    return clean, op.Wavelet(2048, WAVELETS[name], 8)


def _cell(name: str, decibels: float, trials: int) -> Array:
    """The SNR for each rule and trial. As in the paper, δ₀¹ gets its best threshold."""
    clean, frame = _signal(name, decibels)
    y = noisy(np.tile(clean, (trials, 1)), 1)

    def by(rule: str, lam: Any) -> list[float]:
        result = ms.denoise(y, frame, method=ms.Shrink(rule), lam=lam, sigma=1, axis=-1, threads=1)
        return [snr(signal, clean) for signal in result.signal]

    best = np.max([by("pq", t) for t in np.geomspace(1, 6, 30)], axis=0)
    return np.array([best, by("soft", "sureshrink"), by("soft", "visushrink")])


def table_iii(report: Report) -> None:
    inputs, trials = list(TABLE_III)[:: report.size(1, 2)], report.size(10, 1)
    each = np.array([[_cell(name, db, trials) for name in WAVELETS] for db in inputs])
    means = each.mean(axis=-1)
    paper = np.reshape([TABLE_III[db] for db in inputs], means.shape)
    cells = np.char.mod("%.1f (", means).astype(object) + np.char.mod("%.1f)", paper)
    print_table(
        f"Gholami and Hosseini, Table III: mean dB of {trials} trials (the paper's), "
        f"by {', '.join(RULES)}",
        ("Input", *WAVELETS),
        [(db, *map(", ".join, row)) for db, row in zip(inputs, cells, strict=True)],
    )
    gaps = (means - paper).reshape(-1, len(RULES)).T
    print_table(
        "Our Table III less the paper's, in dB",
        ("Rule", "Mean", "RMS", "Least", "Greatest"),
        [
            (rule, *(f"{v:.2f}" for v in (g.mean(), np.sqrt(np.mean(g**2)), g.min(), g.max())))
            for rule, g in zip(RULES, gaps, strict=True)
        ],
    )
    ours, sure, visu = np.moveaxis(each, 2, 0)
    report.claim(
        bool(np.all(ours >= visu) and np.mean(ours > sure) > 0.5),
        "δ₀¹ matches or beats VisuShrink always, and beats SureShrink mostly",
    )
    report.claim(bool(np.mean(gaps**2) < 1), "Table III is within 1 dB RMS of the paper's")


def _at_discrepancy(noisy_coefficients: Array, p: float, q: float) -> Array:
    """The prox at the largest λ whose residual is within noise of variance one."""
    penalty, low, high = ms.penalties.PhiPQ(p, q), 1e-6, 1e6
    for _ in range(18):
        lam = np.sqrt(low * high)
        is_within = np.mean((noisy_coefficients - penalty.prox(noisy_coefficients, lam)) ** 2) <= 1
        low, high = (lam, high) if is_within else (low, lam)
    return penalty.prox(noisy_coefficients, low)


def maps(report: Report) -> None:
    ps, qs = np.linspace(0.125, 2, report.size(16, 2)), np.linspace(-1, 4, report.size(11, 2))
    cases = [(name, db) for db in (5, 30) for name in WAVELETS]
    with report.picture("phi-pq-fig6", 2, 4) as panels:
        for panel, (name, db) in zip(panels, cases, strict=True):
            clean, frame = _signal(name, db)
            y, truth = frame.rmatvec(noisy(clean, 1)), frame.rmatvec(clean)
            ratios = [[snr(_at_discrepancy(y, p, q), truth) for p in ps] for q in qs]
            # The convex corner is far worse than the rest, and would take up the whole scale.
            image = panel.pcolormesh(ps, qs, ratios, vmin=np.max(ratios) - 2)
            panel.figure.colorbar(image, label="SNR (dB)", extend="min")
            panel.set(title=f"{name}, {db} dB", xlabel="p", ylabel="q")
