"""An instance of every public class, to be pickled by the release and opened ever after."""

import tempfile
from pathlib import Path

import numpy as np
from released_calls import (
    BARRIER,
    BLURRED,
    CLICKS,
    COLUMNS,
    KERNEL,
    MATRIX,
    OPERATORS,
    PENALTIES,
    PSF,
    SOUND,
    TRACES,
    N,
    Y,
)

import maxsparse as ms
from maxsparse import io
from maxsparse import operators as op
from maxsparse import penalties as pen

PICKLES = Path(__file__).with_name("pickles.npz")

METHODS = {
    "Lasso": ms.Lasso("fista"),
    "Penalized": ms.Penalized(pen.Log(np.linspace(0, 1, N)), "fbs"),
    "MSC": ms.MSC("log", "eig", 0.5, "fista"),
    "IMSC": BARRIER,
    "MUSR": ms.MUSR("atan", 0.6, 0.5 * np.eye(N), "fista"),
    "GMC": ms.GMC(0.6),
    "Shrink": ms.Shrink("pq", 3, 0.7, 0.4),
    "IPS": ms.IPS(0.3),
    "SBR": ms.SBR(),
    "AIHT": ms.AIHT(3),
    "ISD": ms.ISD(),
    "IRL1": ms.IRL1(0.5),
    "IRL2": ms.IRL2(0.6),
}
CONSTRAINTS = {"Discrepancy": ms.Discrepancy(0.1), "Budget": ms.Budget(2)}
RESULTS = {
    "deconvolve": lambda: ms.deconvolve(
        TRACES, [KERNEL, KERNEL], method=BARRIER, sigma=0.05, baseline="constant"
    ),
    "solve": lambda: ms.solve(MATRIX, COLUMNS, 0.15, history=True),
    "path": lambda: ms.path(MATRIX, Y, [0.5, 0.2])[1],
    "denoise": lambda: ms.denoise(SOUND, op.Fourier(N), sigma=0.05, tol=1e-6),
    "restore": lambda: ms.restore(BLURRED, op.Blur(PSF, (8, 8)), "dct", lam=0.05, tol=1e-6),
    "separate": lambda: ms.separate(CLICKS, ["dct", "identity"], lam=0.2, tol=1e-6),
}


def lazy_result():
    import dask.array as da

    return ms.deconvolve(da.from_array(TRACES, (1, N)), KERNEL, method="lasso", lam=0.7)


def recording(suffix):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"traces.{suffix}")
        io.write(path, TRACES / 8, io.Recording(TRACES, dt=0.004))
        return io.read(path)


def first_traces(start, stop):
    return io.Recording(TRACES[start:stop])


def objects():
    return {
        **METHODS,
        **CONSTRAINTS,
        **{f"penalty {name}": penalty for name, penalty in PENALTIES.items()},
        **{f"operator {name}": A for name, A in OPERATORS.items()},
        **{f"Result {task}": run() for task, run in RESULTS.items()},
        **{f"Recording {suffix}": recording(suffix) for suffix in ("sgy", "wav", "csv", "npy")},
        "Stream": io.Stream(io.Recording(TRACES), first_traces),
        "Kernel": ms.Kernel([1, 0.8], [1, -0.5], 1),
        "Iterate": ms.Iterate(3, Y, 1.5, 0.25),
        "ConvergenceWarning": ms.ConvergenceWarning("stopped short"),
        "RangeWarning": io.RangeWarning("clipped"),
        "names": {
            f"{module.__name__}.{name}": getattr(module, name)
            for module in (ms, op, pen, io)
            for name in module.__all__
            if callable(getattr(module, name))
        },
        "lazy": lazy_result(),
    }
