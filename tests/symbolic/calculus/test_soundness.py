"""Attempts to fool the calculus: each rule against mpmath, at signs and boundaries of parameters.

A formula with a removable singularity may have no value at a point, but never a wrong one.
"""

import itertools
import math
import random

import mpmath
import pytest
import sympy as sp
from sympy import DiracDelta, Heaviside, I, Integral, Piecewise, Sum, cos, exp, oo, pi, sin, sqrt

from ruinsym import Gamma, UnsupportedError
from ruinsym.symbolic.calculus import (
    as_series,
    coefficient,
    convolution_power,
    convolve,
    integrate,
    inverse_laplace,
    lagrange,
    laplace,
    reduce_modulo,
    sum_series,
)
from ruinsym.symbolic.calculus.modular import lowest_terms, vanishes

s, x, z, j = sp.symbols("s x z j")
t, a, b = sp.symbols("t a b", positive=True)
r, w = sp.symbols("r w", real=True)
c = sp.Symbol("c", nonnegative=True)
n = sp.Symbol("n", integer=True, positive=True)
k, m = sp.symbols("k m", integer=True, nonnegative=True)
i = sp.Symbol("i", integer=True)
f = sp.Function("f")
besseli, besselj, binomial, factorial = sp.besseli, sp.besselj, sp.binomial, sp.factorial
HALF, THIRD = sp.Rational(1, 2), sp.Rational(1, 3)
# To the right of every singularity that the parameters below can make.
FAR = 9


def points(expr, *variables):
    """Every mix of signs and boundary values that the symbols allow, with random sizes."""
    chance = random.Random(str(expr))

    def values(symbol):
        if symbol.is_integer:
            candidates = [-2, -1, 0, 1, chance.randint(2, 3)]
        else:
            small, large = (sp.Rational(chance.randint(low, low + 8), 11) for low in (2, 13))
            candidates = [-large, -small, 0, small, large]
        least = 0 if symbol.is_nonnegative else -oo
        return [sp.S(v) for v in candidates if v > least or (v == least and not symbol.is_positive)]

    symbols = sorted(expr.free_symbols - set(variables), key=str)
    return [dict(zip(symbols, v, strict=True)) for v in itertools.product(*map(values, symbols))]


def numeric(expr, *variables):
    """In mpmath's double precision, which is quick."""
    names = {name: getattr(mpmath.fp, name) for name in ("exp", "sin", "cos", "sqrt")}
    return sp.lambdify(variables, expr, [names, "mpmath"])


def quadrature(integrand, *cuts):
    return mpmath.fp.quad(lambda at: complex(integrand(at)), [float(cut) for cut in cuts])


def transform_by_quadrature(function, point, frequency=FAR):
    # The range is cut at each place where a function below may jump.
    cuts = sorted({0, 1, 2, 8, *(v for v in point.values() if v > 0)})
    return quadrature(numeric(function.subs(point) * exp(-frequency * t), t), *cuts)


def assert_agrees(result, expected, at):
    compared = 0
    for point in at:
        value = result.subs(point, simultaneous=True)
        if not value.has(sp.nan, sp.zoo):
            assert complex(value) == pytest.approx(complex(expected(point)), rel=1e-7, abs=1e-11), (
                point
            )
            compared += 1
    assert compared >= len(at) / 2 > 0


@pytest.mark.parametrize(
    "function",
    [
        besseli(1, (a - b) * t),
        besseli(3, r * t),
        besseli(1, -a * t) * t,
        besseli(THIRD, r * t),
        besseli(a, -t),
        besseli(i, 2 * t),
        besseli(n, (a - 1) * t) / t,
        besselj(1, r * t) * exp(-t),
        besselj(THIRD, r * t),
        sqrt(t) * besseli(1, r * sqrt(t)),
        sqrt(t) * besseli(1, sqrt(r * t)),
        besselj(1, r * sqrt(t)) / sqrt(t),
        sqrt(t / (t + 1)) * besseli(1, r * sqrt(t**2 + t)),
        besseli(0, sqrt(t**2 + r * t)),
        t ** (a - THIRD) * exp(r * t),
        t**k * cos(r * t),
        (r * t) ** THIRD,
        Heaviside(t - r) * t,
        Heaviside(r - t) * exp(t),
        Heaviside(t - c) * Heaviside(a - t),
        Piecewise((1, sp.Eq(k, 1)), (t, t < 2), (3, True)),
        Piecewise((1, (t < 1) & (r >= 0)), (2, (t > 2) | (r < 0)), (t, True)),
        Sum(t**j / factorial(j), (j, 0, n)),
        Sum(binomial(n, k) * t ** (n - k), (k, 0, n)),
        t**k * Sum(k * exp(-k * t), (k, 1, 2)),
    ],
    ids=str,
)
def test_transforms_agree_with_quadrature(function):
    assert_agrees(
        laplace(function, t, s).subs(s, FAR),
        lambda point: transform_by_quadrature(function, point),
        points(function, t),
    )


