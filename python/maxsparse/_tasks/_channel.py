"""Chooses λ for one vector of data, and solves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._model._lam import (
    SIGMAS_PER_LAM,
    Constraint,
    Discrepancy,
    check_constraint,
    find_lam,
    first_lam,
)
from maxsparse._model._methods import Lasso, Method, Shrink, resolve
from maxsparse._model._searches import Search
from maxsparse._tasks import _noise
from maxsparse._tasks._frames import Atoms
from maxsparse._tasks._system import Outcome, System, Weight
from maxsparse.operators import UndecimatedWavelet


@dataclass(frozen=True)
class LamRule:
    """What a task knows about λ."""

    lam: Weight | Constraint | str | None
    per_sigma: Callable[[], Weight]
    """The automatic λ at σ = 1."""
    shape: Weight = 1.0
    """What a number for λ is multiplied by."""
    noise_level: Callable[[System], float] | None = None
    """Estimates σ. By default it comes from the residual."""
    holds_coarse_band: bool = True

    @cached_property
    def automatic(self) -> Weight:
        return uniform_if_equal(self.per_sigma())


def checked_lam(
    lam: Any, size: int, names: tuple[str, ...] = ()
) -> Weight | Constraint | str | None:
    if lam is None or isinstance(lam, Constraint):
        return lam
    if isinstance(lam, str) and names:
        _checks.choice("lam", lam, names)
        return lam
    values = _checks.non_negative_array("lam", lam)
    if values.ndim and values.size != size:
        raise ValueError(
            f"lam must be a number or have {size} values, one per coefficient, "
            f"got shape {values.shape}"
        )
    return np.array(values, np.float64).ravel() if values.ndim else float(values)


def uniform_if_equal(values: Weight) -> Weight:
    return float(np.max(values)) if np.ptp(values) <= 1e-12 * np.max(values) else values


def solve_channel(
    system: System, rule: LamRule, sigma: float | None, x0: NDArray[Any] | None
) -> Outcome:
    lam, observed = rule.lam, int(np.count_nonzero(~np.isnan(system.y)))
    has_gaps = observed < len(system.y)
    if observed == 0:  # Nothing is known, which is a dead channel.
        return solve_channel(replace(system, y=np.zeros_like(system.y)), rule, sigma, None)
    if has_gaps and isinstance(system.method, Shrink):
        raise ValueError("method 'shrink' cannot fill the gaps in y; use 'gmc' or 'lasso'")
    is_automatic, is_swapped = lam is None or isinstance(lam, str), system.settings.refit == "swap"
    if isinstance(lam, Discrepancy) and sigma is None:
        sigma = lam.sigma
    # Gaps take their share of each column's energy.
    share = math.sqrt(observed / len(system.y))
    if sigma is None and (is_automatic or is_swapped):
        sigma = (
            rule.noise_level(system)
            if rule.noise_level
            else _noise.from_residual(system, share * rule.automatic)
        )
    level = sigma or 0.0
    system = replace(system, settings=replace(system.settings, sigma=level))
    if isinstance(lam, Constraint):
        return _solve_constrained(system, lam, rule, observed, x0)._replace(sigma=sigma)

    if lam is None:
        reported = weights = _lam_for_noise(system.method, level, share * rule.automatic)
    elif isinstance(lam, str):
        atoms = Atoms(system.frames[0])
        reported = weights = _noise.shrink_thresholds(lam, atoms, np.nan_to_num(system.y), level)
    else:
        reported, weights = lam, lam if np.ndim(lam) else lam * rule.shape
    if has_gaps and x0 is None:
        x0 = _approach(system, weights)
        # The error in a gap is several times what the residual shows.
        system = replace(system, settings=replace(system.settings, patience=0.3))
    return _solve(system, rule, weights, x0)._replace(lam=reported, sigma=sigma)


def _solve(system: System, rule: LamRule, weights: Weight, x0: NDArray[Any] | None) -> Outcome:
    """Holds the coarse band of an undecimated frame at its value in the signal, if it has no λ.

    That band has as many atoms as the signal has samples. Left free, it would in the end fit the
    noise as well.
    """
    if isinstance(system.method, Shrink) or np.ndim(weights) == 0 or not rule.holds_coarse_band:
        return system.solve(weights, x0)
    masks = [
        f.bands() == 0 if isinstance(f, UndecimatedWavelet) else np.zeros(f.shape[1], bool)
        for f in system.frames
    ]
    is_held = np.concatenate(masks) & (weights == 0)
    if not is_held.any():
        return system.solve(weights, x0)
    signals = [system.y]
    if system.operator is not None or len(masks) > 1 or np.isnan(system.y).any():
        pilot = system.rough(Lasso(), 100).solve(weights, x0)
        signals, x0 = pilot.signals, pilot.x
    held = [f.rmatvec(s) * mask for f, s, mask in zip(system.frames, signals, masks, strict=True)]
    smooth = [
        f.matvec(x).real if np.isrealobj(system.y) else f @ x
        for f, x in zip(system.frames, held, strict=True)
    ]
    fit = np.sum(smooth, axis=0) if system.operator is None else system.operator @ smooth[0]
    rest = replace(system, y=system.y - fit).solve(
        np.where(is_held, np.inf, weights), None if x0 is None else x0 * ~is_held
    )
    return rest._replace(
        x=rest.x + np.concatenate(held),
        fit=rest.fit + fit,
        signals=list(map(np.add, rest.signals, smooth)),
    )


def _lam_for_noise(method: Method, sigma: float, unit: Weight) -> Weight:
    """`unit` is L1's λ at σ = 1, which is three column norms. A search has its own power of σ."""
    if not isinstance(method, Search):
        return sigma * unit
    factor, degree = core.search_lam(*resolve(method))
    return uniform_if_equal(factor * sigma**degree * (unit / SIGMAS_PER_LAM) ** (2 - degree))


def _largest_lam(system: System, weights: Weight) -> float:
    """The multiple of `weights` from which L1 gives zero."""
    pull = np.abs(system.whole.rmatvec(np.nan_to_num(system.y)))
    return float(
        np.divide(pull, weights, out=np.zeros(len(pull)), where=np.asarray(weights) > 0).max()
    )


def _approach(system: System, weights: Weight) -> NDArray[Any] | None:
    """Comes down to a small λ in stages. A gap fills by about λ a step, which would take long."""
    x, factor = None, min(_largest_lam(system, weights), 1e12) / 4
    while factor > 4:
        x = system.rough(Lasso(), 60).solve(factor * weights, x).x
        factor /= 4
    return x


def _solve_constrained(
    system: System, constraint: Constraint, rule: LamRule, observed: int, x0: NDArray[Any] | None
) -> Outcome:
    check_constraint(constraint, system.method)
    settings = replace(system.settings, refit=None, history=False, callback=None)
    unwatched, start = replace(system, settings=settings), x0

    def measure(lam: float) -> tuple[float, float]:
        nonlocal start
        outcome = _solve(unwatched, rule, lam * rule.shape, start)
        start = outcome.x
        return outcome.cost, system.residual_norm(outcome)

    accuracy = 3e-3 if settings.until_settled else min(1e-3, 10 * settings.tol)
    first = first_lam(system.method, _largest_lam(system, rule.shape), system.whole)
    lam = find_lam(constraint, measure, observed, first, accuracy)
    return _solve(system, rule, lam * rule.shape, start)._replace(lam=lam)
