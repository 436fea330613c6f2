"""L1 on explicit matrices, beside scikit-learn, skglm and celer."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import signal, sparse

import maxsparse as ms
from bench import rivals
from bench.reference import Array
from bench.rivals import ESTIMATORS, TOL, Solve
from bench.timing import median_ratio, print_table, race, with_spread


def _optimality(A: Any, y: Array, lam: float, x: Array) -> float:
    return rivals.violation(x.ravel(), A.T @ (y - A @ x.ravel()), lam)


def _peers(A: Any, y: Array, lam: float) -> Iterator[tuple[str, Solve]]:
    for name in rivals.installed_estimators():
        ladder = [partial(rivals.fit, name, A, y[None], lam, tol) for tol in rivals.TOLERANCES]
        yield name, rivals.loosest(ladder, partial(_optimality, A, y, lam))[0]


def _problems() -> Iterator[tuple[str, Any, int, float]]:
    """A name, the matrix, the number of non-zeros, and λ over λ_max."""
    rng = np.random.default_rng(0)
    yield "100 × 300", np.asfortranarray(rng.normal(size=(100, 300))), 10, 0.05
    wide = rng.normal(size=(500, 2000))
    yield "500 × 2000", np.asfortranarray(wide), 40, 0.05
    yield "500 × 2000, row-major", wide, 40, 0.05
    yield "500 × 2000, small λ", np.asfortranarray(wide), 40, 0.003
    yield (
        "500 × 2000, correlated",
        np.asfortranarray(signal.lfilter([1], [1, -0.9], wide)),
        40,
        0.02,
    )
    yield "4000 × 400", np.asfortranarray(rng.normal(size=(4000, 400))), 100, 0.01
    for share in (0.2, 0.02):
        A = sparse.random(5000, 20_000, 2e-3, "csc", random_state=rng, data_rvs=rng.standard_normal)
        yield f"5000 × 20,000, sparse, {share}·λ_max", A, 300, share


def speed() -> None:
    rng, rows = np.random.default_rng(1), []
    for name, A, count, share in _problems():
        x = np.zeros(A.shape[1])
        x[rng.choice(len(x), count, replace=False)] = rng.normal(size=count)
        y = A @ x
        y += 0.1 * y.std() * rng.normal(size=len(y))
        lam = share * np.abs(A.T @ y).max()
        ours = partial(ms.solve, A, y, lam, tol=TOL)
        assert _optimality(A, y, lam, ours().x) <= TOL
        times = race({"ours": ours} | dict(_peers(A, y, lam)), rounds=5)
        own = times.pop("ours")
        speeds = [
            f"{median_ratio(times[peer], own):.1f}" if peer in times else "" for peer in ESTIMATORS
        ]
        rows.append((name, np.count_nonzero(ours().x), with_spread(own, 1e3), *speeds))
    print_table(
        f"L1 to an optimality of {TOL:g}: our time, and each peer's over it",
        ("Matrix", "Non-zeros", "ms", *ESTIMATORS),
        rows,
    )
