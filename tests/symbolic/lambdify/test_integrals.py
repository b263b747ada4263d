"""Integrals against their closed forms."""

import numpy as np
import pytest
import sympy as sp
from sympy import Integral, Rational, exp, log, oo, pi, sqrt

from ruinsym.errors import PrecisionError, UnsupportedError
from ruinsym.formula import Formula
from ruinsym.symbolic.lambdify.floats import to_floats

a, x, y, z = sp.symbols("a x y z", real=True)
HALF = Rational(1, 2)


def step(condition):
    return sp.Piecewise((1, condition), (0, True))


CASES = {
    "smooth": (Integral(sp.sin(x), (x, 0, a)), 1 - sp.cos(a)),
    "reversed": (Integral(x**2, (x, a, 0)), -(a**3) / 3),
    "infinite": (Integral(exp(-a * x), (x, 0, oo)), 1 / a),
    "left_infinite": (Integral(exp(x), (x, -oo, a)), exp(a)),
    "whole_line": (Integral(1 / (a**2 + x**2), (x, -oo, oo)), pi / a),
    "heavy_tail": (Integral((a + x) ** Rational(-5, 4), (x, 0, oo)), 4 / a ** Rational(1, 4)),
    "damped_wave": (Integral(exp(-x) * sp.cos(a * x), (x, 0, oo)), 1 / (1 + a**2)),
    "both_ends": (Integral(1 / sqrt(x * (a - x)), (x, 0, a)), pi),
    "strong_end": (Integral((a - x) ** Rational(-9, 10), (x, 0, a)), 10 * a ** Rational(1, 10)),
    "logarithm": (Integral(log(x) ** 2 * a, (x, 0, 1)), 2 * a),
    "circle": (Integral(sqrt(a**2 - x**2), (x, -a, a)), pi * a**2 / 2),
    "inner_pole": (Integral(1 / sqrt(abs(x - a)), (x, 0, 2 * a)), 4 * sqrt(a)),
    "far_peak": (Integral(exp(-((x - 1000 * a) ** 2)), (x, 0, oo)), sqrt(pi)),
    "two_peaks": (Integral(exp(-x) + exp(-((x - 10**4 * a) ** 2)), (x, 0, oo)), 1 + sqrt(pi)),
    "needle": (
        Integral(1 + 10**4 * exp(-(10**8) * (x - a) ** 2), (x, 0, 10)),
        10 + sqrt(pi),
    ),
    "gamma_peak": (
        Integral(x**500 * exp(-a * x) * a**501 / sp.factorial(500), (x, 0, oo)),
        sp.S.One,
    ),
    "lognormal": (Integral(exp(-50 * (log(x) - 9 * a) ** 2) / x, (x, 0, oo)), sqrt(pi / 50)),
    "layer": (Integral(exp(-x) + a / 10**7, (x, 0, 10**7)), 1 + a),
    "large_scale": (Integral(x * exp(-x / (10**9 * a)), (x, 0, oo)), 10**18 * a**2),
    "small_scale": (Integral(x * exp(-(10**9) * a * x), (x, 0, oo)), 1 / (10**18 * a**2)),
    "window": (
        Integral(step((x > 100 * a) & (x < 100 * a + HALF)) * exp(-x), (x, 0, oo)),
        exp(-100 * a) * (1 - exp(-HALF)),
    ),
    "capped": (Integral(sp.Min(x, a) * exp(-x), (x, 0, oo)), 1 - exp(-a)),
    "heaviside": (Integral(sp.Heaviside(x**2 - a**2) * exp(-x), (x, 0, oo)), exp(-a)),
    "unsolved": (Integral(step(x * exp(x) < a * exp(a)), (x, 0, 9)), a),
    "floor": (Integral(a * sp.floor(x) * exp(-x), (x, 0, oo)), a / (sp.E - 1)),
    "atom": (Integral(x * (1 + sp.DiracDelta(2 * x - a)), (x, 0, 4)), 8 + a / 4),
    "triangle": (Integral(exp(-x) * y, (y, 0, x), (x, 0, oo)) * a, a),
    "quadrant": (
        Integral(step(x + y > a) * exp(-x - y), (y, 0, oo), (x, 0, oo)),
        (1 + a) * exp(-a),
    ),
    "triple": (Integral(x * y * z, (z, 0, y), (y, 0, x), (x, 0, a)), a**6 / 48),
}


