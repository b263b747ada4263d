"""ψ(u) = λ/(αc) exp(−(α − λ/c) u): the classical model with exponential claims, for numbers."""

import sympy as sp

from ruinsym.problem.solution import NumericMethod, Problem
from ruinsym.symbols import u


class ExponentialRuin(NumericMethod):
    """Spares the commonest call a matrix equation. What is shown comes from `SumOverRoots`."""

    def applies(self, problem: Problem) -> bool:
        process = problem.process
        is_ruin = problem.question.is_ruin_itself
        return bool(is_ruin and process.poisson_rate and process.exponential_rate)

    def for_numbers(self, problem: Problem) -> sp.Expr:
        process = problem.process
        rate, ratio = process.exponential_rate, process.poisson_rate / process.premium
        return ratio / rate * sp.exp(-(rate - ratio) * u)
