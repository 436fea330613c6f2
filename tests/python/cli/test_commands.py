"""The commands, from a user's file to the files that they write."""

import json
import os
import pty
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
import segyio
import soundfile
from scipy.signal import lfilter

import maxsparse as ms
from maxsparse import io
from maxsparse.cli import _chunks
from oracles import dense, explained, shared_file

MAXSPARSE = [sys.executable, "-m", "maxsparse"]
N = 200
TRUTH = np.zeros(N)
TRUTH[[40, 90, 150]] = 30, 20, 10
NOISE = np.random.default_rng(0).normal(0, 0.1, N)
PEAKS = dense(ms.Kernel.gaussian(3), N) @ TRUTH + NOISE


def save_table(name="in.csv", y=PEAKS):
    pd.DataFrame({"Time (min)": 5 + 0.01 * np.arange(N), "UV": y}).to_csv(name, index=False)


@pytest.mark.parametrize("name", ["", "deconvolve", "denoise", "deblur", "peaks", "demo", "info"])
def test_help_has_an_example(command, name):
    done = command(f"{name} --help")
    assert done.status == 0
    assert f"maxsparse {name}" in done.out.partition("Example")[2]


def test_help_loads_nothing_of_the_work():
    log = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "maxsparse", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in log.stderr.splitlines()}
    assert "typer" in loaded
    assert loaded.isdisjoint({"maxsparse.io", "matplotlib", "scipy", "dask", "rich", "soundfile"})


def test_version_and_info(command):
    assert command("--version").out == f"maxsparse {ms.__version__}\n"
    assert ms.build_info()["simd"] in command("info").out
    assert json.loads(command("info --json").out).items() >= ms.build_info().items()


def test_demo(command, tmp_path):
    summary = json.loads(command("demo --json").out)
    assert summary["imsc"]["error"] < 0.7 * summary["lasso"]["error"]
    assert (tmp_path / summary["plot"]).read_bytes().startswith(b"\x89PNG")


def test_a_table_gives_peaks_at_its_own_times(command):
    save_table()
    done = command(
        "deconvolve in.csv -o out.csv --kernel gauss:0.03 --nonneg --spikes s.csv --merge"
    )
    assert "signal from 'UV'; time from 'Time (min)'" in done.out
    spikes, table = pd.read_csv("s.csv"), pd.read_csv("out.csv")
    assert list(spikes) == ["trace", "time", "amplitude"]
    np.testing.assert_allclose(spikes["time"], [5.4, 5.9, 6.5], atol=1e-3)
    np.testing.assert_allclose(spikes["amplitude"], [30, 20, 10], atol=0.2)
    pd.testing.assert_series_equal(table["Time (min)"], pd.read_csv("in.csv")["Time (min)"])
    np.testing.assert_allclose(table["UV"].sum(), spikes["amplitude"].sum())


@pytest.mark.parametrize(
    ("arguments", "kernel"),
    [
        ("in.npy --kernel gauss:3", ms.Kernel.gaussian(3)),
        ("in.npy --kernel exp:0.5,0.1 --dt 0.1", ms.Kernel.exponential(5, 1)),
        ("in.csv --kernel exp:0.05", ms.Kernel.exponential(5)),
        ("in.csv --kernel gauss:6 --dt 2", ms.Kernel.gaussian(3)),
        ("in.csv --kernel ricker:0.1", ms.Kernel.ricker(0.1, 0.6)),
        ("in.npz --kernel exp:0.25 --variable dff", ms.Kernel.exponential(5)),
        ("in.npz --kernel exp:0.25 --column dff", ms.Kernel.exponential(5)),
        ("in.csv --kernel taps.csv", ms.Kernel([0.5, 1, 0.25], origin=1)),
    ],
)
def test_kernels_are_in_the_files_unit(command, tmp_path, arguments, kernel):
    save_table()
    np.save("in.npy", PEAKS)
    np.savez("in.npz", dff=PEAKS, other=NOISE, rate=20)
    (tmp_path / "taps.csv").write_text("time (s);h\n-0,6;0,5\n0;1\n0,6;0,25\n")
    assert command(f"deconvolve {arguments} -o out.npy --method lasso --lam 2").status == 0
    expected = ms.deconvolve(PEAKS, kernel, method="lasso", lam=2).x
    np.testing.assert_allclose(np.load("out.npy"), expected, atol=1e-4)


