"""Survival and covariances, from measures, with care where those would cancel or diverge."""

import sympy as sp

from ruinsym.problem.questions import Covariance, Measure, Span, Survival, ruin_by
from ruinsym.problem.solution import NumericMethod, Problem, Solution
from ruinsym.symbolic.cases import branches, where_infinite
from ruinsym.symbolic.closed import is_closed
from ruinsym.symbolic.names import Named, named_apart
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import cancelled
from ruinsym.symbolic.trees import parts_of_kind
from ruinsym.symbols import T


class ByComplement(NumericMethod):
    """φ(u, t) = 1 − ψ(u, t)."""

    takes = Survival

    def for_numbers(self, problem: Problem) -> sp.Expr:
        process, horizon = problem.process, problem.question.horizon
        complement = 1 - self.solver.for_numbers(process, ruin_by(horizon))
        if process.net_profit == sp.true or horizon == sp.oo:
            return complement
        # Where ruin is certain, survival is the far tail of T, which a difference would lose.
        later = self.solver.for_numbers(process, Measure.of(spans={T: Span(low=horizon)}))
        return branches((later, process.loading < 0), (complement, True))

    def solve(self, problem: Problem) -> Solution:
        process, horizon = problem.process, problem.question.horizon
        ruin = self.solver.solve(process, ruin_by(horizon), problem.from_zero)
        expr = 1 - ruin.expr
        if horizon == sp.oo and process.net_profit in ruin.conditions:
            expr = branches((expr, process.net_profit), (sp.S.Zero, True))
        return Solution(expr, ruin.conditions)


class ByMoments(NumericMethod):
    """Cov[A, B] = E[AB] − E[A] E[B], each given ruin; infinite if one of them is."""

    takes = Covariance

    def for_numbers(self, problem: Problem) -> sp.Expr:
        covariance = problem.question
        moments = [self.solver.for_numbers(problem.process, k) for k in covariance.moments]
        diverges = sp.Or(*map(where_infinite, moments))
        if diverges == sp.true:
            return sp.oo
        return branches((sp.oo, diverges), (covariance.of_moments(*moments), True))

    def solve(self, problem: Problem) -> Solution:
        if self.for_numbers(problem) == sp.oo:
            return Solution(sp.oo)
        covariance = problem.question
        process, moments = problem.process, covariance.moments
        solutions = [self.solver.solve(process, k, problem.from_zero) for k in moments]
        are_closed = all(is_closed(solution.expr) for solution in solutions)
        if process.is_phase_type and not are_closed:
            # Beside a matrix, the roots of the lower moments would only lengthen the formula.
            solutions = [self.solver.numeric.solve(process, k) for k in moments]
        conditions = tuple(dict.fromkeys(c for k in solutions for c in k.conditions))
        exprs = named_apart([solution.expr for solution in solutions])
        # With one exponential in all, it cancels.
        is_simple = are_closed and len(parts_of_kind(sp.Tuple(*exprs), sp.exp)) <= 1
        if not is_simple and any(expr.has(Operator) for expr in exprs):
            names = ("M_2", "M_1", "M_1") if covariance.is_variance else ("M_AB", "M_A", "M_B")
            exprs = [Named(*pair) for pair in zip((*names, "psi"), exprs, strict=True)]
        return Solution(cancelled(covariance.of_moments(*exprs)), conditions)
