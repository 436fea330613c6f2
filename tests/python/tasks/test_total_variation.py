"""`total_variation` against optimality conditions and a general solver, both written out here."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

import maxsparse as ms
from maxsparse import operators as op

STEPS = np.repeat([0.0, 4, 1, -3, 2], 60)
BOX = np.pad(np.ones((5, 6)), 3)
CUBE = np.pad(np.ones((2, 3, 2)), 1)


def noisy(clean, sigma=0.3):
    return clean + np.random.default_rng(0).normal(0, sigma, np.shape(clean))


def rmse(x, truth):
    return np.sqrt(np.mean((x - truth) ** 2))


def plain(y, lam):
    """Through the dual, which is least squares in a box."""
    D = np.diff(np.eye(len(y)), axis=0)
    return y - D.T @ lsq_linear(D.T, y, (-lam, lam), "bvls", tol=1e-14).x


def differences(shape):
    """A matrix for each axis, stacked."""
    basis = np.eye(np.prod(shape)).reshape(*shape, -1)
    slopes = [np.diff(basis, axis=k, append=basis.take([-1], k)) for k in range(len(shape))]
    return np.reshape(slopes, (len(shape), basis.shape[-1], -1))


def cost(x, y, A, lam):
    lengths = np.linalg.norm(differences(x.shape) @ x.ravel(), axis=0)
    return np.sum((y.ravel() - A @ x.ravel()) ** 2) / 2 + lam * lengths.sum()


def primal_dual(y, A, shape, lam, nonneg):
    """Condat and Vũ's iteration on dense matrices."""
    D = differences(shape).reshape(-1, A.shape[1])
    x, p = np.zeros(A.shape[1]), np.zeros((len(shape), A.shape[1]))
    step = 1 / (np.linalg.norm(A, 2) ** 2 + 4 * len(shape))
    for _ in range(3000):
        new = x - step * (A.T @ (A @ x - y.ravel()) + D.T @ p.ravel())
        new = np.maximum(new, 0) if nonneg else new
        p += (D @ (2 * new - x)).reshape(p.shape)
        p /= np.maximum(np.linalg.norm(p, axis=0) / lam, 1)
        x = new
    return x.reshape(shape)


@given(st.lists(st.integers(-5, 5), min_size=2, max_size=25), st.floats(0.01, 30))
def test_one_axis_is_exact(values, lam):
    y = np.array(values, float)
    result = ms.total_variation(y, lam=lam, gamma=0)
    assert_allclose(result.signal, plain(y, lam), atol=1e-8)
    assert result.stop == "optimal"


@pytest.mark.parametrize("nonneg", [False, True])
@pytest.mark.parametrize("is_blurred", [False, True])
@pytest.mark.parametrize("truth", [STEPS[::6], BOX, CUBE], ids=["signal", "image", "volume"])
def test_the_cost_is_the_least(truth, is_blurred, nonneg):
    A = np.eye(truth.size)
    model = {}
    if is_blurred:
        A = 0.6 * A + 0.3 * np.roll(A, 1, 0) + 0.1 * np.roll(A, -2, 0)
        model = {"operator": A, "shape": truth.shape}
    y = noisy((A @ truth.ravel()).reshape(truth.shape))
    result = ms.total_variation(y, **model, lam=0.2, gamma=0, nonneg=nonneg, tol=1e-6)
    least = cost(primal_dual(y, A, truth.shape, 0.2, nonneg), y, A, 0.2)
    assert result.cost == pytest.approx(cost(result.signal, y, A, 0.2))
    assert least * (1 - 1e-3) < result.cost < least * (1 + 2e-6)
    assert not nonneg or result.signal.min() >= 0


@pytest.mark.parametrize("max_iter", [2, 10, 30])
def test_optimality_bounds_the_excess_cost_of_an_image(max_iter):
    y = noisy(BOX)
    with pytest.warns(ms.ConvergenceWarning) as caught:
        short = ms.total_variation(y, lam=0.5, tol=1e-12, max_iter=max_iter)
    assert (short.stop, [warning.filename for warning in caught]) == ("max_iter", [__file__])
    assert 0 < 1 - ms.total_variation(y, lam=0.5, tol=1e-7).cost / short.cost <= short.optimality


