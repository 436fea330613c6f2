"""`maxsparse calcium`, and the files that it reads."""

import csv
import datetime
import json
import os
import pickle
from collections import OrderedDict
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.signal import lfilter

from maxsparse import io
from maxsparse.calcium import infer
from oracles import shared_file

SPIKES = np.zeros((3, 600))
SPIKES[:, 50::100] = 1
CELLS = lfilter([1], [1, -0.9], SPIKES) + np.random.default_rng(0).normal(5, 0.05, (3, 600))


def plane(folder, settings, name="ops.npy"):
    folder.mkdir(parents=True)
    np.save(folder / "F.npy", CELLS + 0.7 * CELLS[::-1])
    np.save(folder / "Fneu.npy", CELLS[::-1])
    np.save(folder / name, settings)
    return folder


def add_series(file, path, data, parent="Fluorescence", times=None):
    series = file.create_group(f"processing/ophys/{path}")
    series.attrs["neurodata_type"] = "RoiResponseSeries"
    series.parent.attrs["neurodata_type"] = parent
    series["data"], series["rois"] = data, np.arange(3)
    if times is None:
        series["starting_time"] = 7.0
        series["starting_time"].attrs["rate"] = 20.0
    else:
        series["timestamps"] = times
    return series


def test_the_samples_are_read():
    folder = shared_file("calcium_files")
    with np.load(folder / "expected.npz") as expected:
        for k, (name, rate) in enumerate(zip(expected["names"], expected["rates"], strict=True)):
            found = io.read_cells(folder / name)
            np.testing.assert_allclose(found.samples, expected[f"traces_{k}"], 1e-5, 1e-4)
            assert found.dt == (None if name[-3:] in ("npy", "mat") else pytest.approx(1 / rate))


@pytest.mark.parametrize("rate", [20, 20.0, np.float32(20), np.int64(20), np.array([20.0], ">f8")])
def test_suite2p(tmp_path, rate):
    others = {"date": datetime.date(2020, 1, 1), "inner": OrderedDict(fs=3), "path": Path("a")}
    plane(tmp_path / "suite2p/plane0", {"nested": {"fs": 5}, "fs": rate, **others})
    for path in (tmp_path, tmp_path / "suite2p", tmp_path / "suite2p/plane0"):
        found = io.read_cells(path)
        np.testing.assert_allclose(found.samples, CELLS)
        assert found.dt == 0.05


def test_other_forms_of_suite2p(tmp_path):
    assert io.read_cells(plane(tmp_path / "plane0", {"fs": 8}, "settings.npy")).dt == 1 / 8
    older = plane(tmp_path / "plane1", {})
    with (older / "ops.npy").open("wb") as file:
        header = {"descr": "|O", "fortran_order": False, "shape": ()}
        np.lib.format.write_array_header_1_0(file, header)
        pickle.dump(np.array({"fs": np.float64(4)}), file, protocol=2)
    assert io.read_cells(older).dt == 1 / 4
    with pytest.raises(ValueError, match="name one of them: plane0, plane1"):
        io.read_cells(tmp_path)
    savemat(tmp_path / "Fall.mat", {"F": CELLS + 0.7, "Fneu": CELLS**0, "ops": {"fs": 10.0}})
    found = io.read_cells(tmp_path / "Fall.mat")
    np.testing.assert_allclose(found.samples, CELLS)
    assert found.dt == 0.1


