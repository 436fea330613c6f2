"""NumPy's `.npy` files."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxsparse.io import _arrays
from maxsparse.io._choices import Choices
from maxsparse.io._recording import Recording
from maxsparse.io._stream import Append, Stream, outline_of, within


def _mapped(path: Path, choices: Choices) -> Recording:
    # A memory map never unpickles, and compares the header with the file's size before allocating.
    try:
        mapped = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError, OverflowError, SyntaxError, TokenError) as error:
        raise ValueError(f"not a complete .npy file of numbers ({error})") from None
    return _arrays.as_recording(mapped, choices)


def read(path: Path, choices: Choices) -> Recording:
    mapped = _mapped(path, choices)
    return replace(mapped, samples=np.array(mapped.samples))


def stream(path: Path, choices: Choices) -> Stream:
    mapped = _mapped(path, choices)
    outline = replace(mapped, samples=outline_of(mapped.samples.shape, mapped.samples.dtype))

    def chunk(start: int, stop: int) -> Recording:
        # Mapped anew each time: the pages of a map that stays open count as memory in use.
        samples = np.atleast_2d(_mapped(path, choices).samples)
        numbers = np.arange(*within(math.prod(samples.shape[:-1]), start, stop))
        rows = samples[np.unravel_index(numbers, samples.shape[:-1])]
        return replace(outline, samples=np.asarray(rows), axis=-1)

    return Stream(outline, chunk)


def check(path: Path, like: Recording) -> None:
    """The format holds any array."""


def write(path: Path, samples: NDArray[Any], like: Recording) -> None:
    with path.open("wb") as file:
        np.save(file, _arrays.as_stored(samples, like), allow_pickle=False)


def can_append(like: Recording) -> bool:
    return like.samples.ndim > 1 and (like.axis == -1 or like.samples.ndim == 2)


@contextmanager
def appending(path: Path, like: Recording) -> Iterator[Append]:
    with path.open("wb") as file:

        def append(rows: NDArray[Any], source: Recording) -> None:
            if file.tell() == 0:
                header = {
                    "descr": rows.dtype.str,
                    "fortran_order": like.axis != -1,
                    "shape": _arrays.as_stored(like.samples, like).shape,
                }
                np.lib.format.write_array_header_1_0(file, header)
            file.write(rows.tobytes())

        yield append
