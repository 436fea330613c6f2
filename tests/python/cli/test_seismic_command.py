"""`maxsparse seismic` gives what the library gives, under the input's headers."""

import json
from pathlib import Path

import numpy as np
import pytest
import segyio
from numpy.testing import assert_array_equal

import maxsparse as ms
from bench.seismic_sections import DT, RICKER, Section, ground
from maxsparse import io
from maxsparse.cli._seismic import _blocks, _survey
from oracles import shared_file

SECTION = Section.over(ground("blocky", 60, 200))
Y, BACKGROUND = SECTION.data.astype(np.float32), SECTION.background.astype(np.float32)
LINE, PLACE = np.divmod(np.arange(60), 20)


def save(name, y, dt=DT, start=0.0, fields=None):
    """`fields` holds a number for each trace, by the byte where it starts."""
    io.write(name, y, io.Recording(y, dt, start=start))
    if fields:
        with segyio.open(name, "r+", ignore_geometry=True) as file:
            for k, header in enumerate(file.header):
                header.update({byte: int(numbers[k]) for byte, numbers in fields.items()})


def load(name):
    with segyio.open(name, ignore_geometry=True) as file:
        return file.trace.raw[:]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--wavelet ricker:25 --phase -20 --q 90", {"wavelet": RICKER, "phase": -20, "q": 90}),
        ("--wavelet taps.txt --phase auto", {"wavelet": RICKER, "phase": "auto"}),
        ("--wavelet timed.csv --no-lateral", {"wavelet": RICKER, "lateral": False}),
        ("--wavelet causal.csv", {"wavelet": ms.Kernel([1, -0.5, -0.25, 0.125, 0.125])}),
        ("--impedance --sigma 0.02", {"sigma": 0.02}),
        ("--impedance --background model.sgy", {"background": BACKGROUND}),
    ],
)
def test_flags_are_the_library_options(command, flags, options):
    save("in.sgy", Y, fields={73: 1000 + np.arange(60)})
    save("model.sgy", BACKGROUND)
    np.savetxt("taps.txt", RICKER.taps)
    for name, taps in (("timed.csv", RICKER.taps), ("causal.csv", [1, -0.5, -0.25, 0.125, 0.125])):
        table = np.c_[DT * np.arange(len(taps)), taps]
        np.savetxt(name, table, delimiter=",", header="time (s),tap", comments="")
    done = command(f"seismic in.sgy -o out.sgy {flags}")
    assert (done.status, done.err) == (0, "")
    result = ms.seismic.invert(Y, DT, **options)
    expected = result.impedance if "--impedance" in flags else result.reflectivity
    assert_array_equal(load("out.sgy"), expected)
    assert_array_equal(io.read("out.sgy").headers.traces, io.read("in.sgy").headers.traces)


@pytest.mark.parametrize("where", ["--threads 1", "--scheduler local --threads 2"])
def test_blocks_give_the_whole_answer(command, monkeypatch, where):
    section = Section.over(ground("dense", 700, 120))
    y, background = section.data.astype(np.float32), section.background.astype(np.float32)
    y[:300, :20] = y[192] = 0
    save("in.sgy", y)
    save("model.sgy", background)
    for module in (_blocks, _survey):
        monkeypatch.setattr(module, "CHUNK_SAMPLES", 5000)
    flags = "--impedance --background model.sgy --wavelet ricker:25"
    done = command(f"seismic in.sgy -o out.sgy {flags} {where}")
    assert (done.status, done.err) == (0, "")
    whole = ms.seismic.invert(y, DT, wavelet=RICKER, background=background)
    assert_array_equal(load("out.sgy"), whole.impedance)


@pytest.mark.parametrize(
    ("fields", "flags", "lines"),
    [
        ({189: LINE, 193: PLACE}, "", 3),
        ({189: LINE}, "", 3),
        ({189: PLACE, 193: LINE}, "", 3),
        ({189: LINE, 193: np.where(LINE == 1, 19 - PLACE, PLACE)}, "", 3),
        ({189: 0 * LINE, 193: 0 * LINE, 21: PLACE}, "", 3),
        ({9: LINE}, "--line-byte 9", 3),
        ({189: LINE, 193: PLACE}, "--line-byte 0", 1),
        ({189: 7 * np.arange(60), 193: -np.arange(60)}, "", 1),
    ],
)
def test_lines_come_from_the_headers(command, fields, flags, lines):
    save("in.sgy", Y, fields=fields)
    assert json.loads(command(f"seismic in.sgy -o out.sgy --json {flags}").out)["lines"] == lines
    expected = ms.seismic.invert(Y.reshape(lines, -1, 200), DT).reflectivity
    assert_array_equal(load("out.sgy"), expected.reshape(Y.shape))


def test_a_volume_in_an_array(command):
    np.save("in.npy", Y.reshape(3, 20, 200))
    assert command("seismic in.npy -o out.npy --dt 0.004").status == 0
    assert_array_equal(np.load("out.npy"), ms.seismic.invert(np.load("in.npy"), DT).reflectivity)


def test_unrelated_traces_are_named(command):
    save("in.sgy", np.random.default_rng(0).normal(size=Y.shape))
    done = command("seismic in.sgy -o out.sgy")
    assert done.status == 0
    assert "neighbouring traces are unrelated" in done.err


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"y": BACKGROUND[1:]}, "wrong shape: 59 traces of 200"),
        ({"y": BACKGROUND[:, 1:]}, "wrong shape: 60 traces of 199"),
        ({"y": BACKGROUND, "dt": 0.002}, "sample interval is 0.002 s"),
        ({"y": BACKGROUND, "start": 0.1}, "starts at 0.1 s"),
        ({"y": BACKGROUND * (LINE < 2)[:, None]}, "got 0 at sample 0 of trace 40"),
        ({"y": BACKGROUND, "fields": {189: np.arange(60) // 3}}, "lines are not those"),
    ],
)
def test_a_background_that_does_not_fit_is_refused(command, model, message):
    save("in.sgy", Y, fields={189: LINE})
    save("model.sgy", **model)
    done = command("seismic in.sgy -o out.sgy --impedance --background model.sgy")
    assert done.status == 1
    assert "model.sgy: the background" in done.err
    assert message in done.err
    assert not Path("out.sgy").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("in.npy -o out.npy", "give --dt"),
        ("in.npy -o out.npy --dt 0.004", "got nan at sample 0 of trace 20"),
        ("in.sgy -o out.sgy --phase min", "--phase must be"),
        ("in.sgy -o out.sgy --wavelet absent.txt", "--wavelet must be"),
        ("in.sgy -o out.sgy --origin peak", "--origin is for"),
        ("in.sgy -o model.sgy --background model.sgy", "is also an input"),
    ],
)
def test_mistakes(command, arguments, message):
    save("in.sgy", Y)
    save("model.sgy", BACKGROUND)
    np.save("in.npy", np.where(LINE[:, None] == 1, np.nan, Y))
    done = command(f"seismic {arguments}")
    assert done.status == 1
    assert message in done.err


@pytest.mark.parametrize(("name", "lines"), [("31_81_PR.sgy", 1), ("f3.sgy", 23)])
def test_real_files(command, name, lines):
    source = shared_file(f"seismic/{name}")
    done = command(f"seismic {source} -o out.sgy --impedance --plot out.png --json")
    assert (done.status, done.err) == (0, "")
    summary = json.loads(done.out)
    assert summary["lines"] == lines
    assert summary["energy_explained"] > 0.5
    assert Path("out.png").stat().st_size > 0
