"""Section 2: any renewal model. Most numerical checks take two-phase waits and claims."""

import sympy as sp

from derivations.reference.models import DAMPED, at, erlang_waits, renewal
from derivations.script import (
    FLUID,
    Section,
    Steps,
    Via,
    check,
    on_both_sides,
    prove,
    stored,
    worked_with,
)
from ruinsym.derivation import assumed
from ruinsym.results.notation import G, H, J, Pi, alpha, f, h, penalty, phi, psi
from ruinsym.symbolic.proof import Rule
from ruinsym.symbols import s, u, x, y

_gap = sp.Dummy("gap", positive=True)
# The two sides of x = u, in symbols whose signs SymPy can see.
ABOVE: Rule = {x: u + _gap}
BELOW: Rule = {u: x + _gap}

_FIRST_DROP: Rule = {J(u, x, y): H(0, x - u, u + y) - H(0, x - u, u)}


def above_and_below(*rules: Rule) -> Via:
    """With the rules put in, the claim holds for x > u and for x < u."""
    return lambda claim: [on_both_sides(claim, *rules, side) for side in (ABOVE, BELOW)]


@Section
def ladder_heights() -> Steps:
    """Any waits: from zero surplus to any surplus."""
    points = renewal()
    yield assumed(
        "Waits have density $k$ and claims density $p$. On ruin, the surplus $X$ before it and "
        "the deficit $Y$ have density $h$ and distribution function $H$; $f$ and $g_Y$ are their "
        "own densities.",
        because="the model",
    )
    # For exponential claims the deficit integrates out, which leaves one quadrature.
    simple: list[Rule] = [
        {penalty(x, y): sp.exp(-x / 3 - y / 4), h(u, x, y): f(u, x) * alpha * sp.exp(-alpha * y)},
        {Pi(u): alpha / (alpha + sp.Rational(1, 4)) * DAMPED(u, sp.Rational(1, 3))},
    ]
    yield check(
        "expected_penalty",
        "A penalty is averaged over that density.",
        erlang_waits(2, 3),
        FLUID,
        worked_with(*simple),
        breaks=(u,),
    )
    yield assumed(
        "The first drop below $u$ is ruin for a process that starts from zero, and the process "
        "starts afresh at each drop. The maximal loss is the sum of the drops.",
        because="the renewal property",
    )
    yield check(
        "first_drop_distribution",
        "The first drop ruins if it is deeper than $u$.",
        at(points, {x: ("1.1", "1.9")}),
        FLUID,
        using=[_FIRST_DROP],
    )
    yield check(
        "joint_distribution_renewal_equation",
        "Otherwise start again from below.",
        points,
        FLUID,
        using=[_FIRST_DROP],
        breaks=(u - x,),
    )
    yield check("joint_density_renewal_equation", "Differentiate.", points, FLUID, breaks=(u - x,))
    fast = at(points, {s: (4, 6)})
    yield check("maximal_loss_transform", "The number of drops is geometric.", fast, FLUID)
    yield check(
        "joint_distribution_transform",
        "Transform the renewal equation.",
        fast,
        FLUID,
        using=[_FIRST_DROP],
        breaks=(x,),
    )
    yield check("joint_distribution", "Invert the product.", points, FLUID, using=[_FIRST_DROP])
    yield check("joint_density", "Differentiate.", points, FLUID)
    yield prove(
        "first_drop_deficit",
        "Let $x$ grow without bound in (2.1).",
        using=[_FIRST_DROP, {H(u, sp.oo, y): G(u, y)}],
    )
    yield check("deficit_distribution", "Then (2.2) is the law of the deficit.", points, FLUID)
    yield check(
        "joint_density_factorisation", "The last claim is known only to exceed $X$.", points, FLUID
    )


@Section
def poisson_arrivals() -> Steps:
    """Poisson arrivals."""
    yield check(
        "poisson_joint_density_from_zero",
        "From zero surplus the density is that of one claim.",
        renewal("0.7"),
        FLUID,
    )
    from_zero = stored("poisson_joint_density_from_zero")
    yield prove(
        "poisson_surplus_density_from_zero",
        "Compare (2.4).",
        modulo={f(0, x): stored("joint_density_factorisation")},
        using=[from_zero],
    )
    rules = [stored("joint_density"), from_zero, {psi(u): 1 - phi(u)}]
    yield prove(
        "poisson_joint_density_above",
        "In (2.3) the claim density is then a constant factor.",
        lambda claim: on_both_sides(claim, *rules, ABOVE),
    )
    yield prove(
        "poisson_joint_density_below",
        "Where $x < u$ the integral starts at $u - x$.",
        lambda claim: on_both_sides(claim, *rules, BELOW),
        positive=[x],
    )
