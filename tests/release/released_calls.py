"""Seeded calls of the public interface, and how closely each must repeat the release's answer.

A tolerance is relative to the largest magnitude in the field. The data owe nothing to the library,
and come from `RandomState`, whose stream NumPy keeps fixed.
"""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, signal, sparse
from scipy.sparse.linalg import aslinearoperator

import maxsparse as ms
from maxsparse import operators as op
from maxsparse import penalties as pen

ANSWERS = Path(__file__).with_name("answers.npz")

EXACT = 1e-9
"""A formula, with no iteration."""
SOLVED = 1e-4
"""Runs that stop at an optimality of 1e-6, and formulas in single precision."""
ROUGH = 5e-3
"""What rests on a rough step: a bound by SCS, a search for λ, a pilot fit or a fitted baseline."""
SETTLED = 3e-2
"""Runs without `tol`, which stop when the signal has settled."""
AUTOMATIC = 0.1
"""Whatever follows from an estimate of σ. Its rules may improve, but not by more on easy data."""


class Call(NamedTuple):
    run: Callable[[], Any]
    tol: float
    free: tuple[str, ...]
    """Fields whose type and shape are pinned, but not their values."""


CALLS: dict[str, Call] = {}


def pin(name, tol, function, /, *arguments, free=(), **keywords):
    assert name not in CALLS, name
    free = ("iterations", "optimality", "history", "y", *free)
    CALLS[name] = Call(partial(function, *arguments, **keywords), tol, free)


def tolerance(name, part):
    """However rough the solve, a λ that is given or follows from a given σ is a formula."""
    is_found = any(word in name for word in ("automatic", "Discrepancy", "Budget"))
    is_formula = part.endswith((".lam", ".sigma")) and not is_found
    return min(CALLS[name].tol, 1e-6) if is_formula else CALLS[name].tol


def flatten(value, free=(), name="answer"):
    """Yields the name, a description of the type and shape, and any numbers, of each part."""
    kind = type(value).__name__
    if isinstance(value, ms.Result):
        for field in FIELDS:
            for part, form, numbers in flatten(getattr(value, field), free, f"{name}.{field}"):
                yield part, form, None if field in free else numbers
    elif isinstance(value, ms.Kernel):
        yield from flatten((value.b, value.a, value.origin), free, f"{name}:Kernel")
    elif isinstance(value, op.Operator):
        yield name, f"Operator {value.dtype} {value.output_shape} {value.input_shape}", None
    elif isinstance(value, list | tuple):
        yield name, f"{kind} of {len(value)}", None
        for k, item in enumerate(value):
            yield from flatten(item, free, f"{name}[{k}]")
    elif isinstance(value, np.recarray):  # A history, which is as long as the run.
        yield name, f"{kind} {value.dtype.descr}", None
    elif isinstance(value, np.ndarray) and value.dtype.names:
        for column in value.dtype.names:
            yield from flatten(value[column], free, f"{name}.{column}")
    elif isinstance(value, np.ndarray | np.generic):
        yield name, f"{kind} {value.dtype} {value.shape}", np.ravel(value)
    elif isinstance(value, bool | int | float):
        yield name, kind, np.ravel(value)
    else:
        yield name, repr(value), None


def answer(name):
    """The form of each part of a call's answer, and the real numbers of those that are pinned."""
    call = CALLS[name]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        parts = list(flatten(call.run(), call.free))
    forms = {part: form for part, form, _ in parts}
    forms["warnings"] = [warning.category.__name__ for warning in caught]
    return forms, {
        part: np.r_[values.real, values.imag] if values.dtype.kind == "c" else values.astype(float)
        for part, _, values in parts
        if values is not None
    }


def refusal(function, *arguments, **keywords):
    """The type of the error, and the first word of its message, which names the argument."""
    try:
        function(*arguments, **keywords)
    except (TypeError, ValueError) as error:
        return type(error).__name__, str(error).split()[0]
    return "accepted"


def noise(seed, *shape):
    return np.random.RandomState(seed).standard_normal(shape)


def with_gaps(y, places=(5, 17, 18, 30)):
    y = y.copy()
    y[..., list(places)] = np.nan
    return y


def spikes(size):
    x = np.zeros(size)
    x[3::11] = np.resize([1.5, -1, 2, 1.2], len(x[3::11]))
    return x


