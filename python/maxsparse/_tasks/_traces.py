"""Deconvolution of traces that are in memory."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._batch import Batch, traces_of
from maxsparse._bridge._build import core
from maxsparse._model._lam import Budget, Discrepancy, check_constraint
from maxsparse._model._methods import MUSR, Method, Penalized, Shrink, native_method, resolve
from maxsparse._model._result import Result
from maxsparse.operators._kernel import Kernel, as_kernels

# Workspaces of up to this many samples are kept for the next call. They take under a megabyte
# each, and building one would cost a short trace more than its solve.
_LONGEST_KEPT = 4096
# Those of two longer calls are kept too: fresh memory costs a long trace a third of its time.
# One takes about 40 bytes a sample for L1, and 110 for IMSC. A batch has one for each thread.
_LONGEST_KEPT_FOR_A_BATCH = 1 << 18
_LONGEST_KEPT_ALONE = 1 << 20


class Request(NamedTuple):
    """The keywords of `deconvolve`."""

    method: Any
    lam: Any
    sigma: Any
    nonneg: bool
    baseline: Any
    refit: str | None
    nan_policy: str
    axis: int
    tol: float
    max_iter: int | None
    threads: int | None
    progress: Callable[[int, int], object] | None


def new_workspaces(kernels: list[Kernel], size: int, method: Any) -> Any:
    record = resolve(method)[1]
    if isinstance(record, Shrink):
        raise ValueError("method 'shrink' needs a tight frame, which a blur is not; use denoise")
    return core.Workspaces([k._native for k in kernels], size, native_method(record, size))


def _workspaces_for(native_kernel: Any, size: int, method: str | Method) -> Any:
    return new_workspaces([Kernel._wrap(native_kernel)], size, method)


_kept_workspaces = lru_cache(maxsize=8)(_workspaces_for)
_kept_long_workspaces = lru_cache(maxsize=2)(_workspaces_for)


def _workspaces(blur: Kernel | list[Kernel], count: int, size: int, method: Any) -> Any:
    if isinstance(blur, list):
        return new_workspaces(blur, size, method)
    key = method if type(method) is str else resolve(method)[1]
    longest = _LONGEST_KEPT_ALONE if count == 1 else _LONGEST_KEPT_FOR_A_BATCH
    # These two may hold large arrays.
    if size > longest or isinstance(key, (MUSR, Penalized)):
        return new_workspaces([blur], size, method)
    kept = _kept_workspaces if size <= _LONGEST_KEPT else _kept_long_workspaces
    return kept(blur._native, size, key)


def settings_of(traces: Batch, request: Request) -> tuple[tuple[Any, ...], Any]:
    """The checked options, as `TraceSettings` in the bindings reads them; and a known baseline."""
    method, lam, sigma, nonneg, baseline, refit, nan_policy, _, tol, max_iter, _, progress = request
    if type(lam) is float and lam >= 0:
        pass
    elif isinstance(lam, (Discrepancy, Budget)):
        check_constraint(lam, resolve(method)[1])
    elif lam is not None:
        lam = traces.sample_values("lam", _checks.weights("lam", lam))
    if sigma is not None and not (type(sigma) is float and 0 <= sigma < np.inf):
        sigma = traces.trace_values("sigma", _checks.non_negative_array("sigma", sigma))
    window, offset = (None, None) if baseline is None else _baseline(traces, baseline)
    if refit is not None:
        _checks.choice("refit", refit, (None, "ls", "swap"))
    _checks.optional_function("progress", progress, "(done, total)")
    nonneg = nonneg is not False and _checks.flag("nonneg", nonneg)
    limit = None if max_iter is None else _checks.integer("max_iter", max_iter, 0)
    tol = _checks.positive("tol", tol)
    return (lam, sigma, nonneg, window, nan_policy == "omit", refit, tol, limit), offset


def run(
    traces: Batch, rows: NDArray[Any], workspaces: Any, request: Request, x: Any = None
) -> dict[str, Any]:
    """The core's fields of a result, as rows. With `x`, the spikes go there and nothing else."""
    settings, offset = settings_of(traces, request)
    is_alone = rows.ndim == 1 and request.threads is None
    threads = 1 if is_alone else _checks.thread_count(request.threads)
    if offset is not None:
        offset = offset[0] if rows.ndim == 1 else offset
        rows = rows - offset
    fields: dict[str, Any] = workspaces.run(rows, settings, threads, request.progress, x)
    if offset is not None and x is None:
        fields["fit"] += offset
        fields["baseline"] = offset + np.zeros_like(rows)
    return fields


def deconvolve(y: Any, kernel: Any, request: Request, workspaces: Any = None) -> Result:
    """As the public function, but it does not warn."""
    traces, rows = traces_of(y, request.axis, request.nan_policy)
    blur = kernel if type(kernel) is Kernel else as_kernels(kernel, traces.count)
    fields = run(
        traces,
        rows,
        workspaces or _workspaces(blur, traces.count, traces.shape[0], request.method),
        request,
    )
    if rows is not y:
        for name in ("x", "fit", "a", "baseline"):
            if fields[name] is not None:
                fields[name] = traces.like_y(fields[name])
    lam = request.lam
    if type(lam) is not float and lam is not None and np.ndim(lam):
        fields["lam"] = np.array(lam, dtype=np.float64)
    if rows.size == 0 and not _reports_sigma(request):
        fields["sigma"] = fields["sigma_in_doubt"] = None
    fields.update(
        kernel=blur,
        history=None,
        y=traces.y,
        axis=traces.axes[0],
        task="deconvolve",
        signal=fields["x"],
        operator=None,
    )
    return Result._of(fields)


def _reports_sigma(request: Request) -> bool:
    """For an empty batch, which has no trace to show it."""
    is_automatic = request.lam is None and resolve(request.method)[0] != "aiht"
    is_given = request.sigma is not None or isinstance(request.lam, Discrepancy)
    return is_automatic or is_given or request.refit == "swap"


def _baseline(traces: Batch, baseline: Any) -> tuple[float | None, _checks.Floats | None]:
    """The window of a baseline to fit, with 0 for a constant; and the rows of a known one."""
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
