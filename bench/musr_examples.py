"""The examples of Selesnick and Farshchian, "Sparse signal approximation via nonseparable
regularization". Each returns the mean RMSE over its trials."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

import maxsparse as ms
from bench.reference import Array
from bench.timing import print_table, race, with_spread
from maxsparse import operators as op

TONES = 2 * np.cos(2 * np.pi * 0.1 * np.arange(100)) + np.sin(2 * np.pi * 0.22 * np.arange(100))
FRAME = op.Fourier(100, 256)
SPEECH = Path(__file__).resolve().parents[2] / "shared" / "data" / "speech"


def rmse(estimates: Array, truth: Array) -> float:
    return float(np.sqrt(np.mean((estimates - truth) ** 2, axis=-1)).mean())


def tones(method: Any, sigma: float, trials: int, refit: str | None = None) -> float:
    y = TONES + sigma * np.random.default_rng(0).standard_normal((trials, 100))
    return rmse(
        ms.denoise(
            y, FRAME, method=method, lam=1.5625 * sigma, refit=refit, axis=-1, tol=1e-4
        ).signal,
        TONES,
    )


def missing(method: Any, lam: float, trials: int, refit: str | None = None) -> float:
    rng = np.random.default_rng(0)
    y = TONES + rng.standard_normal((trials, 100))
    for row in y:
        row[rng.choice(100, 40, replace=False)] = np.nan
    result = ms.denoise(
        y, FRAME, method=method, lam=lam, refit=refit, axis=-1, nan_policy="omit", tol=1e-4
    )
    return rmse(result.signal, TONES)


def spikes(
    method: Any, trials: int, lam: float = 2.5 * 2 / np.sqrt(10), refit: str | None = None
) -> float:
    rng = np.random.default_rng(0)
    x, blur = np.zeros((trials, 200)), op.Convolution(np.full(10, 0.1), 200, "full")
    for row in x:
        row[rng.choice(200, 10, replace=False)] = rng.uniform(0, 100, 10)
    y = blur @ x.T + 2 * rng.standard_normal((209, trials))
    return rmse(ms.solve(blur, y, lam, method, refit=refit, tol=1e-4).x.T, x)


def speech(clean: Array, method: Any, sigma: float, **options: Any) -> float:
    y = clean + sigma * np.random.default_rng(0).standard_normal(len(clean))
    return rmse(
        ms.denoise(y, "stft", method=method, **({"lam": 1.5 * sigma} | options)).signal, clean
    )


def denoising() -> None:
    """`denoise(y, "stft")` with nothing else given, beside L1, a threshold and a long run."""
    rows = []
    for file in sorted(SPEECH.glob("*.wav")):
        clean, rate = soundfile.read(file)
        y = clean + 0.025 * np.random.default_rng(0).standard_normal(len(clean))
        default = partial(ms.denoise, y, "stft")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ms.ConvergenceWarning)
            results = (
                default(method="lasso", lam=0.0375),
                default(method="lasso"),
                default(method=ms.Shrink("garrote")),
                default(),
                default(tol=1e-6, max_iter=2000),
            )
        speeds = [len(y) / rate / seconds for seconds in race({"default": default})["default"]]
        errors = (f"{rmse(result.signal, clean):.5f}" for result in results)
        rows.append((f"`{file.stem[-9:]}`", *errors, results[3].iterations, with_spread(speeds, 1)))
    header = (
        "Recording",
        "L1, λ = 0.0375",
        "L1, its default λ",
        '`Shrink("garrote")`',
        "Default",
        "After 2000 iterations",
        "Iterations",
        "Times real time",
    )
    print_table("RMSE of speech with noise of σ = 0.025", header, rows)
