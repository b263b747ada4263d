"""What the three methods show, of the expression that they evaluate."""

import sympy as sp

from ruinsym.methods.penalty_transform import ladder_measures, poisson_measures
from ruinsym.methods.penalty_transform.penalty_request import Request
from ruinsym.methods.penalty_transform.wiener_hopf_ruin import WienerHopfRuin
from ruinsym.problem.questions import Measure
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.solution import Solution
from ruinsym.symbolic.operator import written_out
from ruinsym.symbols import T, t


def measure(process: RenewalProcess, question: Measure) -> sp.Expr:  # TRANSITIONAL
    if process.poisson_rate is not None:
        return poisson_measures.measure(process, question)
    if process.claims.is_phase_type:
        return ladder_measures.measure(process, question)
    return WienerHopfRuin.of(Request(process))


def after_time_zero(expr: sp.Expr, question: Measure) -> Solution:
    """The operators print their own formulas; only the branches for the edges are dropped."""
    starts = [part for part in expr.atoms(sp.Piecewise) if part.args[0].cond == sp.Eq(t, 0)]
    if T not in question.densities or not starts:
        return Solution.in_usual_case(expr)
    return Solution(written_out(expr.xreplace({p: p.args[-1].expr for p in starts})), (t > 0,))
