"""SEG-Y's optional fields, in files built from the byte numbers of the standard."""

import struct
from pathlib import Path

import numpy as np
import pytest
import segyio

from maxsparse import io

RNG = np.random.default_rng(0)
COUNTS = RNG.integers(-999, 999, (6, 60))
CODES = {"int32": 2, "int16": 3, "float32": 5}
TRAILER = b"((Notes))".ljust(3200) + b"more notes".ljust(3200)


@pytest.fixture(autouse=True)
def _in_a_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=[">", "<"])
def order(request):
    return request.param


def save(traces, order=">", binary=(), own=None, extra=None, gap=0, trailer=b"", dtype="f4"):
    """A field is (byte from 1, type, value). `own(k)` and `extra[k]` are those of trace k."""

    def block(size, fields):
        data = bytearray(size)
        for byte, code, value in fields:
            struct.pack_into(order + code, data, byte - 1, value)
        return data

    usual = [(3217, "H", 4000), (3221, "H", len(traces[0])), (3501, "B", 2)]
    data = block(3600 + gap, [*usual, (3225, "H", CODES[np.dtype(dtype).name]), *binary])
    for k, trace in enumerate(traces):
        fields = [(21, "i", k + 7), (115, "H", len(trace)), *(own(k) if own else ())]
        named = [(473, "8s", b"SEG00001"), (397, "H", extra[k])] if extra else []
        data += block(240 * (1 + (extra[k] if extra else 0)), named + fields)
        data += np.asarray(trace, order + dtype).tobytes()
    Path("in.sgy").write_bytes(data + trailer)


def assert_reads(expected, dt=0.004):
    """Whole, in chunks, and after each of those was written again."""
    line, stream = io.read("in.sgy"), io.stream("in.sgy")
    io.write("whole.sgy", line.samples, line)
    with io.writing("chunks.sgy", stream.outline) as append:
        for chunk in stream.chunks(4):
            append(chunk.samples, chunk)
    assert Path("whole.sgy").read_bytes() == Path("chunks.sgy").read_bytes()
    for found in (line, io.read("whole.sgy")):
        np.testing.assert_array_equal(found.samples, expected)
        assert found.dt == pytest.approx(dt)
    return line


@pytest.mark.parametrize(
    "layout",
    [
        {"binary": [(3507, "I", 2)], "extra": [2] * 6},
        {"binary": [(3502, "B", 1), (3507, "H", 1), (3509, "H", 5)], "extra": [1] * 6},
        {"binary": [(3529, "i", 2)], "trailer": TRAILER},
        {"binary": [(3529, "i", -1)], "trailer": TRAILER},
        {"binary": [(3529, "i", -1), (3513, "Q", 6)], "trailer": bytes(9600)},
        {"binary": [(3521, "Q", 4080)], "gap": 480},
        {"binary": [(3521, "Q", 6800), (3505, "h", 0)], "gap": 3200},
        {"binary": [(3501, "B", 0), (3507, "I", 9), (3521, "Q", 5000), (3529, "i", 7)]},
    ],
)
def test_layouts_are_read_and_kept(order, layout):
    save(COUNTS, order, **layout)
    assert_reads(COUNTS)
    assert Path("whole.sgy").read_bytes() == Path("in.sgy").read_bytes()


def test_traces_with_different_numbers_of_headers(order):
    save(COUNTS, order, [(3507, "I", 3)], extra=[2, 1, 3, 2, 2, 2])
    assert_reads(COUNTS)


@pytest.mark.parametrize(
    ("revision", "lengths"),
    [(0, (40, 20, 60, 40)), (2, (13, 60, 7)), (1, (9,) * 1001 + (8, 10) + (9,) * 9)],
)
def test_traces_of_different_lengths_are_padded(order, revision, lengths):
    traces = [RNG.integers(1, 99, length) for length in lengths]
    save(traces, order, [(3501, "B", revision)], dtype="i2")
    padded = [np.pad(trace, (0, max(lengths) - len(trace))) for trace in traces]
    assert "padded with zeros" in assert_reads(padded).notes[0]
    endian = "big" if order == ">" else "little"
    with segyio.open("whole.sgy", ignore_geometry=True, endian=endian) as file:
        np.testing.assert_array_equal(file.trace.raw[:], padded)


