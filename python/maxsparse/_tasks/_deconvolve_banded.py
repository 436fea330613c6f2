"""Deconvolution by the banded core: one call for the whole batch."""

from typing import Any

import numpy as np

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._bridge._scs import solve_cone_program
from maxsparse._bridge._traces import Traces
from maxsparse._model import _methods
from maxsparse._model._methods import GMC, IPS, MUSR, Penalized, Shrink
from maxsparse._model._result import Result
from maxsparse.operators._kernel import as_kernels

_GENERAL = (Penalized, MUSR, GMC, IPS, Shrink)


def has(method: _methods.Method) -> bool:
    solver = getattr(method, "solver", "auto")
    return not isinstance(method, _GENERAL) and solver in _methods.BANDED_SOLVERS


def deconvolve(
    y: Any,
    kernel: Any,
    *,
    method: _methods.Method,
    lam: Any,
    sigma: Any,
    nonneg: bool,
    baseline: Any,
    refit: str | None,
    nan_policy: str,
    axis: int,
    tol: float,
    max_iter: int | None,
    threads: int | None,
    progress: Any,
) -> Result:
    """As the public function, but it does not warn."""
    name, record = _methods.resolve(method)
    traces = Traces(y, axis, nan_policy)
    blur = as_kernels(kernel, len(traces.rows))
    weights = None if lam is None else _checks.non_negative_array("lam", lam)
    levels = None if sigma is None else _checks.non_negative_array("sigma", sigma)
    window, offset = _baseline(traces, baseline)

    x, fit, a, fitted_baseline, table = core.deconvolve(
        traces.rows if offset is None else traces.rows - offset,
        [k._native for k in (blur if isinstance(blur, list) else [blur])],
        name,
        record,
        solve_cone_program,
        None if weights is None else traces.sample_values("lam", weights),
        None if levels is None else traces.trace_values("sigma", levels),
        _checks.flag("nonneg", nonneg),
        window,
        traces.omits_nan,
        refit or "",
        tol,
        None if max_iter is None else _checks.integer("max_iter", max_iter, 0),
        _checks.thread_count(threads),
        progress,
    )
    cost, lam_used, sigma_used, optimality, iterations, converged = table
    if offset is not None:
        fit += offset
        fitted_baseline = offset + np.zeros_like(fit)
    has_sigma = sigma is not None or refit == "swap" or (lam is None and name != "aiht")
    per_sample = weights is not None and weights.ndim > 0
    return Result(
        x=traces.from_rows(x),
        fit=traces.from_rows(fit),
        lam=np.array(weights, dtype=np.float64) if per_sample else traces.per_trace(lam_used),
        sigma=traces.per_trace(sigma_used) if has_sigma else None,
        cost=traces.per_trace(cost),
        optimality=traces.per_trace(optimality),
        converged=traces.per_trace(converged.astype(bool)),
        iterations=traces.per_trace(iterations.astype(np.int64)),
        a=None if a is None else traces.from_rows(a),
        baseline=None if fitted_baseline is None else traces.from_rows(fitted_baseline),
        kernel=blur,
        y=traces.array,
        axis=traces.axis,
    )


def _baseline(traces: Traces, baseline: Any) -> tuple[float | None, _checks.Floats | None]:
    """The window of a baseline to fit, with 0 for a constant; and the rows of a known one."""
    if baseline is None:
        return None, None
    allowed = "'constant', a window of at least 2 samples, or an array"
    if isinstance(baseline, str | bool | np.bool_):
        if baseline != "constant":
            error = ValueError if isinstance(baseline, str) else TypeError
            raise error(f"baseline must be {allowed}, got {baseline!r}")
        return 0.0, None
    values = _checks.real_array("baseline", baseline)
    if values.ndim > 0:
        return None, traces.sample_values("baseline", values)
    if values < 2:
        raise ValueError(f"baseline must be {allowed}, got {baseline!r}")
    return float(values), None
