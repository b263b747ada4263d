"""Poisson arrivals, and claims whose transform has a cut: a real integral along it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ruinsym.formula.steps import Step
from ruinsym.laws import regularity
from ruinsym.laws.average import Average
from ruinsym.methods.lundberg_root import LundbergRoot
from ruinsym.problem.solution import Method, Problem, Solution
from ruinsym.symbols import X, Y

if TYPE_CHECKING:
    from ruinsym.methods.branch_cut.contour_forms import ContourForm


class CutIntegral(Method):
    """For Pareto and gamma claims, and their mixtures with exponential ones."""

    def applies(self, problem: Problem) -> bool:
        process = problem.process
        if process.poisson_rate is None or process.claims.has_known_phases:
            return False
        return problem.question.variables <= {X, Y} and regularity.is_smooth(process.claims)

    def is_brief(self, problem: Problem) -> bool:
        """For ψ, with any discount, where the integrand is real and has no narrow peak."""
        from ruinsym.methods.branch_cut.claim_parts import parts_of  # Slow to import.

        question = problem.question
        if question.variables or question.penalty.free_symbols & {X, Y}:
            return False
        parts = parts_of(problem.process.claims) or ()
        return len(parts) == 1 and parts[0].has_broad_jump

    def solve(self, problem: Problem) -> Solution | None:
        from ruinsym.methods.branch_cut.claim_parts import parts_of  # Slow to import.
        from ruinsym.methods.branch_cut.contour_forms import contour_form
        from ruinsym.methods.request_forms import assembled, forms_in, in_requests

        process = problem.process
        if parts_of(process.claims) is None:
            return None
        measure = in_requests(problem)
        forms = forms_in(measure, contour_form)
        if forms is None:
            return None
        for form in forms.values():
            # The law of X also holds ρ, and the slope of p~ there.
            root = LundbergRoot.on_right(process, form.request.discount, form.request.factor)
            if form.request.deficit_rate_is_root:
                mean = Average.of(process.claims, 1, root)
                measure = measure.xreplace({mean: form.damped_mean, root: form.root})
        solution = assembled(measure, forms)
        return replace(solution, steps=partial(_steps, [*forms.values()])) if solution else None


def _steps(forms: "list[ContourForm]") -> Iterator[Step]:
    from ruinsym.methods.branch_cut import cut_steps  # Slow to import.

    return cut_steps.steps(forms)
