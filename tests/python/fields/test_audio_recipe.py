"""`ms.audio.denoise` on sounds whose clean form is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import maxsparse as ms

RATE = 8000


def voice(seconds, rate=RATE):
    """Gliding harmonics, with pauses."""
    t = np.arange(int(seconds * rate)) / rate
    phase = 2 * np.pi * (150 * t + 3 * np.sin(5 * t))
    return np.maximum(np.sin(9 * t), 0) * sum(np.sin(k * phase) / k for k in range(1, 8))


def hiss(size, level=0.2):
    return level * np.random.default_rng(0).normal(size=size)


def gain(before, after, truth):
    """In decibels."""
    return 20 * np.log10(np.linalg.norm(before - truth) / np.linalg.norm(after - truth))


@pytest.mark.parametrize("rate", [RATE, 44100])
@pytest.mark.parametrize("pole", [0, -0.8])
def test_white_and_coloured_noise(rate, pole):
    truth = voice(3, rate)
    y = truth + signal.lfilter([1], [1, -pole], hiss(truth.size))
    assert gain(y, ms.audio.denoise(y, rate), truth) > 7


def test_a_held_note_stays_and_noise_alone_goes():
    note = np.sin(2 * np.pi * 317 * np.arange(3 * RATE) / RATE)
    y = note + hiss(note.size)
    assert gain(y, ms.audio.denoise(y, RATE), note) > 12
    assert ms.audio.denoise(y - note, RATE).std() < 0.1 * 0.2


def test_noise_that_grows_is_followed_across_silence():
    truth = voice(150)
    y = truth + hiss(truth.size) * np.linspace(0.3, 3, truth.size)
    y[: 40 * RATE] = 0
    out = ms.audio.denoise(y, RATE)
    assert not out[: 39 * RATE].any()
    for part in (np.s_[40 * RATE : 45 * RATE], np.s_[-10 * RATE :]):
        assert gain(y[part], out[part], truth[part]) > 6


def test_blocks_leave_no_seam():
    y = voice(6) + hiss(6 * RATE)
    whole, late = (ms.audio.denoise(part, RATE, sigma=0.2) for part in (y, y[4096:]))
    assert_allclose(late[2048:], whole[4096 + 2048 :], atol=1e-3)
    assert_allclose(ms.audio.denoise(y, RATE, sigma=0), y, atol=1e-12)


def test_channels_are_the_same_alone_and_on_threads():
    y = voice(2.5) + hiss(20000)
    sound = np.column_stack([y, 0 * y, 1e-3 * y[::-1]])
    alone = np.column_stack([ms.audio.denoise(channel, RATE) for channel in sound.T])
    counts = []
    assert np.array_equal(ms.audio.denoise(sound, RATE, threads=3), alone)
    assert np.array_equal(
        ms.audio.denoise(sound.T, RATE, progress=lambda *n: counts.append(n)), alone.T
    )
    assert counts[-1] == (9, 9)


def test_any_kind_of_array_and_any_unit():
    y = (1000 * (voice(1) + hiss(RATE))).round()
    expected = ms.audio.denoise(y, RATE)
    for same in (y.tolist(), y.astype(">f8"), y.astype(np.int16), np.repeat(y, 2)[::2]):
        assert np.array_equal(ms.audio.denoise(same, RATE), expected)
    assert np.array_equal(ms.audio.denoise(y.astype(np.float32), RATE), expected.astype(np.float32))
    for scale in (1e-12, 1e12):
        assert_allclose(ms.audio.denoise(scale * y, RATE) / scale, expected, atol=1e-6)


@pytest.mark.parametrize("size", [1, 2, 17, 1009])
@pytest.mark.parametrize("rate", [0.5, RATE, 1e12])
def test_short_sounds_and_odd_rates(size, rate):
    assert_allclose(ms.audio.denoise(np.ones(size), rate), 1, atol=0.05)
    assert np.linalg.norm(ms.audio.denoise(hiss(size), rate)) <= 1.01 * np.linalg.norm(hiss(size))


@pytest.mark.parametrize(
    "bad",
    [
        {"signal": []},
        {"signal": [np.inf]},
        {"signal": [1j]},
        {"rate": 0},
        {"axis": 1},
        {"sigma": -1},
    ],
    ids=str,
)
def test_bad_input_is_named(bad):
    with pytest.raises((ValueError, TypeError), match=f"^{next(iter(bad))} must"):
        ms.audio.denoise(**{"signal": np.ones(9), "rate": RATE} | bad)
