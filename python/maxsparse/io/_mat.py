"""MATLAB's `.mat` files: through SciPy, and through h5py for version 7.3."""

import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io import _arrays
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording

_HEADER = 128
_PLAIN_CLASSES = re.compile(r"|struct|double|single|logical|u?int\d+")


def read(path: Path, choices: Choices) -> Recording:
    import h5py

    if h5py.is_hdf5(path):
        try:
            with h5py.File(path, "r") as file:
                return _read_hdf5(file, choices)
        except (OSError, KeyError, RuntimeError) as error:
            raise ValueError(f"truncated, or not a .mat file ({error})") from None
    arrays = dict(_numeric(_load(path)))
    shapes = {name: array.shape for name, array in arrays.items()}
    return _arrays.read_variable(shapes, arrays.__getitem__, choices)


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    _check_lengths(path)
    damage = (MatReadError, OSError, ValueError, TypeError, IndexError, KeyError, zlib.error)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern objects, which are not read.
            return dict(loadmat(str(path), appendmat=False))
    except (*damage, MemoryError, OverflowError, NotImplementedError) as error:
        raise ValueError(f"truncated, or not a .mat file ({error})") from None


def _check_lengths(path: Path) -> None:
    """Each variable starts with its length, which SciPy would allocate unseen."""
    size = path.stat().st_size
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_HEADER)[-2:])
        while order and len(tag := file.read(8)) == 8:
            if file.seek(struct.unpack(f"{order}II", tag)[1], 1) > size:
                raise ValueError("truncated: a variable is longer than the file")


def _numeric(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """The arrays, with those in a struct as `struct.field`."""
    for name, value in variables.items():
        # SciPy gives objects and function handles as subclasses, which hold only bookkeeping.
        if name.startswith("__") or type(value) is not np.ndarray:
            continue
        if value.dtype.names and value.size == 1:
            fields = {field: value[field].item() for field in value.dtype.names}
            yield from _numeric(fields, f"{prefix}{name}.")
        elif value.dtype.kind in "biufc":
            yield prefix + name, value


def _read_hdf5(file: Any, choices: Choices) -> Recording:
    import h5py

    datasets = {}
    hidden = ["#"]

    def note(name: str, item: Any) -> None:
        if name.startswith(tuple(hidden)):
            return
        if not _is_plain(item.attrs):
            hidden.append(f"{name}/")
        elif isinstance(item, h5py.Dataset) and item.shape is not None and _is_number(item.dtype):
            datasets[name.replace("/", ".")] = item

    def load(name: str) -> NDArray[Any]:
        item = datasets[name]
        if item.external or item.is_virtual:
            raise ValueError(f"{name!r} is stored in another file")
        if item.nbytes > item.id.get_storage_size() * _arrays.MOST_COMPRESSION:
            raise ValueError(
                f"truncated: {name!r} has shape {item.shape}, more than the file holds"
            )
        array = np.asarray(item[()]).T  # MATLAB stores columns first.
        return array["real"] + 1j * array["imag"] if array.dtype.names else array

    file.visititems(note)
    return _arrays.read_variable({k: v.shape[::-1] for k, v in datasets.items()}, load, choices)


def _is_number(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "biufc" or dtype.names == ("real", "imag")


def _is_plain(marks: Any) -> bool:
    """Text, objects, and sparse or empty arrays are stored as numbers too, but are no samples."""
    kind = marks.get("MATLAB_class", "")
    kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
    is_special = "MATLAB_sparse" in marks or "MATLAB_object_decode" in marks
    return bool(_PLAIN_CLASSES.fullmatch(kind)) and not (is_special or marks.get("MATLAB_empty"))


def check(path: Path, like: Recording) -> None:
    if like.samples.size * (4 if like.samples.dtype == np.float32 else 8) >= 2**31:
        raise ValueError("a variable in this format holds under 2 GB; write .npy")


def write(path: Path, samples: NDArray[Any], like: Recording) -> None:
    from scipy.io import savemat

    name = (like.variable or "").rpartition(".")[2]
    name = name if re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII) else "x"
    variables = {**_arrays.companions(like), name: _arrays.as_stored(samples, like)}
    savemat(str(path), variables, appendmat=False, do_compression=True, long_field_names=True)
