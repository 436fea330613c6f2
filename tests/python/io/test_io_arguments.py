"""The readers and writers, called with what users have at hand."""

import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from maxsparse import io
from processes import linux_only

TRACES = np.random.default_rng(0).uniform(0, 0.9, (3, 40)).astype(np.float32)
LIKE = io.Recording(TRACES, 0.004)


@pytest.fixture(autouse=True)
def _in_a_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def write_in_chunks(name, samples, like):
    with io.writing(name, like) as append:
        for row in samples:
            append(row[None], like)


@pytest.mark.parametrize("write", [io.write, write_in_chunks])
@pytest.mark.parametrize("ending", ["sgy", "wav", "flac", "csv", "png", "tif"])
def test_complex_samples_are_not_cast(tmp_path, write, ending):
    with pytest.raises(ValueError, match="real"):
        write(f"out.{ending}", 1j * TRACES, LIKE)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("write", [io.write, write_in_chunks])
@pytest.mark.parametrize("ending", ["npy", "csv"])
def test_masked_samples_become_gaps(write, ending):
    write(f"out.{ending}", np.ma.masked_greater(TRACES, 0.8), LIKE)
    assert_array_equal(np.isnan(io.read(f"out.{ending}").samples), TRACES > 0.8)


def test_a_recording_takes_lists():
    like = io.Recording([1.0, 3, 2], 0.5, start=1)
    assert_array_equal(like.time_at([0, 1.5]), [1, 1.75])
    io.write("out.csv", [4, 1, 6], like)
    assert_array_equal(io.read("out.csv", columns=np.int64(2)).samples, [4, 1, 6])


@pytest.mark.parametrize("ending", ["sgy", "npy", "npz"])
def test_a_chunk_may_reach_past_the_end(ending):
    io.write(f"in.{ending}", TRACES, LIKE)
    stream = io.stream(f"in.{ending}")
    for start, stop in ((1, 9), (3, 5), (2, 1)):
        assert_array_equal(stream.chunk(start, stop).samples, TRACES[start:stop])
    with pytest.raises(ValueError, match="start must be at least 0"):
        stream.chunk(-1, 2)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: io.write("out.npy", ["a", "b"]), TypeError, "samples must be numeric"),
        (lambda: io.write("out.npy", 3.0), ValueError, "single number"),
        (lambda: io.write("out.npy", TRACES, 0.004), TypeError, "like must be a Recording"),
        (lambda: io.Recording(TRACES, -1), ValueError, "dt must be positive"),
        (lambda: io.read("in.npy", dt="4 ms"), TypeError, "dt must be numeric"),
        (lambda: io.read("in.npy", axis=0.5), TypeError, "axis must be an integer"),
        (lambda: io.stream("in.npy", column=1), TypeError, "columns, variable.* got column"),
        (lambda: list(io.stream("in.npy").chunks(-1)), ValueError, "traces must be at least 1"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    np.save("in.npy", TRACES)
    with pytest.raises(error, match=message):
        call()


def test_text_named_like_sound_is_refused(tmp_path):
    (tmp_path / "in.wav").write_text("not sound\n" * 50)
    with pytest.raises(ValueError, match="not a sound file"):
        io.read("in.wav")


@linux_only
@pytest.mark.parametrize("ending", ["wav", "sgy", "npy", "mat", "tif", "csv"])
def test_a_name_that_is_not_unicode(ending):
    name = os.fsdecode(b"caf\xe9.") + ending
    io.write(name, TRACES, LIKE)
    np.testing.assert_allclose(io.read(name).samples, TRACES, rtol=1e-6)
