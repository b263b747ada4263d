"""Bad models and questions are refused, in words that say what to change."""

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, t
from tests.models.examples import UNIT

ONE = rs.Exponential(1)
FAIR = rs.Classical(rate=1, claims=ONE, loading=0)
SYMBOLIC = rs.Classical(rate=sp.Symbol("lambda"), claims=ONE, premium=sp.Symbol("c"))


def markov(D0=((-2, 1), (1, -2)), D1=((1, 0), (0, 1)), claims=ONE, **options):
    return rs.MarkovArrival(D0=D0, D1=D1, claims=claims, premium=2, **options)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: rs.Classical(rate=-1, claims=ONE, premium=2), "rate of claims must be positive"),
        (lambda: rs.Classical(rate=float("nan"), claims=ONE, premium=2), "NaN"),
        (lambda: rs.Classical(rate=1, claims=ONE), "not neither"),
        (lambda: rs.Classical(rate=1, claims=ONE, premium=2, loading=0.1), "not both"),
        (lambda: rs.Classical(rate=1, claims=ONE, premium=0), "premium must be positive"),
        (lambda: rs.Classical(rate=1, claims=ONE, loading=-1), "above -1"),
        (lambda: rs.Classical(rate=1, claims=1, premium=2), "must be a law"),
        (lambda: rs.Classical(rate=sp.Symbol("t"), claims=ONE, premium=2), "uses the name t"),
        (lambda: rs.SparreAndersen(wait=ONE, claims=ONE, premium=2, first_wait="x"), "stationary"),
        (lambda: markov(D1=[[1, 0], [0, 2]]), "row 1 of D0 \\+ D1 must sum to 0"),
        (lambda: markov(D0=[[-1, 0], [0, -1]]), "more than one closed class"),
        (lambda: markov(D0=[[-1, 1], [1, -1]], D1=[[0, 0], [0, 0]]), "no claim arrives"),
        (lambda: markov(D0=[[0, -1], [1, -2]]), "D0\\[0\\]\\[1\\] must be zero or more"),
        (lambda: markov(claims=[ONE]), "equally long"),
        (lambda: markov(initial=[0.5, 0.6]), "initial must sum to 1"),
        (
            lambda: rs.Classical(rate="1e400", claims=ONE, loading=1).density(T)(u=1, t=1),
            "other units",
        ),
        (lambda: UNIT.ruin_probability(-1), "horizon must be zero or more"),
        (lambda: UNIT.ruin_probability(t)(u=1, t=[1, -2]), "t = -2"),
        (lambda: UNIT.ruin_probability()(-1), "u must be zero or more"),
        (lambda: UNIT.ruin_probability()(float("inf")), "u must be finite"),
        (lambda: UNIT.density(T, discount=-1), "discount must be zero or more"),
        (lambda: UNIT.density(T, Y, S), "no joint density"),
        (lambda: UNIT.density(T, T), "each once"),
        (lambda: UNIT.density(t), "of the variables"),
        (lambda: UNIT.density(N)(u=1, n=2.5), "whole number"),
        (lambda: UNIT.probability(N == 3), "Eq\\(N, 3\\)"),
        (lambda: UNIT.probability(X + Y > 1), "alone"),
        (lambda: UNIT.probability(X > Y), "must not hold the variables"),
        (lambda: UNIT.probability(sp.Or(T < 1, T > 2)), "an And of these"),
        (lambda: UNIT.expectation(T > 1), "ask probability"),
        (lambda: UNIT.expectation("T"), "must be a number"),
        (lambda: UNIT.gerber_shiu(lambda x, y: y, 0), "not a function"),
        (lambda: UNIT.gerber_shiu(sp.Lambda((X, Y), Y), 0), "not a function"),
        (lambda: UNIT.gerber_shiu(rs.y**2, 0), "write Y for y"),
        (lambda: UNIT.variance(t), "write T for t"),
        (lambda: UNIT.probability(N != 3), "Eq\\(N, 3\\)"),
        (lambda: FAIR.adjustment_coefficient(), "positive loading"),
        (lambda: FAIR.correlation(T, Y), "does not exist"),
        (lambda: SYMBOLIC.adjustment_coefficient()(lambda_=1, c=0.5), "positive loading"),
        (lambda: SYMBOLIC.ruin_probability()(u=1, lambda_=-1, c=2), "must be positive"),
        (lambda: SYMBOLIC.ruin_probability().evalf(u=1, lambda_=1, c=0), "must be positive"),
        (lambda: SYMBOLIC.ruin_probability().subs(c=-1), "must be positive"),
        (lambda: SYMBOLIC.ruin_probability()(u=1, lamda=1, c=2), "did you mean lambda"),
        (lambda: SYMBOLIC.ruin_probability()(u=1, c=2), "lambda_=1"),
    ],
)
def test_refusal(attempt, words):
    with pytest.raises(rs.ModelError, match=words):
        attempt()


def test_a_question_with_no_method_names_one_that_works():
    with pytest.raises(rs.UnsupportedError, match="simulate"):
        UNIT.expectation(sp.sqrt(T))


def test_a_model_is_immutable():
    with pytest.raises(AttributeError, match="immutable"):
        UNIT.premium = 3


def test_an_infinite_bound_is_no_bound():
    assert UNIT.probability(T > 1, T < sp.oo)(u=1) == UNIT.probability(T > 1)(u=1)
    assert UNIT.probability(Y <= float("inf"))(u=0) == pytest.approx(10 / 11)


def test_claims_by_state_may_be_an_array():
    laws = [ONE, rs.Erlang(2, 3)]
    assert markov(claims=np.array(laws)) == markov(claims=laws)


def test_a_substituted_rate_is_refused_by_its_own_name():
    rate = sp.Symbol("a")
    with pytest.raises(rs.ModelError, match="the rate of claims must be positive, not -2"):
        rs.Classical(rate=rate, claims=rs.Erlang(2, 2), loading=0.1).subs(rate, -2)
