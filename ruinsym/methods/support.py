"""Measures on the whole line, from methods that know only the support of the variables.

A method is a module with `measure(model, question)`, an expression to evaluate, and
`explicit(model, question)`, an `Explicit` or None. It may assume that arguments and finite
bounds are zero or more, that n >= 1, that s >= u + c t + y (of those present), that x <= u + c t,
and that no span is empty. For ultimate ruin itself it may assume a positive loading.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from ruinsym.formula.quantity import Explicit
from ruinsym.problem.questions import Measure, Span, least
from ruinsym.symbolic.operator import written_out
from ruinsym.symbols import ARGUMENT_OF, N, S, T, X, Y, s, t, u, x, y

if TYPE_CHECKING:
    from ruinsym.models.model import Model


def branches(*pairs: tuple[sp.Expr, sp.Basic | bool]) -> sp.Expr:
    """A Piecewise that only drops decided conditions; SymPy's own tidying is slow."""
    kept = []
    for expr, condition in pairs:
        if condition not in (False, sp.false):
            kept.append((expr, condition))
        if condition in (True, sp.true):
            break
    return kept[0][0] if len(kept) == 1 else sp.Piecewise(*kept, evaluate=False)


def _support(model: "Model", question: Measure) -> list[sp.Basic]:
    """Where the measure may be other than zero."""
    wanted = question.densities
    conditions = [ARGUMENT_OF[v] >= least(v) for v in wanted if v != S]
    earned = model.premium * t
    if S in wanted:
        paid = (y if Y in wanted else 0) + (earned if T in wanted else 0)
        conditions.append(s >= u + paid)
    if X in wanted and (T in wanted or S in wanted):
        conditions.append(x <= (u + earned if T in wanted else s - (y if Y in wanted else 0)))
    for variable, span in question.spans.items():
        if span.has_high:
            conditions.append(span.high >= least(variable))
        if span.has_low and (span.has_high or span.low == sp.oo):
            is_closed = span.includes_low and span.includes_high and span.low != sp.oo
            conditions.append(span.low <= span.high if is_closed else span.low < span.high)
    return [condition for condition in conditions if condition != sp.true]


def on_whole_line(model: "Model", question: Measure) -> sp.Expr:
    """The measure for any real arguments and bounds."""
    if question.is_ruin_itself:
        if model._profit == sp.false:
            return sp.S.One
        return branches((model._method.measure(model, question), model._profit), (sp.S.One, True))
    support = _support(model, question)
    if sp.false in support:
        return sp.S.Zero
    return branches(*((sp.S.Zero, ~c) for c in support), (_clamped(model, question), True))


def _clamped(
    model: "Model", question: Measure, done: frozenset[sp.Symbol] = frozenset()
) -> sp.Expr:
    """A lower bound below zero bounds nothing."""
    for variable, span in question.spans.items():
        if span.has_low and variable not in done:
            is_void = span.low < 0
            cases = [(replace(span, low=-sp.oo), is_void), (span, ~is_void)]
            parts = [
                _clamped(model, _with_span(question, variable, case), done | {variable})
                for case, condition in cases
                if condition != sp.false
            ]
            return parts[0] if len(parts) == 1 else branches((parts[0], is_void), (parts[1], True))
    if question.is_ruin_itself:
        return on_whole_line(model, question)
    return model._method.measure(model, question)


def _with_span(question: Measure, variable: sp.Symbol, span: Span) -> Measure:
    return question.with_spans(question.spans | {variable: span})


def on_support(model: "Model", question: Measure) -> Explicit:
    """The measure as a paper would give it: on the support, which its conditions state."""
    conditions = _support(model, question)
    if sp.false in conditions:
        return Explicit(sp.S.Zero)
    for variable, span in question.spans.items():
        if span.has_low and span.low.is_negative:
            question = _with_span(question, variable, replace(span, low=-sp.oo))
        elif span.has_low and variable != N:
            conditions.append(span.low >= 0)
    if question.is_ruin_itself and model._profit == sp.false:
        return Explicit(sp.S.One)
    method = model._method
    form = method.explicit(model, question) or usual_case(method.measure(model, question))
    if question.is_ruin_itself:
        conditions.append(model._profit)
    conditions = [c for c in dict.fromkeys((*form.conditions, *conditions)) if c != sp.true]
    implied = {c.lhs >= c.rhs for c in conditions if isinstance(c, sp.StrictGreaterThan)}
    return Explicit(form.expr, tuple(c for c in conditions if c not in implied))


def usual_case(expr: sp.Expr) -> Explicit:
    """The expression with its degenerate branches turned into conditions."""
    conditions = []
    while isinstance(expr, sp.Piecewise):
        (branch, condition), *rest = expr.args
        if not (branch in (0, sp.oo, -sp.oo) or condition.has(sp.Eq)) or not rest:
            break
        conditions.append(~condition)
        expr = branches(*rest)
    return Explicit(written_out(expr), tuple(conditions))
