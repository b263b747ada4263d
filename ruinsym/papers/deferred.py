"""Ruin after time t, with its deficit and the surplus before it."""

from collections.abc import Callable

from sympy import Basic, Derivative, Expr, Integral, exp

from ruinsym.papers.classical_time import average, average_from_zero, recovered
from ruinsym.papers.entry import Statement, entry
from ruinsym.papers.nomenclature import (
    G,
    G_i,
    Gbar,
    Gbar_i,
    H,
    Hbar,
    Pbar,
    a_W,
    c,
    g,
    g_ij,
    i,
    j,
    lam,
    m,
    mu1,
    p,
    phi,
    psi,
    psibar,
    quiet_ij,
    v,
    z,
)
from ruinsym.papers.sources import CLASSICAL, DICKSON_2016, Setting
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import t, u, x, y

_SECTION = DICKSON_2016("Section 2")


def _backward_equation(function: Callable[[Expr], Expr], forcing: Expr = 0) -> Statement:
    """Equation (1.1) for function(u), which also depends on t."""
    claim = lam * Integral(function(u - z) * p(z), (z, 0, u))
    rhs = c * Derivative(function(u), u) - lam * function(u) + claim + forcing
    conditions = (t > 0, y >= 0) if function(u).has(y) else (t > 0,)
    return Statement(Derivative(function(u), t), rhs, conditions)


@entry(DICKSON_2016("(1.1)"), CLASSICAL)
def finite_survival_equation() -> Statement:
    """Integro-differential equation for survival to t, which is 1 at t = 0."""
    return _backward_equation(lambda start: phi(start, t))


@entry(DICKSON_2016("(1.1)"), CLASSICAL)
def finite_ruin_equation() -> Statement:
    """Integro-differential equation for ruin by t, which is 0 at t = 0."""
    return _backward_equation(lambda start: psi(start, t), lam * Pbar(u))


@entry(DICKSON_2016("(1.1)"), CLASSICAL)
def deferred_ruin_equation() -> Statement:
    """Integro-differential equation for ruin after t, which is psi(u) at t = 0."""
    return _backward_equation(lambda start: psibar(start, t))


@entry(DICKSON_2016("(1.1)"), CLASSICAL)
def finite_deficit_equation() -> Statement:
    """Integro-differential equation for ruin by t with Y <= y, which is 0 at t = 0."""
    return _backward_equation(lambda start: G(start, y, t), lam * (Pbar(u) - Pbar(u + y)))


@entry(DICKSON_2016("(1.1)"), CLASSICAL)
def deferred_deficit_equation() -> Statement:
    """Integro-differential equation for ruin after t with Y <= y, which is G(u, y) at t = 0."""
    return _backward_equation(lambda start: Gbar(start, y, t))


@entry(DICKSON_2016("Section 1"), CLASSICAL)
def deferred_ruin_definition() -> Statement:
    """Ruin after time t."""
    return Statement(psibar(u, t), psi(u) - psi(u, t), (t >= 0,))


@entry(DICKSON_2016("Section 1"), CLASSICAL)
def deferred_deficit_definition() -> Statement:
    """Ruin after time t with a deficit of at most y."""
    return Statement(Gbar(u, y, t), G(u, y) - G(u, y, t), (t >= 0, y >= 0))


def _profitable() -> Basic:
    return c > lam * mu1


def _ladder_integral() -> Expr:
    return Integral(phi(u - z) * Pbar(z), (z, 0, u))


@entry(_SECTION, CLASSICAL)
def ultimate_survival_from_zero() -> Statement:
    """Ultimate survival from zero surplus, which is theta/(1 + theta) for the loading theta."""
    return Statement(phi(0), 1 - lam * mu1 / c, (_profitable(),))


@entry(_SECTION, CLASSICAL)
def survival_renewal_equation() -> Statement:
    """Renewal equation for ultimate survival."""
    return Statement(phi(u), phi(0) + lam / c * _ladder_integral(), (_profitable(),))


@entry(_SECTION, CLASSICAL)
def willmot_function_integral() -> Statement:
    """Willmot's auxiliary function, as he defines it."""
    return Statement(a_W(u), _ladder_integral() / (c / lam - mu1), (_profitable(),))


