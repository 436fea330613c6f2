"""Complex vectors, as NumPy has them and as the core stores them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

REAL, COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)


def split(values: NDArray[Any]) -> NDArray[np.float64]:
    """Complex vectors as the core stores them: all real parts, and then all imaginary parts."""
    return np.concatenate((values.real, values.imag), axis=-1, dtype=np.float64)


def join(parts: NDArray[np.float64]) -> NDArray[np.complex128]:
    size = parts.shape[-1] // 2
    values = np.empty((*parts.shape[:-1], size), np.complex128)
    values.real, values.imag = parts[..., :size], parts[..., size:]
    return values
