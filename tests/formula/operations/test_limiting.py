import pickle

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from sympy import oo

import ruinsym as rs
from ruinsym import N, T, X, Y, delta, n, t, u, x

a, theta = sp.symbols("a theta", positive=True)
c, r = sp.symbols("c r")
ERLANG = rs.Classical(rate=1, claims=rs.Erlang(3, 3), premium=2)
LOADED = rs.Classical(rate=1, claims=rs.Erlang(3, 3), loading=theta)
IN_PREMIUM = rs.Classical(rate=1, claims=rs.Exponential(1), premium=c)


@pytest.mark.parametrize(
    ("expr", "point", "side", "expected"),
    [
        (sp.sin(x) / x, oo, "+", 0),
        ((1 + a / x) ** x, oo, "+", sp.exp(a)),
        (sp.sqrt(x**2 + x) + x, -oo, "+", -sp.S.Half),
        (1 / x, 0, "-", -oo),
        (abs(x) / x, 0, "-", -1),
        (sp.floor(x), 2, "-", 1),
        (x**x, 0, "+", 1),
        (sp.exp(-1 / x) / x**3, 0, "+", 0),
        (x * (sp.besseli(0, x) / sp.besseli(1, x) - 1), oo, "+", sp.S.Half),
        (x * (sp.uppergamma(sp.S.Half, x) * sp.sqrt(x) * sp.exp(x) - 1), oo, "+", -sp.S.Half),
    ],
)
def test_textbook_limits(expr, point, side, expected):
    assert rs.Formula(expr).limit(x, point, side).expr == expected


def test_a_limit_that_turns_on_a_sign_has_cases():
    limit = rs.Formula(sp.exp(r * u)).limit(u, oo)
    assert pickle.loads(pickle.dumps(limit))(r=[-1, 0, 1]).tolist() == [0, 1, np.inf]
    assert not any(condition.subs(r, 0) for condition in limit.conditions)


@pytest.mark.parametrize("expr", [sp.sin(u), u**r, sp.exp(u) * sp.cos(u)])
def test_what_is_not_known_is_refused(expr):
    with pytest.raises(rs.UnsupportedError, match="no rule"):
        rs.Formula(expr).limit(u, oo)


def test_cramer_and_lundbergs_constant():
    rate = LOADED.adjustment_coefficient()
    constant = (LOADED.ruin_probability() * sp.exp(rate * u)).limit(u, oo)
    assert_allclose(constant(0.25), 0.25 / (81 / (3 - rate(0.25)) ** 4 - 1.25), 1e-10)


def test_the_slope_of_the_mean_time_to_ruin():
    slope = (IN_PREMIUM.expectation(T, given_ruin=True) / u).limit(u, oo)
    assert_allclose(slope(c=[3, 0.5]), [1 / 6, 2], 1e-10)
    rate = ERLANG.adjustment_coefficient()()
    slope = (ERLANG.expectation(T, given_ruin=True) / u).limit(u, oo)
    assert_allclose(slope(), 1 / (81 / (3 - rate) ** 4 - 2), 1e-10)


def test_the_deficit_from_far_away():
    deficit = ERLANG.density(Y, given_ruin=True)
    sizes = [-1, 0, 1]
    assert_allclose(deficit.limit(u, oo)(y=sizes), deficit(u=50, y=sizes), 1e-10)


def test_the_two_sides_of_a_jump():
    density = ERLANG.density(X)
    above, below = (density.limit(x, u, side)(2) for side in "+-")
    assert_allclose(above - below, rs.Erlang(3, 3).survival(2) / 2, 1e-10)


def test_limits_in_a_parameter():
    psi = LOADED.ruin_probability()
    assert psi.limit(theta, 0)(u=1) == 1
    assert LOADED.adjustment_coefficient().limit(theta, oo).expr == 3
    assert (c * IN_PREMIUM.ruin_probability()).limit(c, oo).expr == sp.exp(-u)
    # Kingman's heavy traffic: the rate is 2 μ/μ₂.
    assert_allclose(psi.subs(u=u / theta).limit(theta, 0)(2), np.exp(-3), 1e-10)
    discounted = ERLANG.gerber_shiu(discount=delta).limit(delta, 0)
    assert_allclose(discounted(0), 0.5, 1e-10)


