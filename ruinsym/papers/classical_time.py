"""The time of ruin in the classical model with any claims, alone and with X and Y."""

from collections.abc import Callable

from sympy import Derivative, DiracDelta, Expr, Integral, Max, Piecewise, exp, factorial, oo

from ruinsym.papers.entry import Correction, Statement, entry
from ruinsym.papers.nomenclature import (
    F,
    G,
    P_fold,
    Pbar,
    c,
    f_U,
    g,
    h,
    lam,
    m,
    p,
    p_fold,
    phi,
    psi,
    v,
    w,
    w_XT,
    w_XYT,
    w_YT,
    xi,
    z,
)
from ruinsym.papers.sources import CLASSICAL, DICKSON_2007, DICKSON_2016
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import delta, t, u, x, y


def poisson(count: Expr, time: Expr) -> Expr:
    """The probability of that many claims by that time."""
    return exp(-lam * time) * (lam * time) ** count / factorial(count)


def average(value: Callable[[Expr], Expr]) -> Expr:
    """The mean of value(surplus at t) where that surplus is positive, ruined before or not."""
    top = u + c * t
    return exp(-lam * t) * value(top) + Integral(g(top - z, t) * value(z), (z, 0, top))


def average_from_zero(value: Callable[[Expr], Expr]) -> Expr:
    """The mean of value(surplus at t) on survival from u = 0, by the ballot theorem."""
    density = z / (c * t) * g(c * t - z, t)
    return exp(-lam * t) * value(c * t) + Integral(density * value(z), (z, 0, c * t))


def recovered(from_zero: Callable[[Expr], Expr]) -> Expr:
    """The part of `average` from paths that were ruined and last rose through zero at time v."""
    return c * Integral(g(u + c * v, v) * from_zero(t - v), (v, 0, t))


def _at_next_claim(start: Expr, kernel: Callable[[Expr], Expr]) -> Expr:
    top = start + c * t
    survivors = Integral(f_U(start, t, z) * kernel(z), (z, 0, top))
    return lam * exp(-lam * t) * kernel(top) + lam * survivors


def deficit_kernel(surplus: Expr) -> Expr:
    """The density of a claim that takes this surplus to -y."""
    return p(surplus + y)


@entry(DICKSON_2007("Section 1"), CLASSICAL)
def aggregate_density() -> Statement:
    """Density of the claims up to time t; there is also a mass exp(-lambda t) at zero."""
    return Statement(g(x, t), Series(poisson(m, t) * p_fold(m, x), (m, 1, oo)), (x > 0, t >= 0))


@entry(DICKSON_2007("Section 1"), CLASSICAL)
def aggregate_distribution() -> Statement:
    """Distribution function of the claims up to time t."""
    return Statement(F(x, t), exp(-lam * t) + Integral(g(z, t), (z, 0, x)), (x >= 0, t >= 0))


@entry(DICKSON_2007("(1)"), CLASSICAL)
def prabhu() -> Statement:
    """Prabhu's formula for survival to time t."""
    fault = Correction(
        'The name is spelt "Prahu" and "Prahbu".', "Prabhu.", "The formula itself is right."
    )
    rhs = F(u + c * t, t) - recovered(lambda rest: phi(0, rest))
    return Statement(phi(u, t), rhs, (t >= 0,), correction=fault)


@entry(DICKSON_2007("Section 1"), CLASSICAL)
def surplus_density_from_zero() -> Statement:
    """Density of the surplus at time t on survival from zero surplus."""
    return Statement(f_U(0, t, x), x / (c * t) * g(c * t - x, t), (x > 0, x < c * t))


@entry(DICKSON_2007("Section 1"), CLASSICAL)
def survival_from_zero() -> Statement:
    """Survival to time t from zero surplus."""
    return Statement(phi(0, t), Integral(F(z, t), (z, 0, c * t)) / (c * t), (t > 0,))


@entry(DICKSON_2007("Section 1"), CLASSICAL)
def survival_from_zero_by_surplus() -> Statement:
    """Survival to time t from zero surplus, as the mass of the surplus at t."""
    return Statement(phi(0, t), exp(-lam * t) + Integral(f_U(0, t, z), (z, 0, c * t)), (t >= 0,))


@entry(DICKSON_2007("(2)"), CLASSICAL)
def time_density_from_zero_by_surplus() -> Statement:
    """Density of T from zero surplus, by the surplus just before ruin."""
    return Statement(w(0, t), _at_next_claim(0, Pbar), (t >= 0,))


@entry(DICKSON_2007("(3)"), CLASSICAL)
def time_density_from_zero() -> Statement:
    """Density of T from zero surplus."""
    return Statement(w(0, t), lam * average_from_zero(Pbar), (t >= 0,))


@entry(DICKSON_2007("Section 2"), CLASSICAL)
def surplus_density() -> Statement:
    """Density of the surplus at time t on survival; a mass exp(-lambda t) lies at u + ct."""
    crossings = c * Integral(g(u + c * v, v) * f_U(0, t - v, x), (v, 0, t - x / c))
    no_later_claim = exp(-lam * x / c) * g(u + c * t - x, t - x / c)
    ruined = Piecewise((crossings + no_later_claim, t > x / c), (0, True))
    return Statement(f_U(u, t, x), g(u + c * t - x, t) - ruined, (x > 0, x < u + c * t, t >= 0))


