"""The integrals along a cut, against inversion on a vertical line and against published forms."""

import mpmath
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, T, X, Y, delta, u, x, y
from ruinsym.symbolic.closed import is_closed
from tests.closed_by_engine import assert_closed_form_holds

c, k, rate = sp.symbols("c k lambda", positive=True)
POINT = {"u": 2.3, "x": 0.6, "y": 0.35, "delta": 0.1, "c": 2.9, "lambda": 0.7, "k": 2.5}
LAWS = [
    rs.Pareto(3, 2),
    rs.Pareto(2.31785402, 1.3),
    rs.Pareto(k, 1),
    rs.Gamma(0.5, 1),
    rs.Gamma(1.5, k),
    rs.Gamma(k, 2),
    rs.Mixture([0.3, 0.7], [rs.Pareto(3, 2), rs.Exponential(1)]),
    rs.Mixture([0.2, 0.5, 0.3], [rs.Constant(0), rs.Gamma(0.5, 1), rs.Exponential(2)]),
    rs.Mixture([0.5, 0.5], [rs.Gamma(0.5, 3), rs.Exponential(1)]),
]
QUESTIONS = {
    "time": lambda m: m.expectation(sp.exp(-delta * T)),
    "Y": lambda m: m.density(Y),
    "bound on Y": lambda m: m.probability(Y <= y, discount=delta),
    "X": lambda m: m.density(X),
    "discounted X": lambda m: m.density(X, discount=delta),
    "mean of Y": lambda m: m.expectation(Y),
    "transform": lambda m: m.expectation(sp.exp(-Y / 3) / 2**N),
}


def model_of(claims):
    return rs.Classical(rate=rate, claims=claims, premium=c)


def assert_agrees(formula):
    assert formula.quantity.closed.expr.has(sp.Integral)
    assert_closed_form_holds(formula, POINT, rel=1e-8)


@pytest.mark.parametrize("claims", LAWS, ids=str)
def test_the_probability_of_ruin(claims):
    assert_agrees(model_of(claims).ruin_probability())


@pytest.mark.parametrize(
    ("claims", "questions"),
    [
        (rs.Pareto(3, 2), ["time", "Y", "X", "mean of Y"]),
        (rs.Gamma(0.5, 1), ["time", "bound on Y", "discounted X", "transform"]),
        (rs.Gamma(k, 2), ["time", "Y"]),
    ],
    ids=["axis", "cut and pole", "parabola"],
)
def test_other_questions(claims, questions):
    for question in questions:
        assert_agrees(QUESTIONS[question](model_of(claims)))


def test_a_law_is_known_by_its_density():
    assert_agrees(model_of(rs.Density(24 / (2 + x) ** 4)).ruin_probability())


def test_ramsays_integral_is_shown():
    (integral,) = model_of(rs.Pareto(2, 1)).ruin_probability().expr.atoms(sp.Integral)
    (v,) = integral.variables
    peak = rate * v * sp.exp(-v)
    ramsay = sp.exp(-v * (u + 1)) / ((c - rate + peak * sp.Ei(v)) ** 2 + (sp.pi * peak) ** 2)
    at = {v: sp.Rational(3, 7), u: 2, c: 3, rate: 2}
    assert abs(sp.N((integral.function / ramsay).subs(at), 30) - 1) < 1e-25


@pytest.mark.parametrize("shape", [0.3, 1.5])
def test_the_root_before_the_cut_is_the_adjustment_coefficient(shape):
    model = rs.Classical(rate=1, claims=rs.Gamma(shape, 10), loading=2)
    ((root, equation),) = model.ruin_probability().closed_form()[1].items()
    found = mpmath.findroot(sp.lambdify(root, equation.lhs - equation.rhs, "mpmath"), 8)
    assert float(found) == pytest.approx(model.adjustment_coefficient()(), rel=1e-10)


def test_a_parabola_is_derived_only_when_asked_for():
    formula = rs.Classical(rate=1, claims=rs.Gamma(2.5, 1), loading=0.1).ruin_probability()
    assert not formula.expr.has(sp.I)
    expr, where = formula.closed_form()
    assert not any(isinstance(meaning, sp.Eq) for meaning in where.values())
    value = sp.lambdify(u, expr.subs(where), "mpmath")(3)
    assert complex(value) == pytest.approx(formula(u=3), rel=1e-8)


def test_a_mean_that_diverges_has_no_integral():
    model = rs.Classical(rate=1, claims=rs.Pareto(2, 1), premium=2)
    assert model.expectation(Y).expr == sp.oo
    assert is_closed(model.expectation(Y * sp.exp(-T)).quantity.closed.expr)


@pytest.mark.parametrize("claims", [rs.Pareto(2, 1), rs.Gamma(0.5, 2)], ids=str)
def test_the_derivation_checks_the_jump(claims):
    derivation = model_of(claims).ruin_probability().derivation()
    assert "take the imaginary part. [checked" in str(derivation)
