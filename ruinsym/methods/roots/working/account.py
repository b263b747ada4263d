"""The notation that the steps share, in which the solver's unknowns are written by their names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.kernels.weights import Powers
from ruinsym.methods.lundberg.lundberg_steps import points_for_equation
from ruinsym.methods.roots.exponential_terms import Terms
from ruinsym.methods.roots.root_sums import EXPONENTS, RootSums, indexed
from ruinsym.methods.roots.ultimate_laws import UltimateLaws
from ruinsym.problem.monomials import Monomial, highest_powers, monomials
from ruinsym.problem.solution import Problem
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.simplify import size
from ruinsym.symbols import S, X, Y
from ruinsym.verify import evidence
from ruinsym.verify.sample_points import Point

MOST_ROOTS_WRITTEN = 4
LONGEST_SHOWN = 160
# The mean that the first-claim equation is for.
MEAN = sp.Function("m")


class ShownWeights(NamedTuple):
    """δ, a and ε: a symbol for each in which the answer is differentiated or inverted."""

    discount: sp.Expr
    factor: sp.Expr
    deficit: sp.Expr


@dataclass(frozen=True)
class Account:
    problem: Problem
    laws: UltimateLaws

    @property
    def sums(self) -> RootSums:
        return self.laws.sums

    @cached_property
    def terms(self) -> dict[Monomial, sp.Expr]:
        return monomials(self.problem.question, self.problem.process)

    @cached_property
    def powers(self) -> Powers:
        return highest_powers(self.terms)

    def symbols(self, names: str, **assumptions: bool) -> list[sp.Symbol]:
        """Named apart from the user's."""
        return unused_symbols(names, self.problem.process, self.problem.question, **assumptions)

    def for_each_root(self, letter: str) -> list[sp.Symbol]:
        return self.symbols(" ".join(indexed(letter, len(self.sums.rates))))

    @cached_property
    def weights(self) -> ShownWeights:
        equation, measure = self.sums.equation, self.problem.question
        discount, factor, deficit = self.symbols("delta a epsilon", positive=True)
        return ShownWeights(
            discount if self.powers.time else equation.discount,
            factor if self.powers.count else equation.count,
            deficit if measure.variables or measure.penalty.has(X, Y, S) else sp.S.Zero,
        )

    @property
    def at_values(self) -> str:
        """The sentence that gives δ and a their values, if they were left open."""
        equation, (discount, factor, _) = self.sums.equation, self.weights
        pairs = (discount, equation.discount), (factor, equation.count)
        values = [f"${latex(equal(*pair))}$" for pair in pairs if pair[0] != pair[1]]
        return f"Put {' and '.join(values)}. " if values else ""

    def by_name(self, expr: sp.Expr) -> sp.Expr:
        """At the weights' values, with a symbol for each root and each entry of a null vector."""
        names = {k: self.symbols(k.name)[0] for k in self.sums.around.unknowns}
        return expr.xreplace(names | dict.fromkeys(EXPONENTS.values(), sp.S.Zero))

    def sum_of(self, terms: Terms) -> sp.Expr:
        return self.by_name(sp.Add(*(term.expr for term in terms)))

    def verified(
        self,
        text: str,
        lines: Sequence[sp.Basic],
        pairs: Sequence[evidence.Pair],
        *variables: sp.Symbol,
    ) -> Step:
        """The pairs are equal whatever the roots are, so their symbols may take any values."""

        def points() -> list[Point]:
            found = points_for_equation(self.sums.equation)
            others = sp.ordered(sp.Tuple(*pairs).free_symbols - found[0].keys())
            values = {symbol: sp.Rational(3 * k + 2, 7 * k + 11) for k, symbol in enumerate(others)}
            return [point | values for point in found]

        shown = [line for line in lines if size(line) <= LONGEST_SHOWN]
        return evidence.proved_or_compared(text, shown, pairs, points, variables)
