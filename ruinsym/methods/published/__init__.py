"""The papers' closed forms in time, count and total, for the processes that they solve."""

from collections.abc import Iterator

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.methods.published import paper_forms
from ruinsym.methods.roots import SumOverRoots
from ruinsym.papers import exponential_claims
from ruinsym.problem.solution import NumericMethod, Problem, Solution


class PublishedForms(SumOverRoots):
    """Exponential claims with Poisson or Erlang arrivals, and Erlang(2) claims with Poisson.

    Each is the sum over the roots, or its inverse in time and count, as a paper writes it.
    """

    def solve(self, problem: Problem) -> Solution | None:
        process, measure = problem.process, problem.question
        if measure.densities:
            return paper_forms.density(process, measure.densities, measure.discount)
        if measure.spans:
            return paper_forms.probability(process, measure)
        return paper_forms.transform(process, measure)

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.published import paper_steps  # Slow to import.

        if not problem.question.variables:
            return super().steps(problem, solution)
        return paper_steps.time_steps(self.solver, problem)


class ExponentialRuin(NumericMethod, PublishedForms):
    """ψ(u) for Poisson arrivals and exponential claims, which is also fit to be evaluated."""

    def applies(self, problem: Problem) -> bool:
        process = problem.process
        is_ruin = problem.question.is_ruin_itself
        return bool(is_ruin and process.poisson_rate and process.exponential_rate)

    def for_numbers(self, problem: Problem) -> sp.Expr:
        return paper_forms.classical(problem.process, exponential_claims.exponential_ruin)
