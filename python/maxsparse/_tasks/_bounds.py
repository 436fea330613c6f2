"""Diagonal lower bounds of a Gram matrix."""

from __future__ import annotations

from typing import Any

import numpy as np

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._bridge._scs import solve_cone_program
from maxsparse._checks import Floats
from maxsparse._model._methods import BOUNDS


def diagonal_bound(G: Any, bound: str = "sdp") -> Floats:
    """Finds r ≥ 0 such that `G − diag(r)` is positive semidefinite, proved by a factorisation.

    With `G = HᵀH`, r says how concave each sample's penalty may be while the cost stays convex,
    which is what `MSC` and `IMSC` need. For a fixed bandwidth the time is linear in the size of G.

    Args:
        G: A real matrix that is symmetric and positive semidefinite, dense or SciPy sparse.
        bound: `"sdp"` maximises Σr block by block through SCS, `"barrier"` maximises Σ log r in
            compiled code, and `"eig"` gives the smallest eigenvalue everywhere.

    Returns:
        A value of r for each row of G.

    Raises:
        ValueError: If G is not square, symmetric and positive semidefinite.

    Examples:
        >>> import maxsparse as ms
        >>> G = [[2, 1, 0], [1, 2, 0], [0, 0, 5]]
        >>> ms.diagonal_bound(G).round(1).tolist()
        [1.0, 1.0, 5.0]
    """
    from scipy import sparse

    _checks.choice("bound", bound, BOUNDS)
    is_sparse: bool = sparse.issparse(G)
    if is_sparse:
        values = G.tocoo().data
        _checks.require_real("G", values)
        _checks.require_finite_entries("G", G)
    else:
        values = _checks.real_array("G", G)
        G = _checks.as_doubles(values)
    if G.ndim != 2 or G.shape[0] != G.shape[1]:
        raise ValueError(f"G must be a square matrix, got shape {G.shape}")
    dtype = _checks.result_dtype(values)
    matrix = sparse.csc_matrix(G, dtype=np.float64, copy=True)
    if matrix.nnz == 0:
        return np.zeros(G.shape[0], dtype)

    scale = 2.0 ** np.floor(np.log2(abs(matrix).max()))
    matrix.data /= scale
    asymmetry = abs(matrix - matrix.T).max()
    if asymmetry > 1000 * np.finfo(dtype).eps:
        raise ValueError(f"G must be symmetric, but differs from G.T by {asymmetry * scale:g}")
    lower = sparse.tril((matrix + matrix.T) / 2, format="csc")
    lower.sort_indices()
    r = scale * core.diagonal_bound(
        lower.indptr, lower.indices, lower.data, bound, solve_cone_program
    )
    rounded = r.astype(dtype)
    # Rounding up to single precision would leave the proved set.
    return np.asarray(np.where(rounded > r, np.nextafter(rounded, dtype(0)), rounded))