FIELDS = (
    *("x", "fit", "signal", "lam", "sigma", "cost", "optimality", "converged", "iterations"),
    *("a", "baseline", "kernel", "history", "y", "axis", "task", "operator"),
)
OMIT = {"nan_policy": "omit"}
N, SIGMA = 48, 0.05
TIME = np.arange(N)
KERNEL = ms.Kernel([1, 0.8], [1, -1.047, 0.81])
TRACES = signal.lfilter([1, 0.8], [1, -1.047, 0.81], spikes(N)) + SIGMA * noise(0, 2, N)
TRACE = TRACES[0]
MATRIX = noise(1, 32, 20) / np.sqrt(32)
WIDE = noise(2, 32, N) / np.sqrt(32)
COMPLEX = MATRIX + 1j * noise(3, 32, 20) / np.sqrt(32)
COLUMNS = (MATRIX @ spikes(20))[:, None] + SIGMA * noise(4, 32, 2)
Y = COLUMNS[:, 0]
TONES = np.cos(2 * np.pi * TIME * 6 / N) + 0.5 * np.sin(2 * np.pi * TIME * 15 / N)
SOUND = TONES + SIGMA * noise(5, N)
WAVE = np.exp(2j * np.pi * TIME * 6 / N) + SIGMA * (noise(6, N) + 1j * noise(7, N))
STEPS = 3.0 + (TIME > 13) - 2 * (TIME > 34) + SIGMA * noise(8, N)
CLICKS = SOUND + 2 * (TIME % 19 == 7)
SCENE = np.pad(np.ones((3, 4)), ((2, 3), (1, 3))) + 0.5
IMAGE = SCENE + SIGMA * noise(9, 8, 8)
PSF = np.outer([1, 6, 1], [1, 5, 2]) / 64
BLURRED = ndimage.convolve(SCENE, PSF) + 0.01 * noise(10, 8, 8)
KEPT = TIME % 5 != 2

BARRIER = ms.IMSC(bound="barrier")
SEARCHES = {"sbr": "sbr", "aiht": ms.AIHT(4), "isd": "isd", "irl1": "irl1", "irl2": ms.IRL2(0.5)}
FOR_FRAMES = {name: name for name in ("gmc", "musr", "ips")}
L1_SOLVERS = (
    *("auto", "working-set", "fbs", "ssf", "ssf-ls", "fista", "bcr", "pcd", "pcd-cg"),
    *("ssf-cg", "pcd-sesop", "ssf-sesop", "l1-ls"),
)
RULES = ("soft", "hard", "garrote", "firm", "scad", "log", "atan", "rational", "exp", "pq")
PENALTIES = {
    "L1": pen.L1(),
    "L0": pen.L0(),
    "Lp": pen.Lp(0.5),
    "Log": pen.Log(0.8),
    "Atan": pen.Atan(0.8),
    "Rational": pen.Rational(0.8),
    "Exp": pen.Exp(0.8),
    "MC": pen.MC(0.8),
    "SCAD": pen.SCAD(),
    "SmoothL1": pen.SmoothL1(0.05),
    "SmoothLog": pen.SmoothLog(0.5, 3),
    "PhiPQ": pen.PhiPQ(1, 0.5),
    "PhiPQ exact": pen.PhiPQ(1.5, 1, None),
}
OPERATORS = {
    **{
        f"Convolution {mode}": op.Convolution(ms.Kernel([1, 3, 2], origin=1), 13, mode)
        for mode in ("same", "full", "circular", "reflect")
    },
    **{f"Blur {mode}": op.Blur(PSF, (4, 5), mode) for mode in ("same", "full", "reflect")},
    "Convolution recursive": op.Convolution(KERNEL, 13),
    "Radon": op.Radon((4, 5), 3),
    "Radon degrees": op.Radon((4, 4), [0, 5], degrees=True),
    "Select": op.Select(KEPT[:13]),
    "Identity": op.Identity(5),
    "Fourier": op.Fourier(7, 12),
    "Fourier image": op.Fourier((3, 4)),
    "DCT": op.DCT((3, 5)),
    "STFT": op.STFT(11, 4, 2),
    "Wavelet": op.Wavelet(13, "db2", 2),
    "Wavelet image": op.Wavelet((4, 6), "haar"),
    "UndecimatedWavelet": op.UndecimatedWavelet(9, "db2", 2),
    "UndecimatedWavelet image": op.UndecimatedWavelet((3, 4), "haar", 1),
    "dense": op.as_operator(MATRIX[:5, :4]),
    "complex": op.as_operator(COMPLEX[:5, :4]),
    "sparse": op.as_operator(sparse.csr_matrix(np.tril(MATRIX[:5, :4]))),
    "adjoint": op.Fourier(5, 8).H,
    "scaled": 2j * op.DCT(6),
    "product": op.Select(KEPT[:8]) @ -op.DCT(8),
    "hstack": op.hstack([op.Fourier(6), op.Identity(6), MATRIX[:6, :2]]),
}