def test_a_baseline_gaps_and_a_refit(command):
    y = np.where(np.isin(np.arange(N), [0, 41, 120]), np.nan, PEAKS + 7)
    save_table(y=y)
    common = "deconvolve in.csv -o out.npy --kernel gauss:0.03 --nonneg --plot p.png"
    assert command(f"{common} --baseline constant --refit swap").status == 0
    np.testing.assert_allclose(np.load("out.npy"), TRUTH, atol=0.2)
    assert "60 samples" in command(f"{common} --baseline 0.6").out
    assert np.load("out.npy").sum() == pytest.approx(60, abs=1)


def test_decays_are_estimated_for_the_file_or_for_each_trace(command):
    rng = np.random.default_rng(1)
    events = 1.0 * (rng.random((3, 3000)) < [[0.01], [0.01], [0]])
    y = [
        lfilter([1], [1, -np.exp(-1 / decay)], x)
        for decay, x in zip((8, 20, 8), events, strict=True)
    ]
    y = np.array(y) + rng.normal(0, 0.05, events.shape) * [[1], [1], [0]]
    np.save("in.npy", y)
    common = "deconvolve in.npy -o out.npy --kernel ar1 --dt 0.1 --nonneg --bound barrier --json"
    assert 0.8 < json.loads(command(common).out)["decay"] < 2
    pooled = np.linalg.norm(np.load("out.npy") - events)
    assert command(f"{common} --per-trace").status == 0
    assert np.linalg.norm(np.load("out.npy") - events) < 0.6 * pooled


def test_a_tall_array_is_read_down_its_columns(command):
    np.save("in.npy", np.c_[PEAKS, -PEAKS])
    assert "down the columns" in command("deconvolve in.npy -o out.npy --kernel gauss:3").out
    x = ms.deconvolve(PEAKS, ms.Kernel.gaussian(3)).x
    np.testing.assert_allclose(np.load("out.npy"), np.c_[x, -x], atol=1e-6)


def test_chunks_give_the_whole_files_result(command, monkeypatch, traces):
    segyio.tools.from_array2D("in.sgy", traces.astype(np.float32), format=5, dt=4000)
    with segyio.open("in.sgy", "r+", ignore_geometry=True) as file:
        for k in range(6):
            file.header[k] = {segyio.su.delrt: 100 * k}
    monkeypatch.setattr(_chunks, "CHUNK_SAMPLES", 4 * traces.shape[1])
    flags = "--kernel auto --bound barrier --threads 1 --spikes s.tsv --json"
    summary = json.loads(command(f"deconvolve in.sgy -o out.sgy {flags}").out)

    y = traces.astype(np.float32)
    expected = ms.deconvolve(y, ms.estimate_kernel(y), method=ms.IMSC(bound="barrier"))
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], expected.x)
        assert file.attributes(segyio.su.delrt)[:].tolist() == list(range(0, 600, 100))
    trace, position = np.nonzero(expected.x)
    table = np.c_[trace, 0.1 * trace + 0.004 * position, expected.x[trace, position]]
    np.testing.assert_allclose(np.loadtxt("s.tsv", skiprows=1), table, rtol=1e-6)
    assert (summary["spikes"], summary["converged"]) == (len(trace), True)
    assert summary["energy_explained"] == pytest.approx(explained(y, expected.fit))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("in.csv --kernel gauss:3", "300 samples, as it is in min"),
        ("in.npy --kernel gauss:0.03", "has no times"),
        ("in.npy --kernel exp:-1", "above 0"),
        ("in.npy --kernel gauss:3 --baseline flat", "--baseline"),
        ("in.npy --kernel gauss:3 --column 2", "does not apply"),
        ("in.csv --kernel auto --column IR", "no column 'IR'"),
        ("in.csv --kernel auto --lines many", "--lines"),
        ("in.csv --kernel auto --dt 0", "--dt"),
        ("in.csv --kernel auto --spikes in.csv", "also an input"),
        ("in.csv --kernel auto --spikes s.npy", "--spikes"),
        ("in.csv --kernel auto --spikes old.csv", "two outputs"),
        ("in.csv --kernel taps.csv", "resample"),
        ("late.npy --kernel gauss:3 --threads 1 --spikes s.csv", "NaN at index (2, 7)"),
        ("complex.npy --kernel auto", "complex"),
        ("book.xlsx --kernel auto", "CSV"),
        (". --kernel auto", "folder"),
    ],
)
def test_bad_input(command, tmp_path, monkeypatch, arguments, message):
    monkeypatch.setattr(_chunks, "CHUNK_SAMPLES", N)
    save_table()
    np.save("in.npy", PEAKS)
    np.save("late.npy", [PEAKS, PEAKS, np.where(np.arange(N) == 7, np.nan, PEAKS)])
    np.save("complex.npy", PEAKS * 1j)
    (tmp_path / "taps.csv").write_text("time (s),h\n0,1\n0.1,0.5\n0.2,0.3\n")
    for name in ("old.csv", "book.xlsx"):
        (tmp_path / name).write_text("precious")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = command(f"deconvolve {arguments} -o old.csv")
    assert (done.status, done.out, done.err.count("\n")) == (1, "", 1)
    assert message in done.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("ending", ["sgy", "npy", "npz", "mat", "wav", "flac", "csv", "tif", "png"])
