"""Every measure for Poisson arrivals and any claims, in terms of `GerberShiuMean`."""

from collections.abc import Collection
from dataclasses import replace

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.laws import regularity
from ruinsym.methods import termwise
from ruinsym.methods.general_laws import as_requests, resolvent
from ruinsym.methods.general_laws.gerber_shiu_mean import GerberShiuMean
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.numerics.inversion import AFTER
from ruinsym.problem.bounds import empty_cases
from ruinsym.problem.monomials import Monomial
from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.solution import refuse
from ruinsym.symbolic.cases import branches, where_infinite
from ruinsym.symbols import N, S, T, X, Y, s, u, x


def measure(process: RenewalProcess, question: Measure) -> sp.Expr:
    """The expression to evaluate."""
    request = Request(process, discount=question.discount)
    if question.densities:
        return _density(request, question.densities)
    if question.spans:
        return _probability(request, question.spans)
    return termwise.expectation(process, question, _moment, _diverges)


def _density(request: Request, variables: Collection[sp.Symbol]) -> sp.Expr:
    claims = request.process.claims
    has_level = X in variables or Y in variables
    if regularity.has_atoms(claims) and (S in variables or (T in variables and has_level)):
        names = ", ".join(map(str, variables))
        raise ModelError(
            f"there is no density of {names}, as the claims have atoms; "
            "ask probability for bounds on them"
        )
    request, weight = as_requests.at_arguments(request, variables)
    if X in variables:
        if request.total:
            refuse("the density of S without T or Y", "ask for one of them as well")
        # Given X, the claim that ruins is independent of the past.
        deficit, request = request.deficit_at, replace(request, deficit_at=None)
        weight *= claims.tail(x) if deficit is None else claims.density(x + deficit)
    if request.time:
        return weight * GerberShiuMean.time_density(request)
    if request.total:
        return branches((sp.S.Zero, s <= u), (GerberShiuMean.of(request), True))
    return weight * resolvent.mean(request)


def _probability(request: Request, spans: dict[sp.Symbol, Span]) -> sp.Expr:
    if S in spans and (T in spans or Y in spans):
        if regularity.has_atoms(request.process.claims):
            refuse("bounds on S with T or Y when the claims have atoms", "S may be bounded alone")
        return _with_total(request, spans)
    return sp.Add(*(sign * _one_sided(term) for sign, term in as_requests.within(request, spans)))


def _one_sided(request: Request) -> sp.Expr:
    """At ruin T > 0 and S > u."""
    bound, least = (request.total, u) if request.total else (request.time, 0)
    is_empty = bound is not None and bound.mode != AFTER and bound.point <= least
    return branches((sp.S.Zero, is_empty), (resolvent.mean(request), True))


def _with_total(request: Request, spans: dict[sp.Symbol, Span]) -> sp.Expr:
    """Bounds on S with T or Y, none of which has atoms, by way of S = u + c T + Y."""
    process = request.process
    time, deficit, total = (spans.get(variable, Span()) for variable in (T, Y, S))
    others = {variable: span for variable, span in spans.items() if variable in (X, N)}

    def deficit_above(level: sp.Expr, top: sp.Expr) -> sp.Expr:
        """P(Y > level, S <= top). A request measures the deficit, and so S, from that level."""
        above = replace(request, deficit_above=level)
        return _probability(above, others | {S: Span(high=top - level)})

    def by_time(horizon: sp.Expr, top: sp.Expr) -> sp.Expr:
        """P(T <= horizon, S <= top), with Y in its span. The first bound implies the second if Y
        is under `corner`, and the second implies the first if it is over."""
        too_deep = deficit_above(deficit.high, top) if deficit.has_high else sp.S.Zero
        by_total = deficit_above(deficit.start, top) - too_deep
        if horizon == sp.oo:
            return by_total
        corner, timed = top - process.without_claims(horizon), others | {T: Span(high=horizon)}
        by_horizon = _probability(request, timed | {Y: deficit})
        shallow = _probability(request, timed | {Y: Span(deficit.low, corner)})
        return branches(
            (by_total, corner <= deficit.start),
            (by_horizon, deficit.has_high and corner >= deficit.high),
            (shallow + deficit_above(corner, top) - too_deep, True),
        )

    def up_to(top: sp.Expr) -> sp.Expr:
        """P(S <= top), with T and Y in their spans."""
        inside = by_time(time.high, top) - (by_time(time.low, top) if time.has_low else 0)
        least = process.total(time.start, deficit.start)
        return branches((sp.S.Zero, top <= least), (inside, True))

    if total.has_high:
        expr = up_to(total.high)
    else:
        expr = _probability(request, {k: span for k, span in spans.items() if k != S})
    expr -= up_to(total.low) if total.has_low else 0
    cases = empty_cases(process, {k: span for k, span in spans.items() if k != X})
    return branches(*((sp.S.Zero, case) for case in cases), (expr, True))


def _moment(process: RenewalProcess, term: Monomial) -> sp.Expr:
    return resolvent.mean(as_requests.for_term(process, term))


def _diverges(process: RenewalProcess, term: Monomial) -> sp.Basic:
    """Each power of T, N, X or Y needs one more moment of the claims, unless a weight damps it."""
    request, path_power = as_requests.for_term(process, term), term.path_power
    is_deficit_undamped = sp.Eq(request.deficit_rate, 0)

    def lacks_moment(order: int) -> sp.Basic:
        return where_infinite(process.claims.moment(order)) if order else sp.false

    # Without a downward drift, ruin can come from any level x, after a time of the order of x.
    order = path_power + request.powers.surplus
    from_high_levels = sp.Eq(request.surplus_rate, 0) & (
        (~is_deficit_undamped & lacks_moment(order))
        | (is_deficit_undamped & lacks_moment(order + request.powers.deficit + 1))
    )
    has_long_paths = request.is_undiscounted & (process.loading >= 0)
    return sp.Or(
        termwise.diverges_without_drift(process, term),
        has_long_paths & (from_high_levels | lacks_moment(path_power)),
        is_deficit_undamped & lacks_moment(request.powers.deficit),
    )
