"""The claim count and total at ruin in the classical model with exponential claims."""

from sympy import (
    Expr,
    Integral,
    Max,
    Rational,
    binomial,
    exp,
    factorial,
    lowergamma,
    oo,
    sqrt,
)

from ruinsym.laws.families.exponential import Exponential
from ruinsym.papers.entry import Correction, Statement, entry
from ruinsym.papers.exponential_claims import bessel_argument, bessel_pair
from ruinsym.papers.nomenclature import (
    Phi,
    R,
    a,
    alpha,
    c,
    correlation,
    covariance,
    j,
    l,
    lam,
    m,
    mean,
    r,
    v,
    variance,
    w,
    w_NS,
    w_NST,
    w_S,
    w_ST,
)
from ruinsym.papers.sources import EXPONENTIAL, LI_DICKSON_LI
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import N, S, T, delta, n, s, t, u


def _erlang_cdf(shape: Expr) -> Expr:
    """The probability of that many claims before the premium has grown u to s."""
    return lowergamma(shape, lam * (s - u) / c) / factorial(shape - 1)


@entry(LI_DICKSON_LI("Section 3.1"), EXPONENTIAL)
def exponential_total_independence() -> Statement:
    """Joint density of S and T, from that of T."""
    rhs = w(u, t) * alpha * exp(-alpha * (s - c * t - u))
    return Statement(w_ST(u, s, t), rhs, (t >= 0, s >= u + c * t))


@entry(LI_DICKSON_LI("Section 3.1"), EXPONENTIAL)
def exponential_time_total_density() -> Statement:
    """Joint density of S and T, in Bessel functions."""
    rhs = lam * alpha * exp(-lam * t - alpha * s) * bessel_pair()
    return Statement(w_ST(u, s, t), rhs, (t >= 0, s >= u + c * t, u + c * t > 0), bessel_argument())


@entry(LI_DICKSON_LI("Section 3.1", own=True), EXPONENTIAL)
def exponential_count_time_total_density() -> Statement:
    """Joint density of N, S and T."""
    top = u + c * t
    # This is top**(n - 2) * (n*u + c*t), in a form that also holds for n = 1 at u = t = 0.
    ballot = top ** (n - 1) + (n - 1) * u * top ** Max(n - 2, 0)
    scale = (lam * alpha) ** n * t ** (n - 1) / (factorial(n) * factorial(n - 1))
    rhs = scale * exp(-lam * t - alpha * s) * ballot
    return Statement(w_NST(n, u, s, t), rhs, (n >= 1, t >= 0, s >= top))


@entry(LI_DICKSON_LI("Section 3.1"), EXPONENTIAL)
def exponential_total_density() -> Statement:
    """Density of S, as a double series."""

    def series(shift: int) -> Expr:
        shape = 2 * m + 1 + 2 * shift - j
        weight = (alpha * lam) ** (m + shift) / (factorial(m) * factorial(m + 2 * shift))
        powers = binomial(m, j) * u**j * c ** (m + shift - j) / lam**shape
        inner = Series(powers * lowergamma(shape, lam * (s - u) / c), (j, 0, m))
        return Series(weight * inner, (m, 0, oo))

    return Statement(w_S(u, s), lam * alpha * exp(-alpha * s) * (series(0) - series(1)), (s >= u,))


@entry(LI_DICKSON_LI("(3.2), Section 3.1"), EXPONENTIAL)
def exponential_total_density_integral() -> Statement:
    """Density of S, as one integral of Bessel functions."""
    pair = bessel_pair().xreplace(bessel_argument())
    integral = Integral((exp(-lam * t) * pair).xreplace({t: v}), (v, 0, (s - u) / c))
    return Statement(w_S(u, s), lam * alpha * exp(-alpha * s) * integral, (s >= u,))


@entry(LI_DICKSON_LI("Section 3.1"), EXPONENTIAL)
def exponential_count_total_density_from_zero() -> Statement:
    """Joint density of N and S from zero surplus."""
    scale = alpha**n * (c / lam) ** (n - 1) / (factorial(n) * factorial(n - 1))
    rhs = scale * exp(-alpha * s) * lowergamma(2 * n - 1, lam * s / c)
    return Statement(w_NS(n, 0, s), rhs, (n >= 1, s >= 0))