def products(A):
    x, y = noise(0, A.shape[1], 2), noise(1, A.shape[0], 2)
    return A, A @ x[:, 0], A.rmatvec(y[:, 0]), A.matmat(x), A.rmatmat(y), A.column_norms()


def values_of(penalty, y):
    return penalty.value(y), penalty.derivative(y), penalty.prox(y, 0.6)


def pin_parts():
    for name, A in OPERATORS.items():
        pin(f"operator {name}", EXACT, products, A)
        pin(f"operator {name} norm", SETTLED, A.norm)
        pin(f"operator {name} dot_test", EXACT, op.dot_test, A)
    for name in ("Wavelet", "UndecimatedWavelet image"):
        pin(f"operator {name} bands", EXACT, OPERATORS[name].bands)
    real = np.linspace(-3, 3.3, 10)
    kinds = {"real": real, "complex": real * np.exp(1j * real), "float32": real.astype("f4")}
    for kind, y in kinds.items():
        tol = SOLVED if kind == "float32" else EXACT
        for name, penalty in PENALTIES.items():
            pin(f"penalty {name} {kind}", tol, values_of, penalty, y)
        for rule in RULES:
            pin(f"threshold {rule} {kind}", tol, ms.threshold, y, 0.8, rule)
    pin("penalty of arrays", EXACT, pen.Log(np.abs(real)).prox, real, np.linspace(0, 1, 10))
    pin("threshold slope", EXACT, ms.threshold, real, np.linspace(0, 2, 10), "atan", slope=3)
    pin("threshold p q", EXACT, ms.threshold, real, 0.8, "pq", p=0.7, q=0.4)
    pin("Kernel ricker", EXACT, ms.Kernel.ricker, 40, 0.004)
    pin("Kernel gaussian", EXACT, ms.Kernel.gaussian, 0.3, 0.2)
    pin("Kernel exponential", EXACT, lambda: ms.Kernel.exponential(0.4, 0.1, 0.2).taps)
    for bound in ("sdp", "barrier", "eig"):
        pin(f"diagonal_bound {bound}", ROUGH, ms.diagonal_bound, (MATRIX.T @ MATRIX)[:6, :6], bound)


def pin_deconvolve():
    def add(name, tol=SOLVED, y=TRACE, kernel=KERNEL, **options):
        pin(f"deconvolve {name}", tol, ms.deconvolve, y, kernel, **{"sigma": SIGMA} | options)

    for kind in (ms.MSC, ms.IMSC):
        for bound in ("sdp", "barrier", "eig"):
            add(f"{kind.__name__} {bound}", ROUGH, method=kind(bound=bound))
        for penalty in ("log", "mc", "l1"):
            add(f"{kind.__name__} {penalty}", ROUGH, method=kind(penalty, "eig", 0.7))
        for solver in ("mm", "fista"):
            add(f"{kind.__name__} {solver}", ROUGH, method=kind(bound="eig", solver=solver))
    for solver in ("working-set", "mm", "fista", "pcd-sesop"):
        add(f"lasso {solver}", method=ms.Lasso(solver))
    for name, method in (SEARCHES | FOR_FRAMES).items():
        add(name, method=method)
    for solver in ("auto", "fbs"):
        add(f"penalized {solver}", method=ms.Penalized(pen.Log(0.3), solver))
    for name, method in {"lasso": "lasso", "imsc": BARRIER, "gmc": ms.GMC(0.5)}.items():
        tol = ROUGH if name == "imsc" else SOLVED
        for option, arguments in {
            "number": {"lam": 0.7, "sigma": None},
            "per sample": {"lam": np.linspace(0.4, 1, N), "sigma": None},
            "per trace": {"y": TRACES, "lam": [[0.5], [0.9]], "sigma": None},
            "nonneg": {"nonneg": True},
            "ls": {"refit": "ls"},
            "swap": {"refit": "swap"},
            "gaps": {"y": with_gaps(TRACE), **OMIT},
            "float32": {"y": TRACE.astype("f4")},
            "columns": {"y": TRACES.T, "axis": 0, "sigma": [0.05, 0.08], "threads": 2},
            "kernels": {"y": TRACES, "kernel": [KERNEL, ms.Kernel([1, 0.7], [1, -1, 0.8])]},
            "known baseline": {"y": TRACE + TIME / 20, "baseline": TIME / 20},
            "constant baseline": {"y": TRACE + 3, "baseline": "constant", "tol": ROUGH},
            "running baseline": {"y": TRACE + TIME / 200, "baseline": 40, "tol": ROUGH},
            "dead": {"y": np.zeros(8)},
            "empty": {"y": np.zeros((0, 8))},
        }.items():
            add(f"{name} {option}", **{"tol": tol, "method": method} | arguments)
    for name, method in {"lasso": "lasso", "gmc": ms.GMC(0.5), "irl1": "irl1"}.items():
        given = {"method": method, "sigma": None}
        add(f"{name} Discrepancy", ROUGH, TRACES, lam=ms.Discrepancy(0.08), **given)
        add(f"{name} Budget", ROUGH, lam=ms.Budget(4), **given)
    add(
        "Discrepancy, gaps, baseline and refit",
        ROUGH,
        with_gaps(TRACE + 3),
        method="lasso",
        lam=ms.Discrepancy(0.08),
        baseline="constant",
        refit="ls",
        **OMIT,
    )
    add("taps", kernel=[1, 0.5], method="lasso")
    add("ricker", kernel=ms.Kernel.ricker(60, 0.004), method="lasso", lam=1)
    add("stopped short", method="lasso", max_iter=0)
    lasso = partial(ms.deconvolve, TRACES, KERNEL, method="lasso", lam=0.7)
    pin("Result spikes", SOLVED, lambda: (lasso().spikes(), lasso().spikes(merge=True)))
    pin("Result correlation", SOLVED, lambda: lasso().correlation())
    pin("deconvolve refuses shrink", EXACT, refusal, lasso, method="shrink")
    pin("deconvolve refuses complex", EXACT, refusal, ms.deconvolve, WAVE, KERNEL)


