"""Identities that the laws at ruin must obey, on random models."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from numpy.testing import assert_allclose

import ruinsym as rs
from ruinsym import N, S, T, X, Y, n, s, t, x, y
from tests.models.examples import (
    EXAMPLE_5_2,
    laws,
    models,
    renewal_models,
    scales,
    seeded,
    units,
)

NODES, WEIGHTS = np.polynomial.legendre.leggauss(40)


def integral(function, *ends):
    """Gauss's rule between each pair of ends."""
    low, high = np.array(ends[:-1])[:, None], np.array(ends[1:])[:, None]
    values = function((high + low) / 2 + (high - low) / 2 * NODES)
    return float(np.sum(values * WEIGHTS * (high - low) / 2))


def far(start, scale):
    return start + scale * np.array([0, 1, 4, 15, 50, 200, 900])


@seeded(8)
@given(models())
def test_densities_integrate_to_the_probability_of_ruin(model):
    money, time = units(model)
    u = 1.5 * money
    ruin = model.ruin_probability()(u)
    assert_allclose(integral(lambda v: model.density(Y)(u=u, y=v), *far(0, money)), ruin, 1e-9)
    assert_allclose(integral(lambda v: model.density(X)(u=u, x=v), 0, *far(u, money)), ruin, 1e-9)
    for variable, start, width in ((T, 0, time), (S, u, money)):
        name, end = variable.name.lower(), start + 4 * width
        head = integral(lambda v: model.density(variable)(u=u, **{name: v}), start, end)  # noqa: B023
        assert_allclose(head + model.probability(variable > end)(u), ruin, 1e-9)
    masses = model.density(N)(u=u, n=np.arange(1, 31))
    assert_allclose(masses.sum() + model.probability(N > 30)(u), ruin, 1e-9)
    assert_allclose(np.cumsum(masses)[[0, 6]], model.probability(N <= n)(u=u, n=[1, 7]), 1e-9)


@seeded(6)
@given(models())
def test_marginals_of_joint_densities_agree(model):
    money, time = units(model)
    u, at, earned = 1.5 * money, 2 * time, 2 * money
    over_y = far(0, money)
    for kept, values in (
        ((T,), {"t": at}),
        ((X,), {"x": money}),
        ((X, T), {"x": 2 * money, "t": at}),
    ):
        joint = model.density(*kept, Y)
        margin = integral(lambda v: joint(u=u, y=v, **values), *over_y)  # noqa: B023
        assert_allclose(margin, model.density(*kept)(u=u, **values), 1e-8)
    over_t = integral(lambda v: model.density(T, S)(u=u, t=v, s=u + earned), 0, at)
    assert_allclose(over_t, model.density(S)(u=u, s=u + earned), 1e-8)
    later = model.probability(T > at, Y <= money)(u)
    early = integral(lambda v: model.density(Y)(u=u, y=v), 0, money) - later
    assert_allclose(model.probability(T <= at, Y <= money)(u), early, 1e-8)


def test_surplus_and_time_add_up_with_their_atom():
    u, time = 1.7, 2.3
    joint, top = EXAMPLE_5_2.density(X, T), 1.7 + 1.1 * 2.3
    spread = integral(lambda v: joint(u=u, x=v, t=time), 0, u, 1.1 * time, top)
    # Ruin at the first claim, from the laws alone.
    atom = EXAMPLE_5_2.wait.pdf(time) * EXAMPLE_5_2.claims.survival(top)
    assert_allclose(spread + atom, EXAMPLE_5_2.density(T)(u=u, t=time), 1e-9)
    (dirac,) = joint.expr.atoms(sp.DiracDelta)
    assert dirac == sp.DiracDelta(x - rs.u - sp.Rational(11, 10) * t)
    weight = joint.expr.coeff(dirac).subs({rs.u: sp.Rational("1.7"), t: sp.Rational("2.3")})
    assert_allclose(float(weight), atom, 1e-12)


def test_counts_add_up_in_joint_laws():
    counts = np.arange(1, 10)
    for others, values in (((T,), {"t": 0.6}), ((S,), {"s": 2.5}), ((T, S), {"t": 0.6, "s": 4})):
        masses = EXAMPLE_5_2.density(N, *others)(u=1, n=counts, **values)
        assert_allclose(masses.sum(), EXAMPLE_5_2.density(*others)(u=1, **values), 1e-8)


