"""The methods that attack a non-convex cost directly. None of them finds a global optimum."""

from dataclasses import dataclass

from maxsparse import _checks


@dataclass(frozen=True)
class SBR:
    """Single best replacement: greedy descent on `½‖y − Ax‖² + λ·(number of spikes)`.

    From no spikes, it adds or drops the one that lowers the cost most, until none does. λ is the
    price of a spike, by default `6.25·σ²`. The answer is a local optimum, not a global one. The
    problem must be real.

    Examples:
        >>> import maxsparse as ms
        >>> y = [0.1, 4, 2, -0.1, 0]
        >>> ms.deconvolve(y, [1, 0.5], method=ms.SBR(), sigma=0.1).x.round(2).tolist()
        [0.0, 4.0, 0.0, 0.0, 0.0]
    """


@dataclass(frozen=True)
class AIHT:
    """Accelerated iterative hard thresholding: least squares with at most `k` spikes.

    It has no use for λ. The answer is a fixed point of the iteration, not a global optimum. The
    problem must be real.

    Args:
        k: The most spikes in a trace, at least 0.

    Examples:
        >>> import maxsparse as ms
        >>> y = [0.1, 4, 2, -0.1, -2, -1]
        >>> ms.deconvolve(y, [1, 0.5], method=ms.AIHT(k=2)).x.round(2).tolist()
        [0.0, 4.0, 0.0, 0.0, -2.0, 0.0]
    """

    k: int

    def __post_init__(self) -> None:
        _checks.integer("k", self.k, 0)


@dataclass(frozen=True)
class ISD:
    """Iterative support detection: L1, again and again, with no penalty on the clear spikes.

    λ is the weight of the L1 norm, by default `3·σ·‖h‖`. The answer is not the global optimum of
    any cost. The problem must be real.

    Examples:
        >>> import maxsparse as ms
        >>> y = [0.1, 4, 2, -0.1, 0]
        >>> ms.deconvolve(y, [1, 0.5], method=ms.ISD(), sigma=0.1).x.round(2).tolist()
        [0.0, 4.0, 0.0, 0.0, 0.0]
    """


@dataclass(frozen=True)
class _Reweighted:
    p: float = 0.7

    def __post_init__(self) -> None:
        if not 0 < _checks.real_number("p", self.p) <= 1:
            raise ValueError(f"p must be in (0, 1], got {self.p}")


@dataclass(frozen=True)
class IRL1(_Reweighted):
    """Iteratively reweighted L1 for the penalty `λ·Σ|x|ᵖ`, from an L1 solution.

    The answer is a stationary point, not a global optimum. The problem must be real.

    Args:
        p: The exponent, in (0, 1]. A smaller one is sparser.

    Examples:
        >>> import maxsparse as ms
        >>> y = [0.1, 4, 2, -0.1, 0]
        >>> ms.deconvolve(y, [1, 0.5], method=ms.IRL1(p=0.5), sigma=0.1).x.round(1).tolist()
        [0.0, 4.0, 0.0, 0.0, 0.0]
    """


@dataclass(frozen=True)
class IRL2(_Reweighted):
    """Iteratively reweighted least squares for the penalty `λ·Σ|x|ᵖ`, from an L1 solution.

    The answer is a stationary point, not a global optimum. The problem must be real.

    Args:
        p: The exponent, in (0, 1]. A smaller one is sparser.

    Examples:
        >>> import maxsparse as ms
        >>> y = [0.1, 4, 2, -0.1, 0]
        >>> ms.deconvolve(y, [1, 0.5], method=ms.IRL2(p=0.5), sigma=0.1).x.round(1).tolist()
        [0.0, 4.0, 0.0, 0.0, 0.0]
    """


Search = SBR | AIHT | ISD | IRL1 | IRL2
