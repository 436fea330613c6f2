"""Runs several solvers on one problem, and shows their cost and SNR as they go."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import LogLocator
from scipy.sparse.linalg import LinearOperator

import maxsparse as ms
from bench.inverse_problems import Problem, snr
from bench.papers.report import Report
from bench.reference import Array
from bench.timing import print_table


class Curve(NamedTuple):
    """A run. The arrays after x have a value for each iteration."""

    x: Array
    iterations: Array
    seconds: Array
    cost: Array
    snr: Array


def back_projection(problem: Problem) -> Array:
    """Aᵀy/‖A‖², where Zibulevsky and Elad start. The frame is tight, and leaves the norm alone."""
    H = ms.operators.as_operator(problem.operator)
    return problem.frame.rmatvec(H.rmatvec(problem.y.ravel())) / H.norm() ** 2


def _counted(A: Any, steps: int) -> tuple[LinearOperator, Callable[[], bool]]:
    """A, and a test of whether it has been applied `steps` times."""
    count = 0

    def forward(x: Array) -> Array:
        nonlocal count
        count += 1
        return A.matvec(x)

    return LinearOperator(A.shape, forward, A.rmatvec, dtype=float), lambda: count >= steps


def follow(problem: Problem, solver: str, steps: int, penalty: Any, x0: Array) -> Curve:
    """L1-LS takes the exact L1 norm, and as in the paper its inner CG steps count as iterations.
    It ends with the Newton step in which they pass `steps`, and is scored by the others' cost."""
    # A bare matrix knows its column norms, which PCD needs. Those of a product are estimated.
    is_bare = isinstance(problem.frame, ms.operators.Identity)
    A = problem.operator if is_bare else problem.operator @ problem.frame
    y, is_interior = problem.y.ravel(), solver == "l1-ls"
    counted, is_spent = _counted(A, steps)
    costs, ratios = [], []

    def watch(at: Any) -> bool:
        ratios.append(snr(problem.frame @ at.x, problem.truth.ravel()))
        if not is_interior:
            costs.append(at.cost)
            return False
        costs.append(np.sum((y - A @ at.x) ** 2) / 2 + problem.lam * penalty.value(at.x).sum())
        return is_spent()

    method = ms.Lasso(solver) if is_interior else ms.Penalized(penalty, solver)
    options = {"x0": x0, "tol": 1e-12, "max_iter": steps, "history": True, "callback": watch}
    result = ms.solve(counted if is_interior else A, y, problem.lam, method, **options)
    history = result.history
    iterations = history.products // 2 if is_interior else np.arange(len(history)) + 1
    return Curve(result.x, iterations, history.seconds, np.array(costs), np.array(ratios))


def _draw(report: Report, name: str, curves: dict[str, Curve]) -> None:
    with report.picture(f"shrinkage-{name}", 2, 2) as panels:
        for k, (solver, curve) in enumerate(curves.items()):
            style = {"label": solver, "color": f"C{k % 10}", "linestyle": "--" if k > 9 else "-"}
            style["marker"] = "o" if solver == "l1-ls" else ""
            for column, axis in enumerate((curve.iterations, curve.seconds)):
                panels[column].loglog(axis, curve.cost, **style)
                panels[2 + column].semilogx(axis, curve.snr, **style)
        for column, label in enumerate(("Iteration", "Time (s)")):
            panels[column].set(xlabel=label, ylabel="Cost")
            panels[2 + column].set(xlabel=label, ylabel="SNR (dB)")
        for panel in panels:
            panel.xaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=10))
            panel.xaxis.set_major_formatter("{x:g}")
            panel.tick_params(axis="x", which="minor", labelbottom=False)


def compare(
    report: Report,
    name: str,
    problem: Problem,
    solvers: Iterable[str],
    steps: int,
    penalty: Any,
    x0: Array,
) -> dict[str, Curve]:
    curves = {solver: follow(problem, solver, steps, penalty, x0) for solver in solvers}
    if not report.is_quick:
        _draw(report, name, curves)
    print_table(
        f"Zibulevsky and Elad, {name}",
        ("Solver", "Iterations", "Cost", "SNR (dB)", "Peak SNR (iteration)", "Seconds"),
        [
            (
                f"`{solver}`",
                c.iterations[-1],
                f"{c.cost[-1]:.5g}",
                f"{c.snr[-1]:.1f}",
                f"{c.snr.max():.1f} ({c.iterations[c.snr.argmax()]})",
                f"{c.seconds[-1]:.2f}",
            )
            for solver, c in curves.items()
        ],
    )
    return curves
