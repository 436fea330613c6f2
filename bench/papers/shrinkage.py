"""Zibulevsky and Elad, "L1-L2 optimization in signal and image processing"."""

import numpy as np
from scipy.sparse.linalg import LinearOperator

import maxsparse as ms
from bench.inverse_problems import (
    SMOOTH_L1,
    SMOOTH_SOLVERS,
    Problem,
    deblurring,
    noisy,
    phantom,
    snr,
)
from bench.papers.report import Report
from bench.papers.solver_curves import Curve, back_projection, compare, follow
from bench.reference import Array
from maxsparse import operators as op

SOLVERS = (*SMOOTH_SOLVERS, "l1-ls")
ACCELERATED = ("ssf-cg", "ssf-sesop", "pcd-cg", "pcd-sesop")


def _sparse_truth(size: int) -> Array:
    rng = np.random.default_rng(3)
    return np.sqrt(10) * rng.standard_normal(size) * (rng.permutation(size) < round(size / 20))


def tomography(size: int) -> Problem:
    """The projections are plain sums along lines, at twice as many angles as pixels a side."""
    radon, image = op.Radon((size, size), 2 * size), phantom(size)
    frame = op.UndecimatedWavelet(image.shape, "db2", 3)
    return Problem(radon, frame, noisy(radon @ image, 0.01), 1e-3, image)


def sensing() -> Problem:
    """410 complex samples of the Fourier transform of a real image, as 820 real numbers."""
    is_chosen = np.random.default_rng(1).permutation(4096).reshape(64, 64) < 410
    sample = op.Select(is_chosen) @ op.Fourier((64, 64)).H
    A = op.as_operator(
        LinearOperator(
            (820, 4096),
            lambda x: np.ascontiguousarray(sample.matvec(x)).view(float),
            lambda y: sample.rmatvec(np.ascontiguousarray(y).view(complex)).real,
            dtype=float,
        )
    )
    truth = _sparse_truth(4096)
    return Problem(A, op.Identity(4096), noisy(A @ truth, 0.01), 1e-3, truth)


def ill_conditioned(rows: int, cols: int) -> Problem:
    """The paper omits the singular values of its K4. These fall geometrically from 1 to 1e-4."""
    rng = np.random.default_rng(2)
    left, right = (np.linalg.qr(rng.standard_normal((size, rows)))[0] for size in (rows, cols))
    A, truth = (left * np.geomspace(1, 1e-4, rows)) @ right.T, _sparse_truth(cols)
    return Problem(op.as_operator(A), op.Identity(cols), noisy(A @ truth, 1e-4), 1e-3, truth)


def _show(report: Report, name: str, images: dict[str, Array]) -> None:
    with report.picture(f"shrinkage-{name}", 1, len(images)) as panels:
        for panel, (title, image) in zip(panels, images.items(), strict=True):
            panel.imshow(image, cmap="gray")
            panel.set(title=title, xticks=[], yticks=[])


def _costs(curves: dict[str, Curve], *solvers: str) -> list[float]:
    return [curves[solver].cost[-1] for solver in solvers]


def imaging(report: Report, name: str, problem: Problem, steps: int, figure: str = "") -> None:
    start = back_projection(problem)
    curves = compare(report, name, problem, SOLVERS, steps, SMOOTH_L1, start)
    report.claim(
        max(_costs(curves, *ACCELERATED)) < min(_costs(curves, "ssf", "pcd")),
        f"{name}: SSF and PCD lose to all four of their CG and SESOP forms",
    )
    if figure and not report.is_quick:
        found = follow(problem, "pcd-sesop", 20, SMOOTH_L1, start)
        start, last = ((problem.frame @ x).reshape(problem.truth.shape) for x in (start, found.x))
        images = {"Original": problem.truth, "Observed": problem.y, "Start": start}
        _show(report, figure, images | {f"PCD-SESOP, 20 steps: {found.snr[-1]:.1f} dB": last})


def compressed_sensing(report: Report) -> None:
    problem = sensing()
    solvers, steps = report.size((SOLVERS, 1000), (["pcd-sesop"], 300))
    start = back_projection(problem)
    first = compare(report, "sensing", problem, solvers, steps, SMOOTH_L1, start)["pcd-sesop"]
    concave = ms.penalties.SmoothLog(1, 1000)  # Up to its scale, (33) with s = 1 and a rounded tip.
    solvers, steps = report.size((SMOOTH_SOLVERS, 500), (["pcd-cg"], 100))
    last = compare(report, "sensing-concave", problem, solvers, steps, concave, first.x)["pcd-cg"]
    before, after = (snr(curve.x, problem.truth) for curve in (first, last))
    images = {
        "Original": problem.truth,
        f"L1: {before:.1f} dB": first.x,
        f"Concave: {after:.1f} dB": last.x,
    }
    _show(report, "fig9", {title: np.abs(x).reshape(64, 64) for title, x in images.items()})
    report.claim(
        after > before + 1,
        f"the concave penalty improves compressed sensing, from {before:.1f} to {after:.1f} dB",
    )


def loris(report: Report) -> None:
    problem = ill_conditioned(*report.size((1848, 8192), (60, 256)))
    start, steps = back_projection(problem), report.size(300, 100)
    for lam in (1e-3, 1e-6):
        name = f"ill-conditioned-{lam:g}"
        curves = compare(report, name, problem._replace(lam=lam), SOLVERS, steps, SMOOTH_L1, start)
        fista, ssf = _costs(curves, "fista", "ssf")
        report.claim(
            max(_costs(curves, "pcd-sesop", "ssf-sesop")) < fista < ssf,
            f"at λ = {lam:g}, PCD-SESOP and SSF-SESOP beat FISTA, which beats SSF",
        )


def run(report: Report) -> None:
    size, steps = report.size((128, 200), (32, 40))
    imaging(report, "deblurring", deblurring(size), steps, "fig3")
    for size in report.size((32, 128, 256), (32,)):
        steps, figure = 60 if size < 256 else 20, "fig4" if size == 128 else ""
        imaging(report, f"tomography-{size}", tomography(size), steps, figure)
    compressed_sensing(report)
    loris(report)
