"""The surplus before ruin for Poisson arrivals, from the resolvent of the surplus killed at ruin.

The resolvent density r(u, x) is the discounted time that is spent near x before ruin, so that
(X, Y) has the density a λ r(u, x) f(x + y). With φ(u) the mean on ruin of exp(−δ T − ρ Y) a^N,

    (c + a λ f~′(ρ)) r(u, x) = φ(u − x) − exp(−ρ x) φ(u)          for x < u,
                               exp(ρ (u − x)) − exp(−ρ x) φ(u)    for x ≥ u.

That is Dickson's (1992) formula, as Gerber and Shiu (1998) discounted it. It is 0/0 where ρ is a
double root. There, and for claims with corners, the operator's lattice answers.
"""

from dataclasses import replace

import sympy as sp

from ruinsym.laws import regularity
from ruinsym.laws.average import Average
from ruinsym.methods.general_laws.gerber_shiu_mean import GerberShiuMean
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lundberg_root import LundbergRoot
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import u


def mean(request: Request) -> sp.Expr:
    """By the resolvent if X has a value, a bound or a free penalty; else by the operator."""
    is_bounded = request.surplus_above != 0 or request.surplus_by is not None
    involves_surplus = is_bounded or request.surplus_at is not None or request.penalty
    if not (involves_surplus and _has_formula(request)):
        return GerberShiuMean.of(request)
    value = _integral(request) if request.surplus_at is None else _density(request)
    return branches((GerberShiuMean.of(request), request.has_no_drift), (value, True))


def _has_formula(request: Request) -> bool:
    is_inverted = request.time or request.total or request.count
    return (
        not (is_inverted or request.powers.time or request.powers.count)
        and regularity.is_smooth(request.process.claims)
        and request.has_no_drift != sp.true
    )


def _claim_rates(request: Request, level: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """a λ r(u, level), for a level below u and for one from u up."""
    process, rate = request.process, request.process.poisson_rate * request.factor
    phi = Request(process, discount=request.discount, factor=request.factor)
    if request.is_undiscounted == sp.true and process.net_profit == sp.true:
        root, slope = sp.S.Zero, process.drift
    else:
        root = LundbergRoot.on_right(process, request.discount, request.factor)
        phi = replace(phi, deficit_rate_is_root=True)
        slope = process.premium - rate * Average.of(process.claims, 1, root)
    after_ruin = sp.exp(-root * level) * GerberShiuMean.of(phi)
    below = GerberShiuMean.of(replace(phi, initial_surplus=u - level))
    above = sp.exp(root * (u - level))
    return rate * (below - after_ruin) / slope, rate * (above - after_ruin) / slope


def _density(request: Request) -> sp.Expr:
    level = request.surplus_at
    below, above = _claim_rates(request, level)
    return branches((above, level >= u), (sp.S.Zero, sp.Eq(level, 0)), (below, True))


def _integral(request: Request) -> sp.Expr:
    """Of ω(x) a λ r(u, x), within the bounds on X."""
    claims = request.process.claims
    if request.penalty:
        level, deficit = request.penalty.variables
        omega, inner = request.penalty.expr * claims.density(level + deficit), [(deficit, 0, sp.oo)]
    else:
        level = sp.Dummy("x", positive=True)
        omega, inner = claims.tail(level + request.deficit_above), []
        if request.deficit_by is not None:
            omega -= claims.tail(level + request.deficit_by)
    low, high = request.surplus_above, sp.oo if request.surplus_by is None else request.surplus_by
    middle = sp.Max(low, sp.Min(u, high, evaluate=False), evaluate=False)
    middle = u if (low, high) == (0, sp.oo) else middle
    below, above = _claim_rates(request, level)
    parts = (below, low, middle), (above, middle, high)
    return sp.Add(*(Quadrature(rate * omega, *inner, (level, *ends)) for rate, *ends in parts))
