"""The methods that attack a non-convex cost directly. None of them finds a global optimum."""

from dataclasses import dataclass

from maxsparse import _checks


@dataclass(frozen=True)
class SBR:
    """Single best replacement: greedy descent on `½‖y − Ax‖² + λ·(number of spikes)`.

    From no spikes, it adds or drops the one that lowers the cost most, until none does. λ is the
    price of a spike, by default `6.25·σ²`. The answer is a local optimum, not a global one.
    """


@dataclass(frozen=True)
class AIHT:
    """Accelerated iterative hard thresholding: least squares with at most `k` spikes.

    It has no use for λ. The answer is a fixed point of the iteration, not a global optimum.
    """

    k: int

    def __post_init__(self) -> None:
        _checks.integer("k", self.k, 0)


@dataclass(frozen=True)
class ISD:
    """Iterative support detection: L1, again and again, with no penalty on the clear spikes.

    λ is the weight of the L1 norm, by default `3·σ·‖h‖`. The answer is not the global optimum of
    any cost.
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

    The answer is a stationary point, not a global optimum.
    """


@dataclass(frozen=True)
class IRL2(_Reweighted):
    """Iteratively reweighted least squares for the penalty `λ·Σ|x|ᵖ`, from an L1 solution.

    The answer is a stationary point, not a global optimum.
    """


Search = SBR | AIHT | ISD | IRL1 | IRL2
