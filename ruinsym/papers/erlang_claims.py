"""Closed forms for the classical model with Erlang(2) claims of rate alpha."""

from sympy import Expr, Integral, Rational, S, binomial, exp, factorial, hyper, oo

from ruinsym.papers.classical_time import average, deficit_kernel
from ruinsym.papers.entry import Correction, Statement, entry
from ruinsym.papers.nomenclature import alpha, c, g, h, i, k, l, lam, m, p, v, w, w_YT, z
from ruinsym.papers.sources import DICKSON_2007, ERLANG_CLAIMS
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import t, u, x, y

_POINT = "At λ = 0.7, α = 1.3, c = 1.9, u = 1.7, t = 2.3"


def _decay(start: Expr = u, premium: Expr = c) -> Expr:
    return exp(-alpha * start - (lam + alpha * premium) * t)


def _f02(twice_first: int, twice_second: int, top: Expr) -> Expr:
    lower = [Rational(twice_first, 2), Rational(twice_second, 2)]
    return hyper([], lower, lam * t * alpha**2 * top**2 / 4)


def _mix(erlang: Expr, exponential: Expr) -> Expr:
    """The weighted sum of the Erlang(2) and exponential densities at y."""
    return erlang * alpha**2 * y * exp(-alpha * y) + exponential * alpha * exp(-alpha * y)


@entry(DICKSON_2007("Section 5"), ERLANG_CLAIMS)
def erlang2_aggregate_density_series() -> Statement:
    """Density of the claims up to time t, as a series."""
    term = (lam * t) ** m * alpha ** (2 * m) * x ** (2 * m - 1) / factorial(m)
    total = Series(term / factorial(2 * m - 1), (m, 1, oo))
    return Statement(g(x, t), exp(-lam * t - alpha * x) * total, (x >= 0, t >= 0))


@entry(DICKSON_2007("Section 5", own=True), ERLANG_CLAIMS)
def erlang2_aggregate_density() -> Statement:
    """Density of the claims up to time t, as a 0F2 function."""
    rhs = exp(-lam * t - alpha * x) * lam * t * alpha**2 * x * _f02(3, 4, x)
    return Statement(g(x, t), rhs, (x >= 0, t >= 0))


@entry(DICKSON_2007("(10)"), ERLANG_CLAIMS)
def erlang2_time_deficit_density() -> Statement:
    """Joint density of Y and T: h goes with the Erlang(2) density and k with the exponential."""
    return Statement(w_YT(u, y, t), _mix(h(u, t), k(u, t)), (t >= 0, y >= 0))


@entry(DICKSON_2007("Section 5"), ERLANG_CLAIMS)
def erlang2_time_density() -> Statement:
    """Density of T."""
    return Statement(w(u, t), h(u, t) + k(u, t), (t >= 0,))


def _weighted_integral(weight: Expr) -> Expr:
    return Integral(weight * g(z, t) * p(y + c * t - z), (z, 0, c * t))


def _integrated_series(power: Expr) -> Expr:
    weight = (lam * t) ** m * alpha ** (2 * m + 2) / (factorial(m) * factorial(2 * m - 1))
    term = y * (c * t) ** power / power + (c * t) ** (power + 1) / (power * (power + 1))
    return exp(-lam * t - alpha * (y + c * t)) * Series(weight * term, (m, 1, oo))


@entry(DICKSON_2007("(11)"), ERLANG_CLAIMS)
def erlang2_plain_integral() -> Statement:
    """The first of two integrals in the joint density of Y and T from zero surplus."""
    return Statement(c * _weighted_integral(S.One), c * _integrated_series(2 * m), (t >= 0, y >= 0))


@entry(DICKSON_2007("(12)"), ERLANG_CLAIMS)
def erlang2_weighted_integral() -> Statement:
    """The second of two integrals in the joint density of Y and T from zero surplus."""
    return Statement(_weighted_integral(z / t), _integrated_series(2 * m + 1) / t, (t > 0, y >= 0))


def _series_from(first: int, erlang_factor: Expr = 1) -> Expr:
    erlang = erlang_factor * (alpha * c * t) ** (2 * m) / factorial(2 * m + 1)
    exponential = 2 * (alpha * c * t) ** (2 * m + 1) / factorial(2 * m + 2)
    term = (lam * t) ** m / factorial(m) * _mix(erlang, exponential)
    return _decay(0) * Series(term, (m, first, oo))


@entry(DICKSON_2007("Section 5"), ERLANG_CLAIMS)
def erlang2_integral_difference() -> Statement:
    """The difference of the integrals (11) and (12)."""
    return Statement(_weighted_integral(c - z / t), c * _series_from(1), (t > 0, y >= 0))


@entry(DICKSON_2007("(13)"), ERLANG_CLAIMS)
def erlang2_time_deficit_series_from_zero() -> Statement:
    """Joint density of Y and T from zero surplus, as a series."""
    first_claim = lam * _decay(0) * _mix(S.One, alpha * c * t)
    fault = Correction(
        "In the form before the last, the sum with the Erlang(2) density has the factor `λ/c`.",
        "`λ`. The last form is right.",
        "At λ = 0.7, α = 1.3, c = 1.9, t = 2.3, y = 0.6 the density is 0.0227046199150, and the "
        "printed form gives 0.0200287999569.",
        equal(w_YT(0, y, t), first_claim + lam * _series_from(1, 1 / c)),
    )
    return Statement(w_YT(0, y, t), lam * _series_from(0), (t >= 0, y >= 0), correction=fault)


