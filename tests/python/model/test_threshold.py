"""Threshold rules, and the NumPy manners that they share with the penalties."""

import pickle
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import pywt

import maxsparse as ms
from maxsparse import penalties as pen

RULES = ["soft", "hard", "garrote", "firm", "scad", "log", "atan", "rational", "exp", "pq"]
PENALTIES = [
    pen.L1(),
    pen.L0(),
    pen.Lp(0.5),
    pen.Lp(1.5),
    *(kind(0.8) for kind in (pen.Log, pen.Atan, pen.Rational, pen.Exp, pen.MC)),
    pen.SCAD(),
    pen.SmoothL1(0.01),
    pen.SmoothLog(0.1, 5),
    *(pen.PhiPQ(p, q, order) for p, q in [(0.7, 1.5), (2, 1)] for order in (1, 2, None)),
]
SHRINKERS = {
    **{rule: partial(ms.threshold, rule=rule) for rule in RULES},
    "pq, any exponents": partial(ms.threshold, rule="pq", p=0.7, q=1.5),
    "pq, squares": partial(ms.threshold, rule="pq", p=2, q=1),
    **{repr(penalty): penalty.prox for penalty in PENALTIES},
}
every_shrinker = pytest.mark.parametrize("shrink", SHRINKERS.values(), ids=SHRINKERS)
Y = 3 * np.random.default_rng(0).normal(size=(7, 173))
Y.flags.writeable = False


def test_rules_match_pywavelets():
    for rule in ("soft", "hard", "garrote"):
        np.testing.assert_allclose(ms.threshold(Y, 1.2, rule), pywt.threshold(Y, 1.2, rule))
    np.testing.assert_allclose(
        ms.threshold(Y, 1.2, "firm", slope=3), pywt.threshold_firm(Y, 1.2, 1.8)
    )
    np.testing.assert_allclose(
        ms.threshold(Y, 1.2, "firm", slope=np.inf), pywt.threshold(Y, 1.2, "hard")
    )


def test_scad_rule():
    middle = (2.7 * Y - np.sign(Y) * 3.7 * 1.2) / 1.7
    expected = np.where(abs(Y) <= 2.4, pywt.threshold(Y, 1.2), np.where(abs(Y) <= 4.44, middle, Y))
    np.testing.assert_allclose(ms.threshold(Y, 1.2, "scad"), expected)


@pytest.mark.parametrize("slope", [1, 1.5, 2, 20])
@pytest.mark.parametrize(
    ("rule", "kind"),
    [
        ("firm", pen.MC),
        ("log", pen.Log),
        ("atan", pen.Atan),
        ("rational", pen.Rational),
        ("exp", pen.Exp),
    ],
)
def test_slope_is_the_slope_above_the_threshold(rule, kind, slope):
    assert ms.threshold(1.3 + 1e-8, 1.3, rule, slope=slope) / 1e-8 == pytest.approx(slope, rel=1e-4)
    expected = kind((1 - 1 / slope) / 1.3).prox(Y, 1.3)
    np.testing.assert_allclose(ms.threshold(Y, 1.3, rule, slope=slope), expected, atol=1e-13)
    assert ms.threshold(1.3 + 1e-12, 1.3, rule, slope=np.inf) > 0


@pytest.mark.parametrize("convexity", [1e-9, 1e-8, 1e-3, 0.5, 0.999, 1])
@pytest.mark.parametrize("lam", [2.0**-400, 1, 2.0**400])
def test_atan_solves_its_equation_to_rounding_at_every_scale(convexity, lam):
    y = lam * (1 + np.geomspace(3e-16, 1e30, 1500))
    prox = partial(pen.Atan(convexity / lam).prox, lam=lam)
    t = prox(y)
    for given, found in zip(y[::25] / lam, t[::25] / lam, strict=True):
        excess = [
            s + 1 / (1 + Fraction(convexity) * s * (1 + Fraction(convexity) * s)) - Fraction(given)
            for s in (Fraction(found * (1 - 4e-15)), Fraction(found * (1 + 4e-15)))
        ]
        assert excess[0] < 0 < excess[1]
    for start in range(1, 9):  # An element's place in memory must not matter.
        np.testing.assert_array_equal(prox(-y[start:], out=np.empty(1500)[start:]), -t[start:])


@pytest.mark.parametrize("p", [0, 0.3, 0.5, 1, 1.6, 2])
@pytest.mark.parametrize("q", [-1, -0.5, 0, 2, 40])
def test_pq_is_equation_27(p, q):
    y = abs(Y)
    gain = 1 - (1.2 / y) ** (2 - p) * ((1.2**p + 1) / (y**p + 1)) ** (q + 1)
    np.testing.assert_allclose(
        ms.threshold(Y, 1.2, "pq", p=p, q=q), Y * np.maximum(gain, 0), atol=1e-12
    )


@pytest.mark.parametrize(
    ("p", "q", "rule"), [(1, -1, "soft"), (1, 1e9, "hard"), (0, 0.5, "garrote")]
)
def test_the_limits_of_pq(p, q, rule):
    np.testing.assert_allclose(
        ms.threshold(Y, 1.2, "pq", p=p, q=q), pywt.threshold(Y, 1.2, rule), atol=1e-13
    )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_output_is_zero_exactly_up_to_t(rule, dtype):
    y = np.array([0, 0.05, 0.1, 0.1001], dtype)
    assert (ms.threshold(y, 0.1, rule) != 0).tolist() == [False, False, False, True]


