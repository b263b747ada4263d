"""The accuracy promise at the edges, on random models."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import poisson

import ruinsym as rs
from ruinsym import N, S, T, X, Y, n, t
from tests.models.examples import (
    ANY_LOADING,
    EXAMPLE_5_2,
    UNIT,
    models,
    renewal_models,
    scales,
    seeded,
    units,
)

QUESTIONS = st.sampled_from(
    [
        lambda m: m.ruin_probability(t),
        lambda m: m.density(T),
        lambda m: m.probability(T > t),
        lambda m: m.survival_probability(t),
        lambda m: m.ruin_probability(),
        lambda m: m.density(T, Y),
        lambda m: m.density(X, Y),
        lambda m: m.density(N),
        lambda m: m.probability(N > n),
        lambda m: m.expectation(T * X, given_ruin=True),
    ]
)
EDGY = models(spread=3, loadings=ANY_LOADING)


def point(formula, model, surplus, horizon):
    money, time = units(model)
    values = {"u": money * surplus, "t": time * horizon, "x": money / 2, "y": money, "n": 25}
    names = {symbol.name for symbol in formula.quantity.accepted}
    return {name: float(f"{float(value):.3g}") for name, value in values.items() if name in names}


@seeded(60)
@given(EDGY, QUESTIONS, scales(-2, 3) | st.just(0), scales(-8, 7))
def test_floats_against_big_floats(model, ask, surplus, horizon):
    formula = ask(model)
    at = point(formula, model, surplus, horizon)
    value = formula(**at)
    assert_allclose(value, float(formula.evalf(14, **at)), rtol=1e-10, atol=1e-310)


@seeded(15)
@given(EDGY, QUESTIONS, scales(-1, 2), scales(-4, 4))
def test_digits_against_twice_as_many(model, ask, surplus, horizon):
    formula = ask(model)
    at = point(formula, model, surplus, horizon)
    rough, fine = formula.evalf(20, **at), formula.evalf(40, **at)
    assert rough == fine or abs(sp.Float(rough, 40) - fine) <= 1e-19 * fine


def uniformised(model, u, horizon):
    """ψ(u, t) from positive terms alone. Money is cut at the ticks of a Poisson process, so that
    the surplus is a count of ticks, and a claim uses up a discrete phase-type number of them."""
    (alpha, claim), (beta, wait) = (
        (np.array(p.initial, float), np.array(p.generator.tolist(), float))
        for p in (model.claims.phases, model.wait.phases)
    )
    per_money, per_time = -claim.diagonal().min(), -wait.diagonal().min()
    earning = per_money * float(model.premium)
    rate = earning + per_time
    steps = int(rate * horizon + 14 * np.sqrt(rate * horizon) + 0.8 * per_money * u + 60)
    levels = steps + int(2 * per_money * u + 80)
    rows = [alpha]
    for _ in range(levels):
        rows.append(rows[-1] @ (np.eye(len(alpha)) + claim / per_money))
    outlasts = np.sum(rows, axis=1)[:levels]
    sizes = np.concatenate([[0], np.array(rows) @ -claim.sum(axis=1) / per_money])[:levels]
    state = np.outer(poisson.pmf(np.arange(levels), per_money * u), beta)
    ruined = np.zeros(steps)
    for step in range(steps):
        arriving = state @ -wait.sum(axis=1) / rate
        ruined[step] = arriving @ outlasts
        paid = np.convolve(arriving[::-1], sizes)[:levels][::-1]
        risen = np.vstack([0 * state[:1], state[:-1]]) * earning / rate
        state = state @ (per_time * np.eye(len(beta)) + wait) / rate + risen + np.outer(paid, beta)
    return ruined @ poisson.sf(np.arange(steps), rate * horizon)


@seeded(25)
@given(
    renewal_models(loadings=ANY_LOADING.filter(lambda k: k < 9)), scales(-1, 1.7), scales(-3, 1.3)
)
def test_inversion_against_uniformisation(model, surplus, horizon):
    psi = model.ruin_probability(t)
    at = point(psi, model, surplus, horizon)
    assert_allclose(psi(**at), uniformised(model, at["u"], at["t"]), rtol=1e-10)


@pytest.mark.parametrize(
    ("wait", "claims", "horizon"),
    [(rs.Erlang(60, 60), rs.Exponential(1), 16.5), (rs.Exponential(1), rs.Erlang(60, 60), 4.0)],
)
def test_nearly_periodic_models_keep_their_ripples(wait, claims, horizon):
    model = rs.SparreAndersen(wait=wait, claims=claims, loading=0.1)
    assert_allclose(model.ruin_probability(horizon)(2), uniformised(model, 2, horizon), rtol=1e-10)


@seeded(12)
@given(models(spread=1.5, loadings=ANY_LOADING))
def test_ruin_rises_with_time_and_falls_with_surplus(model):
    money, time = units(model)
    horizons = np.array([0, *time * np.geomspace(1e-3, 1e4, 6), np.inf])
    psi = model.ruin_probability(t)(u=money * np.array([0, 0.5, 4, 60])[:, None], t=horizons)
    assert np.all((psi >= 0) & (psi <= 1))
    assert np.all(psi[:, :-1] <= psi[:, 1:] * (1 + 2e-10))
    assert np.all(psi[1:] <= psi[:-1] * (1 + 2e-10))


@seeded(10)
@given(renewal_models(loadings=ANY_LOADING), scales(-9, 9), scales(-6, 6))
def test_units_never_change_an_answer(model, money, time):
    given = {"wait": model.wait.scaled(time), "claims": model.claims.scaled(money)}
    other = rs.SparreAndersen(loading=model.loading, **given)
    money, time = float(money), float(time)
    assert_allclose(
        [
            other.ruin_probability(t)(u=3 * money, t=5 * time),
            other.density(X, Y)(u=3 * money, x=money, y=money) * money**2,
            other.density(S)(u=money, s=4 * money) * money,
        ],
        [
            model.ruin_probability(t)(u=3, t=5),
            model.density(X, Y)(u=3, x=1, y=1),
            model.density(S)(u=1, s=4),
        ],
        rtol=2e-10,
    )


def test_tails_down_to_the_smallest_floats():
    """Against the Bessel form, whose terms SymPy evaluates by its own routines."""
    density = UNIT.density(T)
    for u, time in ((680, 1), (600, 900), (0, 278_000), (0, 1e-8)):
        expected = sp.N(density.expr.subs({rs.u: u, t: sp.Rational(str(time))}), 20)
        assert_allclose(density(u=u, t=time), float(expected), rtol=1e-10)
    assert 0 < density(u=0, t=278_000) < 1e-290
    assert EXAMPLE_5_2.ruin_probability(t)(u=[1e5, 1e300], t=10).tolist() == [0, 0]


def test_a_thousand_digits():
    value = UNIT.density(T).evalf(1000, u=1, t=1)
    assert (
        abs(value / sp.N(UNIT.density(T).expr.subs({rs.u: 1, t: 1}), 1010) - 1) < sp.S(10) ** -999
    )
    psi = EXAMPLE_5_2.ruin_probability()
    assert abs(psi.evalf(1000, u=2) / sp.N(psi.expr.subs(rs.u, 2), 1010) - 1) < sp.S(10) ** -999


def test_two_hundred_phases():
    model = rs.Classical(rate=1, claims=rs.Erlang(200, 200), loading=0.1)
    rate = sp.nsolve(1.1 * t + 1 - (1 - t / 200) ** -200, t, 0.19, prec=30)
    assert_allclose(model.adjustment_coefficient()(), float(rate), rtol=1e-12)
    # Cramér's term; the other roots have died away by u = 40.
    constant = 0.1 / ((1 - rate / 200) ** -201 - 1.1)
    expected = [1 / 1.1, float(constant * sp.exp(-40 * rate))]
    assert_allclose(model.ruin_probability()([0, 40]), expected, rtol=1e-10)


def test_a_moment_to_a_thousand_digits():
    assert abs(UNIT.covariance(N, S).evalf(1000, u=2) - 110 * (22 + 21 * 2)) < sp.S(10) ** -995


def test_finite_time_with_matrices_to_many_digits():
    """Erlang(2) claims from u = 0, against Dickson's (2007) equation (14) in SymPy's own 0F2."""
    density = rs.Classical(rate=1, claims=rs.Erlang(2, 2), premium=1.25).density(T)
    assert (
        abs(density.evalf(320, u=0, t=1) / sp.N(density.subs(u=0, t=1).expr, 330) - 1)
        < sp.S(10) ** -319
    )
    assert abs(density.evalf(320, u=1, t=1) / density.evalf(100, u=1, t=1) - 1) < 1e-99


def test_many_phases_in_big_floats():
    """Against the sum over Lundberg's roots, which shares no matrix with the engine."""
    psi = rs.Classical(rate=1, claims=rs.Erlang(16, 16), loading=0.1).ruin_probability()
    assert abs(psi.evalf(40, u=1) / sp.N(psi.expr.subs(rs.u, 1), 45) - 1) < 1e-39
