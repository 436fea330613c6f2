"""The check that an adjoint is one."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._bridge._complex import COMPLEX
from maxsparse.operators._base import as_operator


def dot_test(A: Any, tol: float = 1e-10) -> bool:
    """Checks that an operator's `rmatvec` is the adjoint of its `matvec`, as the solvers need.

    Args:
        A: An operator, a matrix, or any object with `shape`, `matvec` and `rmatvec`.
        tol: The relative difference to accept.

    Returns:
        Whether `⟨A·x, y⟩ = ⟨x, Aᴴ·y⟩` within `tol`, for seeded random x and y.

    Examples:
        >>> import numpy as np
        >>> from scipy.sparse.linalg import LinearOperator
        >>> from maxsparse import operators as op
        >>> op.dot_test(LinearOperator((5, 5), np.cumsum, lambda y: np.cumsum(y[::-1])[::-1]))
        True
        >>> op.dot_test(LinearOperator((5, 5), np.cumsum, np.cumsum))
        False
    """
    operator, tol = as_operator(A), _checks.real_number("tol", tol)
    rng = np.random.default_rng(0)
    y: NDArray[Any] = rng.standard_normal(operator.shape[0])
    x: NDArray[Any] = rng.standard_normal(operator.shape[1])
    if operator.dtype == COMPLEX:
        y, x = y + 1j * rng.standard_normal(len(y)), x + 1j * rng.standard_normal(len(x))
    forward, backward = operator.matvec(x), operator.rmatvec(y)
    scale = np.linalg.norm(forward) + np.linalg.norm(backward)
    return bool(abs(np.vdot(y, forward) - np.vdot(backward, x)) <= tol * scale)
