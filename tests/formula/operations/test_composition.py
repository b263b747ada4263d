import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import ruinsym as rs
from ruinsym import T, t, u, x
from ruinsym.problem.answer import Answer

c = sp.Symbol("c")
PSI = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).ruin_probability()
IN_PREMIUM = rs.Classical(rate=1, claims=rs.Exponential(1), premium=c).ruin_probability()
ERLANG = rs.Classical(rate=1, claims=rs.Erlang(3, 3), premium=2)
EXPECTED = sp.exp(-u / 2) / 2


@pytest.mark.parametrize(
    "operation",
    [
        lambda f: 1 - f,
        lambda f: f / 3 + 2 * f**2,
        lambda f: 2**f / f,
        lambda f: sp.Rational(1, 3) - f,
        lambda f: sp.exp(u) * f - u / f,
        lambda f: abs(f - sp.Rational(1, 3)),
        lambda f: -f + (+f) ** f,
        lambda f: sum([f, f, f]),
    ],
)
def test_a_formula_calculates_as_its_expression_does(operation):
    result, expected = operation(PSI), operation(EXPECTED).subs(u, 3).evalf(40)
    copy = pickle.loads(pickle.dumps(result))
    assert_allclose([result(3), copy(u=3), float(result.subs(u=3))], float(expected), 1e-10)
    assert abs(result.evalf(30, u=3) / expected - 1) < 1e-28
    assert abs(result.closed_form().expr.subs(u, 3).evalf(30) / expected - 1) < 1e-28


@pytest.mark.parametrize(
    "number", [1.1, np.float64(1.1), np.float32(1.1), Fraction(11, 10), Decimal("1.1"), sp.S(1.1)]
)
def test_a_number_is_the_decimal_that_was_typed(number):
    assert (number * PSI).expr == (PSI * number).expr == EXPECTED * 11 / 10


@pytest.mark.parametrize("other", ["1", None, True, [1], np.ones(2), 1j])
def test_other_things_are_refused(other):
    with pytest.raises(TypeError):
        PSI + other
    with pytest.raises(TypeError):
        other / PSI


def test_what_has_no_value_is_refused():
    with pytest.raises(rs.ModelError, match="no value"):
        PSI / 0
    with pytest.raises(rs.ModelError, match="no value"):
        (PSI / u).subs(u=0)


def test_differences_keep_their_digits():
    assert_allclose((1 - IN_PREMIUM)(u=0, c="1.000000000000000000001"), 1e-21, 1e-10)
    step = PSI - PSI.subs(u=u + sp.Rational(1, 10**30))
    assert_allclose(step(0), 0.25e-30, 1e-10)


def test_numbers_do_not_wait_for_a_shown_form(monkeypatch):
    monkeypatch.setattr(Answer, "explicit", None)
    ratio = 1 - ERLANG.ruin_probability(t) / ERLANG.ruin_probability()
    assert_allclose(ratio(u=0, t=[0, np.inf]), [1, 0])


def test_labels_and_conditions():
    assert str(1 - IN_PREMIUM).startswith("1 - ψ(u) = ")
    assert str(1 - IN_PREMIUM).endswith("for c > 1 (else 0)")
    assert (1 - IN_PREMIUM)(u=1, c=0.5) == 0
    assert repr(x * rs.Exponential(1).survival).startswith("x*(1 - F(x)) = ")
    with pytest.raises(rs.ModelError, match="premium"):
        (PSI + IN_PREMIUM)(u=1, c=-1)


def test_two_things_never_share_a_name():
    other = rs.Classical(rate=1, claims=rs.Erlang(3, 3), premium=3).ruin_probability()
    gap = ERLANG.ruin_probability() - other * sp.Symbol("R_1")
    assert "[ψ(u)]_1" in str(gap) and "[ψ(u)]_2" in str(gap)
    assert all(name.name != "R_1" for name in gap.closed_form().where)
    assert_allclose(float(gap.expr.subs({u: 0, sp.Symbol("R_1"): 1})), 1 / 2 - 1 / 3, 1e-12)


def test_symbols_go_by_name():
    assert (sp.exp(sp.Symbol("u") / 2) * PSI).expr == sp.S.Half
    declared = IN_PREMIUM.subs(c=sp.Symbol("c", positive=True))
    assert (IN_PREMIUM - declared).diff("c")(u=1, c=2) == 0


def test_beside_an_expression_a_formula_is_compared_as_its_own():
    bound = rs.Formula(sp.Integer(2))
    assert (bound >= T, bound > sp.S.One) == (sp.Le(T, 2).reversed, True)
    assert ERLANG.probability(T <= bound)(1) == ERLANG.probability(T <= 2)(1)


def test_a_law_reaches_every_part():
    p = sp.Function("p")
    any_law = rs.Classical(rate=1, claims=rs.Density(p(x)), premium=c).ruin_probability()
    slope = (1 - any_law).diff(c).subs(c=2).subs(p=rs.Exponential(1))
    assert_allclose(slope(0), 1 / 4, 1e-10)


def test_a_derived_formula_plots():
    assert len((1 - PSI).plot().lines) == 1


def test_a_product_with_an_expression_still_serves_as_one():
    product, plain = (1 + u) * PSI, (1 + u) * EXPECTED
    assert (product.free_symbols, product.expand()) == ({u}, plain.expand())
    assert sp.expand(sp.diff(product, u, 2).expr - plain.diff(u, 2)) == 0
    assert product.evalf(subs={u: 0}) == 0.5
    assert product.subs(u, 0) > 0.4
    assert sp.Matrix([u, 2]) * PSI == sp.Matrix([u, 2]) * EXPECTED
    assert not hasattr(product, "shape")
