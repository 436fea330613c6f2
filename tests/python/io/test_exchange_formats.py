"""JCAMP-DX, ANDI netCDF, mzML and workbooks, written here by their specifications."""

import base64
import datetime
import gzip
import struct
import zlib

import numpy as np
import pytest
from scipy.io import netcdf_file

from maxsparse import io

N = 40
TIME = 3 + np.arange(N) * 0.25
Y = np.round(500 * np.exp(-0.5 * ((np.arange(N) - 15) / 3) ** 2) + np.arange(N) % 4)

VALUES = [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]


def jcamp(rows, count=10, title="oil", form="XYDATA=(X++(Y..Y))"):
    return (
        f"##TITLE={title}\n##JCAMP-DX=4.24 $$ a remark\n##X UNITS=NANOMETERS\n##YUNITS=ABSORBANCE\n"
        f"##XFACTOR=2\n##YFACTOR=0.5\n##FIRSTX=2\n##LASTX=20\n##NPOINTS={count}\n##{form}\n"
        f"{rows}\n##END=\n"
    )


def read_text(tmp_path, text, reader=io.read):
    (tmp_path / "a.jdx").write_text(text)
    return reader(tmp_path / "a.jdx")


@pytest.mark.parametrize(
    "text",
    [
        jcamp("1 1 2 3 3 2 $$ a remark\n6 1 0 -1 -2 -3"),
        jcamp("1.0, 1E0, 0.2e+1, 30E-1, 3, 2\n6 1 0 -1 -2 -3.0E+00"),
        jcamp("1+1+2+3+3+2+1+0-1-2-3"),
        jcamp("1ABCCBA@abc"),
        jcamp("1ABCTBA@abc"),
        jcamp("1AJJ%jjjjjj\n10c"),
        jcamp("1AJT%j\n5BjW\n10c"),
        jcamp("1AJT%jX\n10@"),
        jcamp("; ".join(f"{k}, {y}" for k, y in enumerate(VALUES, 1)), form="XYPOINTS=(XY..XY)"),
    ],
    ids=["plain", "exponents", "PAC", "SQZ", "DUP", "DIF", "DIFDUP", "last 0", "pairs"],
)
def test_jcamp_codings(tmp_path, text):
    spectrum = read_text(tmp_path, text)
    assert spectrum.samples.tolist() == [value / 2 for value in VALUES]
    assert (spectrum.start, spectrum.dt, spectrum.unit) == (2, 2, "nm")
    assert (spectrum.names, spectrum.signal_units) == (("oil",), ("absorbance",))


def test_jcamp_letter_e_is_a_five_and_a_question_mark_a_gap(tmp_path):
    assert read_text(tmp_path, jcamp("1E1E2e3", 3)).samples.tolist() == [25.5, 26, -26.5]
    np.testing.assert_array_equal(read_text(tmp_path, jcamp("1 2 ? 4", 3)).samples, [1, np.nan, 2])


