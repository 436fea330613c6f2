"""Whatever a table or a kernel argument holds, the answer is a result or one clear error."""

import contextlib
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import maxsparse as ms
from maxsparse import io
from maxsparse.cli import main

NUMBERS = [
    "0",
    "1",
    "-2",
    "3.5",
    "4,5",
    "1e3",
    "1e999",
    "1e-320",
    "nan",
    "inf",
    "12:30",
    "1.000,5",
    "٣",
]
NOISE = [*',;\t \n\r"#', "\r\n", "n.a.", "time", "ms", "\ufeff", "\0", "é", "2024-01-31"]
briefly = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])


@briefly
@given(
    st.lists(st.tuples(st.integers(0, 200), st.sampled_from(NUMBERS + NOISE)), max_size=12),
    st.integers(0, 12),
    st.sampled_from(["utf-8", "utf-16", "utf-16-le", "cp1252"]),
)
def test_damaged_tables(tmp_path, insertions, rows, encoding):
    text = "time,signal\n" + "".join(f"{k / 2},{k * k % 7}.25\n" for k in range(rows))
    for place, piece in insertions:
        text = text[: place % (len(text) + 1)] + piece + text[place % (len(text) + 1) :]
    (tmp_path / "table.csv").write_bytes(text.encode(encoding, "replace"))
    with contextlib.suppress(ValueError):
        assert io.read(tmp_path / "table.csv").samples.size > 0


@settings(briefly, max_examples=60)
@given(
    st.sampled_from(["ricker:", "gauss:", "exp:", "ar", "auto", ""]),
    st.lists(st.sampled_from([*NUMBERS, ",", ":", " "]), max_size=3),
)
def test_kernel_arguments(tmp_path, monkeypatch, capsys, prefix, pieces):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", np.random.default_rng(0).laplace(size=64))
    options = [
        f"--kernel={prefix}{''.join(pieces)}",
        "--dt",
        "0.1",
        "--method",
        "lasso",
        "--lam",
        "1",
    ]
    monkeypatch.setattr(
        sys, "argv", ["maxsparse", "deconvolve", "in.npy", "-o", "out.npy", *options]
    )
    with pytest.raises(SystemExit) as stop:
        main()
    errors = capsys.readouterr().err.splitlines()
    assert len(errors) == 1 if stop.value.code else np.isfinite(np.load("out.npy")).all()


@briefly
@pytest.mark.filterwarnings("ignore::maxsparse.ConvergenceWarning")
@pytest.mark.filterwarnings("ignore::maxsparse.NoiseWarning")
@given(
    st.lists(st.floats(), max_size=6), st.lists(st.floats(-2, 2), max_size=3), st.integers(-1, 3)
)
def test_kernel_coefficients(b, a, origin):
    with contextlib.suppress(ValueError):
        result = ms.deconvolve(
            [1, -2, 0, 5.0], ms.Kernel(b, [1, *a], origin), method=ms.IMSC(bound="barrier")
        )
        assert np.isfinite([*result.x, *result.fit, result.optimality]).all()
