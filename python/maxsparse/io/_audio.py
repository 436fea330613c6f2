"""WAV and FLAC, through soundfile. Full scale is ±1."""

import io
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io._choices import Choices
from maxsparse.io._recording import RangeWarning, Recording
from maxsparse.io._riff import checked_sound

_BLOCK = 1 << 16
_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_UNKNOWN_FRAMES = 2**62


def read(path: Path, choices: Choices) -> Recording:
    import soundfile

    class Forwards(soundfile.SoundFile):  # type: ignore[misc]
        def seekable(self) -> bool:
            """soundfile seeks after each block, which fails in a FLAC file of unknown length."""
            return False

    mended, notes = checked_sound(path)
    try:
        # By name: libsndfile closes a borrowed descriptor when it fails, and cannot use one on
        # Windows. Elsewhere only bytes can spell every name.
        with Forwards(mended or (str(path) if os.name == "nt" else os.fsencode(path))) as file:
            dtype = "float64" if file.subtype in ("PCM_32", "DOUBLE") else "float32"
            # In blocks, so that a false length in the header allocates nothing.
            blocks = []
            while len(block := file.read(_BLOCK, dtype, always_2d=True)):
                blocks.append(block.T)
            announced, rate = file.frames, file.samplerate
            storage = {"container": file.format, "subtype": file.subtype, "endian": file.endian}
    except soundfile.LibsndfileError as error:
        raise ValueError(f"truncated, or not a sound file ({error.error_string})") from None
    if not blocks:
        raise ValueError("the file holds no sound")
    samples = np.concatenate(blocks, axis=1)
    if samples.shape[1] < announced < _UNKNOWN_FRAMES:
        raise ValueError(
            f"truncated: it announces {announced} frames, and holds {samples.shape[1]}"
        )
    samples = samples[0] if len(samples) == 1 else samples
    return Recording(samples, choices.dt or 1 / rate, kind="audio", storage=storage, notes=notes)


def _rate(like: Recording) -> int:
    if like.dt_seconds is None:
        raise ValueError("sound needs a sample interval; give dt (--dt) in seconds")
    rate = 1 / like.dt_seconds
    if not 0.5 < rate < 2**31 or abs(rate - round(rate)) > 1e-4 * rate:
        raise ValueError(f"sound needs a whole number of samples per second, got {rate:g}")
    return round(rate)


def check(path: Path, like: Recording) -> None:
    shape = like.samples.shape
    if like.kind == "image" or len(shape) not in (1, 2) or like.samples.dtype.kind == "c":
        raise ValueError(f"sound is one real trace per channel, got {like.kind} of shape {shape}")
    channels, most = shape[0] if len(shape) == 2 else 1, 8 if _is_flac(path) else 1024
    if channels > most:
        raise ValueError(f"the format holds up to {most} channels, got {channels}")
    _encode(np.zeros((1, channels)), _rate(like), *_storage(path, like, fits=True))


def write(path: Path, samples: NDArray[Any], like: Recording) -> None:
    frames = np.atleast_2d(samples).T
    if frames.dtype != np.float32:
        frames = frames.astype(np.float64, copy=False)
    peak = float(np.maximum(frames.max(initial=0), -frames.min(initial=0)))
    container, subtype, endian = _storage(path, like, fits=peak <= 1)
    if subtype in _BITS and not np.isfinite(peak):
        raise ValueError("whole-number samples cannot hold NaN or infinity; write .wav")
    if peak > 1 and (_is_flac(path) or like.storage.get("subtype") in _BITS):
        remedy = f"was scaled by {1 / peak:.6g}" if _is_flac(path) else "is stored as floats"
        message = f"the sound peaks at {peak:.4g} times full scale, so it {remedy}"
        warnings.warn(message, RangeWarning, stacklevel=3)
    if subtype in _BITS:
        frames = _rounded(frames, _BITS[subtype], max(peak, 1))
    # Encoded in memory, because libsndfile does not say why a write failed.
    path.write_bytes(_encode(frames, _rate(like), container, subtype, endian))


def _rounded(frames: NDArray[Any], bits: int, peak: float) -> NDArray[Any]:
    """libsndfile scales floats differently in reading and writing, so the rounding is done here.

    It goes in blocks, which spares a long recording several copies in double precision.
    """
    full, levels = 2.0 ** (bits - 1), np.empty(frames.shape, np.int16 if bits <= 16 else np.int32)
    step = 2 ** (8 * levels.itemsize - bits)
    for at in range(0, len(frames), _BLOCK):
        block = frames[at : at + _BLOCK].astype(np.float64) * (full / peak)
        levels[at : at + _BLOCK] = np.minimum(np.round(block), full - 1) * step
    return levels


def _is_flac(path: Path) -> bool:
    return path.suffix.lower() == ".flac"


def _storage(path: Path, like: Recording, fits: bool) -> tuple[str, str, str]:
    """The container, sample type and byte order: the input's, as far as they hold the samples."""
    subtype = like.storage.get("subtype", "")
    if _is_flac(path):
        return "FLAC", {8: "PCM_S8", 16: "PCM_16"}.get(_BITS.get(subtype, 0), "PCM_24"), "FILE"
    if subtype != "DOUBLE" and not (fits and subtype in _BITS):
        subtype = "FLOAT"
    container = like.storage.get("container")
    if like.samples.size * (8 if subtype == "DOUBLE" else 4) > 2**32 - 2**16:
        container = "RF64"
    endian = like.storage.get("endian", "FILE") if container == "WAV" else "FILE"
    return (
        container if container in ("WAVEX", "RF64") else "WAV",
        subtype.replace("S8", "U8"),
        endian,
    )


def _encode(frames: NDArray[Any], rate: int, container: str, subtype: str, endian: str) -> bytes:
    import soundfile

    buffer = io.BytesIO()
    try:
        soundfile.write(buffer, frames, rate, subtype, endian, container)
    except soundfile.LibsndfileError as error:
        raise ValueError(f"{container} at {rate} Hz: {error.error_string}") from None
    return buffer.getvalue()
