"""Deconvolution of a signal that is still arriving."""

from __future__ import annotations

import threading
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxsparse import _checks
from maxsparse._bridge._build import core
from maxsparse._model._methods import Method, native_method, resolve
from maxsparse._model._result import warn_of
from maxsparse.operators._kernel import Kernel, as_kernel

_TOL = 1e-6  # The core's.


class StreamDeconvolver:
    """Takes samples as they arrive and returns the spikes that are final, in constant memory.

    Spike n comes out when sample `n + delay` goes in, however the input is cut into pieces. A push
    that is refused changes nothing. One that Ctrl-C stops starts a new signal. It can be
    pickled or copied between signals: before the first push, or after a flush.

    Args:
        kernel: The `Kernel`.
        lam: λ, as in `deconvolve`. For noise of deviation σ, `3·σ·‖kernel.taps‖` is usual.
        method: `"lasso"`, `"imsc"`, `"msc"`, `"sbr"`, `"isd"`, `"irl1"` or `"irl2"`, or an instance
            of its class. `IMSC(bound="barrier")` is many times quicker than `"imsc"`.
        nonneg: Keeps the spikes non-negative.
        delay: In samples. The default is eight lengths of the kernel, and at least 512, which comes
            close to the answer of the whole trace. A shorter one is less accurate.

    Attributes:
        kernel: The `Kernel`.

    Examples:
        >>> import maxsparse as ms
        >>> stream = ms.StreamDeconvolver([1, 0.5], lam=0.001, delay=2)
        >>> stream.push([0, 2, 1, 3, 1.5]).round(2).tolist()
        [0.0, 2.0, 0.0]
        >>> stream.delay, stream.flush().round(2).tolist()
        (2, [3.0, 0.0])
    """

    def __init__(
        self,
        kernel: Kernel | ArrayLike,
        *,
        lam: float,
        method: str | Method = "lasso",
        nonneg: bool = False,
        delay: int | None = None,
    ) -> None:
        self.kernel = as_kernel(kernel)
        self._native = core.TraceStream(
            self.kernel._native,
            native_method(resolve(method)[1], 1),
            _checks.real_number("lam", lam),
            _checks.flag("nonneg", nonneg),
            None if delay is None else _checks.integer("delay", delay, 0),
        )
        self._options: dict[str, Any] = {
            "lam": lam, "method": method, "nonneg": nonneg, "delay": delay,
        }  # fmt: skip
        self._is_in_signal = False
        self._lock = threading.Lock()
        self._last: NDArray[Any] = np.empty(0)

    @property
    def delay(self) -> int:
        """How many samples a spike waits."""
        return int(self._native.delay())

    def push(self, samples: ArrayLike) -> NDArray[Any]:
        """Takes the next samples.

        Args:
            samples: Real and finite: a vector of any length, or one number.

        Returns:
            The next spikes. Once `delay` samples have gone in, there is one for each sample.

        Warns:
            ConvergenceWarning: If the solver stops short of an optimality of 1e-6.
        """
        array = _checks.real_array("samples", samples)
        if array.ndim > 1 and array.shape[1:] != (1,):
            raise ValueError(f"samples must be a vector, got shape {array.shape}")
        if array.size:
            self._last = np.empty(0, array.dtype)
        return self._advance(_checks.as_doubles(array.reshape(-1)))

    def flush(self) -> NDArray[Any]:
        """Ends the signal, after which a new one may begin.

        Returns:
            The spikes that have not yet come out.
        """
        return self._advance(None)

    def _advance(self, samples: NDArray[np.float64] | None) -> NDArray[Any]:
        with self._lock:
            had_begun, self._is_in_signal = self._is_in_signal, False  # An exception ends it.
            spikes, converged, optimality = self._native.push(samples)
            self._is_in_signal = samples is not None and (had_begun or samples.size > 0)
        if not converged:
            warn_of(converged, optimality, "windows", _TOL, depth=1)
        return _checks.in_precision_of(self._last, spikes)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._is_in_signal:
            raise TypeError("a StreamDeconvolver cannot be pickled within a signal; flush it first")
        return partial(type(self), **self._options), (self.kernel,)

    def __repr__(self) -> str:
        return f"StreamDeconvolver(delay={self.delay})"
