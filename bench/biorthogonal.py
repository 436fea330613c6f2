"""Biorthogonal wavelets: the transforms against PyWavelets, and denoising against `db4`."""

import warnings
from functools import partial

import numpy as np
import pywt

import maxsparse as ms
from bench.timing import median_ratio, print_table, race, with_spread

NAME, LEVELS = "bior4.4", 4


def _transforms() -> None:
    image = pywt.data.camera().astype(float)
    line, periodic = image.ravel()[:65536], {"wavelet": NAME, "mode": "periodization"}
    stationary = {"wavelet": NAME, "level": LEVELS, "trim_approx": True, "norm": True}
    basis, frame = ms.operators.Wavelet, ms.operators.UndecimatedWavelet
    rows = []
    for y, kind, analyse, synthesise in [
        (
            line,
            basis,
            partial(pywt.wavedec, level=LEVELS, **periodic),
            partial(pywt.waverec, **periodic),
        ),
        (
            image,
            basis,
            partial(pywt.wavedec2, level=LEVELS, **periodic),
            partial(pywt.waverec2, **periodic),
        ),
        (line, frame, partial(pywt.swt, **stationary), partial(pywt.iswt, wavelet=NAME, norm=True)),
        (
            image,
            frame,
            partial(pywt.swt2, **stationary),
            partial(pywt.iswt2, wavelet=NAME, norm=True),
        ),
    ]:
        A = kind(y.shape, NAME, LEVELS)
        runners = {
            "ours": lambda y=y, A=A, dual=A.dual(): A @ dual.rmatvec(y),  # noqa: B008
            "theirs": lambda y=y, there=analyse, back=synthesise: back(there(y)),
        }
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "norm=True")
            times = race(runners, rounds=5)
        ratio = f"{median_ratio(times['theirs'], times['ours']):.1f}"
        shape = " × ".join(map(str, y.shape))
        rows.append((f"`{kind.__name__}`", shape, with_spread(times["ours"], 1e3), ratio))
    header = ["Operator", "Shape", "ms", "PyWavelets' time over ours"]
    print_table(f"Analysis and synthesis with {NAME}, {LEVELS} levels", header, rows)


def _denoising() -> None:
    clean = pywt.data.camera()[::2, ::2].astype(float)
    noisy = clean + np.random.default_rng(0).normal(0, 20, clean.shape)

    def psnr(name: str, method: object) -> str:
        error = ms.denoise(noisy, name, method=method).signal - clean
        return f"{10 * np.log10(255**2 / np.mean(error**2)):.1f}"

    names = ["db4", "bior2.2", "bior4.4", "bior6.8", "rbio1.3", "bior3.1", "rbio3.1"]
    rows = [(f"`{k}`", psnr(k, "gmc"), psnr(k, ms.Shrink("garrote"))) for k in names]
    header = ["Frame", "GMC", '`Shrink("garrote")`']
    print_table("PSNR in dB on a photograph of 256 × 256 with noise of 20", header, rows)


def tables() -> None:
    _transforms()
    _denoising()
