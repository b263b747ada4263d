"""A search's kernel against the definition that it prints."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.methods.approximations import TailConstant
from ruinsym.methods.least import Least
from tests.by_mpmath import by_mpmath

MIXED = rs.Classical(rate=3, claims=rs.Hyperexponential([0.5, 0.5], [3, 7]), premium=1)
RENEWAL = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Exponential(1), premium=2)


@pytest.mark.parametrize(
    ("formula", "kind"),
    [
        (MIXED.capital(0.01), Least),
        (RENEWAL.required_premium(0.01, u=5), Least),
        (RENEWAL.approximation("cramer-lundberg"), TailConstant),
    ],
    ids=["capital", "premium", "constant"],
)
def test_the_definition_has_the_kernels_value(formula, kind):
    (operator,) = formula.expr.atoms(kind)
    assert complex(by_mpmath(operator)) == pytest.approx(float(operator), rel=1e-8)


def test_a_capital_shows_the_closed_form_that_it_inverts():
    assert "psi(v) = 24*exp(-v)/35 + exp(-6*v)/35" in str(MIXED.capital(0.01))


def test_a_bound_variable_keeps_clear_of_the_users_symbols():
    v, c = sp.symbols("v c", positive=True)
    model = rs.Classical(rate=c, claims=rs.Erlang(2, v), loading=1)
    assert "inf{v' ≥ 0 : psi(v') <=" in str(model.capital(0.01))
    assert "inf{c' ≥ 0" in str(model.required_premium(0.01, u=5))
