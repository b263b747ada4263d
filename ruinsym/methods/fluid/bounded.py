"""The probability that the variables at ruin lie within spans.

A term bounds each variable on one side at most, so a span is a difference of two. The variables
are taken in the order Y, T, N, X, and the last gives the terms.
"""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.methods.fluid import by_paths
from ruinsym.methods.fluid.functional import Functional
from ruinsym.numerics.inversion import Mode
from ruinsym.problem.bounds import Bound, empty_cases, one_sided, one_sided_count
from ruinsym.problem.questions import Span
from ruinsym.symbolic.cases import branches
from ruinsym.symbols import N, S, T, X, Y, u

Spans = Mapping[sp.Symbol, Span]
_ZERO, _ALL = sp.S.Zero, Span()


def probability(functional: Functional, spans: Spans) -> sp.Expr:
    time = spans.get(T, _ALL)
    if functional.process.has_empty_waits and (time.includes_low or not time.includes_high):
        raise UnsupportedError("where waits can be zero, bound T with > and <= only")
    if S not in spans:
        expr = _by_deficit(functional, spans)
    elif T in spans or Y in spans:
        expr = _by_time_deficit_and_total(functional, spans)
    else:
        expr = _by_total(functional, spans)
    return branches(
        *((_ZERO, case) for case in empty_cases(functional.process, spans)), (expr, True)
    )


def _by_deficit(functional: Functional, spans: Spans) -> sp.Expr:
    span, time = spans.get(Y, _ALL), spans.get(T, _ALL)
    if span.has_high and not span.has_low:
        return _by_time(replace(functional, deficit=Bound(Mode.BY, span.high)), time, spans)
    tails = ((sign, replace(functional, deficit=Bound(Mode.AFTER, y))) for sign, y in _tails(span))
    return sp.Add(*(sign * _by_time(tail, time, spans) for sign, tail in tails))


def _by_time(functional: Functional, time: Span, spans: Spans) -> sp.Expr:
    """T has no atom, so it does not matter whether the span holds its ends."""
    parts = (
        (sign, replace(functional, time=bound))
        for sign, bound in one_sided(Span(time.low, time.high))
    )
    return sp.Add(*(sign * _by_count(part, spans) for sign, part in parts))


def _by_count(functional: Functional, spans: Spans) -> sp.Expr:
    bounds = one_sided_count(spans.get(N, _ALL))
    parts = ((sign, replace(functional, count=bound)) for sign, bound in bounds)
    return sp.Add(*(sign * _by_surplus(part, spans) for sign, part in parts))


def _by_surplus(functional: Functional, spans: Spans) -> sp.Expr:
    span = spans.get(X, _ALL)
    if span.has_low:
        whole = by_paths.beyond_surplus(functional, span.low)
    else:
        whole = by_paths.any_surplus(functional)
    return whole - by_paths.beyond_surplus(functional, span.high) if span.has_high else whole


def _by_total(functional: Functional, spans: Spans) -> sp.Expr:
    """(S − u)/c is a time, by which the density of S is summed."""
    process, span = functional.process, spans[S]
    low = process.time_to_earn(span.low - u) if span.has_low else -sp.oo
    high = process.time_to_earn(span.high - u) if span.has_high else sp.oo
    density = replace(functional, is_of_total=True, deficit=Bound(Mode.AT, _ZERO))
    expr = process.income(_by_time(density, Span(low, high), spans))
    if span.has_low and not span.has_high:
        return branches((_by_count(functional, spans), low <= 0), (expr, True))
    return expr


def _by_time_deficit_and_total(functional: Functional, spans: Spans) -> sp.Expr:
    time = spans.get(T, _ALL)
    horizons = [(1, time.high), *([(-1, time.low)] if time.has_low else [])]
    return sp.Add(
        *(
            by * over * beyond * _corner(functional, spans, horizon, y, s)
            for by, horizon in horizons
            for over, y in _tails(spans.get(Y, _ALL))
            for beyond, s in _tails(spans[S], least=u)
        )
    )


def _corner(
    functional: Functional, spans: Spans, horizon: sp.Expr, y: sp.Expr, s: sp.Expr
) -> sp.Expr:
    """T <= horizon, Y > y and S > s. Up to `turn` the bound on S implies that on Y."""
    process = functional.process
    turn, over = process.time_to_earn(s - u - y), replace(functional, deficit=Bound(Mode.AFTER, y))
    any_total = _by_time(over, Span(high=horizon), spans)
    if s == u:
        return any_total

    def total_beyond(time: sp.Expr, excess: sp.Expr) -> sp.Expr:
        """T <= time and S > u + c time + excess."""
        at, after = Bound(Mode.AT, time), Bound(Mode.AFTER, excess)
        return _by_count(replace(functional, is_of_total=True, time=at, deficit=after), spans)

    cases = [(any_total, turn <= 0)]
    if horizon != sp.oo:
        cases.append((total_beyond(horizon, s - process.without_claims(horizon)), horizon <= turn))
    both = total_beyond(turn, y) + _by_time(over, Span(turn, horizon), spans)
    return branches(*cases, (both, True))


def _tails(span: Span, least: sp.Expr = _ZERO) -> list[tuple[int, sp.Expr]]:
    """The span as signed tails, each given by the point after which it starts."""
    first = (1, span.low if span.has_low else least)
    return [first, (-1, span.high)] if span.has_high else [first]
