"""`maxsparse peaks`"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import maxsparse as ms

DATA = Path(__file__).resolve().parents[4] / "shared/data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="no ../shared/data")
TIME = np.arange(1000) / 100
NOISE = np.random.default_rng(0).normal(0, 0.02, 1000)
UV = 1 + 6 * norm.pdf(TIME, 3, 0.06) + 2 * norm.pdf(TIME, 7, 0.08) + NOISE
RI = 4 * norm.pdf(TIME, 5, 0.07) - NOISE


def save(name, columns, time=TIME):
    pd.DataFrame({"Time (min)": time, **columns}).to_csv(name, index=False)


def test_every_channel_of_every_file_goes_into_one_table(command):
    save("a.csv", {"UV (mAU)": UV, "RI (µV)": RI})
    np.save("b.npy", RI)
    done = command("peaks a.csv b.npy -o peaks.csv --json --plot peaks.png")
    assert (done.status, done.err) == (0, "")
    table = pd.read_csv("peaks.csv")
    assert table["file"].tolist() == ["a.csv"] * 3 + ["b.npy"]
    assert table["channel"].tolist() == ["UV (mAU)", "UV (mAU)", "RI (µV)", "signal"]
    assert table["peak"].tolist() == [1, 2, 1, 1]
    assert table["position_unit"].tolist() == ["min"] * 3 + ["samples"]
    assert table["area_unit"].tolist() == ["mAU*min", "mAU*min", "µV*min", "signal*samples"]
    assert_allclose(table["position"], [3, 7, 5, 500], rtol=1e-3)
    assert_allclose(table["area"], [6, 2, 4, 400], rtol=0.01)
    assert_allclose(table["area_percent"], [75, 25, 100, 100], rtol=0.01)
    assert Path("peaks.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert Path("peaks.png").stat().st_size > 0
    summary = json.loads(done.out)
    assert (summary["peaks"], [each["peaks"] for each in summary["channels"]]) == (4, [2, 1, 1])


def test_flags_reach_the_library(command):
    save("a.csv", {"UV": -UV, "RI": RI})
    assert command("peaks a.csv -o p.tsv --column UV --negative --between 5 9").status == 0
    table = pd.read_csv("p.tsv", sep="\t")
    expected = ms.peaks.fit(TIME, -UV, between=(5, 9), negative=True).table()
    for name in set(expected.dtype.names) - {"saturated"}:
        assert_allclose(table[name], expected[name], rtol=1e-5)


def test_missing_rows_and_empty_cells(command):
    kept = (TIME < 4) | (TIME > 5)
    save("a.csv", {"UV": np.where(TIME == 3, np.nan, UV)[kept]}, TIME[kept])
    assert command("peaks a.csv -o p.csv").status == 0
    assert_allclose(pd.read_csv("p.csv")["area"], [6, 2], rtol=0.01)


def test_a_blank_gives_a_header_and_a_picture(command):
    save("a.csv", {"UV": NOISE})
    assert command("peaks a.csv -o p.csv --plot p.svg").status == 0
    assert pd.read_csv("p.csv").empty


def test_warnings_for_a_flat_top_and_a_channel_left_out(command):
    save("a.csv", {"=UV": np.minimum(UV, 20)})
    save("late.csv", {"UV": UV}, TIME + 50)
    done = command("peaks a.csv late.csv -o p.csv --between 0 10")
    assert done.status == 0
    assert "peak 1 has a flat top" in done.err
    assert "left out late.csv, UV: between must hold" in done.err
    table = pd.read_csv("p.csv")
    assert (table["saturated"].tolist(), table["channel"][0]) == (["yes", "no"], "'=UV")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.csv -o p.npy", "the ending of --output"),
        ("a.csv p.csv -o p.csv", "is also an input"),
        ("a.csv absent.csv -o p.csv", "absent.csv"),
        ("a.csv -o p.csv --between 20 30", "a.csv, UV: between must hold"),
        ("a.csv -o p.csv --plot p.gif", "the ending of --plot"),
        ("tall.npy -o p.csv", "--axis"),
    ],
)
def test_a_refusal_names_its_cause_and_keeps_the_old_table(command, arguments, message):
    save("a.csv", {"UV": UV})
    np.save("tall.npy", np.c_[UV, RI])
    Path("p.csv").write_text("old")
    done = command(f"peaks {arguments}")
    assert (done.status, Path("p.csv").read_text()) == (1, "old")
    assert message in done.err


@needs_data
def test_six_sugars(command):
    assert command(f"peaks {DATA}/tables/sample_chromatogram.txt -o p.csv").status == 0
    major = pd.read_csv("p.csv").query("area_percent > 0.1")
    assert_allclose(major["position"], [10.97, 13.44, 14.25, 15.7, 16.72, 17.46], atol=0.04)


@needs_data
def test_a_shimadzu_export_agrees_with_its_own_table(command):
    assert command(f"peaks {DATA}/instruments/multichannel_chrom.txt -o p.csv").status == 0
    table = pd.read_csv("p.csv")
    assert table["channel"].nunique() == 3
    tallest = table.loc[table.query("channel == 'Detector A-Ch1'")["height"].idxmax()]
    assert tallest["area_unit"] == "mV*min"
    # The instrument lists 1661 µV and 32406 µV·s.
    assert_allclose([tallest["height"], 60 * tallest["area"]], [1.661, 32.406], rtol=0.05)


def test_a_transmittance_asks_for_negative(command):
    save("a.csv", {"Transmittance (%)": 100 - UV})
    assert "give --negative" in command("peaks a.csv -o p.csv").err
    assert command("peaks a.csv -o p.csv --negative").err == ""


def test_channels_of_one_name_are_numbered(command):
    np.savetxt("a.csv", np.c_[TIME, UV, RI], delimiter=",", header="Time,Abs,Abs", comments="")
    assert command("peaks a.csv -o p.csv").status == 0
    assert pd.read_csv("p.csv")["channel"].tolist() == ["Abs #1", "Abs #1", "Abs #2"]
