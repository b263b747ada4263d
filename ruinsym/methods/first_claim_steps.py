"""How a derivation for any claims begins: by conditioning on the first claim.

For Poisson arrivals that leads on to Gerber and Shiu's transform.
"""

from collections.abc import Iterable, Iterator

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.laws.law import Law
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lundberg.law_transforms import CLAIM_TRANSFORM, usual_transform
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.cases import finite_part
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import s, u
from ruinsym.verify.first_arrival import premium_sentence, with_named_premium
from ruinsym.verify.sample_points import Point, sample_points

# The mean penalty at ruin, and that of a claim which finds a given surplus.
MEAN, PENALTY = map(sp.Function, ("m", "omega"))
MEAN_TRANSFORM, PENALTY_TRANSFORM, LUNDBERG = map(sp.Function, ("mtilde", "omegatilde", "kappa"))


def after_claim(claims: Law, surplus: sp.Expr, size: sp.Symbol) -> sp.Expr:
    """The mean, just as a claim finds this surplus."""
    density = claims.density(size) if claims.is_arbitrary else sp.Function("f")(size)
    return Quadrature(MEAN(surplus - size) * density, (size, 0, surplus)) + PENALTY(surplus)


def renewal_step(
    process: RenewalProcess, discount: sp.Expr, factor: sp.Expr, *beside: sp.Basic
) -> Step:
    """The equation of `MEAN`, whose bound variables are named apart from the symbols `beside`."""
    wait, size = unused_symbols("tau xi", process, *beside, positive=True)
    claims, weight = process.claims, sp.exp(-discount * wait) * sp.Function("k")(wait)
    later = after_claim(claims, u + finite_part(process.premium) * wait, size)
    return assumed(
        "Condition on the first claim, after a wait like any other. The density of a wait is "
        f"$k$, that of ${latex(process.wait)}$"
        + ("." if claims.is_arbitrary else f", and $f$ is that of ${latex(claims)}$."),
        equal(MEAN(u), factor * Quadrature(weight * later, (wait, 0, sp.oo))),
        because="renewal",
    )


def transform_steps(request: Request, root: sp.Expr) -> Iterator[Step]:
    """With the request's discount and factor per claim, and any penalty."""
    process, discount, factor = (
        with_named_premium(request.process),
        request.discount,
        request.factor,
    )
    rate, (z,) = process.poisson_rate, unused_symbols("z", *request.as_args(), positive=True)
    weights = [f"the discount ${latex(discount)}$"] * (discount != 0)
    weights += [f"the factor ${latex(factor)}$ for each claim"] * (factor != 1)
    yield assumed(
        f"{premium_sentence(request.process)} Let $m(u)$ be the mean penalty at ruin"
        + f", with {' and '.join(weights)}" * bool(weights)
        + r". Let $f$ be the density of a claim, and $\omega(x)$ the mean penalty of one that "
        "finds the surplus $x$. Condition on the first instant.",
        equal(
            process.income(MEAN(u).diff(u)),
            (rate + discount) * MEAN(u) - factor * rate * after_claim(process.claims, u, z),
        ),
        because="the Markov property",
    )
    numerator = factor * rate * (PENALTY_TRANSFORM(root) - PENALTY_TRANSFORM(s))
    yield assumed(
        f"Transform in $u$. The result is finite at the largest root of $\\kappa$, which is "
        f"${latex(root)}$, and that fixes $m(0)$.",
        [
            equal(MEAN_TRANSFORM(s), numerator / LUNDBERG(s)),
            equal(LUNDBERG(s), process.poisson_lundberg(s, discount, factor * CLAIM_TRANSFORM(s))),
            equal(CLAIM_TRANSFORM(s), usual_transform(process.claims, s)),
        ],
        because="Gerber and Shiu's argument",
    )


def points_for(request: Request, sides: sp.Basic, conditions: Iterable[sp.Basic]) -> list[Point]:
    """Values for the symbols of an identity, at which the form's conditions hold."""
    needs = [need for need in map(sp.S, conditions) if need.free_symbols]
    return sample_points(request.process, [], sides.free_symbols, needs)
