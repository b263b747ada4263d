"""The surplus before ruin and the deficit for generalised Erlang waits.

With the constants of `two_phase_weights`, (3.4) to (3.15) also hold for phase-type(2) waits.
"""

from dataclasses import replace

from sympy import Basic, Derivative, Eq, Expr, Integral, Piecewise, Product, Symbol, exp, oo, sqrt

from ruinsym.papers.entry import Correction, Statement, entry
from ruinsym.papers.nomenclature import (
    ALPHA,
    BETA,
    ETA,
    EXITS,
    GENERATOR,
    IDENTITY,
    ONES,
    WAIT_EXITS,
    WAIT_GENERATOR,
    C,
    D,
    Pbar,
    R,
    a_,
    alpha,
    beta,
    c,
    f,
    f_above,
    f_below,
    g_Y,
    h,
    j,
    k,
    l,
    lam,
    lam_,
    p,
    p_laplace,
    phi,
    rho_,
    s0,
    z,
)
from ruinsym.papers.severity import over_maximal_loss, quadrant
from ruinsym.papers.sources import DICKSON_DREKIC, Setting
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import n, s, t, u, x, y

_ERLANG = Setting("generalised Erlang", "any")
_EITHER = Setting("generalised Erlang or phase-type(2)", "any")
_MATRIX = Setting("generalised Erlang or phase-type(2)", "phase-type")
_LADDER = Setting("renewal", "phase-type")
_EXAMPLE = Setting("Erlang(2)", "exponential")
_SECTION = DICKSON_DREKIC("Section 3")
# What the text has for the vector alpha, and for the product C alpha.
_C_VECTOR = Symbol("cbm", commutative=False)
_C_ALPHA = Symbol("C_alpha", positive=True)


def _lundberg(root: Expr) -> Expr:
    return Product(1 - c * root / lam_[l], (l, 1, n)) - p_laplace(root)


def _weight() -> Expr:
    def gaps(first: Expr, last: Expr) -> Expr:
        return Product(1 / (rho_[l] - rho_[j]), (l, first, last))

    return gaps(1, j - 1) * gaps(j + 1, n)


def _scale() -> Expr:
    return Product(lam_[l] / c, (l, 1, n))


def _constants() -> tuple[Eq, ...]:
    return equal(_lundberg(rho_[j]), 0), equal(a_[j], _weight()), equal(C, _scale())


def _ladder() -> tuple[Eq, ...]:
    return (equal(D, GENERATOR + EXITS * ETA),)


def _over_roots(term: Expr) -> Expr:
    return Series(a_[j] * term, (j, 1, n))


@entry(DICKSON_DREKIC("(3.1)"), _ERLANG)
def generalised_erlang_density() -> Statement:
    """Density of a wait: the phases are passed in turn, at rates lambda_j."""
    return Statement(k(t), BETA * exp(t * WAIT_GENERATOR) * WAIT_EXITS, (t >= 0,))


@entry(DICKSON_DREKIC("(3.2)"), _ERLANG)
def erlang_joint_density_from_zero() -> Statement:
    """Density of X and Y from zero surplus."""
    rhs = C * p(x + y) * _over_roots(exp(-rho_[j] * x))
    return Statement(h(0, x, y), rhs, quadrant(), roots=_constants())


@entry(_SECTION, _ERLANG)
def erlang_root_weights() -> Statement:
    """The weight a_j of the root rho_j."""
    return Statement(a_[j], _weight(), (j >= 1, j <= n))


@entry(_SECTION, _ERLANG)
def erlang_scale() -> Statement:
    """The constant C."""
    return Statement(C, _scale())


@entry(DICKSON_DREKIC("(3.3)"), _ERLANG)
def generalised_erlang_lundberg() -> Statement:
    """Lundberg's equation; its n roots with real part >= 0 are rho_j, taken to be distinct."""
    return Statement(_lundberg(s), 0)


@entry(DICKSON_DREKIC("(3.4)"), _EITHER)
def erlang_joint_density() -> Statement:
    """Density of X and Y for any claim density."""
    kernel = over_maximal_loss(lambda loss: exp(-rho_[j] * loss))
    rhs = C * p(x + y) * _over_roots(exp(-rho_[j] * (x - u)) * kernel)
    return Statement(h(u, x, y), rhs, quadrant(), roots=_constants())


@entry(DICKSON_DREKIC("(3.5)"), _LADDER)
def phase_type_survival() -> Statement:
    """Ultimate survival, through the ladder vector eta."""
    return Statement(phi(u), 1 - ETA * exp(u * D) * ONES, roots=_ladder())


@entry(_SECTION, _LADDER)
def phase_type_survival_derivative() -> Statement:
    """Derivative of ultimate survival."""
    return Statement(Derivative(phi(u), u), phi(0) * ETA * exp(u * D) * EXITS, roots=_ladder())


