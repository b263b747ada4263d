"""The surplus before ruin in the classical model, through the time spent at each level."""

from typing import Any

import sympy as sp

from ruinsym.laws import regularity
from ruinsym.laws.average import Average
from ruinsym.methods.lundberg_root import LundbergRoot
from ruinsym.methods.penalty_transform.penalty_mean import Request
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import u, x


def claim_tail(process: RiskProcess, size: sp.Expr) -> sp.Expr:
    return substitute(process.claims.tail(x), {x: size})


def claim_density(process: RiskProcess, size: sp.Expr) -> sp.Expr:
    return substitute(process.claims.density(x), {x: size})


def is_driftless(request: Request) -> sp.Basic:
    """Where nothing damps the long paths of a surplus with no drift."""
    loading = request.process.loading
    if loading.is_number and loading != 0:
        return sp.false
    return sp.And(sp.Eq(loading, 0), is_undamped(request))


def is_undamped(request: Request) -> sp.Basic:
    return sp.And(sp.Eq(request.discount, 0), sp.Eq(request.factor, 1))


def has_formula(request: Request) -> bool:
    """Whether `sides` applies, away from zero loading; where not, the lattice does."""
    is_timed = request.clock or request.count or request.time_power or request.count_power
    return (
        not is_timed
        and regularity.is_smooth(request.process.claims)
        and is_driftless(request) != sp.true
    )


def sides(request: Request, level: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The discounted rate of claims met at a level before ruin: below u, and from u up.

    With no discount these are the formulas of Dickson (1992); see also Gerber and Shiu (1998).
    """
    process, rate = request.process, request.process.poisson_rate * request.factor
    ruin = Request(process, discount=request.discount, factor=request.factor)
    if is_undamped(request) == sp.true and process.net_profit == sp.true:
        root, slope = sp.S.Zero, process.premium - process.outgo
    else:
        root, ruin = (
            LundbergRoot.on_right(process, request.discount, request.factor),
            ruin.changed(at_root=True),
        )
        slope = process.premium - rate * Average.of(process.claims, 1, root)
    returning = sp.exp(-root * level) * ruin.node()
    arriving = ruin.changed(surplus=u - level).node(), sp.exp(root * (u - level))
    below, above = (rate * (part - returning) / slope for part in arriving)
    return below, above


def occupation(request: Request) -> sp.Expr:
    """The density of X, less its factor from the claim."""
    if not has_formula(request):
        return request.node()
    level = request.surplus_at
    below, above = sides(request, level)
    cases = (above, level >= u), (sp.S.Zero, sp.Eq(level, 0)), (below, True)
    return branches((request.node(), is_driftless(request)), *cases)


def over_levels(request: Request, weight: sp.Expr, level: sp.Symbol, *inner: Any) -> sp.Expr:
    """The integral of a weight against `sides`, within the request's bounds on X."""
    low, high = request.surplus_above, sp.oo if request.surplus_by is None else request.surplus_by
    middle = sp.Max(low, sp.Min(u, high, evaluate=False), evaluate=False)
    middle = u if (low, high) == (0, sp.oo) else middle
    ranges = (level, low, middle), (level, middle, high)
    parts = zip(sides(request, level), ranges, strict=True)
    total = sp.Add(*(Quadrature(side * weight, *inner, span) for side, span in parts))
    return branches((request.node(), is_driftless(request)), (total, True))


def between(request: Request) -> sp.Expr:
    """The probability of ruin within bounds on X and Y."""
    if (request.surplus_above == 0 and request.surplus_by is None) or not has_formula(request):
        return request.node()
    process, level = request.process, sp.Dummy("x", positive=True)
    weight = claim_tail(process, level + request.deficit_above)
    if request.deficit_by is not None:
        weight -= claim_tail(process, level + request.deficit_by)
    return over_levels(request, weight, level)
