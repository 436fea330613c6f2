"""The traces of cells, from the files that calcium imaging's programs write."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from maxsparse import _checks
from maxsparse.io import _instruments
from maxsparse.io._calcium import _hdf5, _layout, _stamps, _suite2p, _table
from maxsparse.io._choices import Choices
from maxsparse.io._files import StrPath, naming
from maxsparse.io._formats import reader_of
from maxsparse.io._reading import ReadOptions, Unpack, _choices
from maxsparse.io._recording import Recording


def read_cells(
    path: StrPath, *, rate: float | None = None, **options: Unpack[ReadOptions]
) -> Recording:
    """Reads the fluorescence of every cell in a file, accepted or not, in the file's order.

    Args:
        path: A suite2p folder or its `Fall.mat` (read as F − 0.7·Fneu), CaImAn's HDF5 (as C + YrA),
            NWB, an Inscopix CSV, an array in HDF5, or an array or table that `read` takes.
        rate: Frames a second, in place of the file's rate or time stamps.
        **options: Those of `read`. `columns` chooses the cells of a table, by default all, and
            `variable` also the series of an NWB file. `dt` is the time between frames in seconds;
            `rate` overrides it. Without `axis` the file's layout decides, and in a tall array the
            direction that is smoother.

    Returns:
        A `Recording` whose samples are (cells, frames). `dt` is the usual time between frames, or
        `None` if the file does not say; `times` holds the file's own stamps, which may skip frames.

    Examples:
        >>> import tempfile
        >>> import numpy as np
        >>> from maxsparse import io
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     np.save(f"{folder}/F.npy", np.full((2, 50), 100.0))
        ...     np.save(f"{folder}/Fneu.npy", np.full((2, 50), 10.0))
        ...     cells = io.read_cells(folder, rate=20)
        >>> cells.samples.shape, round(float(cells.samples.mean()), 1), cells.dt
        ((2, 50), 93.0, 0.05)
    """
    path, choices = Path(path), _choices(**options)
    if rate is not None:
        choices = replace(choices, dt=1 / _checks.positive("--rate", rate))
    with naming(path):
        found = _read(path, choices)
        samples = np.atleast_2d(found.samples)
        if samples.ndim > 2 or samples.size == 0 or samples.dtype.kind == "c":
            raise ValueError(
                f"the traces must be real and (cells, frames), got {samples.dtype} {samples.shape}"
            )
        if np.isinf(samples).any():
            _checks.require_all("the traces", samples, ~np.isinf(samples), "finite or NaN")
    found = replace(found, samples=samples, axis=-1)
    if choices.dt is not None:
        return replace(found, dt=choices.dt, unit="s", times=None, time_name=None, start=0.0)
    if found.dt is None and found.is_uneven and found.times is not None:
        return replace(found, dt=_stamps.frame_interval(found.times))
    return found


def _read(path: Path, choices: Choices) -> Recording:
    if path.is_dir():
        return _suite2p.read_folder(path, choices)
    if _hdf5.claims(path):
        return _hdf5.read(path, choices)
    if choices.variable is None and _suite2p.is_export(path):
        return _suite2p.read_export(path, choices)
    if (reader := reader_of(path, choices)) is _instruments:
        return _table.read(path, choices)
    return _layout.oriented(reader.read(path, choices), choices)
