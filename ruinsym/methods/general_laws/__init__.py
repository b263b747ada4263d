"""Measures for laws that are not all phase-type, by inverting the penalty's transform."""

from collections.abc import Iterator
from typing import ClassVar

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.methods.general_laws import ladder_measures, poisson_measures
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.general_laws.wiener_hopf_ruin import WienerHopfRuin
from ruinsym.problem.solution import NumericMethod, Problem, Solution, refuse
from ruinsym.symbolic.operator import written_out
from ruinsym.symbols import T, t


class _ByPenaltyMean(NumericMethod):
    # For a derivation: how Lundberg's equation leads to the transform at ruin, and on what grounds.
    argument: ClassVar[str]
    because: ClassVar[str]

    def solve(self, problem: Problem) -> Solution:
        """The operators print their own formulas; only the branches for the edges are dropped."""
        expr = self.for_numbers(problem)
        starts = [part for part in expr.atoms(sp.Piecewise) if part.args[0].cond == sp.Eq(t, 0)]
        if T not in problem.question.densities or not starts:
            return Solution.in_usual_case(expr)
        return Solution(written_out(expr.xreplace({k: k.args[-1].expr for k in starts})), (t > 0,))

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.general_laws import penalty_steps  # Slow to import.

        return penalty_steps.steps(self, problem, self.argument, self.because)


class GerberShiuTransform(_ByPenaltyMean):
    """Poisson arrivals and any claims, by the transform in u (Gerber and Shiu 1998)."""

    argument = (
        r"Condition on the first claim, and transform in $u$. The transform is finite at the "
        r"equation's largest root $\rho \ge 0$, which fixes the value at $u = 0$. A penalty "
        r"changes only the numerator."
    )
    because = "Gerber and Shiu's argument"

    def applies(self, problem: Problem) -> bool:
        return problem.process.poisson_rate is not None

    def for_numbers(self, problem: Problem) -> sp.Expr:
        return poisson_measures.measure(problem.process, problem.question)


class LadderPhases(_ByPenaltyMean):
    """Any waits and phase-type claims, by the phase at a ladder epoch (Asmussen 1992)."""

    argument = (
        r"The claims are phase-type. Let $\eta$ be the law of the phase at the first fall below "
        "the start: it solves a matrix form of the equation. The phase at each new low is then a "
        "Markov chain, which must last for a depth of $u$."
    )
    because = "the Markov property"

    def applies(self, problem: Problem) -> bool:
        return problem.process.is_renewal and problem.process.claims.is_phase_type

    def for_numbers(self, problem: Problem) -> sp.Expr:
        return ladder_measures.measure(problem.process, problem.question)


class WienerHopf(_ByPenaltyMean):
    """Ultimate ruin for any waits and any claims, by factorising the random walk."""

    argument = (
        r"Factor $1 - \tilde k \tilde f$ into a part for each half-plane. One of them gives "
        "the transform of the greatest loss, whose tail is the probability of ruin."
    )
    because = "the Wiener-Hopf factorisation"

    def applies(self, problem: Problem) -> bool:
        return problem.process.is_renewal

    def for_numbers(self, problem: Problem) -> sp.Expr:
        if not problem.question.is_ruin_itself:
            what = "this question when waits are not exponential and claims are not phase-type"
            refuse(
                what,
                "ruin_probability() without a horizon works, and with phase-type waits so do the "
                "laws of X and Y, and the moments",
            )
        return WienerHopfRuin.of(Request(problem.process))
