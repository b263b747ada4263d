"""How a derivation for Poisson arrivals and any claims reaches Gerber and Shiu's transform."""

from collections.abc import Iterable, Iterator

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lundberg.law_transforms import CLAIM_TRANSFORM, usual_transform
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import s, u
from ruinsym.verify.first_arrival import premium_sentence, with_named_premium
from ruinsym.verify.sample_points import Point, sample_points

MEAN_TRANSFORM, PENALTY_TRANSFORM, LUNDBERG = map(sp.Function, ("mtilde", "omegatilde", "kappa"))


def transform_steps(request: Request, root: sp.Expr) -> Iterator[Step]:
    """With the request's discount and factor per claim, and any penalty."""
    process, discount, factor = (
        with_named_premium(request.process),
        request.discount,
        request.factor,
    )
    rate, (z,) = process.poisson_rate, unused_symbols("z", *request.as_args(), positive=True)
    mean, omega, density = map(sp.Function, ("m", "omega", "f"))
    after_claim = Quadrature(mean(u - z) * density(z), (z, 0, u)) + omega(u)
    weights = [f"the discount ${latex(discount)}$"] * (discount != 0)
    weights += [f"the factor ${latex(factor)}$ for each claim"] * (factor != 1)
    yield assumed(
        f"{premium_sentence(request.process)} Let $m(u)$ be the mean penalty at ruin"
        + f", with {' and '.join(weights)}" * bool(weights)
        + r". Let $f$ be the density of a claim, and $\omega(x)$ the mean penalty of one that "
        "finds the surplus $x$. Condition on the first instant.",
        equal(
            process.income(mean(u).diff(u)),
            (rate + discount) * mean(u) - factor * rate * after_claim,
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
