"""The noise level of a general problem, and the thresholds of Donoho and Johnstone."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse._model._lam import SIGMAS_PER_LAM
from maxsparse._model._methods import Lasso
from maxsparse._tasks._frames import Atoms
from maxsparse._tasks._system import Outcome, Settings, System, Weight
from maxsparse.operators import STFT, Blur, Convolution, Radon, Select, UndecimatedWavelet, Wavelet

SHRINK_THRESHOLDS = ("visushrink", "sureshrink")


def _standard_magnitudes(atoms: Atoms, y: NDArray[Any]) -> tuple[NDArray[np.float64], bool]:
    """|Aᴴy| over the column norms, so noise has the deviation σ, and whether Aᴴy is complex."""
    coefficients = atoms.operator.rmatvec(y)
    magnitudes = np.abs(coefficients).astype(np.float64, copy=False)
    np.divide(magnitudes, atoms.norms, out=magnitudes, where=atoms.norms > 0)
    return magnitudes, coefficients.dtype.kind == "c"


def _from_coefficients(atoms: Atoms, y: NDArray[Any]) -> float:
    """From the median of the coefficients that are small enough to be noise.

    A wavelet frame offers its finest band alone. The median of all would count the signal's own
    coefficients, so it is taken again of those below 2σ, until that settles.
    """
    magnitudes, is_complex = _standard_magnitudes(atoms, y)
    if atoms.bands is not None:
        magnitudes = magnitudes[atoms.bands == atoms.bands.max()]
    elif isinstance(atoms.operator, STFT):
        magnitudes = magnitudes[magnitudes > 0]  # Digital silence holds no noise.
    ordered = np.sort(magnitudes[:: 1 + 2 * (len(magnitudes) >> 21)])
    if len(ordered) == 0:
        return 0.0
    # The median of a magnitude of unit variance, and of one below 2.
    whole, trimmed = (0.832555, 0.821583) if is_complex else (0.674490, 0.639112)
    sigma = float(ordered[len(ordered) // 2]) / whole
    for _ in range(5 if len(ordered) >= 64 else 0):
        sigma = float(ordered[np.searchsorted(ordered, 2 * sigma) // 2]) / trimmed
    return sigma


def in_frame(atoms: Atoms, y: NDArray[Any], progress: Callable[[int], object] | None) -> float:
    """σ, where y is sparse in the frame. Gaps get a fit, plus noise of the level found so far."""
    is_gap = np.isnan(y)
    if not is_gap.any():
        return _from_coefficients(atoms, y)
    noise = np.random.default_rng(0).standard_normal(len(y))

    def improve(outcome: Outcome, sigma: float) -> float:
        for _ in range(4):
            sigma = _from_coefficients(atoms, np.where(is_gap, outcome.fit + sigma * noise, y))
        return sigma

    system = System(None, [atoms.operator], y, Lasso(), Settings(), progress).rough(Lasso(), 60)
    return _descend(system, atoms.penalised * atoms.norms, improve)


def through_operator(columns: Atoms, atoms: Atoms | None, system: System) -> float:
    """σ, where y measures a signal that is sparse in the `atoms` of a frame, or in itself."""
    H = columns.operator
    if isinstance(H, Blur | Convolution | Radon):  # Their data is smooth.
        return in_frame(Atoms(Wavelet(H.output_shape, "db4", 1)), system.y, system.progress)
    if atoms is None:
        return from_residual(system, SIGMAS_PER_LAM * columns.norms)
    if isinstance(H, Select):
        with_gaps = np.full(H.shape[1], np.nan, system.y.dtype)
        with_gaps[H.mask.ravel()] = system.y
        return in_frame(atoms, with_gaps, system.progress)
    D = atoms.operator
    if isinstance(D, UndecimatedWavelet):  # Its non-zeros are not degrees of freedom.
        atoms = Atoms(Wavelet(D.output_shape, D.name))
    return from_residual(
        replace(system, frames=[atoms.operator]), SIGMAS_PER_LAM * columns.gain * atoms.norms
    )


def from_residual(system: System, lam_per_sigma: Weight) -> float:
    """σ, from what least squares on the support of L1 leaves, per degree of freedom."""
    observed = np.count_nonzero(~np.isnan(system.y))

    def improve(outcome: Outcome, sigma: float) -> float:
        freedom = observed - np.count_nonzero(outcome.x)
        return system.residual_norm(outcome) / math.sqrt(freedom) if freedom > 0 else sigma

    # A lower λ lets the first spikes in while σ is still far too high. It also lets some noise in,
    # so the last fit is at the full λ.
    rough = system.rough(Lasso(), 100, "ls")
    sigma = _descend(rough, 0.8 * lam_per_sigma, improve)
    final = improve(rough.solve(sigma * lam_per_sigma), sigma)
    return min(max(sigma, final), 1.5 * sigma)


def _descend(
    system: System, lam_per_sigma: Weight, improve: Callable[[Outcome, float], float]
) -> float:
    """From above: each fit at the present σ gives a better one."""
    sigma = math.sqrt(np.nanmean(np.abs(system.y) ** 2))
    floor = max(1e-3 * float(np.nanstd(system.y)), 1e-6 * sigma)  # A λ of zero fills no gap.
    x = None
    for _ in range(30):
        if sigma <= floor:
            break
        outcome = system.solve(sigma * lam_per_sigma, x)
        x, last = outcome.x, sigma
        sigma = max(improve(outcome, sigma), last / 4, floor)
        if sigma > 0.95 * last:
            break
    return sigma


def shrink_thresholds(
    name: str, atoms: Atoms, y: NDArray[Any], sigma: float
) -> NDArray[np.float64]:
    """One for each coefficient."""
    magnitudes, is_complex = _standard_magnitudes(atoms, y)
    thresholds = np.full(len(magnitudes), math.sqrt((1 if is_complex else 2) * math.log(len(y))))
    if name == "sureshrink" and sigma > 0:
        bands = np.zeros(len(magnitudes)) if atoms.bands is None else atoms.bands
        for band in np.unique(bands):
            thresholds[bands == band] = _least_risk(magnitudes[bands == band] / sigma, is_complex)
    return np.asarray(sigma * atoms.penalised * atoms.norms * thresholds)


def _least_risk(magnitudes: NDArray[np.float64], is_complex: bool) -> float:
    """The soft threshold with the least of Stein's unbiased risk, in noise of variance one.

    That estimate is too noisy in a band with hardly any signal, which gets the universal threshold.
    """
    t, count = np.sort(magnitudes), len(magnitudes)
    universal = math.sqrt((1 if is_complex else 2) * math.log(count))
    if np.mean(t**2) - 1 <= math.log2(count) ** 1.5 / math.sqrt(count):
        return universal
    zeroed = np.arange(1, count + 1)
    risk = np.cumsum(t**2) + (count - zeroed) * t**2 - 2 * zeroed
    if is_complex:
        inverses = 1 / np.maximum(t, 1e-12)
        risk -= t * (np.cumsum(inverses[::-1])[::-1] - inverses)
    return min(float(t[np.argmin(risk)]), universal)
