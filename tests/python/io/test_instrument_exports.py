"""The text exports of instruments, written here as each program writes them."""

import json

import numpy as np
import pytest

from maxsparse import io
from oracles import shared_file

N = 60
TIME = np.arange(N) / 120
COUNTS = np.round(900 * np.exp(-0.5 * ((np.arange(N) - 25) / 4) ** 2) - np.arange(N) % 3)
OTHER = COUNTS[::-1][:45] + 7


@pytest.fixture
def save(tmp_path):
    def saver(text, name="run.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return saver


def table(*columns, delimiter="\t"):
    """Columns of different lengths, the shorter ending in empty cells."""
    cells = [[v if isinstance(v, str) else f"{v:.10g}" for v in column] for column in columns]
    rows = range(max(map(len, cells)))
    return "".join(delimiter.join("".join(c[k : k + 1]) for c in cells) + "\n" for k in rows)


def assert_holds(recording, times, values, unit):
    np.testing.assert_allclose(recording.samples, values, rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(recording.time_at(np.arange(len(times))), times, atol=1e-8)
    assert recording.unit == unit


SAMPLES = (
    *("05_25_BB.asc", "results1844.arw", "multichannel_chrom.txt", "agilent-hplc.cdf"),
    *("Witec-Map_full.txt", "mini.chrom.mzML", "dupdec1.jdx", "two_detectors.xlsx"),
)


@pytest.mark.parametrize("name", SAMPLES)
def test_public_samples_under_another_name(tmp_path, name):
    wanted = json.loads(shared_file("instruments/expected.json").read_text())["files"][name]
    path = tmp_path / "export.dat"
    path.write_bytes(shared_file(f"instruments/{name}").read_bytes())
    signals = [channel["name"] for channel in wanted["channels"] if channel["signal"]]
    assert [channel.names[0] for channel in io.read_channels(path)] == signals
    found = io.read_channels(path, columns=[channel["name"] for channel in wanted["channels"]])
    for recording, channel in zip(found, wanted["channels"], strict=True):
        ends = [channel["first_time"], channel["last_time"]]
        values = recording.samples[:: 1 if ends[0] < ends[1] else -1]
        assert len(values) == channel["length"]
        np.testing.assert_allclose(recording.times[[0, -1]], sorted(ends), rtol=1e-7)
        places = list(map(int, channel["values"]))
        np.testing.assert_allclose(values[places], list(channel["values"].values()), rtol=1e-7)
        assert (recording.unit, recording.signal_units) == (
            channel["time_unit"],
            (channel["unit"],),
        )
        assert recording.is_uneven != channel["evenly_spaced"]


def section(title, times, values, settings="Intensity Units\tmV\nIntensity Multiplier\t0.001\n"):
    head = f"[{title}]\nInterval(msec)\t500\n# of Points\t{len(times)}\n{settings}"
    return f"{head}R.Time (min)\tIntensity\n{table(times, values)}\n"


REPORT = (
    "[Header]\nApplication Name\tLabSolutions\n\n[Peak Table(Ch1)]\n# of Peaks\t1\n1\t0.2\t7\n\n"
)
SHIMADZU = (
    REPORT
    + section("LC Chromatogram(Detector A-Ch1)", TIME, COUNTS)
    + section("LC Chromatogram(Detector B-Ch1)", TIME[:45] * 2, OTHER)
    + section("LC Status Trace(Oven Temp.)", TIME, COUNTS + 40, "Intensity Units\tC\n")
)


@pytest.mark.parametrize(
    "text",
    [SHIMADZU, SHIMADZU.replace("\t", ","), SHIMADZU.replace("0.", "0,").replace("\n", "\r\n")],
    ids=["tabs", "commas", "decimal commas"],
)
def test_shimadzu_sections(save, text):
    path = save(text)
    first, second = io.read_channels(path)
    assert_holds(first, TIME, COUNTS / 1000, "min")
    assert_holds(second, TIME[:45] * 2, OTHER / 1000, "min")
    assert (second.names, second.signal_units) == (("Detector B-Ch1",), ("mV",))
    assert_holds(io.read(path, columns="oven temp."), TIME, COUNTS + 40, "min")
    assert_holds(io.read(path, columns=2), TIME[:45] * 2, OTHER / 1000, "min")
    whole = io.read(path)
    assert whole.names == ("Detector A-Ch1",)
    assert "times differ: 'Detector B-Ch1'" in whole.notes[1]
    with pytest.raises(ValueError, match="different times"):
        io.read(path, columns=[1, 2])
    with pytest.raises(ValueError, match=r"no channel 'C'.* 3 Oven Temp"):
        io.read(path, columns="C")


def test_lines_of_a_shimadzu_export_keep_their_multiplier(save):
    first = SHIMADZU.split("\n").index("R.Time (min)\tIntensity") + 2
    part = io.read(save(SHIMADZU), lines=(first + 5, first + 29))
    assert_holds(part, TIME[5:30], COUNTS[5:30] / 1000, "min")


def test_shimadzu_gas_chromatograph_and_diode_array(save):
    gas = section("Chromatogram (Ch1)", TIME, COUNTS, "").replace("R.Time (min)", "R.Time")
    assert_holds(io.read(save(REPORT + gas), columns="Intensity"), TIME, COUNTS, "min")
    array = f"[PDA 3D]\n# of Time Axis Points\t{N}\nR.Time (min)\n\t19000\t25412\n"
    recording = io.read(save(REPORT + array + table(TIME, COUNTS, -COUNTS)))
    assert_holds(recording, TIME, [COUNTS, -COUNTS], "min")
    assert recording.names == ("190 nm", "254.12 nm")


def ezchrom(delimiter="\t", title="Seconds", multiplier="1.000000"):
    head = (
        "Version:|3\nSample ID:|7\nSampling Rate:|2.000000|5.000000|Hz\n"
        f"Total Data Points:|{N}|45|Pts.\nX Axis Title:|{title}|{title}\n"
        f"Y Axis Title:|mVolts|mAU\nX Axis Multiplier:|{multiplier}|{multiplier}\n"
        "Y Axis Multiplier:|0.001|1e-005\n"
    )
    return head.replace("|", delimiter) + table([*COUNTS, *OTHER])


@pytest.mark.parametrize(
    ("text", "unit", "seconds"),
    [(ezchrom(), "s", 1), (ezchrom(",", "Minutes", "0.016667"), "min", 60)],
)
def test_ezchrom_channels_stand_end_to_end(save, text, unit, seconds):
    first, second = io.read_channels(save(text, "run.asc"))
    assert_holds(first, np.arange(N) / 2 / seconds, COUNTS * 1e-3, unit)
    assert_holds(second, np.arange(45) / 5 / seconds, OTHER * 1e-5, unit)
    assert first.signal_units + second.signal_units == ("mV", "mAU")


@pytest.mark.parametrize(
    ("header", "name", "channel"),
    [
        ('"SampleName"\t"Channel"\t"Vial"\n"12"\t"W2489 ChA"\t"3"\n', "run.txt", "W2489 ChA"),
        ('"SampleName"\t"Channel"\n"12"\t"254"\n', "run.txt", "254"),
        ('"SampleName"\t"12"\n"Channel"\t"ChA"\n"Vial"\t"3"\n', "run.txt", "ChA"),
        ('"SampleName"\n"12"\n', "run.arw", ""),
        ("", "run.arw", ""),
    ],
)
def test_waters_times_are_minutes(save, header, name, channel):
    path = save((header + table(TIME, COUNTS)).replace("\n", "\r"), name)
    recording = io.read(path)
    assert_holds(recording, TIME, COUNTS, "min")
    assert (recording.names, recording.dt_seconds) == ((channel,), pytest.approx(0.5))
    assert io.read(path, columns=1).names == io.read(path, columns=2).names


def test_waters_diode_array_and_a_table_that_names_its_own_unit(save):
    header = '"SampleName"\t"Channel"\n"A"\t"PDA"\nWavelength\t210.2\t254.1\nTime\n'
    recording = io.read(save(header + table(TIME, COUNTS, -COUNTS), "run.arw"), columns="254.1")
    assert_holds(recording, TIME, -COUNTS, "min")
    plain = "SampleName\tA\nChannel\tB\nTime (s)\tSignal\n" + table(TIME, COUNTS)
    assert_holds(io.read(save(plain)), TIME, COUNTS, "s")


VOLUME = np.round(np.cumsum(np.r_[-0.5, np.full(29, 0.01), 0, np.full(29, 0.03)]), 2)
CURVES = (
    VOLUME[:45],
    OTHER,
    VOLUME,
    COUNTS,
    TIME[:20],
    COUNTS[:20] + 9,
    [0.1, 0.4],
    ["1", "Waste"],
)


@pytest.mark.parametrize(
    ("header", "delimiter"),
    [
        ("Chrom.1||Chrom.1||Chrom.1||Chrom.1|\nUV 1_280||UV 2_260||Cond||Fraction|\n", "\t"),
        ("UV 1_280||UV 2_260||Cond||Fraction|\n", ","),
        ("Curves\n\nA:10_UV 1_280||A:10_UV 2_260||A:10_Cond||A:10_Fractions\n", ";"),
    ],
)
def test_unicorn_curves_have_lengths_of_their_own(save, header, delimiter):
    header = (header + "ml| mAU|ml| mAU|ml|mS/cm|ml|Fraction\n").replace("|", delimiter)
    path = save(header + table(*CURVES, delimiter=delimiter), "run.csv", "utf-16")
    short, long = io.read_channels(path)
    assert_holds(short, VOLUME[:45], OTHER, "ml")
    assert_holds(long, VOLUME, COUNTS, "ml")
    assert (long.signal_units, long.dt, long.dt_seconds) == (("mAU",), None, None)
    assert_holds(io.read(path, columns="Cond"), TIME[:20], COUNTS[:20] + 9, "ml")


def test_plain_pairs_of_different_lengths(save):
    text = "t (s),a,t (s),b\n" + table(TIME, COUNTS, TIME[:10] * 3, OTHER[:10], delimiter=",")
    first, second = io.read_channels(save(text))
    assert_holds(first, TIME, COUNTS, "s")
    assert_holds(second, TIME[:10] * 3, OTHER[:10], "s")


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8"])
def test_chemstation_header_is_a_wavelength(save, encoding):
    one = io.read(save(",220.0\n" + table(TIME, COUNTS, delimiter=","), encoding=encoding))
    assert_holds(one, TIME, COUNTS, "min")
    assert one.names == ("220.0",)
    waves = np.arange(200, 240, 2.0)
    matrix = np.outer(np.cos(waves), COUNTS).round(3)
    text = "".join(f",{wave}" for wave in waves) + "\n" + table(TIME, *matrix, delimiter=",")
    assert_holds(io.read(save(text, encoding=encoding)), TIME, matrix, "min")
    assert_holds(io.read(save(text, encoding=encoding), columns=220), TIME, matrix[10], "min")


SHIFT = np.round(200 + 3.3 * np.arange(N) - 0.01 * np.arange(N) ** 2, 3)


@pytest.mark.parametrize("count", [1, 3, 30, 100])
@pytest.mark.parametrize(
    ("corner", "label", "unit"),
    [
        ("sample,", "oil {k},", None),
        ("Raman shift (1/cm),", "s{k},", "1/cm"),
        (",,", "{x},{y},", None),
        ("id,class,", "{k},good,", None),
        (",", "{k},", None),
        ("", "", None),
    ],
)
def test_spectra_in_rows(save, count, corner, label, unit):
    spectra = np.random.default_rng(count).normal(50, 9, (count, N)).round(2)
    labels = [label.format(k=k, x=k // 5, y=k % 5) for k in range(count)]
    rows = [(corner, SHIFT[::-1]), *zip(labels, spectra[:, ::-1], strict=True)]
    text = "".join(start + ",".join(map(str, row)) + "\n" for start, row in rows)
    recording = io.read(save(text))
    assert_holds(recording, SHIFT, spectra.squeeze(), unit)
    assert recording.names == tuple(text.replace(",", " ").strip() for text in labels)


def test_an_uneven_axis_is_carried_to_each_output(save, tmp_path):
    spectrum = io.read(save("Raman shift (1/cm)\tcounts\n" + table(SHIFT, COUNTS)))
    assert (spectrum.dt, spectrum.is_uneven) == (None, True)
    for name in ("out.csv", "out.npz", "out.mat"):
        io.write(tmp_path / name, spectrum.samples, like=spectrum)
        np.testing.assert_array_equal(io.read(tmp_path / name).time_at(np.arange(N)), SHIFT)
    with pytest.raises(ValueError, match="uneven"):
        io.write(tmp_path / "out.wav", spectrum.samples, like=spectrum)


def test_a_band_may_be_cut_out_and_a_channel_may_miss_rows(save):
    kept = np.r_[:20, 30:N]
    cut = save("wavelength (nm)\ty\n" + table(400 + 2 * kept, COUNTS[kept]))
    assert_holds(io.read(cut), 400 + 2 * kept, COUNTS[kept], "nm")
    (channel,) = io.read_channels(save("time (min)\ty\n" + table(TIME[kept], COUNTS[kept])))
    assert_holds(channel, TIME[kept], COUNTS[kept], "min")


def test_units_reach_a_written_table(save, tmp_path):
    run = io.read(save(SHIMADZU))
    io.write(tmp_path / "out.csv", run.samples, like=run)
    again = io.read(tmp_path / "out.csv")
    assert (again.names, again.signal_units, again.unit) == (
        ("Detector A-Ch1 (mV)",),
        ("mV",),
        "min",
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SHIMADZU[: SHIMADZU.index("0.25\t")], "truncated: Detector A-Ch1 announces 60"),
        (SHIMADZU.replace("\t0.001", "\tabout 1", 1), "Intensity Multiplier must be a number"),
        (SHIMADZU.replace("0.25\t", "0.25\t1\t", 1), "has 3 cells"),
        (REPORT, "no chromatogram"),
        ("SampleName\tChannel\nA\tB\n" + table(TIME, [""]), "no channel with samples"),
        (ezchrom()[:-30], "truncated: the header announces 105"),
        (ezchrom().replace("5.000000", "0"), "Sampling Rate of channel 2"),
        ("UV\t\nml\tmAU\n" + table(np.abs(VOLUME), COUNTS), "one direction"),
        ("id\t" + table(*SHIFT[:, None]) + "a\t" + table(*OTHER[:, None]), "truncated: line 2"),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_a_damaged_export_is_refused_by_its_cause(save, text, cause):
    with pytest.raises(ValueError, match=cause):
        io.read(save(text))


@pytest.mark.parametrize(
    "text",
    [
        ",220.0\n" + table(TIME, COUNTS, delimiter=","),
        "SampleName,Channel\nA,B\n" + table(TIME, COUNTS, delimiter=","),
        "UV,\nmin,mAU\n" + table(TIME, COUNTS, delimiter=","),
        "X-Axis,Spectrum\nmin,cts\n" + table(TIME, COUNTS, delimiter=","),
    ],
    ids=["ChemStation", "Waters", "UNICORN", "WITec"],
)
@pytest.mark.parametrize(
    "change",
    [
        lambda lines: ['"' + line.replace(",", '","') + '"' for line in lines],
        lambda lines: [f",{line},," for line in lines],
        lambda lines: ["Run of Monday", "", *lines, "Total,7", "End of the run"],
        lambda lines: [*lines[:9], f"{lines[9]},checked", "# paused", *lines[10:]],
    ],
    ids=["quoted", "margins", "title and total", "remarks"],
)
def test_an_export_that_went_through_a_spreadsheet(save, text, change):
    assert_holds(io.read(save("\n".join(change(text.splitlines())) + "\n")), TIME, COUNTS, "min")


@pytest.mark.parametrize(
    ("corner", "first", "numbers"),
    [
        ("Time (min)", [TIME], 200 + 2 * np.arange(20)),
        ("No.,Time (min)", [np.arange(N), TIME], 200.5 + np.arange(20)),
        ("frame", [np.arange(N)], 200 + np.arange(20)),
        ("", [np.arange(N)], np.arange(2, 22) ** 2),
    ],
)
def test_channels_that_are_named_by_numbers_are_no_axis(save, corner, first, numbers):
    matrix = np.random.default_rng(0).normal(size=(20, N)).round(3)
    header = ",".join([corner, *map(str, numbers)])
    recording = io.read(save(f"{header}\n" + table(*first, *matrix, delimiter=",")))
    np.testing.assert_array_equal(recording.samples, matrix)


def test_spectra_with_their_class_last_and_a_spoilt_axis(save):
    text = table(*[[a, b, -b] for a, b in zip(SHIFT, COUNTS, strict=True)], ["class", "oil", "fat"])
    recording = io.read(save(text))
    assert_holds(recording, SHIFT, [COUNTS, -COUNTS], None)
    assert recording.names == ("oil", "fat")
    with pytest.raises(ValueError, match="'#REF!' in the axis"):
        io.read(save(text.replace(f"{SHIFT[30]:.10g}", "#REF!")))


def test_a_row_of_units_under_the_names_of_a_spectrum(save):
    spectrum = io.read(
        save("Wavelength\tSample\nnm\tAbs\n" + table(SHIFT, COUNTS)), columns="Sample"
    )
    assert_holds(spectrum, SHIFT, COUNTS, "nm")
    assert spectrum.signal_units == ("Abs",)


def test_a_shimadzu_section_without_a_heading_keeps_its_multiplier(save):
    head = f"[Chromatogram (Ch1)]\n# of Points\t{N}\nIntensity Multiplier\t0.001\n"
    recording = io.read(save(head + table(TIME, COUNTS)))
    assert_holds(recording, TIME, COUNTS / 1000, "min")
    assert recording.names == ("Ch1",)


def test_unicorn_names_without_their_empty_cells(save):
    text = "UV\tCond\nml\tmAU\tml\tmS/cm\n" + table(TIME, COUNTS, TIME[:45], OTHER)
    (uv,) = io.read_channels(save(text))
    assert_holds(uv, TIME, COUNTS, "ml")
    assert uv.names == ("UV",)


@pytest.mark.parametrize("start", [400, 2])
def test_a_zero_in_the_corner_heads_labels_only_far_from_the_axis(save, start):
    axis = start + 2 * np.arange(N)
    text = table(*np.array([[0, *axis], [7, *COUNTS], [9, *COUNTS[::-1]]]).T)
    first, _ = io.read_channels(save(text))
    expected = (axis, COUNTS) if start == 400 else ([0, *axis], [7, *COUNTS])
    assert_holds(first, *expected, None)


def test_renishaw_spectra_end_to_end(save):
    waves = 1800 - 1.5 * np.arange(N)
    rows = table(np.repeat([0, 1.5], N), [2] * 2 * N, [*waves, *waves], [*COUNTS, *COUNTS + 5])
    channels = io.read_channels(save("#X\t\t#Y\t\t#Wave\t\t#Intensity\n" + rows))
    assert [channel.names for channel in channels] == [("X=0 Y=2",), ("X=1.5 Y=2",)]
    assert_holds(channels[1], waves[::-1], COUNTS[::-1] + 5, None)
    alone = io.read(save("Quartz\n#Wave\t\t#Intensity\n" + table(waves, COUNTS)))
    assert_holds(alone, waves[::-1], COUNTS[::-1], None)


@pytest.mark.parametrize("first", ["(0.5)", "0.5-"])
def test_a_negative_time_in_a_spreadsheets_style_is_named_not_dropped(save, first):
    text = ",220.0\n" + table([first, *np.arange(N - 1) / 2], COUNTS, delimiter=",")
    with pytest.raises(ValueError, match=r"line 2: .* is not a number"):
        io.read(save(text))