@entry(LI_DICKSON_LI("Section 3.1"), EXPONENTIAL)
def exponential_count_total_density_difference() -> Statement:
    """Joint density of N and S, as the difference of two sums."""

    def form(short: int) -> Expr:
        weight = factorial(n + j - 1) / (factorial(j) * factorial(n - j - 1))
        first = Series((c / (lam * u)) ** j * weight * _erlang_cdf(n + j - short), (j, 0, n - 1))
        weight = factorial(l + j) * factorial(2 * n - 2 * l - 2) / factorial(l) / factorial(j)
        weight /= factorial(n - l) * factorial(n - l - 1) * factorial(l - j - 1)
        term = (lam * u / c) ** (l - j) * weight * _erlang_cdf(2 * n + j - l - short)
        second = Series(term, (j, 0, l - 1), (l, 1, n - 1))
        return exp(-alpha * s) * (
            alpha**n * u ** (n - 1) / factorial(n - 1) * first - (alpha * c / lam) ** n / u * second
        )

    fault = Correction(
        "The two Erlang distribution functions have shapes `n + j - 1` and `2n + j - k - 1`.",
        "Both shapes are one larger.",
        "At λ = 0.7, α = 1.3, c = 1.9, u = 1.7, s = 4.1, n = 3 the density is 0.00251448789493, "
        "and the printed form gives 0.0113210814189.",
        equal(w_NS(n, u, s), form(1)),
    )
    return Statement(w_NS(n, u, s), form(0), (n >= 1, u > 0, s >= u), correction=fault)


@entry(LI_DICKSON_LI("Section 3.1", own=True), EXPONENTIAL)
def exponential_count_total_density() -> Statement:
    """Joint density of N and S, as one sum of positive terms that also holds at u = 0."""
    weight = (n - j) * u ** (n - 1 - j) * (c / lam) ** j / (factorial(j) * factorial(n - 1 - j))
    total = Series(weight * lowergamma(n + j, lam * (s - u) / c), (j, 0, n - 1))
    rhs = alpha**n * exp(-alpha * s) / factorial(n) * total
    return Statement(w_NS(n, u, s), rhs, (n >= 1, s >= u))


@entry(LI_DICKSON_LI("Section 4"), EXPONENTIAL)
def exponential_total_mean() -> Statement:
    """Mean of S given ruin."""
    rhs = (2 * c * alpha - lam + c * alpha**2 * u) / (alpha * (c * alpha - lam))
    return Statement(mean(S, u), rhs, (c > lam / alpha,))


@entry(LI_DICKSON_LI("Section 4"), EXPONENTIAL)
def exponential_total_variance() -> Statement:
    """Variance of S given ruin."""
    income = c * alpha
    top = 2 * income**3 + 2 * income**2 * lam * (u * alpha - 1) + 3 * income * lam**2 - lam**3
    return Statement(variance(S, u), top / (alpha**2 * (income - lam) ** 3), (c > lam / alpha,))


def _exponent(sign: int) -> Expr:
    root = sqrt(((alpha + r) * c - lam) ** 2 + 4 * lam * c * r)
    return (sign * (c * alpha + c * r + root) - lam) / (2 * c)


def _weighted_exponent() -> Expr:
    slope = c * (alpha + r) - lam - delta
    constant = (lam + delta) * (alpha + r) - lam * a * alpha
    return (slope + sqrt(slope**2 + 4 * c * constant)) / (2 * c)


def _transform_by_exponent() -> Expr:
    return (1 - R / (alpha + r)) * exp(-R * u)


@entry(LI_DICKSON_LI("Section 5"), EXPONENTIAL)
def exponential_total_transform() -> Statement:
    """Laplace transform of S."""
    return Statement(Phi(u, 0, r, 1), _transform_by_exponent(), (r >= 0,), {R: _exponent(1)})


