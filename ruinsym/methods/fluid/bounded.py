"""The probability that the variables at ruin lie within bounds."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.kernels.fluid.paths import UP_TO
from ruinsym.methods.fluid import by_paths
from ruinsym.methods.fluid.term import Request
from ruinsym.numerics.inversion.contour import Mode
from ruinsym.problem.questions import Span
from ruinsym.symbolic.cases import branches
from ruinsym.symbols import N, S, T, X, Y, u

Rest = Callable[[Request], sp.Expr]
_ZERO, _ALL = sp.S.Zero, Span()


def probability(request: Request, spans: Mapping[sp.Symbol, Span]) -> sp.Expr:
    """Each bound fixes a part of the request, or splits it in two; X, done last, makes terms."""
    time, deficit, total = (spans.get(variable, _ALL) for variable in (T, Y, S))
    if request.process.has_empty_waits and (time.includes_low or not time.includes_high):
        raise UnsupportedError("where waits can be zero, bound T with > and <= only")
    rest: Rest = partial(_by_surplus, span=spans.get(X, _ALL))
    rest = partial(_by_axis, "count", span=spans.get(N, _ALL), rest=rest)
    if S not in spans:
        expr = _by_deficit(request, deficit, partial(_by_axis, "time", span=time, rest=rest))
    elif T in spans or Y in spans:
        expr = _by_all_three(request, time, deficit, total, rest)
    else:
        expr = _by_total(request, total, rest)
    return branches(*((_ZERO, empty) for empty in _empty(request, spans)), (expr, True))


def _empty(request: Request, spans: Mapping[sp.Symbol, Span]) -> list[sp.Basic]:
    """Where the bounds leave no probability, though the terms would only cancel."""
    premium = request.process.premium
    low = {v: spans[v].low if spans.get(v, _ALL).has_low else _ZERO for v in (T, X, Y, S)}
    high = {v: spans.get(v, _ALL).high for v in low}
    cases = [high[v] <= low[v] for v in (X, Y) if high[v] != sp.oo]
    if T in spans and spans[T].has_low and spans[T].has_high:
        cases.append(high[T] <= low[T])
    if high[S] != sp.oo:
        cases += [high[S] <= low[S], high[S] <= u + premium * low[T] + low[Y]]
    if S in spans and sp.oo not in (high[T], high[Y]):
        cases.append(low[S] >= u + premium * high[T] + high[Y])
    return cases


def _by_surplus(request: Request, span: Span) -> sp.Expr:
    whole = (
        by_paths.beyond_surplus(request, span.low)
        if span.has_low
        else by_paths.any_surplus(request)
    )
    return whole - by_paths.beyond_surplus(request, span.high) if span.has_high else whole


def _by_axis(name: str, request: Request, span: Span, rest: Rest) -> sp.Expr:
    def at(mode: Mode, point: sp.Expr) -> sp.Expr:
        axis = (mode, point)
        return rest(replace(request, time=axis) if name == "time" else replace(request, count=axis))

    if not span.has_high:
        return at(Mode.AFTER, span.low) if span.has_low else rest(request)
    if name == "count" and (span.high - span.low == 1 or span.high == 1):
        return at(Mode.AT, span.high)
    return at(Mode.BY, span.high) - (at(Mode.BY, span.low) if span.has_low else 0)


def _by_deficit(request: Request, span: Span, rest: Rest) -> sp.Expr:
    if span.has_high and not span.has_low:
        return rest(replace(request, deficit_order=UP_TO, deficit=span.high))
    return _between(span, _ZERO, lambda low: rest(replace(request, deficit=low)))


def _between(span: Span, least: sp.Expr, beyond: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    return beyond(span.low if span.has_low else least) - (beyond(span.high) if span.has_high else 0)


def _by_total(request: Request, span: Span, rest: Rest) -> sp.Expr:
    """(S - u) / c is a time, whose transform is that of T with the deficit earned back."""
    premium = request.process.premium
    low = (span.low - u) / premium if span.has_low else -sp.oo
    as_time = Span(low, (span.high - u) / premium if span.has_high else sp.oo)
    ahead = replace(request, is_ahead=True, deficit_order=0)
    expr = premium * _by_axis("time", ahead, as_time, rest)
    if span.has_low and not span.has_high:
        return branches((rest(request), low <= 0), (expr, True))
    return expr


def _by_all_three(request: Request, time: Span, deficit: Span, total: Span, rest: Rest) -> sp.Expr:
    premium = request.process.premium

    def beyond(horizon: sp.Expr, y: sp.Expr, s: sp.Expr) -> sp.Expr:
        """T <= horizon, Y > y and S > s. Up to `turn` the bound on S implies that on Y."""
        turn, over = (s - u - y) / premium, replace(request, deficit=y)
        plain = _by_axis("time", over, Span(high=horizon), rest)
        if s == u:
            return plain
        early = rest(replace(over, is_ahead=True, time=(Mode.AT, turn)))
        cases = [(plain, turn <= 0)]
        if horizon != sp.oo:
            short = replace(request, deficit=s - u - premium * horizon, is_ahead=True)
            cases.append((rest(replace(short, time=(Mode.AT, horizon))), horizon <= turn))
        return branches(*cases, (early + _by_axis("time", over, Span(turn, horizon), rest), True))

    def by(horizon: sp.Expr) -> sp.Expr:
        return _between(deficit, _ZERO, lambda y: _between(total, u, partial(beyond, horizon, y)))

    return by(time.high) - (by(time.low) if time.has_low else 0)
