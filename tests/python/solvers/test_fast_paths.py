"""The paths that only long traces or well-damped filters take, against plain SciPy."""

import numpy as np
import pytest
from scipy import linalg, signal, sparse

import maxsparse as ms
from bench.reference import LAM, A, B, make_trials


@pytest.mark.parametrize("size", [127, 128, 129, 191, 192, 1000])
@pytest.mark.parametrize(
    ("b", "a"), [(B, A), ((1, -0.5, 0.3), (1, 1.2, 0.9)), ((2,), (1, -0.98)), ((1,), (1, -1e-3))]
)
def test_a_filter_run_in_groups_matches_the_recursion(size, b, a):
    x = np.random.default_rng(size).normal(size=size)
    H = ms.operators.Convolution(ms.Kernel(b, a), size)
    forward, adjoint = signal.lfilter(b, a, x), signal.lfilter(b, a, x[::-1])[::-1]
    np.testing.assert_allclose(H.matvec(x), forward, rtol=0, atol=1e-14 * np.abs(forward).max())
    np.testing.assert_allclose(H.rmatvec(x), adjoint, rtol=0, atol=1e-14 * np.abs(adjoint).max())


@pytest.mark.parametrize("kernel", [ms.Kernel(B, A), ms.Kernel.ricker(25, 0.004)])
def test_a_bound_found_in_pieces_is_convex_and_as_strong(kernel):
    size = 20_000
    offsets = kernel.origin - np.arange(len(kernel.taps))
    H = sparse.diags(kernel.taps, offsets, shape=(size, size), format="csc")
    sigma = 0.06 * np.linalg.norm(kernel.taps)
    y = H @ make_trials(1, size)[0][0] + sigma * np.random.default_rng(1).normal(size=size)
    result = ms.deconvolve(y, kernel, method=ms.IMSC(bound="barrier"), sigma=sigma)
    support = np.flatnonzero(result.a)
    assert result.converged
    assert len(support) > 512
    G = (H[:, support].T @ H[:, support]).toarray()
    r = result.lam * result.a[support]
    assert linalg.eigvalsh(G - np.diag(r), subset_by_index=[0, 0])[0] > -1e-10 * G.max()
    assert r.sum() > 0.99 * ms.diagonal_bound(G, "barrier").sum()


def test_a_long_trace_does_not_depend_on_the_one_before():
    y = make_trials(3, 15_000)[1]
    options = {"method": ms.IMSC(bound="barrier"), "lam": LAM, "threads": 1}
    together = ms.deconvolve(y, ms.Kernel(B, A), **options).x
    np.testing.assert_array_equal(together[2], ms.deconvolve(y[2], ms.Kernel(B, A), **options).x)


@pytest.mark.parametrize("mode", ["same", "full", "circular"])
@pytest.mark.parametrize(("count", "size"), [(65, 4096), (86, 9001), (429, 40_003)])
def test_a_long_signal_filtered_in_segments_matches_the_direct_sum(count, size, mode):
    rng = np.random.default_rng(count)
    taps, x = rng.normal(size=count), rng.normal(size=size)
    H = ms.operators.Convolution(ms.Kernel(taps, origin=20), size, mode)
    full = np.convolve(x, taps)
    wrapped = np.bincount((np.arange(len(full)) - 20) % size, full)
    expected = {"same": full[20 : 20 + size], "full": full, "circular": wrapped}[mode]
    np.testing.assert_allclose(H @ x, expected, rtol=0, atol=1e-12)
    y = rng.normal(size=len(expected))
    assert H.rmatvec(y) @ x == pytest.approx(y @ expected, rel=1e-10)
