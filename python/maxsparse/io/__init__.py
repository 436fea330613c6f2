"""Reads and writes SEG-Y, WAV, FLAC, `.npy`, `.npz`, `.mat`, PNG, TIFF and text tables.

Also reads workbooks, and the exports of chromatographs and spectrometers.
"""

from maxsparse._public import publish
from maxsparse.io._calcium import read_cells
from maxsparse.io._files import together
from maxsparse.io._reading import read, read_channels, read_image, read_kernel, stream
from maxsparse.io._recording import RangeWarning, Recording, SegyHeaders
from maxsparse.io._stream import Stream
from maxsparse.io._writing import check_writable, write, writing

__all__ = [
    "RangeWarning",
    "Recording",
    "SegyHeaders",
    "Stream",
    "check_writable",
    "read",
    "read_cells",
    "read_channels",
    "read_image",
    "read_kernel",
    "stream",
    "together",
    "write",
    "writing",
]

publish(__name__, globals())
