"""Error bars for a deconvolution."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._bridge._batch import traces_of
from maxsparse._bridge._build import core
from maxsparse._model._posterior import Posterior
from maxsparse._model._result import warn_of_doubt
from maxsparse.operators._kernel import Kernel, as_kernels


def posterior(
    y: ArrayLike,
    kernel: Kernel | Sequence[Kernel] | ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    nonneg: bool = False,
    seed: int = 0,
    threads: int | None = None,
    sweeps: int = 120,
    axis: int = -1,
) -> Posterior:
    """Says how sure each spike of `y = Hx + noise` is, by sampling the posterior of x.

    The prior is Bernoulli-Gaussian. Each trace learns its own rate and variance, and whether its
    spikes avoid or seek each other within a few samples.

    Args:
        y: One real trace without a baseline, or a batch with time along `axis`.
        kernel: A `Kernel`, or its taps with the origin on the first. A list of `Kernel`s gives each
            trace its own, in C order.
        sigma: The standard deviation of the white noise, a number or one per trace. By default
            `estimate_noise(y, kernel)`. It counts as at least a millionth of the trace's peak.
        nonneg: Makes the spikes positive, with a half-normal prior.
        seed: Fixes the answer, alone or in a batch, on any number of threads.
        threads: How many traces to sample at once; by default one per core.
        sweeps: How many passes over a trace are averaged. Spikes that overlap under a smooth kernel
            need thousands: raise it until two seeds agree.
        axis: The time axis.

    Returns:
        A `Posterior`, whose `mean`, `std` and `probability` are shaped like y.

    Warns:
        NoiseWarning: If sigma is estimated from data that do not show it.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> y = np.convolve([0, 0, 3, 0, 0, 0, -2, 0, 0], [1, 0.5])
        >>> found = ms.posterior(y, [1, 0.5], sigma=0.05)
        >>> found.mean[found.probability > 0.9].round(1).tolist()
        [3.0, -2.0]
    """
    traces, rows = traces_of(y, axis, "raise")
    blur = as_kernels(kernel, traces.count)
    if sigma is not None:
        sigma = traces.trace_values("sigma", _checks.non_negative_array("sigma", sigma)).ravel()
    fields = core.posterior(
        rows,
        [k._native for k in (blur if isinstance(blur, list) else [blur])],
        sigma,
        _checks.flag("nonneg", nonneg),
        _checks.integer("seed", seed, 0),
        _checks.integer("sweeps", sweeps, 1),
        _checks.thread_count(threads),
    )
    for name in ("mean", "std", "probability"):
        fields[name] = traces.like_y(fields[name])
    warn_of_doubt(fields.pop("sigma_in_doubt"), "traces")
    if rows.ndim == 1:
        fields.update(sigma=float(fields["sigma"]), amplitude=float(fields["amplitude"]))
    return Posterior(**fields, y=traces.y, axis=traces.axes[0])
