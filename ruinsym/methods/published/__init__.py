"""The papers' closed forms that no method derives yet."""

from ruinsym.methods.exponential_ruin import ExponentialRuin
from ruinsym.methods.published import paper_forms
from ruinsym.problem.solution import Method, Problem, Solution

__all__ = ["ExponentialRuin", "PublishedForms"]


class PublishedForms(Method):
    def applies(self, problem: Problem) -> bool:
        return problem.process.poisson_rate is not None and not problem.question.spans

    def solve(self, problem: Problem) -> Solution | None:
        process, measure = problem.process, problem.question
        if measure.densities:
            return paper_forms.density(process, measure.densities, measure.discount)
        return paper_forms.transform(process, measure)
