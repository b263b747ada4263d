"""Transforms, moments and other penalties, term by term."""

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.methods.penalty_transform import surplus
from ruinsym.methods.penalty_transform.penalty_mean import Request
from ruinsym.problem.monomials import Monomial, monomials
from ruinsym.problem.solution import refuse
from ruinsym.symbolic.cases import branches, where_infinite
from ruinsym.symbolic.slope import Slope
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import N, T, X, Y


def expectation(request: Request, penalty: sp.Expr) -> sp.Expr:
    """`oo` where a moment diverges."""
    parts, diverging = [], {1: sp.false, -1: sp.false}
    for monomial, factor in monomials(penalty, request.process).items():
        if monomial.rest.has(T, N):
            refuse(
                f"the expectation of {penalty}", "T, N and S may enter by powers and exponentials"
            )
        own = _request(request, monomial)
        diverges = _diverges(own)
        diverging[-1 if factor.could_extract_minus_sign() else 1] |= diverges
        parts += [] if diverges == sp.true else [factor * _mean(own)]
    if sp.And(*diverging.values()) == sp.true:
        raise ModelError(f"the mean of {penalty} does not exist: it is oo - oo")
    both = (sp.nan, sp.And(*diverging.values()))
    return branches(both, (sp.oo, diverging[1]), (-sp.oo, diverging[-1]), (sp.Add(*parts), True))


def _request(request: Request, monomial: Monomial) -> Request:
    (time, count, before, after), weights, rest = monomial
    request = request.changed(
        time_power=time,
        count_power=count,
        discount=request.discount + weights.time,
        factor=weights.count,
    )
    if rest == 1 and not (weights.surplus.is_negative or weights.deficit.is_negative):
        return request.changed(
            surplus_power=before,
            deficit_power=after,
            surplus_rate=weights.surplus,
            deficit_rate=weights.deficit,
        )
    whole = rest * X**before * Y**after * sp.exp(-weights.surplus * X - weights.deficit * Y)
    variables = sp.symbols("X Y", cls=sp.Dummy, positive=True)
    return request.changed(
        penalty=sp.Lambda(variables, whole.subs(zip((X, Y), variables, strict=True)))
    )


def _diverges(request: Request) -> sp.Basic:
    """Each power of T, N or X costs the claims a moment, unless a discount damps it."""
    process, timed = request.process, request.time_power + request.count_power
    no_drift = surplus.is_driftless(request) if timed else sp.false
    if process.poisson_rate is None:
        return no_drift

    def lacks(order: int) -> sp.Basic:
        return where_infinite(process.claims.moment(order)) if order else sp.false

    def when_slow(order: int) -> sp.Basic:
        """The condition that moments fail, where the level X weighs like its `order`th power."""
        spared = sp.And(sp.Ne(request.deficit_rate, 0), lacks(order))
        whole = sp.And(sp.Eq(request.deficit_rate, 0), lacks(order + request.deficit_power + 1))
        return sp.And(sp.Eq(request.surplus_rate, 0), spared | whole)

    is_slow = sp.And(surplus.is_undamped(request), process.loading >= 0)
    slow = sp.And(is_slow, when_slow(timed + request.surplus_power) | lacks(timed))
    return sp.Or(
        no_drift, slow, sp.And(sp.Eq(request.deficit_rate, 0), lacks(request.deficit_power))
    )


def _mean(request: Request) -> sp.Expr:
    process = request.process
    if request == Request(process):
        return branches((request.node(), process.net_profit), (sp.S.One, True))
    if process.poisson_rate is None:
        return _with_any_waits(request)
    if request.penalty is None or not surplus.has_formula(request):
        return request.node()
    before, after = request.penalty.variables
    weight = request.penalty.expr * surplus.claim_density(process, before + after)
    return surplus.over_levels(request, weight, before, (after, 0, sp.oo))


def _with_any_waits(request: Request) -> sp.Expr:
    """Moments of T and N are derivatives of the transform, which is smooth if there is drift."""
    if request.time_power or request.count_power:
        name = "time_power" if request.time_power else "count_power"
        rate, lower = sp.Dummy("q", nonnegative=True), request.changed(**{name: 0})
        if request.time_power:
            lower = lower.changed(discount=request.discount + rate)
        else:
            lower = lower.changed(factor=request.factor * sp.exp(-rate))
        order = getattr(request, name)
        return (-1) ** order * Slope(sp.Lambda(rate, _with_any_waits(lower)), order, 0)
    if request.penalty is None:
        return request.node()
    after = request.penalty.variables[1]
    density = request.changed(penalty=None, deficit_at=after).node()
    return Quadrature(request.penalty.expr * density, (after, 0, sp.oo))
