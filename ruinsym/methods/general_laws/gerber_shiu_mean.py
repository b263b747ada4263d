"""Poisson arrivals and any claims: the transform in u of Gerber and Shiu (1998).

With a discount δ and a factor a for each claim, the expected discounted penalty has the transform

    m~(z) = a λ (ω~(ρ) − ω~(z)) / (c z − λ − δ + a λ f~(z)),

where ρ = ρ(δ, a) is the denominator's root furthest right, and ω(v) is the mean penalty of a claim
that finds the surplus v. The kernels are `kernels.gerber_shiu` and, for claims with corners or a
weight on X, `kernels.lattice`.
"""

from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.kernels.query import Query
from ruinsym.laws import regularity
from ruinsym.methods.general_laws.penalty_mean import PenaltyMean, chance_of_zero, density_at_zero
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lundberg.law_transforms import CLAIM_TRANSFORM
from ruinsym.methods.lundberg_root import right_root_lines, right_root_name
from ruinsym.methods.process_numbers import numbers_of
from ruinsym.numerics.estimate import CORNERED, SMOOTH, Tier
from ruinsym.numerics.precision import Ball
from ruinsym.problem.solution import refuse
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import equal, inverse_laplace, unused_symbols
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.summation import Quadrature

# The density is that on x > 0, with a Dirac term for each atom there.
CLAIM_DENSITY, CLAIM_TAIL = sp.Function("f"), sp.Function("Fbar")


