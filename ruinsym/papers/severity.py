"""The surplus before ruin and the deficit in any renewal model, and for Poisson arrivals."""

from collections.abc import Callable

from sympy import Basic, Derivative, Expr, Integral, Max, Piecewise, exp, oo

from ruinsym.papers.entry import Statement, entry
from ruinsym.papers.nomenclature import (
    G,
    H,
    J,
    Pbar,
    Pi,
    c,
    f,
    g_Y,
    h,
    lam,
    mu1,
    p,
    penalty,
    phi,
    phi_laplace,
    psi,
    xi,
    z,
)
from ruinsym.papers.sources import CLASSICAL, DICKSON_DREKIC, RENEWAL
from ruinsym.symbols import s, u, x, y

_SECTION = DICKSON_DREKIC("Section 2")


def quadrant() -> tuple[Basic, ...]:
    """The conditions on the arguments of a law of X and Y."""
    return (x >= 0, y >= 0)


def _below_x(value: Expr) -> Expr:
    return Piecewise((value, u < x), (0, True))


def over_maximal_loss(value: Callable[[Expr], Expr]) -> Expr:
    """The integral of 1{u - z < x} value(z) against d phi(z)/phi(0), whose atom at 0 counts."""
    continuous = Integral(value(z) * Derivative(phi(z), z), (z, Max(0, u - x), u))
    return _below_x(value(0)) + continuous / phi(0)


@entry(DICKSON_DREKIC("(1.1)"), RENEWAL)
def expected_penalty() -> Statement:
    """The expected penalty pi(X, Y) on ruin."""
    return Statement(Pi(u), Integral(penalty(x, y) * h(u, x, y), (y, 0, oo), (x, 0, oo)))


@entry(DICKSON_DREKIC("(2.1)"), RENEWAL)
def first_drop_distribution() -> Statement:
    """Ruin at the first drop below u, with X <= x and Y <= y."""
    rhs = Integral(h(0, z, xi), (xi, u, u + y), (z, 0, x - u))
    return Statement(J(u, x, y), rhs, (u <= x, y >= 0))


@entry(_SECTION, RENEWAL)
def joint_distribution_renewal_equation() -> Statement:
    """Defective renewal equation for the distribution function of X and Y."""
    rhs = Integral(g_Y(0, z) * H(u - z, x, y), (z, 0, u)) + _below_x(J(u, x, y))
    return Statement(H(u, x, y), rhs, quadrant())


@entry(_SECTION, RENEWAL)
def joint_density_renewal_equation() -> Statement:
    """Defective renewal equation for the density of X and Y."""
    rhs = Integral(g_Y(0, z) * h(u - z, x, y), (z, 0, u)) + _below_x(h(0, x - u, u + y))
    return Statement(h(u, x, y), rhs, quadrant())


def _ladder_transform() -> Expr:
    return Integral(exp(-s * z) * g_Y(0, z), (z, 0, oo))


@entry(_SECTION, RENEWAL)
def maximal_loss_transform() -> Statement:
    """Laplace transform of the maximal aggregate loss."""
    return Statement(s * phi_laplace(s), phi(0) / (1 - _ladder_transform()), (s > 0,))


@entry(_SECTION, RENEWAL)
def joint_distribution_transform() -> Statement:
    """Laplace transform in u of the distribution function of X and Y."""
    lhs = Integral(exp(-s * u) * H(u, x, y), (u, 0, oo))
    rhs = Integral(exp(-s * u) * J(u, x, y), (u, 0, x)) / (1 - _ladder_transform())
    return Statement(lhs, rhs, (s > 0, *quadrant()))


@entry(DICKSON_DREKIC("(2.2)"), RENEWAL)
def joint_distribution() -> Statement:
    """Distribution function of X and Y, from its value at zero surplus."""
    return Statement(H(u, x, y), over_maximal_loss(lambda loss: J(u - loss, x, y)), quadrant())


@entry(DICKSON_DREKIC("(2.3)"), RENEWAL)
def joint_density() -> Statement:
    """Density of X and Y, from its value at zero surplus."""
    rhs = over_maximal_loss(lambda loss: h(0, x - u + loss, u - loss + y))
    return Statement(h(u, x, y), rhs, quadrant())


@entry(_SECTION, RENEWAL)
def first_drop_deficit() -> Statement:
    """Ruin at the first drop below u, with Y <= y and no bound on X."""
    return Statement(J(u, oo, y), G(0, u + y) - G(0, u), (y >= 0,))


@entry(_SECTION, RENEWAL)
def deficit_distribution() -> Statement:
    """Distribution function of Y, from its value at zero surplus."""
    rhs = over_maximal_loss(lambda loss: G(0, u - loss + y) - G(0, u - loss)).subs(x, oo)
    return Statement(G(u, y), rhs, (y >= 0,))


@entry(DICKSON_DREKIC("(2.4)"), RENEWAL)
def joint_density_factorisation() -> Statement:
    """Given X, the deficit is the excess of a claim over X."""
    return Statement(h(0, x, y), f(0, x) * p(x + y) / Pbar(x), quadrant())


@entry(_SECTION, CLASSICAL)
def poisson_surplus_density_from_zero() -> Statement:
    """Density of X from zero surplus."""
    return Statement(f(0, x), lam / c * Pbar(x), (x >= 0, c > lam * mu1))


@entry(_SECTION, CLASSICAL)
def poisson_joint_density_from_zero() -> Statement:
    """Density of X and Y from zero surplus."""
    return Statement(h(0, x, y), lam / c * p(x + y), (*quadrant(), c > lam * mu1))


@entry(DICKSON_DREKIC("(2.5)"), CLASSICAL)
def poisson_joint_density_above() -> Statement:
    """Density of X and Y where x is above u."""
    rhs = lam / c * p(x + y) * (1 - psi(u)) / (1 - psi(0))
    return Statement(h(u, x, y), rhs, (x > u, y >= 0, c > lam * mu1))


@entry(DICKSON_DREKIC("(2.6)"), CLASSICAL)
def poisson_joint_density_below() -> Statement:
    """Density of X and Y where x is below u."""
    rhs = lam / c * p(x + y) * (psi(u - x) - psi(u)) / (1 - psi(0))
    return Statement(h(u, x, y), rhs, (x < u, *quadrant(), c > lam * mu1))
