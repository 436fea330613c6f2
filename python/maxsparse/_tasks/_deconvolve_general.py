"""Deconvolution by the methods, solvers and choices of λ that the banded core does not have.

A banded L1 run comes first. It checks the arguments, and supplies σ, λ, the baseline and a start.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._traces import Traces
from maxsparse._model._lam import Constraint, Discrepancy, check_constraint, find_lam, first_lam
from maxsparse._model._methods import GMC, IPS, MUSR, Lasso, Penalized, Shrink
from maxsparse._model._result import Result
from maxsparse._tasks import _deconvolve_banded as banded
from maxsparse._tasks._batch import Channels, gather
from maxsparse._tasks._channel import LamRule, solve_channel
from maxsparse._tasks._runner import Runner
from maxsparse._tasks._system import Outcome, Settings, System
from maxsparse.operators import Convolution
from maxsparse.operators._kernel import Kernel

Options = dict[str, Any]
"""All the keywords of the public function."""


def deconvolve(y: Any, kernel: Any, **options: Any) -> Result:
    method, lam = options["method"], options["lam"]
    if isinstance(method, Shrink):
        raise ValueError("method 'shrink' needs a tight frame, which a blur is not; use denoise")
    plain: Options = {"method": Lasso(), "tol": 1e-4, "max_iter": None, "progress": None}
    if options["refit"] == "ls":  # "swap" stays: it needs σ, which is estimated only for a use.
        plain["refit"] = None
    if isinstance(lam, Constraint):
        check_constraint(lam, method)
        plain["lam"] = None
    if isinstance(lam, Discrepancy) and options["sigma"] is None:
        options["sigma"] = lam.sigma
    first = banded.deconvolve(y, kernel, **options | plain)
    if first.x.size == 0:
        return first
    return (_constrained if banded.has(method) else _by_general_solver)(first, options)


def _each_trace(first: Result) -> tuple[Channels, NDArray[Any], list[Any]]:
    """The channels, and a baseline and a kernel for each."""
    channels = Channels(first.y, (first.axis,))
    baseline = np.zeros_like(first.x) if first.baseline is None else first.baseline
    offsets = Channels(baseline, channels.axes).rows()
    kernel = first.kernel
    return channels, offsets, kernel if isinstance(kernel, list) else [kernel] * len(offsets)


def _constrained(first: Result, options: Options) -> Result:
    """A banded method, at the λ that meets the constraint in each trace."""
    channels, offsets, kernels = _each_trace(first)
    rows = channels.rows() - offsets
    alone = options | {"baseline": None, "refit": None, "axis": -1, "sigma": None, "progress": None}
    found = [_lam_of(row, kernel, alone) for row, kernel in zip(rows, kernels, strict=True)]
    per_trace = np.expand_dims(np.reshape(found, channels.batch_shape), first.axis)
    chosen: Options = {"lam": per_trace, "baseline": first.baseline}
    result = banded.deconvolve(first.y, first.kernel, **options | chosen)
    return replace(result, lam=channels.per_channel(found))


def _lam_of(y: NDArray[Any], kernel: Kernel, options: Options) -> float:
    def measure(lam: float) -> tuple[float, float]:
        chosen: Options = {"lam": lam}
        result = banded.deconvolve(y, kernel, **options | chosen)
        return result.cost, float(np.linalg.norm(np.nan_to_num(y - result.fit)))

    H = Convolution(kernel, len(y))
    start = first_lam(options["method"], float(np.abs(H.rmatvec(np.nan_to_num(y))).max()), H)
    observed = int(np.count_nonzero(~np.isnan(y)))
    return find_lam(options["lam"], measure, observed, start, min(1e-3, 10 * options["tol"]))


def _by_general_solver(first: Result, options: Options) -> Result:
    method, lam, report = options["method"], options["lam"], options["progress"]
    constraint = lam if isinstance(lam, Constraint) else None
    channels, offsets, kernels = _each_trace(first)
    rows, starts = channels.rows() - offsets, Traces(first.x, first.axis)
    if np.ndim(lam):
        weights = starts.sample_values("lam", first.lam)
    else:
        weights = np.reshape(first.lam, (-1, 1))
    stopping = {name: options[name] for name in ("nonneg", "refit", "tol", "max_iter")}
    settings = Settings.checked(**stopping, history=False, callback=None, size=starts.length)
    is_warm = isinstance(method, MUSR | GMC | IPS) or (
        isinstance(method, Penalized) and method.solver == "auto"
    )

    def solve_one(k: int, tick: Any) -> Outcome:
        own = weights[k % len(weights)]
        rule = LamRule(constraint or (own if len(own) > 1 else float(own[0])), lambda: 0.0)
        H = Convolution(kernels[k], starts.length)
        system = System(None, [H], rows[k], method, settings, tick)
        sigma = None if first.sigma is None else float(np.ravel(first.sigma)[k])
        outcome = solve_channel(system, rule, sigma, starts.rows[k] if is_warm else None)
        return outcome._replace(fit=outcome.fit + offsets[k])

    progress = None if report is None else lambda done, total: report(done // 100, total // 100)
    outcomes = Runner(solve_one, len(rows), progress).run(_checks.thread_count(options["threads"]))
    fields = {"sigma": first.sigma, "baseline": first.baseline, "kernel": first.kernel}
    if not constraint:
        fields["lam"] = first.lam
    if outcomes[0].a is not None:
        fields["a"] = channels.like_y([outcome.a for outcome in outcomes])
    x = channels.like_y([outcome.x for outcome in outcomes])
    return gather("deconvolve", outcomes, channels, None, x=x, **fields)
