"""The laws of T, N and S for exponential claims and any waits, by Lagrange inversion."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import sympy as sp

from ruinsym.formula.steps import Step
from ruinsym.problem.solution import Method, NumericMethod, Problem, Solution, Solver
from ruinsym.symbolic.simplify import size
from ruinsym.symbols import N, S, T, X, Y

if TYPE_CHECKING:
    from ruinsym.methods.lagrange.time_measures import TimeMeasure

# By how deep its sums and integrals are nested, the size of the longest form that is shown.
_LONGEST_SHOWN = (500, 500, 500, 500, 300, 200)
_MOST_RATES_SHOWN = 3


class LagrangeInversion(Method):
    """Lundberg's root is a power series in the weight of a claim, which inverts term by term."""

    def applies(self, problem: Problem) -> bool:
        measure = problem.question
        is_in_time = bool(measure.variables & {N, T, S}) and X not in measure.spans
        return is_in_time and problem.process.exponential_rate is not None

    def is_brief(self, problem: Problem) -> bool:
        if problem.process.poisson_rate is not None and problem.question.densities == (T, X):
            return False  # Prabhu's formula has this for any claims.
        solved = _time_measure(self.solver, problem)
        if solved is None or len(solved.law.epochs.rates) > _MOST_RATES_SHOWN:
            return False
        if (solution := solved.solution) is None:
            return False
        depth = _depth(solution.expr)
        return depth < len(_LONGEST_SHOWN) and size(solution.expr) <= _LONGEST_SHOWN[depth]

    def solve(self, problem: Problem) -> Solution | None:
        solved = _time_measure(self.solver, problem)
        return None if solved is None else solved.solution

    def steps(self, problem: Problem, solution: Solution) -> Iterator[Step]:
        from ruinsym.methods.lagrange import lagrange_steps  # Slow to import.

        if solved := _time_measure(self.solver, problem):
            yield from lagrange_steps.steps(problem, solved.law)


class LagrangeSeries(LagrangeInversion, NumericMethod):  # type: ignore[misc]
    """The same forms, for numbers, of the law of S, which `LadderPhases` cannot give.

    Only for gamma and constant waits, whose terms are all positive and have no corners.
    """

    def applies(self, problem: Problem) -> bool:
        measure = problem.question
        is_total = S in measure.spans or {T, X, Y, S} & set(measure.densities) == {S}
        if not is_total or problem.process.is_phase_type or not super().applies(problem):
            return False
        solved = _time_measure(self.solver, problem)
        return solved is not None and (solved.law.epochs.is_gamma or solved.law.epochs.is_lattice)

    def for_numbers(self, problem: Problem) -> sp.Expr:
        solved = _time_measure(self.solver, problem)
        assert solved
        return solved.for_numbers()

    def is_brief(self, problem: Problem) -> bool:
        return True  # No later method has a form.


@lru_cache(maxsize=32)
def _time_measure(solver: Solver, problem: Problem) -> "TimeMeasure | None":
    from ruinsym.methods.lagrange.epochs import Epochs  # Slow to import.
    from ruinsym.methods.lagrange.time_measures import TimeMeasure

    epochs, variables = Epochs.of(problem.process), problem.question.variables
    if epochs is None or (X in variables and not epochs.is_continuous):
        return None
    if variables & {T, S} and not epochs.can_be_inverted:
        return None
    return TimeMeasure(solver, problem, epochs)


def _depth(expr: sp.Basic) -> int:
    """What its value costs, by how deep its sums and integrals are nested."""
    inside = max(map(_depth, expr.args), default=0)
    if isinstance(expr, sp.Sum):
        return inside + sum(3 if high == sp.oo else 1 for _, _, high in expr.limits)
    return inside + 2 * len(expr.limits) if isinstance(expr, sp.Integral) else inside