@entry(DICKSON_2007("(4)"), CLASSICAL)
def time_density_by_surplus() -> Statement:
    """Density of T, by the surplus just before ruin."""
    return Statement(w(u, t), _at_next_claim(u, Pbar), (t >= 0,))


def _one_more_claim() -> Expr:
    return lam * Series(poisson(m - 1, t) * P_fold(m, u + c * t), (m, 1, oo))


@entry(DICKSON_2007("Section 2"), CLASSICAL)
def aggregate_distribution_derivative() -> Statement:
    """Derivative in time of the first term of Prabhu's formula."""
    top = u + c * t
    rhs = -lam * F(top, t) + c * g(top, t) + _one_more_claim()
    return Statement(Derivative(F(top, t), t), rhs, (t > 0,))


@entry(DICKSON_2007("Section 2"), CLASSICAL)
def time_density_from_prabhu() -> Statement:
    """Density of T, as minus the derivative of Prabhu's formula."""
    rhs = lam * F(u + c * t, t) - _one_more_claim() - recovered(lambda rest: w(0, rest))
    return Statement(w(u, t), rhs, (t >= 0,))


@entry(DICKSON_2007("(5)"), CLASSICAL)
def time_density() -> Statement:
    """Density of T, in the form for computation."""
    return Statement(w(u, t), lam * average(Pbar) - recovered(lambda rest: w(0, rest)), (t >= 0,))


@entry(DICKSON_2007("(6)"), CLASSICAL)
def time_deficit_density_from_zero() -> Statement:
    """Joint density of Y and T from zero surplus."""
    return Statement(w_YT(0, y, t), _at_next_claim(0, deficit_kernel), (t >= 0, y >= 0))


@entry(DICKSON_2007("(7)"), CLASSICAL)
def time_deficit_density_by_surplus() -> Statement:
    """Joint density of Y and T, by the surplus just before ruin."""
    return Statement(w_YT(u, y, t), _at_next_claim(u, deficit_kernel), (t >= 0, y >= 0))


@entry(DICKSON_2007("(8)"), CLASSICAL)
def time_deficit_density() -> Statement:
    """Joint density of Y and T, in the form for computation."""
    rhs = lam * average(deficit_kernel) - recovered(lambda rest: w_YT(0, y, rest))
    return Statement(w_YT(u, y, t), rhs, (t >= 0, y >= 0))


def _surplus_law() -> Expr:
    continuous = Piecewise((f_U(u, t, x), x < u + c * t), (0, True))
    return continuous + exp(-lam * t) * DiracDelta(x - u - c * t)


@entry(DICKSON_2007("Section 3"), CLASSICAL)
def time_surplus_deficit_law() -> Statement:
    """Joint law of X, Y and T, with an atom on x = u + ct from ruin at the first claim."""
    return Statement(w_XYT(u, x, y, t), lam * p(x + y) * _surplus_law(), (x > 0, y >= 0, t >= 0))


@entry(DICKSON_2007("Section 3"), CLASSICAL)
def time_surplus_law() -> Statement:
    """Joint law of X and T, with an atom on x = u + ct from ruin at the first claim."""
    return Statement(w_XT(u, x, t), lam * Pbar(x) * _surplus_law(), (x > 0, t >= 0))


@entry(DICKSON_2007("Section 3", own=True), CLASSICAL)
def discounted_surplus_deficit_density() -> Statement:
    """Density of X and Y discounted at force delta; the atom brings in a factor 1/c."""
    continuous = Integral(exp(-delta * t) * f_U(u, t, x), (t, Max(0, (x - u) / c), oo))
    atom = Piecewise((exp(-(lam + delta) * (x - u) / c) / c, x > u), (0, True))
    rhs = lam * p(x + y) * (continuous + atom)
    return Statement(h(u, x, y, delta), rhs, (x > 0, y >= 0, delta >= 0))


@entry(DICKSON_2007("Section 3"), CLASSICAL)
def gerber_shiu_factorisation() -> Statement:
    """Given X, the deficit is the excess of a claim over X, whatever T is."""
    rhs = w_XT(u, x, t) * p(x + y) / Pbar(x)
    return Statement(w_XYT(u, x, y, t), rhs, (x > 0, y >= 0, t >= 0))


@entry(DICKSON_2016("Section 2"), CLASSICAL)
def finite_ruin_from_zero() -> Statement:
    """Ruin by time t from zero surplus."""
    return Statement(psi(0, t), Integral(w(0, v), (v, 0, t)), (t >= 0,))


@entry(DICKSON_2016("Section 2"), CLASSICAL)
def finite_deficit_distribution_from_zero() -> Statement:
    """Ruin by time t with a deficit of at most y, from zero surplus."""
    return Statement(G(0, y, t), Integral(w_YT(0, xi, v), (xi, 0, y), (v, 0, t)), (t >= 0, y >= 0))
