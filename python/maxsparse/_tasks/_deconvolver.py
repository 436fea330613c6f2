"""A deconvolution that is set up once and run many times."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge._batch import Batch, traces_of
from maxsparse._model._lam import Constraint
from maxsparse._model._methods import Method
from maxsparse._model._result import Result, warn_if_short, warn_of, warn_of_doubt
from maxsparse._tasks import _traces
from maxsparse.operators._kernel import Kernel, as_kernel


class Deconvolver:
    """`deconvolve` for many traces of one length, with the checks and the workspace made once.

    `plan(y)` gives the whole `Result`, and `plan.x(y)` the spikes alone. Several threads may call
    one plan at the same time.

    Args:
        kernel: A real `Kernel`, or its taps with the origin on the first.
        size: The number of samples in a trace.
        method: Any method of `deconvolve`, such as `"lasso"` or `IMSC(bound="barrier")`.
        lam: λ: a number, one per sample, `Discrepancy(sigma)` or `Budget(rho)`. By default it
            follows from sigma, as `3·sigma·‖h‖` for the convex methods.
        sigma: The noise's standard deviation, one number. By default it is estimated for each
            trace.
        nonneg: Keeps the spikes non-negative.
        baseline: `"constant"` to fit an offset, a window in samples to fit a slow drift, or a known
            baseline of `size` samples. By default there is none.
        refit: `"ls"` for least squares on the support, or `"swap"`, as in `deconvolve`.
        nan_policy: With `"raise"` a NaN in y is an error. With `"omit"` NaNs and masked values are
            unobserved, and `fit` fills them.
        axis: The time axis of a batch.
        tol: The largest violation of the optimality condition to accept, relative to λ.
        max_iter: The limit on iterations per trace, all rounds together; 10,000 by default.
        threads: How many traces of a batch to solve at once; by default one per core.
        progress: Called as `progress(done, total)` with counts of traces, on the calling thread.

    Attributes:
        kernel: The `Kernel`.
        size: The number of samples in a trace.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> plan = ms.Deconvolver([1, 0.5], size=4, method="lasso", lam=0.001)
        >>> plan([0, 2, 1, 0]).x.round(2).tolist()
        [0.0, 2.0, 0.0, 0.0]
        >>> spikes = np.empty(4)
        >>> for trace in np.array([[3, 1.5, 0, 0], [0, 0, 4, 2]]):
        ...     print(plan.x(trace, out=spikes).round(2).tolist())
        [3.0, 0.0, 0.0, 0.0]
        [0.0, 0.0, 4.0, 0.0]
    """

    def __init__(
        self,
        kernel: Kernel | ArrayLike,
        size: int,
        *,
        method: str | Method = "imsc",
        lam: ArrayLike | Constraint | None = None,
        sigma: float | None = None,
        nonneg: bool = False,
        baseline: str | ArrayLike | None = None,
        refit: str | None = None,
        nan_policy: str = "raise",
        axis: int = -1,
        tol: float = 1e-6,
        max_iter: int | None = None,
        threads: int | None = None,
        progress: Callable[[int, int], object] | None = None,
    ) -> None:
        self.kernel, self.size = as_kernel(kernel), _checks.integer("size", size, 1)
        _checks.choice("nan_policy", nan_policy, ("raise", "omit"))
        _checks.thread_count(threads)
        request = _traces.Request(
            method, _own(lam), _own(sigma), nonneg, _own(baseline), refit, nan_policy,
            _checks.integer("axis", axis), tol, max_iter, threads, progress,
        )  # fmt: skip
        self._request = request
        self._workspaces = _traces.new_workspaces([self.kernel], self.size, method)
        settings, offset = _traces.settings_of(Batch(np.empty(self.size), (0,)), request)
        self._workspaces.keep(settings)
        has_short_way = offset is None and progress is None and axis in (0, -1)
        self._short_way = self._workspaces.spikes if has_short_way else lambda y, x: None

    def __call__(self, y: ArrayLike) -> Result:
        """Deconvolves, and warns as `deconvolve` does.

        Args:
            y: One real trace of `size` samples, or a batch with time along the plan's `axis`.

        Returns:
            The `Result` that `deconvolve` would give.
        """
        result = _traces.deconvolve(y, self.kernel, self._request, self._workspaces)
        if result.converged is not True or result.sigma_in_doubt:
            warn_if_short([result], self._request.tol)
        return result

    def x(self, y: ArrayLike, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """The spikes alone, for a hot loop. It warns as `deconvolve` does.

        Args:
            y: One trace, or a batch. One trace of contiguous doubles is quickest.
            out: Where to put the spikes: an array of floats shaped like y. It may be y.

        Returns:
            The spikes, shaped like y: `out`, if that was given.
        """
        x = np.empty(self.size) if out is None else out
        outcome = self._short_way(y, x)
        if outcome is True:
            return x
        if outcome is None:
            return self._x_of_any(y, out)
        self._warn(outcome, depth=1)
        return x

    def _x_of_any(self, y: ArrayLike, out: NDArray[Any] | None) -> NDArray[Any]:
        request = self._request
        traces, rows = traces_of(y, request.axis, request.nan_policy)
        if out is not None:
            _check_out(out, traces.y.shape)
        x = np.empty(rows.shape)
        fields = _traces.run(traces, rows, self._workspaces, request, x)
        self._warn(fields, depth=2)
        if out is None:
            return traces.like_y(x)
        traces.rows(out)[...] = _checks.in_precision_of(out, x)
        return out

    def _warn(self, fields: dict[str, Any], depth: int) -> None:
        warn_of_doubt(fields.get("sigma_in_doubt"), "traces", depth)
        if not np.all(fields["converged"]):
            warn_of(fields["converged"], fields["optimality"], "traces", self._request.tol, depth)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._request._asdict()), (self.kernel, self.size)

    def __repr__(self) -> str:
        return f"Deconvolver(size={self.size}, method={self._request.method!r})"


def _own(value: Any) -> Any:
    """A copy of an array, so that the caller cannot change the plan afterwards."""
    return value.copy() if isinstance(value, np.ndarray | list) else value


def _check_out(out: object, shape: tuple[int, ...]) -> None:
    if not isinstance(out, np.ndarray) or out.dtype.kind != "f":
        found = f"dtype {out.dtype}" if isinstance(out, np.ndarray) else type(out).__name__
        raise TypeError(f"out must be an array of floats, got {found}")
    if out.shape != shape:
        raise ValueError(f"out must have the shape {shape} of y, got {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out must be writable, got a read-only array")