@entry(_SECTION, CLASSICAL)
def willmot_function() -> Statement:
    """Willmot's auxiliary function, through ultimate survival."""
    return Statement(a_W(u), phi(u) / phi(0) - 1, (_profitable(),))


@entry(DICKSON_2016("(2.1)"), CLASSICAL)
def willmot_finite_ruin() -> Statement:
    """Ruin by time t, from Willmot's solution of (1.1)."""
    rhs = average(a_W) - a_W(u) - recovered(lambda rest: psi(0, rest))
    return Statement(psi(u, t), rhs, (t >= 0, _profitable()))


@entry(_SECTION, CLASSICAL)
def prabhu_complement() -> Statement:
    """Ruin by time t, as the complement of Prabhu's formula."""
    below = exp(-lam * t) + Integral(g(z, t), (z, 0, u + c * t))
    return Statement(psi(u, t), 1 - below + recovered(lambda rest: 1 - psi(0, rest)), (t >= 0,))


@entry(DICKSON_2016("(2.2)"), CLASSICAL)
def survival_identity() -> Statement:
    """Ultimate survival by the surplus at any time t."""
    rhs = average(phi) - phi(0) * recovered(lambda _: 1)
    return Statement(phi(u), rhs, (t >= 0, _profitable()))


@entry(DICKSON_2016("(2.3)"), CLASSICAL)
def deferred_ruin() -> Statement:
    """Ruin after time t, by the surplus at t."""
    rhs = average(psi) - recovered(lambda rest: psibar(0, rest))
    return Statement(psibar(u, t), rhs, (t >= 0, _profitable()))


@entry(DICKSON_2016("(2.4)"), CLASSICAL)
def deferred_deficit() -> Statement:
    """Ruin after time t with a deficit of at most y, by the surplus at t."""
    rhs = average(lambda start: G(start, y)) - recovered(lambda rest: Gbar(0, y, rest))
    return Statement(Gbar(u, y, t), rhs, (t >= 0, y >= 0, _profitable()))


@entry(DICKSON_2016("(2.4)", own=True), CLASSICAL)
def deferred_deficit_from_zero() -> Statement:
    """Ruin after time t with a deficit of at most y, from zero surplus."""
    rhs = average_from_zero(lambda start: G(start, y))
    return Statement(Gbar(0, y, t), rhs, (t >= 0, y >= 0, _profitable()))


@entry(DICKSON_2016("(2.4)", own=True), CLASSICAL)
def deferred_surplus_deficit() -> Statement:
    """Ruin after time t with X <= x and Y <= y: the result at which the note breaks off."""
    rhs = average(lambda start: H(start, x, y)) - recovered(lambda rest: Hbar(0, x, y, rest))
    return Statement(Hbar(u, x, y, t), rhs, (t >= 0, x >= 0, y >= 0, _profitable()))


@entry(DICKSON_2016("(2.4)", own=True), CLASSICAL)
def deferred_surplus_deficit_from_zero() -> Statement:
    """Ruin after time t with X <= x and Y <= y, from zero surplus."""
    rhs = average_from_zero(lambda start: H(start, x, y))
    return Statement(Hbar(0, x, y, t), rhs, (t >= 0, x >= 0, y >= 0, _profitable()))


@entry(DICKSON_2016("(2.4)", own=True), Setting("Markov", "any"))
def markov_deferred_deficit() -> Statement:
    """Ruin after time t with a deficit of at most y, from state i of m."""
    top = u + c * t
    no_claim = quiet_ij(i, j, t) * G_i(j, top, y)
    claims = Integral(g_ij(i, j, top - z, t) * G_i(j, z, y), (z, 0, top))
    crossings = Integral(g_ij(i, j, u + c * v, v) * Gbar_i(j, 0, y, t - v), (v, 0, t))
    rhs = Series(no_claim + claims - c * crossings, (j, 1, m))
    return Statement(Gbar_i(i, u, y, t), rhs, (t >= 0, y >= 0, i >= 1, i <= m))
