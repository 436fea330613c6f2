"""`total_variation`: signals, images and volumes that are flat between their edges."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge._batch import Batch
from maxsparse._bridge._build import core
from maxsparse._model._result import Result, warn_if_short
from maxsparse.operators import Operator, as_operator
from maxsparse.penalties import Penalty


def total_variation(
    y: ArrayLike,
    operator: Any = None,
    *,
    lam: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    gamma: float | None = None,
    nonneg: bool = False,
    axes: int | Sequence[int] | None = None,
    penalty: Penalty | None = None,
    shape: Sequence[int] | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Result:
    """Recovers a signal, an image or a volume that is flat between its edges.

    It minimises `½‖y − Ax‖² + λ·TV(x)`, where TV sums the length of each sample's forward
    differences. Plain TV along one axis and without an operator is exact, in linear time.

    Args:
        y: The real data.
        operator: A, a real operator or matrix, whose `input_shape` x then has. By default x is
            shaped like y.
        lam: λ, a number or one per channel, where more is flatter. By default it follows from
            sigma.
        sigma: The noise's standard deviation, a number or one per channel. By default it is
            estimated.
        gamma: In [0, 1). Above 0, TV loses that much of its Moreau envelope: tall steps keep their
            height, and the cost stays convex. By default 0.7 along one axis without an operator or
            a penalty, and otherwise 0.
        nonneg: Keeps x ≥ 0.
        axes: The axes of y that hold one problem; the others count channels. By default all, or
            with an operator the first or the last that hold its output.
        penalty: One of `penalties`, to put on the lengths of the differences in the place of L1.
        shape: That of x, where the operator, as a plain matrix, does not know it.
        tol: The `optimality` at which to stop. By default from 1e-6 along one axis to 1e-3 for an
            image with an operator.
        max_iter: The limit on iterations; 10,000 by default.
        threads: How many channels to solve at once; by default one per core.
        progress: Called as `progress(done, total)` with a count of channels.

    Returns:
        A `Result` whose `signal` is x, and whose `fit` is Ax.

    Warns:
        ConvergenceWarning: If a run stops before it reaches `tol`.

    Examples:
        Plain TV lowers a step, and the default keeps it:

        >>> import maxsparse as ms
        >>> y = [1.1, 0.9, 1.0, 4.9, 5.1, 5.0]
        >>> ms.total_variation(y, lam=0.6, gamma=0).signal.round(2).tolist()
        [1.2, 1.2, 1.2, 4.8, 4.8, 4.8]
        >>> ms.total_variation(y, lam=0.6).signal.round(2).tolist()
        [1.0, 1.0, 1.0, 5.0, 5.0, 5.0]
    """
    data = _checks.real_array("y", y)
    if data.ndim == 0 or data.size == 0:
        raise ValueError(f"y must be an array of one or more samples, got shape {data.shape}")
    A = None if operator is None else as_operator(operator, "operator")
    if A is not None and A.dtype.kind == "c":
        raise TypeError(f"operator must be real, got {A!r}")
    batch = Batch(data, _problem_axes(data, A, axes))
    shape = _shape_of_x(batch, A, shape)
    options = {
        "shape": shape,
        "data_shape": batch.shape if A is None else max(batch.shape, A.output_shape, key=len),
        "gamma": None if gamma is None else _checks.real_number("gamma", gamma),
        "nonneg": _checks.flag("nonneg", nonneg),
        "tol": None if tol is None else _checks.positive("tol", tol),
        "max_iter": None if max_iter is None else _checks.integer("max_iter", max_iter, 0),
        **_penalty_options(penalty),
    }
    levels = _per_channel("lam", lam, batch), _per_channel("sigma", sigma, batch)
    _checks.optional_function("progress", progress, "(done, total)")
    workers = min(_checks.thread_count(threads), batch.count)
    if A is not None and A._calls_python:  # Users' functions may not be safe on several threads.
        workers = 1
    rows = _checks.as_doubles(batch.rows(data))
    with ExitStack() as stack:
        natives = [stack.enter_context(A._borrow(False)) for _ in range(workers)] if A else []
        fields = core.total_variation(rows, natives, *levels, options, workers, progress)

    def stacked(vectors: list[NDArray[Any]]) -> NDArray[Any]:
        return (np.stack(vectors) if batch.count > 1 else vectors[0]).reshape(*rows.shape[:-1], -1)

    x = fit = batch.like_y(stacked(fields["x" if A is None else "fit"]))
    if A is not None:
        x = batch.in_precision(stacked(fields["x"])).reshape(*batch.batch_shape, *shape)
        if batch.axes[0] == 0:  # The channels stay behind, as they are in y.
            x = np.moveaxis(x, range(-len(shape), 0), range(len(shape)))
    axis = batch.axes if len(batch.axes) > 1 else batch.axes[0]
    fields.update(x=x, fit=fit, y=data, axis=axis, operator=A, task="total_variation")
    result = Result(**fields)
    warn_if_short([result], tol)
    return result


def _problem_axes(y: NDArray[Any], A: Operator | None, axes: Any) -> tuple[int, ...]:
    every = tuple(range(y.ndim))
    candidates = [every[:k] for k in range(y.ndim, 0, -1)] + [every[k:] for k in range(1, y.ndim)]
    if axes is not None:
        given = [_checks.integer("axes", axis) for axis in (axes if np.ndim(axes) else [axes])]
        candidates = [tuple(sorted({a % y.ndim for a in given if -y.ndim <= a < y.ndim}))]
        if not given or len(candidates[0]) < len(given):
            raise ValueError(
                f"axes must be different axes in [{-y.ndim}, {y.ndim - 1}] for y, got {axes!r}"
            )
    if A is None:
        return candidates[0]
    for own in candidates:
        if math.prod(y.shape[axis] for axis in own) == A.shape[0]:
            return own
    where = "" if axes is None else f" along axes {axes!r}"
    raise ValueError(f"y must have the operator's {A.shape[0]} values{where}, got shape {y.shape}")


def _shape_of_x(batch: Batch, A: Operator | None, shape: Any) -> tuple[int, ...]:
    if shape is None:
        return batch.shape if A is None else A.input_shape
    if A is None:
        raise ValueError(f"shape must be None without an operator, got {shape!r}")
    sizes = tuple(_checks.integer("shape", n, 1) for n in (shape if np.ndim(shape) else [shape]))
    if math.prod(sizes) != A.shape[1]:
        raise ValueError(f"shape must hold the operator's {A.shape[1]} columns, got {shape!r}")
    return sizes


def _per_channel(name: str, value: Any, batch: Batch) -> list[float]:
    if value is None:
        return []
    values = _checks.non_negative_array(name, value)
    if values.shape not in ((), batch.batch_shape):
        raise ValueError(
            f"{name} must be a number or one per channel {batch.batch_shape}, "
            f"got shape {values.shape}"
        )
    return list(map(float, np.broadcast_to(values, batch.batch_shape).flat))


def _penalty_options(penalty: Any) -> dict[str, Any]:
    if penalty is None:
        return {"penalty": None}
    if not isinstance(penalty, Penalty):
        raise TypeError(f"penalty must be one of maxsparse.penalties, got {penalty!r}")
    return {"penalty": penalty._kernels.native, "a": penalty._parameter}