@pytest.mark.parametrize(
    "image",
    [
        (s + r) / (s**2 + w),
        1 / ((s + n) * (s + 1)),
        1 / (s**3 + r * s + 1),
        exp(-c * s) / (s + r),
        (r * (s + 1)) ** (-1 - THIRD),
        (1 / (r * s + 1)) ** (1 + THIRD),
        (r * w / (s + 1)) ** (1 + THIRD),
        exp(r / (s + 1)) / (s + 1) ** n,
        1 / sqrt(s**2 + r),
        1 / sqrt(1 - s**2),
        s - sqrt(s**2 - r**2),
        (sqrt(s**2 + 1) - s) ** THIRD / sqrt(s**2 + 1),
        (s + sqrt(s**2 + r)) ** (-1 - THIRD),
        (s - sqrt(s**2 - 1)) * exp(r * (s - sqrt(s**2 - 1))) / sqrt(s**2 - 1),
    ],
    ids=str,
)
def test_inverses_transform_back_by_quadrature(image):
    original = inverse_laplace(image, s, t)
    at = [p for p in points(image, s) if not original.subs(p).has(sp.nan, sp.zoo)]
    assert_agrees(
        image.subs(s, FAR), lambda p: transform_by_quadrature(original.subs(p).n(), p), at
    )
    assert len(at) >= len(points(image, s)) / 2


@pytest.mark.parametrize(
    ("integrand", "low", "high"),
    [
        (cos(n * x) * cos(x), 0, pi),
        (sin(i * x) * sin(k * x), 0, pi),
        (x * exp(I * (n - 1) * x), 0, 2 * pi),
        (exp(a * (k - 1) * x), 0, 1),
        (x**2 * exp(r * x), w, 1),
        (x**k * exp(-(a + 1) * x) * cos(r * x), 0, oo),
        (x**THIRD * (r - x) ** THIRD, 0, r),
        (x * (x - r) ** THIRD, 0, r),
        (Sum((-x) ** k / factorial(k), (k, 0, n)), 0, k),
    ],
    ids=str,
)
def test_integrals_agree_with_quadrature(integrand, low, high):
    result = integrate(integrand, (x, low, high))
    assert not result.has(Integral)

    def expected(point):
        ends = (0, 3, 10, 40) if high is oo else sp.Tuple(low, high).subs(point)
        return quadrature(numeric(integrand.subs(point), x), *ends) if len(set(ends)) > 1 else 0

    assert_agrees(result, expected, points(Integral(integrand, (x, low, high))))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (exp(r * t), t * exp(w * t)),
        (cos(n * t), cos(t)),
        (t**a * exp(r * t), t**k * exp(r * t)),
        (Heaviside(t - c), exp(r * t)),
        (Heaviside(r - t), t),
    ],
    ids=str,
)
def test_convolutions_agree_with_quadrature(first, second):
    def expected(point):
        integrand = (first * second.subs(t, 3 - t)).subs(point)
        cuts = sorted({0, 3, *(v for v in point.values() if v > 0)})
        return quadrature(numeric(integrand, t), *cuts)

    assert_agrees(convolve(first, second, t).subs(t, 3), expected, points(first * second, t))


@pytest.mark.parametrize(
    "term",
    [
        (r / 2) ** m * (m + 1),
        (m + r) / factorial(m),
        (m + i) / factorial(m),
        1 / (factorial(m) * factorial(m + i)),
        (r / 2) ** m / factorial(m - k),
        binomial(n, m) * r**m,
        sp.rf(-2, m) * r**m / factorial(m),
        binomial(a + m - 1, m) * (r / 3) ** m,
        c**m / (factorial(m) * sp.gamma(m + a)),
    ],
    ids=str,
)
def test_sums_agree_with_direct_summation(term):
    closed = sum_series(Sum(term, (m, 0, oo)))
    assert isinstance(closed, Piecewise) or not closed.has(Sum)
    for point in points(term, m):
        value = closed.subs(point)
        if not value.has(Sum, sp.nan, sp.zoo):
            summand = numeric(term.subs(point).replace(factorial, lambda v: sp.gamma(v + 1)), m)
            assert complex(value) == pytest.approx(_total(summand), rel=1e-9, abs=1e-12), point


