"""A deconvolution that is set up once and run many times."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge._batch import Batch, traces_of
from maxsparse._model import _methods
from maxsparse._model._lam import Constraint
from maxsparse._model._result import Result, warn_if_short, warn_of, warn_of_doubt
from maxsparse._tasks import _traces
from maxsparse.operators._kernel import Kernel, as_kernel


class Deconvolver:
    """`deconvolve` for many traces of one length, with the checks and the workspace made once.

    Several threads may call one plan at the same time.

    Args:
        kernel: A `Kernel`, or its taps with the origin on the first.
        size: The number of samples in a trace.
        method: As in `deconvolve`, like the other keywords. `lam` and `baseline` may have one value
            per sample, and `sigma` is one number.

    Example:
        >>> plan = ms.Deconvolver([1, 0.5], 4, method="lasso", lam=1e-6)
        >>> plan.x(np.array([0, 2, 1, 0.0])).round(3)
        array([0., 2., 0., 0.])
    """

    def __init__(
        self,
        kernel: Kernel | ArrayLike,
        size: int,
        *,
        method: str | _methods.Method = "imsc",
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
        """The whole result for one trace, or for a batch."""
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
