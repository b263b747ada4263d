"""Closed forms as sums over the roots of Lundberg's equation, where every law is phase-type."""

from collections.abc import Iterator

from ruinsym.formula.steps import Step
from ruinsym.methods.fluid.residue import residues
from ruinsym.methods.roots import closed_forms
from ruinsym.methods.roots.exponential_sum import ExponentialSums, Term
from ruinsym.problem.solution import Method, Problem, Solution
from ruinsym.symbols import u


class SumOverRoots(Method):
    """Laws and moments at ultimate ruin, in a renewal process."""

    def applies(self, problem: Problem) -> bool:
        return problem.process.has_rational_steps

    def solve(self, problem: Problem) -> Solution | None:
        process, measure = problem.process, problem.question
        if measure.densities:
            return closed_forms.density(process, measure)
        if measure.spans:
            return closed_forms.probability(process, measure)
        return closed_forms.expectation(process, measure)

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.roots import sum_steps  # Slow to import.

        return sum_steps.ultimate_steps(self.solver, problem)


class MarkovResidues(Method):
    """The transform of T under Markov arrivals, with the fluid's residues for coefficients."""

    def applies(self, problem: Problem) -> bool:
        process, measure = problem.process, problem.question
        is_transform = not measure.variables and measure.penalty == 1
        return is_transform and process.is_phase_type and not process.is_renewal

    def solve(self, problem: Problem) -> Solution | None:
        found = residues(problem.process, problem.question.discount)
        if found is None:
            return None
        terms = [Term(residue, ((rate, u),)) for residue, rate in found]
        return Solution(ExponentialSums().written(terms))

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.fluid import fluid_steps  # Slow to import.

        return fluid_steps.residue_steps(problem)