def _total(summand):
    total = 0
    for index in range(700):
        try:
            total += complex(summand(mpmath.mpf(index)))
        except ValueError:  # A pole of gamma, in a denominator.
            continue
    return total


@pytest.mark.parametrize(
    "function",
    [
        z**2 * exp(r * z),
        z**4 / ((1 - z) * (1 - r * z)),
        (1 + r * z) ** w,
        (z - 2) ** THIRD,
        z * (2 + z) ** i,
        z**k * exp(z) / (2 - z),
        Sum(j * z ** (2 * j), (j, 0, 3)),
        Sum(n * z ** (2 * n), (n, 1, 3)),
    ],
    ids=str,
)
def test_general_coefficients_agree_with_taylor_series(function):
    order = sp.Symbol("n", integer=True, nonnegative=True)
    general = coefficient(function, z, order)
    for point in points(function, z)[::2]:
        taylor = mpmath.taylor(sp.lambdify(z, function.subs(point).doit(), "mpmath"), 0, 4)
        at = [point | {order: sp.S(power)} for power in range(5)]
        for values, expected in zip(at, taylor, strict=True):
            value = general.subs(values).doit()
            if not value.has(sp.nan):
                assert complex(value) == pytest.approx(complex(expected), abs=1e-9), values


@pytest.mark.parametrize("kernel", [exp(r * z), (1 + z) ** i, r / (1 - z)], ids=str)
def test_lagrange_agrees_with_iterating_the_equation(kernel):
    general = lagrange(kernel, z, n)
    for point in points(kernel, z):
        step = sp.lambdify(z, kernel.subs(point), "mpmath")
        taylor = mpmath.taylor(lambda v, g=step: v * g(v * g(v * g(0))), 0, 3)
        found = [complex(general.subs(point).subs(n, order)) for order in (1, 2, 3)]
        assert found == pytest.approx([complex(value) for value in taylor[1:]], abs=1e-9)


def test_convolution_powers_multiply_transforms():
    density = r * t**a * exp(-t)
    power = convolution_power(density, n, t)
    for point in points(power, t)[::3]:
        expected = transform_by_quadrature(density, point) ** int(point[n])
        assert transform_by_quadrature(power, point) == pytest.approx(expected, rel=1e-6, abs=1e-16)


def test_reduction_keeps_the_value_at_each_root_for_any_sign():
    expr, equation = z**4 / (z + 3), r * z**2 + z + w
    reduced = reduce_modulo(expr, {z: equation})
    at = [
        point | {z: sp.sympify(root)}
        for point in points(equation, z)
        if point[r] != 0
        for root in mpmath.polyroots([float(point[r]), 1, float(point[w])])
    ]
    assert_agrees(reduced, expr.subs, at)


@pytest.mark.parametrize(
    ("result", "point", "expected"),
    [
        (
            lambda: laplace(besseli(1, (a - b) * t), t, s),
            {a: 1, b: 3, s: 5},
            -2 / (21 + 5 * 21**0.5),
        ),
        (lambda: integrate(cos(n * x) * cos(x), (x, 0, pi)), {n: 1}, math.pi / 2),
        (lambda: integrate(exp(I * (n - 1) * x), (x, 0, 2 * pi)), {n: 1}, 2 * math.pi),
        (lambda: integrate(sp.Derivative(sp.log(x), x), (x, 1, 2)), {}, math.log(2)),
        (lambda: integrate(sp.Derivative(sqrt(x), x), (x, 0, 4)), {}, 2),
        (lambda: integrate((exp(-x) - exp(-2 * x)) / x, (x, 0, oo)), {}, math.log(2)),
        (lambda: integrate(Sum((-x) ** k, (k, 0, oo)), (x, 0, 1)), {}, math.log(2)),
        (lambda: integrate(x * Integral(x, (x, 0, 1)), (x, 0, x)), {x: 2}, 1),
        (lambda: laplace(Sum(DiracDelta(x - k), (k, 0, 1)), x, s), {s: 1}, 1 + 1 / math.e),
        (lambda: laplace(DiracDelta(x - 1) * Piecewise((1, x <= 1), (0, True)), x, 0), {}, 1),
        (lambda: laplace(DiracDelta(x + 1), x, s), {}, 0),
        (lambda: laplace(Sum(exp(-k * t), (k, 1, 2)), t, k), {k: 1}, 1 / 2 + 1 / 3),
        (lambda: laplace(Integral(exp(-a * t), (a, 0, 1)), t, a), {a: 1}, math.log(2)),
        (lambda: laplace(Integral(exp(-2 * x), (x, t, oo)), t, s), {s: 1}, 1 / 6),
        (lambda: laplace(Piecewise((0, t > 1), (1, True)), t, -1), {}, math.e - 1),
        (lambda: laplace(exp(-t) * besseli(1, t) / t, t, 0), {}, 1),
        (lambda: inverse_laplace(Sum(1 / (s + t), (t, 1, 2)), s, t), {t: 1}, 0.50321472440805),
        (lambda: sum_series(Sum((m + r) / factorial(m), (m, 0, oo))), {r: 0}, math.e),
        (lambda: sum_series(Sum(binomial(2 * m - 1, m) / 8**m, (m, 1, oo))), {}, 0.5**0.5 - 0.5),
        (lambda: as_series(sp.hyper([1, 1], [2], -3)), {}, math.log(4) / 3),
        (lambda: lowest_terms(exp(I * r / 2)), {r: 5}, complex(math.cos(2.5), math.sin(2.5))),
        (lambda: lowest_terms(r ** (a / 2)), {r: -1, a: 3}, -1j),
    ],
)
def test_values_at_the_edge_of_a_rule(result, point, expected):
    assert complex(result().subs(point).evalf()) == pytest.approx(expected, rel=1e-10)


