"""Ruin at or by a time, a count or a total, from the law of the surplus that has survived.

In the expansion of the scale function W, the discount enters the term of k claims with the total
S_k only as exp(δ z/c), with z = u − S_k. That is a shift in time, so a path from u is a signed
mixture of paths from zero that began z/c earlier. From zero, the ballot theorem (Takács 1967)
gives the chance of survival. With β = λ/c and v = u + c t − S_k,

    E[f(U(t)); T > t] = exp(−λ t) Σ_k Σ_j E[(−β z)^k/k! · β^j v^(j−1) (v − S_j)/j! · f(v − S_j)],

over S_k <= u and S_j <= v, where k + j claims have arrived. With f = 1 it is the formula of Picard
and Lefèvre (1997). Ruin comes at the rate λ P(claim > U(t)), whose integral in t is an incomplete
gamma function. At t = 0 a term may be 0/0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lattice_sums.claim_counts import (
    Atom,
    Window,
    count_variables,
    nonzero,
    over_claims,
    windows,
)
from ruinsym.numerics.inversion import AT
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.factoring import factored

# Of z, j and S_j.
Inner = Callable[[sp.Expr, sp.Expr, sp.Expr], sp.Expr]


@dataclass(frozen=True)
class SurvivorSum:
    """The value of a request that holds T, N or S at or below a point."""

    request: Request
    atoms: Sequence[Atom]

    @property
    def conditions(self) -> list[sp.Basic]:
        request = self.request
        needs = [request.time.point > 0] if request.time else []
        needs += [request.total.point > request.initial_surplus] if request.total else []
        needs += [request.count.point >= int(self._is_count_fixed)] if request.count else []
        needs += [] if request.surplus_at is None else [request.surplus_at > 0]
        return [*needs, request.discount >= 0]

    @cached_property
    def counted(self) -> list[Atom]:
        """Claims of size zero matter only to N."""
        return list(self.atoms) if self.request.count else nonzero(self.atoms)

    @cached_property
    def killing_rate(self) -> sp.Expr:
        """The rate at which a path meets a claim that counts, or is discounted."""
        ignored = sp.Add(*(atom.chance for atom in self.atoms if atom not in self.counted))
        return self.request.process.poisson_rate * (1 - ignored) + self.request.discount

    @cached_property
    def beta(self) -> sp.Expr:
        return factored(self.request.process.poisson_rate / self.request.process.premium)

    @property
    def is_ruin_by_horizon(self) -> bool:
        time = self.request.time
        return bool(
            time and time.mode != AT and replace(self.request, time=None).is_ruin_probability
        )

    @cached_property
    def expr(self) -> sp.Expr:
        request = self.request
        if self.is_ruin_by_horizon:
            return 1 - self.survivors(lambda surplus: sp.S.One)
        if request.time and request.time.mode == AT:
            return request.process.poisson_rate * self.survivors(self._chance_of_ruin)
        if request.surplus_at is None and request.deficit_at is None:
            return self._summed(self._integrated)
        return self.beta * self._summed(self._at_level)

    def survivors(self, function: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """E[exp(−δ t) function(U(t)); T > t]."""

        def inner(z: sp.Expr, j: sp.Expr, total: sp.Expr) -> sp.Expr:
            v = z + self._income
            return self._ballot(v, j, total) * function(v - total)

        return sp.exp(-self.killing_rate * self._horizon) * self._summed(inner)

    @property
    def _horizon(self) -> sp.Expr:
        assert self.request.time
        return self.request.time.point

    @property
    def _income(self) -> sp.Expr:
        return self.request.process.income(self._horizon)

    def _ballot(self, v: sp.Expr, j: sp.Expr, total: sp.Expr) -> sp.Expr:
        return self.beta**j * v ** (j - 1) * (v - total)

    @cached_property
    def _windows(self) -> list[Window]:
        return windows(self.atoms, self.request)

    @property
    def _has_one_term(self) -> bool:
        """Whether all claims are of one size, which can ruin at a given time after only one j."""
        time = self.request.time
        return bool(time and time.mode == AT and len(self.counted) == 1 and not self.request.count)

    def _chance_of_ruin(self, surplus: sp.Expr) -> sp.Expr:
        terms = []
        for (size, chance), low, high in self._windows:
            above = low == 0 and not self._is_count_fixed
            below = high == size and self._has_one_term
            is_inside = sp.And(above or surplus >= low, below or surplus < high)
            terms.append(branches((chance, is_inside), (sp.S.Zero, True)))
        return sp.Add(*terms)

    @property
    def _is_count_fixed(self) -> bool:
        return bool(self.request.count and self.request.count.mode == AT)

    @cached_property
    def _decay(self) -> sp.Expr:
        return factored(self.killing_rate / self.request.process.premium)

    def _at_level(self, z: sp.Expr, j: sp.Expr, total: sp.Expr) -> sp.Expr:
        """For a density in X or Y, which fixes the time. It takes its value from the right."""
        level, deficit = self.request.surplus_at, self.request.deficit_at
        if deficit is None:
            cases = [(sp.S.One, level, level + total >= z)]
        else:
            levels = ((chance, size - deficit) for size, chance in nonzero(self.atoms))
            cases = [(chance, at, (at > 0) & (at + total > z)) for chance, at in levels]
        terms = []
        for chance, at, is_reached in cases:
            value = self._ballot(at + total, j, total) * sp.exp(self._decay * (z - at - total))
            terms.append(branches((chance * value, is_reached), (sp.S.Zero, True)))
        return sp.Add(*terms)

    def _integrated(self, z: sp.Expr, j: sp.Expr, total: sp.Expr) -> sp.Expr:
        """Over the times at which the surplus is in each window."""
        request, decay, terms = self.request, self._decay, []

        def beyond(v: sp.Expr) -> sp.Expr:
            # With j = 0 the total is 0, and Γ(0, 0) would be infinite.
            first, second = (sp.uppergamma(k, decay * v) for k in (j + 1, sp.Max(j, 1)))
            return first - decay * total * second

        for claim, low, high in self._windows:
            first, last = sp.Max(z, total + low, evaluate=False), total + high
            if request.time:
                last = sp.Min(last, z + self._income, evaluate=False)
            holds = first < last
            if request.total:
                at_ruin = request.initial_surplus - z + total + claim.size
                bound = request.total
                holds &= at_ruin < bound.point if bound.is_left_limit else at_ruin <= bound.point
            value = claim.chance * (beyond(first) - beyond(last))
            terms.append(branches((value, holds), (sp.S.Zero, True)))
        return factored(self.beta / decay) ** (j + 1) * sp.exp(decay * z) * sp.Add(*terms)

    def _summed(self, inner: Inner) -> sp.Expr:
        request, atoms, start = self.request, self.counted, self.request.initial_surplus
        outer_counts, inner_counts = (
            count_variables(letter, len(atoms), request) for letter in "kj"
        )
        before = request.count.point - 1 if request.count else None

        def outer(k: sp.Expr, spent: sp.Expr) -> sp.Expr:
            z, left = start - spent, None if before is None else before - k
            level = z + self._income if request.time else None
            level = request.total.point - spent if request.total else level
            if self._is_count_fixed:
                bounds = {"exactly": left}
            elif self._has_one_term:
                bounds = {"exactly": sp.floor(level / atoms[0].size)}
            else:
                bounds = {"level": level, "most": left}
            rest = over_claims(atoms, inner_counts, lambda j, total: inner(z, j, total), **bounds)
            return (self.beta * -z) ** k * rest

        return over_claims(atoms, outer_counts, outer, level=start, most=before)
