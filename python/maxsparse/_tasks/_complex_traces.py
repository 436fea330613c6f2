"""Deconvolution where the data or the kernel are complex. The general solvers do it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._batch import Batch, traces_of
from maxsparse._model._lam import Constraint
from maxsparse._model._methods import GMC, IPS, MUSR, Lasso, Penalized, resolve
from maxsparse._model._result import Result
from maxsparse._tasks import _channels
from maxsparse._tasks._traces import Request
from maxsparse.operators import Convolution
from maxsparse.operators._kernel import Kernel, as_kernels

_PER_TRACE = ("sigma", "sigma_in_doubt", "cost", "optimality", "iterations", "converged", "stop")


def is_complex(y: Any, kernel: Any) -> bool:
    """Whether y or any of the kernels is."""
    is_list = isinstance(kernel, list | tuple) or getattr(kernel, "dtype", None) == np.object_
    parts = [k.b if isinstance(k, Kernel) else k for k in (kernel if is_list else [kernel])]
    return any(map(np.iscomplexobj, parts)) or _checks.unmasked("y", y).dtype.kind == "c"


def deconvolve(y: Any, kernel: Any, request: Request) -> Result:
    """As the public function, but it does not warn."""
    data = _checks.data(y, request.nan_policy)
    traces = Batch(data, traces_of(data.real, request.axis, request.nan_policy)[0].axes)
    blur = as_kernels(kernel, traces.count, may_be_complex=True)
    _check(data, request)
    fields = _solve(traces, blur, request)
    for name in _PER_TRACE:
        if fields[name] is not None:
            fields[name] = _like_batch(traces, fields[name])
    lam = request.lam
    fields["lam"] = (
        np.array(lam, np.float64) if np.ndim(lam) else _like_batch(traces, fields["lam"])
    )
    x, fit = (fields.pop(k).reshape(*traces.batch_shape, *traces.shape) for k in ("x", "fit"))
    return Result(
        **fields,
        x=traces.like_y(x),
        fit=traces.like_y(fit),
        kernel=blur,
        y=data,
        axis=traces.axes[0],
    )


def _check(y: NDArray[Any], request: Request) -> None:
    name, method = resolve(request.method)
    if not isinstance(method, Lasso | GMC | MUSR | IPS | Penalized):
        what, dtype = ("y", y.dtype) if y.dtype.kind == "c" else ("kernel", "complex128")
        raise TypeError(
            f"{what} must be real, got complex dtype {dtype}, which method {name!r} cannot take; "
            "'lasso', 'gmc', 'musr', 'ips' and Penalized can"
        )
    for keyword, allowed in (("baseline", None), ("nonneg", False)):
        if (value := getattr(request, keyword)) is not allowed and value is not np.False_:
            raise ValueError(f"{keyword} must be {allowed} for complex spikes, got {value!r}")
    _checks.choice("refit", request.refit, (None, "ls"))
    _checks.optional_function("progress", request.progress, "(done, total)")


def _solve(traces: Batch, blur: Kernel | list[Kernel], request: Request) -> dict[str, Any]:
    """The fields as rows. Traces that share their kernel and λ go to the core together."""
    (size,), count = traces.shape, traces.count
    # One dead trace shows the types of an empty batch.
    rows = traces.rows(traces.y).reshape(count, size) if count else np.zeros((1, size))
    lams: Any = [request.lam]
    if not isinstance(request.lam, Constraint | None):
        values = traces.sample_values("lam", _checks.weights("lam", request.lam))
        lams = values.reshape(-1, values.shape[-1]) if count else np.zeros((1, 1))
        lams = lams[:, 0] if lams.shape[1] == 1 else lams
    sigma = request.sigma
    if sigma is not None:
        sigma = traces.trace_values("sigma", _checks.non_negative_array("sigma", sigma))
        sigma = np.broadcast_to(sigma.ravel(), count) if count else np.zeros(1)
    kernels = blur if isinstance(blur, list) else [blur]
    step = len(rows) if len(lams) == len(kernels) == 1 else 1
    parts = []
    for first in range(0, len(rows), step):
        H = Convolution(kernels[first % len(kernels)], size)
        own = slice(first, first + step)
        settings = _channels.Settings(
            request.method, [lams[first % len(lams)]], None if sigma is None else sigma[own],
            request.nan_policy, False, request.refit, None, request.tol, request.max_iter, False,
            None, request.threads, _in_traces(request.progress, first, step, count),
        )  # fmt: skip
        # A real kernel among complex ones has complex spikes too.
        batch = Batch(rows[own].astype(np.complex128, copy=False), (1,))
        parts += _channels.run(_channels.Model("deconvolve", H, [H]), batch, settings)
    return {
        name: None
        if parts[0].get(name) is None
        else np.concatenate([p[name] for p in parts])[:count]
        for name in ("x", "fit", "lam", *_PER_TRACE)
    }


def _in_traces(
    progress: Callable[[int, int], object] | None, before: int, step: int, count: int
) -> Callable[[int, int], object] | None:
    """The core counts fractions of `step` traces, and `before` others are done."""
    if progress is None or count == 0:
        return None
    return lambda done, total: progress(before + done * step // total, count)


def _like_batch(traces: Batch, values: NDArray[Any]) -> Any:
    return values.reshape(traces.batch_shape) if traces.batch_shape else values.item()
