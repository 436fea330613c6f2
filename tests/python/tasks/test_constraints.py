"""`Discrepancy` and `Budget`, with every kind of method and task."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import maxsparse as ms
from oracles import dense

N = 120
CALLS = {
    "deconvolve": lambda y, kernel, **options: ms.deconvolve(y, kernel, **options),
    "solve": lambda y, kernel, **options: ms.solve(dense(kernel, N), y, **options),
}
both_calls = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@both_calls
@pytest.mark.parametrize("method", ["lasso", "sbr", "irl1"])
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_a_discrepancy_is_met_at_any_scale(kernel, traces, call, method, scale):
    y = traces[0, :N]
    plain, scaled = (
        call(s * y, kernel, method=method, lam=ms.Discrepancy(0.2 * s)) for s in (1, scale)
    )
    assert 0.18 < np.linalg.norm(y - plain.fit) / np.sqrt(N) < 0.2001
    assert_allclose(scaled.x / scale, plain.x, atol=1e-4)
    assert plain.sigma == 0.2


@both_calls
@pytest.mark.parametrize("method", ["lasso", "gmc"])
def test_a_search_for_lam_that_stops_short_warns_once(kernel, traces, call, method):
    with pytest.warns(ms.ConvergenceWarning) as caught:
        call(traces[0, :N], kernel, method=method, lam=ms.Discrepancy(0.3), max_iter=2, tol=1e-30)
    assert [warning.filename for warning in caught] == [__file__]


@both_calls
@pytest.mark.parametrize("lam", [ms.Discrepancy(0.2), ms.Budget(3)])
def test_a_method_without_lam_refuses_a_constraint(kernel, traces, call, lam):
    with pytest.raises(ValueError, match="lam must be None for AIHT"):
        call(traces[0, :N], kernel, method=ms.AIHT(5), lam=lam)


@both_calls
def test_a_method_without_a_penalty_refuses_a_budget(kernel, traces, call):
    with pytest.raises(ValueError, match="cannot be a Budget for ISD"):
        call(traces[0, :N], kernel, method="isd", lam=ms.Budget(3))
