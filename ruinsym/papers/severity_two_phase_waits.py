"""Expected penalties, and the law of X and Y from zero surplus, for phase-type(2) waits."""

from collections.abc import Callable

from sympy import Derivative, Eq, Expr, Integral, Piecewise, exp, oo

from ruinsym.papers.entry import Statement, entry
from ruinsym.papers.nomenclature import (
    A1,
    A2,
    C,
    H,
    M,
    Pbar,
    Pi,
    Pi_laplace,
    a_,
    c,
    h,
    j,
    k,
    mu,
    mu1,
    omega_laplace,
    omega_pi,
    p,
    p_laplace,
    penalty,
    prime,
    s0,
    z,
)
from ruinsym.papers.severity import quadrant
from ruinsym.papers.sources import DICKSON_DREKIC, RENEWAL, Setting
from ruinsym.symbolic.definitions import equal
from ruinsym.symbols import s, t, u, x, y

_TWO_PHASE = Setting("phase-type(2)", "any")
_SECTION = DICKSON_DREKIC("Section 4")


@entry(_SECTION, RENEWAL)
def penalty_at_next_claim() -> Statement:
    """The expected penalty from a claim that meets the surplus u and ruins it."""
    return Statement(omega_pi(u), Integral(penalty(u, z - u) * p(z), (z, u, oo)))


@entry(_SECTION, RENEWAL)
def penalty_before_claim() -> Statement:
    """The expected penalty just before a claim that meets the surplus u."""
    return Statement(M(u), Integral(Pi(u - z) * p(z), (z, 0, u)) + omega_pi(u))


@entry(DICKSON_DREKIC("(4.1)"), _TWO_PHASE)
def two_phase_wait_equation() -> Statement:
    """Differential equation of the density of a wait."""
    return Statement(k(t) + A1 * Derivative(k(t), t) + A2 * Derivative(k(t), t, 2), 0, (t >= 0,))


@entry(_SECTION, _TWO_PHASE)
def two_phase_wait_mass() -> Statement:
    """The equation (4.1), integrated."""
    return Statement(A1 * k(0) + A2 * prime(k, 0), 1)


@entry(_SECTION, _TWO_PHASE)
def two_phase_wait_mean() -> Statement:
    """The mean wait."""
    return Statement(mu, A1 - A2 * k(0))


def _over_wait(order: int) -> Expr:
    wait = (z - u) / c
    return Integral((prime(k, wait, order) if order else k(wait)) * M(z), (z, u, oo))


@entry(DICKSON_DREKIC("(4.2)"), RENEWAL)
def penalty_first_claim() -> Statement:
    """The expected penalty, by the time of the first claim."""
    return Statement(c * Pi(u), _over_wait(0))


@entry(_SECTION, RENEWAL)
def penalty_first_derivative() -> Statement:
    """The first derivative of (4.2)."""
    return Statement(c * Derivative(Pi(u), u), -k(0) * M(u) - _over_wait(1) / c)


@entry(_SECTION, RENEWAL)
def penalty_second_derivative() -> Statement:
    """The second derivative of (4.2)."""
    rhs = -k(0) * Derivative(M(u), u) + prime(k, 0) / c * M(u) + _over_wait(2) / c**2
    return Statement(c * Derivative(Pi(u), u, 2), rhs)


@entry(_SECTION, _TWO_PHASE)
def two_phase_penalty_equation() -> Statement:
    """Integro-differential equation for the expected penalty."""
    lhs = A2 * c**2 * Derivative(Pi(u), u, 2) - A1 * c * Derivative(Pi(u), u) + Pi(u)
    return Statement(lhs, M(u) - A2 * c * k(0) * Derivative(M(u), u))


@entry(_SECTION, _TWO_PHASE)
def two_phase_transformed_equation() -> Statement:
    """The integro-differential equation, transformed in u."""
    second = s**2 * Pi_laplace(s) - s * Pi(0) - prime(Pi, 0)
    lhs = A2 * c**2 * second - A1 * c * (s * Pi_laplace(s) - Pi(0)) + Pi_laplace(s)
    before_claim = Pi_laplace(s) * p_laplace(s) + omega_laplace(s)
    return Statement(lhs, before_claim - A2 * c * k(0) * (s * before_claim - omega_pi(0)), (s > 0,))


