"""Gives the core's element-wise kernels the manners of a NumPy function."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _checks

Parameter = float | NDArray[np.float64]
Run = Callable[[NDArray[Any], Parameter, Parameter, NDArray[Any]], None]

_NATIVE = frozenset(map(np.dtype, "fdFD"))
_LARGEST = sys.float_info.max


def non_negative(name: str, value: object) -> Parameter:
    """A checked parameter: a float, or an array of doubles."""
    if isinstance(value, float | int) and 0 <= value <= _LARGEST:
        return float(value)
    array = _checks.non_negative_array(name, value)
    return _checks.as_doubles(array) if array.ndim else float(array)


def operand(name: str, value: object) -> NDArray[Any]:
    """`value` in one of the four types that the kernels take."""
    if type(value) is np.ndarray and value.dtype in _NATIVE:
        return value
    array = _checks.numeric_array(name, value)
    real = _checks.result_dtype(array)
    return array.astype(np.result_type(real, np.complex64) if array.dtype.kind == "c" else real)


def apply(
    run: Run,
    x: NDArray[Any],
    lam: Parameter,
    a: Parameter,
    out: NDArray[Any] | None = None,
    *,
    names: str,
    real: bool = False,
) -> Any:
    """Broadcasts, and runs the kernel. `names` are those of the arguments, for an error."""
    if not (type(lam) is float and type(a) is float and out is None):
        x, lam, a = _broadcast(x, lam, a, out, names)
    x = _plain(x)
    dtype = x.real.dtype if real else x.dtype
    if out is None:
        result = np.empty(x.shape, dtype)
        run(x, lam, a, result)
        return result if result.ndim else result[()]

    if not out.flags.writeable:
        raise ValueError("out must be writable, got a read-only array")
    if out.dtype != dtype and not np.can_cast(dtype, out.dtype, "same_kind"):
        raise TypeError(f"out must be able to hold {dtype}, got dtype {out.dtype}")
    # Working in place is safe, but not on an overlap that is shifted.
    clashes = any(
        v is not out and type(v) is not float and np.may_share_memory(v, out) for v in (x, lam, a)
    )
    is_direct = out.dtype == dtype and _plain(out) is out and not clashes
    result = out if is_direct else np.empty(x.shape, dtype)
    run(x, lam, a, result)
    if not is_direct:
        out[...] = result
    return out


def _plain(array: NDArray[Any]) -> NDArray[Any]:
    flags = array.flags
    return array if flags.c_contiguous and flags.aligned else array.copy(order="C")


def _broadcast(
    x: NDArray[Any], lam: Parameter, a: Parameter, out: NDArray[Any] | None, names: str
) -> tuple[NDArray[Any], Parameter, Parameter]:
    if out is not None and not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, got {type(out).__name__}")
    shapes = [v.shape for v in (x, lam, a) if isinstance(v, np.ndarray)]
    if all(shape == x.shape for shape in shapes) and (out is None or out.shape == x.shape):
        return x, lam, a
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise ValueError(f"{names} must broadcast together, got shapes {shapes}") from None
    if out is not None:
        if out.ndim < len(shape) or any(
            size not in (1, room) for size, room in zip(shape[::-1], out.shape[::-1], strict=False)
        ):
            raise ValueError(f"out must have shape {shape}, got {out.shape}")
        shape = out.shape

    def stretch(value: Any) -> Any:
        is_ready = type(value) is float or value.shape == shape
        return value if is_ready else _plain(np.broadcast_to(value, shape))

    return stretch(x), stretch(lam), stretch(a)
