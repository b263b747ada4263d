"""Ultimate ruin, by expanding Gerber and Shiu's transform in powers of the claims' transform.

With a discount δ and a factor a for each claim, put β = a λ/c, b = (λ + δ − a λ P(claim = 0))/c,
and let P(s) be the transform of the claims that are paid. The expected discounted penalty has

    m~(s) = β (ω~(ρ) − ω~(s)) / K(s),    K(s) = s − b + β P(s),
    1/K(s) = Σ_k (−β P(s))^k / (s − b)^(k+1).

Each term of ω~ is a multiple of exp(−(s + r) shift)/(s + r)^order, so each term of m~ is a shifted
rational function, and only those that are shifted by at most u count at u. Powers of T and N are
derivatives in δ and a. The sums alternate, and lose some digits for each claim that u can pay.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lattice_sums.claim_counts import (
    Atom,
    Summand,
    count_variables,
    nonzero,
    over_claims,
    windows,
)
from ruinsym.methods.request_forms import right_root, root_conditions
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.summation import Quadrature, Series

# The weights, while they are differentiated in; k; 1/(s − b); and 1/(s + r).
_DISCOUNT, _FACTOR, _COUNT, _POLE, _INTEGRAL = sp.symbols("delta a k e sigma", cls=sp.Dummy)


class PenaltyTerm(NamedTuple):
    """weight · exp(−(s + r) shift) / (s + r)^order."""

    weight: sp.Expr
    shift: sp.Expr
    order: int

    def derivative(self, times: int, at: sp.Expr) -> sp.Expr:
        """In s, where s + r is `at`. The terms' poles cancel, so at 0 it is the regular part's."""
        if at == 0:
            power = self.order + times
            return self.weight * (-self.shift) ** power / sp.rf(times + 1, self.order)
        z = sp.Dummy("z")
        return self.weight * (sp.exp(-z * self.shift) / z**self.order).diff(z, times).subs(z, at)


@dataclass(frozen=True)
class ScaleSum:
    """The value of a request that does not bound T, N or S."""

    request: Request
    atoms: Sequence[Atom]

    @cached_property
    def root(self) -> sp.Expr:
        return right_root(self.request)

    @property
    def damping(self) -> sp.Expr:
        """r, the rate at which the penalty of a claim falls with the surplus that it finds."""
        return self.request.surplus_rate - self.request.deficit_rate

    @property
    def conditions(self) -> list[sp.Basic]:
        apart = [self.damping + self.root, self.damping + self.rates[1]] * (self.damping != 0)
        return [*root_conditions(self.request), *(sp.Ne(gap, 0) for gap in apart if gap != 0)]

    @cached_property
    def _weights(self) -> dict[sp.Symbol, sp.Expr]:
        return {_DISCOUNT: self.request.discount, _FACTOR: self.request.factor}

    @cached_property
    def _varying_rates(self) -> tuple[sp.Expr, sp.Expr]:
        rate, premium = self.request.process.poisson_rate, self.request.process.premium
        at_zero = sp.Add(*(atom.chance for atom in self.atoms if atom.size == 0))
        return _FACTOR * rate / premium, (rate * (1 - _FACTOR * at_zero) + _DISCOUNT) / premium

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        """β and b."""
        return tuple(factored(rate.xreplace(self._weights)) for rate in self._varying_rates)

    # The transform.

    @cached_property
    def penalty_terms(self) -> list[PenaltyTerm]:
        """Those of ω~: a point for a density, and else each window's ends, by parts."""
        request, terms = self.request, []
        if request.surplus_at is not None:
            return [PenaltyTerm(sp.S.One, request.surplus_at, 0)]
        if request.deficit_at is not None:
            levels = ((chance, size - request.deficit_at) for size, chance in nonzero(self.atoms))
            return [
                PenaltyTerm(chance * sp.Heaviside(level, 0), level, 0) for chance, level in levels
            ]
        x, (*_, of_surplus, of_deficit) = sp.Dummy("x"), request.powers
        for (size, chance), low, high in windows(self.atoms, request):
            high = high if (request.surplus_above, high) == (0, size) else sp.Max(low, high)
            weight = chance * sp.exp(-request.deficit_rate * size)
            weight *= x**of_surplus * (size - x) ** of_deficit
            for order in range(1, of_surplus + of_deficit + 2):
                terms += [PenaltyTerm(weight.subs(x, low), low, order)]
                terms += [PenaltyTerm(-weight.subs(x, high), high, order)]
                weight = weight.diff(x)
        return [term for term in terms if term.weight != 0]

    @cached_property
    def _divided(self) -> tuple[dict[sp.Expr, sp.Expr], sp.Expr]:
        """β ω~ over K: the remainder's factor of each exp(−s shift), and the quotient.

        Terms that add up to a multiple of β P(s) = K(s) − s + b then need no sums of their own.
        """
        beta, growth = self._varying_rates
        shifted: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for weight, shift, order in self.penalty_terms:
            shifted[shift] += weight * sp.exp(-self.damping * shift) * _INTEGRAL**order
        ratios = {sp.expand(shifted[size] / chance) for size, chance in nonzero(self.atoms)}
        quotient = ratios.pop()
        if ratios or quotient.subs(_INTEGRAL, 0) != 0:
            return {shift: beta * part for shift, part in shifted.items()}, sp.S.Zero
        sizes = [atom.size for atom in nonzero(self.atoms)]
        rest = {shift: beta * part for shift, part in shifted.items() if shift not in sizes}
        left = (growth + self.damping) * quotient - sp.expand(quotient / _INTEGRAL)
        return rest | {sp.S.Zero: beta * shifted[sp.S.Zero] + left}, quotient

    def penalty_transform(self, at: sp.Expr, times: int = 0) -> sp.Expr:
        """ω~, or a derivative of it."""
        return sp.Add(*(term.derivative(times, at + self.damping) for term in self.penalty_terms))

    @cached_property
    def _general_term(self) -> dict[sp.Expr, sp.Expr]:
        """By shift, the factor of (−β P)^k/(s − b)^(k+1) in m~, as a polynomial in the poles."""
        remainder, quotient = self._divided
        factors = {sp.S.Zero: sp.S.Zero} | {shift: -part for shift, part in remainder.items()}
        at_root, (of_time, of_count, *_) = self.root + self.damping, self.request.powers
        if quotient != 0 and at_root != 0 and not (of_time or of_count):
            constant = sp.Add(*(sp.exp(-self.root * at) * k for at, k in remainder.items()))
            factors[sp.S.Zero] += constant.xreplace({_INTEGRAL: 1 / at_root})
            return {shift: part.xreplace(self._weights) for shift, part in factors.items()}
        # The derivatives of ω~ and of p~ at ρ.
        orders = range(of_time + of_count + 1)
        omega, claim = ([sp.Dummy() for _ in range(len(orders) + 1)] for _ in "ωp")
        factors[sp.S.Zero] += self._varying_rates[0] * omega[0]
        for weight in [_DISCOUNT] * of_time + [_FACTOR] * of_count:
            factors = {at: self._moment(k, weight, omega, claim) for at, k in factors.items()}
        values = {omega[n]: self.penalty_transform(self.root, n) for n in orders}
        for n in orders:
            terms = (p * (-size) ** n * sp.exp(-self.root * size) for size, p in self.atoms)
            values[claim[n]] = sp.Add(*terms)
        return {shift: part.xreplace(values | self._weights) for shift, part in factors.items()}

    def _moment(
        self, factor: sp.Expr, weight: sp.Dummy, omega: list[sp.Dummy], claim: list[sp.Dummy]
    ) -> sp.Expr:
        """The general term's factor after −∂/∂δ, for one more power of T, or a ∂/∂a for N."""
        beta, growth = self._varying_rates
        # Differentiate ρ − (λ + δ)/c + β p~(ρ) = 0.
        in_weight = (
            -1 / self.request.process.premium if weight == _DISCOUNT else beta / weight * claim[0]
        )
        pairs = (pair for names in (omega, claim) for pair in pairwise(names))
        in_root = sp.Add(*(following * factor.diff(name) for name, following in pairs))
        in_pole = (_COUNT + 1) * _POLE * factor + _POLE**2 * factor.diff(_POLE)
        slope = factor.diff(weight) + _COUNT * beta.diff(weight) / beta * factor
        slope += growth.diff(weight) * in_pole - in_weight / (1 + beta * claim[1]) * in_root
        return factored(-slope if weight == _DISCOUNT else weight * slope)

    @cached_property
    def _by_poles(self) -> dict[sp.Expr, dict[tuple[int, int], sp.Expr]]:
        """The general term's coefficients. If −r is b, there is only one pole."""
        merged = {_INTEGRAL: _POLE} if factored(self.rates[1] + self.damping) == 0 else {}
        return {at: _by_powers(k.xreplace(merged)) for at, k in self._general_term.items()}

    @property
    def orders(self) -> list[int]:
        """Those of the poles at −r."""
        return sorted({order for each in self._by_poles.values() for _, order in each} - {0})

    # Its inverse.

    @cached_property
    def expr(self) -> sp.Expr:
        start = self.request.initial_surplus
        if self.request.penalty:
            return self._with_free_penalty(self.request.penalty)
        parts = []
        for shift, factor in self._by_poles.items():
            inverse = sp.Add(*self._inverses(factor, start - shift))
            # Where W(u − shift) jumps, a density takes its value from the right.
            is_reached = start > shift if self.request.deficit_at is None else start >= shift
            if inverse != 0:
                parts.append(
                    inverse if shift == 0 else branches((inverse, is_reached), (sp.S.Zero, True))
                )
        if not any(self.request.powers[:2]):
            for (_, order), weight in _by_powers(self._divided[1]).items():
                inverse = start ** (order - 1) / sp.factorial(order - 1)
                parts.append(-weight * inverse * sp.exp(-self.damping * start))
        return sp.Add(*parts)

    def _inverses(
        self, factor: dict[tuple[int, int], sp.Expr], level: sp.Expr
    ) -> Iterator[sp.Expr]:
        """The sum for the terms with a pole only at b, and that for those with one at −r too."""
        beta, growth = self.rates
        plain = {n: weight for (n, order), weight in factor.items() if not order}
        integrated = {powers: weight for powers, weight in factor.items() if powers[1]}
        if plain:
            z = sp.Dummy("z")
            terms = (factored(k / sp.rf(_COUNT + 1, n)) * z**n for n, k in plain.items())
            constant, varying = sp.Add(*terms).as_independent(_COUNT, z, as_Add=False)

            def plain_term(k: sp.Expr, total: sp.Expr) -> sp.Expr:
                left = level - total
                polynomial = varying.xreplace({_COUNT: k, z: left})
                return polynomial * (beta * -left) ** k * sp.exp(growth * left)

            yield constant * self._summed(plain_term, level)
        if integrated and level != 0:
            gap = factored(growth + self.damping)
            scaled = {(n, m): k * (-1) ** n / gap ** (n + m) for (n, m), k in integrated.items()}
            constant = factored(scaled.popitem()[1]) if len(scaled) == 1 else sp.S.One
            constant, varying = constant.as_independent(_COUNT, as_Add=False)
            scaled = scaled or dict.fromkeys(integrated, varying)

            def integrated_term(k: sp.Expr, total: sp.Expr) -> sp.Expr:
                weight = sp.factorial(k) * factored(beta / gap) ** k
                (j,), rates = count_variables("j", 1, self.request), (growth, self.damping)
                return weight * partial_fractions(scaled, k, j, rates, level - total)

            yield constant * self._summed(integrated_term, level)

    def _summed(self, summand: Summand, level: sp.Expr) -> sp.Expr:
        atoms = nonzero(self.atoms)
        return over_claims(
            atoms, count_variables("k", len(atoms), self.request), summand, level=level
        )

    def _with_free_penalty(self, penalty: sp.Lambda) -> sp.Expr:
        """β (ω~(ρ) W(u) − (W * ω)(u)), where W has the transform 1/K."""
        request, (beta, growth) = self.request, self.rates
        (x,), start = unused_symbols("v", *request.as_args(), real=True), request.initial_surplus

        def averaged(weight: sp.Expr, top: sp.Expr) -> sp.Expr:
            terms = (
                p * Quadrature(weight * penalty(x, size - x), (x, 0, sp.Min(size, top)))
                for size, p in nonzero(self.atoms)
            )
            return sp.Add(*terms)

        def convolved(k: sp.Expr, total: sp.Expr) -> sp.Expr:
            left = start - total - x
            return averaged((beta * -left) ** k * sp.exp(growth * left), start - total)

        (scale,) = self._inverses({(0, 0): sp.S.One}, start)
        constant = averaged(sp.exp(-self.root * x), sp.oo)
        return beta * (constant * scale - self._summed(convolved, start))