def _misprinted_alpha(equation: Eq, also: str = "") -> Correction:
    return Correction(
        f"An underlined `c` stands for the initial vector `α`.{also}",
        "`α`, the row vector of the claim law.",
        "No vector c is defined. With α the formula agrees with an independent matrix computation.",
        equation,
    )


@entry(DICKSON_DREKIC("(3.6)"), _LADDER)
def ladder_fixed_point() -> Statement:
    """Fixed-point equation for the ladder vector eta."""
    integral = Integral(exp(z * (GENERATOR + EXITS * ETA)) * k(z / c), (z, 0, oo)) / c
    fault = _misprinted_alpha(equal(ETA, _C_VECTOR * integral))
    return Statement(ETA, ALPHA * integral, correction=fault)


@entry(DICKSON_DREKIC("(3.7)"), _MATRIX)
def ladder_vector() -> Statement:
    """The ladder vector eta, explicitly."""
    total = C * _over_roots((rho_[j] * IDENTITY - GENERATOR) ** -1)
    fault = _misprinted_alpha(equal(ETA, _C_VECTOR * total), " The scalar `C` is underlined too.")
    return Statement(ETA, ALPHA * total, roots=_constants(), correction=fault)


def _loss_integral(start: Expr) -> Expr:
    return Integral(exp(-rho_[j] * z) * ETA * exp(z * D) * EXITS, (z, start, u))


def _shifted() -> Expr:
    return D - rho_[j] * IDENTITY


def _loss_from(start: Expr) -> Expr:
    return ETA * _shifted() ** -1 * (exp(u * _shifted()) - start) * EXITS


def _claim_density() -> Expr:
    return exp((x + y) * GENERATOR) * EXITS


def _claim_tail() -> Expr:
    return exp(x * GENERATOR) * ONES


@entry(DICKSON_DREKIC("(3.8)"), _EITHER)
def erlang_joint_density_above_by_survival() -> Statement:
    """Density of X and Y where x is above u, through the survival probability."""
    loss = phi(0) + Integral(exp(-rho_[j] * z) * Derivative(phi(z), z), (z, 0, u))
    rest = p(x + y) / phi(0) * _over_roots(exp(-rho_[j] * (x - u)) * loss)
    fault = Correction(
        "The first line begins with the premium rate `c`.",
        "The constant `C`.",
        "At u = 0 the line must reduce to (3.2).",
        equal(h(u, x, y), c * rest),
    )
    return Statement(h(u, x, y), C * rest, (x > u, y >= 0), roots=_constants(), correction=fault)


def _matrix_form(lhs: Expr, rest: Expr, side: Basic) -> Statement:
    fault = Correction(
        "`α` is a subscript of `C`.",
        "The product `C α`.",
        "Without the row vector α the right side is a column, not a number.",
        equal(lhs, _C_ALPHA * rest),
    )
    conditions = (side, *quadrant()) if lhs.has(y) else (side, x >= 0)
    roots = (*_constants(), *_ladder())
    return Statement(lhs, C * ALPHA * rest, conditions, roots=roots, correction=fault)


@entry(DICKSON_DREKIC("(3.8)"), _MATRIX)
def matrix_joint_density_above_integral() -> Statement:
    """Density of X and Y where x is above u, with an integral."""
    rest = _claim_density() * _over_roots(exp(-rho_[j] * (x - u)) * (1 + _loss_integral(0)))
    fault = _misprinted_alpha(equal(h(u, x, y), C * _C_VECTOR * rest))
    return replace(_matrix_form(h(u, x, y), rest, x > u), correction=fault)


@entry(DICKSON_DREKIC("(3.9)"), _MATRIX)
def matrix_loss_integral() -> Statement:
    """The integral in (3.8)."""
    return Statement(_loss_integral(0), _loss_from(IDENTITY), (j >= 1, j <= n), roots=_ladder())


@entry(_SECTION, _MATRIX)
def matrix_loss_integral_below() -> Statement:
    """The integral in (3.11)."""
    rhs = _loss_from(exp((u - x) * _shifted()))
    return Statement(_loss_integral(u - x), rhs, (j >= 1, j <= n), roots=_ladder())


def _above() -> Expr:
    return _over_roots(exp(-rho_[j] * (x - u)) * (1 + _loss_from(IDENTITY)))


def _below() -> Expr:
    difference = exp(-rho_[j] * x) * exp(u * D) - exp((u - x) * D)
    return _over_roots(ETA * _shifted() ** -1 * difference * EXITS)


@entry(DICKSON_DREKIC("(3.10)"), _MATRIX)
def matrix_joint_density_above() -> Statement:
    """Density of X and Y where x is above u."""
    return _matrix_form(h(u, x, y), _claim_density() * _above(), x > u)


