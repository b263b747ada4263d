"""The laws of T, N and S for Poisson arrivals and any claims, by Prabhu's formula and its kin.

`survivors` has the formulas, which hold if the claims have no atom above zero. They are closed
where `convolution_powers` are, and else hold the operator p^{*n}.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.laws.point_masses import point_masses
from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.solution import Method, Problem, Solution
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.names import Named, named_apart
from ruinsym.symbols import N, S, T

if TYPE_CHECKING:
    from ruinsym.methods.prabhu.time_laws import TimeLaw


class PrabhuFormula(Method):
    def applies(self, problem: Problem) -> bool:
        return bool(problem.process.poisson_rate and problem.question.variables & {T, N, S})

    def is_brief(self, problem: Problem) -> bool:
        """For any claim law, these forms are the only ones."""
        measure = problem.question
        if problem.process.claims.is_arbitrary:
            return True
        law = self._law(problem)
        return bool(law and not _open_ended(measure) and law.is_brief)

    def solve(self, problem: Problem) -> Solution | None:
        law = self._law(problem)
        if law is None:
            return None
        if variable := _open_ended(problem.question):
            return self._by_difference(problem, variable)
        solution = Solution.provided(law.expr, *law.conditions)
        return solution and replace(solution, steps=partial(_steps, problem, law))

    def _law(self, problem: Problem) -> "TimeLaw | None":
        from ruinsym.methods.prabhu.aggregate import Aggregate  # Slow to import.
        from ruinsym.methods.prabhu.survivors import Survivors
        from ruinsym.methods.prabhu.time_laws import TimeLaw

        process, measure = problem.process, problem.question
        atoms = point_masses(process.claims.density)
        if any(atom.position != 0 for atom in atoms):
            return None
        claims = Aggregate(
            process.poisson_rate, process.claims, sp.Tuple(process, measure), N in measure.variables
        )
        if atoms and (N in measure.variables or not claims.terms):
            return None
        premium = process.premium
        if not premium.is_Atom:
            premium = Named(*unused_symbols("c", claims.context), premium)
        # Convolution powers are written out for a given n only where no name hides them.
        paths = Survivors(claims, premium, problem.from_zero, has_names=not self.solver.insists)
        return TimeLaw(paths, measure)

    def _by_difference(self, problem: Problem, variable: sp.Symbol) -> Solution:
        """That of being at most the upper bound, less that of being at most the lower."""
        measure, span = problem.question, problem.question.span(variable)
        parts = [
            measure.with_spans(measure.spans | {variable: Span(high=end)})
            for end in (span.high, span.low)
        ]
        solutions = [self.solver.solve(problem.process, part, problem.from_zero) for part in parts]
        whole, early = named_apart([solution.expr for solution in solutions])
        conditions = [condition for k in solutions for condition in k.conditions]
        if parts[0].is_ruin_itself and (profit := problem.process.net_profit) in conditions:
            whole = branches((whole, profit), (sp.S.One, True))
            conditions.remove(profit)
        return Solution(whole - early, tuple(conditions), steps=solutions[1].steps)


def _open_ended(measure: Measure) -> sp.Symbol | None:
    """A variable whose lower bound is best met by a subtraction."""
    spans = measure.spans
    found = (
        k
        for k in (T, N, S)
        if k in spans and spans[k].has_low and (k == S or not spans[k].has_high)
    )
    return next(found, None)


def _steps(problem: Problem, law: "TimeLaw") -> Iterator[Step]:
    from ruinsym.methods.prabhu import prabhu_steps  # Slow to import.

    return prabhu_steps.Working(problem.process, law).steps()
