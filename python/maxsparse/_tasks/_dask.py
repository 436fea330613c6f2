"""Deconvolution of a Dask array: one task for each chunk of traces."""

import dataclasses
import math
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import NDArray

from maxsparse import _checks
from maxsparse._model._result import Result, warn_if_short
from maxsparse._model._spikes import spike_table
from maxsparse._tasks._traces import Request, deconvolve
from maxsparse.operators._kernel import Kernel, as_kernels

_PER_SAMPLE = ("x", "fit", "a", "baseline")
_PER_TRACE = (
    "lam",
    "sigma",
    "sigma_in_doubt",
    "cost",
    "optimality",
    "converged",
    "iterations",
    "stop",
)


class LazyResult(Result):
    """A `Result` whose arrays are Dask arrays. Fields that are computed together share the work."""

    def compute(self, **options: Any) -> Result:
        """The ordinary result, in memory. The options are those of `dask.compute`."""
        result: Result = dask.compute(self, **options)[0]
        return result

    def persist(self, **options: Any) -> "LazyResult":
        """Starts the work, and keeps its answers in the memory of the workers."""
        result: LazyResult = dask.persist(self, **options)[0]
        return result

    def spikes(self, merge: bool | float = False) -> NDArray[np.void]:
        """Solves now. Only the table is gathered, so the survey need not fit in memory."""
        x = da.moveaxis(self.x, self.axis, -1)
        numbers = np.arange(int(np.prod(x.shape[:-1]))).reshape(x.shape[:-1])
        parts = []
        for block, place in zip(
            x.to_delayed().flat, da.core.slices_from_chunks(x.chunks), strict=True
        ):
            own = np.ravel(numbers[place[:-1]])
            kernel = [self.kernel[k] for k in own] if isinstance(self.kernel, list) else self.kernel
            parts.append(dask.delayed(_spikes_of)(block, own, merge, kernel))
        table = np.concatenate(dask.compute(*parts))
        return table[np.argsort(table["trace"], kind="stable")]

    def plot(self, dt: float | None = None, kind: str | None = None) -> Any:
        """Solves now, and draws the result."""
        return self.compute().plot(dt, kind)

    def correlation(self) -> NDArray[Any]:
        """Solves now, and returns it in memory."""
        return self.compute().correlation()

    # Dask's protocol for a collection, which here is its lazy fields side by side.

    def _split(self) -> tuple[dict[str, Any], dict[str, Any]]:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        lazy = {name: value for name, value in fields.items() if isinstance(value, da.Array)}
        return lazy, {name: value for name, value in fields.items() if name not in lazy}

    def __dask_graph__(self) -> Any:
        return HighLevelGraph.merge(*(array.dask for array in self._split()[0].values()))

    def __dask_keys__(self) -> list[Any]:
        return [array.__dask_keys__() for array in self._split()[0].values()]

    def __dask_layers__(self) -> tuple[str, ...]:
        return tuple(array.name for array in self._split()[0].values())

    def __dask_tokenize__(self) -> tuple[str, ...]:
        return self.__dask_layers__()

    def __dask_postcompute__(self) -> tuple[Any, tuple[Any, ...]]:
        lazy, rest = self._split()
        finishers = {name: array.__dask_postcompute__() for name, array in lazy.items()}
        return partial(_in_memory, finishers, rest), ()

    def __dask_postpersist__(self) -> tuple[Any, tuple[Any, ...]]:
        return self._on_graph, ()

    def _on_graph(self, graph: Any, **options: Any) -> "LazyResult":
        lazy, fields = self._split()
        for name, array in lazy.items():
            rebuild, arguments = array.__dask_postpersist__()
            fields[name] = rebuild(graph, *arguments, **options)
        return LazyResult(**fields)

    __dask_optimize__ = staticmethod(da.Array.__dask_optimize__)
    __dask_scheduler__ = staticmethod(da.Array.__dask_scheduler__)

    def __repr__(self) -> str:
        return f"LazyResult(shape={self.x.shape}, chunks={da.asarray(self.x).numblocks})"


def _in_memory(finishers: dict[str, Any], rest: dict[str, Any], chunks: list[Any]) -> Result:
    fields = rest | {
        name: finish(own, *arguments)
        for (name, (finish, arguments)), own in zip(finishers.items(), chunks, strict=True)
    }
    fields["y"] = _checks.unmasked("y", fields["y"])
    if fields["x"].ndim == 1:
        scalars = [k for k in _PER_TRACE if fields[k] is not None and np.ndim(fields[k]) == 0]
        fields.update({name: np.asarray(fields[name]).item() for name in scalars})
    return Result(**fields)


