"""The classical model with any claims. The numerical checks take Erlang(2) claims."""

from collections.abc import Callable

import sympy as sp

from derivations.laws import erlang_claims
from derivations.reference.models import at, classical
from derivations.script import FLUID, WALK, Section, Steps, about, check, prove, stored
from ruinsym.derivation import assumed
from ruinsym.results.notation import c, w, w_XT, w_XYT, w_YT
from ruinsym.symbolic.proof import equation
from ruinsym.symbols import delta, t, u, x, y


@Section
def survival() -> Steps:
    """Survival to a fixed time."""
    points = classical(2)
    yield assumed(
        r"Claims with density $p$ arrive at Poisson rate $\lambda$, and premium comes in at rate "
        r"$c$. The probability of survival to $t$ from the surplus $u$ is $\phi(u, t)$.",
        because="the model",
    )
    yield check(
        "aggregate_density",
        "Condition on the number of claims by time $t$.",
        points,
        WALK,
        using=[erlang_claims(2)],
    )
    yield check("aggregate_distribution", "Add the mass at zero.", points, WALK)
    yield assumed(
        "A path that ends above zero has either survived, or last rose through zero at some time "
        "$v$ and survived from there.",
        because="the Markov property",
    )
    yield check("prabhu", "This is Prabhu's formula.", points, WALK)
    yield assumed(
        "Of the paths from zero surplus that end at $x$, the fraction $x/(ct)$ survive.",
        because="the ballot theorem",
    )
    yield check(
        "surplus_density_from_zero", "So the surviving surplus has a density.", points, WALK
    )
    yield check("survival_from_zero_by_surplus", "Its mass is the survival.", points, WALK)
    yield check("survival_from_zero", "Integrate by parts.", points, WALK)
    yield check(
        "surplus_density",
        "The argument for Prabhu's formula also gives the surviving surplus from any $u$.",
        [*points, *at(points, {x: ("1.8", "1.5")})],
        WALK,
    )


@Section
def time_of_ruin() -> Steps:
    """The density of the time of ruin."""
    points, corner = classical(2), (c * t,)
    yield assumed(
        "Ruin at time $t$ needs survival until then, and a claim above the surplus.",
        because="Poisson arrivals have no memory",
    )
    yield check("time_density_by_surplus", "Sum over that surplus.", points, WALK, breaks=corner)
    yield prove(
        "time_density_from_zero_by_surplus",
        "Put $u = 0$.",
        using=[stored("time_density_by_surplus")],
    )
    yield prove(
        "time_density_from_zero",
        "Put in the ballot density.",
        using=[stored("time_density_from_zero_by_surplus"), stored("surplus_density_from_zero")],
    )
    yield check(
        "aggregate_distribution_derivative",
        "Differentiate the first term of (1).",
        points,
        WALK,
        using=[erlang_claims(2)],
    )
    yield check(
        "time_density_from_prabhu",
        r"The density is $-\partial\phi/\partial t$, and the terms in $c\,g(u + ct, t)$ cancel.",
        points,
        WALK,
        using=[erlang_claims(2)],
    )
    yield check("time_density", "Write the series as an integral of $g$.", points, WALK)


def _over_surplus(total: sp.Expr) -> Callable[[sp.Expr], sp.Eq]:
    """The claim that a law in x, with its atom, has this mass."""

    def claim(law: sp.Expr) -> sp.Eq:
        atoms = law.atoms(sp.DiracDelta)
        mass = sp.Integral(law.subs(dict.fromkeys(atoms, 0)), (x, 0, u + c * t + 1))
        for atom in atoms:
            slope = atom.args[0].diff(x)
            weight = law.subs(atom, 1) - law.subs(atom, 0)
            mass += weight.subs(x, x - atom.args[0] / slope) / abs(slope)
        return equation(total, mass)

    return claim


@Section
def joint_laws() -> Steps:
    """The deficit and the surplus before ruin, with the time."""
    points, corner = classical(2), (c * t,)
    yield check(
        "time_deficit_density_by_surplus",
        "For a deficit $y$, the last claim is the surplus plus $y$.",
        points,
        WALK,
        breaks=corner,
    )
    yield prove(
        "time_deficit_density_from_zero",
        "Put $u = 0$.",
        using=[stored("time_deficit_density_by_surplus")],
    )
    yield check(
        "time_deficit_density", "Take off the ruined paths, as in Prabhu's formula.", points, WALK
    )
    yield check(
        "time_surplus_deficit_law",
        "Keep the surplus in (7). The check integrates it out again, with its atom.",
        points,
        WALK,
        about(w_XYT(u, x, y, t), _over_surplus(w_YT(u, y, t))),
        breaks=corner,
    )
    yield check(
        "time_surplus_law",
        "Keep the surplus in (4) likewise.",
        points,
        WALK,
        about(w_XT(u, x, t), _over_surplus(w(u, t))),
        breaks=corner,
    )
    yield prove(
        "gerber_shiu_factorisation",
        "Divide one by the other.",
        using=[stored("time_surplus_deficit_law"), stored("time_surplus_law")],
    )
    yield check(
        "discounted_surplus_deficit_density",
        "Discount, and integrate over time. The atom passes $x$ at speed $c$.",
        at(points, {delta: 40}),
        FLUID,
        breaks=(x / c,),
    )
