"""Penalties against their formulas, brute-force minimisation and 50-digit roots."""

import mpmath
import numpy as np
import pytest
from scipy import optimize

from maxsparse import penalties as pen


def phi_pq(t, p, q):
    return np.log1p(t**p) if q == 0 else -np.expm1(-q * np.log1p(t**p)) / q


def smooth_log(t, s, p):
    return np.log1p(t / s) - np.log1p(p * t / s) / p


def scad(t, a):
    middle = (2 * a * t - t**2 - 1) / (2 * (a - 1))
    return np.where(t <= 1, t, np.where(t <= a, middle, (a + 1) / 2))


FORMULAS = {
    pen.L1: lambda t: t,
    pen.L0: lambda t: 1.0 * (t > 0),
    pen.Lp: lambda t, p: t**p,
    pen.Log: lambda t, a: np.log1p(a * t) / a,
    pen.Atan: lambda t, a: 2 / (a * 3**0.5) * (np.arctan((1 + 2 * a * t) / 3**0.5) - np.pi / 6),
    pen.Rational: lambda t, a: t / (1 + a * t / 2),
    pen.Exp: lambda t, a: -np.expm1(-a * t) / a,
    pen.MC: lambda t, a: np.where(a * t <= 1, t - a * t**2 / 2, 0.5 / a),
    pen.SCAD: scad,
    pen.SmoothL1: lambda t, s: t - s * np.log1p(t / s),
    pen.SmoothLog: lambda t, s, p: smooth_log(t, s, p) / smooth_log(1, s, p),
    pen.PhiPQ: lambda t, p, q, order: phi_pq(t, p, q),
}
every_penalty = pytest.mark.parametrize("kind", FORMULAS, ids=lambda kind: kind.__name__)


def draw(kind, rng):
    """Random arguments for the class. Half of the exponents are those with paths of their own."""
    p = rng.choice([0.5, 1, 2, 1.001, rng.uniform(0.02, 1), rng.uniform(1, 2), rng.uniform(1, 2)])
    q = rng.choice([-1, 0, 1, 2, 5, rng.uniform(-1, 0), rng.uniform(-1, 0), rng.uniform(0, 30)])
    s = 10 ** rng.uniform(-3, 0.5)
    return {
        pen.L1: (),
        pen.L0: (),
        pen.Lp: (p,),
        pen.SCAD: (rng.uniform(2.01, 6),),
        pen.SmoothL1: (s,),
        pen.SmoothLog: (s, rng.choice([0.3, 1.5, 10, 200])),
        pen.PhiPQ: (p, q, None),
    }.get(kind, (10 ** rng.uniform(-2, 1.3),))


def brute_force_minimum(cost, y):
    """The least cost over [0, y] for each y: a grid, dense near zero, then finer ones."""
    shares = np.unique(np.r_[np.linspace(0, 1, 1500), np.logspace(-14, -3, 200)])
    grid = y[:, None] * shares
    rows = np.arange(len(y))
    for _ in range(4):
        values = cost(grid, y[:, None])
        best = values.argmin(axis=1)
        low, high = (grid[rows, np.clip(best + k, 0, grid.shape[1] - 1)] for k in (-1, 1))
        grid = np.linspace(low, high, 41, axis=1)
    return values.min(axis=1)


@every_penalty
def test_the_exact_prox_is_the_global_minimum(kind):
    rng = np.random.default_rng(0)
    for _ in range(300 if kind is pen.PhiPQ else 60):
        arguments, lam = draw(kind, rng), 10 ** rng.uniform(-2, 1.5)
        y = np.r_[rng.uniform(0, 3 * max(lam, lam**0.5), 50), lam * 10 ** rng.uniform(-4, 1.5, 15)]

        def cost(x, y, arguments=arguments, lam=lam):
            return (x - y) ** 2 / 2 + lam * FORMULAS[kind](x, *arguments)

        x = kind(*arguments).prox(y, lam)
        assert np.all(cost(x, y) <= brute_force_minimum(cost, y) + 1e-9), (arguments, lam)
        np.testing.assert_array_equal(kind(*arguments).prox(-y, lam), -x)


