"""What a callback receives."""

# The annotations here are not postponed: a named tuple would show those as `ForwardRef`s.
from typing import NamedTuple

import numpy as np


class Iterate(NamedTuple):
    """What a `callback` receives after each iteration.

    Attributes:
        iteration: How many iterations have run.
        x: The coefficients so far.
        cost: The cost at x.
        optimality: The largest violation of the optimality condition at x, relative to λ.

    Examples:
        >>> import maxsparse as ms
        >>> A, y, seen = [[1, 0.9], [0.9, 1]], [1, 0.5], []
        >>> result = ms.solve(A, y, 0.01, ms.Lasso("fista"), callback=seen.append)
        >>> seen[0].iteration, seen[-1].cost < seen[0].cost
        (1, True)
    """

    iteration: int
    x: np.ndarray
    cost: float
    optimality: float
