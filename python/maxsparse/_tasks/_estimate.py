"""The noise level and the kernel, from the data alone."""

from __future__ import annotations

from typing import Any, Literal, overload

from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._bridge._batch import traces_of
from maxsparse._bridge._build import core
from maxsparse._model._result import warn_of_doubt
from maxsparse.operators._kernel import Kernel, as_kernel

_MODELS = ("zero-phase", "ar1", "ar2")  # By their number of poles.


def estimate_noise(y: ArrayLike, kernel: Kernel | ArrayLike | None = None, axis: int = -1) -> Any:
    """Estimates the standard deviation of the noise in each trace.

    With a kernel it is the level of white noise that matches the noise inside the kernel's band,
    which is what `deconvolve` uses. Without one it is the floor of the spectrum, leaving out bands
    that a filter has emptied, and is too high if the signal fills the band. Muted samples (runs of
    exact zeros) do not count.

    Args:
        y: One real trace, or a batch with time along `axis`.
        kernel: A `Kernel`, or its taps with the origin on the first.
        axis: The time axis.

    Returns:
        The level in the unit of y. It is a number for one trace, and an array for a batch.

    Warns:
        NoiseWarning: With a kernel, if the data do not tell noise from signal.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> y = np.sin(np.arange(4000) / 3) + np.random.default_rng(0).normal(0, 0.1, 4000)
        >>> round(ms.estimate_noise(y), 2)
        0.1
    """
    rows = traces_of(y, axis, "raise")[1]
    native = None if kernel is None else as_kernel(kernel)._native
    sigma, in_doubt = core.estimate_noise(rows, native, _checks.thread_count(None))
    warn_of_doubt(in_doubt, "traces")
    return sigma if sigma.ndim else sigma.item()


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
    """Estimates the blur from the traces alone, for `deconvolve`.

    Args:
        y: One real trace, or a batch with time along `axis`.
        model: `"zero-phase"` is the symmetric kernel whose power spectrum is the traces' mean
            spectrum, less any white floor; it assumes that the spikes are uncorrelated. `"ar1"` is
            an exponential decay, and `"ar2"` has a rise as well. Both are stable, with real poles,
            and allow for drift.
        length: The number of taps of a zero-phase kernel; by default it follows from the bandwidth.
        axis: The time axis.
        per_trace: Gives each trace its own kernel. A trace that yields none, such as a dead one,
            gets the kernel of the whole batch.
        nan_policy: With `"raise"` a NaN in y is an error. `"omit"` takes NaNs and masked values as
            gaps, for `"ar1"` and `"ar2"`.

    Returns:
        One `Kernel` for all the traces, with a peak of 1. With `per_trace`, a list of them in C
        order, as `deconvolve` takes it.

    Raises:
        ValueError: If the data show no kernel, as when they are constant or have no decay.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> rng = np.random.default_rng(0)
        >>> y = np.convolve(rng.poisson(0.02, 3000), 0.9 ** np.arange(100))[:3000]
        >>> kernel = ms.estimate_kernel(y + rng.normal(0, 0.05, 3000), "ar1")
        >>> kernel.taps[:3].round(1).tolist()
        [1.0, 0.9, 0.8]
    """
    _checks.choice("model", model, _MODELS)
    rows = traces_of(y, axis, nan_policy)[1]
    threads = _checks.thread_count(None) if _checks.flag("per_trace", per_trace) else None
    if model == "zero-phase" and nan_policy == "omit":
        raise ValueError("nan_policy must be 'raise' for the model 'zero-phase', got 'omit'")
    if model != "zero-phase" and length is not None:
        raise ValueError(f"length must be None for the recursive model {model!r}, got {length}")
    taps = None if length is None else _checks.integer("length", length, 1)
    found = core.estimate_kernel(rows, _MODELS.index(model), taps, nan_policy == "omit", threads)
    return Kernel._wrap(found) if threads is None else list(map(Kernel._wrap, found))
