"""What the claim that ruins contributes: a function v(x) of the surplus x that it finds.

It is p(x + y) for a deficit of y, and P̄(x) for any deficit. The formulas need its convolution with
the law of the earlier claims, which is exact where the transform of v is a sum of terms, and an
incomplete beta function for gamma claims. Else it stays an integral.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy as sp

from ruinsym.laws.powers import raised
from ruinsym.methods.convolution_powers import TransformTerm, collected, gamma_function
from ruinsym.methods.prabhu.aggregate import Aggregate, Count
from ruinsym.methods.prabhu.function_names import AMOUNT, DEFICIT
from ruinsym.problem.questions import Span
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.tidying import (
    added,
    gathered,
    integral,
)

# Of (x, t): the density of S(t), which may stand by its name.
Density = Callable[[sp.Expr, sp.Expr], sp.Expr]

_ONE = TransformTerm(poles=((sp.S.Zero, sp.S.One),))
_ANY = Span()


@dataclass(frozen=True)
class LastClaim:
    claims: Aggregate
    # v, at `AMOUNT`.
    value: sp.Expr
    # Those of its transform, if that is known.
    terms: tuple[TransformTerm, ...] = ()
    # Outside it, v is zero.
    span: Span = _ANY

    @classmethod
    def none(cls, claims: Aggregate) -> "LastClaim":
        """v = 1, which gives the probability of survival."""
        return cls(claims, sp.S.One, (_ONE,) if len(claims.rates) == 1 else ())

    @classmethod
    def at_deficit(cls, claims: Aggregate) -> "LastClaim":
        """For the density of Y at `DEFICIT`."""

        def weight(rate: sp.Expr, power: sp.Expr) -> sp.Expr:
            return rate * (rate * DEFICIT) ** power * sp.exp(-rate * DEFICIT) / sp.factorial(power)

        return cls(claims, claims.claim_density(AMOUNT + DEFICIT), _by_stages(claims, weight))

    @classmethod
    def between(cls, claims: Aggregate, low: sp.Expr, high: sp.Expr) -> "LastClaim":
        """For a deficit between two bounds."""

        def beyond(function: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
            return function(low) - (0 if high == sp.oo else function(high))

        def weight(rate: sp.Expr, power: sp.Expr) -> sp.Expr:
            return beyond(lambda y: _erlang_tail(power + 1, rate * y))

        terms = _by_stages(claims, weight)
        if terms and not any(term.limits for term in terms):
            return cls(claims, added(term.scaled_density(AMOUNT) for term in terms), terms)
        if not terms and claims.terms and (low, high) == (0, sp.oo):
            terms = _ONE, *(TransformTerm(sp.S.NegativeOne) * _ONE * term for term in claims.terms)
        return cls(claims, beyond(lambda y: claims.claim_tail(AMOUNT + y)), terms)

    def within(self, span: Span) -> "LastClaim":
        """With the surplus before ruin bounded too."""
        return self if span == _ANY else replace(self, terms=(), span=span)

    def at(self, surplus: sp.Expr) -> sp.Expr:
        inside = [surplus > self.span.low] * self.span.has_low
        inside += [surplus <= self.span.high] * self.span.has_high
        value = substitute(self.value, {AMOUNT: surplus})
        return branches((value, sp.And(*inside)), (sp.S.Zero, True))

    def transforms(
        self, count: sp.Expr, is_weighted: bool, *beside: sp.Basic
    ) -> list[TransformTerm]:
        """The terms of p^{*k} convolved with v(x), or with x v(x)."""
        terms = self._weighted if is_weighted else self.terms
        return [self.claims.power(count, *beside) * term for term in terms]

    @property
    def _weighted(self) -> list[TransformTerm]:
        return collected(part for term in self.terms for part in term.times_x())

    def mean(
        self, amount: sp.Expr, time: sp.Expr, count: Count, is_ballot: bool, g: Density
    ) -> sp.Expr:
        """That of v(x), on x = amount − S(t) > 0. The ballot theorem weights it by x/amount."""
        claims = self.claims
        terms = self._weighted if is_ballot else self.terms
        if count is None and terms and claims.takes_by_streams(terms):
            return added(claims.by_streams(term, amount, time, is_ballot) for term in terms)
        if not (terms or self._is_beta):
            return self.by_integral(amount, time, count, is_ballot, g)
        if count is None:
            return claims.over_counts(lambda k: self.mean(amount, time, k, is_ballot, g), 0, time)
        if terms:
            parts = self.transforms(count, is_ballot, time)
            convolution = added(
                k.scaled_density(AMOUNT, claims.context, time, over_x=is_ballot) for k in parts
            )
        else:
            convolution = self._incomplete_beta(count, is_ballot)
        return gathered(claims.poisson(count, time) * substitute(convolution, {AMOUNT: amount}))

    @property
    def _is_beta(self) -> bool:
        """Whether v is the density of gamma claims, at x + y."""
        is_plain = self.claims.gamma is not None and self.span == _ANY
        return is_plain and self.value == self.claims.claim_density(AMOUNT + DEFICIT)

    def _incomplete_beta(self, count: sp.Expr, is_ballot: bool) -> sp.Expr:
        """By Euler's integral for 2F1."""
        ((rate, shape),) = self.claims.terms[0].poles
        order = shape * count
        lower = order + (2 if is_ballot else 1)
        beta = sp.hyper([1 - shape, order], [lower], AMOUNT / (AMOUNT + DEFICIT))
        return self.value * raised(rate * AMOUNT, order) * beta / gamma_function(lower)

    def by_integral(
        self, amount: sp.Expr, time: sp.Expr, count: Count, is_ballot: bool, g: Density
    ) -> sp.Expr:
        """The same mean, as the papers write it."""
        claims = self.claims
        (x,) = unused_symbols(
            "zeta" if claims.streams else "z", claims.context, time, positive=True
        )
        earlier = g(amount - x, time) if count is None else claims.density(amount - x, time, count)
        body = (x / amount if is_ballot else 1) * earlier * substitute(self.value, {AMOUNT: x})
        low = sp.Min(self.span.low, amount) if self.span.has_low else sp.S.Zero
        some = integral(body, (x, low, sp.Min(self.span.high, amount)))
        first = sp.exp(-claims.rate * time) * self.at(amount)
        if count is None:
            return added([first, some])
        return branches((first, sp.Eq(count + 1, 1)), (some, True))


def _erlang_tail(stages: sp.Expr, at: sp.Expr) -> sp.Expr:
    if at == 0:
        return sp.S.One
    if not stages.is_Integer:
        return sp.uppergamma(stages, at) / sp.factorial(stages - 1)
    return sp.exp(-at) * sp.Add(*(at**k / sp.factorial(k) for k in range(stages)))


def _by_stages(
    claims: Aggregate, weight: Callable[[sp.Expr, sp.Expr], sp.Expr]
) -> tuple[TransformTerm, ...]:
    """An Erlang(m) claim passes the surplus in its stage k, and leaves m − k whole stages.

    `weight(r, j)` is what is asked of a deficit that is Erlang(j + 1, r).
    """
    terms = []
    for erlang in claims.erlangs:
        ((rate, order),), index = erlang.poles, claims.stage
        is_short = order.is_Integer and order <= claims.most_stages_listed
        limits = () if is_short else ((index, sp.S.One, order),)
        for stage in map(sp.Integer, range(1, order + 1)) if is_short else [index]:
            factor = erlang.base_weight * rate ** (stage - 1) * weight(rate, order - stage)
            terms.append(TransformTerm(factor, ((rate, stage),), limits=limits))
    return tuple(collected(terms))
