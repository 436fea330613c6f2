"""One call of the core's general solver, from NumPy arrays and back."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks, penalties
from maxsparse._bridge._build import core
from maxsparse._bridge._complex import COMPLEX, join, split
from maxsparse._bridge._scs import solve_cone_program
from maxsparse._model._methods import MUSR, MUSR_PENALTIES, Method, Penalized, Shrink, resolve
from maxsparse._model._result import Iterate
from maxsparse._model._threshold import RULES
from maxsparse.operators import Identity, Operator, Select, as_operator, hstack
from maxsparse.operators._base import Product

Weight = float | NDArray[np.float64]
HISTORY = np.dtype([("cost", "f8"), ("optimality", "f8"), ("seconds", "f8"), ("products", "i8")])


@dataclass(frozen=True)
class Settings:
    """How to solve, and when to stop. The core reads these fields by name."""

    nonneg: bool = False
    refit: str | None = None
    tol: float = 1e-6
    max_iter: int = 10_000
    history: bool = False
    callback: Callable[[Iterate], object] | None = None
    until_settled: bool = False
    sigma: float = 0.0
    """The noise level, which sets the price of a spike for `refit="swap"`."""
    patience: float = 1.0

    @classmethod
    def checked(
        cls,
        nonneg: Any,
        refit: Any,
        tol: Any,
        max_iter: Any,
        history: Any,
        callback: Any,
        size: int,
    ) -> "Settings":
        """Small problems have cheap iterations, and get more of them."""
        _checks.choice("refit", refit, (None, "ls", "swap"))
        _checks.optional_function("callback", callback, "one Iterate")
        limit = 100_000 if size <= 10_000 else 10_000
        return cls(
            _checks.flag("nonneg", nonneg),
            refit,
            1e-6 if tol is None else _checks.positive("tol", tol),
            limit if max_iter is None else _checks.integer("max_iter", max_iter, 0),
            _checks.flag("history", history),
            callback,
            tol is None,
        )


class Outcome(NamedTuple):
    x: NDArray[Any]
    fit: NDArray[Any]
    signals: list[NDArray[Any]]
    a: NDArray[np.float64] | None
    cost: float
    optimality: float
    iterations: int
    converged: bool
    history: Any
    lam: Weight
    sigma: float | None = None


def _pieces(values: NDArray[Any], sizes: list[int]) -> list[NDArray[Any]]:
    return np.split(values, np.cumsum(sizes)[:-1])


class _Natives(NamedTuple):
    observed: Any
    whole: Any
    frames: list[Any]


@dataclass(frozen=True)
class System:
    """`y ≈ operator·[frames]·x`. NaN in y is unobserved."""

    operator: Operator | None
    frames: Sequence[Operator]
    y: NDArray[Any]
    method: Method
    settings: Settings
    progress: Callable[[int], object] | None = None

    @property
    def size(self) -> int:
        return sum(frame.shape[1] for frame in self.frames)

    @property
    def whole(self) -> Operator:
        """What takes x to the fit."""
        frame = self.frames[0] if len(self.frames) == 1 else hstack(self.frames)
        if self.operator is None:
            return frame
        return self.operator if isinstance(frame, Identity) else Product(self.operator, frame)

    def rough(self, method: Method, max_iter: int, refit: str | None = None) -> "System":
        """The same problem, for a quick and unwatched look."""
        settings = Settings(self.settings.nonneg, refit, 1e-3, max_iter, until_settled=True)
        return replace(self, method=method, settings=settings)

    def residual_norm(self, outcome: Outcome) -> float:
        return float(np.linalg.norm(np.nan_to_num(self.y - outcome.fit)))

    def solve(self, lam: Weight, x0: NDArray[Any] | None = None) -> Outcome:
        name, _ = resolve(self.method)
        extras = self._extras()
        B = (
            None
            if not isinstance(self.method, MUSR) or self.method.B is None
            else as_operator(self.method.B, "B")
        )
        if B is not None and B.shape[1] != self.size:
            raise ValueError(f"B must have the {self.size} columns of A, got shape {B.shape}")
        has_complex_frame = any(frame.dtype == COMPLEX for frame in self.frames)
        is_complex = (
            self.y.dtype.kind == "c"
            or (self.operator is not None and self.operator.dtype == COMPLEX)
            or not all(frame._makes_real_signals for frame in self.frames)
            or (B is not None and (has_complex_frame or B.dtype == COMPLEX))
            or (
                has_complex_frame
                and not (self._is_paired(lam) and self._is_paired(extras.get("a", 0)))
            )
        )
        is_observed = ~np.isnan(self.y)
        values = self.y if is_observed.all() else self.y[is_observed]

        with self._natives(is_complex, is_observed, B is not None) as (A, whole, frames):
            unfold = A.unfold if is_complex or has_complex_frame else np.asarray
            if B is not None:
                extras["B"] = B._native(is_complex)
            x, fit, a, summary, table = core.solve(
                A,
                split(values) if is_complex else _checks.as_doubles(values),
                lam,
                name,
                self.method,
                extras,
                self.settings,
                None if x0 is None else A.fold(x0),
                frames if self.settings.until_settled else [],
                self._callback(unfold),
                self.progress,
            )
            if whole is not A:
                fit = whole.apply(x[None], False)[0]
            signals = [fit]
            if self.operator is not None or len(frames) > 1:
                pieces = _pieces(x, [frame.cols for frame in frames])
                signals = [
                    f.apply(piece[None], False)[0] for f, piece in zip(frames, pieces, strict=True)
                ]
            full = unfold(x)
        if is_complex:
            fit, signals = join(fit), list(map(join, signals))
        if len(signals) != len(self.frames):
            pieces = _pieces(full, [frame.shape[1] for frame in self.frames])
            signals = list(map(Operator.matvec, self.frames, pieces))
        history = np.rec.fromarrays(list(table.T), dtype=HISTORY) if self.settings.history else None
        cost, optimality, iterations, converged = summary
        return Outcome(
            full,
            fit,
            signals,
            a if len(a) else None,
            cost,
            optimality,
            iterations,
            converged,
            history,
            lam,
        )

    @contextmanager
    def _natives(
        self, is_complex: bool, is_observed: NDArray[np.bool_], is_plain: bool
    ) -> Iterator[_Natives]:
        """`is_plain` asks for complex coefficients in one segment, as another operator has them."""
        with ExitStack() as stack:
            frames = [stack.enter_context(frame._borrow(is_complex)) for frame in self.frames]
            whole = frames[0] if len(frames) == 1 else core.hstack(frames)
            if is_plain and is_complex and len(frames) > 1:
                whole = core.unfolded(whole)
                frames = [whole]
            if self.operator is not None:
                whole = core.product(stack.enter_context(self.operator._borrow(is_complex)), whole)
            has_gaps = not is_observed.all()
            observed = (
                core.product(Select(is_observed)._native(is_complex), whole) if has_gaps else whole
            )
            yield _Natives(observed, whole, frames)

    def _is_paired(self, values: Weight) -> bool:
        """Whether conjugate coefficients have equal values, so that x can be stored folded."""
        if np.ndim(values) == 0:
            return True
        pieces = _pieces(np.asarray(values), [frame.shape[1] for frame in self.frames])
        for frame, piece in zip(self.frames, pieces, strict=True):
            with frame._borrow(False) as native:
                if not native.is_paired(piece):
                    return False
        return True

    def _extras(self) -> dict[str, Any]:
        """The parts of the method that the core cannot read from its record."""
        if isinstance(self.method, Shrink):
            return {"rule": RULES.index(self.method.rule)}
        if isinstance(self.method, MUSR):
            return {"penalty": MUSR_PENALTIES[self.method.penalty](0)._kernels.native, "a": 0.0}
        if isinstance(self.method, Penalized):
            penalty: penalties.Penalty = self.method.penalty
            a = penalty._parameter
            if np.ndim(a) and np.size(a) != self.size:
                raise ValueError(
                    f"a must be a number or have {self.size} values, got shape {np.shape(a)}"
                )
            return {"penalty": penalty._kernels.native, "a": np.ravel(a) if np.ndim(a) else a}
        return {"cone_solver": solve_cone_program}

    def _callback(self, unfold: Any) -> Any:
        callback = self.settings.callback
        if callback is None:
            return None

        def report(iteration: int, x: NDArray[np.float64], cost: float, optimality: float) -> bool:
            return bool(callback(Iterate(iteration, unfold(x), cost, optimality)))

        return report