def test_nothing_in_the_pickle_runs(tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    folder = plane(tmp_path / "plane0", {"marker": Marker(), "fs": 30.0})
    assert io.read_cells(folder).dt == 1 / 30
    assert not (tmp_path / "ran").exists()
    (folder / "ops.npy").write_bytes((folder / "ops.npy").read_bytes()[:-20])
    with pytest.raises(ValueError, match=r"ops\.npy .* --rate"):
        io.read_cells(folder)
    assert io.read_cells(folder, rate=5).dt == 0.2


def test_caiman(tmp_path):
    path = tmp_path / "results.hdf5"
    with h5py.File(path, "w") as file:
        file["estimates/C"], file["estimates/YrA"] = SPIKES, CELLS - SPIKES
        file["params/data/fr"] = 15
    np.testing.assert_allclose(io.read_cells(path).samples, CELLS)
    with h5py.File(path, "a") as file:
        del file["estimates/YrA"]
        file["estimates/YrA"] = "NoneType"
    found = io.read_cells(path)
    assert (found.dt, found.notes) == (1 / 15, ("CaImAn: C alone, since the file has no YrA",))


def test_nwb(tmp_path):
    path = tmp_path / "session.nwb"
    with h5py.File(path, "w") as file:
        raw = add_series(file, "Fluorescence/plane0", (CELLS.T - 1) / 2)
        raw["data"].attrs.update(conversion=2.0, offset=1.0)
        add_series(file, "Neuropil/plane0", SPIKES)  # Cells first, as early writers had it.
    found = io.read_cells(path)
    np.testing.assert_allclose(found.samples, CELLS)
    assert (found.dt, found.start) == (0.05, 7)
    assert np.array_equal(io.read_cells(path, variable="Neuropil/plane0").samples, SPIKES)
    with h5py.File(path, "a") as file:
        add_series(file, "DfOverF/one", -CELLS.T, "DfOverF")
    assert np.array_equal(io.read_cells(path).samples, -CELLS)
    with h5py.File(path, "a") as file:
        add_series(file, "DfOverF/two", CELLS.T, "DfOverF")
    with pytest.raises(ValueError, match=r"--variable: .*DfOverF/two"):
        io.read_cells(path)


@pytest.mark.parametrize("name", ["sessions.csv", "sessions.nwb"])
def test_lost_frames_and_pauses_are_gaps(command, name):
    kept = np.delete(np.arange(600), [*range(120, 140), 333])
    times = kept / 20 + 3600 * (kept >= 400)
    if name.endswith("nwb"):
        with h5py.File(name, "w") as file:
            add_series(file, "Fluorescence/cells", CELLS[:, kept].T, times=times)
    else:
        header = " , C0, C1, C2\nTime(s)/Cell Status, accepted, rejected, undecided"
        np.savetxt(name, np.c_[times, CELLS[:, kept].T], "%.9g", ", ", header=header, comments="")
    done = command(f"calcium {name} -o out.npy --events events.csv --plot cells.png --json")
    assert (done.status, done.err) == (0, "")
    assert json.loads(done.out)["rate"] == pytest.approx(20)
    assert np.load("out.npy").shape == (3, len(kept))
    events = np.genfromtxt("events.csv", delimiter=",", names=True)
    clear = events[(events["trace"] == 1) & (events["amplitude"] > 0.5)]
    np.testing.assert_allclose(clear["time"], times[SPIKES[1, kept] > 0])


def test_dead_cells_of_inscopix_keep_their_names_and_places(command):
    header = " , C0, C1, C2, C3\nTime(s)/Cell Status, accepted, rejected, undecided, rejected"
    table = np.c_[np.arange(600) / 20, np.full(600, 3), CELLS[:2].T, np.full(600, np.nan)]
    np.savetxt("cells.csv", table, "%.9g", ", ", header=header, comments="")
    assert command("calcium cells.csv -o out.csv --events events.csv").status == 0
    out = io.read_cells("out.csv")
    assert (out.names, out.dt) == (("C0", "C1", "C2", "C3"), 0.05)
    np.testing.assert_allclose(out.samples, infer(table[:, 1:].T, 20).activity, atol=1e-4)
    with Path("events.csv").open() as file:
        assert {(r["trace"], r["name"]) for r in csv.DictReader(file)} == {("1", "C1"), ("2", "C2")}
    assert io.read_cells("cells.csv", columns="C2").names == ("C2",)


def test_a_lone_cell_of_inscopix_keeps_its_name(tmp_path):
    header, table = " , C0\nTime(s)/Cell Status, accepted", np.c_[np.arange(600) / 20, CELLS[0]]
    np.savetxt(tmp_path / "cell.csv", table, "%.9g", ", ", header=header, comments="")
    assert io.read_cells(tmp_path / "cell.csv").names == ("C0",)


def test_a_labs_own_hdf5_is_read_like_a_mat_file(tmp_path):
    with h5py.File(path := tmp_path / "own.h5", "w") as file:
        file["plane/dff"], file["plane/raw"], file["fps"] = CELLS.T, CELLS + 100, 20
    with pytest.raises(ValueError, match=r"--variable: plane\.dff"):
        io.read_cells(path)
    cells = io.read_cells(path, variable="/plane/dff")
    assert np.array_equal(cells.samples, CELLS)
    assert cells.dt == 0.05


def test_arrays_come_out_as_cells_and_frames(command):
    np.save("tall.npy", CELLS.T)
    done = command("calcium tall.npy -o out.npy --rate 20 --decay 0.5 --rise 0 --sigma 0.1")
    assert "time runs down the columns" in done.out
    wanted = infer(CELLS, 20, decay=0.5, rise=0, sigma=0.1).activity
    assert np.array_equal(np.load("out.npy"), wanted)
    brief = np.vstack([np.roll(CELLS, k, axis=1)[:, :100] for k in range(0, 500, 7)])
    np.save("brief.npy", brief)
    assert io.read_cells("brief.npy").samples.shape == brief.shape


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cells.npy -o out.npy", "--rate"),
        ("cells.npy -o out.npy --rate 0", "--rate must be positive"),
        ("cells.npy -o out.npy --rate 9 --decay -1", "decay must be positive"),
        ("plane0 -o plane0/F.npy", "also an input"),
        ("movie.npy -o out.npy --rate 9", "(cells, frames)"),
        ("text.nwb -o out.npy", "not an HDF5 file"),
        ("absent.nwb -o out.npy", "No such file"),
    ],
)
def test_errors_name_the_cause_and_write_nothing(command, arguments, message):
    np.save("cells.npy", CELLS)
    np.save("movie.npy", np.ones((4, 4, 4)))
    Path("text.nwb").write_text("text")
    plane(Path("plane0"), {"fs": 9})
    done = command(f"calcium {arguments}")
    assert done.status == 1
    assert message in done.err
    assert not Path("out.npy").exists()