def test_jcamp_blocks_and_pages(tmp_path):
    link = "##TITLE=all\n##JCAMP-DX=5\n##DATA TYPE=LINK\n##BLOCKS=2\n"
    blocks = link + jcamp("1ABC", 3, "first") + jcamp("1DF", 2, "second") + "##END=\n"
    channels = read_text(tmp_path, blocks, io.read_channels)
    assert {c.names[0]: c.samples.tolist() for c in channels} == {
        "first": [0.5, 1, 1.5],
        "second": [2, 3],
    }
    pages = (
        "##TITLE=nmr\n##JCAMP-DX=5\n##NTUPLES=NMR SPECTRUM\n"
        "##VAR_NAME=FREQUENCY, SPECTRUM/REAL, SPECTRUM/IMAG\n##SYMBOL=X, R, I\n##VAR_DIM=3, 3, 3\n"
        "##UNITS=HZ, ARBITRARY UNITS,\n ARBITRARY UNITS\n##FIRST=30, 0, 0\n##LAST=10, 0, 0\n"
        "##FACTOR=1, 2, 3\n##PAGE=N=1\n##DATA TABLE=(X++(R..R)), XYDATA\n30ABD\n"
        "##PAGE=N=2\n##DATA TABLE=(X++(I..I)), XYDATA\n30abd\n##END NTUPLES=NMR\n##END=\n"
    )
    real = read_text(tmp_path, pages)
    assert (real.samples.tolist(), real.times.tolist(), real.unit) == (
        [8, 4, 2],
        [10, 20, 30],
        "Hz",
    )
    assert io.read(tmp_path / "a.jdx", columns=2).samples.tolist() == [-12, -6, -3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (jcamp("1AJT%j\n5CjW"), "line 12 starts with 3, and must repeat the 2"),
        (jcamp("1ABC"), "truncated.* 10 points"),
        (jcamp("1As99999999999"), "beyond ##NPOINTS"),
        (jcamp("1AB!C"), "'!' is not part"),
        (jcamp("1,5 2,7", form="PEAK TABLE=(XY..XY)"), "table of peaks"),
        (jcamp("1 5 2", form="XYDATA=(XYZ..XYZ)"), "is not read"),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_jcamp_refusals(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        read_text(tmp_path, text)


def save_netcdf(path, variables, marks=(), **attributes):
    with netcdf_file(path, "w") as file:
        file.createDimension("point_number", N)
        for name, value in variables.items():
            variable = file.createVariable(name, "f", ("point_number",) * np.ndim(value))
            variable.data[...] = value
        for name, value in dict(marks).items():
            setattr(variable, name, value)
        for name, value in attributes.items():
            setattr(file, name, value)
    return path


def test_andi(tmp_path):
    path = tmp_path / "run.CDF"
    even = {"actual_sampling_interval": 0.1, "actual_delay_time": -9999, "ordinate_values": Y}
    run = io.read(save_netcdf(path, even, retention_unit="Minutes", detector_unit="uVolts\0"))
    assert (run.dt, run.start, run.unit, run.signal_units) == (0.1, 0, "min", ("µV",))
    assert run.samples.tolist() == Y.tolist()

    uneven = {"raw_data_retention": TIME**2, "ordinate_values": Y}
    run = io.read(save_netcdf(path, uneven, {"uniform_sampling_flag": "N", "scale_factor": 2.0}))
    assert (run.times.tolist(), run.samples.tolist()) == ((TIME**2).tolist(), (2 * Y).tolist())

    run = io.read(save_netcdf(path, {"scan_acquisition_time": TIME, "total_intensity": Y}))
    assert (run.names, run.dt, run.start) == (("TIC",), 0.25, 3)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match="truncated"):
        io.read(path)
    with pytest.raises(ValueError, match="no ANDI"):
        io.read(save_netcdf(path, {"temperature": Y}))


def term(number, name="", unit=""):
    return f'<cvParam accession="MS:{number}" name="{name}" unitAccession="{unit}"/>'


def mzml(times, values, length=N):
    """Each array is its terms and its bytes."""
    arrays = "".join(
        f"<binaryDataArray>{kind}{terms}<binary>{base64.b64encode(data).decode()}</binary>"
        "</binaryDataArray>"
        for kind, (terms, data) in (
            (term(1000595, unit="UO:0000031"), times),
            ('<referenceableParamGroupRef ref="y"/>', values),
        )
    )
    return (
        '<?xml version="1.0"?><indexedmzML xmlns="http://psi.hupo.org/ms/mzml"><mzML>'
        f'<referenceableParamGroup id="y">{term(1000515, unit="MS:1000131")}'
        '</referenceableParamGroup><run><spectrum id="1"/><chromatogram id="none" '
        f'defaultArrayLength="0"/><chromatogram id="TIC" defaultArrayLength="{length}">'
        f"<binaryDataArrayList>{arrays}</binaryDataArrayList></chromatogram></run></mzML>"
        "</indexedmzML>"
    ).encode()


DOUBLES = term(1000523), TIME.astype("<f8").tobytes()
PACKED = term(1000519) + term(1000574), zlib.compress(Y.astype("<i4").tobytes())


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_mzml(tmp_path, pack):
    (tmp_path / "a.mzML.gz").write_bytes(pack(mzml(DOUBLES, PACKED)))
    run = io.read(tmp_path / "a.mzML.gz")
    assert (run.samples.tolist(), run.times.tolist()) == (Y.tolist(), TIME.tolist())
    assert (run.names, run.unit, run.signal_units) == (("TIC",), "min", ("counts",))


def test_mzml_numpress(tmp_path):
    # 1000 and 1100, and then 0, 23 (6 7 1) and -1 (f f) off the line: 1200, 1323, 1445.
    times = term(1002312), struct.pack(">d", 100) + struct.pack("<II", 1000, 1100) + b"\x86\x71\xff"
    counts = term(1002747), zlib.compress(bytes.fromhex("8 71 671 5001 72".replace(" ", "")))
    logs = term(1002314), struct.pack(">d", 1000) + struct.pack("<5H", 0, 1000, 2000, 500, 0)
    for coded, wanted in ((counts, [0, 1, 23, 256, 2]), (logs, np.expm1([0, 1, 2, 0.5, 0]))):
        (tmp_path / "a.mzML").write_bytes(mzml(times, coded, 5))
        run = io.read(tmp_path / "a.mzML")
        np.testing.assert_allclose(run.times, [10, 11, 12, 13.23, 14.45])
        np.testing.assert_allclose(run.samples, wanted)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (mzml(DOUBLES, PACKED)[:-40], "truncated"),
        (mzml(DOUBLES, PACKED, N + 1), "announces 41"),
        (mzml(DOUBLES, (term(1003780, "zstd compression"), b"abcd")), "zstd compression"),
        (mzml(DOUBLES, PACKED, 0), "1 spectra and no chromatogram"),
    ],
    ids=["cut", "length", "compression", "spectra"],
)
def test_mzml_refusals(tmp_path, data, cause):
    (tmp_path / "a.mzML").write_bytes(data)
    with pytest.raises(ValueError, match=cause):
        io.read(tmp_path / "a.mzML")


