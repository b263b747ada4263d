"""A sum over the roots for Markov arrivals, with the fluid's residues for its coefficients."""

from collections.abc import Iterator

from ruinsym.formula.steps import Step
from ruinsym.methods.fluid.residue import residues
from ruinsym.methods.roots.exponential_sum import ExponentialSums
from ruinsym.methods.roots.exponential_terms import Term
from ruinsym.problem.solution import Method, Problem, Solution
from ruinsym.symbols import u


class MarkovResidues(Method):
    """The transform of T, where there are too many roots for Cramer's rule to be read."""

    def applies(self, problem: Problem) -> bool:
        process, measure = problem.process, problem.question
        is_transform = not measure.variables and measure.penalty == 1
        return is_transform and process.is_phase_type and not process.is_renewal

    def solve(self, problem: Problem) -> Solution | None:
        found = residues(problem.process, problem.question.discount)
        if found is None:
            return None
        terms = [Term(residue, ((rate, u),)) for residue, rate in found]
        return Solution(ExponentialSums("C", are_numbers=True).written(terms))

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.fluid import fluid_steps  # Slow to import.

        return fluid_steps.residue_steps(problem)
