"""Where a measure can be other than zero, so that methods need know of nothing else."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.cases import branches
from ruinsym.symbols import ARGUMENT_OF, N, S, T, X, Y, s, t, x, y

OnSupport = Callable[[Measure], sp.Expr]


def least(variable: sp.Symbol) -> sp.Expr:
    """The least value of a variable; for S, `u` would be sharper but is not needed."""
    return sp.S.One if variable == N else sp.S.Zero


def _support(process: RiskProcess, measure: Measure) -> list[sp.Basic]:
    wanted = measure.densities
    time, deficit = (t if T in wanted else sp.S.Zero), (y if Y in wanted else sp.S.Zero)
    conditions = [ARGUMENT_OF[v] >= least(v) for v in wanted if v != S]
    if S in wanted:
        conditions.append(s >= process.total(time, deficit))
    if X in wanted and (T in wanted or S in wanted):
        conditions.append(x <= (process.without_claims(t) if T in wanted else s - deficit))
    for variable, span in measure.spans.items():
        if span.has_high:
            conditions.append(span.high >= least(variable))
        if span.has_low and (span.has_high or span.low == sp.oo):
            is_closed = span.includes_low and span.includes_high and span.low != sp.oo
            conditions.append(span.low <= span.high if is_closed else span.low < span.high)
    return [condition for condition in conditions if condition != sp.true]


def on_whole_line(process: RiskProcess, measure: Measure, solved: OnSupport) -> sp.Expr:
    """The measure for any real arguments and bounds, from its values on the support."""

    def with_lows_tested(measure: Measure, untested: list[sp.Symbol]) -> sp.Expr:
        """A lower bound below zero bounds nothing."""
        if not untested:
            return _ruin(process, measure, solved) if measure.is_ruin_itself else solved(measure)
        variable, *others = untested
        is_void = measure.spans[variable].low < 0
        cases = (_without_low(measure, variable), is_void), (measure, ~is_void)
        parts = [with_lows_tested(case, others) for case, holds in cases if holds != sp.false]
        return parts[0] if len(parts) == 1 else branches((parts[0], is_void), (parts[1], True))

    support = _support(process, measure)
    if sp.false in support:
        return sp.S.Zero
    inside = with_lows_tested(measure, [v for v, span in measure.spans.items() if span.has_low])
    return branches(*((sp.S.Zero, ~condition) for condition in support), (inside, True))


def _ruin(process: RiskProcess, ruin: Measure, solved: OnSupport) -> sp.Expr:
    if process.net_profit == sp.false:
        return sp.S.One
    return branches((solved(ruin), process.net_profit), (sp.S.One, True))


def _without_low(measure: Measure, variable: sp.Symbol) -> Measure:
    span: Span = replace(measure.spans[variable], low=-sp.oo)
    return measure.with_spans(measure.spans | {variable: span})


def on_support(process: RiskProcess, measure: Measure) -> tuple[Measure, list[sp.Basic]]:
    """The measure without void bounds, and the conditions under which a method's answer holds."""
    conditions = _support(process, measure)
    if sp.false in conditions:
        return measure, conditions
    for variable, span in measure.spans.items():
        if span.has_low and span.low.is_negative:
            measure = _without_low(measure, variable)
        elif span.has_low and variable != N:
            conditions.append(span.low >= 0)
    return measure, [*conditions, process.net_profit] if measure.is_ruin_itself else conditions
