"""From the law of N and T to any density or probability that holds N, T or S.

The deficit Y is exponential and independent of the rest, and S = u + cT + Y.
"""

from dataclasses import replace

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.methods.lagrange.count_and_time import CountAndTime, Weights
from ruinsym.methods.lagrange.epochs import Epochs
from ruinsym.methods.lagrange.final_form import finished
from ruinsym.methods.lagrange.surplus_before_ruin import SurplusBeforeRuin
from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.solution import Problem, Solution, Solver
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.tidying import (
    gathered,
    series,
)
from ruinsym.symbols import ARGUMENT_OF, N, S, T, X, Y, n, s, t, u, y


class TimeMeasure:
    """One problem's solution. `law` is what a derivation tells of."""

    def __init__(self, solver: Solver, problem: Problem, epochs: Epochs) -> None:
        self._solver, self._problem = solver, problem
        process, measure = problem.process, problem.question
        surplus = sp.S.Zero if problem.from_zero else u
        beside = (process, measure, u, *(ARGUMENT_OF[variable] for variable in measure.densities))
        self.law = CountAndTime(process.exponential_rate, process.premium, surplus, epochs, beside)
        self._conditions: list[sp.Basic] = []

    @cached_property
    def _in_questions(self) -> sp.Expr:
        """It may still hold a simpler `Measure`, such as the probability of ultimate ruin."""
        measure = self._problem.question
        form = self._density(measure) if measure.densities else self._probability(measure)
        return finished(form)

    @cached_property
    def solution(self) -> Solution | None:
        expr, process = self._in_questions, self._problem.process
        for simpler in expr.atoms(Measure):
            found = self._solver.solve(process, simpler, self._problem.from_zero)
            value = found.expr
            if process.net_profit in found.conditions:
                value = branches((value, process.net_profit), (sp.S.One, True))
            expr = expr.xreplace({simpler: value})
            self._conditions += [k for k in found.conditions if k != process.net_profit]
        return Solution.provided(expr, *self._conditions)

    def for_numbers(self) -> sp.Expr:
        expr, process = self._in_questions, self._problem.process
        return expr.xreplace({k: self._solver.for_numbers(process, k) for k in expr.atoms(Measure)})

    def _density(self, measure: Measure) -> sp.Expr:
        law, variables, discount = self.law, measure.densities, measure.discount
        rate, premium = law.rate, law.premium
        joint = SurplusBeforeRuin(law) if X in variables else law
        count = n if N in variables else None
        deficit = rate * sp.exp(-rate * y) if Y in variables else sp.S.One
        if not {T, S} & set(variables):
            return deficit * joint.over(count, Span(), {discount: sp.S.One})
        if not {T, Y} & set(variables):
            weights = {discount - rate * premium: rate * sp.exp(-rate * (s - law.surplus))}
            return gathered(joint.over(count, Span(high=(s - law.surplus) / premium), weights))
        time = t if T in variables else (s - law.surplus - y) / premium
        own = t if T in variables else law.time_variable()
        expr = joint.at(count, own)
        if _is_singular_at_start(expr, own):
            gross_surplus = t if law.surplus == 0 else law.gross_surplus(t)
            self._conditions.append((gross_surplus if T in variables else s - y) > 0)
        if S not in variables:
            return deficit * gathered(expr * sp.exp(-discount * t), t)
        expr = gathered(
            expr * rate * sp.exp(-discount * own - rate * (s - law.gross_surplus(own))), own
        )
        return expr if T in variables else substitute(expr, {own: time}) / premium

    def _probability(self, measure: Measure) -> sp.Expr:
        """Where a sum or an integral would not end, by the complement."""
        spans = measure.spans
        time, count, total = (measure.span(variable) for variable in (T, N, S))
        if not spans.keys() & {N, T, S}:
            return Measure.of(discount=measure.discount) * self._deficit(measure.span(Y))
        if count.has_low and not count.has_high:
            self._conditions.append(count.low >= 0)
            return self._between(measure, N)
        if time.low == 0 and self.law.epochs.is_continuous:
            return self._probability(measure.with_spans(spans | {T: replace(time, low=-sp.oo)}))
        if total.has_low and not (total.has_high or spans.keys() & {T, Y}):
            return self._large_total(measure)
        if total.has_low:
            return self._between(measure, S)
        is_endless = not (time.has_high or count.has_high or total.has_high)
        if is_endless and not self._has_quick_tail:
            return self._between(measure, T)
        if not total.has_high:
            weights = {measure.discount: sp.S.One}
            return self._deficit(measure.span(Y)) * self._within(count, time, weights)
        deficit = measure.span(Y)
        beyond = self._small_total(measure, deficit.high) if deficit.has_high else 0
        return self._small_total(measure, deficit.start) - beyond

    def _between(self, measure: Measure, variable: sp.Symbol) -> sp.Expr:
        span = measure.span(variable)
        ends = replace(span, low=-sp.oo), Span(high=span.low, includes_high=not span.includes_low)
        whole, below = (measure.with_spans(measure.spans | {variable: end}) for end in ends)
        if variable == N and span.low == 0:
            return self._probability(whole)
        return self._probability(whole) - self._probability(below)

    @property
    def _has_quick_tail(self) -> bool:
        """Far out a Bessel function is cheap, and a 0Fq is not. With no drift the tail is long."""
        process = self._problem.process
        return process.poisson_rate is not None and process.loading != 0

    def _deficit(self, span: Span) -> sp.Expr:
        beyond = sp.exp(-self.law.rate * span.high) if span.has_high else 0
        return sp.exp(-self.law.rate * span.start) - beyond

    def _large_total(self, measure: Measure) -> sp.Expr:
        """Either the deficit makes up for an early ruin, or the premiums alone are enough."""
        law, excess = self.law, measure.span(S).low - self.law.surplus
        end, count = sp.Max(excess / law.premium, 0), measure.span(N)
        weights = {measure.discount - law.rate * law.premium: sp.exp(-law.rate * excess)}
        late = measure.with_spans({T: Span(low=end), N: count})
        return self._within(count, Span(high=end), weights) + late

    def _small_total(self, measure: Measure, deficit: sp.Expr) -> sp.Expr:
        """With S at most its bound and Y above `deficit`, which leaves only so much time."""
        law, time, total = self.law, measure.span(T), measure.span(S).high
        end = (total - law.surplus - deficit) / law.premium
        weights = {
            measure.discount: sp.exp(-law.rate * deficit),
            measure.discount - law.rate * law.premium: -sp.exp(-law.rate * (total - law.surplus)),
        }
        is_possible = total > law.gross_surplus(time.start) + deficit
        if is_possible == sp.false:
            return sp.S.Zero
        inside = self._within(measure.span(N), replace(time, high=sp.Min(time.high, end)), weights)
        return branches((inside, is_possible), (sp.S.Zero, True))

    def _within(self, count: Span, time: Span, weights: Weights) -> sp.Expr:
        if not count.has_high:
            return self.law.over(None, time, weights)
        if 1 in (count.high - count.low, count.high):
            return self.law.over(count.high, time, weights)
        if count.has_low:
            self._conditions.append(count.low >= 0)
        index = self.law.count_variable()
        term = self.law.apart_from(index).over(index, time, weights)
        return series(term, (index, count.start + 1, count.high))


def _is_singular_at_start(density: sp.Expr, time: sp.Symbol) -> bool:
    """Whether it divides by u + ct, as the general term does at n = 1."""
    powers = (part for part in density.atoms(sp.Pow) if part.base.has(time))
    exponents = (k.exp.xreplace(dict.fromkeys(k.exp.free_symbols, sp.S.One)) for k in powers)
    return any(not sp.S(exponent).is_nonnegative for exponent in exponents)
