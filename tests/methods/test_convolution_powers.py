"""Convolution powers with a symbolic count, against the integral that defines them."""

import mpmath as mp
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.methods.convolution_powers import power_of_sum
from ruinsym.methods.transform_terms import transform_terms
from ruinsym.symbolic.lambdify import evaluate_number
from ruinsym.symbols import n, x

a, b, i = sp.symbols("a b i", positive=True)
VALUES = {a: sp.Rational(13, 10), b: sp.Rational(31, 10), i: sp.Rational(5, 2)}
LAWS = [
    rs.Exponential(a),
    rs.Erlang(3, a),
    rs.Gamma(i, a),
    rs.Gamma(2.31785402, 1.7),
    rs.Density(4 * x * sp.exp(-2 * x)),
    rs.Hyperexponential([0.25, 0.75], [a, b]),
    rs.Hyperexponential([0.25, 0.75], [b, i]),
    rs.Hyperexponential([0.25, 0.25, 0.5], [a, b, 2]),
    rs.GeneralizedErlang([a, b]),
    rs.GeneralizedErlang([1, 2, 3]),
    rs.Coxian([a, b], [0.4]),
    rs.Mixture([0.5, 0.5], [rs.Exponential(a), rs.Erlang(2, a)]),
    rs.Mixture([0.5, 0.5], [rs.Gamma(1.5, 1), rs.Erlang(2, a)]),
    rs.Exponential(a).shifted(0.5),
    rs.Uniform(0.5, 2),
]


def convolution_power(law, n, x):
    return power_of_sum(transform_terms(law), n, law, x).density(x, law, n)


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_one_draw_has_the_density_and_two_its_convolution(law):
    power, pdf = convolution_power(law, n, x).xreplace(VALUES), law.subs(VALUES).pdf
    one, two = (float(evaluate_number(power.xreplace({n: k, x: sp.S(7) / 4}), 64)) for k in (1, 2))
    twice = mp.fp.quad(lambda z: pdf(x=z) * pdf(x=1.75 - z), [0, 0.5, 1.25, 1.75])
    assert (one, two) == pytest.approx((pdf(x=1.75), twice), rel=1e-8)


def test_a_constant_stays_an_atom():
    assert convolution_power(rs.Constant(a), n, x) == sp.DiracDelta(x - a * n)


def test_a_pareto_law_has_no_such_terms():
    assert transform_terms(rs.Pareto(2, 1)) is None
