"""The noise level and the kernel, from the data alone."""

from functools import partial
from typing import Any, Literal, overload

from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._bridge._traces import Traces
from maxsparse.operators._kernel import Kernel, as_kernel


def estimate_noise(y: ArrayLike, kernel: Kernel | ArrayLike | None = None, axis: int = -1) -> Any:
    """The noise's standard deviation: a number for one trace, an array for a batch.

    With a kernel it is the level of white noise that matches the noise inside the kernel's band,
    which is what `deconvolve` uses. Without one it is the floor of the spectrum, leaving out bands
    that a filter has emptied. Muted samples (runs of exact zeros) do not count.
    """
    traces = Traces(y, axis)
    native = None if kernel is None else as_kernel(kernel)._native
    return traces.per_trace(core.estimate_noise(traces.rows, native, _checks.thread_count(None)))


@overload
def estimate_kernel(
    y: ArrayLike,
    model: str = ...,
    *,
    length: int | None = ...,
    axis: int = ...,
    per_trace: Literal[False] = ...,
    nan_policy: str = ...,
) -> Kernel: ...
@overload
def estimate_kernel(
    y: ArrayLike,
    model: str = ...,
    *,
    length: int | None = ...,
    axis: int = ...,
    per_trace: Literal[True],
    nan_policy: str = ...,
) -> list[Kernel]: ...
def estimate_kernel(
    y: ArrayLike,
    model: str = "zero-phase",
    *,
    length: int | None = None,
    axis: int = -1,
    per_trace: bool = False,
    nan_policy: str = "raise",
) -> Kernel | list[Kernel]:
    """One kernel for all the traces, with a peak of 1.

    Args:
        y: One trace, or a batch with time along `axis`.
        model: `"zero-phase"` is the symmetric kernel whose power spectrum is the traces' mean
            spectrum, less any white floor; it assumes that the spikes are uncorrelated. `"ar1"` is
            an exponential decay, and `"ar2"` has a rise as well. Both are stable, with real poles,
            and allow for drift. Data that show no decay raise `ValueError`.
        length: The number of taps of a zero-phase kernel; by default it follows from the bandwidth.
        axis: The time axis.
        per_trace: Returns a list with one kernel per trace, in C order, as `deconvolve` takes it.
            A trace that yields none, such as a dead one, gets the kernel of the whole batch.
        nan_policy: `"omit"` takes NaNs and masked values as gaps, for `"ar1"` and `"ar2"`.
    """
    _checks.choice("model", model, ("zero-phase", "ar1", "ar2"))
    traces = Traces(y, axis, nan_policy)
    rows, each = traces.rows, _checks.flag("per_trace", per_trace)
    if model == "zero-phase":
        if traces.omits_nan:
            raise ValueError("nan_policy must be 'raise' for the model 'zero-phase', got 'omit'")
        taps = None if length is None else _checks.integer("length", length, 1)
        pooled = partial(core.estimate_zero_phase_kernel, rows, taps)
        own = [_zero_phase_or_none(row, taps) for row in rows] if each else []
    else:
        if length is not None:
            raise ValueError(f"length must be None for the recursive model {model!r}, got {length}")
        arguments = (rows, 1 if model == "ar1" else 2, traces.omits_nan)
        pooled = partial(core.estimate_exponential_kernel, *arguments)
        threads = _checks.thread_count(None)
        own = core.estimate_exponential_kernels(*arguments, threads) if each else []
    if not each:
        return Kernel._wrap(pooled())
    fallback = pooled() if any(native is None for native in own) else None
    return [Kernel._wrap(fallback if native is None else native) for native in own]


def _zero_phase_or_none(row: _checks.Floats, taps: int | None) -> Any:
    try:
        return core.estimate_zero_phase_kernel(row[None], taps)
    except ValueError:
        return None
