"""An answer taken apart into measures that each have an equation of their own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import count, product
from typing import Any

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.formula import Formula
from ruinsym.methods.registry import SOLVER
from ruinsym.problem import labels
from ruinsym.problem.answer import Answer
from ruinsym.problem.monomials import VARIABLES, Monomial, expanded, monomials
from ruinsym.problem.questions import RUIN, Covariance, Measure, Span, Survival, ruin_by
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import ARGUMENT_OF, N, S, T, X, Y, u

Values = dict[sp.Symbol, sp.Expr]


def marks(measure: Measure, variable: sp.Symbol) -> list[sp.Expr]:
    """The values of a variable that a measure mentions: a density's argument, or its bounds."""
    span = measure.spans.get(variable, Span())
    ends = [span.low] * span.has_low + [span.high] * span.has_high
    return [ARGUMENT_OF[variable]] if variable in measure.densities else ends


def arguments(measure: Measure) -> tuple[sp.Symbol, ...]:
    """u, and the marks that are symbols."""
    return (u, *(mark for v in ARGUMENT_OF for mark in marks(measure, v) if mark.is_Symbol))


def monomial_of(measure: Measure) -> Monomial:
    """The penalty of a part, which is one monomial, with the discount among its weights."""
    (monomial,) = expanded(measure.penalty)
    weights = monomial.weights
    return monomial._replace(weights=weights._replace(time=weights.time + measure.discount))


def measure_of(monomial: Monomial) -> Measure:
    powers, weights, rest = monomial
    penalty = sp.Mul(*(v**k for v, k in zip(VARIABLES, powers, strict=True)))
    penalty *= weights.count**N * sp.exp(-weights.surplus * X - weights.deficit * Y) * rest
    return Measure.of(discount=weights.time, penalty=penalty)


def lower_moments(measure: Measure) -> dict[tuple[int, int], Measure]:
    """By their powers of T and N, the measures that this one becomes after a claim."""
    monomial = monomial_of(measure)
    of_time, of_count, *others = monomial.powers
    lower = {
        pair: measure_of(monomial._replace(powers=(*pair, *others)))
        for pair in product(range(of_time + 1), range(of_count + 1))
    }
    return lower | {(of_time, of_count): measure}


def label_of(measure: Measure) -> sp.Expr:
    if measure.densities:
        return labels.density(measure.densities, measure.discount, False)
    horizon = measure.spans.get(T, Span()).high
    if measure in (RUIN, ruin_by(horizon)):
        return labels.ruin(horizon)
    if measure.spans:
        return labels.probability(measure.spans, measure.discount, False)
    return labels.expectation(sp.exp(-measure.discount * T) * measure.penalty, False)


@lru_cache(maxsize=128)
def asked(process: RiskProcess, measure: Measure) -> Formula:
    """A model's own answer."""
    return Answer(SOLVER, process, measure, label_of(measure), arguments(measure)).formula()


@dataclass
class Plan:
    """The formula under test as a combination of parts, or as the first part itself."""

    answer: Answer
    formula: Formula
    parts: list[Measure] = field(default_factory=list)
    # In stand-ins, each for a part at some values of its marks.
    combination: sp.Expr = sp.S.Zero
    uses: dict[sp.Dummy, tuple[Measure, Values]] = field(default_factory=dict)

    @property
    def process(self) -> Any:
        return self.answer.process

    @property
    def own_part(self) -> Measure | None:
        """The part that is the formula itself, if one is."""
        measure, values = self.uses.get(self.combination, (None, None))
        return None if values or self.answer.fixed else measure

    def formula_of(self, process: RiskProcess, measure: Measure) -> Formula:
        is_own = process == self.process and measure == self.own_part
        return self.formula if is_own else asked(process, measure)

    def combined(self, form: Callable[[Measure], sp.Expr]) -> sp.Expr:
        forms = {k: substitute(form(part), values) for k, (part, values) in self.uses.items()}
        return substitute(self.combination.xreplace(forms), dict(self.answer.fixed))

    def name(self, measure: Measure, start: str = "") -> sp.Expr:
        """A short name for a part. `start` marks the same measure from another start."""
        label = label_of(measure)
        if isinstance(label, labels.Horizon):
            latex, plain = r"\psi", "ψ"
        else:
            others = [p for p in self.parts if not isinstance(label_of(p), labels.Horizon)]
            index = others.index(measure) + 1 if len(others) > 1 else ""
            latex, plain = f"m_{{{index}}}" if index else "m", f"m{index}"
        if start:
            latex, plain = f"{latex}^{{({start})}}", f"{plain}[{start}]"
        slots = ", ".join(f"<{k}>" for k in range(len(arguments(measure))))
        return Notation(f"{latex}({slots})", f"{plain}({slots})", *arguments(measure))


