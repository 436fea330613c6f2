"""The tasks that are called for a signal: denoise, restore and separate."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._bridge._batch import Batch
from maxsparse._model._iterate import Iterate
from maxsparse._model._lam import Constraint
from maxsparse._model._methods import Method
from maxsparse._model._result import Result, warn_if_short
from maxsparse._tasks import _frames
from maxsparse._tasks._channels import Model, Progress, Settings, checked_data, result_of, run
from maxsparse.operators import as_operator, hstack

Lam = ArrayLike | Constraint | None


def denoise(
    y: ArrayLike,
    frame: Any,
    *,
    method: str | Method = "gmc",
    lam: Lam | str = None,
    sigma: ArrayLike | None = None,
    nan_policy: str = "raise",
    axis: int | tuple[int, int] | None = None,
    nonneg: bool = False,
    refit: str | None = None,
    x0: ArrayLike | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    history: bool = False,
    callback: Callable[[Iterate], object] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Removes white noise from a signal or an image that is sparse in `frame`.

    For photographs, sound and steps, see `images.denoise`, `audio.denoise` and `total_variation`.

    Args:
        y: A signal or an image, real or complex, with any number of channels.
        frame: An operator from coefficients to the signal, `"stft"` for sound, `"fourier"` or
            `"dct"` for steady tones, or for edges a wavelet such as `"db4"`, which is undecimated.
        method: A method such as `GMC()`, `Lasso()` or `Shrink("garrote")`, or its lower-case name.
        lam: λ: a number, one per coefficient, `Discrepancy(sigma)` or `Budget(rho)`. By default a
            multiple of sigma times each column's norm. `"visushrink"` and `"sureshrink"` are those
            thresholds, for `Shrink`. Unless it is an array, a wavelet's coarse band is left
            unpenalised.
        sigma: The noise's standard deviation, a number or one per channel. By default it is
            estimated.
        nan_policy: With `"raise"` a NaN in y is an error. With `"omit"` it is a gap to fill in.
        axis: The time axis, or the two axes of an image; the others count channels. By default
            those that fit an operator, or else the two longest, but only the longest if the frame
            is `"stft"` or the shorter has at most four samples.
        nonneg: Keeps the coefficients non-negative, not the signal. The frame must be real.
        refit: `"ls"` for least squares on the support, or `"swap"`, as in `solve`.
        x0: The coefficients to start from, such as the `x` of an earlier result.
        tol: The `optimality` at which to stop. By default the run stops when the signal has
            settled.
        max_iter: The limit on iterations, by default as in `solve`.
        history: Records cost, optimality, seconds and products for each iteration.
        callback: Called with an `Iterate` after each iteration. Returning `True` stops the run.
        threads: How many channels to solve at once; by default one per core.
        progress: Called as `progress(done, total)`, on the calling thread.

    Returns:
        A `Result` whose `signal` is the denoised y, in its shape, and whose `x` holds the frame's
        coefficients.

    Warns:
        ConvergenceWarning: If a run stops before it has settled or reached `tol`.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> tone = np.cos(0.3 * np.arange(500))
        >>> y = tone + np.random.default_rng(0).normal(0, 0.3, 500)
        >>> error = ms.denoise(y, "fourier").signal - tone
        >>> bool(error.std() < 0.1)
        True
    """
    data = checked_data(y, nan_policy)
    batch = Batch(data, _frames.signal_axes(data, [frame], axis))
    A = _frames.frame_for(frame, batch.shape)
    settings = Settings(
        method, [lam], sigma, nan_policy, nonneg, refit, x0, tol, max_iter, history, callback,
        threads, progress,
    )  # fmt: skip
    (fields,) = run(Model("denoise", A, [A]), batch, settings)
    return _result(fields, fields["fit"], tol)


def _result(fields: dict[str, Any], signal: Any, tol: float | None) -> Result:
    result = result_of(fields, signal)
    warn_if_short([result], tol, depth=1)
    return result


