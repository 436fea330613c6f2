"""L1 on explicit matrices, beside scikit-learn, skglm, celer, SPAMS, adelie and SciPy."""

import warnings
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import optimize, signal, sparse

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


def _sparse_vector(size: int, count: int, rng: np.random.Generator) -> Array:
    x = np.zeros(size)
    x[rng.choice(size, count, replace=False)] = rng.normal(size=count)
    return x


def _measurements(A: Any, count: int, rng: np.random.Generator) -> Array:
    y = A @ _sparse_vector(A.shape[1], count, rng)
    return y + 0.1 * y.std() * rng.normal(size=len(y))


def speed() -> None:
    rng, rows = np.random.default_rng(1), []
    for name, A, count, share in _problems():
        y = _measurements(A, count, rng)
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


def many_columns() -> None:
    """SPAMS's time leaves out making its answer dense. Ours includes fit and certificate."""
    if not find_spec("spams"):
        print("\nSkipped the columns of y: spams-bin is not installed.")
        return
    rng, rows = np.random.default_rng(0), []
    A = np.asfortranarray(rng.normal(size=(64, 256)))
    A /= np.linalg.norm(A, axis=0)
    Y = np.array([_measurements(A, 8, rng) for _ in range(2000)]).T
    for lam in (0.3, 0.1, 0.02):
        ours = partial(ms.solve, A, Y, lam, tol=TOL, threads=1)
        peer, X = partial(rivals.spams_lasso, A, Y, lam), ours().x
        for answer in (X, peer().toarray()):
            assert rivals.violation(answer, A.T @ (Y - A @ answer), lam) <= TOL
        times = race({"ours": ours, "SPAMS": peer}, rounds=5)
        ratio = median_ratio(times["SPAMS"], times["ours"])
        count = np.count_nonzero(X) // X.shape[1]
        rows.append((lam, count, with_spread(times["ours"], 1e3), f"{ratio:.1f}"))
    print_table(
        "64 × 256, 2000 columns of y: our time, and SPAMS's over it",
        ("λ", "Non-zeros a column", "ms", "SPAMS"),
        rows,
    )


def _scikit_learn_path(A: Array, y: Array, lams: Array, tol: float) -> Array:
    lasso_path = import_module("sklearn.linear_model").lasso_path
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return lasso_path(A, y, alphas=lams / len(y), tol=tol, max_iter=100_000, copy_X=False)[1]


def _adelie_path(A: Array, y: Array, lams: Array, tol: float) -> Array:
    adelie = import_module("adelie")
    state = adelie.grpnet(
        A,
        adelie.glm.gaussian(y),
        lmda_path=lams / len(y),
        tol=tol,
        intercept=False,
        early_exit=False,
        progress_bar=False,
    )
    return state.betas.toarray().T


# A name, its module, its path, and its tolerances from loose to tight.
PATH_PEERS = (
    ("adelie", "adelie", _adelie_path, np.geomspace(1e-12, 1e-18, 7)),
    ("scikit-learn", "sklearn", _scikit_learn_path, np.geomspace(1e-5, 1e-12, 8)),
)


def _path_row(A: Array, y: Array, lams: Array) -> list[object]:
    def optimality(X: Array) -> float:
        return rivals.violation(X, A.T @ (y[:, None] - A @ X), lams)

    ours = partial(ms.path, A, y, lams, tol=TOL)
    X = np.array([result.x for result in ours()]).T
    assert optimality(X) <= TOL
    peers = {
        name: rivals.loosest((partial(run, A, y, lams, tol) for tol in ladder), optimality, 1.5)
        for name, module, run, ladder in PATH_PEERS
        if find_spec(module)
    }
    rounds = 5 if A.shape[0] > A.shape[1] else 1  # On the wide matrix a peer takes seconds.
    times = race({"ours": ours} | {name: solve for name, (solve, _) in peers.items()}, rounds)
    ratios = {
        name: ("" if reached <= TOL else "over ")
        + f"{median_ratio(times[name], times['ours']):.1f}"
        for name, (_, reached) in peers.items()
    }
    own = f"{1e3 * np.median(times['ours']):.0f}"
    return [np.count_nonzero(X[:, -1]), own, *(ratios.get(peer[0], "") for peer in PATH_PEERS)]


def paths() -> None:
    rng, rows = np.random.default_rng(0), []
    for shape, count, least in (((200, 20_000), 20, 1e-2), ((4000, 400), 100, 1e-3)):
        A = np.asfortranarray(rng.normal(size=shape))
        y = _measurements(A, count, rng)
        lams = np.abs(A.T @ y).max() * np.geomspace(1, least, 100)
        rows.append([f"{shape[0]} × {shape[1]}", least, *_path_row(A, y, lams)])
    print_table(
        f"100 values of λ to an optimality of {TOL:g}: our time, and each peer's over it",
        ("Matrix", "Last λ over λ_max", "Last non-zeros", "ms", *(peer[0] for peer in PATH_PEERS)),
        rows,
    )


def basis_pursuit() -> None:
    rng, rows = np.random.default_rng(0), []
    A = rng.normal(size=(80, 256))
    for count in (10, 50):
        x = _sparse_vector(256, count, rng)
        ours = partial(ms.solve, A, A @ x, ms.Discrepancy(0))
        peer = partial(optimize.linprog, np.ones(512), A_eq=np.c_[A, -A], b_eq=A @ x)
        error, gap = np.abs(ours().x - x).max(), abs(ours().cost / peer().fun - 1)
        times = race({"ours": ours, "linprog": peer}, rounds=3)
        own, ratio = with_spread(times["ours"], 1e3), median_ratio(times["linprog"], times["ours"])
        rows.append((count, f"{error:.0e}", f"{gap:.0e}", own, f"{ratio:.0f}"))
    print_table(
        "Basis pursuit on 80 × 256, beside SciPy's `linprog`",
        ("Non-zeros", "Largest error", "Relative gap in ‖x‖₁", "ms", "Its time over ours"),
        rows,
    )
