"""Each kind of formula, beside a simulation that shares no code with it."""

from functools import cache

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y
from ruinsym.symbols import ARGUMENT_OF
from tests.models.examples import replaced

CYCLIC = rs.PhaseType([0.3, 0.7], [[-2, 1], [0.5, -3]])
COXIAN = rs.Coxian([2, 1], [0.5])
WITH_ZEROS = rs.Mixture([0.2, 0.8], [rs.Constant(0), rs.Erlang(2, 2)])


def classical(claims):
    return rs.Classical(rate=1.5, claims=claims, loading=0.5)


def renewal(wait, claims, **options):
    return rs.SparreAndersen(wait=wait, claims=claims, loading=0.5, **options)


PHASE_TYPE = {
    "classical": classical(rs.Erlang(2, 2)),
    "renewal": renewal(CYCLIC, COXIAN),
    "delayed": renewal(rs.Erlang(2, 2), COXIAN, first_wait=rs.Exponential(5)),
    "stationary": renewal(rs.Erlang(3, 3), rs.Exponential(1), first_wait="stationary"),
    "zero claims": classical(WITH_ZEROS),
    "markov": rs.MarkovArrival(
        D0=[[-2, 1], [0.5, -4]],
        D1=[[0.5, 0.5], [1, 2.5]],
        claims=[rs.Exponential(0.8), rs.Erlang(2, 3)],
        initial=[1, 0],
        loading=0.5,
    ),
}
GENERAL_CLAIMS = {
    "gamma": classical(rs.Gamma(0.5, 0.5)),
    "pareto": classical(rs.Pareto(5, 4)),
    "lognormal": classical(rs.Lognormal(-0.3, 0.7)),
    "empirical": classical(rs.Empirical([0.3, 0.7, 0.7, 2.2])),
    "limited": classical(rs.Pareto(2, 2).limited(3)),
}
GENERAL_WAITS = {
    "weibull waits": renewal(rs.Weibull(0.7, 1), COXIAN),
    "constant waits": renewal(rs.Constant(0.7), rs.Erlang(2, 2)),
    "stationary uniform waits": renewal(rs.Uniform(0, 2), COXIAN, first_wait="stationary"),
}
BOTH_GENERAL = {
    "gamma and pareto": renewal(rs.Gamma(1.5, 1.5), rs.Pareto(3, 2)),
    "uniform and empirical": renewal(rs.Uniform(0, 2), rs.Empirical([0.3, 0.7, 2.2])),
}
MODELS = PHASE_TYPE | GENERAL_CLAIMS | GENERAL_WAITS | BOTH_GENERAL
SURPLUS = 1.5


@cache
def simulated(name):
    return MODELS[name].simulate(u=SURPLUS, paths=60_000, seed=1)


def assert_agree(estimate, exact):
    assert abs(estimate.value - exact) < 4 * estimate.standard_error < abs(exact) / 2


def cases(models, *questions):
    return [pytest.param(name, q, id=f"{name}: {q}") for name in models for q in questions]


@pytest.mark.parametrize(
    ("name", "events"),
    cases(MODELS, ())
    + cases(PHASE_TYPE | GENERAL_CLAIMS | GENERAL_WAITS, (T <= 3,), (Y > 0.5,))
    + cases(PHASE_TYPE | GENERAL_CLAIMS, (X <= 1, Y <= 1), (T > 2, Y <= 1), (N <= 3,))
    + cases([*PHASE_TYPE, "gamma", "pareto"], (S > 5,))
    + cases(PHASE_TYPE, (T <= 4, X > 1, Y <= 1), (sp.Eq(N, 2), T > 0.5), (T <= 3, S <= 5)),
)
def test_probabilities(name, events):
    assert_agree(simulated(name).probability(*events), MODELS[name].probability(*events)(u=SURPLUS))


@pytest.mark.parametrize(
    ("name", "expr"),
    cases(PHASE_TYPE, sp.exp(-T / 10 - S / 20) * sp.Rational(9, 10) ** N, T * S, N * Y, sp.sqrt(X))
    + cases(PHASE_TYPE | GENERAL_CLAIMS, X * Y * sp.exp(-T / 10), T)
    + cases(GENERAL_WAITS, sp.exp(-T / 10) * Y),
)
def test_expectations(name, expr):
    exact = MODELS[name].expectation(expr, given_ruin=True)(u=SURPLUS)
    assert_agree(simulated(name).expectation(expr, given_ruin=True), exact)


@pytest.mark.parametrize("name", PHASE_TYPE)
def test_covariance(name):
    run = simulated(name)
    product = (T - run.T.mean()) * (N - run.N.mean())
    assert_agree(
        run.expectation(product, given_ruin=True), MODELS[name].covariance(T, N)(u=SURPLUS)
    )


# Inside these boxes the densities are smooth, but for the corners of laws that have them.
BOXES = {T: (0.9, 1.5), X: (0.1, 0.65), Y: (0.05, 0.9), S: (6, 7), N: (3, 5)}


@pytest.mark.parametrize(
    ("name", "variables"),
    cases(PHASE_TYPE, (T,), (S,), (N,), (X, Y), (T, Y), (X, T), (N, T), (N, S))
    + cases(["pareto"], (T,), (N,), (S,), (X, Y), (T, Y))
    + cases(["weibull waits"], (T,), (Y,)),
)
def test_densities_give_the_mass_of_a_box(name, variables):
    nodes, weights = np.polynomial.legendre.leggauss(3)
    rules, events = [], []
    for variable in variables:
        low, high = BOXES[variable]
        gauss = (low + (high - low) * (1 + nodes) / 2, (high - low) * weights / 2)
        rules.append(
            (np.arange(low, high + 1), np.ones(high - low + 1)) if variable == N else gauss
        )
        events += [variable >= low, variable <= high]
    points, shares = (np.meshgrid(*axes) for axes in zip(*rules, strict=True))
    at = {ARGUMENT_OF[v].name: grid for v, grid in zip(variables, points, strict=True)}
    mass = (MODELS[name].density(*variables)(u=SURPLUS, **at) * np.prod(shares, axis=0)).sum()
    assert_agree(simulated(name).probability(*events), mass)


@pytest.mark.parametrize("name", PHASE_TYPE)
@pytest.mark.parametrize("horizon", [20, sp.oo])
def test_far_tails(name, horizon):
    run = MODELS[name].simulate(u=100, horizon=horizon, paths=5_000, seed=1)
    assert_agree(run.probability(), MODELS[name].ruin_probability(horizon)(u=100))


@pytest.mark.parametrize("name", ["markov", "pareto", "empirical"])
def test_decisions(name):
    model = MODELS[name]
    run = model.simulate(u=model.capital(0.05, 5)(), horizon=5, seed=1)
    assert_agree(run.probability(), 0.05)
    priced = replaced(model, premium=model.required_premium(0.05, 4)())
    assert_agree(priced.simulate(u=4, seed=1).probability(), 0.05)
