"""An answer as a combination of measures, and of parts that each have an equation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain, count

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import UnsupportedError
from ruinsym.formula import Formula
from ruinsym.formula.quantity import Values
from ruinsym.problem.answer import Answer
from ruinsym.problem.monomials import monomials
from ruinsym.problem.questions import Covariance, Measure, Survival, ruin_by
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import ARGUMENT_OF, N, S, T
from ruinsym.verify.parts import (
    arguments,
    endpoints,
    formula_for,
    is_ruin_probability,
    lower_moments,
    part_of,
)

# A factor times a measure, at some values of its arguments.
_Term = tuple[sp.Expr, Measure, Values]


@dataclass(frozen=True)
class Combination:
    """An expression in measures, with the `fixed` values then given to u and other arguments."""

    expr: sp.Expr
    # Each stands for a measure, at some values of its arguments.
    placeholders: dict[sp.Dummy, tuple[Measure, Values]]
    fixed: Values

    @property
    def measures(self) -> list[Measure]:
        return list(dict.fromkeys(measure for measure, _ in self.placeholders.values()))

    @property
    def sole_measure(self) -> Measure | None:
        """The measure that is the whole combination, if one is."""
        measure, values = self.placeholders.get(self.expr, (None, None))
        return None if values or self.fixed else measure

    def of(self, form: Callable[[Measure], sp.Expr]) -> sp.Expr:
        """With an expression for each measure."""
        forms = {k: substitute(form(measure), at) for k, (measure, at) in self.placeholders.items()}
        return substitute(self.expr.xreplace(forms), self.fixed)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The formula under test, and the answer that it claims to be."""

    answer: Answer
    formula: Formula

    @property
    def process(self) -> RiskProcess:
        return self.answer.process

    @cached_property
    def in_measures(self) -> Combination:
        """In those that the solver was asked for."""
        return self._combination(lambda measure: [(sp.S.One, measure, {})])

    @cached_property
    def in_parts(self) -> Combination:
        return self._combination(self._split)

    @cached_property
    def parts(self) -> list[Measure]:
        """Those of the combination and their lower moments, whose equations together are closed."""
        lower = (lower_moments(part).values() for part in self.in_parts.measures)
        return list(dict.fromkeys(chain.from_iterable(lower)))

    def formula_of(self, measure: Measure, process: RiskProcess | None = None) -> Formula:
        """The formula under test if it is that measure's, and else the solver's."""
        process = self.process if process is None else process
        if process == self.process and measure == self.in_parts.sole_measure:
            return self.formula
        return formula_for(self.answer.solver, process, measure)

    def name(self, part: Measure) -> str:
        """Of the unknown function in a part's equation."""
        if is_ruin_probability(part):
            return "ψ"
        others = [other for other in self.parts if not is_ruin_probability(other)]
        return f"m_{others.index(part) + 1}" if len(others) > 1 else "m"

    def unknown(self, part: Measure) -> sp.Expr:
        """That function, at the part's arguments."""
        return sp.Function(self.name(part))(*arguments(part))

    def _combination(self, terms_of: Callable[[Measure], list[_Term]]) -> Combination:
        recipe = self.answer.recipe.replace(Survival, lambda horizon: 1 - ruin_by(horizon))
        recipe = recipe.xreplace({k: k.of_moments(*k.moments) for k in recipe.atoms(Covariance)})
        placeholders, sums = {}, dict.fromkeys(sp.ordered(recipe.atoms(Measure)), sp.S.Zero)
        for whole in () if self.answer.vanishes else sums:
            for factor, measure, values in terms_of(whole):
                if not any(value.is_infinite for value in values.values()):
                    placeholders[placeholder := sp.Dummy()] = measure, values
                    sums[whole] += factor * placeholder
        return Combination(recipe.xreplace(sums), placeholders, dict(self.answer.fixed))

    def _split(self, measure: Measure) -> list[_Term]:
        if measure.variables:
            terms = [(sp.S.One, *self._with_symbolic_bounds(measure))]
        else:
            found = monomials(measure, self.process)
            terms = [(factor, part_of(monomial), {}) for monomial, factor in found.items()]
        for _, part, _ in terms:
            if sp.Tuple(self.process, part.discount, part.penalty).has(*arguments(part)):
                raise UnsupportedError(
                    "a discount or a penalty that holds u or another argument has no equation of "
                    "its own; ask with a symbol of your own in its place, and check before you "
                    "substitute"
                )
        return terms

    def _with_symbolic_bounds(self, measure: Measure) -> tuple[Measure, Values]:
        """A claim moves the bounds on T, N and S, so each must be a symbol of any sign."""
        answer = self.answer
        taken = {k.name for k in sp.Tuple(answer.recipe, answer.process, answer.label).free_symbols}
        ends = [end for variable in ARGUMENT_OF for end in endpoints(measure, variable)]
        values = {}

        def symbolic(variable: sp.Symbol, bound: sp.Expr) -> sp.Expr:
            argument = ARGUMENT_OF[variable]
            others = sp.Tuple(answer.process, measure.discount, *(k for k in ends if k != bound))
            is_argument = bound == argument and ends.count(bound) == 1 and not others.has(bound)
            if is_argument or (variable not in (T, N, S) and bound.is_number and bound.is_positive):
                return bound
            names = chain([argument.name], (f"{argument.name}_{k}" for k in count(1)))
            symbol = sp.Symbol(next(k for k in names if k not in taken), **argument.assumptions0)
            taken.add(symbol.name)
            values[symbol] = bound
            return symbol

        spans = {
            variable: replace(
                span,
                high=symbolic(variable, span.high) if span.has_high else span.high,
                low=symbolic(variable, span.low) if span.has_low else span.low,
            )
            for variable, span in measure.spans.items()
        }
        return measure.with_spans(spans), values