class GerberShiuMean(PenaltyMean):
    """Any request, where the arrivals are Poisson."""

    @property
    def tier(self) -> Tier:
        return SMOOTH if regularity.is_smooth(self.process.claims) else CORNERED

    def discounted_penalty(self, request: Request) -> sp.Expr:
        z, q, r = unused_symbols("z q r", self)
        # A power of T or N is a derivative in the rate at which that variable is discounted.
        orders = {q: request.powers.time, r: request.powers.count}
        orders = {rate: order for rate, order in orders.items() if order}
        if q in orders:
            request = replace(request, discount=request.discount + q)
        if r in orders:
            request = replace(request, factor=request.factor * sp.exp(-r))
        transform = self._transform(request, z)
        if orders:
            derivative = sp.Derivative(transform, *orders.items())
            at_zero = sp.Subs(derivative, [*orders], [0] * len(orders))
            transform = (-1) ** sum(orders.values()) * at_zero
        return inverse_laplace(transform, z, request.initial_surplus)

    def _transform(self, request: Request, z: sp.Symbol) -> sp.Expr:
        """m~(z)."""
        process, discount, factor = self.process, request.discount, request.factor
        rate = process.poisson_rate
        denominator = process.poisson_lundberg(z, discount, factor * CLAIM_TRANSFORM(z))
        # `of` guards ψ(u) with the net profit condition, where symbols leave that open.
        is_guarded = self.request.is_ruin_probability and process.net_profit != sp.false
        has_net_profit = is_guarded or process.net_profit == sp.true
        is_zero = discount == 0 and factor == 1 and has_net_profit
        root = 0 if is_zero else right_root_name(self)(discount, factor)

        if replace(request, discount=sp.S.Zero, factor=sp.S.One).is_ruin_probability:
            # Here ω = F̄, and Lundberg's equation removes f~ from the numerator.
            killing = discount + rate * (1 - factor)
            if root == 0:  # The formula of Pollaczek and Khinchine.
                return 1 / z - process.drift / denominator
            # That is 0/0 if a discount may vanish. A variable of inversion does not.
            if killing.is_positive or killing.free_symbols - self.free_symbols:
                return 1 / z - killing * (1 / root - 1 / z) / denominator

        if request.surplus_at is not None:
            level = request.surplus_at
            transform = (sp.exp(-root * level) - sp.exp(-z * level)) / denominator
            if self.request.time:
                transform -= self._first_claim_transform(request, z)
            return factor * rate * transform

        (v,) = unused_symbols("v", self)
        integrand = (sp.exp(-root * v) - sp.exp(-z * v)) * self._omega(request, v, root)
        top = sp.oo if request.surplus_by is None else request.surplus_by
        return factor * rate * Quadrature(integrand, (v, request.surplus_above, top)) / denominator

    def _omega(self, request: Request, v: sp.Symbol, root: sp.Expr) -> sp.Expr:
        """ω(v) = ∫ penalty(v, w) f(v + w) dw."""
        (w,) = unused_symbols("w", self)
        of_surplus = v**request.powers.surplus * sp.exp(-request.surplus_rate * v)
        if request.deficit_at is not None:
            return of_surplus * CLAIM_DENSITY(v + request.deficit_at)
        rate = root if request.deficit_rate_is_root else request.deficit_rate
        weight = w**request.powers.deficit * sp.exp(-rate * w)
        if request.penalty:
            weight *= request.penalty(v, w)
        start, end = request.deficit_above, request.deficit_by
        if not weight.has(w):
            beyond = 0 if end is None else CLAIM_TAIL(v + end)
            return of_surplus * weight * (CLAIM_TAIL(v + start) - beyond)
        top = sp.oo if end is None else end - start
        return of_surplus * Quadrature(weight * CLAIM_DENSITY(v + start + w), (w, 0, top))

    def _first_claim_transform(self, request: Request, z: sp.Symbol) -> sp.Expr:
        """The transform of the Dirac term of (T, X), over a λ. `time_density` adds that back."""
        process, level = self.process, request.surplus_at
        atom = chance_of_zero(process.claims)
        leaving = request.discount + process.poisson_rate * (1 - request.factor * atom)
        survives = sp.exp(-leaving * process.time_to_earn(level))
        return (survives - sp.exp(-z * level)) / (process.income(z) - leaving)

    def where(self) -> tuple[sp.Basic, ...]:
        used = {call.func for call in self.definition().atoms(AppliedUndef)}
        claims, (v,) = self.process.claims, unused_symbols("v", self.process, positive=True)
        root, transform = right_root_lines(self.process, rho := right_root_name(self))
        curves = {CLAIM_DENSITY: claims.density, CLAIM_TAIL: claims.tail}
        lines = [equal(name(v), written_out(curves[name](v))) for name in curves if name in used]
        return (root, transform, *lines) if rho in used else (transform, *lines)

    @classmethod
    def time_density(cls, request: Request) -> sp.Expr:
        """With X, it has a Dirac term on x = u + c t: ruin at the first claim above zero."""
        if request.surplus_at is None:
            return super().time_density(request)
        assert request.time
        process, time = request.process, request.time.point
        rate, atom = process.poisson_rate, chance_of_zero(process.claims)
        zero_claims = rate * atom * time
        first = rate * sp.exp(-(rate + request.discount) * time)
        if request.count:
            count = request.count.point
            later = zero_claims ** (count - 1) / sp.factorial(count - 1) if atom != 0 else 0
            first *= branches((sp.S.One, sp.Eq(count, 1)), (sp.S(later), True))
        else:
            first *= sp.exp(zero_claims)
        highest = process.without_claims(time)
        # On that line itself, the continuous part is that of one vanishing claim before ruin.
        on_line = first * rate * time * density_at_zero(process.claims)
        continuous = branches(
            (sp.S.Zero, sp.Eq(time, 0)),
            (on_line, not request.count and sp.Eq(request.surplus_at, highest)),
            (cls.of(request), True),
        )
        return first * sp.DiracDelta(request.surplus_at - highest) + continuous

    def query(self, numbers: dict[str, Ball]) -> Query:
        from ruinsym.kernels import routes  # Slow to import.

        query = super().query(numbers)
        others = replace(query, horizon=None, is_of_total=False, is_left_limit=False)
        if others != Query() and routes.has_uneven_total(numbers_of(self.process), query):
            refuse(
                "a bound on S with another bound or a discount, when the claims have atoms but "
                "are not all multiples of one unit",
                "bound S alone, or round the claims",
            )
        return query
