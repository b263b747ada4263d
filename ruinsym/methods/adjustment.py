"""The adjustment coefficient R, where −R is the negative root of Lundberg's equation."""

from collections.abc import Iterator

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.formula.steps import Step
from ruinsym.methods.lundberg import MOST_NAMED_ROOTS, lundberg
from ruinsym.methods.lundberg_root import LundbergRoot
from ruinsym.methods.lundberg_search import require_light_tail
from ruinsym.problem.questions import Adjustment
from ruinsym.problem.solution import NumericMethod, Problem, Solution
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.names import Named


class AdjustmentCoefficient(NumericMethod):
    """Shown as a root of Lundberg's polynomial, where there is one of low degree."""

    takes = Adjustment

    def requirements(self, problem: Problem) -> list[Requirement]:
        message = "the adjustment coefficient needs a positive loading"
        return [Requirement(problem.process.net_profit, message)]

    def for_numbers(self, problem: Problem) -> sp.Expr:
        process = problem.process
        if not process.is_phase_type:
            if not process.is_renewal:
                raise UnsupportedError(
                    "with Markov arrivals the adjustment coefficient needs phase-type claims; "
                    "fit(sample, 'phase-type', order=k) gives some"
                )
            require_light_tail(process.claims)
        return LundbergRoot.on_left(process)

    def solve(self, problem: Problem) -> Solution:
        process = problem.process
        if not lundberg(process).has_at_most(MOST_NAMED_ROOTS):
            return super().solve(problem)
        root = lundberg(process).roots.falling[0]
        is_radical = isinstance(root, Named) and len(root.args) == 2
        return Solution(root.value if is_radical else root)

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.lundberg import lundberg_steps  # Slow to import.

        return lundberg_steps.equation_steps(lundberg(problem.process))
