"""Measures for laws that are not all phase-type, by inverting the penalty's transform."""

from collections.abc import Iterator

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.methods.general_laws import ladder_measures, poisson_measures
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.general_laws.wiener_hopf_ruin import WienerHopfRuin
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.solution import NumericMethod, Problem, Solution, refuse
from ruinsym.symbolic.operator import written_out
from ruinsym.symbols import T, t


class _ByPenaltyMean(NumericMethod):
    def solve(self, problem: Problem) -> Solution:
        """The operators print their own formulas; only the branches for the edges are dropped."""
        expr = self.for_numbers(problem)
        starts = [part for part in expr.atoms(sp.Piecewise) if part.args[0].cond == sp.Eq(t, 0)]
        if T not in problem.question.densities or not starts:
            return Solution.in_usual_case(expr)
        return Solution(written_out(expr.xreplace({k: k.args[-1].expr for k in starts})), (t > 0,))


class GerberShiuTransform(_ByPenaltyMean):
    """Poisson arrivals and any claims, by the transform in u (Gerber and Shiu 1998)."""

    def applies(self, problem: Problem) -> bool:
        return problem.process.poisson_rate is not None

    def for_numbers(self, problem: Problem) -> sp.Expr:
        return poisson_measures.measure(problem.process, problem.question)

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.general_laws import penalty_steps

        return penalty_steps.gerber_shiu_steps(self, problem)


class LadderPhases(_ByPenaltyMean):
    """Any waits and phase-type claims, by the phase at a ladder epoch (Asmussen 1992)."""

    def applies(self, problem: Problem) -> bool:
        return isinstance(problem.process, RenewalProcess) and problem.process.claims.is_phase_type

    def for_numbers(self, problem: Problem) -> sp.Expr:
        return ladder_measures.measure(problem.process, problem.question)

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.general_laws import penalty_steps

        return penalty_steps.ladder_steps(self, problem)


class WienerHopf(_ByPenaltyMean):
    """Ultimate ruin for any waits and any claims, by factorising the random walk."""

    def applies(self, problem: Problem) -> bool:
        return isinstance(problem.process, RenewalProcess)

    def for_numbers(self, problem: Problem) -> sp.Expr:
        if not problem.question.is_ruin_itself:
            what = "this question when waits are not exponential and claims are not phase-type"
            refuse(what, "ruin_probability() without a horizon works")
        return WienerHopfRuin.of(Request(problem.process))

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.general_laws import penalty_steps

        return penalty_steps.wiener_hopf_steps(self, problem)
