"""The time stamps of frames, which may jitter, skip lost frames and pause between sessions."""

from dataclasses import replace

import numpy as np

from maxsparse.io._recording import Recording
from maxsparse.io._sampling import Values, even_step


def with_stamps(recording: Recording, times: Values) -> Recording:
    if len(times) != recording.samples.shape[-1]:
        shape = recording.samples.shape
        raise ValueError(f"there are {len(times)} time stamps for {shape}; give --rate HZ")
    if len(times) < 2:
        return recording
    if not (np.isfinite(times).all() and np.all(np.diff(times) >= 0) and times[-1] > times[0]):
        raise ValueError("the time stamps do not rise; give --rate HZ to ignore them")
    return replace(recording, dt=frame_interval(times), start=float(times[0]), times=times)


def frame_interval(times: Values) -> float:
    """The mean step between rising stamps, without the steps over lost frames and pauses."""
    if (step := even_step(times)) is not None:
        return step
    steps = np.diff(times)
    return float(steps[steps < 1.5 * np.median(steps[steps > 0])].mean())
