"""Dickson, Hughes and Zhang's case n = 1: the ways from the transform of T to its density.

The Poisson rate is beta here, eps is c alpha/beta, and tau is the scaled time beta t.
"""

from sympy import (
    Abs,
    Expr,
    I,
    Integral,
    Rational,
    Symbol,
    arg,
    besseli,
    cos,
    exp,
    factorial,
    hyper,
    oo,
    pi,
    sign,
    sin,
    sqrt,
)

from ruinsym.papers.entry import Correction, Statement, entry
from ruinsym.papers.erlang_waits import residue
from ruinsym.papers.exponential_claims import exponential_time_density
from ruinsym.papers.nomenclature import (
    R,
    Z,
    Z_above,
    Z_below,
    alpha,
    beta,
    c,
    eps,
    lam,
    m,
    omega,
    psi,
    sigma,
    tau,
    theta,
    w,
    w_scaled,
    xi,
    z,
    zeta,
)
from ruinsym.papers.sources import DICKSON_HUGHES_ZHANG, EXPONENTIAL
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.summation import Series
from ruinsym.symbols import delta, s, t, u

_Q, _L, _K, _M = (Symbol(name, nonnegative=True) for name in "qLKM")
_SECTION = DICKSON_HUGHES_ZHANG("Section 3")


def _decay() -> Expr:
    return exp(-alpha * u - (beta + alpha * c) * t)


def _constants(*names: Symbol) -> dict[Symbol, Expr]:
    speed = sqrt(alpha * beta * c)
    every = {
        _K: 4 * beta * exp(_Q - alpha * u - (beta + alpha * c - 2 * speed) * t),
        _L: 4 * speed * (t + u / (2 * c)),
        _Q: u * sqrt(alpha * beta / c),
    }
    return {name: every[name] for name in names}


def _cut() -> tuple[Expr, Expr]:
    """Minus the two branch points of Z."""
    return (1 - sqrt(eps)) ** 2, (1 + sqrt(eps)) ** 2


@entry(_SECTION, EXPONENTIAL)
def exponential_time_exponent() -> Statement:
    """The exponent R in the Laplace transform of T."""
    total = beta + delta + alpha * c
    rhs = (total - sqrt(total**2 - 4 * alpha * beta * c)) / (2 * alpha * c)
    root = equal(alpha * beta, (beta + delta + c * R) * (alpha - R))
    return Statement(1 - R / alpha, rhs, (delta >= 0,), roots=(root,))


@entry(_SECTION, EXPONENTIAL)
def drekic_willmot_series() -> Statement:
    """Density of T, as Drekic and Willmot's series of Bessel functions."""
    powers = (alpha * u) ** m * sqrt(beta / (alpha * c)) ** (m + 1)
    term = (m + 1) / factorial(m) * powers * besseli(m + 1, 2 * sqrt(alpha * beta * c) * t)
    return Statement(w(u, t), _decay() / t * Series(term, (m, 0, oo)), (t > 0,))


@entry(_SECTION, EXPONENTIAL)
def drekic_willmot_given_ruin() -> Statement:
    """Density of T given ruin: the series with the substitution of the paper's footnote."""
    rhs = drekic_willmot_series.right_side(u=u / (1 + theta), beta=lam * (1 + theta), c=lam / alpha)
    where = {theta: c * alpha / lam - 1}
    return Statement(w(u, t) / psi(u), rhs, (t > 0, c > lam / alpha), where)


@entry(DICKSON_HUGHES_ZHANG("(3.4)"), EXPONENTIAL)
def exponential_scaled_root() -> Statement:
    """The root Z for complex s; the two principal square roots must be kept apart."""
    low, high = _cut()
    return Statement(Z(s), (1 + s + eps - sqrt(s + low) * sqrt(s + high)) / (2 * eps))


def _on_cut(lhs: Expr, side: int, correction: Correction | None = None) -> Statement:
    low, high = _cut()
    rhs = (1 + eps + sigma - side * I * sqrt(Abs(high + sigma) * Abs(low + sigma))) / (2 * eps)
    return Statement(lhs, rhs, (sigma > -high, sigma < -low), correction=correction)


