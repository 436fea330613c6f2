"""Selesnick and Bayram, "Sparse signal estimation by maximally sparse convex optimization"."""

from typing import Any

import numpy as np
import pywt

import maxsparse as ms
from bench.deconvolution import KERNEL
from bench.inverse_problems import noisy
from bench.papers.report import Report, with_error
from bench.reference import LAM, Array, errors, make_trials
from bench.timing import print_table

MEASURES = {"L2E": 3, "L1E": 2, "SE": 1, "FZ": 1, "FN": 1}
# The method and λ. The paper's costs for ISD and SBR lack the ½, so its weights are half of λ for
# ISD and twice λ for SBR.
METHODS: dict[str, tuple[Any, float | None]] = {
    "L1": ("lasso", LAM),
    "AIHT": ("aiht", None),
    "ISD": ("isd", LAM),
    "SBR": ("sbr", 0.25),
    "IRL2": ("irl2", 1.0),
    "IRL1": ("irl1", 1.0),
    "IMSC (log)": (ms.IMSC("log"), LAM),
    "IMSC (atan)": (ms.IMSC(), LAM),
    "IMSC/S (atan)": (ms.IMSC(bound="eig"), LAM),
}
TABLE_I = {
    "L1": (1.443, 10.01, 37.60, 10.3, 27.3),
    "L1, debiased": (0.989, 7.14, 37.57, 10.3, 27.2),
    "AIHT": (1.073, 6.37, 24.90, 12.4, 12.5),
    "ISD": (0.911, 5.19, 19.67, 11.6, 8.1),
    "SBR": (0.788, 4.05, 13.62, 12.0, 1.6),
    "IRL2": (0.993, 5.80, 16.32, 12.9, 3.4),
    "IRL2, debiased": (0.924, 4.82, 16.32, 12.9, 3.4),
    "IRL1": (0.884, 5.29, 14.43, 11.5, 2.9),
    "IRL1, debiased": (0.774, 4.18, 14.43, 11.5, 2.9),
    "IMSC (log)": (0.864, 5.08, 17.98, 9.8, 8.2),
    "IMSC (log), debiased": (0.817, 4.83, 17.98, 9.8, 8.2),
    "IMSC (atan)": (0.768, 4.29, 15.43, 10.0, 5.5),
    "IMSC (atan), debiased": (0.769, 4.35, 15.42, 10.0, 5.5),
    "IMSC/S (atan)": (0.910, 5.45, 17.93, 9.8, 8.1),
    "IMSC/S (atan), debiased": (0.800, 4.73, 17.92, 9.8, 8.1),
}


def _estimate(truth: Array, y: Array, name: str, lam: float | None = None) -> Array:
    """By a row of Table I, at its own λ unless one is given."""
    method, own_lam = METHODS[name.removesuffix(", debiased")]
    if method != "aiht":
        refit = "ls" if name.endswith("debiased") else None
        return ms.deconvolve(y, KERNEL, method=method, lam=lam or own_lam, refit=refit).x
    counts = np.count_nonzero(truth, axis=1)
    return np.array(
        [ms.deconvolve(v, KERNEL, method=ms.AIHT(k)).x for v, k in zip(y, counts, strict=True)]
    )


def _measures(truth: Array, estimate: Array) -> Array:
    """A row for each of MEASURES and a column for each trial."""
    l2, l1, wrong = np.transpose(list(map(errors, truth, estimate)))
    false_zeros = np.sum((np.abs(truth) > 1e-3) & (np.abs(estimate) <= 1e-3), axis=1)
    return np.array([l2, l1, wrong, false_zeros, wrong - false_zeros])


def table_i(report: Report) -> None:
    truth, y = make_trials(report.size(200, 40))
    ours = {name: _measures(truth, _estimate(truth, y, name)) for name in TABLE_I}
    rows = []
    for name, paper in TABLE_I.items():
        cells = zip(ours[name], paper, MEASURES.values(), strict=True)
        rows.append((name, *(f"{with_error(v, d)} ({p:.{d}f})" for v, p, d in cells)))
    title = f"MSC, Table I: mean and standard error of {len(y)} trials (the paper's)"
    print_table(title, ("Method", *MEASURES), rows)
    spreads = {name: each.std(axis=1, ddof=1) / np.sqrt(len(y)) for name, each in ours.items()}
    excess = {k: (v[0].mean() - 2 * spreads[k][0]) / TABLE_I[k][0] - 1 for k, v in ours.items()}
    # A few misplaced spikes dominate SBR's L2E. Its counts of errors are steadier, and fix its λ.
    # The paper's means, of 200 trials, have an error too.
    of_difference = spreads["SBR"] * np.sqrt(1 + len(y) / 200)
    gaps = np.abs(ours["SBR"].mean(axis=1) - TABLE_I["SBR"]) / of_difference
    report.claim(
        excess.pop("SBR") <= 0.08 and gaps[2:].max() <= 3,
        "SBR's SE, FZ and FN are within three standard errors of the paper's, and its L2E at most "
        "8% and two above",
    )
    report.claim(
        max(excess.values()) <= 0.05,
        "no other row's L2E is over 5% and two standard errors above the paper's",
    )
    l1, log, atan = (ours[name][:3].mean(axis=1) for name in ("L1", "IMSC (log)", "IMSC (atan)"))
    report.claim(
        bool(np.all(atan < log) and np.all(log < l1)),
        "in L2E, L1E and SE, IMSC (atan) beats IMSC (log), which beats L1",
    )


