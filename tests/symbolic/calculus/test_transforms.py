"""The Laplace table and its inverse, against quadrature and Talbot's method."""

import mpmath
import pytest
import sympy as sp

from ruinsym import ModelError, UnsupportedError
from ruinsym.symbolic.calculus import convolution_power, convolve, inverse_laplace, laplace
from ruinsym.symbolic.calculus.modular import vanishes

s, t, x = sp.symbols("s t x")
a, b = sp.symbols("a b", positive=True)
f, g = sp.Function("f"), sp.Function("g")
VALUES = {a: sp.Rational(7, 10), b: sp.Rational(13, 10)}


def image(function, at=s):
    return sp.LaplaceTransform(function(t), t, at)


def number(expr, values):
    return complex(sp.N(expr.subs(VALUES).subs(values), 20))


@pytest.mark.parametrize(
    "function",
    [
        (1 + t) ** 3 * sp.exp(-a * t),
        t ** sp.Rational(3, 2) * sp.exp(1 - t),
        t * sp.exp(-t) * sp.cos(b * t + 1),
        sp.sinh(a * t) ** 2,
        2**t,
        sp.Heaviside(t - 2) * t * sp.exp(-t),
        sp.Piecewise((t, t < 2), (1, True)),
        sp.Piecewise((1, (t > 1) & (t < 2)), (0, True)),
        t * sp.besseli(1, a * t) * sp.exp(-t),
        sp.besseli(2, a * t) / t,
        t / (t + b) * sp.besseli(2, a * sp.sqrt(t**2 + b * t)),
        sp.sqrt(t) * sp.besseli(1, b * sp.sqrt(t)),
        sp.besseli(1, 2 * sp.sqrt(a * t)) / sp.sqrt(t),
        sp.besseli(3, b * sp.sqrt(t)) / t ** sp.Rational(3, 2),
        sp.Integral(sp.exp(x - t) * x, (x, 0, t)),
    ],
    ids=str,
)
def test_table_agrees_with_quadrature(function):
    integrand = sp.lambdify(t, function.subs(VALUES).doit() * sp.exp(-4 * t), "mpmath")
    expected = float(mpmath.quad(integrand, [0, 1, 2, 5, 25]))
    assert number(laplace(function, t, s), {s: 4}) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (sp.exp(-a * t) * f(t), image(f, s + a)),
        (f(a * t), image(f, s / a) / a),
        (sp.Heaviside(t - a) * f(t - a), sp.exp(-a * s) * image(f)),
        (t * f(t), -sp.Derivative(image(f), s)),
        (f(t).diff(t, 2), s**2 * image(f) - s * f(0) - f(t).diff(t).subs(t, 0)),
        (sp.Integral(f(t - x) * g(x), (x, 0, t)), image(f) * image(g)),
        (sp.Integral(f(x), (x, 0, t)), image(f) / s),
        (sp.Integral(f(x), (x, t, sp.oo)), (image(f, 0) - image(f)) / s),
        (3 * sp.DiracDelta(t) + t * sp.DiracDelta(2 * t - 4), 3 + sp.exp(-2 * s)),
        (sp.DiracDelta(t - 1, 1), s * sp.exp(-s)),
    ],
    ids=str,
)
def test_rules(function, expected):
    assert sp.expand(laplace(function, t, s) - expected) == 0