def test_a_series_keeps_the_atom_in_its_first_term():
    original = inverse_laplace(Sum((s + 1) ** -k, (k, 0, 2)), s, x).doit()
    assert sp.expand(original) == DiracDelta(x) + exp(-x) + x * exp(-x)


@pytest.mark.parametrize(
    "function",
    [
        t * f(2 * t, 1),
        t**2 * exp(r * t) * f(a * t, 1),
        t * Integral(exp(-x) * f(x, 1), (x, 0, t)),
        t * exp(-a * t) * f(t, a).diff(a),
        exp(-a * t) * f(t, a).diff(t, a),
    ],
    ids=str,
)
def test_rules_for_an_undefined_function_hold_for_a_known_one(function):
    def known(expr):
        return expr.replace(f, lambda time, weight: weight**2 * exp(-time))

    def by_hand(original, time, frequency):
        return known(original).doit().subs(time, 0) / (frequency + 1)

    image = known(laplace(function, t, s).replace(sp.LaplaceTransform, by_hand)).doit()
    explicit = known(function).doit()
    at = points(function, t)[::2]
    assert_agrees(image.subs(s, FAR), lambda point: transform_by_quadrature(explicit, point), at)


def test_a_formulas_conditions_give_the_signs_of_its_parameters():
    density = Gamma(z, 2).pdf
    assert laplace(density, x, s).subs({z: 3, s: 2}) == sp.Rational(1, 8)
    assert convolution_power(density, 2, x).subs(z, 1) == 4 * x * exp(-2 * x)


def test_a_result_states_where_it_does_not_hold():
    geometric = sum_series(Sum(a**k, (k, 0, oo)))
    assert geometric.subs(a, HALF) == 2
    assert geometric.subs(a, 2) == Sum(2**k, (k, 0, oo))
    assert sum_series(Sum((1 + a) ** -k, (k, 0, oo))).equals((1 + a) / a)
    constant = coefficient(z / (r + z), z, 0)
    assert (constant.subs(r, 1), constant.subs(r, 0)) == (0, sp.nan)
    assert coefficient(1 / (r + z), z, 1) == -1 / r**2


