"""`seismic.invert` beside PyLops, a Wiener filter and our own L1: the tables of docs/seismic.md."""

import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pylops.avo.poststack import PoststackInversion
from scipy import fft

import maxsparse as ms
from bench import surveys
from bench.deconvolution import SEISMIC_LINE
from bench.seismic_sections import DT, RICKER, Section, correlation, draped, ground, trend
from bench.timing import print_table
from maxsparse import io

Solver = Callable[[np.ndarray, ms.Kernel], np.ndarray]


def spectrum(wavelet: ms.Kernel, size: int) -> np.ndarray:
    return fft.rfft(wavelet.taps, size) * np.exp(2j * np.pi * fft.rfftfreq(size) * wavelet.origin)


def wiener(y: np.ndarray, wavelet: ms.Kernel, damping: float) -> np.ndarray:
    size = fft.next_fast_len(y.shape[1] + 4 * len(wavelet.taps))
    h = spectrum(wavelet, size)
    gain = h.conj() / (abs(h) ** 2 + damping * abs(h).max() ** 2)
    return fft.irfft(gain * fft.rfft(y, size), size)[:, : y.shape[1]]


def lasso(y: np.ndarray, wavelet: ms.Kernel, share: float) -> np.ndarray:
    lam = share * y.std() * np.linalg.norm(wavelet.taps)
    return ms.deconvolve(y, wavelet, method="lasso", lam=lam, threads=1).x


