"""Moments and transforms of the claim total at ruin."""

from sympy import Basic, Derivative, Eq, Expr, Integral, Subs, binomial, exp, oo

from ruinsym.papers.entry import Correction, Statement, entry
from ruinsym.papers.nomenclature import (
    Phi,
    Phi_laplace,
    a,
    c,
    covariance,
    j,
    lam,
    m,
    mean,
    mu1,
    mu2,
    on_ruin,
    on_ruin_laplace,
    p,
    p_equilibrium,
    p_equilibrium_laplace,
    p_laplace,
    p_tilted,
    phi,
    phi_laplace,
    prime,
    psi,
    psi_laplace,
    r,
    rho,
    variance,
    w_NST,
    xi,
    z,
)
from ruinsym.papers.sources import CLASSICAL, LI_DICKSON_LI, Setting
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import N, S, T, Y, delta, n, s, t, u, x

_ANY = Setting("any", "any")
_MOMENTS = LI_DICKSON_LI("Section 4")
_SECTION = LI_DICKSON_LI("Section 5")


@entry(LI_DICKSON_LI("(4.1)"), _ANY)
def total_identity() -> Statement:
    """The claim total on every path to ruin; it needs only a constant premium rate."""
    return Statement(S, u + c * T + Y)


@entry(_MOMENTS, _ANY)
def total_moment() -> Statement:
    """Moments of S - u on the event of ruin."""
    term = binomial(n, j) * c**j * on_ruin(T**j * Y ** (n - j), u)
    return Statement(on_ruin((S - u) ** n, u), Series(term, (j, 0, n)), (n >= 0,))


@entry(LI_DICKSON_LI("Section 6"), _ANY)
def total_mean_on_ruin() -> Statement:
    """Mean of S on the event of ruin."""
    return Statement(on_ruin(S, u), u * psi(u) + c * on_ruin(T, u) + on_ruin(Y, u))


@entry(_MOMENTS, _ANY)
def total_mean() -> Statement:
    """Mean of S given ruin."""
    return Statement(mean(S, u), c * mean(T, u) + mean(Y, u) + u)


@entry(_MOMENTS, _ANY)
def total_second_moment() -> Statement:
    """Second moment of S given ruin."""
    square = c**2 * mean(T**2, u) + 2 * c * mean(T * Y, u) + mean(Y**2, u)
    return Statement(mean(S**2, u), square + 2 * u * mean(S, u) - u**2)


@entry(_MOMENTS, _ANY)
def total_variance() -> Statement:
    """Variance of S given ruin."""
    rhs = c**2 * variance(T, u) + variance(Y, u) + 2 * c * covariance(T, Y, u)
    return Statement(variance(S, u), rhs)


@entry(LI_DICKSON_LI("(4.2)"), _ANY)
def time_total_moment() -> Statement:
    """Cross moment of T and S on the event of ruin."""
    rhs = c * on_ruin(T**2, u) + on_ruin(T * Y, u) + u * on_ruin(T, u)
    return Statement(on_ruin(T * S, u), rhs)


def _weight() -> tuple[Basic, ...]:
    return (delta >= 0, r >= 0, a <= 1)


def _value(start: Expr) -> Expr:
    return Phi(start, delta, r, a)


def _lundberg(at: Expr) -> Expr:
    return c * at - (lam + delta) + lam * a * p_laplace(r + at)


def _root() -> tuple[Eq, ...]:
    return (equal(_lundberg(rho), 0),)


def _by_density(start: Expr) -> Expr:
    density = exp(-delta * t - r * z) * w_NST(m, start, z, t)
    return Series(a**m * Integral(density, (z, start + c * t, oo), (t, 0, oo)), (m, 1, oo))


@entry(LI_DICKSON_LI("(5.1)"), CLASSICAL)
def joint_transform_definition() -> Statement:
    """The joint transform E[exp(-delta T - r S) a^N] on the event of ruin."""
    return Statement(_value(u), _by_density(u), _weight())


@entry(LI_DICKSON_LI("(5.2)"), CLASSICAL)
def joint_transform_equation() -> Statement:
    """Integro-differential equation for the joint transform."""
    survived = Integral(exp(-r * z) * _value(u - z) * p(z), (z, 0, u))
    ruined = Integral(exp(-r * z) * p(z), (z, u, oo))
    rhs = (lam + delta) / c * _value(u) - lam * a / c * (survived + ruined)
    return Statement(Derivative(_value(u), u), rhs, _weight())


@entry(LI_DICKSON_LI("(5.3)"), CLASSICAL)
def joint_transform_laplace() -> Statement:
    """Laplace transform in u of the joint transform."""
    top = c * _value(0) - lam * a / s * (p_laplace(r) - p_laplace(r + s))
    return Statement(Phi_laplace(s, delta, r, a), top / _lundberg(s), (s > 0, *_weight()))


@entry(LI_DICKSON_LI("(5.4)"), CLASSICAL)
def joint_transform_lundberg() -> Statement:
    """Lundberg's equation; rho is its root that is positive, or 0 if delta = r = 0 and a = 1."""
    return Statement(_lundberg(s), 0, _weight())


@entry(LI_DICKSON_LI("(5.5)"), CLASSICAL)
def joint_transform_from_zero() -> Statement:
    """The joint transform from zero surplus; at rho = 0 it is read as a limit."""
    rhs = lam * a / c * (p_laplace(r) - p_laplace(r + rho)) / rho
    return Statement(_value(0), rhs, (*_weight(), rho > 0), roots=_root())


@entry(LI_DICKSON_LI("(5.5)"), CLASSICAL)
def joint_transform_from_zero_by_density() -> Statement:
    """The joint transform from zero surplus, through the density of N, S and T."""
    return Statement(_value(0), _by_density(0), _weight())


