"""The tasks that are called for a signal: denoise, restore and separate."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxsparse import _checks
from maxsparse._model import _methods
from maxsparse._model._lam import SIGMAS_PER_LAM, Constraint, denoising_sigmas
from maxsparse._model._result import Iterate, Result, warn_if_short
from maxsparse._tasks import _frames, _noise
from maxsparse._tasks._batch import Channels, checked_data, gather, solve_channels
from maxsparse._tasks._channel import LamRule, checked_lam
from maxsparse._tasks._frames import Atoms
from maxsparse._tasks._runner import Progress
from maxsparse._tasks._system import Outcome, Settings, System, Weight
from maxsparse.operators import Identity, Operator, as_operator, hstack
from maxsparse.operators._base import Adapted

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

    Args:
        frame: An operator, `"stft"`, `"fourier"`, `"dct"`, or a wavelet such as `"db4"`, which is
            undecimated.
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
    data, record = checked_data(y, nan_policy), _methods.resolve(method)[1]
    channels = Channels(data, _frames.signal_axes(data, [frame], axis))
    A = _frames.frame_for(frame, channels.shape)
    settings = Settings.checked(nonneg, refit, tol, max_iter, history, callback, A.shape[1])
    atoms = Atoms(A)
    rule = LamRule(
        checked_lam(lam, A.shape[1], _noise.SHRINK_THRESHOLDS),
        partial(atoms.weights, denoising_sigmas(record)),
        atoms.penalised,
        lambda system: _noise.in_frame(atoms, system.y, system.progress),
    )
    system = System(None, [A], data, record, settings)
    outcomes = solve_channels(system, channels, rule, sigma, x0, threads, progress)
    return _result("denoise", outcomes, channels, A, tol)


def _result(
    task: str, outcomes: list[Outcome], channels: Channels, A: Operator, tol: Any, **fields: Any
) -> Result:
    result = gather(task, outcomes, channels, A, **fields)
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
    channels. The keywords are those of `denoise`.
    """
    data, record = checked_data(y, nan_policy), _methods.resolve(method)[1]
    H = as_operator(operator, "operator")
    channels = Channels(data, _frames.axes_of_size(data, H.shape[0], "operator"))
    shape = H.input_shape
    if frame is not None and not isinstance(frame, str):
        frame = as_operator(frame, "frame")
        shape = max(shape, frame.output_shape, key=len) if frame.shape[0] == H.shape[1] else shape
    D = Identity(H.shape[1]) if frame is None else _frames.frame_for(frame, shape)
    A = H if frame is None else H @ D
    settings = Settings.checked(nonneg, refit, tol, max_iter, history, callback, A.shape[1])
    # Without a frame in between, a matrix keeps its own solvers.
    is_bare = frame is None and isinstance(H, Adapted) and not H._calls_python
    system = System(None if is_bare else H, [H if is_bare else D], data, record, settings)
    columns, atoms = Atoms(H), None if frame is None else Atoms(D)
    rule = LamRule(
        checked_lam(lam, A.shape[1]),
        partial(_restoring_lam, columns, atoms, record),
        noise_level=partial(_noise.through_operator, columns, atoms),
    )
    outcomes = solve_channels(system, channels, rule, sigma, x0, threads, progress)
    signal = channels.stack([o.x if is_bare else o.signals[0] for o in outcomes], shape)
    if channels.batch_shape and channels.axes[0] == 0:
        signal = np.moveaxis(signal, range(-len(shape), 0), range(len(shape)))
    return _result("restore", outcomes, channels, A, tol, signal=signal)


def _restoring_lam(H: Atoms, D: Atoms | None, method: _methods.Method) -> Weight:
    """Scaled by the frame's own norms: those of H·D would leave what H blurs away unpenalised."""
    if D is None:
        return SIGMAS_PER_LAM * H.norms
    return D.weights(0.75 * denoising_sigmas(method) * H.gain)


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
    data, record = checked_data(y, nan_policy), _methods.resolve(method)[1]
    channels = Channels(data, _frames.signal_axes(data, list(frames), axis))
    parts = [_frames.frame_for(frame, channels.shape) for frame in frames]
    A = hstack(parts)
    settings = Settings.checked(nonneg, refit, tol, max_iter, history, callback, A.shape[1])
    if not isinstance(lam, Constraint | None):
        lam = _checks.non_negative_array("lam", lam)
        if lam.shape == (len(parts),):
            lam = np.repeat(lam, [part.shape[1] for part in parts])
    rule = LamRule(checked_lam(lam, A.shape[1]), lambda: Atoms(A).weights(SIGMAS_PER_LAM))
    system = System(None, parts, data, record, settings)
    outcomes = solve_channels(system, channels, rule, sigma, x0, threads, progress)
    signal = np.stack(
        [channels.like_y([o.signals[k] for o in outcomes]) for k in range(len(parts))]
    )
    return _result("separate", outcomes, channels, A, tol, signal=signal)
