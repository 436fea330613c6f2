"""Sparse deconvolution."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxsparse import _checks, _deconvolve_general, _methods
from maxsparse._build import core
from maxsparse._kernel import Kernel, as_kernels
from maxsparse._lam import Constraint
from maxsparse._result import ConvergenceWarning, Result
from maxsparse._scs import solve_cone_program
from maxsparse._traces import Traces


def deconvolve(
    y: ArrayLike,
    kernel: Kernel | Sequence[Kernel] | ArrayLike,
    *,
    method: str | _methods.Method = "imsc",
    lam: ArrayLike | Constraint | None = None,
    sigma: ArrayLike | None = None,
    nonneg: bool = False,
    baseline: str | ArrayLike | None = None,
    refit: str | None = None,
    nan_policy: str = "raise",
    axis: int = -1,
    tol: float = 1e-6,
    max_iter: int | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Result:
    """Finds the spikes x that minimise `½‖y − Hx‖² + Σ λ·φ(x)`, with H the kernel's blur.

    Args:
        y: One trace, or a batch with time along `axis`.
        kernel: A `Kernel`, or its taps with the origin on the first. A list of `Kernel`s gives
            each trace its own, in C order.
        method: `"imsc"`, `"msc"`, `"lasso"`, one of the searches `"sbr"`, `"isd"`, `"irl1"` and
            `"irl2"`, an instance of the class of such a name, or `AIHT(k)`.
        lam: λ: a number, one per sample, or an array that broadcasts against y. By default it
            follows from sigma, as `3·sigma·‖h‖` for the convex methods.
        sigma: The noise level, a number or one per trace. By default `estimate_noise(y, kernel)`.
        nonneg: Keeps the spikes non-negative.
        baseline: `"constant"` fits an offset together with the spikes. A number is a window in
            samples, for a slowly varying baseline that spikes do not pull up. An array is a known
            baseline.
        refit: `"ls"` replaces the amplitudes by least squares on the support. `"swap"` also adds,
            drops and moves single spikes while `½‖y − fit‖²` plus `6.25·sigma²` a spike falls.
        nan_policy: With `"raise"` a NaN in y is an error. With `"omit"` NaNs and masked values
            are unobserved, and `fit` fills them.
        axis: The time axis.
        tol: The largest violation of the optimality condition to accept, relative to λ.
        max_iter: The limit on iterations per trace, all rounds together; 10,000 by default.
        threads: How many traces to solve at once; by default one per core.
        progress: Called as `progress(done, total)` with counts of traces, on the calling thread.
    """
    is_lazy = type(y).__module__.partition(".")[0] == "dask"
    if is_lazy or _deconvolve_general.is_needed(method, lam):
        options: dict[str, Any] = {
            "method": method,
            "lam": lam,
            "sigma": sigma,
            "nonneg": nonneg,
            "baseline": baseline,
            "refit": refit,
            "nan_policy": nan_policy,
            "axis": axis,
            "tol": tol,
            "max_iter": max_iter,
            "threads": threads,
            "progress": progress,
        }
        if not is_lazy:
            return _deconvolve_general.deconvolve(deconvolve, y, kernel, **options)
        from maxsparse._dask import deconvolve_lazily

        return deconvolve_lazily(y, kernel, **options)
    _checks.choice("refit", refit, (None, "ls", "swap"))
    if not _checks.real_number("tol", tol) > 0:
        raise ValueError(f"tol must be positive, got {tol}")
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of (done, total), got {progress!r}")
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
        float(tol),
        None if max_iter is None else _checks.integer("max_iter", max_iter, 0),
        _checks.thread_count(threads),
        progress,
    )
    cost, lam_used, sigma_used, optimality, iterations, converged = table
    if not converged.all():
        warnings.warn(
            f"{np.count_nonzero(converged == 0)} of {len(converged)} traces stopped at an "
            f"optimality of up to {optimality.max():.3g}, above tol={tol:g}; raise max_iter or tol",
            ConvergenceWarning,
            stacklevel=2,
        )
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
