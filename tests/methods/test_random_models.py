"""Random rational models and questions: each closed form, read by mpmath, equals the engine."""

import random

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, delta, x, y
from tests.closed_by_mpmath import closed_by_mpmath

MOST_PHASES = 6
a, r = sp.symbols("a r")

QUESTIONS = {
    "ruin": lambda model: model.ruin_probability(),
    "ruin from zero": lambda model: model.ruin_probability().subs(u=0),
    "transform": lambda model: model.expectation(sp.exp(-delta * T - r * S) * a**N),
    "deficit": lambda model: model.density(Y, discount=delta),
    "deficit's tail": lambda model: model.probability(Y > y, given_ruin=True),
    "surplus": lambda model: model.density(X, discount="1/20"),
    "both": lambda model: model.density(X, Y),
    "both within bounds": lambda model: model.probability(X <= x, Y <= y),
    "penalty": lambda model: model.gerber_shiu(X * Y + sp.exp(-X), discount="1/10"),
    "mean time": lambda model: model.expectation(T, given_ruin=True),
    "third moment": lambda model: model.expectation(T**2 * N),
    "variance": lambda model: model.variance(T),
    "covariance": lambda model: model.covariance(N, S),
}


def number(draws, low=0.4, high=4):
    return sp.Rational(draws.randint(round(20 * low), round(20 * high)), 20)


def law(draws, phases):
    rates = [sp.Rational(k, 10) for k in draws.sample(range(5, 40), phases)]
    shares = [draws.randint(1, 5) for _ in range(phases)]
    weights = [sp.Rational(share, sum(shares)) for share in shares]
    cycle = [[0] * phases for _ in range(phases)]
    for i, rate in enumerate(rates):
        cycle[i][(i + 1) % phases] += rate * sp.Rational(9, 10) * int(phases > 1)
        cycle[i][i] -= rate
    return draws.choice(
        [
            rs.Erlang(phases, rates[0]),
            rs.Hyperexponential(weights, rates),
            rs.Coxian(rates, weights[1:]),
            rs.PhaseType(weights, cycle),
        ]
    )


def renewal_model(draws, **price):
    claims = draws.randint(1, 4)
    wait = law(draws, draws.randint(1, min(3, MOST_PHASES - claims)))
    first = draws.choice([None, None, "stationary", law(draws, 2)])
    return rs.SparreAndersen(wait=wait, claims=law(draws, claims), first_wait=first, **price)


def markov_model(draws, **price):
    states = draws.choice([2, 2, 3])
    claiming = sp.diag(*(number(draws) for _ in range(states)))
    claiming[0, 1] = draws.choice([0, number(draws)])
    quiet = sp.Matrix(states, states, lambda i, j: number(draws) * int(i != j))
    quiet -= sp.diag(*((quiet + claiming) * sp.ones(states, 1)))
    laws = [law(draws, draws.randint(1, MOST_PHASES // states - 1)) for _ in range(states)]
    claims = draws.choice([laws, laws[0]])
    return rs.MarkovArrival(D0=quiet.tolist(), D1=claiming.tolist(), claims=claims, **price)


@pytest.mark.parametrize("seed", range(39))
def test_a_closed_form_equals_the_engine_to_25_digits(seed):
    draws = random.Random(seed)
    loading = draws.choice(["1/10", "1/2", 2, "-1/5"])
    model = (markov_model if seed % 3 == 2 else renewal_model)(draws, loading=loading)
    assert_equals_engine(list(QUESTIONS.values())[seed % len(QUESTIONS)](model), draws)


@pytest.mark.parametrize("seed", range(10))
def test_a_law_of_the_time_or_the_count_equals_the_engine_to_25_digits(seed):
    """Those have closed forms for Poisson arrivals, and for exponential claims."""
    draws = random.Random(seed)
    erlang = rs.Erlang(draws.randint(1, MOST_PHASES - 1), number(draws))
    exponential = rs.Exponential(number(draws))
    wait, claims = (
        (exponential, erlang) if seed % 2 else (draws.choice([erlang, law(draws, 2)]), exponential)
    )
    model = rs.SparreAndersen(wait=wait, claims=claims, loading=draws.choice(["1/10", 2, "-1/5"]))
    variables = [(T,), (N,), (N, T), (T, Y), (N, T, Y)][seed % 5]
    assert_equals_engine(model.density(*variables), draws, digits=30)


def assert_equals_engine(formula, draws, digits=45):
    point = {name: number(draws, 0.1, 3) for name in "uxy"}
    point |= {name: number(draws, 0.05, 0.95) for name in ("delta", "r", "a", "t")}
    point["n"] = draws.randint(1, 5)
    point = {k.name: point[k.name] for k in formula.quantity.accepted}
    ours, engine = (
        closed_by_mpmath(formula.closed_form(), digits, **point),
        formula.evalf(30, **point),
    )
    assert abs(ours / ours.context.mpf(engine) - 1) < 1e-25