@seeded(10)
@given(models())
def test_total_is_surplus_plus_premium_plus_deficit(model):
    money, _ = units(model)
    u, c = 2 * money, float(model.premium)
    mean = {expr: model.expectation(expr, given_ruin=True)(u) for expr in (T, Y, S)}
    assert_allclose(mean[S], u + c * mean[T] + mean[Y], 1e-9)
    parts = c * c * model.variance(T)(u) + model.variance(Y)(u) + 2 * c * model.covariance(T, Y)(u)
    assert_allclose(model.variance(S)(u), parts, 1e-8)
    rate = 1 / money
    transform = integral(
        lambda v: np.exp(-rate * v) * model.density(S)(u=u, s=v), *far(u, money)[:5]
    )
    assert_allclose(model.expectation(sp.exp(-rate * S))(u), transform, 1e-8)


@seeded(6)
@given(models())
def test_moments_are_derivatives_of_transforms(model):
    u, w = units(model)[0], sp.Symbol("w")
    for variable in (T, N, X, Y):
        slope = model.expectation(sp.exp(-T / 10 - w * variable)).diff(w)(u=u, w=0.125)
        moment = model.expectation(variable * sp.exp(-T / 10 - variable / 8))(u)
        assert_allclose(-slope, moment, 1e-9)


QUESTIONS = [
    (lambda m: m.ruin_probability(t), {"t": 3}),
    (lambda m: m.density(X, Y), {"x": 0.5, "y": 0.7}),
    (lambda m: m.probability(T > t, X <= x, Y <= y), {"t": 1, "x": 2, "y": 1}),
    (lambda m: m.probability(S <= s, N > 1), {"s": 5}),
    (lambda m: m.covariance(N, S), {}),
]


@seeded(4)
@given(laws(), scales(-0.3, 0.3))
def test_one_model_written_three_ways(claims, rate):
    given = {"claims": claims, "loading": 0.2}
    classical, *others = (
        rs.Classical(rate=rate, **given),
        rs.SparreAndersen(wait=rs.Coxian([2 * rate, rate], [0.5]), **given),
        rs.SparreAndersen(wait=rs.Exponential(rate), first_wait="stationary", **given),
        rs.MarkovArrival(D0=[[-rate - 1, 1], [2, -rate - 2]], D1=[[rate, 0], [0, rate]], **given),
    )
    for ask, values in QUESTIONS:
        expected = ask(classical)(u=1, **values)
        assert_allclose([ask(other)(u=1, **values) for other in others], expected, 3e-10)


@pytest.mark.parametrize(("ask", "values"), QUESTIONS)
def test_a_delayed_renewal_model_is_a_markov_one(ask, values):
    given = {"claims": rs.Erlang(2, 3), "premium": 1}
    delayed = rs.SparreAndersen(wait=rs.Erlang(2, 2), first_wait=rs.Exponential(5), **given)
    markov = rs.MarkovArrival(
        D0=[[-5, 0, 0], [0, -2, 2], [0, 0, -2]],
        D1=[[0, 5, 0], [0, 0, 0], [0, 2, 0]],
        initial=[1, 0, 0],
        **given,
    )
    assert_allclose(ask(delayed)(u=1, **values), ask(markov)(u=1, **values), 3e-10)


@seeded(10)
@given(renewal_models())
def test_a_stationary_start_gives_the_mean_claims_over_the_premium(model):
    given = {"wait": model.wait, "claims": model.claims, "loading": model.loading}
    stationary = rs.SparreAndersen(first_wait="stationary", **given)
    assert_allclose(stationary.ruin_probability()(0), float(1 / (1 + model.loading)), 1e-10)


def test_bounds_on_time_deficit_and_total_together():
    u, density = 1.7, EXAMPLE_5_2.density(T, Y)

    def over_deficit(times):
        low = np.maximum(0.2, 3.3 - u - 1.1 * times)[..., None]
        high = np.minimum(1.5, 5 - u - 1.1 * times)[..., None]
        deficits = (high + low) / 2 + (high - low) / 2 * NODES
        return np.sum(density(u=u, t=times[..., None], y=deficits) * WEIGHTS * (high - low) / 2, -1)

    expected = integral(over_deficit, 0.5, 1.4 / 1.1, 1.8 / 1.1, 2)
    events = (T > 0.5, T <= 2, Y > 0.2, Y <= 1.5, S > 3.3, S <= 5)
    assert_allclose(EXAMPLE_5_2.probability(*events)(u), expected, 1e-9)


def test_any_penalty_by_quadrature():
    ruin = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
    root = ruin.gerber_shiu(sp.sqrt(Y), given_ruin=True).evalf(25, u=3)
    assert abs(root - sp.sqrt(sp.pi) / 2) < 1e-24
    box = sp.Piecewise((1, X <= 1), (0, True)) * sp.Piecewise((1, Y <= 2), (0, True))
    assert_allclose(
        EXAMPLE_5_2.gerber_shiu(box, 0.05)(1.7),
        EXAMPLE_5_2.probability(X <= 1, Y <= 2, discount=0.05)(1.7),
        2e-10,
    )
