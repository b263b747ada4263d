"""The normal form in which closed forms are put into their integral equations."""

import pytest
import sympy as sp
from sympy import Integral, exp, oo, sqrt

from ruinsym.symbolic.names import Named
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.proof import Hypotheses, ProofError, equation, exponential_rates, prove
from ruinsym.symbols import s

u, z, v, b = sp.symbols("u z v b", positive=True)
a = sp.Symbol("a", real=True)
# The roots of s³ − 3s + 1 are near −1.88, 0.35 and 1.53; s³ − 2 has a complex pair first.
LOW, MIDDLE, HIGH = (Named(f"r_{k}", PolynomialRoot.of(s**3 - 3 * s + 1, k)) for k in range(3))
COMPLEX = PolynomialRoot.of(s**3 - 2, 0)


def provisos(left, right, **hypotheses):
    claim = equation(left, right)
    return list(map(str, prove(claim, Hypotheses.of(**hypotheses), variables=[u, z, v])))


def area(rate):
    return Integral(exp(-rate * z), (z, 0, oo))


@pytest.mark.parametrize(
    "sides",
    [
        (area(HIGH), 3 - HIGH**2),
        (LOW + MIDDLE + HIGH, 0),
        (2 * sp.re(COMPLEX), -PolynomialRoot.of(s**3 - 2, 2)),
        (area(-COMPLEX), -(COMPLEX**2) / 2),
        (area(sqrt(2) - 1), sqrt(2) + 1),
        (area(b), 1 / b),
        (Integral(exp(-z) * exp(z - u), (z, 0, u)), u * exp(-u)),
        (Integral(exp(-v - z), (z, 0, v), (v, 0, oo)), sp.S.Half),
    ],
    ids=str,
)
def test_identities_need_no_proviso(sides):
    assert provisos(*sides) == []
    with pytest.raises(ProofError):
        provisos(sides[0] + exp(-u), sides[1])


@pytest.mark.parametrize("rate", [LOW, COMPLEX, 1 - sqrt(2), -b, sp.I], ids=str)
def test_a_divergent_integral_is_not_given_its_formal_value(rate):
    with pytest.raises(ProofError, match="does not decay"):
        provisos(area(rate), 1 / rate)


def test_convergence_that_depends_on_a_symbol_is_stated():
    assert "the integrals converge" in provisos(area(a), 1 / a)
    assert "the integrals converge" in provisos(area(sqrt(b) - 1), 1 / (sqrt(b) - 1))
    assert provisos(area(a), 1 / a, positive=[a]) == []


def test_a_rate_that_is_zero_in_disguise_is_not_divided_by():
    rate = Named("p", sqrt(2)) * Named("q", sqrt(3)) - sqrt(6)
    with pytest.raises(ProofError, match="denominator"):
        provisos(Integral(exp(rate * z), (z, 0, 1)), (exp(rate) - 1) / rate)


@pytest.mark.parametrize("variable", [z, b])
def test_a_radical_of_the_variable_is_no_constant(variable):
    to_two, to_one = (Integral(sqrt(variable), (variable, 0, end)) for end in (2, 1))
    with pytest.raises(ProofError):
        provisos(to_two, 2 * to_one)


@pytest.mark.parametrize("limits", [(-oo, 0), (0, -oo), (oo, 0)], ids=str)
def test_other_infinite_ranges_are_refused(limits):
    with pytest.raises(ProofError):
        provisos(Integral(exp(z), (z, *limits)), 1)


def test_other_integrals_are_compared_as_wholes():
    one, other = (Integral(exp(-(k**2)), (k, 0, u)) for k in sp.symbols("x y"))
    assert provisos(one, other) == ["the integrals converge"]


def test_rates_come_back_as_roots():
    assert set(exponential_rates(u * exp(LOW * u) + 1, u)) == {LOW.value, 0}
    with pytest.raises(ProofError):
        exponential_rates(exp(-sqrt(u)), u)
