"""Deconvolution by the methods, solvers and choices of λ that the banded core does not have.

A banded L1 run comes first. It checks the arguments, and supplies σ, λ, the baseline and a start.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from maxsparse import _checks, _methods
from maxsparse._batch import Channels, Runner, gather, warn_if_short
from maxsparse._channel import LamRule, solve_channel
from maxsparse._lam import Budget, Constraint, Discrepancy, find_lam
from maxsparse._methods import GMC, IPS, MUSR, Penalized, Shrink
from maxsparse._result import Result
from maxsparse._system import Outcome, Settings, System
from maxsparse._traces import Traces
from maxsparse.operators import Convolution


def is_needed(method: object, lam: object) -> bool:
    return isinstance(lam, Discrepancy | Budget) or not _is_banded(_methods.resolve(method)[1])


def _is_banded(method: _methods.Method) -> bool:
    is_general = isinstance(method, Penalized | MUSR | GMC | IPS | Shrink)
    return not is_general and getattr(method, "solver", "auto") in _methods.BANDED_SOLVERS


def deconvolve(banded: Callable[..., Result], y: Any, kernel: Any, **options: Any) -> Result:
    """`banded` is the public function, and `options` are all its keywords."""
    method, lam = _methods.resolve(options["method"])[1], options["lam"]
    if isinstance(method, Shrink):
        raise ValueError("method 'shrink' needs a tight frame, which a blur is not; use denoise")
    constraint = lam if isinstance(lam, Discrepancy | Budget) else None
    plain = {"method": "lasso", "refit": None, "tol": 1e-4, "max_iter": None, "progress": None}
    if options["refit"] == "swap":  # It needs σ, which the banded run estimates only for a use.
        plain["refit"] = "swap"
    first = banded(y, kernel, **options | plain | {"lam": None if constraint else lam})
    channels = Channels(first.y, (first.axis,))
    offsets = Channels(
        np.zeros_like(first.x) if first.baseline is None else first.baseline, channels.axes
    ).rows()
    rows = channels.rows() - offsets
    kernels: list[Any] = (
        first.kernel if isinstance(first.kernel, list) else [first.kernel] * len(rows)
    )
    if len(rows) == 0:
        return first
    if constraint and _is_banded(method):
        each = options | {
            "baseline": None,
            "refit": None,
            "axis": -1,
            "sigma": None,
            "progress": None,
        }
        found = [
            _constrained_lam(banded, row, k, constraint, each)
            for row, k in zip(rows, kernels, strict=True)
        ]
        per_trace = np.expand_dims(np.reshape(found, channels.batch_shape), first.axis)
        result = banded(y, kernel, **options | {"lam": per_trace, "baseline": first.baseline})
        return replace(result, lam=channels.per_channel(found))

    traces = Traces(first.x, first.axis)
    weights = (
        traces.sample_values("lam", np.asarray(lam))
        if np.ndim(lam)
        else np.reshape(first.lam, (-1, 1))
    )
    settings = Settings.checked(
        options["nonneg"],
        options["refit"],
        options["tol"],
        options["max_iter"],
        False,
        None,
        traces.length,
    )
    is_warm = isinstance(method, MUSR | GMC | IPS) or (
        isinstance(method, Penalized) and method.solver == "auto"
    )

    def solve_one(k: int, tick: Any) -> Outcome:
        own = weights[k % len(weights)]
        rule = LamRule(constraint or (own if len(own) > 1 else float(own[0])), lambda: 0.0)
        system = System(
            None, [Convolution(kernels[k], traces.length)], rows[k], method, settings, tick
        )
        sigma = None if first.sigma is None else float(np.ravel(first.sigma)[k])
        outcome = solve_channel(system, rule, sigma, traces.rows[k] if is_warm else None)
        return outcome._replace(fit=outcome.fit + offsets[k])

    report = options["progress"]
    progress = None if report is None else lambda done, total: report(done // 100, total // 100)
    outcomes = Runner(solve_one, len(rows), progress).run(
        min(_checks.thread_count(options["threads"]), len(rows))
    )
    warn_if_short(outcomes, settings.tol, depth=1)
    fields = {"sigma": first.sigma, "baseline": first.baseline, "kernel": first.kernel}
    if not constraint:
        fields["lam"] = first.lam
    if outcomes[0].a is not None:
        fields["a"] = channels.like_y([outcome.a for outcome in outcomes])
    x = channels.like_y([outcome.x for outcome in outcomes])
    return gather("deconvolve", outcomes, channels, None, x=x, **fields)


def _constrained_lam(
    banded: Callable[..., Result],
    y: Any,
    kernel: Any,
    constraint: Constraint,
    options: dict[str, Any],
) -> float:
    def measure(lam: float) -> tuple[float, float]:
        result = banded(y, kernel, **options | {"lam": lam})
        return result.cost, float(np.linalg.norm(np.nan_to_num(y - result.fit)))

    largest = float(np.abs(Convolution(kernel, len(y)).rmatvec(np.nan_to_num(y))).max())
    observed = int(np.count_nonzero(~np.isnan(y)))
    return find_lam(constraint, measure, observed, largest, min(1e-3, 10 * options["tol"]))
