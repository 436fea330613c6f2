"""MUSR, GMC, IPS and Shrink, against dense statements of their costs and the papers' figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import maxsparse as ms
from bench import musr_examples
from maxsparse import operators as op
from maxsparse import penalties
from oracles import SLOPES

RNG = np.random.default_rng(0)
WIDE = RNG.normal(size=(12, 20)) / np.sqrt(12)
FRAME = np.fft.ifft(np.eye(24), norm="ortho")[:12]
Y = 3 * np.cos(0.9 * np.arange(12)) + RNG.normal(size=12)
LAM = 0.8
SHAPES = {"mc": penalties.MC, "log": penalties.Log, "atan": penalties.Atan}
SHAPES |= {"rational": penalties.Rational, "exp": penalties.Exp}
ALL_SLOPES = SLOPES | {"rational": lambda u: 1 / (1 + u / 2) ** 2, "exp": lambda u: np.exp(-u)}
CASES = {
    "wide": (WIDE, WIDE, WIDE, None),
    "frame": (op.Fourier(12, 24), FRAME, FRAME.conj().T @ FRAME, None),
    "dense frame": (2 * FRAME, 2 * FRAME, 2 * FRAME.conj().T @ FRAME, None),
    "own B": (WIDE, WIDE, 0.9 * WIDE[:7], 0.9 * WIDE[:7]),
    "own B on a frame": (op.Fourier(12, 24), FRAME, FRAME, op.Fourier(12, 24)),
}


def phase(x):
    return np.exp(1j * np.angle(x)) * (x != 0)


def l1_violation(x, c):
    return np.max(np.where(x != 0, np.abs(c - LAM * phase(x)), np.abs(c) - LAM)) / LAM


def musr_cost(A, B, x, gamma, penalty="mc"):
    """(62) and (63)."""
    b1 = np.abs(B).sum(axis=0).max()
    u = np.abs(gamma * b1 * (B @ x) / LAM)
    psi = np.abs(x).sum() - LAM / (gamma * b1**2) * np.sum(u - SHAPES[penalty](1).value(u))
    return np.linalg.norm(Y - A @ x) ** 2 / 2 + LAM * psi


def gmc_parts(A, x, gamma):
    """The cost, and the v of its inner L1 problem."""
    inner = ms.solve(np.sqrt(gamma) * A, np.sqrt(gamma) * (A @ x), LAM, tol=1e-10)
    return np.linalg.norm(Y - A @ x) ** 2 / 2 + LAM * np.abs(x).sum() - inner.cost, inner.x


@pytest.mark.parametrize("solver", ["fbs", "fista"])
@pytest.mark.parametrize("penalty", SHAPES)
@pytest.mark.parametrize("case", CASES)
def test_musr_meets_its_optimality_condition(case, penalty, solver):
    operator, A, B, given = CASES[case]
    result = ms.solve(operator, Y, LAM, ms.MUSR(penalty, 0.9, given, solver))
    x, b1 = result.x, np.abs(B).sum(axis=0).max()
    u = 0.9 * b1 * (B @ x) / LAM
    c = A.conj().T @ (Y - A @ x) + LAM / b1 * B.conj().T @ (
        (1 - ALL_SLOPES[penalty](np.abs(u))) * phase(u)
    )
    assert l1_violation(x, c) <= 1.01e-6
    assert result.cost == pytest.approx(musr_cost(A, B, x, 0.9, penalty), rel=1e-10)


def test_musr_finds_the_norm_of_a_large_operator():
    A = np.random.default_rng(1).normal(size=(12, 600)) * (1 + 3 * (np.arange(600) == 77)) / 3
    result = ms.solve(aslinearoperator(A), Y, LAM, "musr")
    assert result.cost == pytest.approx(musr_cost(A, A, result.x, 0.8), rel=1e-10)


@pytest.mark.parametrize("gamma", [0.3, 0.8, 0.95])
@pytest.mark.parametrize("case", ["wide", "frame", "dense frame"])
def test_gmc_meets_its_optimality_condition(case, gamma):
    operator, A, *_ = CASES[case]
    result = ms.solve(operator, Y, LAM, ms.GMC(gamma), tol=1e-8)
    cost, v = gmc_parts(A, result.x, gamma)
    assert (
        l1_violation(result.x, A.conj().T @ (Y - result.fit + gamma * A @ (result.x - v))) <= 1e-6
    )
    assert result.cost == pytest.approx(cost, rel=1e-8)


@pytest.mark.parametrize("method", [ms.MUSR(gamma=0.99), ms.GMC(0.99)], ids=repr)
@pytest.mark.filterwarnings("ignore::maxsparse.ConvergenceWarning")
def test_the_cost_is_convex_along_random_segments(method):
    def cost(x):
        if isinstance(method, ms.GMC):
            return gmc_parts(WIDE, x, method.gamma)[0]
        return ms.solve(WIDE, Y, LAM, method, x0=x, max_iter=0).cost

    rng = np.random.default_rng(2)
    for scale in np.geomspace(0.01, 10, 30):
        start, end = scale * rng.normal(size=(2, 20)) * (rng.random((2, 20)) < 0.3)
        costs = [cost(start + t * (end - start)) for t in np.linspace(0, 1, 7)]
        assert np.diff(costs, 2).min() >= -1e-8


@pytest.mark.parametrize("method", ["musr", "gmc"])
def test_the_start_does_not_matter(method):
    starts = 5 * np.random.default_rng(3).normal(size=(4, 20))
    answers = [ms.solve(WIDE, Y, LAM, method, x0=start, tol=1e-9).x for start in starts]
    assert_allclose(answers, [answers[0]] * 4, atol=1e-6)


@pytest.mark.parametrize("kind", [ms.MUSR, ms.GMC])
def test_gamma_near_zero_is_l1(kind):
    l1 = ms.solve(WIDE, Y, LAM, tol=1e-9).x
    for gamma in (0, 1e-6):
        assert_allclose(ms.solve(WIDE, Y, LAM, kind(gamma=gamma), tol=1e-9).x, l1, atol=1e-4)


@pytest.mark.parametrize("kind", [ms.MUSR, ms.GMC])
@pytest.mark.parametrize(
    "A", [op.DCT(12), op.Fourier(12), np.linalg.qr(WIDE)[0]], ids=["dct", "fourier", "dense"]
)
def test_an_orthonormal_basis_gives_the_firm_threshold(A, kind):
    u = op.as_operator(A).rmatvec(Y)
    lam = LAM if A.dtype.kind == "c" else np.linspace(0.3, 1, 12)
    firm = phase(u) * np.clip((np.abs(u) - lam) / (1 - 0.6), 0, np.abs(u))
    assert_allclose(ms.solve(A, Y, lam, kind(gamma=0.6), tol=1e-10).x, firm, atol=1e-8)


def test_a_b_that_breaks_convexity_is_refused():
    for B in (1.01 * WIDE, 0.1 * np.eye(20)):
        with pytest.raises(ValueError, match="BᴴB ⪯ AᴴA"):
            ms.solve(WIDE, Y, LAM, ms.MUSR(B=B))
    with pytest.raises(ValueError, match=r"gamma must be in \[0, 1\), got 1.2"):
        ms.GMC(1.2)


@pytest.mark.parametrize("p", [0.0, 0.5, 1.0])
def test_ips_ends_at_a_fixed_point_of_p_shrinkage(p):
    A = op.Fourier(12, 24)
    result = ms.solve(A, Y, LAM, ms.IPS(p), history=True)
    u = result.x + A.rmatvec(Y - result.fit)
    assert_allclose(
        result.x,
        phase(u) * np.maximum(np.abs(u) - LAM ** (2 - p) * np.abs(u) ** (p - 1), 0),
        atol=2e-6,
    )
    assert result.cost <= ms.solve(A, Y, LAM).cost * (1 + 1e-9)


@pytest.mark.parametrize("rule", ["soft", "hard", "firm", "atan", "pq"])
def test_shrink_is_one_threshold(rule):
    result = ms.solve(2 * op.Fourier(12, 24), Y, LAM, ms.Shrink(rule, 3, 0.7, 1.5))
    assert_allclose(
        result.x,
        ms.threshold(2 * FRAME.conj().T @ Y, LAM, rule, slope=3, p=0.7, q=1.5) / 4,
        atol=1e-12,
    )


@pytest.mark.parametrize("method", ["lasso", "musr", "gmc", "ips", "shrink"])
def test_refit_is_least_squares_on_the_support(method):
    x = ms.solve(op.Fourier(12, 24), Y, 2.5, method, refit="ls").x
    assert 0 < np.count_nonzero(x) < 12
    assert np.array_equal(x != 0, ms.solve(op.Fourier(12, 24), Y, 2.5, method).x != 0)
    assert_allclose(x[x != 0], np.linalg.lstsq(FRAME[:, x != 0], Y, rcond=None)[0], atol=1e-8)


def test_example_1():
    l1, musr, gmc = (musr_examples.tones(m, 1.0, 100) for m in ("lasso", ms.MUSR(gamma=0.9), "gmc"))
    assert musr <= 0.75 * l1
    assert gmc <= 0.6 * l1


def test_missing_data_example():
    lams = np.arange(0.5, 2, 0.25)
    l1, musr = (min(musr_examples.missing(m, lam, 20) for lam in lams) for m in ("lasso", "musr"))
    assert musr <= 0.93 * l1


def test_deconvolution_example():
    l1, musr = (musr_examples.spikes(m, 100) for m in ("lasso", ms.MUSR(gamma=0.6)))
    assert l1 == pytest.approx(4.87, rel=0.08)
    assert musr <= 0.92 * l1


def test_musr_with_a_matrix_can_be_compared_and_hashed():
    method = ms.MUSR(B=WIDE)
    assert method == ms.MUSR(B=WIDE.copy())
    assert method not in (ms.MUSR(B=WIDE / 2), ms.MUSR(gamma=0.5, B=WIDE), ms.MUSR(), ms.GMC())
    assert len({method, ms.MUSR(B=WIDE.copy()), ms.MUSR(), ms.MUSR()}) == 2