def planned(answer: Answer, formula: Formula) -> Plan:
    plan = Plan(answer, formula)
    recipe = answer.recipe.replace(Survival, lambda horizon: 1 - ruin_by(horizon))
    recipe = recipe.xreplace({k: k.of_moments(*k.moments) for k in recipe.atoms(Covariance)})

    def use(measure: Measure, values: Values) -> sp.Expr:
        if answer.vanishes or any(value.is_infinite for value in values.values()):
            return sp.S.Zero
        fixed_for_good = sp.Tuple(plan.process, measure.discount, measure.penalty)
        if fixed_for_good.has(*arguments(measure)):
            raise UnsupportedError(
                "a discount or a penalty that holds u or another argument has no equation of its "
                "own; ask with a symbol of your own in its place, and check before you substitute"
            )
        plan.parts += [p for p in lower_moments(measure).values() if p not in plan.parts]
        stand_in = sp.Dummy()
        plan.uses[stand_in] = measure, values
        return stand_in

    def split(measure: Measure) -> sp.Expr:
        if measure.densities or measure.spans:
            return use(*_with_free_bounds(measure, answer))
        terms = monomials(sp.exp(-measure.discount * T) * measure.penalty, plan.process)
        if any(monomial.rest.has(T, N) for monomial in terms):
            raise UnsupportedError("T, N and S must enter by powers and exponentials; use simulate")
        return sp.Add(*(factor * use(measure_of(k), {}) for k, factor in terms.items()))

    plan.combination = recipe.xreplace({k: split(k) for k in sp.ordered(recipe.atoms(Measure))})
    return plan


def _with_free_bounds(measure: Measure, answer: Answer) -> tuple[Measure, Values]:
    """A claim moves the bounds on T, N and S, so each must be a symbol that may take any sign."""
    taken = {k.name for k in sp.Tuple(answer.recipe, answer.process, answer.label).free_symbols}
    mentions = [mark for variable in ARGUMENT_OF for mark in marks(measure, variable)]
    values: Values = {}

    def freed(variable: sp.Symbol, bound: sp.Expr) -> sp.Expr:
        argument = ARGUMENT_OF[variable]
        others = sp.Tuple(answer.process, measure.discount, *(k for k in mentions if k != bound))
        is_own = bound == argument and mentions.count(bound) == 1 and not others.has(bound)
        if is_own or (variable not in (T, N, S) and bound.is_number and bound.is_positive):
            return bound
        name = next(k for k in _names(argument.name) if k not in taken)
        taken.add(name)
        symbol = sp.Symbol(name, **argument.assumptions0)
        values[symbol] = bound
        return symbol

    spans = {
        variable: replace(
            span,
            high=freed(variable, span.high) if span.has_high else span.high,
            low=freed(variable, span.low) if span.has_low else span.low,
        )
        for variable, span in measure.spans.items()
    }
    return measure.with_spans(spans), values


def _names(letter: str) -> Iterator[str]:
    yield letter
    yield from (f"{letter}_{k}" for k in count(1))
