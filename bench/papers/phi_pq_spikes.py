"""The compressed sensing and deconvolution of Gholami and Hosseini: Figs. 7, 8, 10 and 11."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import LogNorm

import maxsparse as ms
from bench.inverse_problems import snr
from bench.papers.report import Report
from bench.reference import Array
from bench.timing import print_table
from maxsparse import operators as op

EXPONENTS = ((1, -1), (0.5, -1), (0.1, -1), (1, 1), (1, 3), (1, 5))
SIGMA = 0.05


class Trial(NamedTuple):
    A: Any
    y: Array
    truth: Array

    def is_found_in(self, x: Array) -> bool:
        """Whether the largest entries of x are just the true spikes."""
        return bool(np.abs(x[self.truth != 0]).min() > np.abs(x[self.truth == 0]).max())


def _spikes(rng: np.random.Generator, size: int, count: int, low: float, high: float) -> Array:
    x = np.zeros(size)
    amplitudes = rng.choice([-1, 1], count) * rng.uniform(low, high, count)
    x[rng.choice(size, count, replace=False)] = amplitudes
    return x


def _sensing(rows: int, cols: int, count: int, seed: int) -> Trial:
    """The paper gives neither the amplitudes nor the scale of the matrix. Columns of norm one give
    its start, Aᵀy, the scale of x."""
    rng = np.random.default_rng(seed)
    truth, A = _spikes(rng, cols, count, 1, 2), rng.standard_normal((rows, cols))
    A /= np.linalg.norm(A, axis=0)
    return Trial(A, A @ truth + SIGMA * rng.standard_normal(rows), truth)


def _ricker(dt: float, seed: int) -> Trial:
    """The paper gives neither the spikes nor the sample interval."""
    rng = np.random.default_rng(seed)
    truth, A = (
        _spikes(rng, 256, 12, 0.3, 1),
        op.Convolution(ms.Kernel.ricker(20, dt), 256, "circular"),
    )
    return Trial(A, A @ truth + SIGMA * rng.standard_normal(256), truth)


def algorithm_1(trial: Trial, p: float, q: float, steps: int = 4000) -> Array:
    """Every λ gets a run of its own from Aᵀy. The largest within the discrepancy wins."""
    A, y, method = op.as_operator(trial.A), trial.y, ms.Penalized(ms.penalties.PhiPQ(p, q), "fbs")
    low, high, best = 1e-2 * SIGMA, 1e3 * SIGMA, None
    for _ in range(9):
        lam = np.sqrt(low * high)
        result = ms.solve(A, y, lam, method, max_iter=steps)
        is_within = np.linalg.norm(y - result.fit) <= SIGMA * np.sqrt(len(y))
        low, high, best = (lam, high, result) if is_within else (low, lam, best)
    return (best or ms.solve(A, y, low, method, max_iter=steps)).x


def best_three(trial: Trial) -> Array:
    """Marks the three columns that fit y best, out of all triples."""
    G, c = trial.A.T @ trial.A, trial.A.T @ trial.y
    best, chosen = 0.0, ()
    for i in range(len(c) - 2):
        # Project column i out of the later ones, and solve for every pair of those.
        share = G[i, i + 1 :] / G[i, i]
        H, d = G[i + 1 :, i + 1 :] - np.outer(share, G[i, i + 1 :]), c[i + 1 :] - share * c[i]
        j, k = np.triu_indices(len(d), 1)
        slope = H[j, k] / H[j, j]
        gains = d[j] ** 2 / H[j, j] + (d[k] - slope * d[j]) ** 2 / (H[k, k] - slope * H[j, k])
        n = np.argmax(gains)
        if (gain := c[i] ** 2 / G[i, i] + gains[n]) > best:
            best, chosen = gain, (i, i + 1 + j[n], i + 1 + k[n])
    return np.isin(np.arange(len(c)), chosen).astype(float)


def _draw(report: Report, name: str, title: str, trial: Trial, found: list[Array]) -> None:
    with report.picture(f"phi-pq-{name}", 2, 3) as panels:
        panels[0].figure.suptitle(title)
        at = np.flatnonzero(trial.truth)
        for panel, (p, q), x in zip(panels, EXPONENTS, found, strict=True):
            panel.plot(at, trial.truth[at], "o", fillstyle="none", color="0.3", label="True")
            panel.vlines(np.arange(len(x)), 0, x, label="Found")
            panel.axhline(0, color="0.7", linewidth=0.5)
            panel.set(title=f"p = {p}, q = {q}: {snr(x, trial.truth):.1f} dB", xlabel="Sample")


def recovery(report: Report) -> None:
    """The paper shows one trial of each. The pictures are of our first in which (1, 5) succeeds, as
    it does there."""
    many, few = report.size((range(100), range(20)), (range(15), range(5)))
    cases = {
        "15 projections": ("fig7", [_sensing(15, 128, 3, seed) for seed in many]),
        "Ricker, 8 ms": ("fig11", [_ricker(0.008, seed) for seed in few]),
    }
    if not report.is_quick:
        cases["8 projections"] = ("fig8", [_sensing(8, 128, 3, seed) for seed in many])
        cases["Ricker, 4 ms"] = ("fig11-4ms", [_ricker(0.004, seed) for seed in few])
    rows, medians = [], {}
    for name, (figure, trials) in cases.items():
        runs = [(t, [algorithm_1(t, p, q) for p, q in EXPONENTS]) for t in trials]
        hits = np.array([[t.is_found_in(x) for x in found] for t, found in runs])
        medians[name] = np.median([[snr(x, t.truth) for x in found] for t, found in runs], axis=0)
        cells = [f"{m:.1f} ({n})" for m, n in zip(medians[name], hits.sum(axis=0), strict=True)]
        is_searched = name.endswith("projections") and not report.is_quick
        limit = f"({sum(t.is_found_in(best_three(t)) for t in trials)})" if is_searched else ""
        rows.append((name, len(trials), *cells, limit))
        shown = int(np.argmax(hits[:, -1]))
        title = (
            f"{name}: trial {shown + 1}; (1, 5) succeeds in {hits[:, -1].sum()} of {len(trials)}"
        )
        _draw(report, figure, title, *runs[shown])
    print_table(
        "Algorithm 1 by (p, q): median SNR in dB (trials whose largest entries are the spikes)",
        ("Problem", "Trials", *map(str, EXPONENTS), "Best of all triples"),
        sorted(rows),
    )
    for name in ("15 projections", "Ricker, 8 ms"):
        l1, *_ = medians[name]
        report.claim(max(medians[name][3:]) > l1, f"{name}: p = 1 with q > 0 beats L1")


def maps(report: Report) -> None:
    ps, qs = np.linspace(0.25, 2, report.size(8, 2)), np.linspace(-1, 4, report.size(6, 2))
    sizes, steps = report.size(((200, 100, 75, 50), 4000), ((50,), 100))
    scale = LogNorm(1e-5, 1e-1)
    with report.picture("phi-pq-fig10", 2, 2) as panels:
        for panel, rows in zip(panels, sizes, strict=False):
            trial = _sensing(rows, 512, 10, 0)
            found = np.array([[algorithm_1(trial, p, q, steps) for p in ps] for q in qs])
            image = panel.pcolormesh(
                ps, qs, np.mean((found - trial.truth) ** 2, axis=-1), norm=scale
            )
            panel.set(title=f"M = {rows}", xlabel="p", ylabel="q")
        panel.figure.colorbar(image, ax=panels, label="MSE")
