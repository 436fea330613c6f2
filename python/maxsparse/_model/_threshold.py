"""Threshold rules."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge import _elementwise
from maxsparse._bridge._build import core

# In the order of the C++ enumeration `Rule`.
RULES = ("soft", "hard", "garrote", "firm", "scad", "log", "atan", "rational", "exp", "pq")
_SINGLE_MAX = float(np.finfo(np.float32).max)


def threshold(
    y: ArrayLike,
    t: ArrayLike,
    rule: str = "soft",
    *,
    slope: float = 2.0,
    p: float = 1.0,
    q: float = 0.0,
    out: NDArray[Any] | None = None,
) -> Any:
    """Sets the values with `|y| ≤ t` to zero, and shrinks the others by a rule.

    Args:
        y: Any shape. A complex value keeps its phase, and NaN its place.
        t: The threshold, at least 0, which broadcasts against y.
        rule: Above t, `"soft"` gives `y − t`, `"hard"` y, `"garrote"` `y − t²/y`, and `"firm"`
            `slope·(y − t)` until that meets y. `"scad"` is soft up to 2t and y from 3.7t on.
            `"log"`, `"atan"`, `"rational"` and `"exp"` are the prox of that penalty. `"pq"` is the
            family of Gholami and Hosseini.
        slope: The slope just above t, from 1 to infinity, for firm, log, atan, rational and exp.
        p: The first exponent of `"pq"`, in [0, 2]. At 0 the rule is the garrote.
        q: The second exponent of `"pq"`, at least −1. As it grows, the rule tends to hard.
        out: Where to put the result; it may be y.

    Returns:
        The values in the shape of y and t broadcast, or `out` if that was given. Single precision
        stays single.

    Examples:
        >>> import maxsparse as ms
        >>> ms.threshold([0.5, 2.0, -4.0], 1.0).tolist()
        [0.0, 1.0, -3.0]
        >>> ms.threshold([0.5, 2.0, -4.0], 1.0, "garrote").round(2).tolist()
        [0.0, 1.5, -3.75]
    """
    if not (type(rule) is str and type(slope) is type(p) is type(q) is float):
        _checks.choice("rule", rule, RULES)
        is_infinite = isinstance(slope, float) and slope == math.inf
        slope = math.inf if is_infinite else _checks.real_number("slope", slope)
        p, q = _checks.real_number("p", p), _checks.real_number("q", q)
    run, derive = _compiled(rule, slope, p, q)
    y = _elementwise.operand("y", y)
    level = _elementwise.non_negative("t", t)
    if y.dtype.char in "fF" and isinstance(t, float) and t < _SINGLE_MAX:
        level = float(np.float32(t))  # As in NumPy, float32(0.1) does not exceed 0.1.
    extra = derive(level) if rule == "pq" else 0.0
    return _elementwise.apply(run, y, level, extra, out, names="y and t")


@lru_cache(maxsize=256)
def _compiled(rule: str, slope: float, p: float, q: float) -> tuple[_elementwise.Run, Any]:
    _checks.choice("rule", rule, RULES)
    kernels = core.rule(RULES.index(rule), slope, p, q)
    return kernels.prox.run, kernels.prox_parameter