@pytest.mark.parametrize(
    "transform",
    [
        (s + 2) / (s**3 + 2 * s**2 + 3 * s + 1),
        1 / (s**4 + 5 * s**3 + 9 * s**2 + 6 * s + 2),
        s / ((s**3 + 6 * s**2 + 9 * s + 1) ** 2 * (s + 1) ** 3),
        1 / (s**2 + 2 * s + 5) ** 2,
        1 / (s * (s**2 + 3 * s + 1)),
        (s + 1) / ((s + a) ** 2 * (s + b)),
        1 / (s**2 + a * s + b),
        1 / (s**3 + a * s + b),
        1 / (s**2 + 2 * sp.sqrt(2) * s + 2) / (s**2 - 2),
        (s / 3 + 1) / (a * s + b / 7) ** 3,
        s / (s**3 + a * s + b) ** 2,
        (s**3 + s + 1) / ((s + 1) * (s**3 + s + 1) ** 2).expand(),
        1 / (2 * s - 1 + (9 / (9 + s)) ** 9),
        1 / (s + sp.sqrt(2)) / (s + 0.5),
        (2 / (2 + 3 * s)) ** a,
        sp.exp(-a / (2 * s + b)) / (2 * s + b) ** sp.Rational(3, 2),
        sp.exp(a * (b / (b + s) - 1)) - sp.exp(-a),
        (s + 2 - sp.sqrt((s + 2) ** 2 - a)) * sp.exp(b * (s + 2 - sp.sqrt((s + 2) ** 2 - a))),
    ],
    ids=str,
)
def test_inverse_agrees_with_talbot(transform):
    def continued(point):
        # The branch of the square root that is cut only between its branch points.
        split = transform.replace(
            lambda part: part == sp.sqrt((s + 2) ** 2 - a),
            lambda part: sp.sqrt(s + 2 - sp.sqrt(a)) * sp.sqrt(s + 2 + sp.sqrt(a)),
        )
        return sp.lambdify(s, split.subs(VALUES), "mpmath")(point)

    with mpmath.workdps(20):
        expected = float(mpmath.invertlaplace(continued, 1.5, method="talbot"))
    inverse = inverse_laplace(transform, s, t)
    assert number(inverse, {t: sp.Rational(3, 2)}) == pytest.approx(expected, rel=1e-11)


def test_atoms_and_delays():
    assert inverse_laplace(s / (s + 1), s, t) == sp.DiracDelta(t) - sp.exp(-t)
    assert inverse_laplace((2 * s**2 + a) / (2 * s), s, t) == sp.DiracDelta(t, 1) + a / 2
    delayed = inverse_laplace(sp.exp(-2 * s) / (s + 1), s, t)
    assert [delayed.subs(t, time) for time in (1, 3)] == [0, sp.exp(-1)]


def test_conjugate_poles_give_a_real_form():
    assert inverse_laplace(s / (s**2 + a**2), s, t) == sp.cos(a * t)


def test_convolution_powers_agree_with_repeated_convolution():
    for density in (a * sp.exp(-a * x) + x * sp.exp(-b * x), sp.sqrt(x) * sp.exp(-x)):
        thrice = convolve(convolve(density, density, x), density, x)
        assert vanishes(convolution_power(density, 3, x) - thrice)


def test_a_high_convolution_power_keeps_its_mass():
    density = convolution_power(sp.exp(-x) / 2 + sp.exp(-2 * x), 40, x)
    assert laplace(density, x, 0) == 1


def test_convolution_of_gamma_densities_adds_their_shapes():
    def gamma(shape):
        return x ** (shape - 1) * sp.exp(-x) / sp.gamma(shape)

    assert vanishes(convolve(gamma(a), gamma(b), x) - gamma(a + b))


def test_convolution_of_uniform_densities_is_the_triangle():
    uniform = sp.Piecewise((1, x < 1), (0, True))
    twice = convolution_power(uniform, 2, x)
    assert [twice.subs(x, sp.Rational(k, 4)) for k in (1, 6, 9)] == [sp.S(1) / 4, sp.S.Half, 0]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: laplace(sp.exp(-(t**2)), t, s), UnsupportedError, "the table has"),
        (lambda: laplace(1 / t, t, s), ModelError, "not integrable"),
        (lambda: laplace(f(t + 1), t, s), UnsupportedError, "no Laplace transform"),
        (lambda: laplace("t", t, s), ModelError, "SymPy expression"),
        (lambda: laplace(t, 2, s), ModelError, "symbol"),
        (lambda: laplace(s * t, t, s), ModelError, "already"),
        (lambda: inverse_laplace(sp.log(s), s, t), UnsupportedError, "known are"),
        (lambda: inverse_laplace(sp.exp(s) / s, s, t), UnsupportedError, "delay"),
        (lambda: inverse_laplace(s / (s + 1), s, a), ModelError, "atom"),
        (lambda: inverse_laplace(1 / (s**500 + s + 1), s, t), UnsupportedError, "degree"),
        (lambda: inverse_laplace(1 / (s**3 + a * s + b) ** 9, s, t), UnsupportedError, "values"),
        (lambda: laplace((1 + t) ** 3000, t, s), UnsupportedError, "no Laplace transform"),
        (lambda: convolution_power(sp.exp(-x), 0, x), ModelError, "positive integer"),
    ],
)
def test_refusals_name_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
