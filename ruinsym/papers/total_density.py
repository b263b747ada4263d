"""Densities of the claim total at ruin in the classical model, with N and T or alone."""

from sympy import Derivative, Expr, Integral, exp, oo

from ruinsym.papers.classical_time import average, average_from_zero, poisson
from ruinsym.papers.entry import Correction, Statement, entry
from ruinsym.papers.nomenclature import (
    W_NST,
    Omega,
    P,
    alpha_,
    c,
    g,
    h_part,
    i,
    j,
    lam,
    m,
    p,
    p_fold,
    p_laplace,
    q_,
    rho,
    v,
    w_NS,
    w_NST,
    w_NYT,
    w_S,
    w_ST,
    w_YT,
    z,
)
from ruinsym.papers.sources import CLASSICAL, LI_DICKSON_LI, Setting
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import delta, n, s, t, u, y

_SECTION = LI_DICKSON_LI("Section 3")
_MIXED_SECTION = LI_DICKSON_LI("Section 3.2")
_MIXED = Setting("Poisson", "mixed exponential")


@entry(_SECTION, CLASSICAL)
def count_time_total_distribution() -> Statement:
    """The probability that N = n, T <= t and S <= s, from the law of the deficit."""
    rhs = Integral(w_NYT(n, u, y, v), (y, 0, s - c * v - u), (v, 0, t))
    return Statement(W_NST(n, u, s, t), rhs, (n >= 1, t >= 0, s >= u + c * t))


@entry(_SECTION, CLASSICAL)
def count_time_total_by_deficit() -> Statement:
    """Joint density of N, S and T, from that of N, Y and T."""
    rhs = w_NYT(n, u, s - c * t - u, t)
    return Statement(w_NST(n, u, s, t), rhs, (n >= 1, t >= 0, s >= u + c * t))


@entry(_SECTION, CLASSICAL)
def time_total_by_deficit() -> Statement:
    """Joint density of S and T, from that of Y and T."""
    return Statement(w_ST(u, s, t), w_YT(u, s - c * t - u, t), (t >= 0, s >= u + c * t))


@entry(_SECTION, CLASSICAL)
def first_claim_time_total_density() -> Statement:
    """Joint density of S and T on ruin at the first claim."""
    return Statement(w_NST(1, u, s, t), lam * exp(-lam * t) * p(s), (t >= 0, s >= u + c * t))


@entry(_SECTION, CLASSICAL)
def count_time_total_density_from_zero() -> Statement:
    """Joint density of N, S and T from zero surplus, for ruin at claim n + 1."""
    ballot = Integral(z / (c * t) * p_fold(n, c * t - z) * p(z + s - c * t), (z, 0, c * t))
    rhs = lam * poisson(n, t) * ballot
    return Statement(w_NST(n + 1, 0, s, t), rhs, (n >= 1, t >= 0, s >= c * t))


@entry(_SECTION, CLASSICAL)
def count_time_total_density() -> Statement:
    """Joint density of N, S and T, for ruin at claim n + 1."""
    all_paths = lam * poisson(n, t) * Integral(p_fold(n, z) * p(s - z), (z, 0, u + c * t))
    crossing = poisson(j, v) * p_fold(j, u + c * v) * w_NST(n + 1 - j, 0, s - u - c * v, t - v)
    rhs = all_paths - c * Series(Integral(crossing, (v, 0, t)), (j, 1, n))
    return Statement(w_NST(n + 1, u, s, t), rhs, (n >= 1, t >= 0, s >= u + c * t))


@entry(_SECTION, CLASSICAL)
def time_total_density_from_zero() -> Statement:
    """Joint density of S and T from zero surplus."""
    rhs = lam * average_from_zero(lambda surplus: p(surplus + s - c * t))
    return Statement(w_ST(0, s, t), rhs, (t >= 0, s >= c * t))


@entry(_SECTION, CLASSICAL)
def time_total_density() -> Statement:
    """Joint density of S and T."""
    all_paths = lam * average(lambda surplus: p(surplus + s - u - c * t))
    crossings = Integral(g(u + c * v, v) * w_ST(0, s - u - c * v, t - v), (v, 0, t))
    return Statement(w_ST(u, s, t), all_paths - c * crossings, (t >= 0, s >= u + c * t))


def _over_time(density: Expr) -> Expr:
    return Integral(density, (t, 0, (s - u) / c))


@entry(LI_DICKSON_LI("(3.1)"), CLASSICAL)
def count_total_density() -> Statement:
    """Joint density of N and S."""
    fault = Correction(
        "The integrand is `w_n(u, t, x)`.",
        "`w_n(u, x, t)`.",
        "The density is defined with the total before the time, and the integral is over time.",
        equal(w_NS(n, u, s), _over_time(w_NST(n, u, t, s))),
    )
    rhs = _over_time(w_NST(n, u, s, t))
    return Statement(w_NS(n, u, s), rhs, (n >= 1, s >= u), correction=fault)


@entry(LI_DICKSON_LI("(3.2)"), CLASSICAL)
def total_density() -> Statement:
    """Density of S."""
    fault = Correction(
        "The captions of Figures 3.1 and 3.2 name the defective densities.",
        "The figures are of the densities given ruin.",
        "The text describes them so.",
    )
    return Statement(w_S(u, s), _over_time(w_ST(u, s, t)), (s >= u,), correction=fault)


@entry(_SECTION, CLASSICAL)
def total_distribution_equation() -> Statement:
    """Integro-differential equation for the distribution function of S."""
    survived = Integral(p(u - z) * Omega(z, s + z - u), (z, 0, u))
    rhs = lam * (Omega(u, s) - P(s) + P(u) - survived)
    return Statement(c * Derivative(Omega(u, s), u), rhs, (s > u,))


def _parts(deficit: Expr) -> Expr:
    return Series(h_part(i, u, t) * alpha_[i] * exp(-alpha_[i] * deficit), (i, 1, m))


@entry(_MIXED_SECTION, _MIXED)
def factorised_time_deficit_density() -> Statement:
    """Joint density of Y and T where p(x + y) is a sum of products; stated for m exponentials."""
    return Statement(w_YT(u, y, t), _parts(y), (t >= 0, y >= 0))


@entry(_MIXED_SECTION, _MIXED)
def factorised_time_total_density() -> Statement:
    """Joint density of S and T where p(x + y) is a sum of products; stated for m exponentials."""
    return Statement(w_ST(u, s, t), _parts(s - c * t - u), (t >= 0, s >= u + c * t))


@entry(_MIXED_SECTION, _MIXED)
def mixed_exponential_transform() -> Statement:
    """Laplace transform in t of the weight h_i from zero surplus."""
    lhs = Integral(exp(-delta * t) * h_part(i, 0, t), (t, 0, oo))
    root = equal(lam * p_laplace(rho), lam + delta - c * rho)
    rhs = lam / c * q_[i] / (alpha_[i] + rho)
    return Statement(lhs, rhs, (delta > 0, i >= 1, i <= m), roots=(root,))


@entry(_MIXED_SECTION, _MIXED)
def mixed_exponential_weight() -> Statement:
    """The weight h_i from zero surplus."""
    rhs = lam * q_[i] * average_from_zero(lambda surplus: exp(-alpha_[i] * surplus))
    return Statement(h_part(i, 0, t), rhs, (t >= 0, i >= 1, i <= m))
