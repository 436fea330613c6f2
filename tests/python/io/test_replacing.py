"""Files are replaced all together or not at all, and nobody gains access to them."""

import errno
import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from maxsparse import io

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
Y = np.random.default_rng(0).standard_normal(200)


@pytest.fixture(autouse=True)
def _in_a_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def refuse(*_):
    raise OSError(errno.EPERM, "Operation not permitted")


def test_files_take_their_names_at_the_end():
    with io.together():
        io.write("a.npy", Y)
        with io.together():
            io.write("b.npy", 2 * Y)
        assert not list(Path().glob("?.npy"))
    assert sorted(contents()) == ["a.npy", "b.npy"]
    np.testing.assert_array_equal(np.load("b.npy"), 2 * Y)


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("failure", [OSError(errno.EBUSY, "Busy"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing", ["out.npy", "spikes.csv", "plot.svg"])
def test_a_failed_rename_undoes_the_others(command, monkeypatch, failing, failure, has_links):
    np.save("in.npy", Y)
    for name in ("out.npy", "spikes.csv"):
        Path(name).write_text(f"yesterday's {name}")
    before, replace = contents(), Path.replace

    def replace_or_fail(self, target):
        if target.name == failing and ".part" in self.name:
            raise failure
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", replace_or_fail)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    done = command(
        "deconvolve in.npy -o out.npy --spikes spikes.csv --plot plot.svg --kernel exp:1 --lam 1"
    )
    assert (done.out, contents()) == ("", before)
    assert (failing if isinstance(failure, OSError) else "interrupted") in done.err


@pytest.mark.parametrize("failing", range(2))
def test_a_full_disk_replaces_nothing(command, monkeypatch, failing):
    np.save("in.npy", Y)
    for name in ("out.npy", "spikes.csv"):
        Path(name).write_text("yesterday")
    before, calls = contents(), iter(range(2))
    monkeypatch.setattr(os, "fsync", lambda _: next(calls) == failing and refuse())
    done = command("deconvolve in.npy -o out.npy --spikes spikes.csv --kernel exp:1 --lam 1")
    assert (done.status, contents()) == (1, before)
    assert ("out.npy", "spikes.csv")[failing] in done.err


@posix_only
@pytest.mark.parametrize("name", ["out.npy", "out.sgy", "out.csv"])
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_a_draft_is_private(name, mode):
    like = io.Recording(Y.reshape(2, -1), 0.004)
    Path(name).touch()
    Path(name).chmod(mode)
    with io.writing(name, like) as append:
        append(like.samples, like)
        assert [path.stat().st_mode & 0o777 for path in Path().glob(".*")] == [0o600]
    assert Path(name).stat().st_mode & 0o777 == mode


@posix_only
def test_a_new_file_has_the_usual_mode():
    Path("usual").touch()
    io.write("out.npy", Y)
    assert Path("out.npy").stat().st_mode == Path("usual").stat().st_mode


@posix_only
@pytest.mark.parametrize("is_member", [True, False])
def test_the_group_is_kept_or_gains_nothing(monkeypatch, is_member):
    path = Path("out.npy")
    path.touch()
    own = path.stat().st_gid
    if not (others := ({1, 2} if os.geteuid() == 0 else set(os.getgroups())) - {own}):
        pytest.skip("needs a second group")
    os.chown(path, -1, min(others))
    path.chmod(0o640)
    if not is_member:
        monkeypatch.setattr(os, "chown", refuse)
    io.write(path, Y)
    expected = (min(others), 0o640) if is_member else (own, 0o600)
    assert (path.stat().st_gid, path.stat().st_mode & 0o777) == expected


@posix_only
@pytest.mark.parametrize("flags", ["-o loop.csv", "-o loop.csv/a.csv", "-o a.csv --plot loop.png"])
def test_a_link_to_itself(command, flags):
    np.save("in.npy", Y)
    for name in ("loop.csv", "loop.png"):
        Path(name).symlink_to(name)
    done = command(f"denoise in.npy {flags}")
    assert done.status == 1
    assert done.err.endswith("the links lead in a circle\n")


@pytest.mark.parametrize("kind", ["traces", "spectrogram"])
def test_names_stay_text(command, kind):
    header = "depth ($^$\x1bc),left\x9b\u202e$_$\uffff"
    np.savetxt("in.csv", np.c_[np.arange(200) / 10, Y], "%.3f", ",", "\n", header, "", "", "utf8")
    done = command(f"denoise in.csv -o 'a\x07.csv' --plot p.svg --plot-kind {kind}")
    refused = command("denoise in.csv -o out.csv --column green")
    assert r"0.1 $^$\x1bc apart" in done.out
    assert r"left\x9b\u202e" in refused.err
    assert (done.out + done.err + refused.err).replace("\n", "").isprintable()
    assert ElementTree.parse("p.svg").getroot().tag.endswith("svg")