@entry(DICKSON_DREKIC("(3.11)"), _MATRIX)
def matrix_joint_density_below_integral() -> Statement:
    """Density of X and Y where x is below u, with an integral."""
    total = _over_roots(exp(rho_[j] * (u - x)) * _loss_integral(u - x))
    return _matrix_form(h(u, x, y), _claim_density() * total, x < u)


@entry(DICKSON_DREKIC("(3.12)"), _MATRIX)
def matrix_joint_density_below() -> Statement:
    """Density of X and Y where x is below u."""
    return _matrix_form(h(u, x, y), _claim_density() * _below(), x < u)


@entry(DICKSON_DREKIC("(3.13)"), _MATRIX)
def matrix_surplus_density_above() -> Statement:
    """Density of X where x is above u."""
    return _matrix_form(f(u, x), _claim_tail() * _above(), x > u)


@entry(DICKSON_DREKIC("(3.14)"), _MATRIX)
def matrix_surplus_density_below() -> Statement:
    """Density of X where x is below u."""
    return _matrix_form(f(u, x), _claim_tail() * _below(), x < u)


@entry(DICKSON_DREKIC("(3.15)"), _LADDER)
def matrix_deficit_density() -> Statement:
    """Density of Y."""
    rhs = ETA * exp(u * D) * exp(y * GENERATOR) * EXITS
    return Statement(g_Y(u, y), rhs, (y >= 0,), roots=_ladder())


@entry(_SECTION, _EITHER)
def surplus_density_jump() -> Statement:
    """The jump of the density of X at x = u; the paper says when it is zero, we add its size."""
    jump = C * Pbar(u) * _over_roots(1)
    fault = Correction(
        "The remark after (3.15) pairs (3.13) with `x → u-` and (3.14) with `x → u+`.",
        "The reverse.",
        "(3.13) holds for x > u. In Example 5.2 at u = 1 the density rises from 0.2213 to 0.7115.",
        equal(f_below(u) - f_above(u), jump),
    )
    return Statement(f_above(u) - f_below(u), jump, roots=_constants(), correction=fault)


@entry(_SECTION, Setting("Poisson", "phase-type"))
def poisson_ladder_vector() -> Statement:
    """The ladder vector eta, where n = 1, C = lambda/c, rho_1 = 0 and a_1 = 1."""
    return Statement(ETA, -lam / c * ALPHA * GENERATOR**-1)


def _example(lhs: Expr, rhs: Expr, *conditions: Basic) -> Statement:
    slope, spread = 2 * beta / c - alpha, sqrt(alpha**2 + 4 * beta * alpha / c)
    roots = {s0: (spread + slope) / 2, R: (spread - slope) / 2}
    where = {name: value for name, value in roots.items() if rhs.has(name)}
    return Statement(lhs, rhs, (*conditions, c > beta / (2 * alpha)), where)


def _example_kernel() -> Expr:
    rise = exp(-s0 * (x - u))
    above = 1 - rise + (alpha - R) / R * (1 - exp(-R * u))
    above -= (alpha - R) / (s0 + R) * rise * (1 - exp(-(s0 + R) * u))
    inner = (exp(R * x) - 1) / R - (exp(R * x) - exp(-s0 * x)) / (s0 + R)
    below = (alpha - R) * exp(-R * u) * inner
    return beta**2 / (c**2 * s0) * Piecewise((above, u < x), (below, True))


@entry(DICKSON_DREKIC("Example 5.1"), _EXAMPLE)
def erlang2_waits_survival() -> Statement:
    """Ultimate survival; the paper has beta = 2."""
    return _example(phi(u), 1 - (1 - R / alpha) * exp(-R * u))


@entry(DICKSON_DREKIC("Example 5.1"), _EXAMPLE)
def erlang2_waits_joint_density_from_zero() -> Statement:
    """Density of X and Y from zero surplus; the paper has beta = 2."""
    rhs = beta**2 * alpha / (c**2 * s0) * (1 - exp(-s0 * x)) * exp(-alpha * (x + y))
    return _example(h(0, x, y), rhs, *quadrant())


@entry(DICKSON_DREKIC("Example 5.1"), _EXAMPLE)
def erlang2_waits_joint_density() -> Statement:
    """Density of X and Y; the paper has beta = 2."""
    return _example(h(u, x, y), alpha * exp(-alpha * (x + y)) * _example_kernel(), *quadrant())


@entry(DICKSON_DREKIC("Example 5.1"), _EXAMPLE)
def erlang2_waits_surplus_density() -> Statement:
    """Density of X; the paper has beta = 2."""
    return _example(f(u, x), exp(-alpha * x) * _example_kernel(), x >= 0)
