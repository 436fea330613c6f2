"""CaImAn's results and NWB files, both of which are HDF5."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io._arrays import MOST_COMPRESSION
from maxsparse.io._calcium._stamps import with_stamps
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording

# NWB has one type for a cell's fluorescence and for all that is derived from it.
_DERIVED = re.compile(r"(?i)neuropil(?!_?corr)|background|deconv|denois|event|spik|spks|chan2")


def claims(path: Path) -> bool:
    return path.suffix.lower() in (".hdf5", ".h5", ".hdf", ".nwb")


def read(path: Path, choices: Choices) -> Recording:
    import h5py

    choices.refuse("columns", "axis", "lines")
    path.stat()  # A missing file is not a damaged one.
    try:
        with h5py.File(path, "r") as file:
            if "estimates" in file:
                choices.refuse("variable")
                return _caiman(file)
            return _nwb(file, choices)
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


def _nwb(file: Any, choices: Choices) -> Recording:
    name = _series(file, choices.variable)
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


def _series(file: Any, wanted: str | None) -> str:
    """The one that is named, by the end of its path; or else the one ΔF/F or fluorescence."""
    names: list[str] = []
    file.visititems(lambda n, item: names.append(n) if _kind(item) == "RoiResponseSeries" else None)
    if not names:
        raise ValueError("has neither CaImAn's estimates nor an NWB RoiResponseSeries")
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
