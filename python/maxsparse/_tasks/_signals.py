"""The tasks that are called for a signal: denoise, restore and separate."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._bridge._batch import Batch
from maxsparse._model import _methods
from maxsparse._model._lam import Constraint
from maxsparse._model._result import Iterate, Result, warn_if_short
from maxsparse._tasks import _frames
from maxsparse._tasks._channels import Model, Progress, Settings, checked_data, result_of, run
from maxsparse.operators import as_operator, hstack

Lam = ArrayLike | Constraint | None


def denoise(
    y: ArrayLike,
    frame: Any,
    *,
    method: str | _methods.Method = "gmc",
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

    The result's `signal` has the shape of y. The other keywords are those of `solve`.
    For photographs, sound and steps, see `images.denoise`, `audio.denoise` and `total_variation`.

    Args:
        frame: An operator, `"stft"`, `"fourier"`, `"dct"`, or a wavelet such as `"db4"` or
            `"bior4.4"`, which is undecimated.
        lam: By default a multiple of σ times each column's norm. `"visushrink"` and `"sureshrink"`
            are those thresholds, for `Shrink`. Unless it is an array, a wavelet's coarse band is
            left unpenalised.
        sigma: The noise level, a number or one per channel. By default it is estimated.
        nan_policy: `"omit"` treats NaN as unobserved, and fills it in.
        axis: The time axis, or the two axes of an image; the others count channels. By default the
            two longest axes are an image, unless the frame is `"stft"` or the shorter has at most
            four samples.
        tol: Without it, the run stops when the signal has settled.
        progress: Called as `progress(done, total)`, on the calling thread.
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
    method: str | _methods.Method = "lasso",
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

    `frame` is as in `denoise`; without one, s itself is sparse. The result's `signal` has the
    operator's `input_shape`. Axes of y beyond the operator's output, before it or after it, count
    channels. The keywords are those of `denoise`. `images.deblur` and `images.reconstruct` do
    better on photographs and sinograms.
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
    method: str | _methods.Method = "lasso",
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

    The result's `signal[k]` is the part of frame k, shaped like y. A frame is as in `denoise`, or
    `"identity"` for clicks. `lam` may also have one value per frame. The other keywords are those
    of `denoise`.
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
