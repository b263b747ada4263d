"""Identities of analysis that the papers state and use."""

from sympy import (
    Integral,
    Product,
    Rational,
    besseli,
    binomial,
    exp,
    factorial,
    gamma,
    hyper,
    oo,
    pi,
    rf,
    sqrt,
    symbols,
)

from ruinsym.papers.bessel_forms import circle_integral
from ruinsym.papers.entry import Statement, entry
from ruinsym.papers.nomenclature import A, b, c, i, j, l, m, nu, v, z, zeta
from ruinsym.papers.sources import DICKSON_2007, DICKSON_HUGHES_ZHANG, IDENTITY
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import n, s, t, u, x

_Q, _R, _M, _B1, _B2 = symbols("q r M b_1 b_2", positive=True)
_SECTION = DICKSON_HUGHES_ZHANG("Section 3")


@entry(DICKSON_2007("Result 4.1"), IDENTITY)
def erdelyi_bessel_transform() -> Statement:
    """Erdelyi's Laplace transform of a Bessel function."""
    function = (t / (t + b)) ** (nu / 2) * besseli(nu, A * sqrt(t**2 + b * t))
    rhs = A**nu / (_Q * (s + _Q) ** nu) * exp(b * (s - _Q) / 2)
    lhs = Integral(exp(-s * t) * function, (t, 0, oo))
    return Statement(lhs, rhs, (s > A, nu > -1), {_Q: sqrt(s**2 - A**2)})


@entry(DICKSON_2007("Section 4"), IDENTITY)
def bessel_series() -> Statement:
    """The modified Bessel function, as a series."""
    term = (z / 2) ** (2 * m + nu) / (factorial(m) * gamma(m + nu + 1))
    return Statement(besseli(nu, z), Series(term, (m, 0, oo)), (z > 0, nu > -1))


@entry(DICKSON_2007("Section 5"), IDENTITY)
def odd_factorial() -> Statement:
    """An odd factorial, in Pochhammer symbols."""
    return Statement(factorial(2 * m + 1), 4**m * rf(1, m) * rf(Rational(3, 2), m))


@entry(DICKSON_2007("Section 5"), IDENTITY)
def even_factorial() -> Statement:
    """An even factorial, in Pochhammer symbols."""
    return Statement(factorial(2 * m + 2), 2 * 4**m * rf(Rational(3, 2), m) * rf(2, m))


@entry(DICKSON_2007("Section 5"), IDENTITY)
def beta_type_integral() -> Statement:
    """The integral behind the triple series for Erlang(2) claims."""
    lhs = Integral((t - v) ** n * (u + c * (t - v)) ** m * v**l, (v, 0, t))
    powers = binomial(m, i) * c**i * u ** (m - i) * t ** (n + i + l + 1)
    term = powers * factorial(l) * factorial(n + i) / factorial(n + l + i + 1)
    return Statement(lhs, Series(term, (i, 0, m)), (n >= 0, t >= 0))


@entry(_SECTION, IDENTITY)
def bessel_expansion() -> Statement:
    """The Bessel function as x grows; the relative error is of order x^-2."""
    rhs = exp(x) / sqrt(2 * pi * x) * (1 - (4 * nu**2 - 1) / (8 * x))
    return Statement(besseli(nu, x), rhs, (x > 0,), asymptotic=True)


@entry(_SECTION, IDENTITY)
def bessel_trigonometric_identity() -> Statement:
    """The identity that equating (3.8) and (3.9) gives."""
    lhs = besseli(0, _R) - z / (z + 2 * zeta) * besseli(2, _R)
    where = {_R: sqrt(z * (z + 2 * zeta))}
    return Statement(lhs, circle_integral(z + zeta, zeta), (z >= 0,), where)


@entry(_SECTION, IDENTITY)
def gauss_multiplication() -> Statement:
    """Gauss's multiplication formula for the gamma function."""
    scale = (2 * pi) ** ((1 - n) / 2) * n ** (n * x - Rational(1, 2))
    rhs = scale * Product(gamma(x + j / n), (j, 0, n - 1))
    return Statement(gamma(n * x), rhs, (n >= 1, x > 0))


@entry(_SECTION, IDENTITY)
def first_factorial_ratio() -> Statement:
    """The ratio of factorials that gives the first 0Fn function."""
    rhs = 1 / (n ** (n * m) * Product(rf(1 + j / n, m), (j, 0, n - 1)))
    return Statement(factorial(n - 1) / factorial(n * (m + 1) - 1), rhs, (n >= 1,))


@entry(_SECTION, IDENTITY)
def second_factorial_ratio() -> Statement:
    """The ratio of factorials that gives the second 0Fn function."""
    rhs = 1 / (n ** (n * m) * Product(rf(2 + (j + 1) / n, m), (j, 0, n - 1)))
    return Statement(factorial(2 * n) / factorial(n * (m + 2)), rhs, (n >= 1,))


@entry(_SECTION, IDENTITY)
def hypergeometric_padding() -> Statement:
    """A 0Fq function as a 1F(q+1) function, stated for q = 2."""
    return Statement(hyper([], [_B1, _B2], x), hyper([_M], [_M, _B1, _B2], x, evaluate=False))
