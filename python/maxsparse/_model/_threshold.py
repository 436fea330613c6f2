"""Threshold rules."""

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
    """Zero where `|y| ≤ t`, and y shrunk by the rule elsewhere. Complex y keeps its phase.

    Args:
        y: Any shape. float32 stays float32.
        t: The threshold, which broadcasts against y.
        rule: `"soft"`, `"hard"`, `"garrote"`, `"firm"`, `"scad"`, `"log"`, `"atan"`, `"rational"`,
            `"exp"` or `"pq"`.
        slope: The slope just above t, from 1 to infinity, for firm, log, atan, rational and exp.
        p: The first exponent of `"pq"`, in [0, 2].
        q: The second exponent of `"pq"`, at least −1.
        out: Where to put the result; it may be y.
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
