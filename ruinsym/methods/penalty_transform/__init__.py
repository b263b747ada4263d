"""Measures for laws that are not all phase-type, by inverting the penalty's transform."""

from collections.abc import Iterator

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.methods.penalty_transform import general_measures
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.solution import NumericMethod, Problem, Solution, refuse
from ruinsym.symbols import X


class _ByPenaltyMean(NumericMethod):
    def for_numbers(self, problem: Problem) -> sp.Expr:
        return general_measures.measure(problem.process, problem.question)

    def solve(self, problem: Problem) -> Solution:
        return general_measures.after_time_zero(self.for_numbers(problem), problem.question)


class GerberShiuTransform(_ByPenaltyMean):
    """Poisson arrivals and any claims, by the transform in u (Gerber and Shiu 1998)."""

    def applies(self, problem: Problem) -> bool:
        return problem.process.poisson_rate is not None

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.penalty_transform import penalty_steps  # Slow to import.

        return penalty_steps.gerber_shiu_steps(self, problem)


class LadderPhases(_ByPenaltyMean):
    """Any waits and phase-type claims, by the phase at a ladder epoch (Asmussen 1992)."""

    def applies(self, problem: Problem) -> bool:
        return isinstance(problem.process, RenewalProcess) and problem.process.claims.is_phase_type

    def for_numbers(self, problem: Problem) -> sp.Expr:
        measure = problem.question
        if X in measure.densities or X in measure.spans or measure.penalty.has(X):
            refuse(
                "X when waits are not phase-type", "the laws and moments of T, N and Y are known"
            )
        return super().for_numbers(problem)

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.penalty_transform import penalty_steps  # Slow to import.

        return penalty_steps.ladder_steps(self, problem)


class WienerHopf(_ByPenaltyMean):
    """Ultimate ruin for any waits and any claims, by factorising the random walk."""

    def applies(self, problem: Problem) -> bool:
        return isinstance(problem.process, RenewalProcess)

    def for_numbers(self, problem: Problem) -> sp.Expr:
        if not problem.question.is_ruin_itself:
            what = "this question when waits are not exponential and claims are not phase-type"
            refuse(what, "ruin_probability() without a horizon works")
        return super().for_numbers(problem)

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.penalty_transform import penalty_steps  # Slow to import.

        return penalty_steps.wiener_hopf_steps(self, problem)
