"""The equation that defines a measure m: what conditioning on the first claim gives.

The claim comes after a time τ, of density k, and has a size z, of density f and tail F̄. Either it
ruins, or all begins again from u + cτ − z, with τ less time, one claim fewer and z less of the
total. For ruin by time t (Sparre Andersen 1957),

    ψ(u, t) = ∫₀ᵗ k(τ) F̄(u + cτ) dτ + ∫₀^∞ k(τ) ∫₀^(u + cτ) ψ(u + cτ − z, t − τ) f(z) dz dτ.

The same expression is shown, with k, f and m undefined, and proved, with the actual functions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws.law import Law
from ruinsym.laws.point_masses import continuous_part
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import N, S, T, X, Y, n, s, t, u, x, y
from ruinsym.verify.parts import endpoints, lower_moments, monomial_of

TAU, SIZE, DEFICIT = (sp.Dummy(name, positive=True) for name in ("tau", "z", "v"))
Curve = Callable[[sp.Expr], sp.Expr]
Range = tuple[sp.Expr, sp.Expr]


class ClaimSize(NamedTuple):
    """The density of a claim, without its atoms, and its tail."""

    density: Curve
    tail: Curve

    @classmethod
    def for_numbers(cls, law: Law) -> "ClaimSize":
        return cls(lambda at: continuous_part(law.density(at)), law.tail)

    @classmethod
    def explicit(cls, law: Law) -> "ClaimSize":
        density, tail = cls.for_numbers(law)
        return cls(lambda at: written_out(density(at)), lambda at: written_out(tail(at)))


@dataclass(frozen=True)
class FirstClaim:
    """The terms of one part's equation."""

    process: RiskProcess
    part: Measure

    @property
    def surplus(self) -> sp.Expr:
        """What the claim finds."""
        return self.process.without_claims(TAU)

    @property
    def shifts(self) -> dict[sp.Symbol, sp.Expr]:
        """The arguments after a claim that does not ruin."""
        steps = {T: TAU, N: sp.S.One, S: SIZE}
        moved = {k: k - step for v, step in steps.items() for k in endpoints(self.part, v)}
        return {u: self.surplus - SIZE} | moved

    @property
    def weight(self) -> sp.Expr:
        """The discount for the wait, and for the claim's count."""
        weights = monomial_of(self.part).weights
        return weights.count * sp.exp(-weights.time * TAU)

    @property
    def later_parts(self) -> dict[Measure, sp.Expr]:
        """Those that follow the claim, with the binomial factors of (τ + T)^i (1 + N)^j."""
        i, j = monomial_of(self.part).powers[:2]
        return {
            lower: comb(i, p) * comb(j, q) * TAU ** (i - p)
            for (p, q), lower in lower_moments(self.part).items()
        }

    @cached_property
    def ruin_time(self) -> sp.Expr | None:
        """The time of ruin, where a density's arguments fix it."""
        wanted = self.part.densities
        if T in wanted:
            return t
        return self.process.time_to_earn(s - u - y) if {Y, S} <= set(wanted) else None

    @property
    def has_atom(self) -> bool:
        """Whether ruin at the first claim lies on x = u + c t, and so has no density."""
        return X in self.part.densities and self.ruin_time is not None

    @property
    def instant(self) -> sp.Expr | None:
        """When a ruinous first claim must come, where a density's arguments fix that."""
        if self.ruin_time is None and X in self.part.densities:
            return self.process.time_to_earn(x - u)
        return self.ruin_time

    @property
    def jacobian(self) -> sp.Expr:
        """From a density in that instant to one in the part's own variables."""
        return sp.S.One if T in self.part.densities else 1 / self.surplus.diff(TAU)

    @property
    def is_bounded(self) -> bool:
        """Whether ruin must come within so much time, or so many claims, or so large a total."""
        return any(v in self.part.densities or self.part.span(v).has_high for v in (T, N, S))

    @property
    def penalty(self) -> sp.Expr:
        """For ruin at the first claim, with `DEFICIT` for Y, before `weight`."""
        monomial = monomial_of(self.part)
        penalty = TAU**monomial.powers.time * monomial.in_surplus_and_deficit
        return penalty.xreplace({X: self.surplus, Y: DEFICIT})

    def ruin_term(self, wait: Curve, claim: ClaimSize) -> sp.Expr:
        """What the first claim adds by ruining."""
        integrand = wait(TAU) * self.weight * self.mean_penalty(claim)
        if self.instant is None:
            return Quadrature(integrand, (TAU, 0, sp.oo))
        atom = sp.DiracDelta(x - self.process.without_claims(self.instant)) if self.has_atom else 1
        return (self.jacobian * integrand).xreplace({TAU: self.instant}) * atom

    def survival_term(
        self,
        wait: Curve,
        claim: ClaimSize,
        later: Callable[[Measure], sp.Expr],
        times: Range = (sp.S.Zero, sp.oo),
        sizes: Range | None = None,
    ) -> sp.Expr:
        """What it adds by not ruining, given the parts of the process that then begins."""
        total = sp.Add(*(factor * later(part) for part, factor in self.later_parts.items()))
        integrand = total.xreplace(self.shifts) * claim.density(SIZE)
        over_sizes = Quadrature(integrand, (SIZE, *(sizes or (0, self.surplus))))
        return Quadrature(wait(TAU) * self.weight * over_sizes, (TAU, *times))

    def mean_penalty(self, claim: ClaimSize) -> sp.Expr:
        """What a claim at time `TAU` adds by ruining, before `weight`."""
        conditions = [sp.Eq(n, 1)] * (N in self.part.densities)
        for variable, value in ((T, TAU), (N, sp.S.One), (X, self.surplus)):
            span = self.part.span(variable)
            conditions += [value > span.low] * span.has_low + [value <= span.high] * span.has_high
        if S in self.part.densities and self.ruin_time is None:
            conditions.append(self.surplus <= s)
        return branches((self._over_deficits(claim), sp.And(*conditions)), (sp.S.Zero, True))

    def _over_deficits(self, claim: ClaimSize) -> sp.Expr:
        wanted, surplus, penalty = self.part.densities, self.surplus, self.penalty
        if Y in wanted or S in wanted:
            return claim.density(surplus + y if Y in wanted else s)
        if penalty.has(DEFICIT):
            return Quadrature(penalty * claim.density(surplus + DEFICIT), (DEFICIT, 0, sp.oo))
        deficit, total = (self.part.span(variable) for variable in (Y, S))
        low = surplus + deficit.start
        low = sp.Max(low, total.low) if total.has_low else low
        highs = [surplus + deficit.high] * deficit.has_high + [total.high] * total.has_high
        if not highs:
            return penalty * claim.tail(low)
        high = sp.Max(low, sp.Min(*highs)) if S in self.part.spans else highs[0]
        return claim.tail(low) - claim.tail(high)
