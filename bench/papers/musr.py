"""Selesnick and Farshchian, "Sparse signal approximation via nonseparable regularization"."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import soundfile

import maxsparse as ms
from bench import musr_examples
from bench.papers.report import Report
from bench.reference import Array
from bench.timing import print_table


class Row(NamedTuple):
    name: str
    rmse: dict[str, float]
    published: str
    least_gain: float
    """The share of L1's error that MUSR must remove."""


def _methods(report: Report, gamma: float) -> dict[str, tuple[Any, str | None]]:
    """The paper does not give the p of its IPS, so the full run tries two."""
    return {
        "L1": ("lasso", None),
        "L1, debiased": ("lasso", "ls"),
        "MUSR": (ms.MUSR(gamma=gamma), None),
        **{f"IPS, p = {p}": (ms.IPS(p), None) for p in report.size((0.5, 0), (0.5,))},
        "GMC": (ms.GMC(min(gamma, 0.8)), None),
    }


def _sweep(
    report: Report, name: str, axis: str, points: Any, gamma: float, rmse: Callable[..., float]
) -> dict[str, Array]:
    """`rmse(method, point, refit=...)` for every method and point."""
    curves = {
        label: np.array([rmse(method, point, refit=refit) for point in points])
        for label, (method, refit) in _methods(report, gamma).items()
    }
    with report.picture(name) as (panel,):
        for label, curve in curves.items():
            panel.plot(points, curve, marker=".", label=label)
        panel.set(xlabel=axis, ylabel="Mean RMSE")
    return curves


def _each(curves: dict[str, Array], pick: Callable[[Array], float]) -> dict[str, float]:
    return {label: pick(curve) for label, curve in curves.items()}


def example_1(report: Report) -> list[Row]:
    sigmas, trials = report.size(([k / 5 for k in range(1, 11)], 50), ([1.0], 30))
    rmse = partial(musr_examples.tones, trials=trials)
    curves = _sweep(report, "musr-fig9", "σ", sigmas, 0.9, rmse)
    at_one = _each(curves, lambda curve: curve[sigmas.index(1)])
    rows = [Row("Example 1, σ = 1", at_one, "over 25%", 0.25)]
    if not report.is_quick:
        rows.append(Row("Example 1, σ = 0.2 to 2", _each(curves, np.mean), "over 20%", 0.2))
    return rows


def speech(report: Report) -> list[Row]:
    if report.speech is None:
        print("\nThe speech example needs a recording: pass --speech FILE.")
        return []
    clean = soundfile.read(report.speech, always_2d=True)[0][:, 0]
    sigmas = [0.005, 0.015, 0.025, 0.035, 0.05]
    clean, sigmas = report.size((clean, sigmas), (clean[8000:14_000], [0.025]))
    curves = _sweep(report, "musr-fig11", "σ", sigmas, 0.9, partial(musr_examples.speech, clean))
    rmse = _each(curves, lambda curve: curve[sigmas.index(0.025)])
    return [Row("Speech, σ = 0.025", rmse, "about 20%", 0.17)]


def missing_data(report: Report) -> list[Row]:
    lams = report.size(np.arange(1, 26) / 10, [0.6, 0.9, 1.2])
    curves = _sweep(report, "musr-fig13", "λ", lams, 0.8, partial(musr_examples.missing, trials=20))
    return [Row("Missing data, best λ", _each(curves, np.min), "about 10%", 0.07)]


def deconvolution(report: Report) -> list[Row]:
    """The paper gives IPS its best λ, and the others 2.5σ‖h‖. Its 200 trials leave a standard error
    of 0.1, so we take more."""
    multiples, trials = report.size(([0.7, 1, 1.4, 2, 2.8], 1000), ([1, 1.4], 60))

    def rmse(method: Any, lam: float, refit: str | None) -> float:
        return musr_examples.spikes(method, trials, lam, refit)

    lams = 2.5 * 2 / np.sqrt(10) * np.array(multiples)
    curves = _sweep(report, "musr-deconvolution", "λ", lams, 0.6, rmse)
    figures = {
        label: curve.min() if label.startswith("IPS") else curve[multiples.index(1)]
        for label, curve in curves.items()
    }
    return [Row("Deconvolution", figures, "11%: L1 4.87, MUSR 4.32, IPS 3.89", 0.07)]


def run(report: Report) -> None:
    rows = [
        row for part in (example_1, speech, missing_data, deconvolution) for row in part(report)
    ]
    gains = [1 - row.rmse["MUSR"] / row.rmse["L1"] for row in rows]
    print_table(
        "MUSR: mean RMSE",
        ("Example", *rows[0].rmse, "MUSR below L1", "The paper's"),
        [
            (row.name, *(f"{v:#.3g}" for v in row.rmse.values()), f"{gain:.0%}", row.published)
            for row, gain in zip(rows, gains, strict=True)
        ],
    )
    for row, gain in zip(rows, gains, strict=True):
        report.claim(
            gain >= row.least_gain, f"{row.name}: MUSR is at least {row.least_gain:.0%} below L1"
        )
    rmse = rows[-1].rmse
    report.claim(rmse["IPS, p = 0.5"] < rmse["MUSR"], "Deconvolution: IPS beats MUSR")
