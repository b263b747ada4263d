"""Sums and products against their closed forms."""

import numpy as np
import pytest
import sympy as sp
from sympy import Product, Rational, Sum, binomial, exp, factorial, oo

from ruinsym.errors import ModelError, PrecisionError
from ruinsym.formula import Formula
from ruinsym.symbolic.lambdify.floats import to_floats
from ruinsym.symbolic.summation import Series, StepHyper

a = sp.Symbol("a", positive=True)
j, k, n = sp.symbols("j k n", integer=True)


def poisson(mean):
    return exp(-mean) * mean**k / factorial(k)


CASES = {
    "poisson": (Sum(poisson(a), (k, 0, oo)), sp.S.One),
    "late_mode": (Sum(k * poisson(400 * a), (k, 0, oo)), 400 * a),
    "two_modes": (Sum(poisson(a) + poisson(300 * a), (k, 0, oo)), sp.Integer(2)),
    "geometric": (Sum((a / 4) ** k, (k, 2, oo)), a**2 / (16 - 4 * a)),
    "alternating": (Sum((-a) ** k / factorial(k), (k, 0, oo)), exp(-a)),
    "late_start": (Sum(a**k / factorial(k - 60), (k, 0, oo)), a**60 * exp(a)),
    "late_branch": (
        Sum(sp.Piecewise((a / 2**k, k >= 100), (0, True)), (k, 0, oo)),
        a / 2**99,
    ),
    "two_sided": (Sum(exp(-a * abs(k)), (k, -oo, oo)), 1 / sp.tanh(a / 2)),
    "nested": (
        Sum(binomial(k, j) * a**j / factorial(k), (j, 0, k), (k, 0, oo)),
        exp(1 + a),
    ),
    "product": (Product(1 + (a / 4) ** (2**k), (k, 0, oo)), 4 / (4 - a)),
    "hyper": (sp.hyper([], [Rational(3, 2)], 100 * a**2), sp.sinh(20 * a) / (20 * a)),
    "kummer": (sp.hyper([1], [2], -a), (1 - exp(-a)) / a),
}


@pytest.mark.parametrize("name", CASES)
def test_floats_alone_keep_the_promise_and_bound_their_error(name):
    total, truth = CASES[name]
    points = np.array([0.5, 1.7, 3.0])
    expected = np.array([float(truth.subs(a, Rational(str(point)))) for point in points])
    with np.errstate(all="ignore"):
        found = to_floats(total)({a: points})
    assert np.all(np.abs(found.value - expected) <= found.error + 2e-16 * expected)
    assert np.all(found.error <= 1e-10 * expected)


@pytest.mark.parametrize("name", CASES)
def test_fifty_digits(name):
    total, truth = CASES[name]
    expected = sp.N(truth.subs(a, Rational(17, 10)), 60)
    assert abs(Formula(total).evalf(50, a=1.7) / expected - 1) < 1e-49


def test_symbolic_bounds_follow_sympy_when_empty_or_reversed():
    counts = np.array([-4, -1, 0, 1, 7, 1000])
    assert Formula(Sum(k, (k, 1, n)))(n=counts) == pytest.approx(counts * (counts + 1) / 2)
    assert Formula(Product(a, (k, 1, n)))(a=2, n=counts) == pytest.approx(2.0**counts)


def test_a_series_of_zeros_ends():
    assert Formula(Sum(n**k / factorial(k), (k, 1, oo)))(n=[0, 1]) == pytest.approx([0, np.e - 1])


def test_cancellation_goes_to_big_floats():
    found = Formula(Sum((-a) ** k / factorial(k), (k, 0, oo)))(a=60)
    assert found == pytest.approx(np.exp(-60), rel=1e-10, abs=0)


@pytest.mark.parametrize("term", [1 / k, (-1) ** k, factorial(k) / 1000**k], ids=str)
def test_divergence_is_never_a_number(term):
    with pytest.raises(PrecisionError, match="diverges"):
        Formula(Sum(term, (k, 1, oo)))()


def test_a_fractional_bound_is_refused():
    with pytest.raises(ModelError, match="whole number"):
        Formula(Sum(k, (k, 1, a)))(a=2.5)


def test_sympy_n_is_right_on_a_finite_series_that_starts_small():
    assert sp.N(Series(poisson(200), (k, 0, 1000)), 30) == pytest.approx(1, rel=1e-25)


def test_0fn_of_symbolic_order():
    found = Formula(StepHyper(n, 1, a))(n=[1, 3], a=2)
    lower = [[1], [1, Rational(4, 3), Rational(5, 3)]]
    assert found == pytest.approx([float(sp.hyper([], b, 2)) for b in lower], rel=1e-10)


def test_a_rough_evaluation_does_not_blunt_later_floats():
    sp.N(Series(Rational(5, 977) ** k / factorial(k), (k, 0, oo)), 2)
    assert to_floats(Rational(5, 977))({}).error < 1e-17