def partial_fractions(
    weights: dict[tuple[int, int], sp.Expr],
    k: sp.Expr,
    j: sp.Symbol,
    rates: tuple[sp.Expr, sp.Expr],
    z: sp.Expr,
) -> sp.Expr:
    """The inverse at z of Σ weight (−1)^K (b + r)^(K+m) / ((s − b)^(K+1) (s + r)^m).

    The weights go by (n, m), with K = k + n. The rates are b and r.
    """
    (growth, damping), gap, w = rates, factored(sp.Add(*rates)), sp.Dummy("w")
    rising: dict[int, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    falling = sp.S.Zero
    for (n, m), weight in weights.items():
        rising[n] += weight * _binomial(_COUNT + n - j, m - 1)
        for i in range(m):
            falling += weight * _binomial(_COUNT + n, m - 1 - i) * w**i / sp.factorial(i)
    poisson, at = (gap * -z) ** j / sp.factorial(j), {_COUNT: k, w: gap * z}
    sums = (Series(factored(p).xreplace(at) * poisson, (j, 0, k + n)) for n, p in rising.items())
    at_growth = sp.exp(growth * z) * sp.Add(*sums)
    return at_growth - sp.exp(-damping * z) * factored(falling).xreplace(at)


def _binomial(top: sp.Expr, count: int) -> sp.Expr:
    """The binomial coefficient of top + count over count, as a polynomial."""
    return sp.rf(top + 1, count) / sp.factorial(count)


def _by_powers(factor: sp.Expr) -> dict[tuple[int, int], sp.Expr]:
    """The coefficients, by the powers of 1/(s − b) and 1/(s + r)."""
    found, in_pole, n = {}, factor, 0
    while in_pole != 0:
        in_both, m = in_pole.xreplace({_POLE: sp.S.Zero}), 0
        while in_both != 0:
            found[n, m] = factored(in_both.xreplace({_INTEGRAL: sp.S.Zero}))
            in_both, m = in_both.diff(_INTEGRAL) / (m + 1), m + 1
        in_pole, n = in_pole.diff(_POLE) / (n + 1), n + 1
    return {powers: weight for powers, weight in found.items() if weight != 0}
