"""One signal, saved in the ways that instruments, spreadsheets and programs save it."""

import csv
import io as memory
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from maxsparse import io
from oracles import shared_file

N, DT = 120, 1 / 120
TIME = np.arange(N) * DT
PEAK = 40 * np.exp(-0.5 * ((np.arange(N) - 50) / 4) ** 2)
SIGNAL = np.round(2 + PEAK + np.random.default_rng(0).normal(0, 0.3, N), 4)
HEAD = "time_min,signal\n"


def rows(form="{t:.6f},{y:.4f}", part=slice(None), comma=False, skip=()):
    start = datetime(2021, 2, 3, 23, 59, 30)
    lines = [
        form.format(t=t, y=y, k=k, n=k + 1, s=60 * t, at=start + timedelta(seconds=k / 2)) + "\n"
        for k, (t, y) in enumerate(zip(TIME, SIGNAL, strict=True))
        if k not in skip
    ]
    text = "".join(lines[part])
    return text.replace(".", ",") if comma else text


def around(middle, form="{t:.6f},{y:.4f}", at=60, replaced=0):
    return rows(form, slice(at)) + middle + rows(form, slice(at + replaced, None))


@pytest.fixture
def read(tmp_path):
    def reader(content, reader=io.read, name="table.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(tmp_path / name, **options)

    return reader


SEMI, TAB, SPACE = "{t:.6f};{y:.4f}", "{t:.6f}\t{y:.4f}", "{t:.6f} {y:.4f}"
SETTINGS = "".join(f"Setting {k},{k * k % 17}.5\n" for k in range(300))
CALIBRATION = "".join(f"{k * k / 7:.3f},{k * 7 % 11}.25\n" for k in range(40))
IN_MINUTES = {
    "semicolons, decimal commas": "Zeit [min];Signal\n" + rows(SEMI, comma=True),
    "spaces, decimal commas": "time/min signal\n" + rows(SPACE, comma=True),
    "quoted decimal commas": HEAD + rows('"{t:.6f}","{y:.4f}"', comma=True),
    "aligned": "  Retention time (min)   Signal (mV)\n" + rows("{t:12.6f}{y:12.4f}"),
    "spaces in names": "Time (min) Step (s) Signal (mV)\n" + rows("{t:.6f} 0.5 {y:.4f}"),
    "many spaces in names": "Retention time (min) UV signal (mV)\n" + rows(SPACE),
    "bars": "| time (min) | signal |\n|----|----|\n" + rows("| {t:.6f} | {y:.4f} |"),
    "commented names": "# run 7\n# time_min signal\n" + rows(),
    "UTF-16 without a mark": (HEAD + rows()).encode("utf-16-le"),
    "UTF-16 big-endian": ("\ufeff" + HEAD + rows()).encode("utf-16-be"),
    "UTF-32": (HEAD + rows()).encode("utf-32"),
    "Cyrillic": ("Время, мин;Сигнал\n" + rows(SEMI, comma=True)).encode("cp1251"),
    "Shift JIS": ("時間(分),強度\n" + rows()).encode("cp932"),
    "DOS": ("Time (min),Signal (µV)\n" + rows() + "\x1a").encode("cp850"),
    "doubled returns": (HEAD + rows()).replace("\n", "\r\r\n"),
    "double spaced": (HEAD + rows()).replace("\n", "\n\n"),
    "long preamble": SETTINGS + "\n" + HEAD + rows(),
    "preamble touches": "Points,120\nGain,2.5\n" + HEAD + rows(),
    "numbers in the preamble": "120,1\n0.5,30\n" + HEAD + rows(),
    "preamble with another separator": SETTINGS + "Time (min)\tSignal\n" + rows(TAB, comma=True),
    "padded preamble": "Run,7,\n120,,\n,,\ntime_min,signal,\n" + rows("{t:.6f},{y:.4f},"),
    "stray quote": 'Column,4" C18\nNote,"open\n' + HEAD + rows(),
    "calibration first": "amount,area\n" + CALIBRATION + "\n" + HEAD + rows(),
    "peak table after": HEAD + rows() + "\n[Peaks]\ntime_min,height\n0.416667,40.0000\n0.9,2.0\n",
    "peak table touches": HEAD + rows() + "Peaks\n0.416667,40.0000\n",
    "peak table untitled": HEAD + rows() + "\n0.416667,40.0000\n0.900000,2.0000\n",
    "wide peak table": HEAD + rows() + "\n1,0.41,40\n2,0.9,2\n",
    "statistics after": HEAD + rows() + "Mean,5.3\nMax,42.1\n",
    "total after": HEAD + rows() + ",640.3\n",
    "checksum after": HEAD + rows() + "\n48213\n",
    "section that continues the count": HEAD + rows() + "Peak,Height\n1,40.0\n",
    "stray pair after": HEAD + rows() + "\n120,1\n",
    "tabs that align": "time_min\tsignal\n"
    + rows(TAB, slice(50))
    + rows("{t:.6f}\t\t{y}", slice(50, None)),
    "event between": HEAD + around("Valve switched\n"),
    "comment between": HEAD + around("# lamp 2\n"),
    "page break": HEAD + around("\f\nPage 2\n" + HEAD),
    "units row": "Time,Signal\nmin,mV\n" + rows(),
    "bracketed units row": "t\tI\n[min]\t[mV]\n" + rows(TAB),
    "wrapped names": '"Time\n(min)","Signal\n(mV)"\n' + rows(),
    "rule under names": "Time (min)  Signal\n----------  ------\n" + rows(SPACE),
    "numbered channel": "Time (min),254\n" + rows(),
    "index first": "No.,time_min,signal\n" + rows("{n},{t:.6f},{y:.4f}"),
    "index named #": "#  time_min  Signal (µV)  Note\n" + rows("{n}  {t:.6f}  {y:.4f}  ok"),
    "index named #, one space": "# signal time_min Step (s)\n" + rows("{n} {y} {t:.6f} 0.5"),
    "index last": "time_min,signal,scan\n" + rows("{t:.6f},{y:.4f},{n}"),
    "pandas": pd.DataFrame({"time_min": TIME, "signal": SIGNAL}).to_csv(),
    "R": '"time_min" "signal"\n' + rows('"{n}" {t:.6f} {y:.4f}'),
    "text columns": "id,time_min,note,signal\n" + rows('A{n},{t:.6f},"ok, fine",{y:.4f}'),
    "constant column": "time_min,flow,signal\n" + rows("{t:.6f},1.25,{y:.4f}"),
    "date column": "date,time_min,signal\n" + rows("03.02.2021,{t:.6f},{y:.4f}"),
    "two time columns": "time_min,time_s,signal\n" + rows("{t:.6f},{s:.1f},{y:.4f}"),
    "clock and elapsed time": "clock,t (min),y\n" + rows("{at:%H:%M:%S},{t:.6f},{y:.4f}"),
    "rare remark": "time_min,signal,remark\n" + around(f"0.5,{SIGNAL[60]},spike\n", replaced=1),
    "three decimals": HEAD + rows("{t:.3f},{y:.4f}"),
    "stamps repeat": HEAD + rows("{t:.2f},{y:.4f}"),
    "three digits": HEAD + rows("{t:.3g},{y:g}"),
    "Fortran": "time_min signal\n" + rows("{t:+.6E} {y:+.6E}").replace("E", "D"),
    "units in cells": "time,signal\n" + rows("{t:.6f} min,{y:.4f} mV"),
    "newest first": HEAD + "".join(reversed(rows().splitlines(keepends=True))),
    "in rows": pd.DataFrame({"time_min": TIME, "signal": SIGNAL}).T.to_csv(header=False),
}


@pytest.mark.parametrize("form", IN_MINUTES)
def test_forms_with_a_time_column(read, form):
    recording = read(IN_MINUTES[form])
    np.testing.assert_array_equal(recording.samples, SIGNAL)
    assert (recording.dt, recording.unit) == (pytest.approx(DT, rel=1e-12), "min")


OTHERS = {
    "no names": (rows(), DT),
    "no names, tabs, commas": (rows(TAB, comma=True), DT),
    "no names, spaces, commas": (rows(SPACE, comma=True), DT),
    "no names, time last": (rows("{y:.4f},{t:.6f}"), DT),
    "no names, index and step": (rows("{n}\t{t:.6f}\t0.5\t{y:.4f}"), DT),
    "no names, count above": ("120\n" + rows(SPACE), DT),
    "no names, size above": ("120 2\n" + rows(SPACE), DT),
    "one column, count above": ("120\n" + rows("{y:.4f}"), None),
    "one column, count below": (rows("{y:.4f}") + "\n120\n", None),
    "settings beside": (
        "Length,120,,"
        + rows(part=slice(1))
        + "Gain,2.5,,"
        + rows(part=slice(1, 2))
        + rows(",,,{t:.6f},{y:.4f}", slice(2, None)),
        DT,
    ),
    "no names, numbers above": ("120,0.5\n\n" + rows(), DT),
    "no names, settings above": ("Sample,Mix\nPoints,120\n" + rows(), DT),
    "no names, rounded steps": (
        pd.DataFrame([TIME.round(3), np.diff(TIME.round(3), prepend=0).round(3), SIGNAL]).T.to_csv(
            header=False, index=False
        ),
        DT,
    ),
    "pandas without names": (pd.DataFrame(np.c_[TIME, SIGNAL]).to_csv(index=False), DT),
    "pandas series": (pd.Series(SIGNAL).to_csv(), None),
    "one column": (rows("{y:.4f}"), None),
    "one column, named": ("Points\n120\nGain\n1.5\nsignal\n" + rows("{y:.4f}"), None),
    "one column, commas": (rows("{y:.4f}", comma=True), None),
    "one column, comma in name": ("Signal, mV\n" + rows("{y:.4f}", comma=True), None),
    "one column, quoted commas": ("y\n" + rows('"{y:.4f}"', comma=True), None),
    "one row": (",".join(map(str, SIGNAL)), None),
    "index only": ("frame,signal\n" + rows("{n},{y:.4f}"), None),
    "labels only": ("well,signal\n" + rows("A{n},{y:.4f}"), None),
    "ISO stamps": ("when,y\n" + rows("{at:%Y-%m-%dT%H:%M:%S.%f}Z,{y:.4f}"), 0.5),
    "US stamps": ("when,y\n" + rows("{at:%m/%d/%Y %I:%M:%S.%f %p},{y:.4f}"), 0.5),
    "date and clock": ("Date;Time;y\n" + rows("{at:%d.%m.%Y};{at:%H:%M:%S.%f};{y:.4f}"), 0.5),
    "stamps among spaces": (rows("{at:%Y-%m-%d %H:%M:%S.%f} {y:.4f}"), 0.5),
    "whole seconds": ("Time,y\n" + rows("{at:%H:%M:%S},{y:.4f}"), 0.5),
    "Unix time": (pd.DataFrame({"timestamp": 1.7e9 + TIME * 60, "y": SIGNAL}).to_csv(), 0.5),
}


@pytest.mark.parametrize("form", OTHERS)
def test_other_forms(read, form):
    content, dt = OTHERS[form]
    recording = read(content)
    np.testing.assert_array_equal(recording.samples, SIGNAL)
    assert recording.dt == (dt and pytest.approx(dt, rel=1e-12))


@pytest.mark.parametrize("mark", ["", "n.a.", "NaN", "N/A", "#DIV/0!", "-", "null"])
@pytest.mark.parametrize("gaps", [[0, 1], [60], [N - 1], list(range(5, 100))], ids=len)
@pytest.mark.parametrize("separator", [",", "\t"])
def test_gaps_keep_their_place(read, mark, gaps, separator):
    cells = [mark if k in gaps else y for k, y in enumerate(SIGNAL)]
    text = HEAD + "".join(f"{t:.6f},{y}\n" for t, y in zip(TIME, cells, strict=True))
    expected = SIGNAL.copy()
    expected[gaps] = np.nan
    np.testing.assert_array_equal(read(text.replace(",", separator)).samples, expected)


def test_gaps_in_a_single_column(read):
    values = pd.Series([1.5, np.nan, 0.25, 3.5], name="y")
    for mark in ("", "n.a."):
        np.testing.assert_array_equal(read(values.to_csv(index=False, na_rep=mark)).samples, values)


@pytest.mark.parametrize(
    "cells",
    [
        ["1.234,5", "987,25", "12.000,0"],
        ["1,234.5", "987.25", "12,000"],
        ["1\u00a0234,5", "987,25", "12\u00a0000"],
        ["1'234.5", "987.25", "12'000"],
    ],
)
def test_thousands_separators(read, cells):
    text = "time;y\n" + "".join(f"{k};{cell}\n" for k, cell in enumerate(cells))
    assert read(text).samples.tolist() == [1234.5, 987.25, 12000]


def test_whole_numbers_and_commas(read):
    counts = [int(y * 10) for y in SIGNAL]
    pairs = "".join(f"{k},{count}\n" for k, count in enumerate(counts))
    assert read(pairs).samples.tolist() == counts
    assert read("3,5\n1,25\n", decimal=",").samples.tolist() == [3.5, 1.25]
    assert read("3,5\n1,25\n2,7\n", decimal=".").samples.tolist() == [[3, 1, 2], [5, 25, 7]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + rows(skip=[60]), "unevenly sampled.* line 62"),
        (HEAD + rows(skip=[1]), "unevenly sampled.* line 3"),
        (rows(skip=range(40, 70)), "unevenly sampled.* line 41"),
        (HEAD + rows(part=slice(40)) + "\n" + rows(part=slice(70, None)), "unevenly sampled"),
        ("time,y\n" + rows("{k}0,{y}", skip=[60]), "unevenly sampled"),
        ("frame,y\n" + rows("{k},{y}", skip=[60]), "unevenly sampled"),
        (HEAD + around(rows(part=slice(59, 60))), "unevenly sampled"),
        (HEAD + rows() + rows(), "unevenly sampled"),
        (HEAD + around("0.5,OVER\n", replaced=1), "line 62: 'OVER'"),
        (HEAD + around("half,2.0\n", replaced=1), "line 62: 'half'"),
        (HEAD + around("0.5,inf\n", replaced=1), "line 62: .* not finite"),
        (HEAD + around("0.5,1,234.5\n", replaced=1), "line 62 has 3 cells"),
        (HEAD + around("0.0,about 2.1\n", at=0, replaced=1), "line 2: 'about 2.1'"),
        (HEAD + around("about 0.0,2.1\n", at=0, replaced=1), "line 2: 'about 0.0'"),
        ("y\n" + around("OVER\n", "{y:.4f}"), "line 62: 'OVER'"),
        ("t;y\n" + around("0.5;2,25\n", SEMI, replaced=1), "line 62: '2,25'.* decimal mark"),
        (HEAD + rows(comma=True), "both separator and decimal mark"),
        ("3,5\n1,25\n", "one number or two"),
        ("time\ty\n0\t987\n1\t1,234\n2\t12\n", "thousands separator"),
        ("time;y\n0;987\n1;1.234\n2;12\n", "thousands separator"),
        (HEAD + rows() + "\n[B]\n" + HEAD + rows(), "2 blocks.* 2-121, 125-244"),
        (HEAD + rows()[:-12], "truncated"),
        ("Points\t120\n" + rows(TAB, slice(100)), "truncated.* 120 points"),
        ("time_min,step\n" + rows("{t:.6f},0.5"), "no column holds a signal"),
        (rows("{t:.6f}"), "no column holds a signal"),
        (HEAD, "no rows of numbers"),
        (bytes(range(256)) * 8, "not a text table"),
        ((HEAD + rows()).encode("utf-16")[:-1], "truncated"),
        ("t,a,t,b\n" + rows("{t:.6f},{y},{s:.1f},{y}"), "different times"),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_what_is_unclear_is_refused_by_its_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_options_settle_what_is_unclear(read):
    assert read(HEAD + rows(skip=[60]), dt=0.25).dt == 0.25
    twice = HEAD + rows(part=slice(50)) + "\n[B]\n" + HEAD + rows()
    np.testing.assert_array_equal(read(twice, lines=(54, None)).samples, SIGNAL)
    pairs = "t,a,t,b\n" + rows("{t:.6f},{y},{s:.1f},{y}")
    assert read(pairs, columns="B").dt == read(pairs, columns=4).dt == 0.5
    assert read(("t,Žár\n" + rows()).encode("cp852"), encoding="cp852").names == ("Žár",)
    with pytest.raises(ValueError, match="no column 'c'; the columns are 1 t, 2 a"):
        read(pairs, columns="c")


def test_several_signals_and_a_dead_one(read):
    recording = read("time (ms),a,dead,b\n" + rows("{k},{y},0,-{y}"))
    np.testing.assert_array_equal(recording.samples, [SIGNAL, 0 * SIGNAL, -SIGNAL])
    assert (recording.names, recording.dt_seconds) == (("a", "dead", "b"), 0.001)
    assert "'a', 'dead', 'b'; time from 'time (ms)'" in recording.notes[0]


def test_a_wide_matrix_needs_its_axis(read):
    matrix = np.random.default_rng(1).normal(size=(20, 50))
    text = memory.StringIO()
    np.savetxt(text, matrix)
    with pytest.raises(ValueError, match="--axis"):
        read(text.getvalue())
    np.testing.assert_array_equal(read(text.getvalue(), axis=1).samples, matrix)
    np.testing.assert_array_equal(read(text.getvalue(), axis=0).samples, matrix.T)


@pytest.mark.parametrize(
    ("content", "taps"),
    [
        ("1\n2\n3\n4\n5\n", [1, 2, 3, 4, 5]),
        ("1 1 1", [1, 1, 1]),
        ("1,2,1", [1, 2, 1]),
        ("1", [1]),
        ("tap\n0,5\n1\n-0,25\n", [0.5, 1, -0.25]),
        ("0,5;1;-0,25", [0.5, 1, -0.25]),
        ("k,h\n0,0.5\n1,1\n2,0.25\n", [0.5, 1, 0.25]),
        ("0.5 # early\n1\n0.25 # late\n", [0.5, 1, 0.25]),
    ],
)
def test_kernels(read, content, taps):
    assert read(content, io.read_kernel).samples.tolist() == taps


def test_one_kernel_of_several(read):
    taps = read("a,b\n1,5\n3,2\n2,9\n", io.read_kernel, columns="b").samples
    assert taps.ravel().tolist() == [5, 2, 9]


@pytest.mark.parametrize("bad", ["n.a.", "1.5x", "about 1.5"])
@pytest.mark.parametrize("line", [1, 2, 3])
def test_a_kernel_has_no_gaps(read, bad, line):
    lines = ["tap", "0.5", "1", "0.25", "0.125"]
    lines[line] = bad
    with pytest.raises(ValueError, match=f"line {line + 1}"):
        read("\n".join(lines), io.read_kernel)


@pytest.mark.parametrize(
    ("content", "message"),
    [("time,h\n0.1,\n0.2,\n0.3,\n", "no column holds"), ("about 0.5,1,0.25,0.1", "about 0.5")],
)
def test_other_numbers_are_not_taken_for_the_kernel(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, io.read_kernel)


def test_a_grid_keeps_every_column(read):
    assert read("0 1 2\n0 2 2\n0 3 2\n", io.read_image).samples.tolist() == [
        [0, k, 2] for k in (1, 2, 3)
    ]


def test_written_names_stay_text_and_come_back(read, tmp_path):
    names = ["=1+1", "+A", "-B", "@C", "254", "1-2", "µV, raw"]
    frame = pd.DataFrame({"time (min)": TIME, **dict.fromkeys(names, SIGNAL)})
    recording = read(frame.to_csv(index=False))
    io.write(tmp_path / "out.csv", recording.samples / 3, recording)
    header = next(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert header == ["time (min)", *(f"'{name}" for name in names[:-1]), names[-1]]
    assert io.read(tmp_path / "out.csv").names == tuple(names)
    written = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1, encoding="utf-8")
    np.testing.assert_array_equal(written.T, [TIME, *recording.samples / 3])


def test_the_instrument_export_equals_the_clean_table():
    clean = np.loadtxt(shared_file("tables/peaks.csv"), delimiter=",", skiprows=1)
    recording = io.read(shared_file("tables/peaks_instrument_export.txt"))
    np.testing.assert_array_equal(recording.samples, clean[:, 1])
    assert recording.dt == io.read(shared_file("tables/peaks.csv")).dt == pytest.approx(1 / 120)
