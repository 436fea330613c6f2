"""What `seismic.invert` and the command share: the checked options, and the calibration."""

import math
from dataclasses import dataclass
from typing import Any

from maxsparse import _checks
from maxsparse.operators._kernel import Kernel

MOSTLY = 0.2
"""The share of unrelated neighbours that is worth a warning. Every line has a few."""


def checked_options(
    wavelet: object, phase: object, q: object, lateral: object, sigma: object
) -> dict[str, Any]:
    """The options as the core takes them."""
    if isinstance(phase, str) and phase != "auto":
        raise ValueError(f"phase must be a number of degrees or 'auto', got {phase!r}")
    is_lossless = q is None or (isinstance(q, float) and q == math.inf)
    return {
        "wavelet": None if wavelet is None else _as_wavelet(wavelet)._native,
        "phase": 0.0 if isinstance(phase, str | None) else _checks.real_number("phase", phase),
        "find_phase": isinstance(phase, str),
        "q": math.inf if is_lossless else _checks.real_number("q", q),
        "lateral": _checks.flag("lateral", lateral),
        "sigma": None if sigma is None else _checks.real_number("sigma", sigma),
    }


def _as_wavelet(wavelet: object) -> Kernel:
    if isinstance(wavelet, Kernel):
        return wavelet
    taps = _checks.real_array("wavelet", wavelet)
    if taps.ndim != 1 or not taps.any():
        found = "only zeros" if taps.ndim == 1 and taps.size else f"shape {taps.shape}"
        raise ValueError(f"wavelet must be a Kernel or a vector that is not all zero, got {found}")
    return Kernel(taps, origin=len(taps) // 2)


@dataclass(frozen=True)
class Calibration:
    """What the core measured on a survey, as plain values."""

    values: dict[str, Any]

    @property
    def wavelet(self) -> Kernel:
        return Kernel(self.values["taps"], origin=self.values["origin"])

    def doubts(self) -> list[str]:
        """What the user should be warned of."""
        values = self.values
        messages = {
            f"{values['unrelated']:.0%} of neighbouring traces are unrelated, "
            "so those are inverted apart": values["unrelated"] > MOSTLY,
            f"the phase of {values['phase']:.0f}° is unreliable: the reflectivity is too close to "
            "Gaussian to show it; take the phase from a well tie": values["is_phase_doubtful"],
            "the wavelet's amplitude does not suit the data, so the impedance is scaled to match "
            "the background": values["is_wavelet_off_scale"],
            "the impedance's scale is unreliable: the data and the background disagree at 3-7 Hz; "
            "give a wavelet that is to scale": values["is_scale_doubtful"],
        }
        return [message for message, applies in messages.items() if applies]
