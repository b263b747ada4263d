"""Erlang(n) waits: the transform of T, and its inverse by Lagrange's theorem."""

import sympy as sp

from derivations.laws import erlang_claims, erlang_density, first_claim
from derivations.reference.models import at, erlang_waits
from derivations.script import (
    FAR,
    FLUID,
    WALK,
    ProofOptions,
    Section,
    Steps,
    about,
    check,
    in_the_limit,
    means,
    prove,
    solves,
    stored,
)
from ruinsym.derivation import assumed
from ruinsym.results.notation import (
    Phi,
    R,
    Z,
    alpha,
    beta,
    c,
    eps,
    omega,
    p_laplace,
    psi,
    sigma,
    tau,
    v,
    w_scaled,
    xi,
)
from ruinsym.symbolic.calculus import coefficient, inverse_laplace, lagrange, laplace
from ruinsym.symbolic.proof import equation
from ruinsym.symbols import delta, n, s, t, u, x

ORDERS = {n: range(1, 7)}
SCALING = {eps: c * alpha / beta}
_n = sp.Symbol("n", integer=True, positive=True)


@Section
def transform_of_time() -> Steps:
    """The Laplace transform of the time of ruin."""
    claims, wait = erlang_claims(1), erlang_density(_n, beta, v)
    signs: ProofOptions = {"positive": [delta], "using": [{n: _n}, claims]}
    yield assumed(
        r"Waits are Erlang of shape $n$ and rate $\beta$, and claims exponential of rate $\alpha$. "
        r"The transform $\Phi(u, \delta, 0, 1)$ of $T$ is the only bounded solution of the "
        "equation that conditions on the first claim.",
        first_claim(Phi(u, delta, 0, 1), wait, delta),
        because="the renewal property",
    )

    def drift(exponent: sp.Expr) -> sp.Expr:
        return laplace(wait, v, delta - c * exponent) * p_laplace(exponent) - 1

    yield prove(
        "erlang_waits_lundberg",
        r"The discounted mean of $e^{\xi U}$ is unchanged from claim to claim if:",
        means(drift(xi)),
        **signs,
    )
    yield prove("erlang_waits_exponent", "Its negative root is $-R$.", means(drift(-R)), **signs)
    exponent = stored("erlang_waits_exponent")
    yield prove(
        "erlang_waits_time_transform",
        "An exponential solves the equation, modulo (3.2).",
        solves(first_claim(Phi(u, delta, 0, 1), wait, delta)),
        **signs | {"modulo": {beta**n: exponent}},
    )
    yield prove(
        "erlang_waits_ruin",
        r"Put $\delta = 0$.",
        using=[{psi(u): Phi(u, 0, 0, 1)}, stored("erlang_waits_time_transform")],
    )
    yield check("erlang_waits_ruin", "It holds in numbers too.", erlang_waits(2, 3), FLUID)
    scaled = {Z(s): beta / (beta + delta + c * R), s: delta / beta, **SCALING}
    yield prove(
        "erlang_waits_scaled_equation",
        r"Put $Z = \beta/(\beta + \delta + cR)$, $s = \delta/\beta$, $\epsilon = c\alpha/\beta$.",
        using=[scaled, {n: _n}],
        modulo={beta**n: exponent},
        positive=[delta],
    )
    yield check(
        "erlang_waits_scaled_transform",
        r"By (3.2), $Z^n = 1 - R/\alpha$. So (3.1) is the transform of $\tau = \beta T$.",
        at(erlang_waits(2, 3), {s: (60, 45)}),
        WALK,
    )
    yield prove(
        "erlang_waits_scaling",
        "A change of variable restores the time.",
        using=[
            {w_scaled(u, tau): sp.Derivative(psi(u, tau / beta), tau)},
            stored("erlang_waits_finite_ruin"),
        ],
    )


def _by_lagrange(i: sp.Expr, j: sp.Expr) -> sp.Expr:
    """The coefficient of eps^i u^j in the density of the scaled time, without its decay.

    With σ = 1 + s + eps and Z = (1 + V)/σ, equation (3.3) is V = (eps/σ^(n+1)) (1 + V)^(n+1).
    """
    excess, power = sp.Dummy("V"), _n * (j + 1)
    weight = lagrange((1 + excess) ** (_n + 1), excess, i, of=(1 + excess) ** power)
    in_time = inverse_laplace(s ** -(power + (_n + 1) * i), s, tau)
    return alpha**j / sp.factorial(j) * weight * in_time


def _coefficients(density: sp.Expr) -> list[sp.Eq]:
    """Every coefficient of the double series in u and eps; zero is an order of its own."""
    bare = sp.powsimp(density.subs(n, _n) * sp.exp(alpha * u + (1 + eps) * tau), deep=False)
    i, j = (sp.Dummy(name, integer=True, positive=True) for name in "ij")
    return [
        equation(coefficient(coefficient(bare, u, in_u), eps, in_eps), _by_lagrange(in_eps, in_u))
        for in_eps in (sp.S.Zero, i)
        for in_u in (sp.S.Zero, j)
    ]


@Section
def series_and_0fn() -> Steps:
    """The density, for waits of any order."""
    points = erlang_waits(2, 3)
    yield assumed(
        "The transform is a series in powers of $Z$. Lagrange's theorem expands each of them in "
        r"powers of $1/(1 + s + \epsilon)$, and the series is inverted term by term.",
        because="Lagrange's theorem; the terms are positive",
    )
    yield prove(
        "erlang_waits_scaled_series",
        r"For every $n$, $i$ and $j$, that gives the coefficient of $\epsilon^i u^j$ in:",
        about(w_scaled(u, tau), _coefficients),
    )
    yield check(
        "erlang_waits_root_expansion",
        "The paper inverts on the Bromwich line instead, far up which the root is small.",
        at(points, {sigma: ("0.4", "1.7"), omega: FAR}),
        r"the polynomial's roots, at $\omega = 10^{40}$",
        in_the_limit(omega**2),
        extra_bits=200,
    )
    yield check(
        "erlang_waits_scaled_residue",
        "With $z = Z(s)$ for its variable, the line becomes a circle. The residue is that series.",
        at(points, {tau: ("0.2", "0.1"), u: ("0.2", "0.1")}),
        WALK,
    )
    yield prove(
        "erlang_waits_time_density_series",
        "Return to the original variables.",
        using=[stored("erlang_waits_scaling"), stored("erlang_waits_scaled_series"), SCALING],
        positive=[n, t],
        series=beta,
    )
    yield check(
        "gauss_multiplication",
        "The factorials split by Gauss's formula.",
        [{n: 3, x: "1.7"}, {n: 4, x: "0.35"}],
        "flint's gamma function",
    )
    yield prove("first_factorial_ratio", "In the first sum it gives:", orders=ORDERS)
    yield prove("second_factorial_ratio", "In the second:", orders=ORDERS)
    yield prove(
        "erlang_waits_time_density",
        "So each sum is a hypergeometric function.",
        orders=ORDERS,
        using=[stored("erlang_waits_time_density_series")],
        positive=[t],
        series=beta,
    )
    yield check(
        "erlang_waits_time_density",
        "The whole chain holds in numbers too.",
        erlang_waits(3, 3),
        WALK,
        using=[{n: 3}],
    )
    yield prove("hypergeometric_padding", "Software without ${}_0F_q$ can use:", series=x)
    yield check("erlang_waits_finite_ruin", "The tables integrate the density.", points, WALK)
