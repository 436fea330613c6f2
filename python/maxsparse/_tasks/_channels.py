"""One call of the core for all the channels of `solve`, `denoise`, `restore` or `separate`."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks, _machine
from maxsparse._bridge._batch import Batch
from maxsparse._bridge._build import core
from maxsparse._bridge._complex import COMPLEX, split
from maxsparse._model._iterate import Iterate
from maxsparse._model._lam import Constraint, check_constraint
from maxsparse._model._methods import (
    Method,
    Shrink,
    concavity_of,
    gram_root_of,
    native_method,
    resolve,
)
from maxsparse._model._result import Result
from maxsparse.operators import Operator

_NEVER_CHECKED = 50e6  # Bytes. Asking the system would cost a small problem more than its solve.
Progress = Callable[[int, int], object]
_HISTORY = np.dtype([("cost", "f8"), ("optimality", "f8"), ("seconds", "f8"), ("products", "i8")])


class Model(NamedTuple):
    """`y ≈ whole·x`, where `whole` is `measurement·[frames]`."""

    task: str
    whole: Operator
    frames: Sequence[Operator]
    measurement: Operator | None = None

    @property
    def parts(self) -> list[Operator]:
        return [*self.frames, *([self.measurement] if self.measurement else [])]


@dataclass
class Settings:
    """The keywords that these tasks share. The core reads them by name, once they are checked."""

    method: Any
    lams: list[Any]
    sigma: Any
    nan_policy: str
    nonneg: bool
    refit: str | None
    x0: Any
    tol: float | None
    max_iter: int | None
    history: bool
    callback: Any
    threads: int | None
    progress: Progress | None = None

    @property
    def omit_nan(self) -> bool:
        return self.nan_policy == "omit"

    def check(self, model: Model, batch: Batch) -> None:
        """Also turns each field into what the core takes."""
        self.method = resolve(self.method)[1]
        _checks.choice("refit", self.refit, (None, "ls", "swap"))
        _checks.optional_function("callback", self.callback, "one Iterate")
        _checks.optional_function("progress", self.progress, "(done, total)")
        self.nonneg = _checks.flag("nonneg", self.nonneg)
        self.history = _checks.flag("history", self.history)
        if self.tol is not None:
            self.tol = _checks.positive("tol", self.tol)
        if self.max_iter is not None:
            self.max_iter = _checks.integer("max_iter", self.max_iter, 0)
        self.lams = [_checked_lam(lam, model, self.method) for lam in self.lams]
        if self.x0 is not None:
            self.x0 = _checked_start(self.x0, model.whole, batch)
        if self.sigma is not None:
            self.sigma = _checked_sigma(self.sigma, batch)
        if (watch := self.callback) is not None:
            self.callback = lambda *fields: bool(watch(Iterate(*fields)))


def checked_data(y: Any, nan_policy: str) -> NDArray[Any]:
    array = _checks.data(y, nan_policy)
    if array.ndim == 0 or array.size == 0:
        raise ValueError(f"y must be an array of one or more samples, got shape {array.shape}")
    return array


def _checked_lam(lam: Any, model: Model, method: Method) -> Any:
    if lam is None or (type(lam) is float and lam >= 0):
        return lam
    if isinstance(lam, Constraint):
        check_constraint(lam, method)
        return lam
    if isinstance(lam, str) and model.task == "denoise":
        _checks.choice("lam", lam, ("visushrink", "sureshrink"))
        return lam
    values, size = _checks.weights("lam", lam), model.whole.shape[1]
    if values.ndim and values.size != size:
        raise ValueError(
            f"lam must be a number or have {size} values, one per coefficient, "
            f"got shape {values.shape}"
        )
    return _checks.as_doubles(values).ravel() if values.ndim else float(values)


def _checked_sigma(sigma: Any, batch: Batch) -> NDArray[np.float64]:
    levels = _checks.non_negative_array("sigma", sigma)
    if levels.shape not in ((), batch.batch_shape):
        raise ValueError(
            f"sigma must be a number or one per channel {batch.batch_shape}, "
            f"got shape {levels.shape}"
        )
    return np.broadcast_to(levels.astype(float), batch.batch_shape).flatten()


def _checked_start(x0: Any, A: Operator, batch: Batch) -> NDArray[Any]:
    """x0 with one row, or one per channel."""
    start, size = _checks.numeric_array("x0", x0), A.shape[1]
    _checks.require_finite("x0", start)
    if start.dtype.kind == "c" and "c" not in (A.dtype.kind, batch.y.dtype.kind):
        raise TypeError(f"x0 must be real for a real problem, got dtype {start.dtype}")
    if start.shape not in ((size,), A.input_shape, (*batch.batch_shape, size)):
        raise ValueError(
            f"x0 must have {size} values, or be shaped like the result's x, got shape {start.shape}"
        )
    return np.require(start.reshape(-1, size), COMPLEX, ["C", "A"])


def _needs_complex_signals(model: Model, y: NDArray[Any], settings: Settings) -> bool:
    """If not, a complex frame stores one coefficient of each conjugate pair, at half the work."""
    B = gram_root_of(settings.method)
    if y.dtype.kind == "c" or any(A and A.dtype == COMPLEX for A in (model.measurement, B)):
        return True
    if not all(frame._makes_real_signals for frame in model.frames):
        return True
    if not any(frame.dtype == COMPLEX for frame in model.frames):
        return False
    weights = [*settings.lams, concavity_of(settings.method)]
    return B is not None or not all(_is_paired(model, values) for values in weights)


def _is_paired(model: Model, values: Any) -> bool:
    """Whether conjugate coefficients have equal values."""
    if not isinstance(values, np.ndarray) or values.size != model.whole.shape[1]:
        return True
    ends = np.cumsum([frame.shape[1] for frame in model.frames])
    for frame, piece in zip(model.frames, np.split(values.ravel(), ends[:-1]), strict=True):
        with frame._borrow(False) as native:
            if not native.is_paired(piece):
                return False
    return True


def _require_memory(model: Model, batch: Batch, method: Method, workers: int) -> None:
    """From the peak bytes a coefficient that were measured on images, with the default methods."""
    coefficients = model.whole.shape[1]
    work = 60 if isinstance(method, Shrink) else 135 if model.measurement else 100
    needed = coefficients * (workers * work + 8 * (batch.count - workers))
    if needed > _NEVER_CHECKED:
        _machine.require_memory(
            needed,
            f"{model.task} with {coefficients:,} coefficients",
            "use a smaller frame, fewer threads or pieces of the data, or for an image "
            "maxsparse.images",
        )


def run(model: Model, batch: Batch, settings: Settings) -> list[dict[str, Any]]:
    """The fields of a result for each λ. x, a and the signal have the batch's axes first."""
    settings.check(model, batch)
    is_complex = _needs_complex_signals(model, batch.y, settings)
    method = native_method(settings.method, model.whole.shape[1], is_complex)
    workers = min(_checks.thread_count(settings.threads), batch.count)
    # Users' own functions are not assumed to be safe on several threads.
    if settings.callback or any(part._calls_python for part in model.parts):
        workers = 1
    _require_memory(model, batch, settings.method, workers)
    rows = batch.rows(batch.y)
    rows = _checks.as_doubles(split(rows) if is_complex else rows)
    with ExitStack() as stack:

        def borrow(A: Operator | None) -> Any:
            return A and stack.enter_context(A._borrow(is_complex))

        natives = [
            (borrow(model.measurement), list(map(borrow, model.frames))) for _ in range(workers)
        ]
        answers: list[dict[str, Any]] = core.run_task(model.task, natives, method, rows, settings)
    for fields in answers:
        histories = [np.rec.fromarrays(list(t.T), dtype=_HISTORY) for t in fields["history"]]
        fields.update(
            {k: batch.in_precision(fields[k]) for k in ("x", "a") if fields[k] is not None},
            fit=batch.like_y(fields["fit"]),
            history=(histories if batch.batch_shape else histories[0]) if histories else None,
            y=batch.y,
            axis=batch.axes if len(batch.axes) > 1 else batch.axes[0],
            task=model.task,
            operator=model.whole,
            baseline=None,
            kernel=None,
        )
    return answers


def result_of(fields: dict[str, Any], signal: Any) -> Result:
    return Result._of(fields | {"signal": signal})
