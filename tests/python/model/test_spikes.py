"""The table of spikes, and the merging of one peak's samples."""

import dataclasses

import numpy as np
import pytest

import maxsparse as ms

X = np.zeros((2, 40))
X[0, [5, 6, 10, 11, 39]] = 1, 3, 4, -2, 1
X[1, [0, 4]] = 1, 1


def result_with(x, kernel=None):
    return dataclasses.replace(ms.deconvolve(x, [1], lam=1), x=x, kernel=kernel)


@pytest.mark.parametrize(
    ("merge", "kernel", "expected"),
    [
        (True, None, [(0, 5.75, 4), (0, 10, 4), (0, 11, -2), (0, 39, 1), (1, 0, 1), (1, 4, 1)]),
        (4, None, [(0, 7.875, 8), (0, 11, -2), (0, 39, 1), (1, 2, 2)]),
        (
            True,
            [ms.Kernel.exponential(100), ms.Kernel.gaussian(4)],
            [(0, 5.75, 4), (0, 10, 4), (0, 11, -2), (0, 39, 1), (1, 2, 2)],
        ),
    ],
)
def test_neighbours_of_one_sign_merge_at_their_centre_of_mass(merge, kernel, expected):
    assert result_with(X, kernel).spikes(merge).tolist() == expected


def test_nothing_to_merge():
    assert result_with(np.zeros(9)).spikes(merge=True).shape == (0,)


def test_pandas_takes_the_table():
    frame = pytest.importorskip("pandas").DataFrame(result_with(X).spikes())
    assert list(frame.columns) == ["trace", "position", "amplitude"]
    assert frame.amplitude.tolist() == X[X != 0].tolist()


@pytest.mark.parametrize("merge", [-1, "yes", np.nan])
def test_a_bad_distance_is_named(merge):
    with pytest.raises((ValueError, TypeError), match="merge"):
        result_with(X).spikes(merge)
