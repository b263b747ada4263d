"""Dickson (2016), A note on some joint distribution functions involving the time of ruin."""

import sympy as sp

from derivations.laws import TAIL
from derivations.reference import engine
from derivations.reference.models import at, classical, markov
from derivations.script import (
    BOTH,
    FLUID,
    WALK,
    Script,
    Section,
    Steps,
    about,
    check,
    prove,
    stored,
)
from ruinsym.derivation import assumed
from ruinsym.papers.sources import DICKSON_2016
from ruinsym.results.notation import G, Gbar, Gbar_i, H, Hbar, c, f_U, i, lam, phi, psi, psibar, z
from ruinsym.symbolic.proof import equation
from ruinsym.symbols import t, u, x, y

_COMPLEMENTS = {psi(u, t): 1 - phi(u, t), psi(u): 1 - phi(u)}


def _restarted(value: sp.Expr) -> sp.Expr:
    """The mean of a function of u at the surplus at time t, on survival until then."""
    survivors = sp.Integral(f_U(u, t, z) * value.subs(u, z), (z, 0, u + c * t))
    return sp.exp(-lam * t) * value.subs(u, u + c * t) + survivors


@Section
def backward_equations() -> Steps:
    """The integro-differential equations."""
    points = classical(2)
    yield assumed(
        "Condition on whether a claim comes in the first instant.", because="the Markov property"
    )
    yield check("finite_survival_equation", "Survival needs no forcing term.", points, WALK)
    yield prove(
        "finite_ruin_equation",
        "Take the complement.",
        given={stored("finite_survival_equation"): -1},
        using=[_COMPLEMENTS, TAIL],
    )
    yield check(
        "finite_deficit_equation", "A bound on the deficit cuts the claim off.", points, WALK
    )
    yield check(
        "deferred_ruin_definition",
        "Ruin after $t$ is ruin from the surplus that survives to $t$.",
        points,
        BOTH,
        using=[{psibar(u, t): _restarted(psi(u))}],
        breaks=(c * t,),
    )
    yield check(
        "deferred_deficit_definition",
        "The same holds with a bound on the deficit.",
        points,
        BOTH,
        using=[{Gbar(u, y, t): _restarted(G(u, y))}],
        breaks=(c * t,),
    )
    yield check("deferred_ruin_equation", "The forcing terms cancel.", points, BOTH)
    yield check("deferred_deficit_equation", "They cancel here too.", points, BOTH)
    yield check("finite_ruin_from_zero", "From zero surplus the densities are known.", points, WALK)
    yield check("finite_deficit_distribution_from_zero", "With the deficit:", points, WALK)


@Section
def deferred_ruin() -> Steps:
    """Ruin after a given time."""
    points = classical(2)
    yield assumed(
        "Ultimate survival solves a renewal equation, and Willmot's theorem solves (1.1).",
        because="Gerber (1979) and Willmot (2015), as the note cites them",
    )
    yield check("ultimate_survival_from_zero", "The equation starts from:", points, FLUID)
    yield check("survival_renewal_equation", "The equation is:", points, FLUID)
    yield check(
        "willmot_function_integral",
        r"Willmot's function is $\phi(u)/\phi(0) - 1$, which he writes as an integral.",
        points,
        FLUID,
        using=[stored("willmot_function")],
    )
    yield prove(
        "willmot_function",
        "The renewal equation shows that the two are the same.",
        using=[stored("willmot_function_integral"), stored("ultimate_survival_from_zero")],
        given={stored("survival_renewal_equation"): -1 / phi(0)},
    )
    yield check(
        "willmot_finite_ruin", "His solution is:", points, BOTH, using=[stored("willmot_function")]
    )
    prabhu = stored("prabhu")
    yield prove(
        "prabhu_complement",
        "Prabhu's formula gives another.",
        given={prabhu: -1},
        using=[_COMPLEMENTS, stored("aggregate_distribution")],
    )
    yield prove(
        "survival_identity",
        "Equate the two.",
        given={stored("willmot_finite_ruin"): phi(0), stored("prabhu_complement"): -phi(0)},
        using=[stored("willmot_function")],
    )
    yield prove(
        "deferred_ruin",
        "Subtract (2.2) from Prabhu's formula.",
        given={prabhu: 1, stored("survival_identity"): -1},
        using=[stored("deferred_ruin_definition"), _COMPLEMENTS, stored("aggregate_distribution")],
    )
    yield assumed(
        "Formula (2.3) lets ruin start afresh from any positive surplus at time $t$, and takes off "
        "the paths that were ruined and last rose through zero at time $v$. That argument holds "
        "for any event that depends only on the path after $t$.",
        because="the Markov property",
    )
    yield check("deferred_deficit", r"Apply it to $Y \le y$.", points, BOTH)
    yield check(
        "deferred_deficit_from_zero", "From zero surplus, use the ballot density.", points, BOTH
    )


@Section
def beyond_the_note() -> Steps:
    """Our own derivations: the surplus before ruin, and Markov arrivals."""
    points, restarted = classical(2), {Hbar(u, x, y, t): _restarted(H(u, x, y))}
    yield assumed(
        r"The text available to us ends at the definition of $H(u, x, y)$, the probability of ruin "
        r"with $X \le x$ and $Y \le y$. On $T > t$ both depend only on the path after $t$.",
        sp.Eq(*next(iter(restarted.items()))),
        because="the Markov property",
    )
    yield prove(
        "deferred_surplus_deficit_from_zero",
        "From zero surplus, use the ballot density.",
        using=[restarted, stored("surplus_density_from_zero")],
    )
    yield check(
        "deferred_surplus_deficit",
        "From any surplus, take off the ruined paths as in (2.4).",
        points,
        BOTH,
        using=[stored("deferred_surplus_deficit_from_zero"), restarted],
        breaks=(x, c * t, t - x / c),
    )
    yield check(
        "deferred_surplus_deficit",
        "The models reach the same values by inverting a transform.",
        at(points, {"Hbar": (engine.deferred_joint_law(0), engine.deferred_joint_law(1))}),
        "the phase-type engine",
        using=[stored("deferred_surplus_deficit_from_zero")],
        breaks=(x, t - x / c),
    )
    yield assumed(
        "With Markov arrivals the process starts afresh from its state $j$, both at time $t$ and "
        "when it rises through zero, as it does at speed $c$ in every state. From state $i$, "
        "$q_{i,j}(t)$ is the chance of being in $j$ with no claim so far, and $g_{i,j}(x, t)$ the "
        "density of being there with claims that total $x$.",
        because="the Markov property of the surplus with the state",
    )
    yield check("markov_deferred_deficit", "Sum (2.4) over that state.", markov(), BOTH)
    yield check(
        "markov_deferred_deficit",
        "The models agree here too.",
        at(markov(), {"answer": engine.markov_deferred_deficit}),
        "the phase-type engine",
        about(Gbar_i(i, u, y, t), lambda rhs: equation(sp.Function("answer")(i, u, y, t), rhs)),
    )


derivation = Script(DICKSON_2016, (backward_equations, deferred_ruin, beyond_the_note))
