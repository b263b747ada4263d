"""ω(v), the mean penalty of a claim that finds the surplus v, and its integrals.

For a penalty X^k Y^l exp(−r X − b Y), the integral of ω is (−∂/∂r)^k (−∂/∂b)^l of the divided
difference (p~(b) − p~(r))/(r − b). Any other is left as an integral.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import sympy as sp

from ruinsym.laws.law import Law
from ruinsym.laws.point_masses import continuous_part, point_masses
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lundberg.law_transforms import usual_transform
from ruinsym.symbolic.cases import branches, finite_part, where_infinite
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature

# From k and r, E[Z^k exp(−r Z)].
Damped = Callable[[int, sp.Expr], sp.Expr]

_RATE = sp.Dummy("z")


class Diverges(Exception):
    """The mean needs a moment that the claims lack."""


@dataclass
class RuinousClaim:
    """For one request. `conditions` gathers what the expressions given so far rest on."""

    request: Request
    conditions: list[sp.Basic] = field(default_factory=list)

    def finite(self, moment: sp.Expr) -> sp.Expr:
        """An expression in moments, where they exist."""
        is_infinite = where_infinite(moment)
        if is_infinite == sp.true:
            raise Diverges
        self.conditions.append(~is_infinite)
        return finite_part(moment)

    def damped_moment(self, law: Law, order: int, rate: sp.Expr) -> sp.Expr:
        """E[Z^order exp(−rate Z)], for a claim Z."""
        if rate == 0:
            return self.finite(written_out(law.moment(order)))
        derivative = usual_transform(law, _RATE).diff(_RATE, order, simplify=False) * (-1) ** order
        return substitute(derivative, {_RATE: rate})

    @property
    def has_closed_transform(self) -> bool:
        """Whether the penalty is powers times exponentials."""
        request = self.request
        at, by = (request.surplus_at, request.deficit_at), (request.surplus_by, request.deficit_by)
        is_bounded = request.surplus_above != 0 or request.deficit_above != 0
        return not is_bounded and all(k is None for k in (request.penalty, *at, *by))

    def transform(self, damped: Damped, order: int, rate: sp.Expr) -> sp.Expr:
        """∫ v^order exp(−rate v) ω(v) dv, where `has_closed_transform`."""
        request = self.request
        k, r = order + request.powers.surplus, rate + request.surplus_rate
        n, b = request.powers.deficit, request.deficit_rate
        if r == b:
            return damped(k + n + 1, r) / ((k + n + 1) * math.comb(k + n, k))

        def terms(power: int, at: sp.Expr, sign: int) -> sp.Expr:
            ways = (math.comb(power, i) * math.factorial(k + n - i) for i in range(power + 1))
            return sp.Add(
                *(
                    w * sign**i * damped(i, at) / (r - b) ** (k + n - i + 1)
                    for i, w in enumerate(ways)
                )
            )

        if b != 0 and (b - request.surplus_rate).free_symbols:
            self.conditions.append(sp.Ne(r, b, evaluate=False))
        return (-1) ** n * (terms(n, b, -1) - terms(k, r, 1))

    @property
    def level(self) -> sp.Symbol:
        """The surplus that the claim finds, as a variable of integration."""
        return self._bound("v")

    def _bound(self, name: str) -> sp.Symbol:
        return unused_symbols(name, sp.Tuple(*self.request.as_args()), positive=True)[0]

    def against(self, law: Law, weight: sp.Expr) -> sp.Expr:
        """∫ weight ω(v) dv, for a weight in `level`."""
        request, v = self.request, self.level
        if request.surplus_at is not None:
            return substitute(weight * self.omega(law), {v: request.surplus_at})
        factor, weight = weight.as_independent(v, as_Add=False)
        if request.deficit_at is not None:
            if weight == 1:
                return factor * written_out(law.tail(request.deficit_at))
            return factor * _over_excess(law, weight, v, request.deficit_at)
        low, high = request.surplus_above, request.surplus_by
        if weight == 1 and request.penalty and not request.penalty(v, self._bound("w")).has(v):
            return factor * Quadrature(
                request.penalty(0, v) * written_out(law.tail(v)), (v, 0, sp.oo)
            )
        if weight == 1 and not (request.penalty or law.is_arbitrary):
            return factor * (
                self._beyond(law, low) - (0 if high is None else self._beyond(law, high))
            )
        top = sp.oo if high is None else high
        return factor * Quadrature(weight * self.omega(law), (v, low, top))

    def omega(self, law: Law) -> sp.Expr:
        request, v = self.request, self.level
        if request.deficit_at is not None:
            return written_out(law.density(v + request.deficit_at))
        if request.penalty:
            deficit = self._bound("w")
            penalty = request.penalty(v, deficit)
            if penalty.has(deficit):
                return _over_excess(law, penalty, deficit, v)
            return penalty * written_out(law.tail(v))
        end = 0 if request.deficit_by is None else law.tail(v + request.deficit_by)
        return written_out(law.tail(v + request.deficit_above) - end)

    def _beyond(self, law: Law, level: sp.Expr) -> sp.Expr:
        """The integral of ω from this level up, for bounds on Y."""

        def excess(deficit: sp.Expr) -> sp.Expr:
            at = level + deficit
            return self.finite(written_out(law.mean if at == 0 else law.integrated_tail(at)))

        end = self.request.deficit_by
        return excess(self.request.deficit_above) - (0 if end is None else excess(end))


def _over_excess(law: Law, function: sp.Expr, excess: sp.Symbol, level: sp.Expr) -> sp.Expr:
    """The mean of a function of the excess of a claim over a level, where there is one."""
    density = continuous_part(written_out(law.density(level + excess)))
    total = Quadrature(function * density, (excess, 0, sp.oo)) if density != 0 else sp.S.Zero
    for mass in point_masses(law.density):
        value = mass.weight * substitute(function, {excess: mass.position - level})
        term = branches((value, level < mass.position), (sp.S.Zero, True))
        total += term if mass.sample is None else mass.sample.mean_of(term)
    return total