def pin_solve():
    def add(name, method="lasso", tol=SOLVED, A=MATRIX, y=Y, lam=0.15, **options):
        pin(f"solve {name}", tol, ms.solve, A, y, lam, method, **options)

    for solver in L1_SOLVERS:
        A = op.hstack([op.DCT(32), op.Identity(32)]) if solver == "bcr" else MATRIX
        add(f"lasso {solver}", ms.Lasso(solver), A=A)
    for solver in ("cg", "sesop", "lbfgs"):
        add(f"smooth {solver}", ms.Penalized(pen.SmoothL1(0.05), solver))
    for name, penalty in PENALTIES.items():
        add(f"penalized {name}", ms.Penalized(penalty), lam=0.05)
    add("penalized array", ms.Penalized(pen.Log(np.linspace(0, 0.3, 20))))
    for kind in (ms.MSC, ms.IMSC):
        for bound in ("sdp", "barrier", "eig"):
            add(f"{kind.__name__} {bound}", kind(bound=bound), ROUGH)
        for name, method in {"barrier": kind(bound="barrier"), "eig": kind("log", "eig")}.items():
            blur = {"A": op.Convolution(KERNEL, N), "y": TRACE, "lam": 0.7}
            add(f"{kind.__name__} {name} Convolution", method, ROUGH, **blur)
    for name, method in (SEARCHES | FOR_FRAMES).items():
        add(name, method, lam=None, sigma=SIGMA)
    for name in ("mc", "log", "atan", "rational", "exp"):
        add(f"musr {name}", ms.MUSR(name, 0.6))
    add("musr fbs", ms.MUSR(solver="fbs"))
    add("musr B", ms.MUSR(B=0.7 * MATRIX))
    add("musr complex B", ms.MUSR(B=0.7j * MATRIX))
    add("shrink", ms.Shrink("firm", 3), EXACT, op.DCT(N), SOUND)
    for name, method in {"lasso": "lasso", "gmc": "gmc", "imsc": BARRIER}.items():
        for option, arguments in {
            "sigma": {"lam": None, "sigma": SIGMA},
            "array": {"lam": np.linspace(0.1, 0.3, 20)},
            "nonneg": {"nonneg": True},
            "ls": {"refit": "ls"},
            "swap": {"refit": "swap", "sigma": SIGMA},
            "x0": {"x0": np.ones(20), "history": True},
            "gaps": {"y": with_gaps(Y), "lam": None, "sigma": SIGMA, **OMIT},
            "columns": {"y": COLUMNS, "lam": None, "sigma": [0.05, 0.08], "history": True},
            "columns x0": {"y": COLUMNS, "x0": np.ones((20, 2)), "threads": 2},
            "float32": {"A": MATRIX.astype("f4"), "y": Y.astype("f4")},
            "wide": {"A": WIDE, "y": WIDE @ spikes(N) + SIGMA * noise(0, 32)},
            "Discrepancy": {"lam": ms.Discrepancy(0.06), "tol": ROUGH},
        }.items():
            add(
                f"{name} {option}",
                method,
                **{"tol": ROUGH if name == "imsc" else SOLVED} | arguments,
            )
    for method in ("lasso", "gmc", "musr"):
        add(f"{method} complex matrix", method, A=COMPLEX, y=COMPLEX @ spikes(20) + 0.1j * Y)
        add(f"{method} complex data", method, y=Y + 1j * COLUMNS[::-1, 1])
        add(f"{method} Fourier", method, A=op.Fourier(N), y=SOUND)
    add("unpaired lam", A=op.Fourier(N), y=SOUND, lam=np.linspace(0.1, 0.6, N))
    add("paired lam", A=op.Fourier(N), y=SOUND, lam=0.1 + np.abs(np.fft.fftfreq(N)))
    add("unpaired a", ms.Penalized(pen.Log(TIME / N)), A=op.Fourier(N), y=SOUND)
    add("Fourier x0", A=op.Fourier(N), y=SOUND, x0=np.fft.fft(TONES, norm="ortho"))
    add("adjoint of a frame", A=op.Fourier(N).H, y=np.fft.fft(spikes(N), norm="ortho"))
    stack = op.hstack([op.Fourier(N), op.Identity(N)])
    add("hstack", A=stack, y=CLICKS)
    add("hstack musr B", ms.MUSR(B=0.7 * stack), A=stack, y=CLICKS)
    add("sparse", A=sparse.csr_matrix(MATRIX * (np.abs(MATRIX) > 0.05)))
    add("foreign", A=aslinearoperator(MATRIX))
    add("image", A=op.Blur(PSF, (8, 8)), y=BLURRED)
    add("coarse band is not held", A=op.Wavelet(N, "haar", 2), y=STEPS, lam=None, sigma=SIGMA)
    add("all gaps", y=np.full(32, np.nan), **OMIT)
    add("Budget", tol=ROUGH, lam=ms.Budget(2))
    add("Budget of zero", tol=ROUGH, lam=ms.Budget(0))
    add("Budget penalized", ms.Penalized(pen.Log(0.2)), ROUGH, lam=ms.Budget(2))
    add("Discrepancy gaps", tol=ROUGH, y=with_gaps(Y), lam=ms.Discrepancy(0.06), **OMIT)
    add("Discrepancy irl1", "irl1", ROUGH, lam=ms.Discrepancy(0.08))
    add("Discrepancy above y", lam=ms.Discrepancy(5), free=("lam",))
    add("Discrepancy of zeros", y=np.zeros(32), lam=ms.Discrepancy(0.1))
    stopped = {"callback": lambda step: step.iteration == 2, "free": ("x", "fit", "signal", "cost")}
    add("callback", ms.Lasso("fista"), **stopped)
    for name, arguments in {
        "a sigma out of reach": (ms.Discrepancy(1e-3),),
        "a constraint for AIHT": (ms.Discrepancy(0.1), ms.AIHT(2)),
        "a Budget for ISD": (ms.Budget(1), "isd"),
        "a short lam": ([1, 2],),
        "a narrow B": (0.1, ms.MUSR(B=MATRIX[:, :3])),
        "a short a": (0.1, ms.Penalized(pen.Log([1, 2]))),
    }.items():
        pin(f"solve refuses {name}", EXACT, refusal, ms.solve, MATRIX, Y, *arguments)
    lams = [0.6, np.linspace(0.2, 0.4, 20), None]
    for method in ("lasso", "gmc"):
        pin(f"path {method}", SOLVED, ms.path, MATRIX, Y, lams, method, sigma=SIGMA)
    pin("path columns", SOLVED, ms.path, MATRIX, COLUMNS, [0.5, 0.2], refit="ls", nonneg=True)
    pin("path Budget, Discrepancy", ROUGH, ms.path, MATRIX, Y, [ms.Budget(1), ms.Discrepancy(0.06)])


