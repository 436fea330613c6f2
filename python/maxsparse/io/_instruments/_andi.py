"""ANDI (AIA) netCDF: ASTM E1947 for chromatography, and the total ion current of E2077."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._instruments import _body
from maxsparse.io._sampling import Values

# What ANDI writes for a number that it does not know, and netCDF for one that was never written.
_UNKNOWN, _UNWRITTEN = -9999, 9.9e36


def recognises(start: bytes) -> bool:
    return start[:4] in (b"CDF\x01", b"CDF\x02")


def contents(path: Path) -> Contents:
    from scipy.io import netcdf_file

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # From memory, a length in a damaged header cannot ask for more than the file holds.
            file = netcdf_file(io.BytesIO(path.read_bytes()), "r", mmap=False)
    except Exception as error:  # SciPy fails in many ways on a damaged header.
        raise ValueError(f"truncated or damaged netCDF ({error})") from None
    with file:
        if "ordinate_values" in file.variables:
            channel = _detector(file)
        elif {"total_intensity", "scan_acquisition_time"} <= file.variables.keys():
            axis = Axis(_values(file, "scan_acquisition_time"), "s")
            unit = _text(file.variables["total_intensity"], "units")
            channel = Channel("TIC", axis, _values(file, "total_intensity"), unit or None)
        else:
            raise ValueError(
                "this netCDF file is no ANDI chromatogram: it has neither ordinate_values nor "
                "total_intensity"
            )
    if len(channel.values) != len(channel.axis.values):
        raise ValueError(f"has {len(channel.values)} values and {len(channel.axis.values)} times")
    return Contents("ANDI file", [channel] if len(channel.values) else [])


def _detector(file: Any) -> Channel:
    values = _values(file, "ordinate_values")
    if _text(file.variables["ordinate_values"], "uniform_sampling_flag").upper().startswith("N"):
        times = _values(file, "raw_data_retention")
    else:
        step = _scalar(file, "actual_sampling_interval")
        if not step > 0:
            raise ValueError(f"actual_sampling_interval must be above 0, got {step}")
        times = np.nan_to_num(_scalar(file, "actual_delay_time")) + step * np.arange(len(values))
    along = _text(file, "retention_unit") or "s"
    return Channel(
        _text(file, "detector_name"),
        Axis(times, _names.unit_of(along) or along),
        values,
        _body.value_unit(_text(file, "detector_unit")),
    )


def _text(owner: Any, name: str) -> str:
    value = getattr(owner, name, b"")
    return value.split(b"\0")[0].decode("latin-1").strip() if isinstance(value, bytes) else ""


@np.errstate(all="ignore")
def _values(file: Any, name: str) -> Values:
    variable = file.variables.get(name)
    if variable is None or variable.data.ndim != 1 or variable.data.dtype.kind not in "if":
        raise ValueError(f"{name} must be one row of numbers")
    stored = variable.data.astype(np.float64)
    is_gap = (stored > _UNWRITTEN) | (stored == _attribute(variable, "_FillValue", np.nan))
    scaled = stored * _attribute(variable, "scale_factor", 1) + _attribute(
        variable, "add_offset", 0
    )
    return np.where(is_gap, np.nan, scaled)


def _attribute(variable: Any, name: str, default: float) -> float:
    value = np.asarray(getattr(variable, name, default))
    if value.size != 1 or value.dtype.kind not in "if":
        raise ValueError(f"{name} must be one number, got {value}")
    return float(value.item())


def _scalar(file: Any, name: str) -> float:
    """NaN if it is not known. A float32 stands for its shortest decimal: 0.4, not 0.40000001."""
    data = file.variables[name].data.ravel() if name in file.variables else np.empty(0)
    value = float(str(data[0])) if data.size and data.dtype.kind in "if" else np.nan
    return value if value != _UNKNOWN and abs(value) < _UNWRITTEN else np.nan