@pytest.mark.parametrize(
    "claims", [rs.Erlang(2, a), rs.Erlang(4, a), rs.Gamma(2.5, 2), rs.Uniform(0, 2), rs.Constant(1)]
)
def test_the_adjustment_coefficient_for_a_small_loading(claims):
    first, second, third = map(claims.moment, (1, 2, 3))
    expected = 2 * first / second * theta - 4 * first**2 * third / (3 * second**3) * theta**2
    rate = rs.Classical(rate=1, claims=claims, loading=theta).adjustment_coefficient()
    assert sp.expand(rate.series(theta, 0, 3).expr - expected) == 0


def test_series_in_an_argument():
    # From c ψ'(u) = ψ(u) − 1 + O(u³), as the claims' density starts with u².
    expected = sp.S.Half - u / 4 - u**2 / 16 - u**3 / 96
    assert ERLANG.ruin_probability().series(u, 0, 4).expr == expected
    early = IN_PREMIUM.ruin_probability(t).subs(c=2).series(t, 0, 3)
    assert_allclose(early(u=[0, 1], t=1), [-0.5, 0], atol=1e-14)
    first_claim = ERLANG.ruin_probability(t).series(t, 0, 2)(u=1, t=1)
    assert_allclose(first_claim, rs.Erlang(3, 3).survival(1), 1e-10)


def test_series_in_a_parameter_move_the_roots():
    psi = LOADED.ruin_probability()
    step = sp.Rational(1, 10**8)
    assert (
        abs(psi.series(theta, 0, 3).evalf(30, u=1, theta=step) - psi.evalf(30, u=1, theta=step))
        < 1e-22
    )
    near = psi.series(theta, 1, 2)
    assert abs(near.evalf(30, u=1, theta=1 + step) - psi.evalf(30, u=1, theta=1 + step)) < 1e-15


@pytest.mark.parametrize("premium", [0.5, 2])
def test_a_root_that_changes_places_with_zero(premium):
    model = rs.Classical(rate=1, claims=rs.Erlang(2, 2), premium=c)
    series = model.gerber_shiu(discount=delta).series(delta, 0, 2)
    expected = model.ruin_probability() - model.expectation(T)
    assert_allclose(series(u=1, c=premium, delta=1), expected(u=1, c=premium), 1e-10)


def test_poles_and_fractional_powers():
    model = rs.Classical(rate=1, claims=rs.Exponential(1), loading=theta)
    mean = model.expectation(T, given_ruin=True).series(theta, 0, 1)
    assert sp.expand(mean.expr - (1 + u) / theta + u) == 0
    critical = IN_PREMIUM.gerber_shiu(discount=delta).subs(c=1).series(delta, 0, 1)
    assert sp.expand(critical.expr - 1 + (1 + u) * sp.sqrt(delta)) == 0
    far = IN_PREMIUM.ruin_probability().series(c, oo, 3)
    assert sp.expand(far.expr - sp.exp(-u) * (1 / c + u / c**2)) == 0


def test_a_missing_fractional_power_is_noticed():
    # ψ has a term in u^(3/2).
    psi = rs.Classical(rate=1, claims=rs.Gamma(0.5, 1), premium=1).ruin_probability()
    with pytest.raises(rs.UnsupportedError, match="no rule"):
        psi.series(u, 0, 2)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: ERLANG.ruin_probability().limit(u, 0, "-"), "zero or more"),
        (lambda: ERLANG.ruin_probability().limit(u, 0, "up"), "dir must be"),
        (lambda: ERLANG.ruin_probability().limit(u, u + 1), "free of u"),
        (lambda: ERLANG.ruin_probability().series(u, 0, 1.5), "whole number"),
        (lambda: ERLANG.ruin_probability().series(u, 0, 10**6), "past the limit"),
        (lambda: ERLANG.density(N).limit(n, 3), "whole number"),
        (lambda: IN_PREMIUM.adjustment_coefficient().limit(c, 1, "-"), "positive loading"),
    ],
)
def test_bad_points(attempt, words):
    with pytest.raises(rs.ModelError, match=words):
        attempt()
