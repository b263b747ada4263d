"""Each density of a sum of claims is what it prints, in floats and in balls."""

import mpmath
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.methods.convolutions import compound_markov, compound_poisson, convolution_power
from ruinsym.symbolic.operator import Operator
from tests.by_mpmath import by_mpmath

MIXED = rs.Hyperexponential([0.35, 0.65], [0.6, 2.2])
SMOOTH = rs.Mixture([0.5, 0.5], [rs.Gamma(1.5, 2), rs.Exponential(1)])
MARKOV = rs.MarkovArrival(
    D0=[[-1.1, 0.2], [0.4, -0.9]],
    D1=[[0.6, 0.3], [0.1, 0.4]],
    claims=[MIXED, rs.Erlang(2, 0.8)],
    premium=1.9,
).process
THREE = sp.Integer(3)


@pytest.mark.parametrize(
    "density",
    [
        convolution_power(MIXED, THREE, rs.x),
        convolution_power(SMOOTH, THREE, rs.x),
        compound_poisson(MIXED, THREE, rs.x),
        compound_poisson(SMOOTH, THREE, rs.x),
        compound_markov(MARKOV, 0, 1, THREE, rs.x),
        compound_markov(MARKOV, 1, 1, THREE, rs.x),
    ],
    ids=["power", "smooth power", "Poisson", "smooth Poisson", "Markov", "Markov return"],
)
def test_the_kernel_computes_the_definition(density):
    assert density.has(Operator)
    expected, formula = float(by_mpmath(density, x="1.7").real), rs.Formula(density)
    assert formula(x=1.7) == pytest.approx(expected, rel=1e-9)
    assert float(formula.evalf(20, x=1.7)) == pytest.approx(expected, rel=1e-10)
    assert r"\mathcal{L}^{-1}" in formula.latex()


@pytest.mark.parametrize("shape", [2, 1.5])
def test_gamma_claims_have_closed_forms(shape):
    def transform(s):
        return mpmath.exp(-3) * mpmath.expm1(3 * (2 / (2 + s)) ** shape)

    density = compound_poisson(rs.Gamma(shape, 2), THREE, rs.x)
    assert not density.has(Operator)
    expected = float(mpmath.invertlaplace(transform, 1.7))
    assert rs.Formula(density)(x=1.7) == pytest.approx(expected, rel=1e-10)
