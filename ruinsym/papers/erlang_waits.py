"""The time of ruin for Erlang(n) waits of rate beta and exponential claims of rate alpha."""

from collections.abc import Callable

from sympy import Expr, I, Integral, Symbol, exp, factorial, oo, pi

from ruinsym.papers.entry import Correction, Statement, entry
from ruinsym.papers.nomenclature import (
    Phi,
    R,
    Z,
    alpha,
    beta,
    c,
    eps,
    m,
    omega,
    psi,
    sigma,
    tau,
    v,
    w,
    w_scaled,
    xi,
)
from ruinsym.papers.sources import DICKSON_HUGHES_ZHANG, ERLANG_WAITS
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.summation import Series, StepHyper
from ruinsym.symbols import delta, n, s, t, u

_POINT = "At n = 2, β = 2.9, α = 1.3, c = 1.9, u = 1.7, t = 2.3 the density is 0.0215866077323"


def _lundberg(root: Expr, discount: Expr = delta) -> Expr:
    return (beta / (beta + discount - c * root)) ** n * alpha / (alpha + root)


@entry(DICKSON_HUGHES_ZHANG("(2.1)"), ERLANG_WAITS)
def erlang_waits_lundberg() -> Statement:
    """Lundberg's equation, in the unknown xi; it has one negative root."""
    return Statement(_lundberg(xi), 1, (n >= 1, delta >= 0))


@entry(DICKSON_HUGHES_ZHANG("(3.2)"), ERLANG_WAITS)
def erlang_waits_exponent() -> Statement:
    """The equation for R, minus the negative root of Lundberg's equation."""
    return Statement(_lundberg(-R), 1, (n >= 1, delta >= 0, alpha > R))


@entry(DICKSON_HUGHES_ZHANG("(3.1)"), ERLANG_WAITS)
def erlang_waits_time_transform() -> Statement:
    """Laplace transform of T."""
    rhs = (1 - R / alpha) * exp(-R * u)
    conditions = (n >= 1, delta >= 0, c > beta / (n * alpha))
    return Statement(Phi(u, delta, 0, 1), rhs, conditions, roots=(equal(_lundberg(-R), 1),))


@entry(DICKSON_HUGHES_ZHANG("Section 3"), ERLANG_WAITS)
def erlang_waits_ruin() -> Statement:
    """Probability of ultimate ruin."""
    rhs, conditions = (1 - R / alpha) * exp(-R * u), (n >= 1, c > beta / (n * alpha))
    return Statement(psi(u), rhs, conditions, roots=(equal(_lundberg(-R, 0), 1),))


def _scaled_equation() -> Expr:
    return eps * Z(s) ** (n + 1) - (1 + s + eps) * Z(s) + 1


@entry(DICKSON_HUGHES_ZHANG("(3.3)"), ERLANG_WAITS)
def erlang_waits_scaled_equation() -> Statement:
    """The equation for Z in (0, 1), where Z^n = 1 - R/alpha, s = delta/beta, eps = c alpha/beta."""
    fault = Correction(
        "The line before names s as the unknown. A later remark says that the polynomial is not "
        "univalent in the unit disc whenever `n ε² > 1`.",
        "The unknown is z. For real s ≥ 0 the polynomial fails to be univalent exactly when "
        "`n ε > 1 + s`.",
        "For n = 1, ε = 2, s = 10, two points with the same value must add up to 6.5, so they "
        "cannot both lie in the disc. No formula depends on the remark.",
    )
    return Statement(_scaled_equation(), 0, (n >= 1, s > 0), correction=fault)


@entry(DICKSON_HUGHES_ZHANG("Section 3"), ERLANG_WAITS)
def erlang_waits_scaled_transform() -> Statement:
    """Laplace transform of the scaled time beta T."""
    lhs = Integral(exp(-s * tau) * w_scaled(u, tau), (tau, 0, oo))
    rhs = Z(s) ** n * exp(-alpha * u + alpha * u * Z(s) ** n)
    return Statement(lhs, rhs, (n >= 1, s > 0), roots=(equal(0, _scaled_equation()),))


@entry(DICKSON_HUGHES_ZHANG("Section 3"), ERLANG_WAITS)
def erlang_waits_scaling() -> Statement:
    """The density of T from that of beta T, for eps = c alpha/beta."""
    return Statement(w(u, t), beta * w_scaled(u, beta * t), (n >= 1, t >= 0))