@entry(DICKSON_HUGHES_ZHANG("(3.5)"), EXPONENTIAL)
def root_above_cut() -> Statement:
    """The root Z just above its branch cut."""
    fault = Correction(
        "The cut is said to join `a` and `b`.",
        "It joins `-b` and `-a`.",
        "The square roots in (3.4) are of `s + a` and `s + b`. The formulas are right.",
    )
    return _on_cut(Z_above(sigma), 1, fault)


@entry(DICKSON_HUGHES_ZHANG("(3.5)"), EXPONENTIAL)
def root_below_cut() -> Statement:
    """The root Z just below its branch cut."""
    return _on_cut(Z_below(sigma), -1)


@entry(_SECTION, EXPONENTIAL)
def root_along_cut() -> Statement:
    """The root Z just above its cut, a fraction xi of the way along."""
    low, high = _cut()
    rhs = (1 - 2 * xi - 2 * I * sqrt(xi * (1 - xi))) / sqrt(eps)
    return Statement(Z_above(-low - (high - low) * xi), rhs, (xi > 0, xi < 1))


@entry(_SECTION, EXPONENTIAL)
def cut_integral() -> Statement:
    """Density of the scaled time, as the jump of its transform across the cut."""
    below, above = (side(-z) * exp(alpha * u * side(-z)) for side in (Z_below, Z_above))
    integral = Integral(exp(-z * tau - alpha * u) * (below - above), (z, *_cut()))
    return Statement(w_scaled(u, tau), integral / (2 * pi * I))


def _real_integral(decay: Expr) -> Expr:
    half_chord = sqrt(xi * (1 - xi))
    angle = 2 * _Q * half_chord
    wave = (1 - 2 * xi) * sin(angle) + 2 * half_chord * cos(angle)
    return Integral(exp(-decay * xi) * wave, (xi, 0, 1))


@entry(_SECTION, EXPONENTIAL)
def cut_integral_real() -> Statement:
    """Density of the scaled time, as a real integral along the cut."""
    scale = 4 / pi * exp(_Q - alpha * u - _cut()[0] * tau)
    rhs = scale * _real_integral(4 * sqrt(eps) * tau + 2 * _Q)
    return Statement(w_scaled(u, tau), rhs, where={_Q: alpha * u / sqrt(eps)})


@entry(DICKSON_HUGHES_ZHANG("(3.6)"), EXPONENTIAL)
def real_integral_time_density() -> Statement:
    """Density of T, as a real integral."""
    return Statement(w(u, t), _K / pi * _real_integral(_L), (t >= 0,), _constants(_K, _L, _Q))


@entry(DICKSON_HUGHES_ZHANG("(3.7)"), EXPONENTIAL)
def time_density_tail() -> Statement:
    """Density of T as t grows; the relative error is of order 1/t."""
    rhs = _K * (1 + _Q) / (sqrt(pi) * _L ** Rational(3, 2))
    return Statement(w(u, t), rhs, (t > 0,), _constants(_K, _L, _Q), asymptotic=True)


@entry(_SECTION, EXPONENTIAL)
def angular_integral_time_density() -> Statement:
    """Density of T, as the real integral with xi = sin(omega)^2."""
    fault = Correction(
        "Before (3.8) the range of `θ` is said to extend to `(-π, π)`.",
        "It extends to `(-π/2, π/2)`; `(-π, π)` is the range of `2θ`.",
        "The integrand is even with period π, so the printed range would double (3.8).",
    )
    wave = sin(_Q * sin(2 * omega) + 2 * omega) * sin(2 * omega)
    rhs = _K / pi * Integral(exp(-_L * sin(omega) ** 2) * wave, (omega, 0, pi / 2))
    return Statement(w(u, t), rhs, (t >= 0,), _constants(_K, _L, _Q), correction=fault)


def circle_integral(growth: Expr, phase: Expr) -> Expr:
    """The trigonometric integral of (3.8)."""
    wave = sin(phase * sin(omega) + omega) * sin(omega)
    return Integral(exp(growth * cos(omega)) * wave, (omega, -pi, pi)) / pi


@entry(DICKSON_HUGHES_ZHANG("(3.8)"), EXPONENTIAL)
def trigonometric_time_density() -> Statement:
    """Density of T, as a trigonometric integral."""
    rhs = beta * _decay() * circle_integral(_L / 2, _Q)
    return Statement(w(u, t), rhs, (t >= 0,), _constants(_L, _Q))


