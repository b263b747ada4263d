"""The most explicit form of each measure: a paper's, else a sum over roots, else the engine's."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from ruinsym.formula.quantity import Explicit
from ruinsym.laws.recognition import (
    exponential_rate,
)
from ruinsym.methods import published
from ruinsym.methods.fluid import by_paths, fluid_method
from ruinsym.methods.lundberg import MOST_NAMED_ROOTS
from ruinsym.methods.roots.exponential_sum import Piece, Writer
from ruinsym.methods.roots.markov_residues import modes
from ruinsym.methods.roots.over_roots import OverRoots
from ruinsym.methods.support import branches, usual_case
from ruinsym.problem.monomials import monomials
from ruinsym.problem.questions import Measure, Span
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import N, S, T, X, Y, u, x, y

# Sums over roots are written out up to these degrees of Lundberg's polynomial.
_MOST_ROOTS_OF_A_JOINT_LAW = 8
_MOST_ROOTS_OF_A_MOMENT = 5
# The most derivatives taken in a moment, with one root on the left and with more.
_HIGHEST_MOMENT_OF_ONE_ROOT, _HIGHEST_MOMENT = 3, 1


def explicit(model: Any, question: Measure) -> Explicit | None:
    """None where the engine's own terms are as explicit as it gets."""
    is_renewal = hasattr(model, "wait") and not by_paths.has_empty_waits(
        fluid_method.Request(model)
    )
    form = None
    if is_renewal and question.densities:
        form = _density(model, question)
    elif is_renewal and question.spans:
        form = _probability(model, question)
    elif is_renewal:
        form = _expectation(model, question)
    elif not (hasattr(model, "wait") or question.densities or question.spans):
        form = _markov_ruin(model, question)
    if form is None and X in question.densities:
        return _with_atom(model, question)
    return form


def _over_roots(model: Any, discount: sp.Expr, count: sp.Expr, most: int) -> OverRoots | None:
    sums = OverRoots(model, discount, count)
    equation = sums.equation
    if not equation.has_at_most(most):
        return None
    is_reduced = model.free_symbols or equation.claim[1].gcd(equation.wait[0]).degree() == 0
    return sums if is_reduced and len(set(sums.rates)) == len(sums.rates) else None


def _profit(model: Any, discount: sp.Expr, count: sp.Expr = sp.S.One) -> tuple[sp.Basic, ...]:
    """With symbols and no discount, the roots are told apart as a positive loading has them."""
    is_plain = discount == 0 and count == 1
    return (model._profit,) if is_plain and model.free_symbols else ()


def _held(expr: sp.Expr, *conditions: sp.Basic) -> Explicit | None:
    if expr.has(sp.nan, sp.zoo) or any(decided(sp.S(c)) is False for c in conditions):
        return None
    return Explicit(expr, tuple(c for c in conditions if decided(sp.S(c)) is None))


def _density(model: Any, question: Measure) -> Explicit | None:
    variables, discount = question.densities, question.discount
    if {T, S, N} & set(variables):
        return None if X in variables else published.density(model, variables, discount)
    sums = _over_roots(model, discount, sp.S.One, _MOST_ROOTS_OF_A_JOINT_LAW)
    if sums is None:
        return None
    if X not in variables:
        if not sums.has_real_poles:
            return None
        expr = Writer().written(sums.deficit(y, is_tail=False))
        return _held(expr, *_profit(model, discount), *sums.conditions(with_poles=True))
    if model.first_wait != model.wait or not sums.equation.roots.are_distinct:
        return None
    curve = model.claims.density(x) if Y in variables else model.claims.tail(x)
    claim = substitute(written_out(curve), {x: x + y if Y in variables else x})
    writer = Writer()
    if model._poisson_rate and discount == 0 and model._profit != sp.false:
        below, above = published.poisson_visits(model, writer.written(sums.transform(sp.S.Zero)))
    else:
        below, above = map(writer.written, sums.visits(x))
    claim = claim.replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    expr = claim * branches((below, x < u), (above, True))
    return _held(expr, *_profit(model, discount), *sums.conditions())


