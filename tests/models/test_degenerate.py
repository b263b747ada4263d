"""Ends of ranges, zero and negative loadings, empty claims, and what is infinite."""

import math

import numpy as np
import pytest
import sympy as sp
from numpy import inf
from numpy.testing import assert_allclose

import ruinsym as rs
from ruinsym import N, S, T, X, Y, n, s, t, x, y
from tests.models.examples import EXAMPLE_5_2, UNIT

FAIR = rs.Classical(rate=1, claims=rs.Exponential(1), loading=0)
PSI = np.exp(-1 / 11) / 1.1


def test_ends_of_ranges():
    assert_allclose(UNIT.ruin_probability(t)(u=1, t=[0, 1e-300, inf]), [0, 1e-300 / np.e, PSI])
    assert_allclose(UNIT.probability(T > t)(u=1, t=[-1, 0, inf]), [PSI, PSI, 0])
    assert_allclose(UNIT.probability(N > n)(u=1, n=[-1, 0, inf]), [PSI, PSI, 0])
    assert_allclose(UNIT.probability(S <= s)(u=1, s=[0, 1, inf]), [0, 0, PSI])
    assert_allclose(
        UNIT.probability(X <= x, Y <= y)(u=1, x=[0, inf, inf], y=[1, 0, inf]), [0, 0, PSI]
    )
    assert UNIT.probability(T > 2, T <= 1)(1) == UNIT.probability(T > 2, S <= 3)(1) == 0
    assert UNIT.ruin_probability(t)(u=np.empty((0, 3)), t=1).shape == (0, 3)


def test_densities_are_zero_off_their_support():
    assert EXAMPLE_5_2.density(T, Y)(u=1, t=[-1, 1, inf], y=[1, -1, 1]).tolist() == [0, 0, 0]
    assert EXAMPLE_5_2.density(X, T)(u=1, x=[-1, 0, 2.2], t=1).tolist() == [0, 0, 0]
    assert EXAMPLE_5_2.density(T, S)(u=1, t=1, s=2.09) == 0
    assert EXAMPLE_5_2.density(N).evalf(u=1, n=0).is_zero
    # 0.1 + 1.1 * 0.2 is above 0.32 in floats, and equal to it as typed.
    assert_allclose(UNIT.density(T, S)(u=0.1, t=0.2, s=0.32), UNIT.density(T)(u=0.1, t=0.2))


def test_density_of_time_at_zero():
    expected = EXAMPLE_5_2.wait.pdf(0) * EXAMPLE_5_2.claims.survival(1)
    assert_allclose(EXAMPLE_5_2.density(T)(u=1, t=0), expected, 1e-12)
    late = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Exponential(1), loading=0.1).density(T)
    assert late(u=1, t=0) == 0
    assert late.evalf(30, u=1, t=0).is_zero


def test_density_of_surplus_jumps_at_the_start():
    # Dickson and Drekic's Figure 1.
    sides = EXAMPLE_5_2.density(X)(u=1, x=[1 - 1e-13, 1])
    assert_allclose(sides, [0.221283313961, 0.711493514287], 1e-10)


def test_integer_bounds():
    mass = UNIT.density(N)(u=1, n=3)
    for events in ([sp.Eq(N, 3)], [N >= 3, N < 4], [sp.And(N > 2.5, N <= 3.5)]):
        assert_allclose(UNIT.probability(*events)(1), mass, 1e-10)


def test_zero_loading():
    assert FAIR.ruin_probability().expr == 1
    assert FAIR.expectation(T).expr == FAIR.variance(N).expr == FAIR.variance(S).expr == sp.oo
    assert_allclose(FAIR.density(Y)(u=3, y=2), np.exp(-2), 1e-10)
    # The limit of Dickson and Drekic's (2.5) and (2.6) as the loading vanishes.
    assert_allclose(FAIR.density(X)(u=3, x=[2, 4]), [2 * np.exp(-2), 4 * np.exp(-4)], 1e-10)
    assert abs(FAIR.density(X).evalf(30, u=3, x=2) - 2 * sp.exp(-2)) < 1e-30
    parts = FAIR.probability(X <= 2, T > 5)(3) + FAIR.probability(X <= 2, T <= 5)(3)
    assert_allclose(parts, 1 - 3 * np.exp(-2), 1e-10)


