"""Densities and bounds, as requests."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import sympy as sp

from ruinsym.methods.penalty_transform.penalty_request import Condition, Relation, Request
from ruinsym.problem.questions import Span
from ruinsym.symbols import ARGUMENT_OF, N, S, T, X, Y, s, t, y


def at_arguments(request: Request, variables: Collection[sp.Symbol]) -> tuple[Request, sp.Expr]:
    """The request for a joint density, and its Jacobian. S with T fixes Y, and with Y fixes T."""
    process, jacobian = request.process, sp.S.One
    at = {variable: ARGUMENT_OF[variable] for variable in variables}
    if S in at and T in at:
        at[Y] = at.pop(S) - process.without_claims(t)
    elif S in at and Y in at:
        at[T] = process.time_to_earn(at.pop(S) - process.total(sp.S.Zero, y))
        jacobian = at[T].diff(s)
    time, total, count = (Condition(Relation.EQUAL, at[k]) if k in at else None for k in (T, S, N))
    request = replace(request, time=time, total=total, count=count)
    return replace(request, surplus_at=at.get(X), deficit_at=at.get(Y)), jacobian


def within(request: Request, spans: Mapping[sp.Symbol, Span]) -> list[tuple[int, Request]]:
    """The event as a signed sum of requests, in which T, S and N are bounded on one side each."""
    if surplus := spans.get(X):
        request = replace(request, surplus_above=surplus.start, surplus_by=_end(surplus))
    if deficit := spans.get(Y):
        request = replace(request, deficit_above=deficit.start, deficit_by=_end(deficit))
    counts = _one_sided(spans.get(N))
    if N in spans and spans[N].high - spans[N].low == 1:
        counts = [(1, Condition(Relation.EQUAL, spans[N].high))]
    return [
        (i * j * k, replace(request, count=count, time=time, total=total))
        for i, count in counts
        for j, time in _one_sided(spans.get(T))
        for k, total in _one_sided(spans.get(S))
    ]


def _end(span: Span) -> sp.Expr | None:
    return span.high if span.has_high else None


def _one_sided(span: Span | None) -> list[tuple[int, Condition | None]]:
    """The span's indicator, as a signed sum of those of one-sided bounds."""
    if span is None or not (span.has_low or span.has_high):
        return [(1, None)]
    if not span.has_high:
        relation = Relation.AT_LEAST if span.includes_low else Relation.ABOVE
        return [(1, Condition(relation, span.low))]
    upper = Condition(Relation.AT_MOST if span.includes_high else Relation.BELOW, span.high)
    lower = Condition(Relation.BELOW if span.includes_low else Relation.AT_MOST, span.low)
    return [(1, upper), (-1, lower)] if span.has_low else [(1, upper)]