def test_no_room_leaves_the_old_output(command, tmp_path, traces, ending):
    np.save("in.npy", traces)
    (tmp_path / f"old.{ending}").write_text("precious")
    arguments = f"deconvolve in.npy -o old.{ending} --kernel auto --dt 0.004 --method lasso --lam 1"
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (300, limits[1]))
    try:
        done = command(arguments)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert f"old.{ending}: " in done.err
    assert (tmp_path / f"old.{ending}").read_text() == "precious"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_old_output(tmp_path, traces, stop):
    np.save(tmp_path / "in.npy", np.tile(traces, (2000, 1)))
    (tmp_path / "old.npy").write_text("precious")
    with subprocess.Popen(
        [*MAXSPARSE, "deconvolve", "in.npy", "-o", "old.npy", "--kernel", "gauss:1"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not list(tmp_path.glob(".*part*")) and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(stop)
        error = process.communicate()[1]
    assert (process.returncode, error.strip()) == (130, "maxsparse: error: interrupted")
    assert (tmp_path / "old.npy").read_text() == "precious"
    assert len(list(tmp_path.iterdir())) == 2


def test_progress_shows_on_a_terminal(tmp_path):
    np.save(tmp_path / "in.npy", PEAKS)
    ours, theirs = pty.openpty()
    arguments = ["deconvolve", "in.npy", "-o", "out.npy", "--kernel", "gauss:3", "--json"]
    done = subprocess.run(
        [*MAXSPARSE, *arguments, "--method", "lasso"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=theirs,
        env={**os.environ, "TERM": "xterm"},
        check=True,
    )
    os.close(theirs)
    shown = os.read(ours, 65536)
    os.close(ours)
    assert b"Deconvolving" in shown
    assert json.loads(done.stdout)["traces"] == 1


def test_every_sample_sound_runs(command):
    for source in shared_file("wav_formats").iterdir():
        assert command(f"deconvolve {source} -o out.wav --kernel auto --bound barrier").status == 0
        before, after = soundfile.info(source), soundfile.info("out.wav")
        for field in ("samplerate", "channels", "frames"):
            assert getattr(after, field) == getattr(before, field)


def test_the_instrument_export_gives_the_clean_tables_peaks(command):
    flags = "--kernel gauss:0.03333 --nonneg --baseline constant --merge"
    for k, name in enumerate(["peaks.csv", "peaks_instrument_export.txt"]):
        command(f"deconvolve {shared_file(f'tables/{name}')} -o out.npy {flags} --spikes {k}.csv")
    clean, export = pd.read_csv("0.csv"), pd.read_csv("1.csv")
    pd.testing.assert_frame_equal(export, clean, check_exact=True)
    np.testing.assert_allclose(120 * clean["time"], [50, 120, 131, 190], atol=0.2)
    np.testing.assert_allclose(clean["amplitude"], [40, 25, 30, 12], atol=0.5)


def test_the_copies_of_f3_give_its_result(command):
    copies = [f"segy_formats/{name}.sgy" for name in ("Format1msb", "Format5lsb", "f3-lsb")]
    results = []
    for name in ["seismic/f3.sgy", *copies]:
        command(
            f"deconvolve {shared_file(name)} -o {len(results)}.sgy --kernel auto --bound barrier"
        )
        results.append(io.read(f"{len(results)}.sgy").samples)
        np.testing.assert_array_equal(results[-1], results[0])
    assert results[0].any()