@entry(_SECTION, CLASSICAL)
def tilted_density() -> Statement:
    """The claim density, tilted by exp(-r x)."""
    return Statement(p_tilted(x), exp(-r * x) * p(x) / p_laplace(r), (x >= 0, r >= 0))


@entry(_SECTION, CLASSICAL)
def tilted_equilibrium_transform() -> Statement:
    """Laplace transform of the equilibrium density of the tilted claims."""
    rhs = (p_laplace(r + s) - p_laplace(r)) / (s * Derivative(p_laplace(r), r))
    return Statement(p_equilibrium_laplace(s), rhs, (s > 0, r >= 0))


@entry(_SECTION, CLASSICAL)
def joint_transform_from_zero_by_equilibrium() -> Statement:
    """The joint transform from zero surplus, through the equilibrium density."""
    transform = Integral(exp(-rho * z) * p_equilibrium(z), (z, 0, oo))
    rhs = -lam * a / c * Derivative(p_laplace(r), r) * transform
    return Statement(_value(0), rhs, _weight(), roots=_root())


@entry(_SECTION, CLASSICAL)
def count_total_moment_by_derivative() -> Statement:
    """Cross moment of N and S, as a derivative of the joint transform."""
    rhs = -Subs(Derivative(Phi(u, 0, r, a), a, r), (r, a), (0, 1))
    return Statement(on_ruin(N * S, u), rhs, (c > lam * mu1,))


@entry(LI_DICKSON_LI("(5.6)"), CLASSICAL)
def joint_transform_mixed_derivative() -> Statement:
    """The derivative of (5.3) in a and r."""
    transform, slope = Phi_laplace(s, delta, r, a), prime(p_laplace, r + s)
    rhs = c * Derivative(_value(0), a, r) - lam / s * (Derivative(p_laplace(r), r) - slope)
    rhs -= lam * slope * (transform + a * Derivative(transform, a))
    rhs -= lam * p_laplace(r + s) * Derivative(transform, r)
    return Statement(_lundberg(s) * Derivative(transform, a, r), rhs, (s > 0, *_weight()))


@entry(LI_DICKSON_LI("(5.7)"), CLASSICAL)
def count_total_moment_from_zero() -> Statement:
    """Cross moment of N and S from zero surplus."""
    count, total, ruin = (Integral(f, (z, 0, oo)) for f in (on_ruin(N, z), on_ruin(S, z), psi(z)))
    rhs = lam * (mu1 * count + total + mu1 * ruin + mu2)
    fault = Correction(
        "The expectation lacks the factor `c`.",
        "`c E[N S; ruin]`. The slip cancels the one in (5.8), so correct both or neither.",
        "For Erlang(2, 1.3) claims, λ = 0.7 and c = 1.9 the expectation is 11.2200320115, and the "
        "right side is 21.3180608219.",
        equal(on_ruin(N * S, 0), rhs),
    )
    return Statement(c * on_ruin(N * S, 0), rhs, (c > lam * mu1,), correction=fault)


@entry(_SECTION, CLASSICAL)
def survival_transform() -> Statement:
    """Laplace transform of ultimate survival."""
    rhs = c * phi(0) / (c * s - lam + lam * p_laplace(s))
    return Statement(phi_laplace(s), rhs, (s > 0, c > lam * mu1))


@entry(_SECTION, CLASSICAL)
def count_total_moment_transform() -> Statement:
    """Laplace transform in u of the cross moment of N and S."""

    def form(start: Expr) -> Expr:
        biased = -Derivative(p_laplace(s), s)
        moments = biased * (on_ruin_laplace(N, s) + psi_laplace(s))
        claims = (mu1 - biased) / s + moments + p_laplace(s) * on_ruin_laplace(S, s)
        return phi_laplace(s) / (c * phi(0)) * (c * start - lam * claims)

    lhs = on_ruin_laplace(N * S, s)
    fault = Correction(
        "The first term in the bracket has the transform `φ̃` at 0.",
        "The function `φ` itself, at u = 0.",
        "The term comes from (5.6), where it is the value at u = 0.",
        equal(lhs, form(on_ruin_laplace(N * S, 0))),
    )
    return Statement(lhs, form(on_ruin(N * S, 0)), (s > 0, c > lam * mu1), correction=fault)


@entry(LI_DICKSON_LI("(5.8)"), CLASSICAL)
def count_total_moment() -> Statement:
    """Cross moment of N and S."""

    def smoothed(moment: Expr, weight: Expr) -> Expr:
        survival = Integral(weight * p(xi) * phi(u - z - xi), (xi, 0, u - z))
        return Integral(moment * survival, (z, 0, u))

    biased_tail = Integral(phi(u - z) * (mu1 - Integral(xi * p(xi), (xi, 0, z))), (z, 0, u))
    claims = biased_tail + smoothed(on_ruin(N, z) + psi(z), xi) + smoothed(on_ruin(S, z), 1)
    start, rest = phi(u) / phi(0) * on_ruin(N * S, 0), lam / (c * phi(0)) * claims
    fault = Correction(
        "The first term has a further factor `1/c`.",
        "No such factor. The slip cancels the one in (5.7), so correct both or neither.",
        "For Erlang(2, 1.3) claims, λ = 0.7, c = 1.9 and u = 1.7 the moment is 16.0271006902, and "
        "the printed form gives 7.54871950846.",
        equal(on_ruin(N * S, u), start / c - rest),
    )
    return Statement(on_ruin(N * S, u), start - rest, (c > lam * mu1,), correction=fault)
