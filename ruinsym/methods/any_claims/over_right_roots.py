"""A request's value at zero surplus, or its transform in u, over the roots on the right.

Powers of T and N are derivatives in δ and log a, in which the roots move too.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.kernels.weights import Powers
from ruinsym.laws.law import Law
from ruinsym.methods.any_claims.root_conditions import (
    Conditions,
    OrdinaryConditions,
    UnitPenaltyConditions,
    conditions_for,
)
from ruinsym.methods.any_claims.ruinous_claim import Damped, RuinousClaim
from ruinsym.methods.general_laws.penalty_mean import chance_of_zero
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lundberg.lundberg_sides import RIGHT, has_root_at_zero
from ruinsym.methods.transcendental_roots import rising_roots
from ruinsym.problem.risk_process import RiskProcess, Transform
from ruinsym.symbolic.definitions import inverse_laplace, unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.implicit import Expansion
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.simplify import size

_LONGEST_FACTORED = 500
_MOST_ROOTS_UNNAMED = 2
_HIGHEST_ORDER_UNNAMED = 4


def needs_no_roots(request: Request) -> bool:
    """In a stationary process with no weight on time, A = 1/(c mean wait) at ρ = 0 is all."""
    process = request.process
    if process.is_renewal:
        is_stationary = process.is_stationary and chance_of_zero(process.wait) == 0
    else:
        is_stationary = process.initial == process.stationary
    is_timeless = not (request.powers.time or request.powers.count)
    starts_at_zero = has_root_at_zero(process, RIGHT, request.discount, request.factor)
    return is_stationary and is_timeless and starts_at_zero


class OverRightRoots:
    """One request, worked out. It raises `Diverges` if its mean is infinite."""

    def __init__(self, request: Request, roots: Sequence[sp.Expr] | None = None) -> None:
        self.request, self.claim = request, RuinousClaim(request)
        self._given_roots = roots

    @property
    def process(self) -> RiskProcess:
        return self.request.process

    @cached_property
    def roots(self) -> Sequence[sp.Expr]:
        request = self.request
        return self._given_roots or rising_roots(self.process, request.discount, request.factor)

    @cached_property
    def premium(self) -> sp.Expr:
        return self.claim.finite(self.process.premium)

    @property
    def conditions(self) -> list[sp.Basic]:
        """Under which the expressions found so far hold."""
        request, profit = self.request, self.process.net_profit
        rates = (request.discount, request.surplus_rate, request.deficit_rate)
        found = [*(rate >= 0 for rate in rates), abs(request.factor) <= 1]
        if (request.discount, request.factor) == (0, 1):
            found += [] if profit == sp.false else [profit]
        else:
            found.append(sp.Or(request.discount > 0, request.factor < 1))
        return [*found, *self.claim.conditions]

    def at_zero(self) -> sp.Expr:
        """m(0)."""
        if not needs_no_roots(self.request):
            return self._solved(lambda conditions: conditions.at_zero())
        rates = [(self.claim.finite(rate), law) for rate, law in self.process.claim_rates]
        return self._over_claims(
            lambda ruinous: sum(k * ruinous(law, sp.S.Zero) for k, law in rates) / self.premium
        )

    def at_any_surplus(self) -> sp.Expr:
        """m(u) as an inverse transform, or as one less an inverse transform."""
        request, z = self.request, sp.Symbol(self._unused("z"))
        transform = self._solved(lambda conditions: conditions.transform(z))
        is_complement = self._has_unit_penalty and not any(request.powers)
        if is_complement:
            transform = shortest(1 / z - transform)
        factor, transform = transform.as_independent(z, as_Add=False)
        inverse = factor * inverse_laplace(transform, z, request.initial_surplus)
        return 1 - inverse if is_complement else inverse

    @property
    def _has_unit_penalty(self) -> bool:
        """In an ordinary process, and apart from T and N."""
        request = self.request
        plain = Request(self.process, request.initial_surplus, Powers(*request.powers[:2]))
        is_unit = request == replace(plain, discount=request.discount, factor=request.factor)
        return is_unit and conditions_for(self.process) is OrdinaryConditions

    def _solved(self, wanted: Callable[[Conditions], sp.Expr]) -> sp.Expr:
        return self._over_claims(partial(self._differentiated, wanted))

    def _over_claims(self, linear: Callable[[Transform], sp.Expr]) -> sp.Expr:
        """An expression that is linear in the ω~ of each law. If those are integrals, it is
        found for exp(−z v), and then integrated once."""
        if self.claim.has_closed_transform:
            return shortest(linear(lambda law, z: self._ruinous[law](0, z)))
        laws = dict.fromkeys(self.process.claim_laws)
        return sp.Add(*(self.claim.against(law, self._weight(linear, law)) for law in laws))

    def _weight(self, linear: Callable[[Transform], sp.Expr], own: Law) -> sp.Expr:
        return shortest(linear(lambda law, z: sp.exp(-z * self.claim.level) * int(law == own)))

    def weight(self, law: Law) -> sp.Expr:
        """W(v), where m(0) is the integral of W(v) ω(v)."""
        return self._weight(partial(self._differentiated, lambda k: k.at_zero()), law)

    @cached_property
    def _damped(self) -> dict[Law, Damped]:
        laws = self.process.laws
        return {law: _differentiable(partial(self._damped_moment, law)) for law in laws}

    @cached_property
    def _ruinous(self) -> dict[Law, Damped]:
        pairs = self._damped.items()
        return {law: _differentiable(partial(self.claim.transform, k)) for law, k in pairs}

    def _damped_moment(self, law: Law, order: int, rate: sp.Expr) -> sp.Expr:
        """At a root, Lundberg's equation makes the transform a ratio of polynomials."""
        if order == 0 and rate != 0 and self.process.is_renewal and rate in self.roots:
            plain = self.conditions_in(self.request.discount, self.request.factor, self.roots)
            assert isinstance(plain, OrdinaryConditions)
            return plain.bottom(rate) / plain.top(rate)
        return self.claim.damped_moment(law, order, rate)

    def conditions_in(
        self, discount: sp.Expr, factor: sp.Expr, roots: Sequence[sp.Expr]
    ) -> Conditions:
        """With nothing named."""
        kind = UnitPenaltyConditions if self._has_unit_penalty else conditions_for(self.process)
        assert kind is not None
        return kind(
            self.process,
            self.premium,
            discount,
            factor,
            roots,
            self.roots[0] == 0,
            claim=lambda law, z: self._damped[law](0, z),
            ruinous=lambda law, z: self._ruinous[law](0, z),
            named=lambda name, value: value,
        )

    def _differentiated(
        self, wanted: Callable[[Conditions], sp.Expr], ruinous: Transform
    ) -> sp.Expr:
        request, (time, count) = self.request, sp.symbols("q r", cls=sp.Dummy)
        orders, around = request.powers[:2], Expansion({"T": time, "N": count})
        # In these variables no derivative changes its sign.
        moved = self.conditions_in(request.discount - time, request.factor * sp.exp(count), ())
        roots = [around.root(self._name_of(k), k, moved.lundberg) for k in self.roots]

        def named(name: str, value: sp.Expr) -> sp.Expr:
            is_short = name[0] in "AB" and len(roots) <= (1 if any(orders) else _MOST_ROOTS_UNNAMED)
            is_bound = value.has(self.claim.level)
            return value if is_short or is_bound else around.defined(self._unused(name), value)

        conditions = replace(moved, roots=roots, ruinous=ruinous, named=named)
        found = around.derivative(wanted(conditions), orders)
        divisors = (factored(around.value(divisor)) for divisor in conditions.divisors())
        self.claim.conditions += [sp.Ne(divisor, 0, evaluate=False) for divisor in divisors]
        is_rational = self.process.poisson_rate and self.roots == (0,)
        if is_rational and sum(orders) <= _HIGHEST_ORDER_UNNAMED:
            # The root's derivatives are rational in the claims' moments, and need no names.
            slopes = f"{roots[0].name}_"
            return found.replace(
                lambda part: isinstance(part, Named) and part.name.startswith(slopes),
                lambda part: part.value,
            )
        return found

    def _unused(self, name: str) -> str:
        return unused_symbols(name, sp.Tuple(*self.request.as_args()))[0].name

    def _name_of(self, root: sp.Expr) -> str:
        if isinstance(root, Named):
            return root.name
        index = self.roots.index(root) + 1
        return self._unused(
            ("rho", f"rho_{index - 1}", f"rho_{index}")[min(len(self.roots), 3) - 1]
        )


