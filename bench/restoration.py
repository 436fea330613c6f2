"""Images, sound and steps, untuned, beside the usual tools. Times are processor time for one case.

"L1, best λ" is this library's L1 with the λ that the truth favours, of a few. Its time is that of
one solve. BM3D is not free for commercial use, so it runs only where someone has installed it.
"""

import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import signal, special

import maxsparse as ms
from bench.inverse_problems import noisy, phantom
from bench.reference import Array
from bench.timing import print_table

DATA = Path(__file__).resolve().parents[2] / "shared/data"
PHOTOGRAPHS = ("camera", "coffee", "rocket", "gravel")
RATE = 16000


class Case(NamedTuple):
    truth: Array
    y: Array
    model: Any = None
    """The PSF, the angles, or the noise alone."""


Solve = Callable[[Case], Array]


def psnr(x: Array, truth: Array) -> float:
    return float(-10 * np.log10(np.mean((x - truth) ** 2)))


def si_sdr(x: Array, truth: Array) -> float:
    target = truth * np.dot(x, truth) / np.dot(truth, truth)
    return float(10 * np.log10(np.sum(target**2) / np.sum((x - target) ** 2)))


def compare(
    title: str,
    columns: Mapping[str, Sequence[Case]],
    methods: Mapping[str, Solve | list[Solve]],
    score: Callable[[Array, Array], float] = psnr,
) -> None:
    """A list of solvers stands for the best of them on each case."""
    rows = []
    for name, method in methods.items():
        solvers, start = method if isinstance(method, list) else [method], time.process_time()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            scores = [
                np.mean([max(score(solve(c), c.truth) for solve in solvers) for c in cases])
                for cases in columns.values()
            ]
        each = (time.process_time() - start) / len(solvers) / sum(map(len, columns.values()))
        rows.append(
            [name, *(f"{value:.2f}" for value in scores), f"{1e3 * each:.{int(each < 0.1)}f}"]
        )
    print_table(title, ["", *columns, "ms"], rows)


def photograph(name: str, size: int, is_colour: bool = False) -> Array:
    from skimage import color, data, util

    image = util.img_as_float(getattr(data, name)())
    image = color.rgb2gray(image) if image.ndim == 3 and not is_colour else image
    top, left = (image.shape[0] - size) // 2, (image.shape[1] - size) // 2
    return image[top : top + size, left : left + size]


def channel_axis(case: Case) -> int | None:
    return 2 if case.y.ndim == 3 else None


def denoising() -> None:
    from skimage import restoration

    def level(case: Case) -> float:
        return float(np.std(case.y - case.truth))

    def means(c: Case) -> Array:
        options = {"h": 0.6 * level(c), "sigma": level(c), "channel_axis": channel_axis(c)}
        return restoration.denoise_nl_means(c.y, patch_size=5, patch_distance=6, **options)

    def lasso(c: Case, factor: float) -> Array:
        return ms.denoise(c.y, "db4", method="lasso", sigma=factor * level(c), axis=(0, 1)).signal

    methods: dict[str, Any] = {
        "`images.denoise`": lambda c: ms.images.denoise(c.y, channel_axis=channel_axis(c)),
        "`total_variation`": lambda c: ms.total_variation(c.y, axes=(0, 1)).signal,
        "L1 in db4, best λ": [partial(lasso, factor=f) for f in (0.8, 1.1, 1.4, 1.8)],
        "Non-local means, given σ": means,
    }
    if find_spec("bm3d"):
        import bm3d

        methods["BM3D, given σ"] = lambda c: (bm3d.bm3d_rgb if channel_axis(c) else bm3d.bm3d)(
            c.y, level(c)
        )
    greys, colour = [photograph(name, 192) for name in PHOTOGRAPHS], photograph("coffee", 192, True)
    columns = {f"σ = {s}": [Case(x, noisy(x, s / 255)) for x in greys] for s in (10, 25, 50)}
    columns["Colour, 25"] = [Case(colour, noisy(colour, 25 / 255))]
    compare("Denoising photographs of 192 × 192 pixels: PSNR in dB", columns, methods)


