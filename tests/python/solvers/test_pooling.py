"""Non-negative L1 with one pole, which is solved in one pass, against SciPy's dense solver."""

import numpy as np
import pytest
from scipy import linalg, optimize

import maxsparse as ms
from oracles import dense


@pytest.mark.parametrize("size", [1, 2, 151])
@pytest.mark.parametrize("pole", [0.01, 0.9, 0.999])
@pytest.mark.parametrize("offset", [-2, 0, 1])
def test_one_pass_gives_the_exact_solution(size, pole, offset):
    rng = np.random.default_rng(size)
    kernel = ms.Kernel([0.7], [1, -pole])
    H = dense(kernel, size)
    y = offset + H @ rng.poisson(0.1, size) + rng.normal(0, 0.3, size)
    for lam in (0.0, 0.5, rng.uniform(0, 2, size)):
        result = ms.deconvolve(y, kernel, method="lasso", lam=lam, nonneg=True)
        shifted = y - linalg.solve_triangular(H.T, np.broadcast_to(lam, size))
        np.testing.assert_allclose(result.x, optimize.nnls(H, shifted)[0], atol=1e-10)
        assert result.iterations == 1


def test_a_huge_weight_only_bars_its_own_sample():
    kernel = ms.Kernel.exponential(20)
    y = dense(kernel, 60) @ (np.arange(60) % 20 == 5)
    lam = np.where(np.arange(60) == 10, 1e200, 1e-3)
    x = ms.deconvolve(y, kernel, method="lasso", lam=lam, nonneg=True).x
    np.testing.assert_allclose(x, np.arange(60) % 20 == 5, atol=1e-3)