def pylops(y: np.ndarray, wavelet: ms.Kernel, **weights: float) -> np.ndarray:
    # PyLops differentiates ln Z about each sample, so its wavelet is moved by half a sample.
    half, size = len(wavelet.taps), 16 * len(wavelet.taps)
    moved = spectrum(wavelet, size) * np.exp(-1j * np.pi * fft.rfftfreq(size))
    taps = np.roll(fft.irfft(moved), half)[half // 2 : half // 2 + 2 * (half - half // 2) + 1]
    log_impedance = PoststackInversion(y.T, taps / 2, iter_lim=40, **weights)[0].T
    return np.diff(log_impedance, prepend=log_impedance[:, :1]) / 2


def rivals(lateral: bool) -> dict[str, list[Solver]]:
    """The settings to try. The middle one is used where there is no truth to choose by."""
    together = [{"epsR": e, "damp": 0.02} for e in (0.03, 0.1, 0.2, 0.5, 1.2)]
    alone = [{"damp": damp} for damp in (0.1, 0.3, 0.6)]
    return {
        "PyLops": [partial(pylops, **weights) for weights in (together if lateral else alone)],
        "Wiener": [partial(wiener, damping=d) for d in (1e-4, 1e-3, 0.01, 0.03, 0.06, 0.1, 0.3)],
        "L1": [partial(lasso, share=share) for share in (0.01, 0.03, 0.1, 0.3, 0.6, 1, 1.6)],
    }


def cases() -> Iterator[tuple[str, Section, dict[str, Any]]]:
    blocky, dense = ground("blocky", 80, 400), ground("dense", 80, 400)
    yield "Generated layers, faulted", Section.over(blocky), {}
    yield "Generated dense ground", Section.over(dense), {}
    if not SEISMIC_LINE.exists():
        print("\nSkipped Marmousi and the wells: ../shared/data is absent.")
        return
    marmousi = np.log(np.load(SEISMIC_LINE.with_name("marmousi.npz"))["impedance"][200:520:4])
    marmousi = marmousi.astype(float)
    yield "Marmousi", Section.over(marmousi), {}
    yield "Marmousi, 40 dB", Section.over(marmousi, db=40), {}
    yield "Marmousi, Q = 80", Section.over(marmousi, q=80), {"q": 80}
    yield "Marmousi, no wavelet given", Section.over(marmousi), {"wavelet": None}
    wells = np.load(SEISMIC_LINE.with_name("f3_wells.npz"))
    fine = round(DT / float(wells["dt"]))
    for name in ("F02-1", "F03-4"):
        log_impedance = draped(np.log(wells[name].astype(float)), 80, fine)
        yield f"Well {name}", (well := Section.over(log_impedance)), {}
    yield "F03-4, `lateral=False`", well, {"lateral": False}
    noisy = well.data.copy()
    noisy[:, 60:100] = Section.over(log_impedance, db=-8).data[:, 60:100]
    yield "F03-4, a burst of noise", replace(well, data=noisy), {}


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return call(*arguments, **options), time.process_time() - start


def scores(section: Section, reflectivity: np.ndarray, to_scale: bool) -> tuple[float, float]:
    """A rival whose wavelet is not to scale gets the best factor, from the truth."""
    integral = 2 * np.cumsum(reflectivity, axis=1)
    relative, truth = (v - trend(v) for v in (integral, section.log_impedance))
    factor = 1 if to_scale else np.vdot(relative, truth) / np.vdot(relative, relative)
    impedance = section.background * np.exp(factor * relative)
    return correlation(reflectivity, section.reflectivity), section.error_of(impedance)


def accuracy() -> None:
    """Each score of a rival is its best over its settings."""
    rows, seconds = [], dict.fromkeys(["maxsparse", *rivals(True)], 0.0)
    for name, section, options in cases():
        given = {"wavelet": RICKER, "background": section.background, "threads": 1} | options
        ours, spent = timed(ms.seismic.invert, section.data, DT, **given)
        seconds["maxsparse"] += spent
        cells = [
            (correlation(ours.reflectivity, section.reflectivity), section.error_of(ours.impedance))
        ]
        wavelet = given["wavelet"] or ms.estimate_kernel(section.data)
        for rival, solvers in rivals(options.get("lateral", True)).items():
            runs = [timed(solve, section.data, wavelet) for solve in solvers]
            found = np.array([scores(section, x, wavelet is RICKER) for x, _ in runs])
            cells.append((found[:, 0].max(), found[:, 1].min()))
            seconds[rival] += runs[found[:, 0].argmax()][1]
        rows.append((name, *(f"{c:.2f} / {error:.2f}" for c, error in cells)))
    rows.append(("CPU seconds, all rows", *(f"{s:.2g}" for s in seconds.values())))
    print_table("Correlation with the reflectivity / error of ln Z", ["Section", *seconds], rows)
    real_line()


def real_line() -> None:
    """There is no truth, so the odd and the even traces are inverted apart, and compared."""
    if not SEISMIC_LINE.exists():
        return
    line = np.asarray(io.read(SEISMIC_LINE).samples, float)
    halves = np.array([line[::2], line[1::2]])

    def ours(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        result = ms.seismic.invert(y, DT, threads=1)
        return result.reflectivity, result.fit

    def theirs(solve: Solver, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        wavelet = ms.estimate_kernel(y)
        x = solve(y, wavelet)
        return x, (ms.operators.Convolution(wavelet, y.shape[1]) @ x.T).T

    methods = {"maxsparse": ours}
    methods |= {name: partial(theirs, each[len(each) // 2]) for name, each in rivals(True).items()}
    rows = []
    for name, method in methods.items():
        ((odd, odd_fit), first), ((even, even_fit), second) = (timed(method, y) for y in halves)
        explained = 1 - np.sum((halves - [odd_fit, even_fit]) ** 2) / np.sum(halves**2)
        stable = correlation(odd, even)
        rows.append((name, f"{stable:.2f}", f"{explained:.2f}", f"{first + second:.2g}"))
    print_table("NPRA 31-81", ["Method", "Stability", "Energy explained", "CPU seconds"], rows)


def write_survey(path: Path, size: float) -> None:
    """Inlines of 400 traces over the same ground."""
    line = Section.over(ground("dense", 400, 1500)).data.astype(np.float32)
    io.write(path, line, io.Recording(line, DT))
    one = io.read(path)
    count = int(np.ceil(size / path.stat().st_size))
    outline = np.broadcast_to(np.float32(0), (count * len(line), line.shape[1]))
    with io.writing(path, replace(one, samples=outline)) as append:
        for inline in range(count):
            one.headers.traces.view(">i4")[:, 47] = inline + 1
            append(line, one)


def survey() -> None:
    rows = []
    for size in (1e8, 1e9):
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "survey.sgy")
            write_survey(source, size)
            flags = ["--impedance", "--plot", f"{folder}/survey.png", "--threads", "2"]
            summary, peak = surveys.peak_of("seismic", source, *flags)
            megabytes = f"{source.stat().st_size / 1e6:.0f}"
        rows.append((megabytes, f"{summary['seconds']:.0f}", f"{peak:.0f}"))
    print_table("A SEG-Y survey", ["File, MB", "Seconds", "Peak memory, MB"], rows)
