"""A measure's event or density, in the one-sided bounds that a transform can give."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import sympy as sp

from ruinsym.numerics.inversion import AFTER, AT, BY, Mode
from ruinsym.problem.questions import Span
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbols import ARGUMENT_OF, S, T, X, Y, s, t, y


class Bound(NamedTuple):
    """A variable at a point (as a density or a mass), by that point, or after it."""

    mode: Mode
    point: sp.Expr
    # Whether the distribution function is read just before the point: V < point, or V >= point.
    is_left_limit: bool = False


def one_sided(span: Span) -> list[tuple[int, Bound | None]]:
    """The span's indicator, as a signed sum of those of bounds. None bounds nothing."""
    if not span.has_high:
        return [(1, Bound(AFTER, span.low, span.includes_low) if span.has_low else None)]
    terms: list[tuple[int, Bound | None]] = [(1, Bound(BY, span.high, not span.includes_high))]
    return [*terms, (-1, Bound(BY, span.low, span.includes_low))] if span.has_low else terms


def one_sided_count(span: Span) -> list[tuple[int, Bound | None]]:
    """The same for N, which is one or more. A single value is a mass."""
    if span.has_high and 1 in (span.high - span.low, span.high):
        return [(1, Bound(AT, span.high))]
    return one_sided(span)


def density_points(
    process: RiskProcess, variables: Collection[sp.Symbol]
) -> tuple[dict[sp.Symbol, sp.Expr], sp.Expr]:
    """Where each variable of a joint density stands, and the Jacobian of S = u + c T + Y.

    S with T fixes Y, and with Y it fixes T.
    """
    at, jacobian = {variable: ARGUMENT_OF[variable] for variable in variables}, sp.S.One
    if S in at and T in at:
        at[Y] = at.pop(S) - process.without_claims(t)
    elif S in at and Y in at:
        at[T] = process.time_to_earn(at.pop(S) - process.total(sp.S.Zero, y))
        jacobian = at[T].diff(s)
    return at, jacobian


def empty_cases(process: RiskProcess, spans: Mapping[sp.Symbol, Span]) -> list[sp.Basic]:
    """Where spans of variables with no atoms leave no probability, and terms would only cancel."""
    time, surplus, deficit, total = (spans.get(variable, Span()) for variable in (T, X, Y, S))
    cases = [span.high <= span.start for span in (surplus, deficit) if span.has_high]
    if time.has_low and time.has_high:
        cases.append(time.high <= time.low)
    if total.has_high:
        cases += [total.high <= total.start, total.high <= process.total(time.start, deficit.start)]
    if S in spans and time.has_high and deficit.has_high:
        cases.append(total.start >= process.total(time.high, deficit.high))
    return cases