def task(function, name, accuracy, *arguments, free=(), **options):
    """Many x make one signal in a redundant frame, so only a solve to `tol` pins x and cost."""
    defaults = {"sigma": SIGMA, "tol": None if accuracy == SETTLED else 1e-6}
    free += {ROUGH: ("x",), SETTLED: ("x", "cost")}.get(accuracy, ())
    name = f"{function.__name__} {name}"
    pin(name, accuracy, function, *arguments, free=free, **defaults | options)


def pin_denoise():
    add, lasso = partial(task, ms.denoise), {"method": "lasso"}
    haar = op.UndecimatedWavelet(N, "haar", 2)
    for method in ("lasso", "gmc", "musr", "ips", "shrink"):
        add(f"{method} dct", SOLVED, SOUND, "dct", method=method)
        for frame, y in {"stft": SOUND, "fourier": SOUND, "db2": STEPS}.items():
            add(f"{method} {frame}", SETTLED, y, frame, method=method)
    for name, method in (SEARCHES | {"penalized": ms.Penalized(pen.Log(1))}).items():
        add(name, SOLVED, SOUND, "dct", method=method)
    add("imsc", ROUGH, SOUND, "dct", method=BARRIER)
    for rule in RULES:
        add(f"shrink {rule}", EXACT, STEPS, op.Wavelet(N, "db2", 2), method=ms.Shrink(rule))
    for lam in ("visushrink", "sureshrink"):
        for name, (y, frame) in {
            "wavelet": (STEPS + 0.2 * TONES, op.Wavelet(N, "haar", 2)),
            "undecimated": (STEPS, haar),
            "dct": (SOUND, "dct"),
            "complex": (WAVE, "fourier"),
            "image": (IMAGE, op.Wavelet((8, 8), "haar", 1)),
            "noise": (SIGMA * noise(0, N), "dct"),
        }.items():
            add(f"{lam} {name}", EXACT, y, frame, method="shrink", lam=lam)
    add("sureshrink without noise", EXACT, SOUND, "dct", method="shrink", lam="sureshrink", sigma=0)
    add("visushrink gaps", SOLVED, with_gaps(SOUND), "dct", lam="visushrink", **lasso, **OMIT)
    for name, (y, options) in {
        "automatic lam": (STEPS, {}),
        "number": (STEPS, {"lam": 0.05, "sigma": None}),
        "array": (STEPS, {"lam": np.repeat([0, 0.05, 0.08], N)}),
        "not held": (STEPS, {"lam": np.repeat([0.02, 0.05, 0.08], N)}),
        "x0": (STEPS, {"x0": np.ones(3 * N)}),
        "complex": (STEPS * (1 + 0.5j), {}),
    }.items():
        add(f"coarse band {name}", SOLVED, y, haar, free=("x",), **lasso, **options)
    add("coarse band gaps", SETTLED, with_gaps(STEPS), haar, tol=1e-6, **lasso, **OMIT)
    add("coarse band Discrepancy", ROUGH, STEPS, haar, lam=ms.Discrepancy(0.08), **lasso)
    add("coarse band decimated", SOLVED, STEPS, op.Wavelet(N, "db2", 2), lam=0.1)
    add("coarse band of a stack", SETTLED, STEPS, op.hstack([haar, op.Identity(N)]), **lasso)
    add("Budget", ROUGH, SOUND, "dct", lam=ms.Budget(5), **lasso)
    add("Discrepancy settled", SETTLED, SOUND, "dct", lam=ms.Discrepancy(0.08), **lasso)
    add("gaps", SOLVED, with_gaps(SOUND), op.Fourier(N), **OMIT)
    add("gaps settled", SETTLED, with_gaps(SOUND), "fourier", **OMIT)
    add("gaps at a small lam", SOLVED, with_gaps(TONES), op.Fourier(N), lam=1e-3, **lasso, **OMIT)
    add("masked", SOLVED, np.ma.masked_invalid(with_gaps(SOUND)), "dct", **lasso, **OMIT)
    add("complex", SOLVED, WAVE, op.Fourier(N))
    add("complex64", SOLVED, WAVE.astype("c8"), "dct")
    add("float32", SOLVED, SOUND.astype("f4"), op.Fourier(N))
    add("unpaired lam", SOLVED, SOUND, op.Fourier(N), lam=np.linspace(0.1, 0.6, N))
    add("nonneg", SOLVED, spikes(N) + SIGMA * noise(0, N), "identity", nonneg=True)
    for refit in ("ls", "swap"):
        add(refit, SOLVED, SOUND, "dct", refit=refit, history=True, **lasso)
    add("matrix", SOLVED, Y, MATRIX)
    channels = np.column_stack([SOUND, 0 * SOUND, STEPS])
    add("channels", SOLVED, channels, "dct", sigma=[0.05, 0.05, 0.1], threads=2)
    add("channels of a wavelet", EXACT, channels.T[:2], haar, method="shrink", axis=1)
    add("image", SOLVED, IMAGE, "dct")
    add("image haar", SETTLED, IMAGE, "haar")
    add("colours", SOLVED, np.dstack([IMAGE, IMAGE.T]), "dct", **lasso)
    gappy = {"method": "shrink", "sigma": SIGMA, **OMIT}
    pin("denoise refuses gaps", EXACT, refusal, ms.denoise, with_gaps(SOUND), "dct", **gappy)


