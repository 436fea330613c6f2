"""Solves the small semidefinite programs of the `"sdp"` bound through the SCS bindings."""

import _thread
import os
import signal
import threading
import time
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The core hands over programs in which every quantity is of order one, so SCS's own scaling and
# acceleration only cost time. Fifteen steps give over 99% of the optimal sum, and the core scales
# the answer onto the feasible set. Everything is spelled out, because SCS's defaults move.
SETTINGS = {
    "linear_solver": "qdldl",
    "eps_abs": 1e-2,
    "eps_rel": 1e-2,
    "max_iters": 15,
    "alpha": 1.5,
    "scale": 3.0,
    "rho_x": 1e-6,
    "normalize": False,
    "adaptive_scale": False,
    "acceleration_lookback": 0,
    "verbose": False,
}


# While any thread is inside SCS, its handler has SIGINT, and a child forked then would keep that
# handler for good. So a fork shuts the gate, and waits the microseconds until SCS is empty.
_gate = threading.RLock()
_inside: set[int] = set()


def _empty_scs() -> None:
    _gate.acquire()
    while _inside - {threading.get_ident()}:
        time.sleep(1e-4)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_empty_scs,
        after_in_parent=_gate.release,
        after_in_child=_gate.release,
    )


@cache
def _pattern(rows: int, size: int) -> tuple[NDArray[np.bool_], list[Any]]:
    """The entries of Aᵀ that are stored, and the sparse matrices of that pattern not in use.

    Building or even copying one is slow, and other threads would wait for it.
    """
    stored = np.ones((size, rows), dtype=bool)
    stored[:, :size] = np.eye(size, dtype=bool)
    return stored, []


def _new_matrix(stored: NDArray[np.bool_]) -> Any:
    from scipy.sparse import csc_matrix

    return csc_matrix(stored.T.astype(np.float64))


def solve_cone_program(
    A: NDArray[np.float64], b: NDArray[np.float64], c: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Minimises `c·u` with `b − A·u` in the cone of `ConeProgram` (bounds/semidefinite.hpp).

    Returns NaN if SCS fails; the core then keeps the feasible bound that it started from.
    """
    thread = threading.get_ident()
    try:
        with _gate:
            _inside.add(thread)
        return _solve(A, b, c)
    finally:
        _inside.discard(thread)


def _solve(
    A: NDArray[np.float64], b: NDArray[np.float64], c: NDArray[np.float64]
) -> NDArray[np.float64]:
    import scs

    stored, spare = _pattern(*A.shape)
    try:
        matrix = spare.pop()
    except IndexError:
        matrix = _new_matrix(stored)
    matrix.data = A.T[stored]
    size = len(c)
    solver = scs.SCS({"A": matrix, "b": b, "c": c}, {"l": size, "s": [size]}, **SETTINGS)
    spare.append(matrix)  # SCS has made its own copy.
    solution = solver.solve(warm_start=False)
    if solution["info"]["status_val"] == scs.SIGINT:
        _pass_on_interrupt()
        # The program may carry on. SCS forgets the signal once no thread is inside it.
        while (solution := solver.solve(warm_start=False))["info"]["status_val"] == scs.SIGINT:
            time.sleep(0.01)
    if solution["info"]["status_val"] not in (scs.SOLVED, scs.SOLVED_INACCURATE):
        return np.full(size, np.nan)
    return np.asarray(solution["x"])


def _pass_on_interrupt() -> None:
    """SCS took a Ctrl-C for itself, and raises nothing. Gives the program's handler its turn."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_DFL:
        raise KeyboardInterrupt
    _thread.interrupt_main()