@pytest.mark.parametrize("operator", [None, np.eye(50)], ids=["bare", "operator"])
def test_the_enhanced_answer_is_its_fixed_point(operator):
    y = noisy(STEPS[::6])
    x = ms.total_variation(y, operator, lam=2, gamma=0.7).signal
    assert_allclose(x, plain(y + 0.7 * (x - plain(x, 2 / 0.7)), 2), atol=1e-5)
    assert rmse(x, STEPS[::6]) < 0.6 * rmse(plain(y, 2), STEPS[::6])


@pytest.mark.parametrize(
    "penalty",
    [ms.penalties.PhiPQ(1, 0.5, None), ms.penalties.Log(0.5), ms.penalties.SmoothL1(0.01)],
)
def test_another_penalty_ends_stationary_and_below_its_start(penalty):
    y, lam = noisy(STEPS), 1.5
    result = ms.total_variation(y, lam=lam, penalty=penalty, tol=1e-6)

    def own_cost(x):
        return np.sum((y - x) ** 2) / 2 + lam * penalty.value(np.diff(x)).sum()

    jumps, pull = np.diff(result.signal), np.cumsum(result.signal - y)[:-1]
    is_step = abs(jumps) > 0.1
    assert_allclose(pull[is_step], lam * penalty.derivative(jumps[is_step]), atol=0.03)
    assert own_cost(result.signal) < own_cost(ms.total_variation(y, lam=lam, gamma=0).signal)


def test_a_concave_penalty_keeps_the_contrast_of_an_image():
    truth = np.kron(BOX, np.ones((2, 2)))
    y = noisy(truth, 0.1)
    concave = ms.total_variation(y, lam=0.2, penalty=ms.penalties.Log(5), nonneg=True).signal
    assert rmse(concave, truth) < 0.7 * rmse(ms.total_variation(y, lam=0.2).signal, truth)
    assert concave.min() >= 0


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_untuned(scale):
    image = np.kron(BOX, np.ones((4, 4)))
    blur = op.Blur(np.ones((3, 3)) / 9, image.shape)
    random = np.random.default_rng(1).normal(size=(120, STEPS.size)) / np.sqrt(120)
    for truth, A, most in (
        (STEPS, None, 0.03),
        (image, None, 0.05),
        (image, blur, 0.09),
        (STEPS, random, 0.1),
    ):
        result = ms.total_variation(scale * noisy(truth if A is None else A @ truth, 0.1), A)
        assert result.sigma / scale == pytest.approx(0.1, rel=0.3)
        assert rmse(result.signal / scale, truth) < most


@pytest.mark.parametrize("operator", [None, op.Blur([0.25, 0.5, 0.25], 300)])
def test_channels_are_the_same_alone_and_on_threads(operator):
    y = np.column_stack([noisy(STEPS), 0 * STEPS, 9 * noisy(STEPS)[::-1]])
    alone = [ms.total_variation(channel, operator) for channel in y.T]
    assert not alone[1].signal.any()
    for data, axis, threads in ((y, 0, 1), (y.T, -1, 3)):
        result = ms.total_variation(data, operator, axes=axis, threads=threads)
        assert np.array_equal(np.moveaxis(result.signal, axis, -1), [r.signal for r in alone])
        assert_allclose(
            np.moveaxis(result.correlation(), axis, -1), [r.correlation() for r in alone]
        )
        assert list(result.stop) == ["optimal"] * 3


@pytest.mark.parametrize(("truth", "axes"), [(STEPS, None), (BOX, None), (BOX, 0), (CUBE, None)])
def test_the_result_keeps_single_precision_pickles_and_plots(truth, axes):
    result = ms.total_variation(noisy(truth).astype(np.float32), axes=axes)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.signal.dtype, copy.signal.shape) == (np.float32, truth.shape)
    figure = copy.plot()
    assert any(axis.lines or axis.images for axis in figure.axes)
    plt.close(figure)


@pytest.mark.parametrize(
    "bad",
    [
        {"y": [1, np.nan]},
        {"y": [1j, 2]},
        {"y": []},
        {"gamma": 1},
        {"gamma": 0.5, "penalty": ms.penalties.Log(1)},
        {"lam": -1},
        {"sigma": [1, 2]},
        {"axes": (0, 0)},
        {"penalty": "log"},
        {"shape": (7, 9), "operator": np.eye(300)},
        {"y": STEPS, "operator": np.eye(3)},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_bad_input_is_named(bad):
    with pytest.raises((ValueError, TypeError), match=f"^{next(iter(bad))} must"):
        ms.total_variation(**{"y": STEPS} | bad)
