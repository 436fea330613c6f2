"""What the solvers return."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from maxsparse._bridge._batch import Batch
from maxsparse._checks import Floats
from maxsparse._model._spikes import spike_table
from maxsparse.operators import Convolution, Operator
from maxsparse.operators._kernel import Kernel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ConvergenceWarning(UserWarning):
    """A solver stopped before it reached `tol`. Raise `max_iter` or `tol`.

    A call warns once, and still returns. The result's `converged` says which traces fell short.

    Examples:
        >>> import warnings
        >>> import maxsparse as ms
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("ignore", ms.ConvergenceWarning)
        ...     result = ms.solve([[1, 0.9], [0.9, 1]], [1, 0], 0.01, ms.Lasso("fista"), max_iter=2)
        >>> result.converged, result.stop
        (False, 'max_iter')
    """


class NoiseWarning(UserWarning):
    """The data do not tell noise from signal, so the automatic `sigma` may be far off.

    Give `sigma` if you know it. The result's `sigma_in_doubt` says which traces are affected.

    Examples:
        >>> import warnings
        >>> import maxsparse as ms
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("ignore", ms.NoiseWarning)
        ...     result = ms.deconvolve([1, 3, -2, 4, 1, -3, 2, 5], [1, 0.5])
        >>> result.sigma_in_doubt
        True
    """


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What the solving calls return: the answer, and its certificate.

    For a batch, the scalars are arrays over the traces.

    Attributes:
        x: The sparse vector, with exact zeros. The spikes of a deconvolution are shaped like y.
        fit: The model of y, in its shape, baseline included.
        lam: λ as used: one per trace, or the array that was given.
        sigma: The noise level, given or estimated; `None` if it was neither given nor needed.
        cost: `½‖y − fit‖² + Σ λ·φ(x; a)` at the solution, before any refit.
        optimality: The largest violation of the optimality condition, relative to λ, before any
            refit. For IMSC it certifies the last round's convex problem, which is confined to the
            support.
        converged: Whether the run reached `tol`, or its signal settled.
        iterations: How many it took, all rounds together.
        a: The penalty's non-convexity per sample in the last convex problem of MSC or IMSC;
            otherwise `None`.
        baseline: The baseline in `fit`, shaped like y; `None` if there is none.
        kernel: The kernel of a deconvolution, or one per trace in C order; otherwise `None`.
        history: Records of `cost`, `optimality`, `seconds` and `products` (with A or Aᴴ) for each
            iteration, or a list of them for a batch; `None` unless it was asked for.
        y: The data: the caller's own array, not a copy.
        axis: The time axis of y, or the axes of an image.
        task: The name of the function that made this result.
        signal: The frame applied to x, or x itself if there is none. From `separate`, one per
            frame.
        operator: What takes x to `fit`; `None` for a deconvolution, which has its `kernel`, and
            where `fit` is x.
        stop: Why the run ended: `"optimal"`, `"settled"`, `"max_iter"` or `"callback"`. The first
            two count as converged. After `"settled"` the signal had stopped changing, but
            `optimality` is above the tolerance.
        sigma_in_doubt: Whether `sigma` was estimated from data that do not show it; `None` where
            `sigma` is.

    Examples:
        >>> import maxsparse as ms
        >>> result = ms.deconvolve([0, 4, 2, 0], [1, 0.5], method="lasso", lam=0.5)
        >>> result.x.round(2).tolist(), result.fit.round(2).tolist()
        ([0.0, 3.6, 0.0, 0.0], [0.0, 3.6, 1.8, 0.0])
        >>> result.stop, result.optimality < 1e-6
        ('optimal', True)
        >>> figure = result.plot(dt=0.004)
    """

    x: NDArray[Any]
    fit: NDArray[Any]
    lam: Any
    sigma: Any
    cost: Any
    optimality: Any
    converged: Any
    iterations: Any
    a: Floats | None = None
    baseline: Floats | None = None
    kernel: Kernel | list[Kernel] | None = None
    history: Any = None
    y: NDArray[Any] = field(repr=False)
    axis: Any = -1
    task: str = "deconvolve"
    signal: Any = None
    operator: Operator | None = None
    stop: Any = None
    sigma_in_doubt: Any = None

    def __post_init__(self) -> None:
        if self.signal is None:
            object.__setattr__(self, "signal", self.fit if self.task == "denoise" else self.x)
        if self.stop is None:
            object.__setattr__(self, "stop", self._inferred_stop())

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> Result:
        """In a fifth of the constructor's time. `fields` may lack only `sigma_in_doubt`."""
        result = cls.__new__(cls)
        object.__setattr__(result, "__dict__", fields)
        return result

    def _inferred_stop(self) -> Any:
        """For a result that did not record it, and so knows neither its `tol` nor its callback."""
        may_settle = self.task in ("denoise", "restore", "separate")
        has_settled = np.logical_and(may_settle, self.optimality > 1e-6)
        stop = np.where(self.converged, np.where(has_settled, "settled", "optimal"), "max_iter")
        return stop.item() if type(stop) is np.ndarray and stop.ndim == 0 else stop

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __getstate__(self) -> dict[str, Any]:
        # A user's own operator may hold functions that cannot be pickled.
        is_foreign = self.operator is not None and self.operator._calls_python
        return vars(self) | ({"operator": None} if is_foreign else {})

    def correlation(self) -> NDArray[Any]:
        """Correlates the residual with each column of A, for a check of optimality of your own.

        Returns:
            `Aᴴ(y − fit)`, shaped like x. At L1's minimum it is `λ·sign(x)` on the support, and at
            most λ in magnitude elsewhere.

        Raises:
            ValueError: If the result was pickled, and its operator was written in Python.

        Examples:
            >>> import maxsparse as ms
            >>> result = ms.deconvolve([0, 4, 2, 0], [1, 0.5], method="lasso", lam=0.5)
            >>> result.correlation().round(2)[:3].tolist()
            [0.2, 0.5, 0.2]
        """
        residuals = self._rows(np.nan_to_num(np.asarray(self.y) - self.fit))
        if self.operator is not None:
            columns = self.operator.rmatvec(residuals.T)
            is_behind = self.task == "total_variation" and np.ravel(self.axis)[0] == 0
            return (columns if self.task == "solve" or is_behind else columns.T).reshape(
                self.x.shape
            )
        if self.task == "total_variation" and self.fit is self.x:
            return np.asarray(self.y - self.fit)
        if self.kernel is None:
            raise ValueError(
                "a pickled result does not keep an operator that was written in Python"
            )
        kernels = self.kernel if isinstance(self.kernel, list) else [self.kernel] * len(residuals)
        rows = [Convolution(k, len(r)).rmatvec(r) for k, r in zip(kernels, residuals, strict=True)]
        return np.moveaxis(
            np.reshape(rows, np.moveaxis(self.x, self.axis, -1).shape), -1, self.axis
        )

    def spikes(self, merge: bool | float = False) -> NDArray[np.void]:
        """Lists the non-zeros of x as a table, which `pandas.DataFrame` takes as it is.

        Args:
            merge: A peak that lies between samples comes out as several spikes. A number joins
                neighbours of one sign that are at most that many samples apart, into their sum at
                their centre of mass. `True` takes the time in which the kernel rises from half
                height to its peak, at least 1.

        Returns:
            Records of `trace`, `position` in samples, and `amplitude`. The traces of a batch are
            numbered in C order.

        Examples:
            >>> import maxsparse as ms
            >>> result = ms.deconvolve([0, 3, 3, 0], [1], method="lasso", lam=1.0)
            >>> result.spikes()["position"].tolist()
            [1, 2]
            >>> result.spikes(merge=True)["position"].round(2).tolist()
            [1.5]
        """
        axis = {"deconvolve": self.axis, "solve": 0}.get(self.task, -1)
        rows = np.moveaxis(self.x, axis, -1).reshape(-1, self.x.shape[axis])
        return spike_table(rows, merge, self.kernel)

    def plot(self, dt: float | None = None, kind: str | None = None) -> Figure:
        """Draws the data beside the answer.

        Args:
            dt: The sample interval in seconds. By default the axis counts samples.
            kind: `"traces"`, `"sections"`, `"spectrogram"` or `"images"`, by default whichever
                suits the result; `"optimality"`; or `"convergence"`, which needs a `history`.

        Returns:
            A pyplot figure, to show or save.
        """
        from maxsparse._plots import Scales, plot

        return plot(self, Scales.in_seconds(dt), kind)

    def _rows(self, array: NDArray[Any]) -> NDArray[Any]:
        batch = Batch(array, tuple(np.atleast_1d(self.axis) % array.ndim))
        return batch.rows(array).reshape(-1, np.prod(batch.shape))

    def __repr__(self) -> str:
        return (
            f"Result(shape={self.x.shape}, spikes={np.count_nonzero(self.x)}, "
            f"converged={bool(np.all(self.converged))}, "
            f"optimality={np.max(self.optimality, initial=0):.2g})"
        )