def deconvolve_lazily(y: Any, kernel: Any, *, axis: int, **options: Any) -> Result:
    """`deconvolve` hands its arguments here. They are checked now, and y when it is computed."""
    if options.pop("progress") is not None:
        raise ValueError("progress must be None for a Dask array; use Dask's own progress bar")
    # The scheduler already runs a task on every core.
    options["threads"] = 1 if options["threads"] is None else options["threads"]
    traces, axis = _whole_traces(y, axis)
    given_lam = options["lam"]
    spread = {
        name: _beside(traces, name, options.pop(name), axis)
        for name in ("lam", "sigma", "baseline")
        if np.ndim(options[name]) > 0
    }
    kernel = as_kernels(kernel, math.prod(traces.shape[:-1]))
    is_list = isinstance(kernel, list)
    if is_list:
        spread["kernel"] = _kernels_beside(traces, kernel)
    else:
        options["kernel"] = kernel

    # A dead trace costs nothing, and shows bad arguments and the fields that the result will have.
    dead = np.zeros((1, traces.shape[-1]), traces.dtype)
    stand_ins: dict[str, Any] = {
        name: np.ones((1, values.shape[-1])) for name, values in spread.items()
    }
    probe = _solved(dead, options | stand_ins | ({"kernel": kernel[:1]} if is_list else {}))

    solved = da.map_blocks(
        deconvolve_chunk,
        traces,
        *spread.values(),
        names=tuple(spread),
        options=options,
        meta=np.empty((0,) * traces.ndim, object),
    )
    fields = {field.name: getattr(probe, field.name) for field in dataclasses.fields(probe)}
    for name in (*_PER_SAMPLE, *_PER_TRACE):
        if name == "lam" and "lam" in spread:
            fields[name] = (
                given_lam if isinstance(given_lam, da.Array) else np.array(given_lam, float)
            )
        elif fields[name] is not None:
            last = traces.chunks[-1] if name in _PER_SAMPLE else (1,)
            meta = np.empty((0,) * traces.ndim, fields[name].dtype)
            array = solved.map_blocks(_field, name, chunks=(*traces.chunks[:-1], last), meta=meta)
            fields[name] = da.moveaxis(array, -1, axis) if name in _PER_SAMPLE else array[..., 0]
    fields.update(y=y, axis=axis, signal=fields["x"], kernel=kernel)
    return LazyResult(**fields)


def _whole_traces(y: Any, axis: int) -> tuple[Any, int]:
    """y with time last and in one piece."""
    if not isinstance(y, da.Array):
        raise TypeError(f"y must be a Dask array, got {type(y).__name__}")
    if y.ndim == 0 or np.isnan(y.shape).any():
        raise ValueError(
            f"y must have known lengths (see compute_chunk_sizes), got shape {y.shape}"
        )
    axis = _checks.time_axis(axis, y.shape)
    traces = da.moveaxis(y, axis, -1)
    # A selection can leave empty chunks, and their results lack the fields that only a solve gives.
    traces = traces.rechunk(tuple(tuple(filter(None, sizes)) or (0,) for sizes in traces.chunks))
    if traces.numblocks[-1] > 1:
        # Fewer traces to a chunk, so that the chunks stay about the size that the caller chose.
        chunks = {**dict.fromkeys(range(y.ndim - 1), "auto"), y.ndim - 1: -1}
        limit = max(np.prod(traces.chunksize), traces.shape[-1]) * traces.dtype.itemsize
        traces = traces.rechunk(chunks, block_size_limit=int(limit))
    return traces, axis


def _beside(traces: Any, name: str, values: Any, axis: int) -> Any:
    """An argument in the chunks of the traces, with one value per trace or per sample."""
    if not isinstance(values, da.Array):
        values = (_checks.weights if name == "lam" else _checks.real_array)(name, values)
    batch, length = traces.shape[:-1], traces.shape[-1]
    shape = values.shape
    if name == "sigma" and shape == batch:
        values = values[..., None]
    elif name == "sigma" or shape != (length,):
        values = np.moveaxis(values, axis, -1) if values.ndim == traces.ndim else None
        wanted = (*batch, 1 if name == "sigma" else length)
        if values is None or any(
            n not in (1, m) for n, m in zip(values.shape, wanted, strict=True)
        ):
            raise ValueError(
                f"{name} must be a number or broadcast against traces of {length} samples in a "
                f"batch of shape {batch}, got shape {shape}"
            )
    # Cut up before it is broadcast, so that no task holds more than its own part.
    lazy = da.asarray(values)[(None,) * (traces.ndim - values.ndim)]
    own = [c if n > 1 else (1,) for n, c in zip(lazy.shape, traces.chunks, strict=True)]
    return da.broadcast_to(
        lazy.rechunk(tuple(own)), (*batch, lazy.shape[-1]), chunks=(*traces.chunks[:-1], own[-1])
    )


def _kernels_beside(traces: Any, kernels: list[Kernel]) -> Any:
    boxed = np.fromiter(kernels, object, len(kernels)).reshape(*traces.shape[:-1], 1)
    return da.from_array(boxed, chunks=(*traces.chunks[:-1], 1), name=False)


def deconvolve_chunk(
    y: NDArray[Any],
    *values: Any,
    names: tuple[str, ...],
    options: dict[str, Any],
    block_id: Any = (),
) -> dict[str, Any]:
    """Its name labels the tasks: the keyword for a label differs between versions of Dask."""
    own = dict(zip(names, values, strict=True))
    if "kernel" in own:
        own["kernel"] = list(own["kernel"].flat)
    try:
        result = _solved(y, options | own)
    except ValueError as error:
        raise ValueError(f"in chunk {block_id[:-1]} of the traces: {error}") from None
    warn_if_short([result], options["tol"])
    return {name: getattr(result, name) for name in (*_PER_SAMPLE, *_PER_TRACE)}


def _solved(y: NDArray[Any], options: dict[str, Any]) -> Result:
    keywords: dict[str, Any] = options | {"axis": y.ndim - 1, "progress": None}
    return deconvolve(y, keywords.pop("kernel"), Request(**keywords))


def _field(solved: dict[str, Any], name: str) -> NDArray[Any]:
    values = np.asarray(solved[name])
    return values if name in _PER_SAMPLE else values[..., None]


def _spikes_of(x: NDArray[Any], numbers: NDArray[Any], merge: Any, kernel: Any) -> NDArray[np.void]:
    table = spike_table(x.reshape(-1, x.shape[-1]), merge, kernel)
    table["trace"] = numbers[table["trace"]]
    return table