@pytest.mark.parametrize(
    ("integrand", "low", "high"),
    [
        (exp(-r * x), 0, oo),
        (exp(-c * x), 0, oo),
        (x**r * exp(-x), 0, oo),
        (x ** (k - 1), 0, 1),
        (sp.Derivative(1 / x, x), -1, 1),
        (sp.Derivative(sp.tan(x), x), 0, 2),
        (sp.Derivative(sp.log(x), x), r, 1),
        (DiracDelta(x), 0, 1),
        (exp(-x) * Sum((-2 * x) ** k / factorial(k), (k, 0, oo)), 0, oo),
        (Sum((k + 1) * x**k - (k + 2) * x ** (k + 1), (k, 0, oo)), 0, 1),
    ],
    ids=str,
)
def test_a_doubtful_integral_stays_an_integral(integrand, low, high):
    assert integrate(integrand, (x, low, high)).has(Integral)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: laplace(t**r, t, s),
        lambda: laplace(t ** (k - 1), t, s),
        lambda: laplace((1 - exp(-t)) / t, t, s),
        lambda: laplace(besseli(r, t), t, s),
        lambda: laplace(besseli(-3 * HALF, t), t, s),
        lambda: laplace(sqrt(t / (t + r)) * besseli(1, sqrt(t**2 + r * t)), t, s),
        lambda: laplace(Heaviside(-c * t), t, s),
        lambda: laplace(Piecewise((1, sp.Eq(sp.floor(t), 1)), (0, True)), t, s),
        lambda: laplace(DiracDelta(x - r), x, s),
        lambda: laplace(DiracDelta(x - 1) ** 2, x, s),
        lambda: laplace(f(r * t), t, s),
        lambda: laplace(Integral(exp(x), (x, t, oo)), t, s),
        lambda: laplace(Integral(exp(r * x), (x, t, oo)), t, s),
        lambda: laplace(Integral(sin(x), (x, t, oo)), t, s),
        lambda: laplace(Sum((-(t**2)) ** k / factorial(k), (k, 0, oo)), t, s),
        lambda: laplace(exp(t), t, 0),
        lambda: laplace(exp(r * t), t, 1),
        lambda: laplace(besseli(0, 2 * t), t, -3),
        lambda: laplace(t, t, -a),
        lambda: laplace(Heaviside(2 * pi - t) * exp(I * (n - 1) * t), t, 0),
        lambda: inverse_laplace(s**-r, s, t),
        lambda: inverse_laplace(s**-k, s, t),
        lambda: inverse_laplace(exp(-r * s) / s, s, t),
        lambda: inverse_laplace((s - sqrt(s**2 - 1)) ** k, s, t),
        lambda: inverse_laplace(1 / ((s + sp.log(6)) * (s + sp.log(2) + sp.log(3))), s, t),
        lambda: inverse_laplace(sp.LaplaceTransform(f(t), t, s + 1) / s, s, t),
        lambda: convolution_power(t**r, 2, t),
        lambda: coefficient(sp.Abs(r), r, 1),
        lambda: coefficient(Sum(z ** (k - 1), (k, 0, oo)) * exp(z), z, n),
    ],
)
def test_an_unproved_side_condition_is_refused(attempt):
    with pytest.raises(UnsupportedError):
        attempt()


def random_expression(chance, depth):
    if depth == 0:
        return chance.choice([r, w, a, r - a, 1 - w, -2 * r, I * r, sp.S(-2)])
    one, other = (random_expression(chance, depth - 1) for _ in range(2))
    power = chance.choice([HALF, -HALF, THIRD, 2, -1, i, i / 2, a / 2, w])
    return chance.choice(
        [one * other, one + other, one**power, (one * other) ** power, exp(one / 2)]
    )


@pytest.mark.parametrize("seed", range(25))
def test_rewriting_keeps_every_sign_and_branch(seed):
    chance = random.Random(seed)
    expr = random_expression(chance, 2)
    at = [point for point in points(expr) if 0 not in point.values()]
    at = chance.sample(at, min(len(at), 6))
    assert_agrees(lowest_terms(expr), expr.subs, at)


EVEN, OTHER_EVEN = sp.symbols("e1 e2", even=True)


@pytest.mark.parametrize(
    ("false", "modulo"),
    [
        (2 * binomial(2 * k - 1, k) - binomial(2 * k, k), {}),
        (binomial(m + k - 1, k) - binomial(m + k - 1, m - 1), {}),
        (binomial(k - 1, k), {}),
        (sp.rf(-2, k), {}),
        (exp(I * pi * EVEN / 2 + r) - exp(I * pi * OTHER_EVEN / 2 + r), {}),
        (sqrt(r * w) - sqrt(r) * sqrt(w), {}),
        (sqrt(1 / r) - 1 / sqrt(r), {}),
        (besseli(THIRD, r) - besseli(THIRD, sp.Abs(r)), {}),
        (z - 1, {z: (n - 1) * (z - 1)}),
        (z - 1, {z: r * (z - 1)}),
    ],
    ids=str,
)
def test_what_fails_at_one_value_does_not_vanish(false, modulo):
    assert not vanishes(false, modulo)


@pytest.mark.parametrize(
    "zero",
    [
        2 * binomial(2 * n - 1, n) - binomial(2 * n, n),
        binomial(r + 1, k + 1) - binomial(r, k) - binomial(r, k + 1),
        binomial(-n, k) - (-1) ** k * binomial(n + k - 1, k),
        sp.rf(-m, k) - (-1) ** k * factorial(k) * binomial(m, k),
        binomial(i, 2) - i * (i - 1) / 2,
    ],
    ids=str,
)
def test_identities_clear_of_poles_vanish(zero):
    assert vanishes(zero)
