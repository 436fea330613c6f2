"""HDF5: CaImAn's results, NWB, and a lab's own arrays."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io._arrays import MOST_COMPRESSION, read_variable
from maxsparse.io._calcium._layout import oriented
from maxsparse.io._calcium._stamps import with_stamps
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording

# NWB has one type for a cell's fluorescence and for all that is derived from it.
_DERIVED = re.compile(r"(?i)neuropil(?!_?corr)|background|deconv|denois|event|spik|spks|chan2")


def claims(path: Path) -> bool:
    return path.suffix.lower() in (".hdf5", ".h5", ".hdf", ".nwb")


def read(path: Path, choices: Choices) -> Recording:
    import h5py

    choices.refuse("columns", "lines")
    path.stat()  # A missing file is not a damaged one.
    try:
        with h5py.File(path, "r") as file:
            if "estimates" in file:
                choices.refuse("variable", "axis")
                return _caiman(file)
            if names := _responses(file):
                choices.refuse("axis")
                return _nwb(file, _series(file, names, choices.variable), choices)
            if "nwb_version" in file.attrs:
                raise ValueError("has no NWB RoiResponseSeries")
            return oriented(_plain(file, choices), choices)
    except (OSError, KeyError, RuntimeError) as error:
        raise ValueError(f"truncated, or not an HDF5 file ({error})") from None


def _numbers(group: Any, name: str) -> NDArray[Any] | None:
    """`None` if there are none. CaImAn writes the text "NoneType" for an empty field."""
    import h5py

    is_linked = isinstance(group.get(name, getlink=True), h5py.ExternalLink)
    item: Any = None if is_linked else group.get(name)
    is_array = isinstance(item, h5py.Dataset) and item.shape is not None
    if is_linked or (is_array and (item.external or item.is_virtual or item.file != group.file)):
        raise ValueError(f"{name!r} is stored in another file")
    if not is_array or item.dtype.kind not in "iuf":
        return None
    if item.nbytes > item.id.get_storage_size() * MOST_COMPRESSION:
        raise ValueError(f"truncated: {name!r} has shape {item.shape}, more than the file holds")
    return np.asarray(item[()])


def _interval(rate: Any) -> float | None:
    value = np.asarray(rate)
    is_rate = value.size == 1 and value.dtype.kind in "iuf" and 0 < value.item() < math.inf
    return 1 / float(value.item()) if is_rate else None


def _caiman(file: Any) -> Recording:
    """C is denoised already, and YrA is what it leaves of each cell's fluorescence."""
    denoised, rest = (_numbers(file, f"estimates/{name}") for name in ("C", "YrA"))
    if denoised is None:
        raise ValueError("CaImAn's estimates/C is empty")
    dt = _interval(_numbers(file, "params/data/fr"))
    if rest is None:
        return Recording(denoised, dt, notes=("CaImAn: C alone, since the file has no YrA",))
    if rest.shape != denoised.shape:
        raise ValueError(f"estimates/C has shape {denoised.shape}, but YrA {rest.shape}")
    return Recording(denoised + rest, dt, notes=("CaImAn: C + YrA",))


def _plain(file: Any, choices: Choices) -> Recording:
    """Groups stand for the structs of a `.mat` file."""
    paths, shapes = {}, {}

    def note(path: str, item: Any) -> None:
        if getattr(item, "shape", None) is not None and item.dtype.kind in "iuf":
            name = path.replace("/", ".")
            paths[name], shapes[name] = path, item.shape

    file.visititems(note)
    wanted = choices.variable and choices.variable.strip("/").replace("/", ".")
    return read_variable(
        shapes,
        lambda name: np.asarray(_numbers(file, paths[name])),
        replace(choices, variable=wanted),
    )


def _nwb(file: Any, name: str, choices: Choices) -> Recording:
    series = file[name]
    data = _numbers(series, "data")
    if data is None or data.ndim not in (1, 2):
        raise ValueError(f"{name} has no data of (frames, cells)")
    marks, cells = series["data"].attrs, _numbers(series, "rois")
    # Time comes first by the standard, but early writers put the cells there.
    is_turned = cells is not None and data.ndim == 2 and len(data) == cells.size != data.shape[1]
    samples = data if is_turned else data.T
    scale, offset = float(marks.get("conversion", 1)), float(marks.get("offset", 0))
    if math.isfinite(scale) and (scale, offset) != (1, 0):
        samples = scale * samples.astype(np.float64) + offset
    found = Recording(samples, notes=(f"NWB: {name}",))
    if choices.dt is not None:
        return found
    if (times := _numbers(series, "timestamps")) is not None:
        return with_stamps(found, times.astype(np.float64).ravel())
    if (start := _numbers(series, "starting_time")) is None:
        return found
    dt = _interval(series["starting_time"].attrs.get("rate"))
    return replace(found, dt=dt, start=float(np.nan_to_num(start.item())))


def _kind(item: Any) -> str:
    kind = item.attrs.get("neurodata_type", "")
    return kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)


def _responses(file: Any) -> list[str]:
    names: list[str] = []
    file.visititems(lambda n, item: names.append(n) if _kind(item) == "RoiResponseSeries" else None)
    return names


def _series(file: Any, names: list[str], wanted: str | None) -> str:
    """The one that is named, by the end of its path; or else the one ΔF/F or fluorescence."""
    if wanted is not None:
        chosen = [name for name in names if f"/{name}".endswith(f"/{wanted.strip('/')}")]
    elif len(names) == 1:
        chosen = names
    else:
        plain = [name for name in names if not _DERIVED.search(name)]
        chosen = [name for name in plain if _kind(file[name].parent) == "DfOverF"] or plain
    if len(chosen) != 1:
        raise ValueError(f"choose a series with --variable: {', '.join(names)}")
    return chosen[0]
