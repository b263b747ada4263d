import pickle

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import special

import ruinsym as rs
from ruinsym import N, T, n, t, u
from ruinsym.formula.quantity import Explicit, Origin
from ruinsym.symbolic.proof.prover import prove
from ruinsym.symbolic.summation import Series
from ruinsym.symbolic.with_kernel import WithKernel, with_kernel

ERLANG = rs.Classical(rate=1, claims=rs.Erlang(3, 3), premium=2)
DENSITY = ERLANG.density(T)
k = sp.Symbol("k", integer=True)
# A kernel that is unequal to its form shows which of the two has been evaluated.
MARKED = with_kernel(Series(k / n, (k, 1, n)), -n)


def test_the_form_is_evaluated_unless_it_is_long_or_has_no_value():
    assert [sp.N(MARKED.subs(n, count)) for count in (3, 10**7)] == [2.0, -1e7]
    assert_allclose([sp.lambdify(n, MARKED)(count) for count in (3, 10**7)], [2, -1e7])
    assert with_kernel(sp.factorial(n) * sp.sin(n) / n, n + 7).subs(n, 0) == 7


def test_a_form_that_is_changed_leaves_its_kernel():
    assert MARKED.replace(Series, sp.Sum) == sp.Sum(k / n, (k, 1, n))
    assert MARKED.subs(n, 3).doit() == 2


@pytest.mark.parametrize("modules", [None, "numpy"])
def test_lambdify_needs_no_special_function(modules):
    # At t = 0 the density is the rate of claims times the chance that one exceeds u.
    values = sp.lambdify((u, t), DENSITY.expr, modules)(np.array([0, 1]), 0)
    assert_allclose(values, special.gammaincc(3, [0, 3]), 1e-10)


def test_no_factor_overflows():
    # With exponential claims N has, from zero, the law of a random walk's first passage.
    mass = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).density(N)
    catalan = sp.binomial(2 * 899, 899) / 900 * sp.S(2) ** 899 / sp.S(3) ** 1799
    assert_allclose(sp.lambdify((u, n), mass.expr)(0, 900), float(catalan), 1e-9)


def test_far_out_it_agrees_with_a_call():
    psi = ERLANG.ruin_probability(t)
    assert_allclose(float(sp.N(psi.expr.subs({u: 10, t: 20}))), psi(u=10, t=20), 1e-10)
    assert_allclose(rs.Formula(1 - psi.expr)(u=1, t=600), 1 - psi(u=1, t=600), 1e-10)


def test_a_check_sees_only_the_bare_form():
    class Watching(Origin):
        def explicit(self):
            return Explicit(MARKED.value)

        def check(self, quantity):
            return rs.Formula(quantity).expr

    formula = rs.Formula(-n, origin=Watching())
    assert (formula.expr, formula.check()) == (MARKED, MARKED.value)


def test_it_prints_travels_and_differentiates_as_its_form():
    expr, form = DENSITY.expr, DENSITY.quantity.explicit.expr
    assert isinstance(expr, WithKernel)
    assert (str(expr), sp.latex(expr)) == (str(form), sp.latex(form))
    assert pickle.loads(pickle.dumps(expr)) == sp.sympify(sp.srepr(expr)) == expr
    slope = (DENSITY(u=1.0001, t=1) - DENSITY(u=0.9999, t=1)) / 0.0002
    assert_allclose(sp.lambdify((u, t), expr.diff(u))(1, 1), slope, 1e-6)


def test_algebra_looks_inside():
    density = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Exponential(1), premium=2).density(
        T
    )
    expr, form = density.expr, density.closed_form().expr
    assert sp.expand(expr - form) == sp.simplify(expr - form) == 0
    assert prove(sp.Eq(expr, form, evaluate=False)) == []
