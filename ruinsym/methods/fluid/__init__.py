"""Any measure, where every law is phase-type: the surplus as a fluid queue."""

from collections.abc import Iterator

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.methods.fluid import fluid_measures
from ruinsym.problem.solution import NumericMethod, Problem, Solution
from ruinsym.symbols import X


class FluidQueue(NumericMethod):
    """Chains of matrix exponentials, in the solution of a Riccati equation (Asmussen 1995)."""

    def applies(self, problem: Problem) -> bool:
        return problem.process.is_phase_type

    def for_numbers(self, problem: Problem) -> sp.Expr:
        return fluid_measures.measure(problem.process, problem.question)

    def solve(self, problem: Problem) -> Solution:
        if X not in problem.question.densities:
            return super().solve(problem)
        return Solution.in_usual_case(
            fluid_measures.with_dirac_term(problem.process, problem.question)
        )

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.fluid import fluid_steps  # Slow to import.

        return fluid_steps.matrix_steps(problem)