def deblurring() -> None:
    from skimage import restoration

    def case(name: str, psf: Array, decibels: float) -> Case:
        scene, inner = photograph(name, 192), np.s_[16:-16, 16:-16]
        y = signal.fftconvolve(scene, psf / psf.sum(), "same")[inner]
        return Case(scene[inner], noisy(y, y.std() / 10 ** (decibels / 20)), psf / psf.sum())

    def padded(c: Case, solve: Any) -> Array:
        return solve(np.pad(c.y.clip(0), 64, "symmetric"), c.model)[64:-64, 64:-64]

    def lasso(c: Case, factor: float) -> Array:
        blur = ms.operators.Blur(c.model, c.y.shape, "reflect")
        sigma = factor * restoration.estimate_sigma(c.y)
        return ms.restore(c.y, blur, "db2", sigma=sigma).signal

    radii, arc = np.hypot(*np.ogrid[-6:7, -6:7]), np.linspace(0, 2, 400)
    psfs = {
        "Disc": 1.0 * (radii <= 4),
        "Shake": np.histogram2d(np.sin(arc), arc, 11)[0],
        "Bell": np.exp(-0.5 * (radii / 1.5) ** 2),
    }
    columns = {
        f"{kind}, {decibels} dB": [case(name, psf, decibels) for name in PHOTOGRAPHS[:2]]
        for kind, psf in psfs.items()
        for decibels in (40, 25)
    }
    methods: dict[str, Any] = {
        "`images.deblur`": lambda c: ms.images.deblur(c.y, c.model),
        "L1 in db2, best λ": [partial(lasso, factor=f) for f in (0.5, 1.5, 4)],
        "Unsupervised Wiener": partial(
            padded, solve=lambda *pair: restoration.unsupervised_wiener(*pair, rng=0)[0]
        ),
        "Richardson–Lucy, 30 steps": partial(
            padded, solve=partial(restoration.richardson_lucy, num_iter=30)
        ),
    }
    compare("Deblurring 160 × 160 pixels cut from a larger scene: PSNR in dB", columns, methods)


def tomography() -> None:
    from skimage import transform

    def case(picture: Array, count: int) -> list[Case]:
        x = transform.resize(picture, (128, 128)) * (np.hypot(*np.ogrid[-64:64, -64:64]) < 63)
        angles = np.linspace(0, 180, count, endpoint=False)
        y = transform.radon(x, angles)
        return [Case(x, noisy(y, y.max() / 100), angles)]

    def sart(c: Case, sweeps: int) -> Array:
        before = sart(c, sweeps - 1) if sweeps > 1 else None
        return transform.iradon_sart(c.y, c.model, image=before, clip=(0, 1))

    head, camera = phantom(512), photograph("camera", 512)
    columns = {f"Phantom, {count}": case(head, count) for count in (15, 30, 90)}
    columns |= {f"Photograph, {count}": case(camera, count) for count in (30, 90)}
    methods: dict[str, Any] = {
        "`images.reconstruct`": lambda c: ms.images.reconstruct(c.y, c.model),
        "SART, best of 1, 2 and 4 sweeps": [partial(sart, sweeps=n) for n in (1, 2, 4)],
        "Back-projection, Hann": lambda c: transform.iradon(c.y, c.model, filter_name="hann"),
    }
    compare("128 × 128 pixels from that many angles, 1% noise: PSNR in dB", columns, methods)


def log_mmse(case: Case) -> Array:
    """Ephraim and Malah, "Speech enhancement using a minimum mean-square error log-spectral
    amplitude estimator", with the true spectrum of the noise."""
    frame = {"window": "hann", "nperseg": 512, "noverlap": 384}
    cells = signal.stft(case.y, **frame)[2]
    noise = np.mean(abs(signal.stft(case.model, **frame)[2]) ** 2, axis=1)
    speech = np.ones_like(noise)
    for k, ratio in enumerate(abs(cells.T) ** 2 / noise):
        expected = (0.98 * speech + 0.02 * (ratio - 1).clip(0)).clip(0.003)
        wiener = expected / (expected + 1)
        gain = wiener * np.exp(0.5 * special.exp1((wiener * ratio).clip(1e-10)))
        cells[:, k], speech = gain * cells[:, k], gain**2 * ratio
    return signal.istft(cells, **frame)[1][: len(case.y)]


