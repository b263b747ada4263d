"""The time of ruin in the classical model with exponential claims of rate alpha."""

from sympy import (
    Expr,
    Integral,
    Symbol,
    besseli,
    exp,
    factorial,
    hyper,
    oo,
    sqrt,
)

from ruinsym.papers.classical_time import average, recovered
from ruinsym.papers.entry import Correction, Statement, entry
from ruinsym.papers.nomenclature import A, Pbar, alpha, c, eta1, eta2, lam, m, psi, v, w, w_YT, zeta
from ruinsym.papers.sources import DICKSON_2007, DICKSON_HUGHES_ZHANG, EXPONENTIAL
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import s, t, u, y

_Q = Symbol("q", positive=True)


def _decay() -> Expr:
    return exp(-alpha * u - (lam + alpha * c) * t)


def bessel_argument() -> dict[Symbol, Expr]:
    """The meaning of zeta."""
    return {zeta: 2 * sqrt(alpha * lam * t * (u + c * t))}


def bessel_pair() -> Expr:
    """The Bessel factor of the density of T, in zeta."""
    return besseli(0, zeta) - c * t / (u + c * t) * besseli(2, zeta)


@entry(DICKSON_HUGHES_ZHANG("Section 3"), EXPONENTIAL)
def exponential_ruin() -> Statement:
    """Probability of ultimate ruin."""
    return Statement(psi(u), lam / (alpha * c) * exp(-(alpha - lam / c) * u), (c > lam / alpha,))


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def exponential_time_density() -> Statement:
    """Density of T, in Bessel functions."""
    return Statement(
        w(u, t), lam * _decay() * bessel_pair(), (t >= 0, u + c * t > 0), bessel_argument()
    )


@entry(DICKSON_HUGHES_ZHANG("Section 3"), EXPONENTIAL)
def exponential_time_density_hyper() -> Statement:
    """Density of T, in 0F1 functions; this form also holds where u = t = 0."""
    argument = alpha * lam * t * (u + c * t)
    pair = hyper([], [1], argument) - alpha * lam * c * t**2 / 2 * hyper([], [3], argument)
    return Statement(w(u, t), lam * _decay() * pair, (t >= 0,))


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def exponential_deficit_independence() -> Statement:
    """Given ruin, the deficit is exponential and independent of T."""
    return Statement(w_YT(u, y, t), alpha * exp(-alpha * y) * w(u, t), (t >= 0, y >= 0))


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def exponential_time_deficit_density() -> Statement:
    """Joint density of Y and T, in Bessel functions."""
    rhs = alpha * exp(-alpha * y) * lam * _decay() * bessel_pair()
    return Statement(w_YT(u, y, t), rhs, (t >= 0, y >= 0, u + c * t > 0), bessel_argument())


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def exponential_leading_terms() -> Statement:
    """The first two terms of the density of T."""
    return Statement(
        lam * average(Pbar), lam * _decay() * besseli(0, zeta), (t >= 0,), bessel_argument()
    )


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def eta1_series() -> Statement:
    """The function eta_1, as a series."""
    term = (alpha * lam * c * t**2) ** m / (factorial(m) * factorial(m + 1))
    return Statement(eta1(t), Series(term, (m, 0, oo)))


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def eta1_bessel() -> Statement:
    """The function eta_1, as a Bessel function."""
    where = {A: 2 * sqrt(alpha * lam * c)}
    return Statement(eta1(t), 2 * besseli(1, A * t) / (A * t), (t > 0,), where)


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def exponential_time_density_from_zero() -> Statement:
    """Density of T from zero surplus."""
    return Statement(w(0, t), lam * exp(-(lam + alpha * c) * t) * eta1(t), (t >= 0,))


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def eta2_series() -> Statement:
    """The function eta_2, as a series."""
    term = (alpha * lam * t) ** m * (u + c * t) ** (m - 1) / (factorial(m) * factorial(m - 1))
    return Statement(eta2(u, t), Series(term, (m, 1, oo)), (t >= 0,))


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def eta2_bessel() -> Statement:
    """The function eta_2, as a Bessel function."""
    rhs = sqrt(alpha * lam * t / (u + c * t)) * besseli(1, zeta)
    return Statement(eta2(u, t), rhs, (t >= 0, u + c * t > 0), bessel_argument())


def _eta_convolution() -> Expr:
    return Integral(eta2(u, t - v) * eta1(v), (v, 0, t))


@entry(DICKSON_2007("(9)"), EXPONENTIAL)
def exponential_convolution_term() -> Statement:
    """The last term of the density of T, through eta_1 and eta_2."""
    lhs = recovered(lambda rest: w(0, rest))
    fault = Correction(
        "The exponent has `(λ + α) t`, and the two lines before it have `(λ + α) s`.",
        "`λ + α c` in each place.",
        "At λ = 0.7, α = 1.3, c = 1.9, u = 1.7, t = 2.3 the left side is 0.00529613679609, and "
        "the printed form gives 0.0780990309047.",
        equal(lhs, lam * c * exp(-alpha * u - (lam + alpha) * t) * _eta_convolution()),
    )
    return Statement(lhs, lam * c * _decay() * _eta_convolution(), (t >= 0,), correction=fault)


def _transform(function: Expr, rhs: Expr) -> Statement:
    where = {_Q: sqrt(s**2 - A**2), A: 2 * sqrt(alpha * lam * c)}
    return Statement(Integral(exp(-s * t) * function, (t, 0, oo)), rhs, (s > A,), where)


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def eta1_transform() -> Statement:
    """Laplace transform of eta_1."""
    return _transform(eta1(t), 2 / (s + _Q))


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def eta2_transform() -> Statement:
    """Laplace transform of eta_2."""
    shift = exp(u * (s - _Q) / (2 * c))
    return _transform(eta2(u, t), sqrt(alpha * lam / c) * A / (_Q * (s + _Q)) * shift)


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def eta_convolution_transform() -> Statement:
    """Laplace transform of the convolution of eta_1 and eta_2."""
    scale = A**3 / (2 * c * sqrt(alpha * lam * c) * _Q * (s + _Q) ** 2)
    return _transform(_eta_convolution(), scale * exp(u * (s - _Q) / (2 * c)))


@entry(DICKSON_2007("Section 4"), EXPONENTIAL)
def eta_convolution() -> Statement:
    """The convolution of eta_1 and eta_2, as a Bessel function."""
    rhs = t / (u + c * t) * besseli(2, zeta)
    return Statement(_eta_convolution(), rhs, (t >= 0, u + c * t > 0), bessel_argument())