def pin_restore_and_separate():
    add, blur = partial(task, ms.restore), op.Blur(PSF, (8, 8), "reflect")
    for method in ("lasso", "gmc", "sbr"):
        add(f"{method} matrix", SOLVED, Y, MATRIX, method=method)
        add(f"{method} Convolution", SOLVED, TRACE, op.Convolution(KERNEL, N), method=method)
        add(f"{method} Select", SOLVED, SOUND[KEPT], op.Select(KEPT), "dct", method=method)
    add("Blur", SOLVED, BLURRED, blur, "dct", sigma=0.01)
    add("Blur number", SOLVED, BLURRED, blur, op.Wavelet((8, 8), "haar"), lam=0.02, sigma=None)
    add("Blur coarse band", SETTLED, BLURRED, blur, op.UndecimatedWavelet((8, 8), "haar", 1))
    add("Blur gaps", SOLVED, with_gaps(BLURRED, [3]), blur, "dct", **OMIT)
    add("Blur colours", SOLVED, np.dstack([BLURRED, 2 * BLURRED]), blur, "dct")
    add("Blur planes", SOLVED, np.stack([BLURRED, 2 * BLURRED]).astype("f4"), blur, "dct")
    add("Select coarse band", SETTLED, STEPS[KEPT], op.Select(KEPT), "db2")
    add("Select Fourier", SOLVED, SOUND[KEPT], op.Select(KEPT), op.Fourier(N))
    add("Select complex", SOLVED, WAVE[KEPT], op.Select(KEPT), op.Fourier(N))
    add("Radon", SOLVED, np.abs(noise(0, *op.Radon((4, 4), 6).output_shape)), op.Radon((4, 4), 6))
    add("complex matrix", SOLVED, COMPLEX @ spikes(20), COMPLEX, "dct")
    add("foreign", SOLVED, Y, aslinearoperator(MATRIX), nonneg=True, refit="ls", x0=np.ones(20))
    add("Discrepancy", ROUGH, BLURRED, blur, "dct", lam=ms.Discrepancy(0.02))
    add("Budget", ROUGH, Y, MATRIX, lam=ms.Budget(2))

    add, frames = partial(task, ms.separate), [op.Fourier(N), "identity"]
    for name, method in {"lasso": "lasso", "bcr": ms.Lasso("bcr"), **FOR_FRAMES}.items():
        add(name, SOLVED, CLICKS, frames, method=method)
    for name, (y, options) in {
        "number": (CLICKS, {"lam": 0.2, "sigma": None}),
        "lam per frame": (CLICKS, {"lam": [0.3, 0.15]}),
        "unpaired lam": (CLICKS, {"lam": np.linspace(0.15, 0.3, 2 * N)}),
        "musr B": (CLICKS, {"method": ms.MUSR(B=0.7 * op.hstack([frames[0], op.Identity(N)]))}),
        "gaps": (with_gaps(CLICKS), OMIT),
        "complex": (WAVE + CLICKS - SOUND, {}),
        "channels": (np.stack([CLICKS, SOUND]).astype("f4"), {}),
        "ls": (CLICKS, {"refit": "ls", "x0": np.ones(2 * N)}),
    }.items():
        add(name, SOLVED, y, frames, **options)
    add("Discrepancy", ROUGH, CLICKS, frames, lam=ms.Discrepancy(0.08))
    add("by name", SETTLED, CLICKS, ["fourier", "identity"])
    add("one frame", SOLVED, SOUND, ["dct"])
    add("image", SOLVED, IMAGE, ["dct", "identity"])
    add("coarse band", SETTLED, STEPS + TONES, [op.UndecimatedWavelet(N, "haar", 3), frames[0]])