@entry(LI_DICKSON_LI("Section 5"), EXPONENTIAL)
def exponential_total_exponent() -> Statement:
    """The exponent R in the Laplace transform of S."""
    fault = Correction(
        "The terms `cα` and `cr` and the square root have minus signs.",
        "All three are added.",
        "At λ = 0.7, α = 1.3, c = 1.9, r = 0.25, R is 1.25497127513. The printed form gives "
        "-1.62339232776, and so a transform of 32.34 at u = 1.7.",
        equal(R, _exponent(-1)),
    )
    root = equal(c * R**2 + (lam - c * (alpha + r)) * R - lam * r, 0)
    return Statement(R, _exponent(1), (r >= 0,), roots=(root,), correction=fault)


@entry(LI_DICKSON_LI("Section 5", own=True), EXPONENTIAL)
def exponential_transform() -> Statement:
    """The joint transform E[exp(-delta T - r S) a^N] of T, S and N."""
    conditions = (delta >= 0, r >= 0, a <= 1)
    where = {R: _weighted_exponent()}
    return Statement(Phi(u, delta, r, a), _transform_by_exponent(), conditions, where)


@entry(LI_DICKSON_LI("Section 5", own=True), EXPONENTIAL)
def exponential_transform_exponent() -> Statement:
    """The exponent R in the joint transform of T, S and N."""
    root = equal(lam * a * alpha, (c * R + lam + delta) * (alpha + r - R))
    return Statement(R, _weighted_exponent(), (delta >= 0, r >= 0, a <= 1), roots=(root,))


def _example(lhs: Expr, rhs: Expr, correction: Correction | None = None) -> Statement:
    example = RenewalProcess(wait=Exponential(1), claims=Exponential(1), premium=Rational(11, 10))
    return Statement(lhs, rhs, correction=correction, example=example)


@entry(LI_DICKSON_LI("Section 4"), EXPONENTIAL)
def example_time_total_covariance() -> Statement:
    """Covariance of T and S given ruin, for alpha = lambda = 1 and c = 1.1."""
    return _example(covariance(T, S, u), 110 * (21 + 20 * u))


@entry(LI_DICKSON_LI("Section 4"), EXPONENTIAL)
def example_time_total_correlation() -> Statement:
    """Correlation of T and S given ruin, for alpha = lambda = 1 and c = 1.1."""
    fault = Correction(
        "The caption of Figure 4.1 names the covariance.",
        "The figure is of the correlation.",
        "The text describes a curve that rises from 0.9998 towards 1; the covariance starts at "
        "2310.",
    )
    rhs = (231 + 220 * u) / sqrt(53382 + 101660 * u + 48400 * u**2)
    return _example(correlation(T, S, u), rhs, fault)


@entry(LI_DICKSON_LI("Section 5"), EXPONENTIAL)
def example_count_total_covariance() -> Statement:
    """Covariance of N and S given ruin, for alpha = lambda = 1 and c = 1.1."""
    fault = Correction(
        "`100 (22 + 21u)`.",
        "`110 (22 + 21u)`.",
        "The transform gives 2420 at u = 0, and the printed correlation needs 110 too.",
        equal(covariance(N, S, u), 100 * (22 + 21 * u)),
    )
    return _example(covariance(N, S, u), 110 * (22 + 21 * u), fault)


@entry(LI_DICKSON_LI("Section 5"), EXPONENTIAL)
def example_count_total_correlation() -> Statement:
    """Correlation of N and S given ruin, for alpha = lambda = 1 and c = 1.1."""
    rhs = 11 * sqrt(5) * (22 + 21 * u) / sqrt((231 + 221 * u) * (1271 + 1210 * u))
    return _example(correlation(N, S, u), rhs)


@entry(LI_DICKSON_LI("Section 5", own=True), EXPONENTIAL)
def example_count_variance() -> Statement:
    """Variance of N given ruin, for alpha = lambda = 1 and c = 1.1."""
    return _example(variance(N, u), 10 * (231 + 221 * u))


@entry(LI_DICKSON_LI("Section 5", own=True), EXPONENTIAL)
def example_total_variance() -> Statement:
    """Variance of S given ruin, for alpha = lambda = 1 and c = 1.1."""
    return _example(variance(S, u), 2 * (1271 + 1210 * u))
