"""Linear operators that never form their matrix. SciPy and PyLops accept them as they are."""

from maxsparse._public import publish
from maxsparse.operators._base import Operator, as_operator
from maxsparse.operators._convolution import Blur, Convolution
from maxsparse.operators._dot_test import dot_test
from maxsparse.operators._sampling import Identity, Radon, Select
from maxsparse.operators._stack import hstack
from maxsparse.operators._transforms import DCT, STFT, Fourier
from maxsparse.operators._wavelets import UndecimatedWavelet, Wavelet

__all__ = [
    "DCT",
    "STFT",
    "Blur",
    "Convolution",
    "Fourier",
    "Identity",
    "Operator",
    "Radon",
    "Select",
    "UndecimatedWavelet",
    "Wavelet",
    "as_operator",
    "dot_test",
    "hstack",
]

publish(__name__, globals())