def sound() -> None:
    voices = [ms.io.read(path).samples.astype(float) for path in sorted(DATA.glob("speech/*.wav"))]
    if not voices:
        print("\nSkipped the sound: ../shared/data is absent.")
        return

    def cases(sounds: Sequence[Array], noise: Array, decibels: float = 5) -> list[Case]:
        parts = [(x, noise[at : at + len(x)]) for x in sounds for at in (0, 8 * RATE)]
        scaled = [(x, n * x.std() / n.std() / 10 ** (decibels / 20)) for x, n in parts]
        return [Case(x, x + n, n) for x, n in scaled]

    def lasso(c: Case, factor: float) -> Array:
        return ms.denoise(c.y, "stft", method="lasso", sigma=factor * c.model.std()).signal

    white = noisy(np.zeros(16 * RATE), 1)
    columns = {"White": cases(voices, white), "White, 30 dB": cases(voices, white, 30)}
    for name, stem in (("Bicycle", "exercise_bike"), ("Dishes", "doing_the_dishes")):
        columns[name] = cases(voices, ms.io.read(DATA / f"noise/{stem}.wav").samples.astype(float))
    columns["Held note"] = cases([signal.sawtooth(np.arange(3 * RATE) * 2 * np.pi / 50)], white)
    methods: dict[str, Any] = {
        "`audio.denoise`": lambda c: ms.audio.denoise(c.y, RATE),
        "L1 in the STFT, best λ": [partial(lasso, factor=f) for f in (0.6, 1, 1.5)],
        "Log-MMSE, given the noise's spectrum": log_mmse,
    }
    if find_spec("noisereduce"):
        from noisereduce import reduce_noise

        methods["noisereduce"] = lambda c: reduce_noise(c.y, RATE)
    compare("Four seconds of sound, 5 dB above the noise: SI-SDR in dB", columns, methods, si_sdr)


def steps() -> None:
    from skimage.restoration import denoise_tv_chambolle

    def cases(count: int, height: float) -> list[Case]:
        rng = np.random.default_rng(count)
        places = np.sort(rng.integers(2048, size=(8, count)))
        truths = [rng.normal(0, height, count + 1)[p.searchsorted(range(2048))] for p in places]
        return [Case(x, noisy(x, 0.5, seed)) for seed, x in enumerate(truths)]

    def plain(c: Case, lam: float | None = None) -> Array:
        return ms.total_variation(c.y, lam=lam, gamma=0).signal

    lams = np.geomspace(0.5, 8, 9)
    columns = {"10 tall": cases(10, 3), "100 tall": cases(100, 3), "100 low": cases(100, 0.7)}
    methods: dict[str, Any] = {
        "`total_variation`": lambda c: ms.total_variation(c.y).signal,
        "`gamma=0`": plain,
        "`gamma=0`, best λ": [partial(plain, lam=lam) for lam in lams],
        "scikit-image, best λ": [lambda c, w=w: denoise_tv_chambolle(c.y, w) for w in lams],
        '`denoise(y, "haar")`': lambda c: ms.denoise(c.y, "haar").signal,
    }

    def gain(x: Array, truth: Array) -> float:
        return psnr(x / 0.5, truth / 0.5)

    compare("Steps in 2048 samples: dB by which the noise falls", columns, methods, gain)


def growth() -> None:
    """On one thread, in single precision."""
    tile, psf = photograph("coffee", 256, True), np.ones((7, 7)) / 49
    runs = {
        "`images.denoise`, colour": lambda y: ms.images.denoise(y, channel_axis=2, threads=1),
        "`images.deblur`, colour": lambda y: ms.images.deblur(y, psf, channel_axis=2, threads=1),
        "`audio.denoise`": lambda y: ms.audio.denoise(y.ravel(), 48000, threads=1),
        "`total_variation`, one axis": lambda y: ms.total_variation(y.ravel()),
    }
    sides = (256, 1024, 2048)
    images = [noisy(np.tile(tile, (n // 256, n // 256, 1)), 0.02).astype("f4") for n in sides]

    def nanoseconds(run: Callable[[Array], object], y: Array) -> str:
        start = time.process_time()
        run(y)
        return f"{1e9 * (time.process_time() - start) / y.size:.0f}"

    rows = [[name, *(nanoseconds(run, y) for y in images)] for name, run in runs.items()]
    print_table("Nanoseconds a value", ["", *(f"{y.size:,}" for y in images)], rows)