def test_a_symbolic_formula_takes_the_branch_of_its_values():
    model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=sp.Symbol("c"))
    premiums = [0.5, 1, 2]
    assert_allclose(model.ruin_probability()(u=0, c=premiums), [1, 1, 0.5])
    assert_allclose(model.expectation(T, given_ruin=True)(u=0, c=premiums), [2, inf, 1])
    assert_allclose(model.survival_probability()(u=0, c=1.000000001), 1e-9 / 1.000000001, 1e-12)


def test_survival_keeps_its_digits_where_ruin_is_certain():
    model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=0.5)
    tail = sp.N(model.probability(T > 3000).expr.subs(rs.u, 1), 12)
    assert tail < 1e-110
    assert_allclose(model.survival_probability(3000)(1), float(tail), 1e-10)


@pytest.mark.parametrize("expr", [sp.exp(Y), sp.exp(X), sp.exp(T), 2**N, sp.exp(S / 2)])
def test_a_divergent_transform_is_infinite(expr):
    assert UNIT.expectation(expr)(1) == inf
    assert UNIT.expectation(expr).evalf(u=1) == sp.oo


def test_a_convergent_reward_is_finite():
    # From u = 0 the transform of T is the least root of 1.1 z^2 - (2.1 + delta) z + 1.
    assert_allclose(UNIT.expectation(sp.exp(T / 1000))(0), min(np.roots([1.1, -2.099, 1])), 1e-10)
    assert_allclose(UNIT.expectation((-1) ** N)(0), min(np.roots([1.1, -2.1, -1])), 1e-10)
    assert_allclose(UNIT.expectation(sp.exp(Y / 2))(1), 2 * PSI, 1e-10)


def test_empty_claims_thin_the_arrivals():
    claims = rs.Mixture([0.5, 0.5], [rs.Constant(0), rs.Exponential(1)])
    model = rs.Classical(rate=2, claims=claims, premium=1.1)
    assert_allclose(model.density(X, T)(u=1, x=2, t=3), UNIT.density(X, T)(u=1, x=2, t=3), 1e-10)
    assert_allclose(model.expectation(N)(1), UNIT.expectation(N + T)(1), 1e-10)


def test_empty_waits_make_batches():
    """A geometric batch of exponential claims is one exponential claim."""
    wait = rs.Mixture([0.5, 0.5], [rs.Constant(0), rs.Exponential(1)])
    given = {"wait": wait, "claims": rs.Exponential(2), "premium": 1.1}
    model = rs.SparreAndersen(first_wait=rs.Exponential(1), **given)
    assert_allclose(model.ruin_probability(3)(1), UNIT.ruin_probability(3)(1), 1e-10)
    assert_allclose(rs.SparreAndersen(**given).ruin_probability(0)(1), np.exp(-1) / 2, 1e-10)


def test_terms_that_cancel_exactly_give_zero():
    """With exponential claims the deficit is independent of everything before it."""
    assert UNIT.correlation(N, Y)([0, 1]).tolist() == [0, 0]
    assert UNIT.covariance(T, Y).evalf(30, u=1).is_zero
    assert UNIT.expectation(Y - 1)(2) == 0


@pytest.mark.parametrize(("initial", "rate"), [([0, 1], 0.5), ([1, 0], (101**0.5 - 9) / 20)])
def test_a_passing_state_counts_only_if_it_is_visited(initial, rate):
    claims = [rs.Exponential(0.1), rs.Exponential(1)]
    given = {"D0": [[-2, 1], [0, -1]], "D1": [[1, 0], [0, 1]], "claims": claims, "premium": 2}
    coefficient = rs.MarkovArrival(initial=initial, **given).adjustment_coefficient()
    assert_allclose([coefficient(), float(coefficient.expr)], rate, 1e-12)


def test_zero_loading_to_many_digits():
    model = rs.SparreAndersen(
        wait=rs.Coxian([2, 1], [0.5]), claims=rs.Coxian([2, 1], [0.5]), loading=0
    )
    assert abs(model.density(X).evalf(120, u=3, x=2) - 2 * sp.exp(-2)) < 1e-120


def test_a_moment_of_a_fitted_order():
    order = 1.2345678912345
    assert_allclose(float(rs.Erlang(2, 504).moment(order)), math.gamma(2 + order) / 504**order)


@pytest.mark.parametrize(("event", "bound"), [(T <= t, t), (N <= n, n), (S <= s, s)])
def test_sympy_may_substitute_an_infinite_bound(event, bound):
    expr = EXAMPLE_5_2.probability(event).expr.subs(rs.u, 0).subs(bound, sp.oo)
    assert_allclose(float(expr), 0.930420000886, 1e-11)
