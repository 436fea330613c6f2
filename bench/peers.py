"""L1 deconvolution beside PyLops, scikit-learn, skglm, celer and SPAMS."""

import ctypes
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal, sparse

import maxsparse as ms
from bench import rivals
from bench.deconvolution import KERNEL, SEISMIC_LINE
from bench.reference import LAM, Array, make_trials
from bench.rivals import TOL, Solve
from bench.timing import median_ratio, print_table, race, with_spread
from maxsparse import io

PATIENCE = 1.5  # Seconds. A peer that takes longer, and is still short of TOL, is not pushed on.


@dataclass
class Problem:
    """Traces, one per row, that every solver but SPAMS takes one call at a time."""

    title: str
    y: Array
    kernel: ms.Kernel
    lam: float

    @cached_property
    def taps(self) -> Array:
        """Without the tail that cannot matter at TOL, which would only slow the peers."""
        tail = np.sqrt(np.cumsum(self.kernel.taps[::-1] ** 2))[::-1]
        return self.kernel.taps[tail > 1e-7 * tail[0]]

    @cached_property
    def matrix(self) -> Any:
        size = self.y.shape[1]
        offsets = self.kernel.origin - np.arange(len(self.taps))
        return sparse.diags(self.taps, offsets, shape=(size, size), format="csc")

    @cached_property
    def matrices(self) -> list[Any]:
        """Sparse, and for a short trace dense too."""
        return [self.matrix] + ([self.matrix.toarray("F")] if self.y.shape[1] < 2000 else [])

    def optimality(self, x: Array) -> float:
        """The largest violation relative to λ, with the whole kernel."""
        taps, origin, size = self.kernel.taps[None], self.kernel.origin, self.y.shape[1]
        residual = self.y - signal.fftconvolve(x, taps)[:, origin : origin + size]
        lead = taps.size - 1 - origin
        c = signal.fftconvolve(residual, taps[:, ::-1])[:, lead : lead + size]
        return rivals.violation(x, c, self.lam)


def _ours(p: Problem) -> Array:
    solve = partial(ms.deconvolve, kernel=p.kernel, method="lasso", lam=p.lam, tol=TOL, threads=1)
    return np.array([solve(y).x for y in p.y])


def _fastest(forms: list[Any], run: Callable[[Any], object]) -> Any:
    """The form of the blur that suits a peer best."""
    for form in forms:
        run(form)
    times = race({str(k): partial(run, form) for k, form in enumerate(forms)}, rounds=1)
    return forms[int(min(times, key=times.__getitem__))]


def _pylops(p: Problem) -> Iterator[Solve]:
    """FISTA with ever more steps. Its cost has no ½, so eps is 2λ."""
    pylops = import_module("pylops")
    size = p.y.shape[1]
    operators = [
        pylops.signalprocessing.Convolve1D(size, p.taps, p.kernel.origin, method=method)
        for method in ("direct", "fft")
    ] + [pylops.MatrixMult(matrix) for matrix in p.matrices]
    if len(p.kernel.a) > 1:
        blur = partial(signal.lfilter, p.kernel.b, p.kernel.a)
        operators.append(pylops.FunctionOperator(blur, lambda y: blur(y[::-1])[::-1], size, size))
    H = _fastest(operators, lambda H: H.rmatvec(H.matvec(p.y[0])))
    step = 1 / np.abs(np.fft.rfft(p.taps, 16384)).max() ** 2

    def solve(steps: int) -> Array:
        fista = partial(pylops.optimization.sparsity.fista, niter=steps, alpha=step, tol=0)
        return np.array([fista(H, y, eps=2 * p.lam)[0] for y in p.y])

    return (partial(solve, int(steps)) for steps in 100 * 1.3 ** np.arange(40))


def _spams_homotopy(p: Problem) -> Solve:
    """Exact, and at its best with all the traces in one call. Its Gram matrix is not timed."""
    lasso = partial(import_module("spams").lasso, lambda1=p.lam, mode=2, numThreads=1)
    gram, Y = (p.matrix.T @ p.matrix).toarray("F"), np.asfortranarray(p.y.T)
    return lambda: lasso(Y, Q=gram, q=np.asfortranarray(p.matrix.T @ Y)).toarray().T


def _spams_fista(p: Problem) -> Iterator[Solve]:
    """With ever more steps, the best step size given, and no checks on the way."""
    Y, norm = np.asfortranarray(p.y.T), np.abs(np.fft.rfft(p.taps, 16384)).max()
    fista = partial(import_module("spams").fistaFlat, loss="square", regul="l1", lambda1=p.lam)

    def solve(steps: int) -> Array:
        limits = {"max_it": steps, "it0": steps + 1, "L0": norm**2, "fixed_step": True}
        return fista(Y, p.matrix, np.zeros_like(Y), numThreads=1, **limits).T

    return (partial(solve, int(steps)) for steps in 100 * 1.3 ** np.arange(40))


