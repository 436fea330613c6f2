import numpy as np
import pytest
import scs
from scipy import optimize, sparse

import maxsparse as ms
from oracles import dense

BOUNDS = ["sdp", "barrier", "eig"]


def ricker_gram(seed=0, count=70):
    positions = np.cumsum(np.random.default_rng(seed).integers(4, 14, count))
    columns = dense(ms.Kernel.ricker(25, 0.004), positions[-1] + 20)[:, positions]
    return columns.T @ columns


def assert_valid(G, r):
    assert r.shape == (len(G),)
    assert r.min() >= 0
    assert np.linalg.eigvalsh(G - np.diag(r))[0] >= -1e-11 * np.abs(G).max()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("bound", ["sdp", "barrier"])
def test_close_spikes_get_more_than_the_smallest_eigenvalue(bound, seed):
    G = ricker_gram(seed)
    r = ms.diagonal_bound(G, bound)
    assert np.linalg.eigvalsh(G - np.diag(r))[0] > 0
    assert r.min() > 0
    assert r.mean() > 1.5 * np.linalg.eigvalsh(G)[0]


def test_eig_is_the_smallest_eigenvalue():
    G = ricker_gram()
    np.testing.assert_allclose(ms.diagonal_bound(G, "eig"), np.linalg.eigvalsh(G)[0], rtol=1e-8)


def test_barrier_reaches_the_maximum_of_its_objective():
    G = ricker_gram(count=25)
    r = ms.diagonal_bound(G, "barrier")

    def loss(log_r):
        eigenvalues = np.linalg.eigvalsh(G - np.diag(np.exp(log_r)))
        return -log_r.sum() - 0.02 * np.log(eigenvalues).sum() if eigenvalues[0] > 0 else 1e6

    best = optimize.minimize(loss, np.log(0.9 * r), method="SLSQP")
    assert best.fun < loss(np.log(0.9 * r))
    assert loss(np.log(r)) < best.fun + 0.01 * len(G)


def test_sdp_is_near_the_whole_program_solved_at_once():
    G = ricker_gram(count=20)
    i, j = np.triu_indices(20)
    data = {
        "A": sparse.csc_matrix(np.vstack([-np.eye(20), np.eye(20)[i] * (i == j)[:, None]])),
        "b": np.r_[
            np.full(20, -0.9 * np.linalg.eigvalsh(G)[0]), G[i, j] * np.where(i == j, 1, 2**0.5)
        ],
        "c": -np.ones(20),
    }
    exact = scs.solve(data, {"l": 20, "s": [20]}, verbose=False, eps_abs=1e-5, eps_rel=1e-5)["x"]
    assert 0.9 * exact.sum() < ms.diagonal_bound(G, "sdp").sum() <= exact.sum()


@pytest.mark.parametrize("bound", BOUNDS)
def test_awkward_matrices(bound):
    rng = np.random.default_rng(0)
    wide, tall = rng.normal(size=(10, 30)), rng.normal(size=(60, 40))
    twins = tall[:, [0, 1, 1, 2, 3]] * [1, 1, 1, 0, 1]
    uneven = tall * np.logspace(-5, 5, 40)
    smooth = dense(ms.Kernel.gaussian(3), 120)
    for columns in (wide, tall, twins, uneven, smooth, np.ones((1, 1)), np.zeros((3, 3))):
        G = columns.T @ columns
        assert_valid(G, ms.diagonal_bound(G, bound))


@pytest.mark.parametrize("bound", ["sdp", "barrier"])
def test_a_singular_pair_does_not_spoil_the_rest(bound):
    G = np.diag([1.0, 1, 4, 9, 16])
    G[0, 1] = G[1, 0] = 1
    r = ms.diagonal_bound(G, bound)
    assert_valid(G, r)
    assert np.all(r[2:] > 0.65 * np.diag(G)[2:])


@pytest.mark.parametrize("bound", BOUNDS)
def test_scale_layout_and_precision(bound):
    G = ricker_gram(count=20)
    r = ms.diagonal_bound(G, bound)
    for scale in (1e-200, 1e-12, 1e12, 1e200):
        np.testing.assert_allclose(ms.diagonal_bound(scale * G, bound), scale * r, rtol=1e-6)
    np.testing.assert_array_equal(ms.diagonal_bound(sparse.csr_array(G), bound), r)
    np.testing.assert_array_equal(ms.diagonal_bound(G.astype(">f8"), bound), r)
    single = ms.diagonal_bound(G.astype(np.float32), bound)
    assert single.dtype == np.float32
    assert_valid(G.astype(np.float32).astype(float), single)


@pytest.mark.parametrize("answer", [np.nan, 100.0, -1.0])
@pytest.mark.parametrize("status", [scs.SOLVED_INACCURATE, scs.FAILED])
def test_a_wrong_answer_from_scs_still_gives_a_valid_bound(monkeypatch, answer, status):
    calls = []

    class Broken:
        def __init__(self, data, cone, **settings):
            calls.append(len(data["c"]))

        def solve(self, warm_start):
            return {"x": answer * np.arange(1, calls[-1] + 1), "info": {"status_val": status}}

    monkeypatch.setattr(scs, "SCS", Broken)
    G = ricker_gram()
    assert_valid(G, ms.diagonal_bound(G))
    assert 0 < max(calls) <= 16


@pytest.mark.parametrize(
    ("G", "message"),
    [
        (np.ones((2, 3)), "square"),
        ([[1, 2], [0, 1]], "symmetric"),
        ([[1, 2], [2, 1]], "positive semidefinite"),
        ([[-1.0]], "positive semidefinite"),
        ([[1, 0], [0, np.nan]], r"NaN at index \(1, 1\)"),
    ],
)
@pytest.mark.parametrize("bound", BOUNDS)
def test_bad_matrices_are_refused(G, message, bound):
    with pytest.raises(ValueError, match=message):
        ms.diagonal_bound(G, bound)
