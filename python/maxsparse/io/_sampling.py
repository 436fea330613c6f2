"""The sample interval of a series of time stamps, which may be rounded."""

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
# A stamp may be this part of a step off the grid, beyond its rounding: clocks of loggers jitter.
JITTER = 0.1


@np.errstate(all="ignore")
def is_steady(values: Values) -> bool:
    """Whether the values move in one direction, as an axis does and a signal does not."""
    steps = np.diff(values[~np.isnan(values)])
    up, down = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    return max(up, down) >= max(2, len(steps) / 20) and min(up, down) <= max(up, down) / 20


@np.errstate(all="ignore")
def is_ordered(values: Values) -> bool:
    """Whether the values move, and never turn back."""
    steps = np.diff(values)
    return bool(np.any(steps) and (np.all(steps >= 0) or np.all(steps <= 0)))


@np.errstate(all="ignore")
def has_holes(times: Values) -> bool:
    """Whether uneven stamps are an even grid in which a few rows are missing or repeated."""
    steps = np.abs(np.diff(times))
    usual = np.median(steps)
    is_odd = np.abs(steps - usual) > 0.5 * usual
    if not 0 < np.count_nonzero(is_odd) <= max(2, len(steps) / 10):
        return False
    longest = max(np.split(times, np.flatnonzero(is_odd) + 1), key=len)
    return even_step(longest) is not None


@np.errstate(all="ignore")
def uneven_note(label: str, times: Values) -> str:
    steps = np.abs(np.diff(times))
    return f"{label} is uneven: it steps by {steps.min():.4g} to {steps.max():.4g}"


@np.errstate(all="ignore")  # Absurd stamps overflow, and then have no step.
def even_step(times: Values) -> float | None:
    """The step, negative if time runs backwards; `None` if there is no one step."""
    rows = np.flatnonzero(~np.isnan(times))
    if len(rows) < 2:
        return None
    known = times[rows]
    centred, elapsed = rows - rows.mean(), known - known[0]
    step = float(centred @ elapsed / (centred @ centred))
    if step == 0 or not np.isfinite(step):
        return None
    off_grid = np.abs(elapsed - elapsed.mean() - step * centred)
    rounding = _rounding(known)
    if np.any(off_grid > 0.6 * rounding + JITTER * abs(step)):
        return None
    # Stamps as coarse as the step skip or repeat all along. A few skips are missing rows.
    skips = np.count_nonzero(np.abs(np.diff(known) - step * np.diff(rows)) > 0.5 * abs(step))
    if 0 < skips < max(4, len(rows) / 50) or np.ptp(known) < 4 * rounding.max() * bool(skips):
        return None
    standard_error = np.sqrt(np.mean(off_grid**2) / (centred @ centred))
    return _simplest(step, 2 * standard_error + 1e-12 * abs(step))


@np.errstate(all="ignore")
def worst_step(times: Values) -> tuple[int, float, float]:
    """The row after the most unusual step, that step, and the usual one."""
    rows = np.flatnonzero(~np.isnan(times))
    steps = np.diff(times[rows]) / np.diff(rows)
    usual = float(np.median(steps))
    excess = np.abs(steps - usual)
    worst = int(np.argmax(excess >= 0.9 * excess.max()))
    return int(rows[worst + 1]), float(steps[worst]), usual


def _rounding(times: Values) -> Values:
    """The unit of each stamp's last digit, whether decimals or significant digits were fixed."""
    size = np.abs(times)
    decade = 10.0 ** np.floor(np.log10(np.where(size > 0, size, size.max() * 1e-30)))
    units = np.zeros_like(times)
    for scale in (np.full_like(times, decade.max()), decade):
        for digits in range(15):
            unit = scale / 10.0**digits
            counts = times / unit
            if np.all(np.abs(counts - np.round(counts)) <= 1e-15 * np.abs(counts) + 1e-6):
                units = np.maximum(units, unit)
                break
    return units


def _simplest(step: float, tolerance: float) -> float:
    """The roundest step or rate that fits, so that the stamps' rounding does not show in it."""
    for digits in range(1, 16):
        for candidate in (float(f"{step:.{digits}g}"), 1 / float(f"{1 / step:.{digits}g}")):
            if abs(candidate - step) <= tolerance:
                return candidate
    return step