def _ladders(p: Problem) -> Iterator[tuple[str, Iterable[Solve]]]:
    """Each installed peer, with its settings from loose to tight."""
    if find_spec("pylops"):
        yield "PyLops", _pylops(p)
    if find_spec("spams"):
        yield "SPAMS, FISTA", _spams_fista(p)
        if len(p.matrices) > 1:
            yield "SPAMS, homotopy", [_spams_homotopy(p)]
    for name in rivals.installed_estimators():
        fit = partial(rivals.fit, name, y=p.y, lam=p.lam)
        matrix = _fastest(p.matrices, partial(fit, tol=1e-3))
        yield name, [partial(fit, matrix, tol=tol) for tol in rivals.TOLERANCES]


def _peak_mib(solve: Solve) -> str:
    """The rise of resident memory during one call. Needs Linux and glibc."""

    def peak() -> float:
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024

    try:
        ctypes.CDLL("libc.so.6").malloc_trim(0)  # Or the call would reuse freed pages unseen.
        Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    except OSError:
        return ""
    before = peak()
    solve()
    return f"{peak() - before:.1f}"


def _compare(p: Problem, rounds: int) -> None:
    ours = partial(_ours, p)
    solvers: dict[str, tuple[Solve, float]] = {"maxsparse": (ours, p.optimality(ours()))}
    if not solvers["maxsparse"][1] <= TOL:
        raise RuntimeError(f"missed the optimality on {p.title}")
    solvers |= {
        name: rivals.loosest(ladder, p.optimality, PATIENCE) for name, ladder in _ladders(p)
    }
    times = race({name: solve for name, (solve, _) in solvers.items()}, rounds)
    rows = [
        (
            name,
            with_spread(times[name], 1e3 / len(p.y)),
            ("" if reached <= TOL else "over ")
            + f"{median_ratio(times[name], times['maxsparse']):.1f}",
            f"{reached:.0e}",
            _peak_mib(solve),
        )
        for name, (solve, reached) in solvers.items()
    ]
    print_table(
        f"{p.title}: {np.mean(ours() != 0):.0%} non-zero; the sparse matrix takes "
        f"{(p.matrix.data.nbytes + p.matrix.indices.nbytes) / 2**20:.1f} MiB",
        ["Solver", "ms per trace", "Time against ours", "Optimality", "Peak MiB"],
        rows,
    )


def short_traces() -> None:
    for length in (200, 1000):
        _compare(Problem(f"{length} samples", make_trials(5, length)[1], KERNEL, LAM), rounds=5)


def batches() -> None:
    """SPAMS's homotopy has a cost for each call, which many traces in one call spread thin."""
    if not find_spec("spams"):
        print("\nSkipped the batches: spams-bin is not installed.")
        return
    rows = []
    for length in (200, 1000):
        p = Problem("", make_trials(200, length)[1], KERNEL, LAM)
        ours = partial(ms.deconvolve, p.y, KERNEL, method="lasso", lam=LAM, tol=TOL, threads=1)
        peer = _spams_homotopy(p)
        if not max(p.optimality(ours().x), p.optimality(peer())) <= TOL:
            raise RuntimeError(f"missed the optimality on {length} samples")
        times = race({"ours": ours, "SPAMS": peer}, rounds=3)
        own, theirs = (with_spread(times[name], 1e3 / len(p.y)) for name in ("ours", "SPAMS"))
        rows.append((length, own, theirs, f"{median_ratio(times['SPAMS'], times['ours']):.1f}"))
    print_table(
        "200 traces of the reference problem in one call: ms per trace",
        ["Samples", "maxsparse", "SPAMS, homotopy", "Time against ours"],
        rows,
    )


def long_trace() -> None:
    _compare(Problem("20,000 samples", make_trials(1, 20_000)[1], KERNEL, LAM), rounds=3)


def seismic() -> None:
    if not SEISMIC_LINE.exists():
        print("\nSkipped the peers on the seismic line: ../shared/data is absent.")
        return
    line = np.asarray(io.read(SEISMIC_LINE).samples, dtype=np.float64)
    kernel = ms.estimate_kernel(line)
    y = line[len(line) // 2]
    largest = np.abs(ms.operators.Convolution(kernel, len(y)).rmatvec(y)).max()
    y = y[None] / largest  # Now λ_max = 1: some of the peers' tolerances are absolute.
    _compare(Problem("Line 31-81, 0.05·λ_max", y, kernel, 0.05), rounds=3)
    _alone(Problem("Line 31-81, 0.002·λ_max", y, kernel, 0.002))


def _alone(p: Problem) -> None:
    """For a problem on which the peers would run for minutes."""
    x, times = _ours(p), race({"maxsparse": partial(_ours, p)})["maxsparse"]
    print_table(
        f"{p.title}: {np.mean(x != 0):.0%} non-zero",
        ["Solver", "ms per trace", "Optimality"],
        [("maxsparse", with_spread(times, 1e3 / len(p.y)), f"{p.optimality(x):.0e}")],
    )
