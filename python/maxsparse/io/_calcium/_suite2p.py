"""suite2p's results: a folder for each plane, and the `Fall.mat` that it saves for MATLAB."""

import math
import pickle
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from maxsparse.io import _mat, _npy
from maxsparse.io._choices import Choices
from maxsparse.io._files import naming
from maxsparse.io._recording import Recording

NEUROPIL = 0.7
# Each holds the rate per plane as "fs". From suite2p 1.0 on, a folder may have only the second.
_SETTINGS = ("ops.npy", "settings.npy")


def read_folder(path: Path, choices: Choices) -> Recording:
    choices.refuse("columns", "variable", "axis", "lines")
    folder = _plane(path)
    parts = []
    for name in ("F.npy", "Fneu.npy"):
        with naming(Path(name)):
            parts.append(_npy.read(folder / name, Choices(axis=-1)))
    found = _corrected(*parts)
    settings = next((folder / name for name in _SETTINGS if (folder / name).is_file()), None)
    if choices.dt is not None or settings is None:
        return found
    note = f"rate from {settings.name}"
    return replace(found, dt=1 / _rate_in(settings), notes=(*found.notes, note))


def _plane(path: Path) -> Path:
    """The folder itself, or the one result below it."""
    if (path / "F.npy").is_file():
        return path
    planes = sorted(file.parent for file in (*path.glob("*/F.npy"), *path.glob("suite2p/*/F.npy")))
    if not planes:
        raise ValueError("is a folder without the F.npy of suite2p")
    if len(planes) > 1:
        listed = ", ".join(str(plane.relative_to(path)) for plane in planes)
        raise ValueError(f"holds several results of suite2p; name one of them: {listed}")
    return planes[0]


def is_export(path: Path) -> bool:
    if path.suffix.lower() != ".mat":
        return False
    from scipy.io import whosmat

    try:
        return {"F", "Fneu"} <= {name for name, *_ in whosmat(str(path), appendmat=False)}
    except Exception:  # The reader of any .mat says what is wrong with it.
        return False


def read_export(path: Path, choices: Choices) -> Recording:
    choices.refuse("columns", "axis", "lines")
    return _corrected(
        *(_mat.read(path, replace(choices, variable=name, axis=-1)) for name in ("F", "Fneu"))
    )


def _corrected(cells: Recording, neuropil: Recording) -> Recording:
    if cells.samples.shape != neuropil.samples.shape:
        raise ValueError(f"F has shape {cells.samples.shape}, but Fneu {neuropil.samples.shape}")
    samples = cells.samples - NEUROPIL * neuropil.samples
    return Recording(samples, cells.dt, notes=(f"suite2p: F - {NEUROPIL} Fneu",))


class _Inert:
    """Stands for every class and function that a pickle names. It only keeps what it is given."""

    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *arguments: Any, **_: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __setitem__(self, key: Any, value: Any) -> None:
        """An ordered dictionary's entries are dropped."""

    def append(self, item: Any) -> None:
        """So are those of a list's subclass."""


class _InertUnpickler(pickle.Unpickler):
    """Imports nothing, so nothing that the file names can run."""

    def find_class(self, module: str, name: str) -> type[_Inert]:
        return _Inert


def _rate_in(path: Path) -> float:
    """The file is a dictionary, pickled as the one element of an array."""
    formats = np.lib.format
    try:
        with path.open("rb") as file:
            is_first = formats.read_magic(file) == (1, 0)
            (formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0)(file)
            rate = _number(_InertUnpickler(file, encoding="latin-1").load().state[-1][0]["fs"])
    except Exception:  # A damaged pickle can raise anything.
        rate = math.nan
    if not 0 < rate < math.inf:
        raise ValueError(f"{path.name} holds no frame rate 'fs' that can be read; give --rate HZ")
    return rate


def _number(value: Any) -> float:
    """Python's own, or one of NumPy's: a scalar or an array, each pickled as a type and bytes."""
    if not isinstance(value, _Inert):
        return float(value)
    kind, raw = value.arguments if value.state is None else value.state[2::2]
    raw = raw.arguments[0] if isinstance(raw, _Inert) else raw  # Protocol 2 encodes bytes as text.
    dtype = np.dtype(kind.arguments[0]).newbyteorder(kind.state[1])
    return float(
        np.frombuffer(raw.encode("latin-1") if isinstance(raw, str) else raw, dtype).item()
    )