def shortest(expr: sp.Expr) -> sp.Expr:
    """The shortest of it, its factors, and one less those of its complement."""
    if size(expr) > _LONGEST_FACTORED:
        return expr
    return min(_signed(factored(expr)), 1 - _signed(factored(1 - expr)), _signed(expr), key=size)


def _signed(product: sp.Expr) -> sp.Expr:
    """(b − a)/c for −(a − b)/c. A difference in the denominator is the first to be turned."""
    number, factors = product.as_coeff_mul()
    differences = [
        factor
        for factor in factors
        for base, power in [factor.as_base_exp()]
        if base.is_Add and power.is_odd and any(k.could_extract_minus_sign() for k in base.args)
    ]
    if number > 0 or not differences:
        return product
    base, power = (turned := min(differences, key=lambda k: k.as_base_exp()[1])).as_base_exp()
    return sp.Mul(-number, (-base) ** power, *(k for k in factors if k != turned))


def _differentiable(value: Damped) -> Damped:
    """The same function of k and r, whose derivative in r is minus its value at k + 1. It waits
    while r is an unknown, as its formula may be 0/0 at the value that r then takes."""

    class Deferred(sp.Function):
        @classmethod
        def eval(cls, order: sp.Integer, rate: sp.Expr) -> sp.Expr | None:
            return None if rate.is_Dummy else value(int(order), rate)

        def fdiff(self, argindex: int = 2) -> sp.Expr:
            return -Deferred(self.args[0] + 1, self.args[1])

    return Deferred
