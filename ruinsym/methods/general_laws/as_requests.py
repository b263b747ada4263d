"""Densities, bounds and the terms of a penalty, as requests."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import sympy as sp

from ruinsym.kernels.weights import Powers
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.numerics.inversion import AT
from ruinsym.problem.bounds import Bound, density_points, one_sided, one_sided_count
from ruinsym.problem.monomials import Monomial
from ruinsym.problem.questions import Span
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbols import N, S, T, X, Y


def at_arguments(request: Request, variables: Collection[sp.Symbol]) -> tuple[Request, sp.Expr]:
    """The request for a joint density, and its Jacobian."""
    at, jacobian = density_points(request.process, variables)
    time, total, count = (Bound(AT, at[k]) if k in at else None for k in (T, S, N))
    request = replace(request, time=time, total=total, count=count)
    return replace(request, surplus_at=at.get(X), deficit_at=at.get(Y)), jacobian


def within(request: Request, spans: Mapping[sp.Symbol, Span]) -> list[tuple[int, Request]]:
    """The event as a signed sum of requests, in which T, S and N are bounded on one side each."""
    if surplus := spans.get(X):
        request = replace(request, surplus_above=surplus.start, surplus_by=_end(surplus))
    if deficit := spans.get(Y):
        request = replace(request, deficit_above=deficit.start, deficit_by=_end(deficit))
    return [
        (i * j * k, replace(request, count=count, time=time, total=total))
        for i, count in one_sided_count(spans.get(N, Span()))
        for j, time in one_sided(spans.get(T, Span()))
        for k, total in one_sided(spans.get(S, Span()))
    ]


def _end(span: Span) -> sp.Expr | None:
    return span.high if span.has_high else None


def for_term(process: RenewalProcess, term: Monomial) -> Request:
    """For one term of a penalty. Weights that grow in X or Y go into the free penalty."""
    powers, weights, rest = term
    request = Request(process, powers=powers, discount=weights.time, factor=weights.count)
    if rest == 1 and not (weights.surplus.is_negative or weights.deficit.is_negative):
        return replace(request, surplus_rate=weights.surplus, deficit_rate=weights.deficit)
    variables = sp.symbols("X Y", cls=sp.Dummy, positive=True)
    penalty = term.in_surplus_and_deficit.subs(zip((X, Y), variables, strict=True))
    path_powers = Powers(powers.time, powers.count)
    return replace(request, powers=path_powers, penalty=sp.Lambda(variables, penalty))
