"""Section 5: the joint transform E[exp(-delta T - r S) a^N; ruin]."""

import sympy as sp

from derivations.laws import erlang_claims
from derivations.reference.models import EXPONENT, at, classical
from derivations.script import (
    FLUID,
    Section,
    Steps,
    about,
    by_table,
    check,
    means,
    prove,
    solves,
    stored,
    transform,
    worked_with,
)
from ruinsym.derivation import assumed
from ruinsym.results.notation import (
    Phi,
    Phi_laplace,
    R,
    a,
    c,
    p_equilibrium_laplace,
    p_laplace,
    p_tilted,
    phi,
    phi_laplace,
    r,
    rho,
    z,
)
from ruinsym.symbolic.calculus.modular import difference
from ruinsym.symbolic.proof import equation
from ruinsym.symbols import delta, s, u, x


@Section
def joint_transform() -> Steps:
    """The joint transform of the time, the total and the count."""
    # For exponential claims the integral over the total is in the table.
    summed = worked_with(stored("exponential_count_time_total_density"), {r: sp.Rational(1, 4)})
    rare = at(classical(1), {a: ("0.002", "0.001")})
    for name, text in (
        ("joint_transform_definition", r"Weigh each path to ruin by $e^{-\delta T - rS} a^N$."),
        ("joint_transform_from_zero_by_density", "From zero surplus:"),
    ):
        yield check(name, text, rare, FLUID, summed)
    yield assumed(
        "Condition on whether a claim comes in the first instant.", because="the Markov property"
    )
    yield check("joint_transform_equation", "That gives:", classical(2), FLUID)
    unknown, start = Phi_laplace(s, delta, r, a), Phi(0, delta, r, a)
    image = c * transform(difference(stored("joint_transform_equation")), u)
    yield prove("joint_transform_laplace", "Take the transform in $u$.", modulo={unknown: image})
    yield prove(
        "joint_transform_lundberg", "The denominator vanishes if:", means(image.diff(unknown))
    )
    yield assumed(
        r"It has one root $\rho > 0$, unless $\delta = r = 0$ and $a = 1$. The transform of the "
        r"bounded function $\Phi$ is finite there.",
        because="the denominator is convex, negative at zero, and grows",
    )
    lundberg = difference(stored("joint_transform_lundberg")).subs(s, rho)
    yield prove(
        "joint_transform_from_zero",
        "So the numerator vanishes too.",
        modulo={p_laplace(r + rho): lundberg, start: image.subs(s, rho)},
    )
    yield prove(
        "tilted_density",
        r"The density with transform $\tilde p(r + s)/\tilde p(r)$ is:",
        about(
            p_tilted(x),
            lambda density: equation(transform(density, x), p_laplace(r + s) / p_laplace(r)),
        ),
    )
    tilted = stored("tilted_density").rhs
    mean = transform(x * tilted, x, sp.S.Zero)
    equilibrium = sp.Integral(tilted.subs(x, z), (z, x, sp.oo)) / mean
    yield prove(
        "tilted_equilibrium_transform",
        "Its equilibrium density is its tail over its mean.",
        using=[{p_equilibrium_laplace(s): transform(equilibrium, x)}],
    )
    yield prove(
        "joint_transform_from_zero_by_equilibrium",
        "So (5.5) is a transform of that density.",
        by_table(at=rho),
        using=[stored("tilted_equilibrium_transform"), stored("joint_transform_from_zero")],
    )
    yield prove(
        "survival_transform",
        r"At $\delta = r = 0$ and $a = 1$, (5.3) is the transform of ruin.",
        using=[
            {phi_laplace(s): 1 / s - Phi_laplace(s, 0, 0, 1), phi(u): 1 - Phi(u, 0, 0, 1)},
            stored("joint_transform_laplace"),
            {p_laplace(0): 1},
        ],
    )


@Section
def exponential_transform() -> Steps:
    """The joint transform for exponential claims."""
    claims, points = erlang_claims(1), classical(1)
    lundberg = stored("joint_transform_lundberg")

    yield prove(
        "exponential_transform_exponent",
        "For exponential claims (5.4) is a quadratic. Its other root is $-R$.",
        about(R, lambda value: equation(difference(lundberg).subs(s, -value), 0)),
        using=[claims],
    )
    yield check(
        "exponential_transform_exponent",
        "The plus sign gives the positive $R$.",
        points,
        FLUID,
        using=[{R: EXPONENT(delta, r, a)}],
    )
    yield prove(
        "exponential_transform",
        "The bounded solution of (5.2) is an exponential.",
        solves(stored("joint_transform_equation")),
        using=[claims],
        positive=[r],
    )
    yield check("exponential_transform", "It holds in numbers too.", points, FLUID)
    yield prove(
        "exponential_total_exponent",
        r"For the total alone, put $\delta = 0$ and $a = 1$.",
        using=[stored("exponential_transform_exponent"), {delta: 0, a: 1}],
    )
    yield prove(
        "exponential_total_transform", "Its transform is:", using=[stored("exponential_transform")]
    )