def sbr_spread() -> None:
    """How far chance moves the one row of Table I that we do not reach."""
    truth, y = make_trials(10_000)
    l2, *_, false_zeros, false_spikes = _measures(truth, _estimate(truth, y, "SBR"))
    means = l2.reshape(-1, 200).mean(axis=1)
    paper = TABLE_I["SBR"]
    print_table(
        f"MSC, SBR in {len(y)} trials",
        ("Figure", "Ours", "The paper's"),
        [
            ("Mean L2E", with_error(l2, 3), paper[0]),
            ("Its range over sets of 200 trials", f"{means.min():.3f} to {means.max():.3f}", ""),
            ("Median L2E", f"{np.median(l2):.3f}", ""),
            ("FZ", with_error(false_zeros, 2), paper[3]),
            ("FN", with_error(false_spikes, 2), paper[4]),
        ],
    )


def thresholds(report: Report) -> None:
    """Figs. 1 to 4."""
    y = np.linspace(0, 8, 400)
    with report.picture("msc-thresholds", 2, 2) as panels:
        for panel, rule in zip(panels, ("log", "atan"), strict=False):
            for slope, label in ((1.0, "1"), (2.0, "2"), (np.inf, "∞")):
                panel.plot(y, ms.threshold(y, 2, rule, slope=slope), label=f"θ′(T⁺) = {label}")
            panel.plot(y, y, ":", color="0.5")
            panel.set(title=f"{rule} threshold, T = 2", xlabel="y", ylabel="θ(y)")
        for rule, penalty, colour in (
            ("soft", ms.penalties.L1(), "C0"),
            ("log", ms.penalties.Log(0.25), "C3"),
            ("atan", ms.penalties.Atan(0.25), "C4"),
        ):
            panels[2].plot(y, y - ms.threshold(y, 2, rule), color=colour, label=rule)
            panels[3].plot(y, penalty.value(y), color=colour)
        panels[2].set(title="Bias at θ′(T⁺) = 2", xlabel="y", ylabel="y − θ(y)")
        panels[3].set(title="Penalties at a = 0.25", xlabel="x", ylabel="φ(x)")


def bumps(report: Report) -> None:
    clean, frame = pywt.data.demo_signal("Bumps", 2048), ms.operators.Wavelet(2048, "db3")
    y, rmse = noisy(clean, 0.4), {}
    with report.picture("msc-fig5", 2, 2) as panels:
        panels[0].plot(y, linewidth=0.5)
        panels[0].set(title="Bumps with noise of σ = 0.4")
        for panel, rule in zip(panels[1:], ("hard", "soft", "atan"), strict=True):
            signal = ms.denoise(y, frame, method=ms.Shrink(rule), lam=1.2).signal
            rmse[rule] = np.sqrt(np.mean((signal - clean) ** 2))
            panel.plot(signal, linewidth=0.7)
            panel.set(title=f"{rule} at 3σ: RMSE {rmse[rule]:.3f}", xlabel="Sample")
            panel.set_ylim(panels[0].get_ylim())
    print_table("MSC, Fig. 5", ("Rule", "RMSE"), [(k, f"{v:.3f}") for k, v in rmse.items()])
    report.claim(
        rmse["atan"] < (rmse["hard"] + rmse["soft"]) / 2 < rmse["soft"],
        "on Bumps the arctangent threshold beats the soft one, and is nearer the hard one",
    )


def optimality(report: Report) -> None:
    (truth,), (y,) = make_trials(1)
    l1, imsc = (ms.deconvolve(y, KERNEL, method=method, lam=LAM) for method in ("lasso", "imsc"))
    report.save("msc-fig8a", imsc.plot(kind="optimality"))
    with report.picture("msc-fig8b") as (panel,):
        for name, x, marker in (("L1", l1.x, "x"), ("IMSC (atan)", imsc.x, "o")):
            panel.plot(truth[x != 0], x[x != 0], marker, fillstyle="none", label=name)
        panel.plot([-1, 1], [-1, 1], ":", color="0.5")
        panel.set(xlabel="True value", ylabel="Estimate", xticks=np.linspace(-1, 1, 5))


def against_lam(report: Report) -> None:
    truth, y = make_trials(report.size(100, 2))
    lams = np.linspace(1, 3.5, report.size(11, 2))
    with report.picture("msc-fig9", 1, 3) as panels:
        for name, line in (("ISD", "-"), ("IMSC (atan)", "-"), ("IMSC (atan), debiased", "--")):
            curves = np.transpose([errors(truth, _estimate(truth, y, name, lam)) for lam in lams])
            for panel, curve, measure in zip(panels, curves, MEASURES, strict=False):
                panel.plot(lams, curve, line, label=name)
                panel.set(xlabel="λ", ylabel=measure)


def run(report: Report) -> None:
    thresholds(report)
    bumps(report)
    table_i(report)
    if not report.is_quick:
        sbr_spread()
    optimality(report)
    against_lam(report)
