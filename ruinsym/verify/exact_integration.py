"""Proof that a sum of exponentials solves the first-claim equation at ultimate ruin.

Where waits and claims are phase-type, each integrand is an exponential polynomial. So the integrals
are done exactly, and the difference of the sides is reduced modulo the equations of the roots.
That fails for laws whose densities oscillate, and grows slow with the number of phases.
"""

from typing import NamedTuple

import sympy as sp

from ruinsym.problem.questions import Measure
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.proof import ProofError, exponential_rates
from ruinsym.symbols import X, Y, u, x
from ruinsym.verify import evidence
from ruinsym.verify.decomposition import Decomposition
from ruinsym.verify.evidence import Pair, Statement, as_shown, branch
from ruinsym.verify.first_arrival import first_arrival, first_wait_density
from ruinsym.verify.first_claim import DEFICIT, SIZE, TAU, ClaimSize, FirstClaim, Range

_MOST_PHASES = 8
_MOST_PHASES_OF_A_JOINT_LAW = 4


class ExactProof(NamedTuple):
    provisos: Statement
    # The R of each term u^k exp(-R u).
    decay_rates: list[sp.Expr]


def prove_by_integration(whole: Decomposition, part: Measure) -> ExactProof | None:
    """That `.expr` solves its equation from every start; None if that is not shown."""
    process = whole.process
    is_ultimate = {*part.densities} <= {X, Y} and part.spans.keys() <= {Y}
    if not (is_ultimate and process.has_rational_steps and process.has_known_phases):
        return None
    most = _MOST_PHASES_OF_A_JOINT_LAW if X in part.densities else _MOST_PHASES
    if (
        process.claims.phases.atom != 0
        or len(process.claims.phases) + len(process.wait.phases) > most
    ):
        return None
    starts = first_arrival(process).starts
    try:
        forms = [branch(as_shown(whole.formula_of(part, start)), True) for start in starts]
        rates = [-rate for form in forms for rate in exponential_rates(form, u)]
    except ProofError:
        return None
    pairs = [pair for start in starts for pair in _sides(whole, part, start)]
    provisos = evidence.proof(pairs, (u, TAU, SIZE, DEFICIT))
    return None if provisos is None else ExactProof(provisos, list(dict.fromkeys(rates)))


def _sides(whole: Decomposition, part: Measure, start: RenewalProcess) -> list[Pair]:
    """Of one start's equation; for a density in X, on each side of x = u."""
    first, (kind,) = FirstClaim(start, part), first_arrival(start).kinds()
    left, claim = as_shown(whole.formula_of(part, start)), ClaimSize.explicit(kind.law)

    def wait(at: sp.Expr) -> sp.Expr:
        return written_out(first_wait_density(start, at))

    def survival(is_below: bool, times: Range, sizes: Range | None = None) -> sp.Expr:
        def later(lower: Measure) -> sp.Expr:
            return branch(as_shown(whole.formula_of(lower, kind.after)), is_below)

        return first.survival_term(wait, claim, later, times, sizes)

    def once_above_x(time: sp.Expr) -> sp.Expr:
        """From this time on the claim finds more than x, and leaves more if it is small."""
        times, margin = (time, sp.oo), first.surplus - x
        return survival(True, times, (0, margin)) + survival(False, times, (margin, first.surplus))

    ruin = first.ruin_term(wait, claim)
    if first.instant is None:
        return [(left, ruin + survival(True, (0, sp.oo)))]
    before = survival(False, (0, first.instant))
    return [
        (branch(left, True), once_above_x(sp.S.Zero)),
        (branch(left, False), ruin + before + once_above_x(first.instant)),
    ]