def _with_atom(model: Any, question: Measure) -> Explicit:
    """The engine's terms for a density in X, with ruin at the first claim as a Dirac term."""
    request, jacobian = fluid_method.at_arguments(
        fluid_method.discounted(model, question), question.densities
    )
    expr = by_paths.either_side(request, x)
    if request.time and by_paths.has_atom(request):
        climb = model.premium * request.time[1]
        first = by_paths.straight(replace(request, time=None), climb, u + climb)
        expr += model.premium * first * sp.DiracDelta(x - u - climb)
    return usual_case(jacobian * expr)


def _probability(model: Any, question: Measure) -> Explicit | None:
    spans, discount = question.spans, question.discount
    span = spans.get(Y, Span())
    low = span.low if span.has_low else sp.S.Zero
    if spans.keys() - {T, Y}:
        return None
    if T in spans:
        start = spans[T].low if spans[T].has_low else sp.S.Zero
        ruin, rate = (
            published.within(model, start, spans[T].high, discount),
            exponential_rate(model.claims),
        )
        if ruin is None or rate is None:
            return None
        return Explicit(
            ruin * (sp.exp(-rate * low) - (sp.exp(-rate * span.high) if span.has_high else 0))
        )
    sums = _over_roots(model, discount, sp.S.One, _MOST_ROOTS_OF_A_JOINT_LAW)
    if sums is None or not sums.has_real_poles:
        return None
    pieces = list(sums.deficit(low, is_tail=True) if low != 0 else sums.transform(low))
    if span.has_high:
        pieces += _scaled(sums.deficit(span.high, is_tail=True), -sp.S.One)
    return _held(
        Writer().written(pieces), *_profit(model, discount), *sums.conditions(with_poles=True)
    )


def _scaled(pieces: Iterator[Piece], factor: sp.Expr) -> list[Piece]:
    """A factor's own dependence on u goes to the pieces' powers."""
    parts = [
        term.as_independent(u, as_Add=False) for term in sp.Add.make_args(sp.expand_mul(factor))
    ]
    return [
        piece._replace(coefficient=piece.coefficient * constant, power=piece.power * varying)
        for piece in pieces
        for constant, varying in parts
    ]


def _expectation(model: Any, question: Measure) -> Explicit | None:
    if question.is_ruin_itself and model._poisson_rate and exponential_rate(model.claims):
        return None
    terms = monomials(question.penalty, model.premium)
    if len({monomial.weights[:2] for monomial in terms}) != 1:
        return None
    pieces: list[Piece] = []
    conditions: list[sp.Basic] = []
    for (powers, weights, rest), factor in terms.items():
        weights = weights._replace(time=weights.time + question.discount)
        (of_time, of_count, of_surplus, of_deficit), order = powers, sum(powers[:2])
        if rest != 1 or of_surplus or weights.surplus != 0 or (order and model.loading == 0):
            return None
        conditions += [weights.time >= 0, weights.count <= 1, weights.deficit >= 0]
        if len(terms) == 1 and not any(powers) and (closed := published.transform(model, weights)):
            return _held(sp.powsimp(factor * closed), *conditions)
        most = _MOST_ROOTS_OF_A_MOMENT if any(powers) else MOST_NAMED_ROOTS
        sums = _over_roots(model, weights.time, weights.count, most)
        if sums is None:
            return None
        if order > (_HIGHEST_MOMENT_OF_ONE_ROOT if len(sums.rates) == 1 else _HIGHEST_MOMENT):
            return None
        found = (
            sums.moment(weights, of_time, of_count, of_deficit)
            if any(powers)
            else sums.transform(weights.deficit)
        )
        pieces += _scaled(found, factor)
        conditions += [*_profit(model, weights.time, weights.count), *sums.conditions()]
    return _held(Writer().written(pieces), *conditions)


def _markov_ruin(model: Any, question: Measure) -> Explicit | None:
    pieces = modes(fluid_method.discounted(model, question)) if question.penalty == 1 else None
    return None if pieces is None else Explicit(Writer().written(pieces))