@every_shrinker
def test_broadcasting_equals_separate_calls(shrink):
    levels = np.array([0, 0.01, 0.5, 1, 1.3, 4, 20])
    expected = np.array([shrink(row, level) for row, level in zip(Y, levels, strict=True)])
    np.testing.assert_array_equal(shrink(Y, levels[:, None]), expected)
    np.testing.assert_array_equal(shrink(Y.T, levels), expected.T)
    np.testing.assert_array_equal([shrink(value, 1.3) for value in Y[4]], expected[4])
    assert shrink(2.0, levels).shape == (7,)


@every_shrinker
def test_types_and_shapes(shrink):
    expected = shrink(Y, 1.0)
    single = shrink(Y.astype(">f4"), 1.0)
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, expected, atol=1e-4)
    np.testing.assert_array_equal(shrink([[1, -5]], 1), shrink(np.array([[1.0, -5.0]]), 1.0))
    assert type(shrink(3, 1)) is np.float64
    assert shrink(np.empty((0, 3)), np.ones(3)).shape == (0, 3)


@every_shrinker
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.complex64, 1e-4), (np.complex128, 1e-12)])
def test_complex_input_keeps_its_phase(shrink, dtype, tolerance):
    phase = np.exp(1j * np.arange(Y.shape[1]))
    shrunk = shrink((Y * phase).astype(dtype), 1.0)
    assert shrunk.dtype == dtype
    np.testing.assert_allclose(shrunk, shrink(Y, 1.0) * phase, atol=tolerance)
    assert shrink(0j, 1.0) == shrink(0j, 0.0) == 0
    assert abs(shrink(3e200 + 4e200j, 1.0)) == pytest.approx(5e200)


@every_shrinker
def test_special_values(shrink):
    y = np.array([np.nan, 0, -2.5, np.inf, -np.inf, 1e-320, 1e305])
    np.testing.assert_array_equal(shrink(y, 0), y)
    np.testing.assert_array_equal(shrink(y, 1)[:5], [np.nan, 0, shrink(-2.5, 1), np.inf, -np.inf])
    assert shrink(y, 1)[6] == pytest.approx(1e305)


@every_shrinker
def test_any_scale_shrinks_and_stays_in_order(shrink):
    y = np.logspace(-300, 300, 1201)
    for level in (1e-200, 1e-12, 1, 1e12, 1e200):
        x = shrink(y, level)
        assert np.all((x >= 0) & (x <= y))
        if "order=1" not in repr(shrink) and "order=2" not in repr(shrink):
            assert np.all(np.diff(x) >= -1e-280)


@every_shrinker
def test_out(shrink):
    expected = shrink(Y, 1.0)
    in_place, strided, single = Y.copy(), np.empty((7, 346))[:, ::2], np.empty(Y.shape, np.float32)
    assert shrink(in_place, 1.0, out=in_place) is in_place
    assert shrink(Y, 1.0, out=strided) is strided
    np.testing.assert_array_equal(in_place, expected)
    np.testing.assert_array_equal(strided, expected)
    np.testing.assert_array_equal(shrink(Y, 1.0, out=single), expected.astype(np.float32))
    shifted = np.r_[Y[0], 0]
    np.testing.assert_array_equal(shrink(shifted[:-1], 1.0, out=shifted[1:]), expected[0])


@pytest.mark.parametrize("penalty", PENALTIES, ids=repr)
def test_value_and_derivative_have_the_same_manners(penalty):
    z = np.complex64(3 + 4j)
    assert type(penalty.value(z)) is np.float32
    assert penalty.value(z) == pytest.approx(penalty.value(5), rel=1e-6)
    assert penalty.derivative(z) == pytest.approx(penalty.derivative(5) * z / 5, rel=1e-6)
    for function in (penalty.value, penalty.derivative):
        assert np.isnan(function([np.nan, 1e-300, 1e300, np.inf])).tolist() == [1, 0, 0, 0]
    assert pickle.loads(pickle.dumps(penalty)) == penalty


@pytest.mark.parametrize("kind", [pen.Log, pen.Atan, pen.Rational, pen.Exp, pen.MC, pen.SCAD])
def test_a_may_be_an_array(kind):
    a = np.linspace(2.1, 9, 7)
    penalty = kind(a[:, None])
    for call in (lambda p, y: p.prox(y, 0.25), kind.value, kind.derivative):
        np.testing.assert_array_equal(call(penalty, Y[0]), [call(kind(v), Y[0]) for v in a])
    assert pickle.loads(pickle.dumps(penalty)) == penalty != kind(3)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"t": -1}, ValueError, "t must be non-negative, got -1"),
        ({"t": np.nan}, ValueError, "t must be finite"),
        ({"t": [1, 2]}, ValueError, "y and t must broadcast"),
        ({"y": "abc"}, TypeError, "y must be numeric"),
        ({"rule": "medium"}, ValueError, "rule must be one of 'soft'"),
        ({"rule": "atan", "slope": 0.5}, ValueError, "slope must be at least 1, got 0.5"),
        ({"slope": [2]}, TypeError, "slope"),
        ({"rule": "pq", "p": 3}, ValueError, "p must be"),
        ({"rule": "pq", "q": -2}, ValueError, "q must be"),
        ({"out": [0, 0, 0]}, TypeError, "out must be a NumPy array"),
        ({"out": np.empty(2)}, ValueError, r"out must have shape \(3,\)"),
        ({"out": np.empty(3, int)}, TypeError, "out must be able to hold"),
        ({"out": Y[0, :3]}, ValueError, "writable"),
    ],
)
def test_bad_arguments_are_named(change, error, message):
    with pytest.raises(error, match=message):
        ms.threshold(**{"y": np.ones(3), "t": 1, **change})