@entry(DICKSON_2007("(14)"), ERLANG_CLAIMS)
def erlang2_h_from_zero() -> Statement:
    """The weight h of the Erlang(2) deficit from zero surplus, as a 0F2 function."""
    return Statement(h(0, t), lam * _decay(0) * _f02(2, 3, c * t), (t >= 0,))


@entry(DICKSON_2007("(14)"), ERLANG_CLAIMS)
def erlang2_k_from_zero() -> Statement:
    """The weight k of the exponential deficit from zero surplus, as a 0F2 function."""
    return Statement(k(0, t), lam * alpha * c * t * _decay(0) * _f02(3, 4, c * t), (t >= 0,))


def _leading(part: int) -> Expr:
    """The share of h (part 0) or k (part 1) that ignores earlier ruin, without its decay."""
    top = u + c * t
    return (alpha * top) ** part * _f02(1 + part, 2 + part, top)


def _with_misprinted_exponent(lhs: Expr, rest: Expr, evidence: str) -> Statement:
    fault = Correction(
        "The exponent has `(λ + α) t`, here and in the lines that lead to it.",
        "`(λ + α c) t`.",
        f"{_POINT}{evidence}.",
        equal(lhs, lam * _decay(premium=1) * rest),
    )
    conditions = (t >= 0, y >= 0) if lhs.has(y) else (t >= 0,)
    return Statement(lhs, lam * _decay() * rest, conditions, correction=fault)


@entry(DICKSON_2007("(15)"), ERLANG_CLAIMS)
def erlang2_leading_terms() -> Statement:
    """The first two terms of the joint density of Y and T, as 0F2 functions."""
    evidence = (
        ", y = 0.6 the left side is 0.0414987353561, and the printed form gives 0.611957572070"
    )
    return _with_misprinted_exponent(
        lam * average(deficit_kernel), _mix(_leading(0), _leading(1)), evidence
    )


def _triple_series(part: int) -> Expr:
    beta_integral = factorial(3 * l + part) * factorial(m + i) / factorial(m + 3 * l + i + 1 + part)
    powers = binomial(2 * m - 1, i) * (c * t) ** i * u ** (2 * m - 1 - i)
    inner = Series(powers * beta_integral, (i, 0, 2 * m - 1))
    weight = (lam * alpha**2 * c**2 * t**3) ** l / (factorial(l) * factorial(2 * l + 1 + part))
    middle = Series(weight * inner, (l, 0, oo))
    weight = (lam * t * alpha**2) ** m / (factorial(m) * factorial(2 * m - 1))
    return Series(weight * middle, (m, 1, oo))


@entry(DICKSON_2007("Section 5"), ERLANG_CLAIMS)
def erlang2_h() -> Statement:
    """The weight h of the Erlang(2) deficit, as a triple series."""
    evidence = ", h is 0.0107255224106, and the printed form gives 0.158163004179"
    return _with_misprinted_exponent(h(u, t), _leading(0) - c * t * _triple_series(0), evidence)


@entry(DICKSON_2007("Section 5"), ERLANG_CLAIMS)
def erlang2_k() -> Statement:
    """The weight k of the exponential deficit, as a triple series."""
    evidence = ", k is 0.0245888781059, and the printed form gives 0.362597800065"
    rest = _leading(1) - 2 * alpha * (c * t) ** 2 * _triple_series(1)
    return _with_misprinted_exponent(k(u, t), rest, evidence)


def _by_integral(part: int) -> Expr:
    """Formula (8) with the 0F2 forms put in; the exponentials come out of the integral."""
    crossing = lam * t * alpha**2 * (u + c * t) * _f02(3, 4, u + c * t)
    from_zero = (alpha * c * t) ** part * _f02(2 + part, 3 + part, c * t)
    integrand = substitute(crossing, {t: v}) * substitute(from_zero, {t: t - v})
    return lam * _decay() * (_leading(part) - c * Integral(integrand, (v, 0, t)))


@entry(DICKSON_2007("Section 5", own=True), ERLANG_CLAIMS)
def erlang2_h_integral() -> Statement:
    """The weight h of the Erlang(2) deficit, as one integral of 0F2 functions."""
    return Statement(h(u, t), _by_integral(0), (t >= 0,))


@entry(DICKSON_2007("Section 5", own=True), ERLANG_CLAIMS)
def erlang2_k_integral() -> Statement:
    """The weight k of the exponential deficit, as one integral of 0F2 functions."""
    return Statement(k(u, t), _by_integral(1), (t >= 0,))


@entry(DICKSON_2007("Section 5"), ERLANG_CLAIMS)
def erlang2_h_from_zero_difference() -> Statement:
    """The weight h from zero surplus, as the triple series gives it."""
    pair = _f02(1, 2, c * t) - lam * alpha**2 * c**2 * t**3 / 3 * _f02(4, 5, c * t)
    return Statement(h(0, t), lam * _decay(0) * pair, (t >= 0,))


@entry(DICKSON_2007("Section 5"), ERLANG_CLAIMS)
def erlang2_k_from_zero_difference() -> Statement:
    """The weight k from zero surplus, as the triple series gives it."""
    pair = _f02(2, 3, c * t) - lam * alpha**2 * c**2 * t**3 / 12 * _f02(5, 6, c * t)
    return Statement(k(0, t), lam * alpha * c * t * _decay(0) * pair, (t >= 0,))
