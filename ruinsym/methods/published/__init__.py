"""The papers' closed forms in time, count and total, for the processes that they solve."""

from collections.abc import Iterator

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.laws.recognition import erlang_parameters
from ruinsym.methods.published import paper_forms
from ruinsym.methods.published.time_steps import time_steps
from ruinsym.methods.roots.sum_steps import ultimate_steps
from ruinsym.papers import erlang_claims, erlang_waits, exponential_claims, exponential_total
from ruinsym.papers.entry import Result
from ruinsym.problem.monomials import monomials
from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.solution import Method, NumericMethod, Problem, Solution
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import N, S, T, Y, s, t, u, y


class ExponentialRuin(NumericMethod):
    """ψ(u) for Poisson arrivals and exponential claims."""

    def applies(self, problem: Problem) -> bool:
        process = problem.process
        is_ruin = problem.question.is_ruin_itself
        return bool(is_ruin and process.poisson_rate and process.exponential_rate)

    def for_numbers(self, problem: Problem) -> sp.Expr:
        return paper_forms.classical(problem.process, exponential_claims.exponential_ruin)

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        return ultimate_steps(self.solver, problem)


class PublishedForms(Method):
    """Exponential claims with Poisson or Erlang arrivals, and Erlang(2) claims with Poisson."""

    def applies(self, problem: Problem) -> bool:
        return problem.process.has_rational_steps

    def solve(self, problem: Problem) -> Solution | None:
        process, measure = problem.process, problem.question
        if measure.densities:
            return paper_forms.density(process, measure.densities, measure.discount)
        if measure.spans:
            return paper_forms.probability(process, measure)
        return paper_forms.transform(process, measure)

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        is_transform = not (problem.question.densities or problem.question.spans)
        return (ultimate_steps if is_transform else time_steps)(self.solver, problem)
