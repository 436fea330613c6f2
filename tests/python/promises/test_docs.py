"""The code in the README, the docs and the examples runs."""

import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import maxsparse as ms
from maxsparse import io

ROOT = Path(__file__).resolve().parents[3]
TEXTS = {p: p.read_text("utf-8") for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
PAGES = [page for page, text in TEXTS.items() if "```python" in text]
COMMAND = r"^(?:\.venv/bin/)?maxsparse (\w+ .* -o .*)"
# Those with a scheduler need a cluster, which test_dask.py has.
COMMANDS = {
    " ".join(line.split())
    for text in TEXTS.values()
    for line in re.findall(COMMAND, text.replace("\\\n", ""), re.MULTILINE)
    if "--scheduler" not in line
}
GALLERY = sorted(ROOT.glob("examples/gallery/*.py"))


@pytest.fixture(autouse=True)
def _closed_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks(page, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", TEXTS[page], re.DOTALL):
        exec(block, names)
    assert "ms" in names


@pytest.mark.parametrize("line", sorted(COMMANDS))
def test_commands(command, line):
    rng = np.random.default_rng(0)
    response = ms.operators.Convolution(ms.Kernel.exponential(10, 2), 1200)
    y = 0.2 * (response @ rng.poisson(0.01, 1200)) + rng.normal(0, 0.01, 1200)
    io.write("line.sgy", y, io.Recording(y, 0.004))
    io.write("run.csv", y, io.Recording(y, 0.01, unit="min"))
    io.write("speech.wav", y, io.Recording(y, 1 / 8000))
    np.savez("cell.npz", dff=y, fps=30)
    io.write("cells.tif", y.reshape(30, 40))
    io.write("bead.tif", np.outer([1.0, 2, 1], [1, 2, 1]))
    done = command(line)
    assert (done.status, done.err) == (0, "")
    for name in re.findall(r"(?:-o|--plot|--spikes|--events) (\S+)", line):
        assert Path(name).stat().st_size > 0


def test_the_reference_lists_every_public_name():
    listed = set(re.findall(r"`(\w+)`", TEXTS[ROOT / "docs" / "python.md"]))
    fields = ms.audio, ms.calcium, ms.images, ms.peaks, ms.seismic, ms.sklearn
    for module in (ms, ms.operators, ms.penalties, io, *fields):
        assert set(module.__all__) <= listed


def test_demo(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(sys, "argv", ["demo.py", str(tmp_path / "demo.png")])
    runpy.run_path(str(ROOT / "examples" / "demo.py"))
    errors = dict(re.findall(r"^(L1|IMSC) .* (\d\.\d{3}) ", capsys.readouterr().out, re.MULTILINE))
    assert float(errors["IMSC"]) < 0.7 * float(errors["L1"])
    assert (tmp_path / "demo.png").stat().st_size > 0


@pytest.mark.parametrize("script", GALLERY, ids=lambda script: script.stem)
def test_gallery(script, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(sys, "argv", [script.name, str(tmp_path / "picture.png")])
    runpy.run_path(str(script))
    assert plt.imread(tmp_path / "picture.png").std() > 0
    page = TEXTS[ROOT / "docs" / "gallery.md"]
    assert f"gallery/{script.name})" in page
    assert f"(gallery/{script.stem}.png)" in page
    if script.stem == "inverse_problems":
        errors = re.findall(r"relative error (\S+)", capsys.readouterr().out)
        assert len(errors) == 3
        assert max(map(float, errors)) < 0.2


def test_the_readme_links_to_every_page():
    links = re.findall(r"\]\(([^)#]+)", TEXTS[ROOT / "README.md"])
    linked = {ROOT / link for link in links}
    assert [path for path in linked if not path.exists()] == []
    assert set(ROOT.glob("docs/*.md")) <= linked


def test_the_version_is_the_same_everywhere():
    version = re.search(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text("utf-8"), re.M)[1]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\n## {version}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
