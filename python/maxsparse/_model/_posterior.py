"""What `posterior` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from maxsparse._checks import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior:
    """What `posterior` returns: the spikes with their uncertainty.

    For a batch, the scalars are arrays over the traces.

    Attributes:
        mean: The expected x, shaped like y. It has the least squared error, and is not sparse.
        std: The standard deviation of each sample of x, including the doubt that it holds a spike.
        probability: That a sample holds a spike. Its sum over a stretch is the expected number
            there.
        sigma: The noise level as used.
        amplitude: The root mean square of a spike, as learned from the trace.
        y: The data: the caller's own array, not a copy.
        axis: The time axis of y.

    Examples:
        >>> import numpy as np
        >>> import maxsparse as ms
        >>> found = ms.posterior([0, 0, 4, 2, 0, 0, 0, 0, 0, 0], [1, 0.5], sigma=0.1)
        >>> np.flatnonzero(found.probability > 0.5).tolist(), round(float(found.rate), 1)
        ([2], 0.1)
        >>> figure = found.plot(dt=0.004)
    """

    mean: Floats
    std: Floats
    probability: Floats
    sigma: Any
    amplitude: Any
    y: NDArray[Any]
    axis: int

    @property
    def rate(self) -> Any:
        """The expected number of spikes per sample."""
        return self.probability.mean(axis=self.axis)

    def plot(self, dt: float | None = None) -> Figure:
        """Draws the data, the mean within two deviations and the probabilities, of up to 4 traces.

        Args:
            dt: The sample interval in seconds. By default the axis counts samples.

        Returns:
            A pyplot figure, to show or save.
        """
        from maxsparse._plots import Scales
        from maxsparse._plots._posterior import error_bars

        if self.y.size == 0:
            raise ValueError(f"there is no trace to plot in a result of shape {self.y.shape}")
        y, mean, std, probability = (
            np.moveaxis(array, self.axis, -1).reshape(-1, self.y.shape[self.axis])
            for array in (self.y, self.mean, self.std, self.probability)
        )
        return error_bars(y, mean, std, probability, Scales.in_seconds(dt))

    def __repr__(self) -> str:
        return f"Posterior(shape={self.mean.shape}, expected_spikes={self.probability.sum():.1f})"
