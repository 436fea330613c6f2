"""The methods: small frozen records that choose the cost to minimise."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from maxsparse import _checks, penalties
from maxsparse._bridge._build import core
from maxsparse._bridge._scs import solve_cone_program
from maxsparse._model._searches import AIHT, IRL1, IRL2, ISD, SBR, Search
from maxsparse._model._threshold import RULES, threshold
from maxsparse.operators import Operator, as_operator

BOUNDS = ("sdp", "barrier", "eig")
SOLVERS = (*core.solvers, "ssf")
PENALTIES = ("atan", "log", "mc", "l1")
MUSR_PENALTIES = {
    "mc": penalties.MC,
    "log": penalties.Log,
    "atan": penalties.Atan,
    "rational": penalties.Rational,
    "exp": penalties.Exp,
}


@dataclass(frozen=True)
class Lasso:
    """The method of the L1 penalty `λ·Σ|x|`: convex and fast, but amplitudes come out low.

    Args:
        solver: `"auto"` chooses by the problem. The others are `"working-set"` for a real matrix or
            a deconvolution, `"mm"` for a deconvolution, and `"fista"`, `"fbs"` (or `"ssf"`),
            `"bcr"`, `"ssf-ls"`, `"ssf-cg"`, `"ssf-sesop"`, `"pcd"`, `"pcd-cg"`, `"pcd-sesop"` and
            `"l1-ls"`.

    Examples:
        >>> import maxsparse as ms
        >>> y = [0, 4, 2, 0, 0]  # A spike of 4.
        >>> ms.deconvolve(y, [1, 0.5], method=ms.Lasso(), lam=0.5).x.round(2).tolist()
        [0.0, 3.6, 0.0, 0.0, 0.0]
    """

    solver: str = "auto"

    def __post_init__(self) -> None:
        _checks.choice("solver", self.solver, SOLVERS)


@dataclass(frozen=True)
class Penalized:
    """The method of any penalty. If the cost is not convex, the answer is a stationary point.

    With `PhiPQ` and `"fbs"` this is Algorithm 1 of Gholami and Hosseini.

    Args:
        penalty: One of `maxsparse.penalties`, such as `Log(a=1)`. Its `a` may have one value per
            coefficient.
        solver: `"auto"`, or as for `Lasso`. `"working-set"` and `"l1-ls"` need L1, the line
            searches a penalty of finite slope, and `"cg"`, `"sesop"` and `"lbfgs"` a smooth one.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> method = ms.Penalized(ms.penalties.MC(a=0.5))
        >>> ms.solve(np.eye(3), [4, 1.5, 0.5], 1.0, method).x.round(2).tolist()
        [4.0, 1.0, 0.0]
    """

    penalty: penalties.Penalty
    solver: str = "auto"

    def __post_init__(self) -> None:
        if not isinstance(self.penalty, penalties.Penalty):
            raise TypeError(
                f"penalty must be from maxsparse.penalties, such as Log(a=1), got {self.penalty!r}"
            )
        _checks.choice("solver", self.solver, SOLVERS)


@dataclass(frozen=True)
class _MaximallySparseConvex:
    penalty: str = "atan"
    bound: str = "sdp"
    beta: float = 1.0
    solver: str = "auto"

    def __post_init__(self) -> None:
        _checks.choice("penalty", self.penalty, PENALTIES)
        _checks.choice("bound", self.bound, BOUNDS)
        _checks.choice("solver", self.solver, SOLVERS)
        if not 0 <= _checks.real_number("beta", self.beta) <= 1:
            raise ValueError(f"beta must be in [0, 1], got {self.beta}")


@dataclass(frozen=True)
class MSC(_MaximallySparseConvex):
    """The maximally sparse convex method: a penalty as concave as a convex cost allows.

    Each sample gets `a = beta·r/λ`, where `bound` finds an r with `HᵀH − diag(r)` positive
    semidefinite. A band-limited kernel leaves r near zero and the answer near L1's; use `IMSC`. The
    problem must be real, and `solve` takes at most 2048 columns.

    Args:
        penalty: `"atan"`, `"log"`, `"mc"` or `"l1"`.
        bound: `"sdp"`, a semidefinite program through SCS; `"barrier"`, which is compiled and much
            quicker; or `"eig"`, the smallest eigenvalue, which is weaker.
        beta: From 0 for L1 to 1 for as concave as convexity allows.
        solver: `"auto"`, or as for `Lasso`. It solves each convex problem.

    Examples:
        >>> import maxsparse as ms
        >>> y = [0, 4, 2, 0, 0]  # A spike of 4, for which the Lasso gives 3.6.
        >>> ms.deconvolve(y, [1, 0.5], method=ms.MSC(), lam=0.5).x.round(1).tolist()
        [0.0, 4.0, 0.0, 0.0, 0.0]
    """


@dataclass(frozen=True)
class IMSC(_MaximallySparseConvex):
    """MSC repeated on the support of the last answer, from L1's, until it stops shrinking.

    It is the default of `deconvolve`. Every round is a convex problem, and the result's
    `optimality` certifies the last one. The problem must be real, and `solve` takes at most 2048
    non-zeros in the L1 solution.

    Args:
        penalty: `"atan"`, `"log"`, `"mc"` or `"l1"`.
        bound: `"sdp"`, a semidefinite program through SCS; `"barrier"`, which is compiled and much
            quicker; or `"eig"`, the smallest eigenvalue, which is weaker.
        beta: From 0 for L1 to 1 for as concave as convexity allows.
        solver: `"auto"`, or as for `Lasso`. It solves each convex problem.

    Examples:
        >>> import maxsparse as ms
        >>> y = [0, 4, 2, 0, 0]  # A spike of 4, for which the Lasso gives 3.6.
        >>> method = ms.IMSC(bound="barrier")
        >>> ms.deconvolve(y, [1, 0.5], method=method, lam=0.5).x.round(1).tolist()
        [0.0, 4.0, 0.0, 0.0, 0.0]
    """


def _check_gamma(gamma: float) -> None:
    if not 0 <= _checks.real_number("gamma", gamma) < 1:
        raise ValueError(f"gamma must be in [0, 1), got {gamma}")


@dataclass(frozen=True)
class MUSR:
    """The method of L1 less a smooth convex function of Bx, such that the cost stays convex.

    It is less biased than L1, and works with a redundant frame.

    Args:
        penalty: The scalar penalty that it generalises: `"mc"`, `"log"`, `"atan"`, `"rational"` or
            `"exp"`.
        gamma: In [0, 1), from L1 at 0 towards the edge of convexity.
        B: A matrix or an operator with the columns of A, and `BᴴB ⪯ AᴴA`. By default it is `AᴴA/√p`
            where `A·Aᴴ = p·I`, and otherwise A.
        solver: `"auto"`, `"fista"`, or `"fbs"`, which is also called `"ssf"`.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> ms.solve(np.eye(3), [4, 1.5, 0.5], 1.0, ms.MUSR(gamma=0.5)).x.round(2).tolist()
        [4.0, 1.0, 0.0]
    """

    penalty: str = "mc"
    gamma: float = 0.8
    B: Any = field(default=None, hash=False)
    solver: str = "auto"

    def __post_init__(self) -> None:
        _checks.choice("penalty", self.penalty, MUSR_PENALTIES)
        _check_gamma(self.gamma)
        _checks.choice("solver", self.solver, ("auto", "fbs", "ssf", "fista"))
        if self.B is not None:
            as_operator(self.B, "B")

    def __eq__(self, other: object) -> bool:
        """A dense B is compared by its entries, and any other by identity."""
        if not isinstance(other, MUSR):
            return NotImplemented
        if (self.penalty, self.gamma, self.solver) != (other.penalty, other.gamma, other.solver):
            return False
        are_dense = all(isinstance(B, np.ndarray | list | tuple) for B in (self.B, other.B))
        return self.B is other.B or (are_dense and np.array_equal(self.B, other.B))


@dataclass(frozen=True)
class GMC:
    """The method of the generalised minimax-concave penalty: convex, and less biased than L1.

    It works with any operator, real or complex, and is the default of `denoise`.

    Args:
        gamma: In [0, 1), from L1 at 0 towards the edge of convexity.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> y = [4, 1.5, 0.5]
        >>> ms.solve(np.eye(3), y, 1.0, ms.GMC(gamma=0)).x.round(2).tolist()
        [3.0, 0.5, 0.0]
        >>> ms.solve(np.eye(3), y, 1.0, ms.GMC(gamma=0.5)).x.round(2).tolist()
        [4.0, 1.0, 0.0]
    """

    gamma: float = 0.8

    def __post_init__(self) -> None:
        _check_gamma(self.gamma)


@dataclass(frozen=True)
class Shrink:
    """The method of one transform, one `threshold` at λ, and the transform back.

    It needs a tight frame or a wavelet, and no gaps. The result's `cost` is the misfit alone.

    Args:
        rule: A rule of `threshold`, such as `"soft"`, `"hard"`, `"garrote"`, `"firm"` or `"pq"`.
        slope: The slope just above the threshold, from 1 to infinity, for the rules that have one.
        p: The first exponent of `"pq"`, in [0, 2].
        q: The second exponent of `"pq"`, at least −1.

    Examples:
        >>> import maxsparse as ms
        >>> result = ms.denoise([2.1, 1.9, 1.8, 2.2], "dct", method=ms.Shrink("hard"), lam=1.0)
        >>> result.signal.round(2).tolist()
        [2.0, 2.0, 2.0, 2.0]
    """

    rule: str = "soft"
    slope: float = 2.0
    p: float = 1.0
    q: float = 0.0

    def __post_init__(self) -> None:
        threshold(0.0, 0.0, self.rule, slope=self.slope, p=self.p, q=self.q)


@dataclass(frozen=True)
class IPS:
    """Iterative p-shrinkage from the L1 solution. The answer is a stationary point.

    Args:
        p: In [0, 1]. At 1 each step is L1's soft threshold, and below it large values shrink less.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> ms.solve(np.eye(2), [4, 0.5], 1.0, ms.IPS(p=0.5)).x.round(2).tolist()
        [3.5, 0.0]
    """

    p: float = 0.5

    def __post_init__(self) -> None:
        if not 0 <= _checks.real_number("p", self.p) <= 1:
            raise ValueError(f"p must be in [0, 1], got {self.p}")


Method = Lasso | Penalized | MSC | IMSC | MUSR | GMC | Shrink | IPS | Search

_CLASSES: dict[str, Any] = {
    kind.__name__.lower(): kind
    for kind in (IMSC, MSC, Lasso, Penalized, MUSR, GMC, Shrink, IPS, SBR, AIHT, ISD, IRL1, IRL2)
}
_NEEDS = {
    "aiht": "the number of spikes k: pass AIHT(k)",
    "penalized": "a penalty: pass Penalized(penalty)",
}
_DEFAULTS = {name: kind() for name, kind in _CLASSES.items() if name not in _NEEDS}


def resolve(method: Any) -> tuple[str, Method]:
    """The name and the record of a method given as either."""
    if isinstance(method, str) and method in _DEFAULTS:
        return method, _DEFAULTS[method]
    if isinstance(method, str) and method in _NEEDS:
        raise ValueError(f"method {method!r} needs {_NEEDS[method]}")
    for name, kind in _CLASSES.items():
        if isinstance(method, kind):
            return name, method
    error = ValueError if isinstance(method, str) else TypeError
    names = ", ".join(map(repr, _DEFAULTS))
    raise error(f"method must be one of {names}, or an instance such as IMSC(), got {method!r}")


def concavity_of(method: Method) -> Any:
    """The parameter of its penalty, which may have a value for each coefficient."""
    return method.penalty._parameter if isinstance(method, Penalized) else 0.0


def gram_root_of(method: Method) -> Operator | None:
    """The operator B of MUSR, if it has one of its own."""
    B = method.B if isinstance(method, MUSR) else None
    return None if B is None else as_operator(B, "B")


def native_method(method: Method, size: int, is_complex: bool = False) -> Any:
    """The core's form of a method, for a problem with `size` coefficients."""
    extras: dict[str, Any] = {"cone_solver": solve_cone_program}
    if isinstance(method, Shrink):
        extras["rule"] = RULES.index(method.rule)
    if isinstance(method, MUSR):
        extras |= {"penalty": MUSR_PENALTIES[method.penalty](0)._kernels.native, "a": 0.0}
    if (B := gram_root_of(method)) is not None:
        if B.shape[1] != size:
            raise ValueError(f"B must have the {size} columns of A, got shape {B.shape}")
        extras["make_B"] = partial(B._native, is_complex)
    if isinstance(method, Penalized):
        a = concavity_of(method)
        if np.ndim(a) and np.size(a) != size:
            raise ValueError(f"a must be a number or have {size} values, got shape {np.shape(a)}")
        extras |= {"penalty": method.penalty._kernels.native, "a": np.ravel(a) if np.ndim(a) else a}
    return core.Method(resolve(method)[0], method, extras)
