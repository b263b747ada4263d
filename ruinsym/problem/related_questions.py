"""Integrals and limits of an answer that are themselves answers, for a model of any kind.

A density integrates to a probability, a marginal density or a mean. ψ(u, t) tends to ψ(u), and
ψ(u) is asymptotic to Cramér and Lundberg's C exp(−R u). ψ is the tail of the greatest loss L, so
∫ u^k ψ(u) du = E[L^(k + 1)]/(k + 1). In an ordinary renewal model L is a geometric sum of ladder
heights, whose defective moments g_j = E[Y^j; ruin] are those of the deficit from u = 0:

    (1 − g_0) E[L^k] = Σ_{j = 1..k} C(k, j) g_j E[L^(k − j)].

With Poisson arrivals g_j = λ E[X^(j + 1)]/((j + 1) c).
"""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.symbol import Str

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.formula.quantity import UNBOUNDED, Quantity, Range
from ruinsym.laws import regularity
from ruinsym.laws.law import Law
from ruinsym.problem import labels
from ruinsym.problem.answer import Answer
from ruinsym.problem.questions import (
    RUIN,
    Approximation,
    Capital,
    Measure,
    Premium,
    Question,
    Span,
    Survival,
    ruin_by,
)
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import ARGUMENT_OF, S, T, Y, u

_VARIABLE_OF = {argument: variable for variable, argument in ARGUMENT_OF.items()}
_GREATEST_POWER = 8


