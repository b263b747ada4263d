"""The mean of a function v of the surplus U(t), over the paths that are not ruined by t.

From zero surplus the ballot theorem gives it:

    m(0, t) = E[U(t)/(c t) v(U(t)); U(t) > 0]

From u, take all paths, less those that were ruined and last rose through zero at some time τ:

    m(u, t) = E[v(U(t)); U(t) > 0] − c ∫_0^t g(u + c τ, τ) m(0, t − τ) dτ

With v = 1 this is Prabhu's formula. Ruin at t needs one more claim, so with the v of that claim,
λ m is a density of T (Dickson 2007). Counting the claims adds a convolution in their number.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import sympy as sp

from ruinsym.methods.convolution_powers import gamma_function
from ruinsym.methods.prabhu.aggregate import Aggregate, Count
from ruinsym.methods.prabhu.claim_powers import finite_sum
from ruinsym.methods.prabhu.function_names import AMOUNT, COUNT, TIME, named
from ruinsym.methods.prabhu.last_claim import LastClaim
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.tidying import (
    added,
    gathered,
    integral,
    new_index,
)
from ruinsym.symbols import u, x


@dataclass(frozen=True)
class Survivors:
    """Its counts are values of N, and so take in the claim that ruins."""

    claims: Aggregate
    premium: sp.Expr
    from_zero: bool
    # Whether g and the forms from zero surplus stand by their names.
    has_names: bool

    @property
    def start(self) -> sp.Expr:
        return sp.S.Zero if self.from_zero else u

    def by_name(
        self, name: str, function: Callable[..., sp.Expr], at: dict[sp.Dummy, sp.Expr]
    ) -> sp.Expr:
        return named(name, function, at) if self.has_names else function(*at.values())

    def g(self, amount: sp.Expr, time: sp.Expr, count: Count = None) -> sp.Expr:
        if count is not None:
            return self.claims.density(amount, time, count)
        return self.by_name("g", self.claims.density, {AMOUNT: amount, TIME: time})

    def ruin_from_zero(self, last: LastClaim, count: Count, time: sp.Expr) -> sp.Expr:
        """The density of T, by the ballot theorem."""
        mean = last.mean(self.premium * time, time, _earlier(count), True, self.g)
        return gathered(self.claims.rate * mean)

    def falls_below_zero(self, last: LastClaim, count: Count, time: sp.Expr) -> sp.Expr:
        """The rate of falling below zero, for the first time or not."""
        mean = last.mean(u + self.premium * time, time, _earlier(count), False, self.g)
        return gathered(self.claims.rate * mean)

    def ruin(self, last: LastClaim, count: Count, time: sp.Expr) -> sp.Expr:
        """The density of T."""
        if self.from_zero:
            return self.ruin_from_zero(last, count, time)

        def again(left: Count, rest: sp.Expr) -> sp.Expr:
            if left is None:
                return self.by_name("w_0", partial(self.ruin_from_zero, last, None), {TIME: rest})
            return self.by_name(
                "w_0", partial(self.ruin_from_zero, last), {COUNT: left, TIME: rest}
            )

        recovered = self._recovered(again, count, time, time)
        return added([self.falls_below_zero(last, count, time), -recovered])

    def survival_from_zero(self, time: sp.Expr) -> sp.Expr:
        return LastClaim.none(self.claims).mean(self.premium * time, time, None, True, self.g)

    def in_deficit(self, time: sp.Expr) -> sp.Expr:
        """P(U(t) < 0)."""
        claims, amount = self.claims, u + self.premium * time
        if claims.gamma is None:
            return 1 - LastClaim.none(claims).mean(amount, time, None, False, self.g)
        rate, shape = claims.gamma

        def exceeds(count: sp.Expr) -> sp.Expr:
            tail = sp.uppergamma(shape * count, rate * amount) / gamma_function(shape * count)
            return claims.poisson(count, time) * tail

        return claims.over_counts(exceeds, 1, time)

    def ruined_by(self, time: sp.Expr) -> sp.Expr:
        """ψ(u, t), by Prabhu's formula."""
        if self.from_zero:
            return 1 - self.survival_from_zero(time)

        def survives(_: Count, rest: sp.Expr) -> sp.Expr:
            return self.by_name("phi_0", self.survival_from_zero, {TIME: rest})

        return self.in_deficit(time) + self._recovered(survives, None, time, time)

    def surplus_from_zero(self, count: Count, time: sp.Expr) -> sp.Expr:
        """The density at x < c t of the surplus on survival. A count must be 2 or more."""
        income = self.premium * time
        return x / income * self.g(income - x, time, _earlier(count))

    def surplus(self, count: Count, time: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The same from u: a term for x < u + c t, and one to subtract where x < c t."""
        if self.from_zero:
            return self.surplus_from_zero(count, time), sp.S.Zero
        rise_time, total = x / self.premium, u + self.premium * time - x
        # The path rose through zero for the last time, and met no claim on its way to x.
        no_claim = sp.exp(-self.claims.rate * rise_time) * self.g(
            total, time - rise_time, _earlier(count)
        )
        others = self._recovered(self.surplus_from_zero, count, time, time - rise_time, fewest=2)
        return self.g(total, time, _earlier(count)), added([no_claim, others])

    def _recovered(
        self,
        from_zero: Callable[[Count, sp.Expr], sp.Expr],
        count: Count,
        time: sp.Expr,
        latest: sp.Expr,
        fewest: int = 1,
    ) -> sp.Expr:
        """The share of the paths that last rose through zero before `latest`, and then had at
        least the `fewest` claims."""
        beside = self.claims.context, time, count or sp.S.Zero
        (v,), j = unused_symbols("v", *beside, positive=True), new_index(*beside)
        before, after = (None, None) if count is None else (j, count - j)
        body = self.premium * self.g(u + self.premium * v, v, before) * from_zero(after, time - v)
        in_time = integral(body, (v, sp.S.Zero, latest))
        return in_time if count is None else finite_sum(in_time, (j, sp.S.One, count - fewest))


def _earlier(count: Count) -> Count:
    return None if count is None else count - 1


def after_first(count: Count, first: sp.Expr, later: sp.Expr) -> sp.Expr:
    """The sum of the terms for ruin at the first claim and at a later one, or the one counted."""
    return first + later if count is None else branches((first, sp.Eq(count, 1)), (later, True))
