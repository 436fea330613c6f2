"""Argument checks. Each error names the argument, what is allowed and the value given."""

import math
from collections.abc import Collection
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse import _machine

Floats = NDArray[np.floating[Any]]


def numeric_array(name: str, value: Any) -> NDArray[Any]:
    """`value` as an array of numbers, without a copy where it already is one."""
    if type(value) is np.ndarray:
        array = value
    elif (masked := _masked(value)) is not None:
        position = _position(masked.mask)
        raise ValueError(f"{name} has a masked value{position}; fill it first")
    else:
        try:
            array = np.asarray(value)
        except ValueError as error:
            raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    if array.dtype.kind == "O":
        array = _unboxed(name, array)
    if array.dtype.kind not in "biufc":
        found = f"dtype {array.dtype}" if array.ndim else repr(value)
        raise TypeError(f"{name} must be numeric, got {found}")
    return array


def _masked(value: Any) -> Any:
    """`value` as one masked array if it hides something, as a list of masked rows may too."""
    has_rows = isinstance(value, list | tuple) and value and isinstance(value[0], np.ndarray)
    if has_rows and any(map(np.ma.is_masked, value)) and len(set(map(np.shape, value))) == 1:
        return np.ma.array(value)
    # The first test spares most calls the import of numpy.ma.
    return value if hasattr(value, "mask") and np.ma.is_masked(value) else None


def _unboxed(name: str, array: NDArray[Any]) -> NDArray[Any]:
    """Python's own numbers as doubles, with NaN for `None` and pandas' `NA`; else `array`."""
    values = list(array.flat)
    if array.ndim:
        values = [math.nan if v is None or type(v).__name__ == "NAType" else v for v in values]
    if not all(isinstance(v, Number | np.bool_) for v in values):
        return array
    is_complex = any(isinstance(v, complex | np.complexfloating) for v in values)
    try:
        return np.array(values, complex if is_complex else float).reshape(array.shape)
    except OverflowError:
        raise ValueError(f"{name} must be finite, got a number beyond double precision") from None


def data(y: Any, nan_policy: object) -> NDArray[Any]:
    """y as finite numbers. With `"omit"` it may have NaN, which also stands for masked values."""
    choice("nan_policy", nan_policy, ("raise", "omit"))
    if nan_policy == "raise":
        array = numeric_array("y", y)
        require_finite("y", array)
    else:
        array = unmasked("y", y)
        require_all("y", array, ~np.isinf(array), "finite or NaN")
    return array


def unmasked(name: str, value: Any) -> NDArray[Any]:
    """`value` as an array of numbers, with NaN where it was masked."""
    if (masked := _masked(value)) is None:
        return numeric_array(name, value)
    return np.where(masked.mask, np.nan, numeric_array(name, masked.data))


def real_array(name: str, value: object) -> NDArray[Any]:
    """`value` as an array of finite real numbers."""
    array = numeric_array(name, value)
    require_real(name, array)
    require_finite(name, array)
    return array


def require_real(name: str, array: NDArray[Any]) -> None:
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, got complex dtype {array.dtype}")


def require_finite(name: str, array: NDArray[Any]) -> None:
    require_all(name, array, np.isfinite(array), "finite")


def require_finite_entries(name: str, matrix: Any) -> None:
    """For a SciPy sparse matrix, whose stored values do not show their place."""
    entries = matrix.tocoo()
    for k in np.flatnonzero(~np.isfinite(entries.data))[:1]:
        shown = "NaN" if np.isnan(entries.data[k]) else entries.data[k]
        where = int(entries.row[k]), int(entries.col[k])
        raise ValueError(f"{name} must be finite, got {shown} at index {where}")


def require_all(name: str, array: NDArray[Any], valid: Any, allowed: str) -> None:
    """Refuses the first element of `array` that is not `valid`."""
    if not valid.all():
        bad = ~np.asarray(valid)
        value = np.broadcast_to(array, bad.shape)[bad].flat[0]
        shown = "NaN" if value != value else value
        raise ValueError(f"{name} must be {allowed}, got {shown}{_position(bad)}")


def _position(flags: NDArray[np.bool_]) -> str:
    index = tuple(int(i) for i in np.unravel_index(np.argmax(flags), flags.shape))
    return f" at index {index[0] if len(index) == 1 else index}" if index else ""


def non_negative_array(name: str, value: object) -> NDArray[Any]:
    array = real_array(name, value)
    require_all(name, array, array >= 0, "non-negative")
    return array


def weights(name: str, value: object) -> NDArray[Any]:
    """Real and non-negative numbers, which may be infinite."""
    array = numeric_array(name, value)
    require_real(name, array)
    require_all(name, array, array >= 0, "non-negative")
    return array


def real_number(name: str, value: object) -> float:
    if type(value) is float and math.isfinite(value):
        return value
    array = real_array(name, value)
    if array.ndim or array.dtype.kind == "b":
        raise TypeError(f"{name} must be a single number, got {value!r}")
    return float(array)


def positive(name: str, value: object) -> float:
    number = real_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return number


def integer(name: str, value: Any, minimum: int = -(2**62)) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    number = int(value)
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {number}")
    if number > 2**62:
        raise ValueError(f"{name} must be at most 2**62, got {number}")
    return number


def axis_of_y(axis: object, ndim: int) -> int:
    """As a non-negative index."""
    index = integer("axis", axis)
    if not -ndim <= index < ndim:
        raise ValueError(f"axis must be in [{-ndim}, {ndim - 1}] for y, got {axis}")
    return index % ndim


def time_axis(axis: object, shape: tuple[int, ...]) -> int:
    """As `axis_of_y`, but the default of −1 takes a column, shaped (n, 1), as one trace."""
    if type(axis) is not int or axis != -1:
        return axis_of_y(axis, len(shape))
    if shape[-1] != 1:
        return len(shape) - 1
    return max((a for a, size in enumerate(shape) if size > 1), default=len(shape) - 1)


def optional_function(name: str, value: object, arguments: str) -> None:
    if value is not None and not callable(value):
        raise TypeError(f"{name} must be a function of {arguments}, got {value!r}")


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: object, allowed: Collection[str | None]) -> None:
    if not (isinstance(value, str | None) and value in allowed):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")


def thread_count(threads: object) -> int:
    """`None` means every core that this process may use."""
    if threads is not None:
        return integer("threads", threads, 1)
    return _machine.cores()


def result_dtype(array: NDArray[Any]) -> type[np.floating[Any]]:
    """Single precision in gives single precision out; everything else gives double."""
    single = array.dtype.kind in "fc" and array.real.dtype.itemsize <= 4
    return np.float32 if single else np.float64


def in_precision_of(source: NDArray[Any], result: NDArray[Any]) -> NDArray[Any]:
    """A real or complex `result` in double precision, or in single if `source` is."""
    real = result_dtype(source)
    dtype = np.result_type(real, np.complex64) if result.dtype.kind == "c" else real
    if result.dtype == dtype:
        return result
    try:
        with np.errstate(over="raise", under="ignore"):
            return result.astype(dtype)
    except FloatingPointError:
        peak = np.abs(result).max()
        raise ValueError(f"the result reaches {peak:.3g}, beyond float32; pass float64") from None


def as_doubles(array: NDArray[Any]) -> NDArray[np.float64]:
    """The aligned, C-ordered doubles that the core reads."""
    doubles = np.asarray(array, dtype=np.float64, order="C")
    return doubles if doubles.flags.aligned else doubles.copy()
