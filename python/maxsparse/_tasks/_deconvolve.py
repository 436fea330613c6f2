"""Sparse deconvolution."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from maxsparse._model import _methods
from maxsparse._model._lam import Constraint
from maxsparse._model._result import Result, warn_if_short
from maxsparse._tasks import _complex_traces, _traces
from maxsparse.operators._kernel import Kernel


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
        y: One trace, or a batch with time along `axis`. If it or the kernel is complex, `method`
            must be `"lasso"`, `"gmc"`, `"musr"`, `"ips"` or a `Penalized`.
        kernel: A `Kernel`, or its taps with the origin on the first. A list of `Kernel`s gives
            each trace its own, in C order.
        method: `"imsc"`, `"msc"`, `"lasso"`, one of the searches `"sbr"`, `"isd"`, `"irl1"` and
            `"irl2"`, an instance of the class of such a name, or `AIHT(k)`.
        lam: λ: a number, one per sample, or an array that broadcasts against y. Infinity holds
            a sample at zero. By default it follows from sigma, as `3·sigma·‖h‖` for the convex
            methods.
        sigma: The noise level, a number or one per trace. By default `estimate_noise(y, kernel)`.
        nonneg: Keeps the spikes non-negative.
        baseline: `"constant"` fits an offset together with the spikes. A number is a window in
            samples, for a slowly varying baseline that spikes do not pull up. An array is a known
            baseline.
        refit: `"ls"` replaces the amplitudes by least squares on the support. `"swap"` also adds,
            drops and moves single spikes while `½‖y − fit‖²` plus `6.25·sigma²` a spike falls.
        nan_policy: With `"raise"` a NaN in y is an error. With `"omit"` NaNs and masked values
            are unobserved, and `fit` fills them.
        axis: The time axis. With the default, a column of shape (n, 1) is one trace.
        tol: The largest violation of the optimality condition to accept, relative to λ.
        max_iter: The limit on iterations per trace, all rounds together; 10,000 by default.
        threads: How many traces to solve at once; by default one per core.
        progress: Called as `progress(done, total)` with counts of traces, on the calling thread.
    """
    request = _traces.Request(
        method, lam, sigma, nonneg, baseline, refit, nan_policy, axis, tol, max_iter, threads,
        progress,
    )  # fmt: skip
    if type(y) is not np.ndarray and type(y).__module__.partition(".")[0] == "dask":
        from maxsparse._tasks._dask import deconvolve_lazily

        return deconvolve_lazily(y, kernel, **request._asdict())
    try:
        result = _traces.deconvolve(y, kernel, request)
    except TypeError:  # Asking first would cost every real trace.
        if not _complex_traces.is_complex(y, kernel):
            raise
        result = None
    result = result or _complex_traces.deconvolve(y, kernel, request)
    if result.converged is not True or result.sigma_in_doubt:
        warn_if_short([result], tol)
    return result
