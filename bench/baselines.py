"""L1 deconvolution in NumPy and SciPy, written as a careful user would write it."""

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded
from scipy.signal import freqz, lfilter

from bench.reference import A, Array, B
from bench.rivals import violation


def blur(x: Array) -> Array:
    return lfilter(B, A, x)


def blur_adjoint(y: Array) -> Array:
    return lfilter(B, A, y[..., ::-1])[..., ::-1]


def optimality(x: Array, y: Array, lam: float) -> float:
    return violation(x, blur_adjoint(y - blur(x)), lam)


STEP = 1 / np.abs(freqz(B, A, 8192)[1]).max() ** 2


def fista(y: Array, lam: float, tol: float) -> Array:
    """FISTA with gradient restart, checked every 20 steps. y is one trace, or one per row."""
    x = np.zeros_like(y)
    z = x
    t = np.ones((*y.shape[:-1], 1)) if y.ndim > 1 else 1.0
    for step in range(1, 100_000):
        u = z + STEP * blur_adjoint(y - blur(z))
        new = u - np.minimum(np.maximum(u, -STEP * lam), STEP * lam)
        move = new - x
        if y.ndim > 1:
            t = np.where(np.einsum("ij,ij->i", z - new, move)[:, None] > 0, 1.0, t)
        elif (z - new) @ move > 0:
            t = 1.0
        t, last = (1 + (1 + 4 * t * t) ** 0.5) / 2, t
        x, z = new, new + (last - 1) / t * move
        if step % 20 == 0 and optimality(x, y, lam) <= tol:
            return x
    raise RuntimeError("FISTA did not converge")


def _solve_on_support(y: Array, lam: float, signs: Array) -> Array:
    """The L1 solution if these are its signs. Those that come out flipped are dropped."""
    support = np.flatnonzero(signs)
    columns = blur((support[:, None] == np.arange(len(y))).astype(float))
    gram, target = columns @ columns.T, columns @ y - lam * signs[support]
    while True:
        values = np.linalg.solve(gram, target)
        kept = values * signs[support] > 0
        if kept.all():
            x = np.zeros_like(y)
            x[support] = values
            return x
        support, gram, target = support[kept], gram[np.ix_(kept, kept)], target[kept]


def majorise_minimise(y: Array, lam: float, tol: float) -> Array:
    """The paper's MM on one trace: `x = ΛBᵀ(AAᵀ + BΛBᵀ)⁻¹Ay` with `Λ = diag(|x|/λ)`.

    Its values never reach zero, so every 20 steps it tries to finish with an exact solve on those
    that are not on their way there.
    """
    size = len(y)
    toeplitz = sparse.diags(A, [0, -1, -2], shape=(size, size), format="csr")
    product = toeplitz @ toeplitz.T
    fixed = np.array([np.pad(product.diagonal(-k), (0, k)) for k in range(3)])
    filtered = toeplitz @ y
    energy = np.sum(blur(np.eye(1, 1000)[0]) ** 2)
    x = blur_adjoint(y) / energy
    for step in range(1, 1_000_000):
        weights = np.maximum(np.abs(x) / lam, 1e-12)  # A value that underflows never returns.
        band = fixed.copy()
        band[0] += B[0] ** 2 * weights
        band[0, 1:] += B[1] ** 2 * weights[:-1]
        band[1] += B[0] * B[1] * weights
        v = solveh_banded(band, filtered, lower=True, overwrite_ab=True, check_finite=False)
        c = B[0] * v
        c[:-1] += B[1] * v[1:]
        x = weights * c
        if step % 20 == 0:
            settled = _solve_on_support(y, lam, np.sign(x) * (np.abs(energy * x + c) > lam))
            if optimality(settled, y, lam) <= tol:
                return settled
    raise RuntimeError("MM did not converge")
