import pickle

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import T, X, delta, u
from ruinsym.formula.quantity import Explicit
from ruinsym.symbolic.names import Named
from tests.models.examples import EXAMPLE_5_2

LAMBDA, C = sp.symbols("lambda c")
ERLANG = rs.Classical(rate=LAMBDA, claims=rs.Erlang(3, 3), premium=C)


def test_the_roots_on_the_left_and_all_that_they_settle_come_first():
    where = EXAMPLE_5_2.density(X).closed_form().where
    names = [name.name for name in where]
    (rho,) = [name for name in where if name.name.startswith("rho")]
    assert names[:3] == ["R_1", "R_2", "R_3"]
    later = list(where)[names.index(rho.name) :]
    assert all(where[name].has(*later) for name in later)


def test_a_parameter_keeps_its_name():
    r = sp.Symbol("R_1")
    form = rs.Classical(rate=r, claims=rs.Erlang(3, 3), premium=C).ruin_probability().closed_form()
    assert "R_1" not in map(str, form.where)
    assert r"{R}'_{1}" in form.latex()


def test_decimals_are_those_of_the_paper():
    """Dickson and Drekic's Example 5.2."""
    expr, where = EXAMPLE_5_2.ruin_probability().closed_form(digits=5)
    assert where == {}
    assert "0.94295*exp(-0.0511*u)" in str(expr)
    assert {number._prec for number in expr.atoms(sp.Float)} == {sp.Float(1, 5)._prec}


def test_every_digit_is_right_though_terms_cancel():
    tiny = sp.sqrt(1 + sp.Integer(10) ** -60) - 1
    formula = rs.Formula(Named("A", tiny) * sp.floor(u / 3) + Named("B", C / 3))
    expr, where = formula.closed_form(digits=3)
    assert (str(expr), str(where)) == ("B + 5.0e-61*floor(u/3)", "{B: 0.333*c}")


@pytest.mark.parametrize("write", [sp.ccode, sp.rcode, sp.julia_code, sp.latex])
def test_sympys_printers_take_it(write):
    for formula in ERLANG.ruin_probability(), ERLANG.expectation(sp.exp(-delta * T)):
        expr, where = formula.closed_form()
        assert all(write(part) for part in (expr, *where.values()))
    assert write(EXAMPLE_5_2.density(X).closed_form().expr)


def test_it_is_a_pair_that_says_which_roots_are_meant():
    form = ERLANG.expectation(sp.exp(-delta * T)).closed_form()
    assert pickle.loads(pickle.dumps(form)) == form == (form.expr, form.where)
    assert "R_1, ..., R_3 are the roots furthest right of" in repr(form)
    assert r"\text{ are the roots furthest right of }" in form._repr_latex_()
    gamma = rs.Classical(rate=1, claims=rs.Gamma(2.5, 2), premium=2)
    assert "R is the least positive root of" in str(gamma.adjustment_coefficient().closed_form())


def test_a_name_in_a_condition_is_explained_but_is_not_in_where():
    formula = rs.Formula(u, conditions=[C > 0])
    formula.quantity.__dict__["explicit"] = Explicit(u, (C > Named("mu", LAMBDA + 1),))
    assert formula.closed_form().where == {}
    assert all("mu = lambda + 1" in str(shown) for shown in (formula, formula.closed_form()))


def test_an_equation_that_is_no_polynomial_has_no_pole_beside_its_root():
    model = rs.SparreAndersen(wait=rs.Constant(1), claims=rs.Exponential(LAMBDA), premium=C)
    ((root, equation),) = model.adjustment_coefficient().closed_form().where.items()
    assert set(equation.args) == {LAMBDA * sp.exp(-C * root), LAMBDA - root}