@pytest.mark.parametrize(
    ("fields", "dt"),
    [
        ({"binary": [(3217, "H", 62), (3273, "d", 62.5)]}, 62.5e-6),
        ({"binary": [(3217, "H", 0), (3273, "d", 1e5)]}, 0.1),
        ({"binary": [(3501, "B", 1), (3273, "d", 1e5)]}, 0.004),
        (
            {"binary": [(3507, "I", 1)], "extra": [1] * 6, "own": lambda _: [(385, "d", 2.5)]},
            2.5e-6,
        ),
    ],
)
def test_extended_intervals(order, fields, dt):
    save(COUNTS, order, **fields)
    assert assert_reads(COUNTS, dt).notes == ()


def test_intervals_that_differ_are_refused():
    save(COUNTS, own=lambda k: [(117, "H", 2000 if k == 4 else 4000)])
    with pytest.raises(ValueError, match="differ in sample interval, from 2000 to 4000"):
        io.read("in.sgy")
    assert io.read("in.sgy", dt=0.004).dt == 0.004


@pytest.mark.parametrize("dtype", ["i2", "i4", "f4"])
def test_weighting_factor(order, dtype):
    save(COUNTS, order, own=lambda k: [(169, "h", 3 * k)], dtype=dtype)
    line = assert_reads(COUNTS if dtype == "f4" else COUNTS / 8.0 ** np.arange(6)[:, None])
    assert ("not applied" if dtype == "f4" else "scaled") in line.notes[0]


@pytest.mark.parametrize(("code", "values"), [(7, [-(2**23), -2, 70000]), (15, [2**24 - 1, 2, 0])])
def test_samples_of_three_bytes(order, code, values):
    save([values], order, [(3225, "H", code)])
    endian = "big" if order == ">" else "little"
    samples = b"".join(value.to_bytes(3, endian, signed=code == 7) for value in values)
    Path("in.sgy").write_bytes(Path("in.sgy").read_bytes()[:3840] + samples)
    assert_reads([values])


@pytest.mark.parametrize(
    ("binary", "cause"),
    [
        ([(3297, "I", 0x02010403)], "pairs of bytes"),
        ([(3225, "H", 4)], "sample format"),
        ([(3225, "H", 0), (5, "5s", b"SY2.0")], "tape label"),
        ([(3529, "i", 1)], "1 trailer records"),
        ([(3521, "Q", 2**63)], "offset of the first trace"),
    ],
)
def test_refusals_name_the_field(binary, cause):
    save(COUNTS, binary=binary)
    with pytest.raises(ValueError, match=cause):
        io.read("in.sgy")


def test_delays_that_differ_are_reported():
    save(COUNTS, own=lambda k: [(109, "h", 40 * k)])
    line = assert_reads(COUNTS)
    assert line.notes == ("the traces start at different times: 0 to 0.2 s",)
    with pytest.warns(UserWarning, match="only the first's"):
        io.write("out.csv", line.samples, line)


@pytest.mark.parametrize("start", [0.0125, -0.00025, 40.0, 3000.0, 0.1])
def test_the_start_is_written(start):
    io.write("out.sgy", COUNTS, io.Recording(COUNTS, 0.0005, start=start))
    assert io.read("out.sgy").start == pytest.approx(start)
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        assert file.samples[0] == pytest.approx(1000 * start)


def test_a_start_that_does_not_fit_is_reported():
    with pytest.warns(io.RangeWarning, match="start time 40001 ms; it is 1 ms off"):
        io.write("out.sgy", COUNTS, io.Recording(COUNTS, 0.001, start=40.001))