def _numerator() -> Expr:
    start = A2 * c**2 * (s * Pi(0) + prime(Pi, 0)) - A1 * c * Pi(0)
    return start + omega_laplace(s) - A2 * c * k(0) * (s * omega_laplace(s) - omega_pi(0))


def _denominator(at: Expr) -> Expr:
    return A2 * c**2 * at - A1 * c + (1 - p_laplace(at)) / at + A2 * c * k(0) * p_laplace(at)


def _root() -> tuple[Eq, ...]:
    return (equal(_denominator(s0), 0),)


@entry(_SECTION, _TWO_PHASE)
def two_phase_transform_solved() -> Statement:
    """The transformed equation, solved."""
    claims = (1 - A2 * c * k(0) * s) * p_laplace(s)
    rhs = _numerator() / (A2 * c**2 * s**2 - A1 * c * s + 1 - claims)
    return Statement(Pi_laplace(s), rhs, (s > 0,))


@entry(DICKSON_DREKIC("(4.3)"), _TWO_PHASE)
def two_phase_transform() -> Statement:
    """Laplace transform in u of the expected penalty."""
    return Statement(s * Pi_laplace(s), _numerator() / _denominator(s), (s > 0,))


@entry(_SECTION, _TWO_PHASE)
def two_phase_root() -> Statement:
    """The equation for s0, the positive root of Lundberg's equation."""
    return Statement(_denominator(s0), 0)


@entry(_SECTION, _TWO_PHASE)
def two_phase_denominator_at_zero() -> Statement:
    """The denominator of (4.3) at s = 0, which is negative for a positive loading."""
    return Statement(-A1 * c + mu1 + A2 * c * k(0), mu1 - c * mu)


@entry(_SECTION, _TWO_PHASE)
def two_phase_transform_by_root() -> Statement:
    """Laplace transform in u of the expected penalty, without its derivative at zero."""
    change = s * omega_laplace(s) - s0 * omega_laplace(s0)
    top = A2 * c**2 * (s - s0) * Pi(0) + omega_laplace(s) - omega_laplace(s0)
    rhs = (top - A2 * c * k(0) * change) / _denominator(s)
    return Statement(s * Pi_laplace(s), rhs, (s > 0,), roots=_root())


def _from_zero(transform: Callable[[Expr], Expr]) -> Expr:
    return (transform(0) - transform(s0)) / (A2 * c**2 * s0) + k(0) / c * transform(s0)


@entry(DICKSON_DREKIC("(4.4)"), _TWO_PHASE)
def two_phase_penalty_from_zero() -> Statement:
    """The expected penalty from zero surplus."""
    return Statement(Pi(0), _from_zero(omega_laplace), roots=_root())


@entry(DICKSON_DREKIC("(4.5)"), _TWO_PHASE)
def two_phase_joint_distribution_from_zero() -> Statement:
    """Distribution function of X and Y from zero surplus."""
    rhs = _from_zero(lambda at: Integral(exp(-at * z) * (Pbar(z) - Pbar(z + y)), (z, 0, x)))
    return Statement(H(0, x, y), rhs, quadrant(), roots=_root())


@entry(DICKSON_DREKIC("(4.6)"), _TWO_PHASE)
def two_phase_joint_density_from_zero() -> Statement:
    """Density of X and Y from zero surplus."""
    rhs = p(x + y) * _from_zero(lambda at: exp(-at * x))
    return Statement(h(0, x, y), rhs, quadrant(), roots=_root())


@entry(_SECTION, _TWO_PHASE)
def two_phase_weights() -> Statement:
    """The weights that put (4.6) in the form (3.2), for n = 2, rho_1 = 0 and rho_2 = s0."""
    first = 1 / (A2 * c**2 * s0)
    rhs = Piecewise((first, Eq(j, 1)), (k(0) / c - first, True))
    return Statement(C * a_[j], rhs, (j >= 1, j <= 2), roots=_root())