@entry(DICKSON_HUGHES_ZHANG("Section 3"), ERLANG_WAITS)
def erlang_waits_root_expansion() -> Statement:
    """The root Z far up the Bromwich line: as omega grows, the error is of order omega^-3."""
    rhs = -I / omega + (1 + sigma + eps) / omega**2
    return Statement(Z(sigma + I * omega), rhs, (n >= 1, sigma > 0), asymptotic=True)


def residue(exponent: Callable[[Expr], Expr], order: Expr) -> Expr:
    """The Bromwich integral in z = Z(s), clockwise round the unit circle; exponent(z) is s."""
    z = exp(I * omega)
    power = z**order
    transform = power * exp(-alpha * u + alpha * u * power)
    integrand = exp(exponent(z) * tau) * transform * (1 / z - eps * order * power)
    return Integral(integrand, (omega, -pi, pi)) / (2 * pi)


@entry(DICKSON_HUGHES_ZHANG("Section 3"), ERLANG_WAITS)
def erlang_waits_scaled_residue() -> Statement:
    """Density of the scaled time beta T, as a residue at z = 0."""
    rhs = residue(lambda z: 1 / z + eps * z**n - 1 - eps, n)
    return Statement(w_scaled(u, tau), rhs, (n >= 1,))


@entry(DICKSON_HUGHES_ZHANG("Section 3"), ERLANG_WAITS)
def erlang_waits_scaled_series() -> Statement:
    """Density of the scaled time beta T, as a series."""

    def form(order: Symbol) -> Expr:
        first = tau ** (n * (m + 1) - 1) / factorial(n * (m + 1) - 1)
        second = eps * n * tau ** (order * (m + 2)) / factorial(n * (m + 2))
        term = (eps * tau + alpha * u) ** m / factorial(m) * (first - second)
        return exp(-alpha * u - (1 + eps) * tau) * Series(term, (m, 0, oo))

    fault = Correction(
        "The power of the scaled time in the second sum is `m(m + 2)`.",
        "`n(m + 2)`.",
        "The printed terms grow without bound once the scaled time exceeds 1.",
        equal(w_scaled(u, tau), form(m)),
    )
    return Statement(w_scaled(u, tau), form(n), (n >= 1,), correction=fault)


def _with_misprinted_premium(form: Callable[[Expr], Expr]) -> Statement:
    def density(premium: Expr) -> Expr:
        return beta * exp(-alpha * u - (beta + alpha * premium) * t) * form(premium)

    fault = Correction(
        "Every `c` appears as `ε`, which is `c α/β`.",
        "`c`.",
        f"{_POINT}, and the printed form gives 0.111251393462.",
        equal(w(u, t), density(c * alpha / beta)),
    )
    return Statement(w(u, t), density(c), (n >= 1, t >= 0), correction=fault)


@entry(DICKSON_HUGHES_ZHANG("Section 3"), ERLANG_WAITS)
def erlang_waits_time_density_series() -> Statement:
    """Density of T, as a series."""

    def form(premium: Expr) -> Expr:
        first = (beta * t) ** (n - 1) / factorial(n * (m + 1) - 1)
        second = alpha * premium * n / beta * (beta * t) ** (2 * n) / factorial(n * (m + 2))
        weight = (alpha * (u + premium * t)) ** m * (beta * t) ** (n * m) / factorial(m)
        return Series(weight * (first - second), (m, 0, oo))

    return _with_misprinted_premium(form)


@entry(DICKSON_HUGHES_ZHANG("Section 3"), ERLANG_WAITS)
def erlang_waits_time_density() -> Statement:
    """Density of T, in 0Fn functions."""

    def form(premium: Expr) -> Expr:
        argument = alpha * (u + premium * t) * (beta * t / n) ** n
        first = (beta * t) ** (n - 1) / factorial(n - 1) * StepHyper(n, 1, argument)
        scale = alpha * premium * n * (beta * t) ** (2 * n) / (beta * factorial(2 * n))
        return first - scale * StepHyper(n, 2 + 1 / n, argument)

    return _with_misprinted_premium(form)


@entry(DICKSON_HUGHES_ZHANG("Table 4.1, Table 4.2"), ERLANG_WAITS)
def erlang_waits_finite_ruin() -> Statement:
    """Ruin by time t; the paper's tables have u = 10, alpha = 1 and beta = n."""
    fault = Correction(
        "Table 4.1 has 0.2482 at t = 300, n = 2, and 0.2223 at t = 500, n = 3.",
        "0.2481 and 0.2222.",
        "The integral gives 0.248149547085 and 0.222249800762.",
    )
    rhs = Integral(w(u, v), (v, 0, t))
    return Statement(psi(u, t), rhs, (n >= 1, t >= 0), correction=fault)
