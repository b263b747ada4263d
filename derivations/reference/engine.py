"""The models' own answers, as a second independent route for the results that are ours."""

from collections.abc import Callable
from functools import cache

import sympy as sp
from flint import acb

import ruinsym as rs
from derivations.reference.models import MARKOV, PARAMETERS
from derivations.reference.numbers import Number, memoised
from ruinsym.symbolic.proof.evaluator import from_sympy

_DIGITS = 34


def _value(formula: rs.Formula, **balls: Number) -> acb:
    decimals = {name: acb(ball).real.mid().str(50, radius=False) for name, ball in balls.items()}
    return from_sympy(sp.Rational(formula.evalf(_DIGITS, **decimals)))


@cache
def deferred_joint_law(point: int) -> Callable[..., acb]:
    """P(t < T < oo, X <= x, Y <= y) for the classical test model with Erlang(2) claims."""
    rate, alpha, premium = PARAMETERS[point]
    model = rs.Classical(rate=rate, claims=rs.Erlang(2, alpha), premium=premium)
    formula = model.probability(rs.t < rs.T, rs.x >= rs.X, rs.y >= rs.Y)
    return memoised(lambda u, x, y, t: _value(formula, u=u, x=x, y=y, t=t))


@memoised
def markov_deferred_deficit(state: int, u: Number, y: Number, t: Number) -> acb:
    """P(t < T < oo, Y <= y) for the Markov test model, from a state."""
    d0, d1, alpha, premium = MARKOV
    model = rs.MarkovArrival(
        D0=d0,
        D1=d1,
        claims=[rs.Erlang(shape, alpha) for shape in (1, 2)],
        initial=[int(state == 1), int(state == 2)],
        premium=premium,
    )
    return _value(model.probability(rs.t < rs.T, rs.y >= rs.Y), u=u, y=y, t=t)
