import struct

import numpy as np
import pytest
import segyio

import maxsparse as ms
from maxsparse import io
from oracles import explained, shared_file

RICKER = ms.Kernel.ricker(25, 0.004)


@pytest.fixture
def run(command, traces):
    """Runs `maxsparse deconvolve` in a folder that holds in.npy and in.sgy."""
    np.save("in.npy", traces)
    segyio.tools.from_array2D("in.sgy", (1000 * traces).astype(np.int16), format=3, dt=4000)

    def deconvolve(arguments):
        done = command(f"deconvolve {arguments}")
        return done.status, done.out, done.err

    return deconvolve


def read_segy(path, **options):
    with segyio.open(str(path), ignore_geometry=True, **options) as file:
        return file.trace.raw[:]


def test_npy_gives_the_librarys_result_and_a_summary(run, traces, kernel):
    np.save("taps.npy", kernel.taps)
    status, out, err = run("in.npy -o out.npy --kernel taps.npy --bound barrier --sigma 0.2")
    expected = ms.deconvolve(traces, kernel.taps, method=ms.IMSC(bound="barrier"), sigma=0.2)
    assert (status, err) == (0, "")
    np.testing.assert_array_equal(np.load("out.npy"), expected.x)
    assert f" {np.count_nonzero(expected.x)} (" in out
    assert f"{explained(traces, expected.fit):.1%}" in out


def test_segy_keeps_every_header_byte_but_the_format(run, tmp_path):
    source = bytearray((tmp_path / "in.sgy").read_bytes())
    source[3300:3310] = source[3832:3842] = b"unassigned"
    (tmp_path / "in.sgy").write_bytes(source)
    assert run("in.sgy -o out.sgy --kernel ricker:25 --method lasso --lam 900")[0] == 0
    written = (tmp_path / "out.sgy").read_bytes()
    source[3224:3226] = struct.pack(">H", 5)
    assert written[:3600] == source[:3600]
    for k in range(6):
        assert written[3600 + k * 1444 :][:240] == source[3600 + k * 842 :][:240]
    expected = ms.deconvolve(read_segy("in.sgy"), RICKER, method="lasso", lam=900).x
    np.testing.assert_array_equal(read_segy("out.sgy"), expected.astype(np.float32))


def test_npy_to_segy(run, traces):
    assert run("in.npy -o out.sgy --kernel ricker:25 --dt 0.004 --method lasso")[0] == 0
    assert io.read("out.sgy").dt == 0.004
    expected = ms.deconvolve(traces, RICKER, method="lasso").x
    np.testing.assert_array_equal(read_segy("out.sgy"), expected.astype(np.float32))


@pytest.mark.parametrize(
    "data",
    [
        b"0.5\n1\n-0.25\n",
        b"0.5, 1, -0.25",
        b"\xef\xbb\xbftap\r\n0.5\r\n1\r\n-0.25\r\n\r\n",
        "# taps\n0.5\t1\t-2.5e-1".encode("utf-16"),
    ],
)
@pytest.mark.filterwarnings("ignore::maxsparse.NoiseWarning")
def test_kernel_as_text(run, tmp_path, traces, data):
    (tmp_path / "taps.txt").write_bytes(data)
    assert run("in.npy -o out.npy --kernel taps.txt --origin peak --method lasso")[0] == 0
    expected = ms.deconvolve(traces, ms.Kernel([0.5, 1, -0.25], origin=1), method="lasso")
    np.testing.assert_array_equal(np.load("out.npy"), expected.x)


@pytest.mark.parametrize("rows", [0, slice(None)])
def test_plot(run, tmp_path, traces, rows):
    np.save("in.npy", traces[rows])
    assert run("in.npy -o out.npy --kernel auto --plot out.png")[0] == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.npy -o old.npy --kernel auto", "No such file"),
        ("cut.npy -o old.npy --kernel auto", "not a complete"),
        ("cut.sgy -o old.npy --kernel auto", "truncated"),
        ("pickled.npy -o old.npy --kernel auto", "not a complete"),
        ("nan.npy -o old.npy --kernel auto", "NaN at index 1"),
        ("in.npy -o old.npy --kernel ricker:25", "--dt"),
        ("in.sgy -o old.npy --kernel ricker:high", "needs a number"),
        ("in.npy -o old.npy --kernel nothing", "auto, ricker:HZ"),
        ("in.npy -o old.npy --kernel commas.txt", "decimal points"),
        ("in.npy -o old.npy --kernel in.npy", "one row or one column"),
        ("in.npy -o old.npy --kernel auto --lam -1", "lam must be"),
        ("in.npy -o old.npy --kernel auto --lam much", "--lam"),
        ("in.npy -o old.npy --kernel auto --method omp", "method must be"),
        ("in.npy -o old.npy --kernel auto --plot no/p.png", "does not exist"),
        ("in.npy -o old.npy", "--kernel"),
        ("in.npy -o in.npy --kernel auto", "also an input"),
        ("in.npy -o out.sgy --kernel auto", "sample interval"),
        ("in.npy -o out.xyz --kernel auto", "must end in"),
    ],
)
def test_bad_input_gets_one_line_and_harms_nothing(run, tmp_path, arguments, message):
    for suffix in ("npy", "sgy"):
        (tmp_path / f"cut.{suffix}").write_bytes((tmp_path / f"in.{suffix}").read_bytes()[:-100])
    np.save("pickled.npy", np.array([{}]))
    np.save("nan.npy", [1, np.nan])
    (tmp_path / "commas.txt").write_text("0,5\n1,0\n")
    (tmp_path / "old.npy").write_text("precious")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, _, err = run(arguments)
    assert status != 0
    assert err.count("\n") == 1
    assert message in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(run, tmp_path, monkeypatch, failure):
    def fail(file, *_, **__):
        file.write(b"half")
        raise failure

    (tmp_path / "old.npy").write_text("precious")
    monkeypatch.setattr(np.lib.format, "write_array_header_1_0", fail)
    status, _, err = run("in.npy -o old.npy --kernel auto --method lasso")
    assert status != 0
    assert err.strip().count("\n") == 0
    assert (tmp_path / "old.npy").read_text() == "precious"
    assert len(list(tmp_path.iterdir())) == 3


def test_the_real_line(run):
    source = shared_file("seismic/31_81_PR.sgy")
    status, out, _ = run(f"{source} -o out.sgy --kernel auto --bound barrier")
    assert status == 0
    assert " 0 traces" in out
    y, x = read_segy(source), read_segy("out.sgy")
    blur = ms.operators.Convolution(ms.estimate_kernel(y), y.shape[1])
    assert np.mean(x != 0) <= 0.30
    assert explained(y, (blur @ x.T).T) >= 0.65


@pytest.mark.parametrize("name", ["Format1msb", "Format5lsb", "f3-lsb"])
def test_segy_formats_and_byte_orders(tmp_path, name):
    recording = io.read(shared_file(f"segy_formats/{name}.sgy"))
    np.testing.assert_array_equal(recording.samples, read_segy(shared_file("seismic/f3.sgy")))
    io.write(tmp_path / "out.sgy", recording.samples, recording)
    written = read_segy(tmp_path / "out.sgy", endian="little" if "lsb" in name else "big")
    np.testing.assert_array_equal(written, recording.samples)


@pytest.mark.parametrize("name", ["Format8msb", "small", "delay-scalar"])
def test_unusual_segy_files_run(run, name):
    source = shared_file(f"segy_formats/{name}.sgy")
    assert run(f"{source} -o out.sgy --kernel ricker:25 --bound barrier")[0] == 0
    assert read_segy("out.sgy").shape == read_segy(source).shape