@pytest.mark.parametrize("name", CASES)
def test_floats_alone_keep_the_promise_and_bound_their_error(name):
    integral, truth = CASES[name]
    points = np.array([0.5, 1.7, 3.0])
    expected = np.array([float(truth.subs(a, Rational(str(point)))) for point in points])
    with np.errstate(all="ignore"):
        found = to_floats(integral)({a: points})
    assert np.all(np.abs(found.value - expected) <= found.error + 2e-16 * expected)
    # Beside a peak this narrow, the rounding of x itself is worth more than the promise.
    assert np.all(
        found.error <= (1e-9 if name in ("needle", "two_peaks") else 1e-10) * abs(expected)
    )


@pytest.mark.parametrize("name", [name for name in CASES if name not in ("triple", "quadrant")])
def test_thirty_digits(name):
    integral, truth = CASES[name]
    expected = sp.N(truth.subs(a, Rational(17, 10)), 40)
    assert abs(Formula(integral, arguments=[a]).evalf(30, a=1.7) / expected - 1) < 1e-29


def test_three_hundred_digits():
    found = Formula(Integral(exp(-(x**2)), (x, 0, oo))).evalf(300)
    assert abs(found - sp.N(sqrt(pi) / 2, 310)) < sp.Rational(1, 10**299)


def test_a_complex_integrand():
    assert Formula(Integral(exp(sp.I * x), (x, 0, pi / 2)))() == pytest.approx(1 + 1j)


def test_an_empty_range_is_zero_even_if_the_integrand_has_no_value():
    assert Formula(Integral(x / a, (x, 0, a)))(a=[0, 2]) == pytest.approx([0, 1])


def test_overflow_in_floats_is_no_obstacle():
    integral = Integral(sp.besseli(0, x) * exp(-a * x), (x, 0, oo))
    assert Formula(integral)(a=1.01) == pytest.approx((1.01**2 - 1) ** -0.5, rel=1e-10)


def test_a_peak_that_underflows_everywhere_but_near_itself():
    integral = Integral(exp(-((x + sqrt(x) - 90_300) ** 2)) * (1 + 1 / (2 * sqrt(x))), (x, 1, oo))
    assert Formula(integral)() == pytest.approx(np.sqrt(np.pi), rel=1e-10)


@pytest.mark.parametrize(
    "integral",
    [
        Integral(1 / x, (x, 1, oo)),
        Integral(1 / x, (x, 0, 1)),
        Integral(1 / x, (x, -1, 1)),
        Integral(1 / (3 * x - 1) ** 2, (x, 0, 1)),
        Integral(1 / (x * log(x)), (x, 2, oo)),
        Integral(sp.sin(x), (x, 0, oo)),
        Integral(sp.tan(x), (x, 0, 2)),
        Integral(exp(x / 100), (x, 0, oo)),
        Integral(exp(x**3 / 10**6) / sp.cosh(x), (x, 0, oo)),
        Integral(exp(x**3 / 10**6 - y) / sp.cosh(x), (y, 0, 1), (x, 0, oo)),
    ],
    ids=str,
)
def test_divergence_is_never_a_number(integral):
    with pytest.raises(PrecisionError, match=r"reached \d "):
        Formula(integral)()


def test_an_indefinite_integral_is_refused():
    with pytest.raises(UnsupportedError, match="needs a lower and an upper limit"):
        Formula(Integral(x, x))(x=1)