def restore(
    y: ArrayLike,
    operator: Any,
    frame: Any = None,
    *,
    method: str | Method = "lasso",
    lam: Lam = None,
    sigma: ArrayLike | None = None,
    nan_policy: str = "raise",
    nonneg: bool = False,
    refit: str | None = None,
    x0: ArrayLike | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    history: bool = False,
    callback: Callable[[Iterate], object] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Recovers the signal s from `y = operator·s + noise`, where s is sparse in `frame`.

    `images.deblur` and `images.reconstruct` do better on photographs and sinograms.

    Args:
        y: The measurements. Axes beyond the operator's output, before it or after it, count
            channels.
        operator: What was done to the signal, such as a `Blur` or a `Select`: any A that `solve`
            takes.
        frame: An operator from coefficients to s, `"stft"`, `"fourier"`, `"dct"`, or a wavelet such
            as `"db4"`. By default s itself is sparse.
        method: A method such as `Lasso()` or `GMC()`, or its lower-case name.
        lam: λ: a number, one per coefficient, `Discrepancy(sigma)` or `Budget(rho)`. By default it
            follows from sigma, and spares a wavelet's coarse band.
        sigma: The noise's standard deviation, a number or one per channel. By default it is
            estimated.
        nan_policy: With `"raise"` a NaN in y is an error. With `"omit"` it is unobserved.
        nonneg: Keeps the coefficients non-negative. With a frame, s may still be negative, and the
            call then warns.
        refit: `"ls"` for least squares on the support, or `"swap"`, as in `solve`.
        x0: The coefficients to start from, such as the `x` of an earlier result.
        tol: The `optimality` at which to stop. By default the run stops when the signal has
            settled.
        max_iter: The limit on iterations, by default as in `solve`.
        history: Records cost, optimality, seconds and products for each iteration.
        callback: Called with an `Iterate` after each iteration. Returning `True` stops the run.
        threads: How many channels to solve at once; by default one per core.
        progress: Called as `progress(done, total)`, on the calling thread.

    Returns:
        A `Result` whose `signal` is s, in the operator's `input_shape` beside any channels. Its `x`
        holds the coefficients, and its `fit` is the model of y.

    Warns:
        ConvergenceWarning: If a run stops before it has settled or reached `tol`.
        NoiseWarning: If sigma is estimated from data that do not show it.

    Examples:
        A tone from a third of its samples:

        >>> import numpy as np
        >>> import maxsparse as ms
        >>> tone = np.cos(0.3 * np.arange(300))
        >>> kept = np.random.default_rng(0).random(300) < 1 / 3
        >>> result = ms.restore(tone[kept], ms.operators.Select(kept), "fourier", lam=0.01)
        >>> bool((result.signal - tone).std() < 0.05)
        True
    """
    data, H = checked_data(y, nan_policy), as_operator(operator, "operator")
    batch = Batch(data, _frames.axes_of_size(data, H.shape[0], "operator"))
    shape = H.input_shape
    if frame is not None and not isinstance(frame, str):
        frame = as_operator(frame, "frame")
        shape = max(shape, frame.output_shape, key=len) if frame.shape[0] == H.shape[1] else shape
    frames = [] if frame is None else [_frames.frame_for(frame, shape)]
    settings = Settings(
        method, [lam], sigma, nan_policy, nonneg, refit, x0, tol, max_iter, history, callback,
        threads, progress,
    )  # fmt: skip
    (fields,) = run(Model("restore", H @ frames[0] if frames else H, frames, H), batch, settings)
    signal = batch.in_precision(fields["signal"]).reshape(*batch.batch_shape, *shape)
    if batch.batch_shape and batch.axes[0] == 0:
        signal = np.moveaxis(signal, range(-len(shape), 0), range(len(shape)))
    if nonneg and frames and signal.min() < -1e-9 * signal.max():
        warnings.warn(
            f"nonneg holds the frame's coefficients, not the signal, which falls to "
            f"{signal.min():.3g}; for a non-negative signal leave out the frame, or use "
            "total_variation",
            stacklevel=2,
        )
    return _result(fields, signal, tol)


def separate(
    y: ArrayLike,
    frames: Sequence[Any],
    *,
    method: str | Method = "lasso",
    lam: Lam | Sequence[float] = None,
    sigma: ArrayLike | None = None,
    nan_policy: str = "raise",
    axis: int | tuple[int, int] | None = None,
    nonneg: bool = False,
    refit: str | None = None,
    x0: ArrayLike | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    history: bool = False,
    callback: Callable[[Iterate], object] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Splits y into parts that are each sparse in one of `frames`, and noise.

    Args:
        y: A signal or an image, real or complex, with any number of channels.
        frames: A list with a frame for each part: an operator, `"stft"`, `"fourier"`, `"dct"`, a
            wavelet such as `"db4"`, or `"identity"` for clicks.
        method: A method such as `Lasso()` or `GMC()`, or its lower-case name.
        lam: λ: a number, one per frame, one per coefficient, `Discrepancy(sigma)` or `Budget(rho)`.
            By default it follows from sigma, and spares a wavelet's coarse band.
        sigma: The noise's standard deviation, a number or one per channel. By default it is
            estimated.
        nan_policy: With `"raise"` a NaN in y is an error. With `"omit"` it is a gap to fill in.
        axis: The time axis, or the two axes of an image; the others count channels. The default is
            as in `denoise`.
        nonneg: Keeps the coefficients non-negative, not the parts. The frames must be real.
        refit: `"ls"` for least squares on the support, or `"swap"`, as in `solve`.
        x0: The coefficients to start from, such as the `x` of an earlier result.
        tol: The `optimality` at which to stop. By default the run stops when the signal has
            settled.
        max_iter: The limit on iterations, by default as in `solve`.
        history: Records cost, optimality, seconds and products for each iteration.
        callback: Called with an `Iterate` after each iteration. Returning `True` stops the run.
        threads: How many channels to solve at once; by default one per core.
        progress: Called as `progress(done, total)`, on the calling thread.

    Returns:
        A `Result` whose `signal[k]` is the part of frame k, shaped like y, and whose `fit` is their
        sum. Its `x` holds the coefficients of one frame after another.

    Warns:
        ConvergenceWarning: If a run stops before it has settled or reached `tol`.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> y = np.cos(0.3 * np.arange(400))
        >>> y[[100, 250]] += 5
        >>> tone, clicks = ms.separate(y, ["fourier", "identity"], lam=0.1).signal
        >>> np.flatnonzero(abs(clicks) > 1).tolist(), round(float(tone.max()), 1)
        ([100, 250], 1.0)
    """
    if not isinstance(frames, list | tuple) or not frames:
        raise TypeError(f"frames must be a list of one or more frames, got {frames!r}")
    data = checked_data(y, nan_policy)
    batch = Batch(data, _frames.signal_axes(data, list(frames), axis))
    parts = [_frames.frame_for(frame, batch.shape) for frame in frames]
    if not isinstance(lam, Constraint | None):
        lam = _checks.weights("lam", lam)
        if lam.shape == (len(parts),):
            lam = np.repeat(lam, [part.shape[1] for part in parts])
    settings = Settings(
        method, [lam], sigma, nan_policy, nonneg, refit, x0, tol, max_iter, history, callback,
        threads, progress,
    )  # fmt: skip
    (fields,) = run(Model("separate", hstack(parts), parts), batch, settings)
    signals = np.split(fields["signal"], len(parts), axis=-1)
    return _result(fields, np.stack(list(map(batch.like_y, signals))), tol)
