"""The roots on one side, against those of a polynomial and against mpmath."""

import mpmath
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.methods.transcendental_roots import falling_roots, rising_roots


@pytest.mark.parametrize(("loading", "discount"), [(0.2, 0), (0, 0), (-0.3, 0), ("1e-3", "1e-6")])
def test_they_are_the_polynomials_roots_where_both_laws_are_phase_type(loading, discount):
    model = rs.SparreAndersen(wait=rs.Erlang(4, 3), claims=rs.Erlang(3, 2), loading=loading)
    roots = [complex(sp.N(root, 20)) for root in model.lundberg_roots(discount)]
    rising = [complex(sp.N(k, 20)) for k in rising_roots(model.process, sp.Rational(discount))]
    falling = [complex(sp.N(k, 20)) for k in falling_roots(model.process, sp.Rational(discount))]
    assert rising == pytest.approx(roots[3:], rel=1e-14)
    assert falling == pytest.approx([-k for k in reversed(roots[:3])], rel=1e-14)


def test_constant_waits_give_lamberts_function():
    # exp(-2 R) = (1 - R/2)^2, so 1 - R/2 = ±exp(-R).
    process = rs.SparreAndersen(wait=rs.Constant(1), claims=rs.Erlang(2, 2), premium=2).process
    with mpmath.workdps(45):
        expected = [2 + mpmath.lambertw(sign * 2 / mpmath.e**2) for sign in (-1, 1)]
        for root, value in zip(falling_roots(process), expected, strict=True):
            assert abs(mpmath.mpf(sp.N(root, 40)) - value) < 1e-38


def test_a_root_has_a_derivative_in_a_parameter():
    c = sp.Symbol("c", positive=True)
    process = rs.SparreAndersen(wait=rs.Erlang(2, 2), claims=rs.Gamma(2.5, 2), premium=c).process
    root = rs.Formula(rising_roots(process)[1])
    difference = (root(c=2.0001) - root(c=1.9999)) / 0.0002
    assert root.diff(c)(c=2) == pytest.approx(difference, rel=1e-7)


def test_names_share_one_equation_in_a_closed_form():
    c = sp.Symbol("c", positive=True)
    process = rs.SparreAndersen(wait=rs.Erlang(3, 3), claims=rs.Pareto(3, 2), premium=c).process
    zero, *others = rising_roots(process)
    (one, first), (other, second) = rs.Formula(others[0] / others[1]).closed_form().where.items()
    assert (zero, one.name, other.name) == (0, "rho_2", "rho_3")
    assert [side.xreplace({one: other}) for side in first.args] == list(second.args)


def test_an_equation_is_cleared_of_the_poles_on_its_side():
    a, c = sp.symbols("alpha c", positive=True)
    model = rs.SparreAndersen(wait=rs.Constant(1), claims=rs.Exponential(a), premium=c)
    ((root, equation),) = model.ruin_probability().closed_form().where.items()
    assert equation.args == (a * sp.exp(-c * root), a - root)


@pytest.mark.parametrize("wait", [rs.Exponential(1), rs.Erlang(2, 2)], ids=str)
@pytest.mark.parametrize("premium", [1, sp.S.Half])
def test_without_a_net_profit_the_root_on_the_left_is_zero(wait, premium):
    c = sp.Symbol("c", positive=True)
    model = rs.SparreAndersen(wait=wait, claims=rs.Uniform(0, 2), premium=c)
    assert sp.N(model.adjustment_coefficient().expr.subs(c, premium)) == 0