@every_penalty
def test_value_and_derivative(kind):
    rng = np.random.default_rng(1)
    for _ in range(60):
        arguments = draw(kind, rng)
        penalty = kind(*arguments)
        x = rng.choice([-1, 1], 50) * 10 ** rng.uniform(-2, 2, 50)
        np.testing.assert_allclose(penalty.value(x), FORMULAS[kind](abs(x), *arguments), rtol=1e-10)
        step = 1e-6 * abs(x)
        slopes = (penalty.value(x + step) - penalty.value(x - step)) / (2 * step)
        np.testing.assert_allclose(penalty.derivative(x), slopes, rtol=1e-6, atol=1e-6)
        assert penalty.value(0) == penalty.derivative(0) == 0


def test_values_keep_their_precision_over_the_whole_range():
    t = np.logspace(-290, 290, 5001)
    np.testing.assert_allclose(pen.Log(1).value(t), np.log1p(t), rtol=1e-15)
    np.testing.assert_allclose(pen.Exp(1).value(t), -np.expm1(-t), rtol=1e-15)
    np.testing.assert_allclose(pen.Lp(0.3).value(t), t**0.3, rtol=1e-13)
    angle = np.arctan(3**0.5 * t / (2 + t))
    np.testing.assert_allclose(pen.Atan(1).value(t), 2 / 3**0.5 * angle, rtol=2e-15)


def arctangent_root(y, lam, a):
    """By bisection on the paper's cubic (21), to 50 digits."""
    with mpmath.workdps(60):
        y, lam, a = map(mpmath.mpf, (y, lam, a))
        low, high = mpmath.mpf(0), y
        for _ in range(170):
            x = (low + high) / 2
            cubic = a * a * x**3 + a * (1 - y * a) * x * x + (1 - y * a) * x + lam - y
            low, high = (low, x) if cubic > 0 else (x, high)
        return float(x)


@pytest.mark.parametrize("product", [1e-9, 1e-4, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1 - 2**-30, 1])
def test_the_arctangent_prox_is_right_to_rounding(product):
    lam = 2.0 if product > 0.99 else 0.7  # Near one, a·lam must be exact for the oracle to agree.
    y = lam * (1 + np.r_[np.logspace(-15, 6, 43), np.linspace(0.02, 4, 20)])
    roots = [arctangent_root(value, lam, product / lam) for value in y]
    np.testing.assert_allclose(pen.Atan(product / lam).prox(y, lam), roots, rtol=2e-14)


@pytest.mark.parametrize("kind", [pen.Log, pen.Atan, pen.Rational, pen.Exp, pen.MC])
def test_no_concavity_is_l1(kind):
    y = np.linspace(-3, 3, 101)
    for a in (0, 1e-300, 1e-18):
        np.testing.assert_allclose(kind(a).prox(y, 1), pen.L1().prox(y, 1), atol=1e-15)
        np.testing.assert_allclose(kind(a).value(y), abs(y), rtol=1e-15)


def slope_pq(t, p, q):
    return p * t ** (p - 1) / (1 + t**p) ** (q + 1)


def first_non_zero(penalty, lam):
    low, high = 0.0, 1e4
    for _ in range(70):
        middle = (low + high) / 2
        low, high = (low, middle) if penalty.prox(middle, lam) else (middle, high)
    return high


def table_ii_cubic(tau):
    u = (tau + np.sqrt(complex(tau**2 - (tau / 3) ** 3))) ** (1 / 3)
    return (u + tau / (3 * u) - 1).real