def save_workbook(path, **sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Operator", "A", 7])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


def test_workbook(tmp_path):
    values = np.where(np.arange(N) % 2, 987, 1.234 + Y)  # As text, 1.234 could be a thousand.
    rows = [["Run 7"], [], [None, "Time\n(min)", 'UV "A" (mAU)']]
    rows += [[None, *pair] for pair in zip(TIME, values, strict=True)]
    path = save_workbook(tmp_path / "a.xlsx", One=rows)
    run = io.read(path)
    np.testing.assert_allclose(run.samples, values, rtol=1e-14)
    assert (run.dt, run.unit, run.names) == (0.25, "min", ('UV "A" (mAU)',))
    assert "lines 4-43" in run.notes[0]
    with pytest.raises(ValueError, match="no sheet 'Two'; the sheets are 'Sheet', 'One'"):
        io.read(path, variable="Two")
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(ValueError, match="truncated"):
        io.read(path)


def test_workbook_with_several_sheets_of_data(tmp_path):
    start = datetime.datetime(2021, 2, 3, 23, 59, 50)
    clock = [start + datetime.timedelta(seconds=k / 2) for k in range(N)]
    path = save_workbook(
        tmp_path / "a.xlsx",
        One=[["t (min)", "UV"], *zip(TIME, Y, strict=True)],
        Two=[["time", "UV"], *zip(clock, -Y, strict=True)],
    )
    one, two = io.read_channels(path)
    assert (one.names, one.dt, two.names, two.dt) == (("One: UV",), 0.25, ("Two: UV",), 0.5)
    for choice in ({"variable": "Two"}, {"columns": "Two"}):
        assert io.read(path, **choice).samples.tolist() == (-Y).tolist()
    np.testing.assert_array_equal(io.read_image(path, variable="One").samples, np.c_[TIME, Y])


@pytest.mark.parametrize("kind", ["jcamp", "andi", "mzml", "workbook"])
def test_damage_is_read_or_refused(tmp_path, kind):
    path, rng = tmp_path / "a.dat", np.random.default_rng(0)
    even = {"actual_sampling_interval": 0.1, "ordinate_values": Y}
    whole = {
        "jcamp": lambda: jcamp("1AJT%j\n5BjW\n10c").encode(),
        "andi": lambda: save_netcdf(path, even, retention_unit="s").read_bytes(),
        "mzml": lambda: mzml(DOUBLES, PACKED),
        "workbook": lambda: save_workbook(path, One=zip(TIME, Y, strict=True)).read_bytes(),
    }[kind]()
    refusals = []
    for _ in range(150):
        data = np.frombuffer(whole, np.uint8).copy()
        data[rng.integers(len(data), size=2)] = rng.choice(data, 2)
        path.write_bytes(data.tobytes())
        try:
            assert not np.isinf(io.read(path).samples).any()
        except ValueError as error:
            refusals.append(str(error))
    assert refusals
    assert all(text.startswith(str(path)) for text in refusals)
