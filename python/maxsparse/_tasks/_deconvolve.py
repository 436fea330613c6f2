"""Sparse deconvolution."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from maxsparse._model._lam import Constraint
from maxsparse._model._methods import Method
from maxsparse._model._result import Result, warn_if_short
from maxsparse._tasks import _complex_traces, _traces
from maxsparse.operators._kernel import Kernel


def deconvolve(
    y: ArrayLike,
    kernel: Kernel | Sequence[Kernel] | ArrayLike,
    *,
    method: str | Method = "imsc",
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
    """Finds the few spikes that, blurred by a kernel, explain a noisy trace.

    The spikes x minimise `½‖y − Hx‖² + Σ λ·φ(x)`, where H is the kernel's blur and the method
    chooses the penalty φ.

    Args:
        y: One trace, or a batch with time along `axis`. float32 gives float32. A Dask array gives a
            result of lazy arrays, with `compute()` and `persist()`.
        kernel: A `Kernel`, or its taps with the origin on the first. A list of `Kernel`s gives each
            trace its own, in C order.
        method: `"imsc"`, `"msc"`, `"lasso"`, one of the searches `"sbr"`, `"isd"`, `"irl1"` and
            `"irl2"`, an instance of the class of such a name, or `AIHT(k)`. The slower `"gmc"`,
            `"musr"`, `"ips"` and `Penalized(...)` also work. If y or the kernel is complex, it must
            be one of these four or `"lasso"`.
        lam: λ, where more gives fewer spikes: a number, one per sample, an array that broadcasts
            against y, `Discrepancy(sigma)` or `Budget(rho)`. Infinity holds a sample at zero. By
            default it follows from sigma, as `3·sigma·‖h‖` for the convex methods.
        sigma: The noise's standard deviation in the unit of y, a number or one per trace. By
            default `estimate_noise(y, kernel)`.
        nonneg: Keeps the spikes non-negative.
        baseline: `"constant"` fits an offset together with the spikes. A number is a window in
            samples, for a slowly varying baseline that spikes do not pull up. An array is a known
            baseline. By default there is none.
        refit: `"ls"` replaces the amplitudes by least squares on the support. `"swap"` also adds,
            drops and moves single spikes while `½‖y − fit‖²` plus `6.25·sigma²` a spike falls.
        nan_policy: With `"raise"` a NaN in y is an error. With `"omit"` NaNs and masked values are
            unobserved, and `fit` fills them.
        axis: The time axis. With the default, a column of shape (n, 1) is one trace.
        tol: The largest violation of the optimality condition to accept, relative to λ.
        max_iter: The limit on iterations per trace, all rounds together; 10,000 by default.
        threads: How many traces to solve at once; by default one per core.
        progress: Called as `progress(done, total)` with counts of traces, on the calling thread.

    Returns:
        A `Result` whose `x` holds the spikes and whose `fit` is the model of y, both shaped like y.

    Warns:
        ConvergenceWarning: If a trace stops before it reaches `tol`.
        NoiseWarning: If sigma is estimated from data that do not show it.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> kernel, truth = ms.Kernel.ricker(25, dt=0.004), np.zeros(300)
        >>> truth[[60, 150, 220]] = 1.0, -0.5, 0.8
        >>> noise = np.random.default_rng(0).normal(0, 0.02, 300)
        >>> result = ms.deconvolve(np.convolve(truth, kernel.taps, "same") + noise, kernel)
        >>> found = np.flatnonzero(abs(result.x) > 0.1)
        >>> found.tolist(), result.x[found].round(1).tolist()
        ([60, 150, 220], [1.0, -0.5, 0.8])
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
