"""Absurd flags, the machine's limits, and the threshold rules."""

import math
from pathlib import Path

import numpy as np
import pytest

import maxsparse as ms
from maxsparse import _checks, _machine

Y = np.random.default_rng(0).laplace(size=(16, 24))
RULES = ("soft", "hard", "garrote", "firm", "scad", "log", "atan", "rational", "exp", "pq")
NUMBERS = ("0", "-1", "5e-324", "1e-200", "1e308", "nan", "inf", "9" * 30, "²")
DECONVOLVE = "deconvolve in.npy -o out.npy --method lasso --spikes s.csv --kernel"


@pytest.mark.parametrize("rule", RULES)
def test_threshold_rules(command, rule):
    np.save("in.npy", Y)
    assert command(f"denoise in.npy -o out.npy --method {rule} --sigma 0.5").status == 0
    expected = ms.denoise(Y, "db4", method=ms.Shrink(rule), sigma=0.5, axis=-1).signal
    np.testing.assert_array_equal(np.load("out.npy"), expected)
    assert rule in command("denoise in.npy -o out.npy --method none").err


@pytest.mark.parametrize(
    "line",
    [
        *(f"{DECONVOLVE} {kernel}:@ --dt 0.004" for kernel in ("ricker", "gauss", "exp")),
        f"{DECONVOLVE} exp:2,@",
        f"{DECONVOLVE} taps.npy --origin @",
        *(f"{DECONVOLVE} taps.npy --{flag} @" for flag in ("dt", "baseline", "lam", "sigma")),
        *(f"{DECONVOLVE} taps.npy --{flag} @" for flag in ("axis", "threads")),
        *(f"denoise in.npy -o out.{end} --method soft --dt @" for end in ("sgy", "wav", "csv")),
        *(f"deblur in.npy -o out.npy --frame dct --psf {psf}:@" for psf in ("gauss", "disk")),
        "denoise in.csv -o out.npy --method soft --lines @-",
        "denoise in.csv -o out.npy --method soft --column @",
    ],
)
def test_any_number_gives_a_result_or_one_clear_line(command, line):
    np.save("in.npy", Y)
    np.save("taps.npy", [1, 0.5])
    np.savetxt("in.csv", Y.T)
    for number in NUMBERS:
        done = command(line.replace("@", number))
        assert "unexpected" not in done.err, number
        assert "encountered in" not in done.err, number
        assert done.status == 0 or done.err.count("\n") == 1, number


@pytest.mark.parametrize("encoding", ["rot13", "hex", "idna", "undefined", "punycode", "''"])
def test_a_codec_that_is_no_code_page(command, encoding):
    np.savetxt("in.csv", Y.T)
    done = command(f"denoise in.csv -o out.npy --method soft --encoding {encoding}")
    assert "unexpected" not in done.err
    assert done.err.count("\n") == done.status


def lay_out(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("0::/pod/job", {"pod/cpu.max": "50000 100000", "pod/job/cpu.max": "max 100000"}, 0.5),
        (
            "3:cpu,cpuacct:/docker/a",
            {"cpu/cpu.cfs_quota_us": "300", "cpu/cpu.cfs_period_us": "100"},
            3,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, math.inf),
        ("", {}, math.inf),
    ],
)
def test_threads_respect_a_cpu_quota(monkeypatch, tmp_path, groups, files, quota):
    lay_out(tmp_path, {"proc/self/cgroup": groups})
    lay_out(tmp_path / "sys/fs/cgroup", files)
    monkeypatch.setattr(_machine, "ROOT", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert _checks.thread_count(None) == math.ceil(min(quota, 64))
    assert _checks.thread_count(7) == 7


@pytest.mark.skipif(math.isinf(_machine.free_memory()), reason="the system gives no figure")
@pytest.mark.parametrize("line", ["denoise in.npy --image", "deblur in.npy --psf gauss:1"])
def test_an_image_too_large_for_the_memory(command, monkeypatch, tmp_path, line):
    lay_out(tmp_path, {"proc/self/cgroup": "0::/", "sys/fs/cgroup/memory.max": "2000000"})
    monkeypatch.setattr(_machine, "ROOT", tmp_path)
    np.save("in.npy", np.tile(Y, (4, 4)))
    done = command(f"{line} -o out.npy --frame db4")
    assert (done.status, Path("out.npy").exists()) == (1, False)
    assert "MB of memory, and 2 MB are free; --frame dct" in done.err
    assert command(f"{line} -o out.npy --frame dct").status == 0