def pin_estimates():
    """Long records, since an estimate from a few samples depends on the rule more than on them."""
    size, ricker = 2048, ms.Kernel.ricker(25, 0.004)
    time, white = np.arange(size), SIGMA * noise(11, 2, size)
    x = (np.random.RandomState(12).rand(2, size) < 0.02) * (1 + np.abs(noise(13, 2, size)))
    pulse = (np.pi * 0.1 * np.arange(-15, 16)) ** 2
    section = ndimage.convolve1d(x, (1 - 2 * pulse) * np.exp(-pulse)) + white
    decays = signal.lfilter([1], [1, -1.4, 0.45], x) + white
    pin("estimate_kernel zero-phase", SOLVED, ms.estimate_kernel, section)
    pin("estimate_kernel length", SOLVED, ms.estimate_kernel, section.T, length=21, axis=0)
    for model, y in {"zero-phase": section, "ar1": decays, "ar2": decays}.items():
        pin(f"estimate_kernel {model} each", ROUGH, ms.estimate_kernel, y, model, per_trace=True)
    pin("estimate_kernel gaps", ROUGH, ms.estimate_kernel, with_gaps(decays), "ar2", **OMIT)

    def add(name, function, *arguments, **options):
        # λ and the cost follow from σ as the other calls pin it, and the arrays are long.
        free = ("x", "fit", "signal", "a", "baseline", "lam", "cost")
        pin(f"automatic {name}", AUTOMATIC, function, *arguments, free=free, **options)

    add("estimate_noise", ms.estimate_noise, section[0])
    add("estimate_noise kernel", ms.estimate_noise, section.T, ricker, 0)
    trace = signal.lfilter([1, 0.8], [1, -1.047, 0.81], x[0]) + white[0]
    add("deconvolve", ms.deconvolve, section, ricker, method=BARRIER)
    add("deconvolve swap", ms.deconvolve, trace, KERNEL, method="lasso", lam=0.7, refit="swap")
    add("deconvolve general", ms.deconvolve, trace[:512], KERNEL, method=ms.Lasso("fista"))
    gappy = {"method": "lasso", "baseline": "constant", **OMIT}
    add("deconvolve gaps", ms.deconvolve, with_gaps(trace + 3), KERNEL, **gappy)
    A = noise(14, 400, 64) / 20
    y = A @ spikes(64) + white[0, :400]
    add("solve", ms.solve, A, y, None)
    add("solve gaps", ms.solve, A, with_gaps(y), None, **OMIT)
    add("solve swap", ms.solve, A, y, 0.2, refit="swap")
    add("path", ms.path, A, y, [0.5, None])
    tones = 0.5 * np.hanning(size) * np.cos(np.pi * time / 8) + white[0]
    smooth, lasso = 3 + np.sin(time / 80) + white[0], {"method": "lasso"}
    for frame in ("stft", "fourier", "dct", "db4"):
        data = smooth if frame == "db4" else tones
        add(f"denoise {frame}", ms.denoise, data, frame, **lasso)
        gaps = with_gaps(data, range(3, size, 9))
        add(f"denoise {frame} gaps", ms.denoise, gaps, frame, **lasso, **OMIT)
    add("denoise complex", ms.denoise, tones + 1j * white[1], "dct", **lasso)
    add("denoise silence", ms.denoise, np.r_[SIGMA * noise(18, 8192), 0 * tones], "stft")
    add("denoise zeros", ms.denoise, np.zeros(N), "stft")
    add("solve zeros", ms.solve, MATRIX, np.zeros(32), None)
    add("denoise sureshrink", ms.denoise, smooth, "db4", method="shrink", lam="sureshrink")
    scene = np.outer(np.hanning(48), np.hanning(48))
    picture = ndimage.convolve(scene, PSF) + SIGMA * noise(15, 48, 48)
    add("restore Blur", ms.restore, picture, op.Blur(PSF, (48, 48), "reflect"), "dct")
    add("restore Convolution", ms.restore, smooth, op.Convolution([0.5, 0.5], size), "dct")
    radon = op.Radon((24, 24), 40)
    add("restore Radon", ms.restore, SIGMA * noise(16, *radon.output_shape), radon, "dct")
    kept = np.random.RandomState(17).rand(size) < 0.9
    add("restore Select", ms.restore, tones[kept], op.Select(kept), op.Fourier(size))
    add("restore matrix", ms.restore, y, A)
    for frame in ("dct", "haar"):
        add(f"restore matrix {frame}", ms.restore, A.sum(axis=1) + white[0, :400], A, frame)
    add("separate", ms.separate, tones + x[0], [op.Fourier(size), "identity"])

    # The whole way from the data to the answer, once for each task.
    for name, (function, *arguments) in {
        "deconvolve": (ms.deconvolve, trace[:512], KERNEL),
        "solve": (ms.solve, A, y, None),
        "denoise": (ms.denoise, tones, "dct"),
        "restore": (ms.restore, y, A),
        "separate": (ms.separate, (tones + x[0])[:512], [op.Fourier(512), "identity"]),
    }.items():
        pin(f"automatic {name} in full", AUTOMATIC, function, *arguments, free=("a", "cost"))


pin_parts()
pin_deconvolve()
pin_solve()
pin_denoise()
pin_restore_and_separate()
pin_estimates()
