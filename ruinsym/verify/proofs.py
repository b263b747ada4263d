"""Proofs that a closed form solves its equation. Each says False where it cannot show that."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from ruinsym.formula import Formula
from ruinsym.problem.questions import Measure
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.proof.exponential_polynomials import Algebraic, BeyondProof, Expansion
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import X, Y, u, x
from ruinsym.verify.first_claim import DEFICIT, SIZE, TAU, FirstClaim, channels, curve_of, starts
from ruinsym.verify.parts import Plan

_MOST_PHASES = 8
_MOST_PHASES_OF_A_JOINT_LAW = 4
_LARGEST_IDENTITY = 12_000
_VARIABLES = (u, TAU, SIZE, DEFICIT)


def as_shown(formula: Formula) -> sp.Expr:
    """`.expr` where the formula's conditions hold."""
    known = formula.quantity.explicit.conditions
    return formula.expr.replace(
        lambda part: isinstance(part, sp.Piecewise) and part.args[0].cond in known,
        lambda part: part.args[0].expr,
    )


def _side(expr: sp.Expr, is_below: bool) -> sp.Expr:
    """The branch for x < u, or the other."""
    return expr.replace(
        lambda part: isinstance(part, sp.Piecewise) and part.args[0].cond in (x < u, u > x),
        lambda part: part.args[0 if is_below else 1].expr,
    )


def is_identity(left: sp.Expr, right: sp.Expr, variables: Sequence[sp.Symbol] = ()) -> bool:
    """Whether the sides are shown to be equal; with `variables`, once integrals are done."""
    if left == right:
        return True
    roots = Algebraic()
    try:
        gap = roots.opened(left) - roots.opened(right)
        if size(gap) > _LARGEST_IDENTITY:
            return False
        if variables:
            return all(map(roots.vanishes, Expansion(variables).of(gap).values()))
    except BeyondProof:
        return False
    gap = gap.xreplace({part: part.as_dummy() for part in gap.atoms(sp.Integral)})
    return all(map(roots.vanishes, {_side(gap, True), _side(gap, False)}))


def decay_rates(plan: Plan, measure: Measure) -> list[sp.Expr] | None:
    """If each start's `.expr` is shown to solve its equation, its rates of decay in u."""
    process = plan.process
    is_ultimate = {*measure.densities} <= {X, Y} and measure.spans.keys() <= {Y}
    if not (is_ultimate and isinstance(process, RenewalProcess)):
        return None
    if not all(law.has_known_phases and law.phases.atom == 0 for law in process.laws):
        return None
    most = _MOST_PHASES_OF_A_JOINT_LAW if X in measure.densities else _MOST_PHASES
    if sum(len(law.phases) for law in process.laws[:2]) > most:
        return None
    roots, expansion, rates = Algebraic(), Expansion(_VARIABLES), []
    try:
        for start in starts(process):
            own = roots.opened(as_shown(plan.formula_of(start, measure)))
            rates += [-shape.rates[0] for shape in expansion.of(_side(own, True))]
            for gap in _gaps(plan, measure, start, own, roots):
                if not all(map(roots.vanishes, expansion.of(gap).values())):
                    return None
    except BeyondProof:
        return None
    return [rate.xreplace(roots.meaning) for rate in dict.fromkeys(rates)]


def first_wait_density(process: RiskProcess) -> sp.Expr:
    if isinstance(process.first_wait, str):
        return written_out(process.wait.tail(x)) / process.wait.mean
    return written_out(process.first_wait.density(x))


def _gaps(plan: Plan, measure: Measure, start: Any, own: sp.Expr, roots: Algebraic) -> list[Any]:
    """The left side less the right; for a density in X, on each side of x = u."""
    claim, ((law, after, _),) = FirstClaim(measure, start.premium), channels(start)
    wait, density, survival = (
        curve_of(roots.opened(written_out(curve)))
        for curve in (first_wait_density(start), law.density(x), law.tail(x))
    )
    later = sp.Add(
        *(
            factor * roots.opened(as_shown(plan.formula_of(after, lower)))
            for lower, factor in claim.later.items()
        )
    )
    clock, level = wait(TAU) * roots.opened(claim.weight), claim.level
    ruinous = roots.opened(claim.ruinous(density, survival))

    def survived(is_below: bool, low: Any, high: sp.Expr) -> sp.Expr:
        moved = _side(later, is_below).xreplace(claim.shifts)
        return Quadrature(moved * density(SIZE), (SIZE, low, high))

    def over_time(body: sp.Expr, low: Any, high: sp.Expr) -> sp.Expr:
        return Quadrature(clock * body, (TAU, low, high))

    if claim.instant is None:
        return [own - over_time(survived(True, 0, level) + ruinous, 0, sp.oo)]
    beyond = survived(True, 0, level - x) + survived(False, level - x, level)
    first = (claim.jacobian * clock * ruinous).xreplace({TAU: claim.instant})
    short = over_time(survived(False, 0, level), 0, claim.instant)
    return [
        _side(own, True) - over_time(beyond, 0, sp.oo),
        _side(own, False) - first - short - over_time(beyond, claim.instant, sp.oo),
    ]