def _branch_angle(side: int) -> Statement:
    def expansion(offset: int) -> Expr:
        return sign(omega) * (pi / 2 - (1 + sigma + eps + offset * sqrt(eps)) / Abs(omega))

    lhs = arg(1 + sigma + I * omega + eps + 2 * side * sqrt(eps))
    fault = Correction(
        "The expansion has `± √ε`.",
        "`± 2√ε`.",
        "With the printed term the error is of order 1/τ, not 1/τ². The slip cancels in the sum "
        "of the two angles, so nothing later is affected.",
        equal(lhs, expansion(side)),
    )
    return Statement(lhs, expansion(2 * side), (sigma > 0,), correction=fault, asymptotic=True)


@entry(_SECTION, EXPONENTIAL)
def far_branch_angle() -> Statement:
    """Angle from the far branch point as omega grows; the error is of order omega^-2."""
    return _branch_angle(1)


@entry(_SECTION, EXPONENTIAL)
def near_branch_angle() -> Statement:
    """Angle from the near branch point as omega grows; the error is of order omega^-2."""
    return _branch_angle(-1)


@entry(_SECTION, EXPONENTIAL)
def scaled_time_density_residue() -> Statement:
    """Density of the scaled time, as a residue at z = 0."""
    fault = Correction(
        "Where the contour integral is first defined, its exponent is `(1/z + ε/z - ε) T`.",
        "`(1/z + ε z - 1 - ε) T`.",
        "Solving (3.3) for s gives `s = 1/z + ε z - 1 - ε`.",
        equal(w_scaled(u, tau), residue(lambda z: 1 / z + eps / z - eps, 1)),
    )
    rhs = residue(lambda z: 1 / z + eps * z - 1 - eps, 1)
    return Statement(w_scaled(u, tau), rhs, correction=fault)


def _scaled(rest: Expr) -> Expr:
    return exp(-alpha * u - (1 + eps) * tau) * rest


def _product() -> dict[Symbol, Expr]:
    return {_M: tau * (eps * tau + alpha * u)}


@entry(_SECTION, EXPONENTIAL)
def scaled_time_density_series() -> Statement:
    """Density of the scaled time, as a series."""
    term = _M**m * (1 / factorial(m) ** 2 - eps * tau**2 / (factorial(m) * factorial(m + 2)))
    return Statement(w_scaled(u, tau), _scaled(Series(term, (m, 0, oo))), where=_product())


@entry(_SECTION, EXPONENTIAL)
def scaled_time_density_hyper() -> Statement:
    """Density of the scaled time, in 0F1 functions."""
    pair = hyper([], [1], _M) - eps * tau**2 / 2 * hyper([], [3], _M)
    return Statement(w_scaled(u, tau), _scaled(pair), where=_product())


@entry(_SECTION, EXPONENTIAL)
def scaled_time_density_bessel() -> Statement:
    """Density of the scaled time, in Bessel functions."""

    def form(income: Expr) -> Expr:
        share = income / (income + alpha * u)
        return _scaled(besseli(0, 2 * sqrt(_M)) - share * besseli(2, 2 * sqrt(_M)))

    fault = Correction(
        "Just before (3.9), `I₂` has the factor `T/(T + α u)`.",
        "`ε T/(ε T + α u)`, as where the form first appears.",
        "At β = 0.7, α = 1.3, c = 1.9, u = 1.7, t = 2.3 the density of T is 0.00464577697005, and "
        "the printed form gives 0.00684143357234.",
        equal(w_scaled(u, tau), form(tau)),
    )
    return Statement(w_scaled(u, tau), form(eps * tau), where=_product(), correction=fault)


@entry(DICKSON_HUGHES_ZHANG("(3.9)"), EXPONENTIAL)
def bessel_time_density() -> Statement:
    """Density of T, in Bessel functions."""
    stated = exponential_time_density.statement
    where = {zeta: stated.spell_out(zeta).xreplace({lam: beta})}
    return Statement(w(u, t), stated.rhs.xreplace({lam: beta}), stated.conditions, where)
