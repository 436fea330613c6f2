"""Synthetic seismic sections with a known answer, in NumPy. The tests use them too."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

import maxsparse as ms

DT, PEAK = 0.004, 25
RICKER = ms.Kernel.ricker(PEAK, DT)


def draped(log: np.ndarray, traces: int, fine: int = 1, throw: int = 0) -> np.ndarray:
    """A log of ln Z, with `fine` values to a sample, over a fold and across a fault."""
    count = len(log) // fine - 16 - throw
    means = np.convolve(log, np.ones(fine) / fine, "valid")
    across = np.arange(traces)[:, None]
    depth = np.arange(count) + 7 + 6 * np.sin(across / 17) + throw * (across >= traces // 2)
    return np.interp(fine * depth, np.arange(len(means)), means)


def ground(kind: str, traces: int = 48, samples: int = 300, seed: int = 0) -> np.ndarray:
    """ln Z of "blocky" layers with a fault, or of "dense" ones."""
    rng = np.random.default_rng(seed)
    if kind == "dense":
        return draped(8 + signal.lfilter([0.06], [1, -0.8], rng.normal(size=samples + 16)), traces)
    layer = np.cumsum(rng.random(samples + 25) < 0.06)
    return draped(rng.normal(8, 0.12, layer[-1] + 1)[layer], traces, throw=9)


def blur(samples: int, phase: float = 0, q: float = np.inf) -> np.ndarray:
    """H, whose column t is the Ricker wavelet, rotated, after t samples of constant-Q ground."""
    size, t = 4 * samples, np.arange(samples)
    f = fft.rfftfreq(size)[1:, None]
    ricker = (f / (PEAK * DT)) ** 2 * np.exp(-((f / (PEAK * DT)) ** 2))
    centre = np.sum(f * ricker**2) / np.sum(ricker**2)
    earth = np.exp(t * f / q * (2j * np.log(f / centre) - np.pi))
    spectra = ricker * earth * np.exp(1j * (np.radians(phase) - 2 * np.pi * f * t))
    columns = fft.irfft(np.pad(spectra, ((1, 0), (0, 0))), size, axis=0)
    return columns[:samples] * size / (2 * ricker.sum())


def trend(log_impedance: np.ndarray) -> np.ndarray:
    """What lies below 5 Hz."""
    hertz = np.linspace(0, 0.5 / DT, log_impedance.shape[-1], endpoint=False)
    return fft.idct(fft.dct(log_impedance) / (1 + (hertz / 5) ** 8))


def correlation(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.corrcoef(np.ravel(a), np.ravel(b))[0, 1])


@dataclass(frozen=True)
class Section:
    data: np.ndarray
    log_impedance: np.ndarray
    reflectivity: np.ndarray
    sigma: float

    @classmethod
    def over(
        cls, log_impedance: np.ndarray, db: float = 10, phase: float = 0, q: float = np.inf
    ) -> "Section":
        """With noise of 4 to 70 Hz, `db` below the signal."""
        reflectivity = np.zeros_like(log_impedance)
        reflectivity[:, 1:] = np.diff(log_impedance) / 2
        clean = reflectivity @ blur(reflectivity.shape[1], phase, q).T
        band = signal.butter(6, (4, 70), "bandpass", fs=1 / DT, output="sos")
        white = np.random.default_rng(1).normal(size=(len(clean), clean.shape[1] + 200))
        noise = signal.sosfilt(band, white)[:, 200:]
        sigma = float(clean.std()) * 10 ** (-db / 20)
        return cls(clean + sigma * noise / noise.std(), log_impedance, reflectivity, sigma)

    @property
    def background(self) -> np.ndarray:
        return np.exp(trend(self.log_impedance))

    def error_of(self, impedance: np.ndarray) -> float:
        """Of ln Z, over that of the background alone."""
        truth = self.log_impedance
        return float(np.std(np.log(impedance) - truth) / np.std(trend(truth) - truth))