@pytest.mark.parametrize("tau", [4.5, 12.0, 100.0])
@pytest.mark.parametrize(
    ("p", "q", "root"),
    [
        (0.5, -1, lambda tau: tau ** (2 / 3)),
        (0.2, -1, lambda tau: (1.6 * tau) ** (1 / 1.8)),
        (1, 1, lambda tau: np.sqrt(2 * tau) - 1),
        (1, 2, table_ii_cubic),
        (2, 1, lambda tau: np.sqrt(tau + tau * np.sqrt(1 - 4 / tau) - 1)),
    ],
)
def test_jump_points_of_table_ii(p, q, root, tau):
    jump = root(tau) + tau * slope_pq(root(tau), p, q)
    for order in (1, 2):
        assert first_non_zero(pen.PhiPQ(p, q, order), tau) == pytest.approx(jump, rel=1e-12)
    # A q just off the table goes through the numerical search.
    assert first_non_zero(pen.PhiPQ(p, q + 1e-9), tau) == pytest.approx(jump, rel=1e-7)
    if p <= 1:
        exact = pen.PhiPQ(p, q, None).prox(jump * (1 + 1e-12), tau)
        assert exact == pytest.approx(root(tau), rel=1e-9)


def test_the_cases_of_proposition_1():
    assert first_non_zero(pen.PhiPQ(1, 0), 4) == pytest.approx(3.1870, abs=1e-4)
    assert first_non_zero(pen.PhiPQ(1, 1), 0.4) == pytest.approx(0.4)  # No jump
    y = np.logspace(-3, 1, 50)  # Convex: no threshold, only the positive part.
    expected = np.maximum(y - 0.3 * slope_pq(y, 2, -0.5), 0)
    np.testing.assert_allclose(pen.PhiPQ(2, -0.5).prox(y, 0.3), expected)


def test_the_extension_below_tau_0():
    # For p = 2 and q = 1 the double root is at t = √3, with τ₀ = 4; (21) scales it by τ/4.
    tau = 0.3
    t = 3**0.5 * tau / 4
    jump = t + tau * slope_pq(t, 2, 1)
    assert first_non_zero(pen.PhiPQ(2, 1), tau) == pytest.approx(jump, rel=1e-7)

    def psi(t):
        return 2 * (phi_pq(t, 1.7, 0.5) - t * slope_pq(t, 1.7, 0.5)) / t**2

    peak = optimize.minimize_scalar(lambda t: -psi(t), bounds=(0.1, 9), options={"xatol": 1e-9}).x
    t, tau = 0.9 * peak, 0.9 / psi(peak)
    jump = t + tau * slope_pq(t, 1.7, 0.5)
    assert first_non_zero(pen.PhiPQ(1.7, 0.5), tau) == pytest.approx(jump, rel=1e-6)


@pytest.mark.parametrize("p", [0.5, 0.7, 1, 1.4, 2])
@pytest.mark.parametrize("q", [-0.4, 0, 1.5, 3])
def test_the_approximations_are_the_papers(p, q):
    tau = 6.0
    y = first_non_zero(pen.PhiPQ(p, q), tau) + np.linspace(1e-6, 10, 100)
    slope = slope_pq(y, p, q)
    curvature = (slope_pq(y + 1e-6, p, q) - slope_pq(y - 1e-6, p, q)) / 2e-6
    first, second, exact = (pen.PhiPQ(p, q, order).prox(y, tau) for order in (1, 2, None))
    np.testing.assert_allclose(first, np.maximum(y - tau * slope, 0), atol=1e-13)
    np.testing.assert_allclose(second, y - tau * slope / (1 + tau * curvature), atol=1e-7)
    assert np.abs(second - exact).mean() < np.abs(first - exact).mean()


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: pen.Log(-1), "a"),
        (lambda: pen.Atan([1, np.nan]), "a"),
        (lambda: pen.SCAD(2), "a"),
        (lambda: pen.Lp(0), "p"),
        (lambda: pen.SmoothL1(0), "s"),
        (lambda: pen.SmoothLog(-1, 2), "s"),
        (lambda: pen.SmoothLog(1, 1), "p"),
        (lambda: pen.PhiPQ(2.1, 0), "p"),
        (lambda: pen.PhiPQ(1, -1.1), "q"),
        (lambda: pen.PhiPQ(1, 0, 3), "order"),
        (lambda: pen.L1().prox(1, [1, -1]), "lam"),
        (lambda: pen.L1().prox(1, np.inf), "lam"),
    ],
)
def test_a_parameter_out_of_range_is_named(make, name):
    with pytest.raises(ValueError, match=f"^{name} must be .*got"):
        make()
