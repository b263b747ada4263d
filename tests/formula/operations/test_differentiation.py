import sympy as sp
from numpy.testing import assert_allclose

import ruinsym as rs
from ruinsym import X, u, x
from ruinsym.symbolic.calculus.derivatives import derivative
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.summation import Series

c = sp.Symbol("c", positive=True)
MODEL = rs.Classical(rate=1, claims=rs.Erlang(3, 3), premium=c)


def test_names_stay_and_the_form_stays_closed():
    psi = MODEL.ruin_probability()
    second = psi.diff(c).diff(c)
    assert size(second.closed_form().expr) < 20 * size(psi.closed_form().expr)
    # ψ(0) = 1/c.
    assert abs(sp.N(second.expr.subs({u: 0, c: 2}), 25) - sp.Rational(1, 4)) < 1e-24


def test_substitution_asks_the_parent_again():
    claims = rs.Hyperexponential([0.5, 0.5], [3, sp.Symbol("b")])
    slope = rs.Classical(rate=3, claims=claims, premium=1).ruin_probability().diff(u)
    assert slope.subs(b=7).expr == -24 * sp.exp(-u) / 35 - 6 * sp.exp(-6 * u) / 35
    assert slope.subs(b=7, u=0).expr == sp.Rational(-6, 7)


def test_a_sum_up_to_a_floor():
    k = sp.Symbol("k", integer=True)
    slope = derivative(Series(u**k, (k, 0, sp.floor(u))), u)
    assert rs.Formula(slope)(2.5) == 6


def test_a_jump_that_moves_through_an_integral_counts():
    step = sp.Piecewise((sp.sqrt(1 + x), x < u), (0, True))
    assert_allclose(rs.Formula(step).integrate((x, 0, 5)).diff(u)(3), 2, 1e-10)
    model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
    whole = (model.density(X) * (sp.sqrt(1 + x) ** 2 - x)).integrate((x, 0, sp.oo))
    assert_allclose(whole.diff(u)(0.5), -float(sp.exp(-0.25)) / 4, 1e-10)