def warn_if_short(results: Sequence[Result], tol: float | None, depth: int = 0) -> None:
    """Once for a whole public call, whose function is `depth` calls above this one's caller."""
    noun = "traces" if results and results[0].task == "deconvolve" else "problems"
    for result in results:
        if warn_of_doubt(result.sigma_in_doubt, noun, depth + 1):
            break
    for result in results:
        if result.converged is not True and not np.all(result.converged):
            break
    else:
        return
    converged = np.ravel([result.converged for result in results])
    optimality = np.ravel([result.optimality for result in results])
    warn_of(converged, optimality, noun, tol, depth + 1)


def warn_of_doubt(in_doubt: Any, noun: str, depth: int = 0) -> bool:
    """Warns if any automatic sigma is in doubt, and returns whether it did."""
    if in_doubt is None or in_doubt is False or not np.any(in_doubt):
        return False
    count = np.size(in_doubt)
    which = f" in {np.count_nonzero(in_doubt)} of {count} {noun}" if count > 1 else ""
    warnings.warn(
        f"the noise cannot be told from the signal{which}, so the automatic sigma may be far off; "
        "give sigma if you know it",
        NoiseWarning,
        stacklevel=3 + depth,
    )
    return True


def warn_of(converged: Any, optimality: Any, noun: str, tol: float | None, depth: int = 0) -> None:
    """The same from the figures of runs of which some stopped short."""
    is_short = ~np.ravel(converged)
    reached = np.ravel(optimality)[is_short]
    which = f"{len(reached)} of {len(is_short)} {noun}" if len(is_short) > 1 else "the solver"
    figure = f"{'up to ' if len(reached) > 1 else ''}{reached.max():.3g}"
    goal = "before the signal settled" if tol is None else f"above tol={tol:g}"
    remedy = "raise max_iter" if tol is None else "raise max_iter or tol"
    warnings.warn(
        f"{which} stopped at an optimality of {figure}, {goal}; {remedy}",
        ConvergenceWarning,
        stacklevel=3 + depth,
    )