class RelatedAnswer(Answer):
    @property
    def _held(self) -> set[sp.Symbol]:
        """The symbols of the process, and those of the values that arguments have been given."""
        return self.process.free_symbols.union(*(value.free_symbols for _, value in self.fixed))

    def _has_atoms(self, laws: Sequence[Law]) -> bool:
        return self.process.has_empty_claims_or_waits or any(map(regularity.has_atoms, laws))

    def asked(self, recipe: sp.Expr, label: sp.Basic) -> Quantity | None:
        try:
            answer = replace(self, recipe=recipe, label=label.xreplace(dict(self.fixed)))
            return answer.formula().quantity
        except (ModelError, UnsupportedError):
            return None

    def integrated(self, weight: sp.Expr, ranges: Sequence[Range]) -> Quantity | None:
        if _is_ruin(self.recipe) and [(k, high) for k, _, high in ranges] == [(u, sp.oo)]:
            return self._tail_integral(weight, ranges[0][1])
        density = next((k for k in self.recipe.atoms(Measure) if k.densities), None)
        if density is None or self.recipe not in (density, density / RUIN):
            return None
        spans = self._spans(density, weight, ranges)
        if spans is None:
            return None
        given_ruin, discount = self.recipe != density, density.discount
        left = [variable for variable in density.densities if variable not in spans]
        bounded = {k: span for k, span in spans.items() if span != Span()}
        if left and not bounded and weight == 1:
            measure, bounds = Measure.of(densities=left, discount=discount), self.bounds
            label = labels.density(left, discount, given_ruin)
        elif not left and weight == 1:
            measure, bounds = Measure.of(spans=bounded, discount=discount), (0.0, 1.0)
            label = labels.probability(bounded, discount, given_ruin)
        elif not left and not bounded and _is_exponential_polynomial(weight):
            penalty = weight.xreplace({ARGUMENT_OF[variable]: variable for variable in spans})
            measure, bounds = Measure.of(penalty=penalty, discount=discount), UNBOUNDED
            label = labels.expectation(sp.exp(-discount * T) * penalty, given_ruin)
        else:
            return None
        arguments = tuple(k for k in self.arguments if _VARIABLE_OF.get(k) not in spans)
        recipe = measure / RUIN if given_ruin else measure
        return replace(self, arguments=arguments, bounds=bounds).asked(recipe, label)

    def _spans(
        self, density: Measure, weight: sp.Expr, ranges: Sequence[Range]
    ) -> dict[sp.Symbol, Span] | None:
        """None unless the ranges make a box in the density's variables, and nothing else moves."""
        moving, fixed = {argument for argument, _, _ in ranges}, dict(self.fixed).keys()
        own = {ARGUMENT_OF[variable] for variable in density.densities} - fixed
        ends = sp.Tuple(*(end for _, *pair in ranges for end in pair)).free_symbols
        # Where the waits have a density, so has each of T, X and Y, though not S.
        laws = self.process.laws if S in density.densities else self.process.waits
        if not moving <= own or len(moving) < len(ranges) or self._has_atoms(laws):
            return None
        if moving & (self._held | density.discount.free_symbols) or (ranges[1:] and moving & ends):
            return None
        if not (ends | weight.free_symbols).isdisjoint({*fixed, *ARGUMENT_OF}):
            return None
        spans = {}
        for argument, low, high in ranges:
            is_from_start = bool(low.is_extended_nonpositive)
            if not (is_from_start or high is sp.oo or (high - low).is_nonnegative):
                return None
            spans[_VARIABLE_OF[argument]] = Span(-sp.oo if is_from_start else low, high)
        return spans

    def _tail_integral(self, weight: sp.Expr, low: sp.Expr) -> Quantity | None:
        """∫ u^k ψ(u) du from `low`, which quadrature would follow very far along a heavy tail."""
        base, power = (u, sp.S.Zero) if weight == 1 else weight.as_base_exp()
        if base != u or power not in range(_GREATEST_POWER + 1) or self.fixed or u in self._held:
            return None
        # Past a light tail's start, the whole and its first part would cancel.
        is_heavy = all(regularity.has_light_tail(k) == sp.false for k in self.process.claim_laws)
        if low != 0 and not (is_heavy and low.is_finite and low.is_nonnegative):
            return None
        moment = self._loss_moment(int(power) + 1)
        if moment is None:
            return None
        if low != 0 and moment is not sp.oo:
            level = sp.Dummy("v", nonnegative=True)
            body = substitute(weight * self.formula().quantity.numeric, {u: level})
            moment -= (power + 1) * Quadrature(body, (level, 0, low))
        return Quantity(branches((moment / (power + 1), self.process.net_profit), (sp.oo, True)))

    def _loss_moment(self, order: int) -> sp.Expr | None:
        """E[L^order] at a positive loading; None where ψ's own form is the better way."""
        process, orders = self.process, range(1, order + 1)
        if not (process.is_renewal and process.is_ordinary):
            return None
        if process.claims.moment(order + 1) is sp.oo:
            return sp.oo
        if (rate := process.poisson_rate) is not None:
            ratios = [rate * process.claims.moment(j + 1) / (j + 1) / process.drift for j in orders]
        elif process.claims.is_phase_type or process.net_profit != sp.true:
            return None
        else:
            from_zero = replace(self, fixed=((u, sp.S.Zero),), bounds=UNBOUNDED)
            recipes = (Measure.of(penalty=Y**j) / (1 - RUIN) for j in orders)
            asked = [from_zero.asked(recipe, self.label) for recipe in recipes]
            ratios = [k.numeric for k in asked if k is not None and not k.needed]
            if len(ratios) < order:
                return None
        moments = [sp.S.One]
        for k in orders:
            terms = (sp.binomial(k, j) * ratios[j - 1] * moments[k - j] for j in orders[:k])
            moments.append(sp.Add(*terms))
        return moments[-1] if moments[-1].has(sp.Piecewise, Operator) else factored(moments[-1])

    def at_infinity(self, symbol: sp.Symbol) -> Quantity | None:
        process, questions = self.process, self.recipe.atoms(Question)
        if symbol != u and symbol not in self._held:
            is_bound = all(_holds_only_as_bound(question, symbol) for question in questions)
            return self.substituted({symbol: sp.oo}) if is_bound else None
        is_survival = isinstance(self.recipe, Survival)
        event = ruin_by(self.recipe.horizon) if is_survival else self.recipe
        if not isinstance(event, Measure) or event.densities or event.penalty != 1:
            return None
        if event.has(symbol) or any(value.has(symbol) for _, value in self.fixed):
            return None
        if symbol == u and symbol not in self._held:
            horizon = event.span(T).high
            is_rare = sp.true if horizon is not sp.oo else process.net_profit
            if is_rare != sp.true and not event.is_ruin_itself:
                return None
        else:
            is_price = symbol in (process.keywords.get("premium"), process.keywords.get("loading"))
            if not is_price or sp.Tuple(*process.laws).has(symbol):
                return None
            if process.outgo.has(symbol) or self._has_atoms(process.laws):
                return None
            is_rare = sp.true
        return Quantity(branches((sp.S(int(is_survival)), is_rare), (sp.S(1 - is_survival), True)))

    def asymptote(self, symbol: sp.Symbol) -> Quantity | None:
        if not _is_ruin(self.recipe) or symbol != u or self.fixed or u in self._held:
            return None
        # On a lattice, exp(R u) ψ(u) oscillates.
        if any(map(regularity.has_atoms, self.process.waits)):
            return None
        return self.asked(Approximation(Str("cramer-lundberg")), self.label)


def _is_ruin(recipe: sp.Expr) -> bool:
    return isinstance(recipe, Measure) and recipe.is_ruin_itself


def _is_exponential_polynomial(weight: sp.Expr) -> bool:
    exponentials = weight.atoms(sp.exp)
    slopes = (factor.args[0].diff(k) for factor in exponentials for k in _VARIABLE_OF)
    rest = weight.xreplace(dict.fromkeys(exponentials, sp.S.One))
    return not sp.Tuple(*slopes).has(*_VARIABLE_OF) and bool(rest.is_polynomial(*_VARIABLE_OF))


def _holds_only_as_bound(question: Question, symbol: sp.Symbol) -> bool:
    """Or as the argument of a density, which the question does not hold."""
    if isinstance(question, Measure):
        bounds = [end for span in question.spans.values() for end in (span.low, span.high)]
        others = [question.discount, question.penalty]
    elif isinstance(question, Survival | Capital | Premium):
        *others, horizon = question.args
        bounds = [horizon]
    else:
        return False
    is_plain = all(end in (symbol, sp.floor(symbol)) for end in bounds if end.has(symbol))
    return is_plain and not sp.Tuple(*others).has(symbol)
