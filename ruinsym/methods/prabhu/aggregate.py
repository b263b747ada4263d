"""The claims up to a time t, under Poisson arrivals: their sum S(t), and their number.

With π_k(t) the chance of k claims, the sum has the density π_k(t) p^{*k}(x) jointly with that
number, and g(x, t) = Σ_{k >= 1} π_k(t) p^{*k}(x) alone. For Erlang(m) claims the series is a 0Fm.
A mixture of a few Erlang laws is as many independent streams, so g is a convolution of 0Fm's.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TypeAlias

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws.law import Law
from ruinsym.laws.point_masses import continuous_part, point_masses
from ruinsym.methods.convolution_powers import (
    TransformTerm,
    partial_fractions,
    power_of_sum,
)
from ruinsym.methods.prabhu.claim_powers import ConvolutionPower, density_of
from ruinsym.methods.prabhu.function_names import AMOUNT
from ruinsym.methods.transform_terms import transform_terms
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import StepHyper
from ruinsym.symbolic.tidying import (
    added,
    gathered,
    integral,
    new_index,
    series,
)

# Beyond these, a plain series is shorter than the 0Fm's, and quicker than their convolution.
_HIGHEST_0FM, _MOST_STREAMS = 4, 3

# A number of claims, or None for any number.
Count: TypeAlias = sp.Expr | None


@dataclass(frozen=True)
class Aggregate:
    """Claims of size zero are left out, so a law that has them can give no count."""

    arrival_rate: sp.Expr
    law: Law
    # Holds each symbol whose name a bound variable must not take.
    question: sp.Basic
    is_counted: bool

    @cached_property
    def stage(self) -> sp.Symbol:
        """The index of the sum over the stages of the last claim."""
        return unused_symbols("r", self.question, integer=True, positive=True)[0]

    @property
    def most_stages_listed(self) -> int:
        """Of an Erlang law. Each gives a 0Fm of its own, unless the claims are counted."""
        return 2 if self.is_counted else _HIGHEST_0FM

    @property
    def context(self) -> sp.Basic:
        return sp.Tuple(self.question, self.stage)

    @cached_property
    def share(self) -> sp.Expr:
        """Of the claims that are not zero."""
        return factored(1 - sp.Add(*(atom.weight for atom in point_masses(self.law.density))))

    @property
    def rate(self) -> sp.Expr:
        return self.arrival_rate * self.share

    def claim_density(self, at: sp.Expr) -> sp.Expr:
        if self.erlangs:
            return added(term.density(at) for term in self.erlangs)
        return continuous_part(density_of(self.law, at)) / self.share

    def claim_tail(self, at: sp.Expr) -> sp.Expr:
        return substitute(written_out(sp.S(self.law.tail(AMOUNT))), {AMOUNT: at}) / self.share

    @cached_property
    def terms(self) -> tuple[TransformTerm, ...]:
        """Those of the claims' transform; none if the convolution powers are not closed."""
        terms = transform_terms(self.law) or ()
        return tuple(replace(k, weight=k.weight / self.share) for k in terms if k.poles)

    @cached_property
    def erlangs(self) -> tuple[TransformTerm, ...]:
        """The same in partial fractions, if it is rational."""
        is_rational = all(
            term.delay == 0 and (shape.is_Integer or (shape.is_integer and len(term.poles) == 1))
            for term in self.terms
            for _, shape in term.poles
        )
        return tuple(partial_fractions(self.terms)) if is_rational else ()

    @property
    def distinct_rates(self) -> list[sp.Basic]:
        """What the partial fractions need."""
        pairs = (pair for k in self.terms if self.erlangs for pair in combinations(k.poles, 2))
        return [sp.Ne(one, other) for (one, _), (other, _) in pairs]

    @property
    def rates(self) -> set[sp.Expr]:
        return {rate for term in self.terms for rate, _ in term.poles}

    @property
    def gamma(self) -> tuple[sp.Expr, sp.Expr] | None:
        """The rate and the shape, if the claims are gamma."""
        is_gamma = len(self.terms) == len(self.rates) == 1 and self.terms[0].delay == 0
        return self.terms[0].poles[0] if is_gamma else None

    @property
    def streams(self) -> tuple[TransformTerm, ...]:
        """The Erlang laws, where g is written in their 0Fm's."""
        is_short = all(k.order.is_Integer and k.order <= _HIGHEST_0FM for k in self.erlangs)
        is_few = len(self.erlangs) <= min(len(self.terms), _MOST_STREAMS)
        return self.erlangs if is_short and is_few else ()

    def poisson(self, count: sp.Expr, time: sp.Expr) -> sp.Expr:
        """π_k(t)."""
        return sp.exp(-self.rate * time) * (self.rate * time) ** count / sp.factorial(count)

    def power(self, count: sp.Expr, *beside: sp.Basic) -> TransformTerm:
        """The transform of p^{*k}."""
        return power_of_sum(self.terms, count, self.context, *beside)

    def over_counts(
        self, body: Callable[[sp.Expr], sp.Expr], least: int, *beside: sp.Basic
    ) -> sp.Expr:
        count = new_index(self.context, *beside)
        return series(body(count), (count, sp.S(least), sp.oo))

    def density(self, amount: sp.Expr, time: sp.Expr, count: Count = None) -> sp.Expr:
        """At a positive amount. A count must be 1 or more."""
        if count is None and self.streams:
            parts = (
                self._with_streams(
                    self._own_density(stream, time), self.streams[k + 1 :], time, amount
                )
                for k, stream in enumerate(self.streams)
            )
            return gathered(sp.exp(-self.rate * time) * added(parts))
        if count is None:
            return self.over_counts(lambda k: self.density(amount, time, k), 1, amount, time)
        if not self.terms:
            return self.poisson(count, time) * ConvolutionPower(self.law, count, amount)
        power = self.power(count, amount, time).scaled_density(amount, self.context, time)
        return gathered(self.poisson(count, time) * power)

    def takes_by_streams(self, terms: Sequence[TransformTerm]) -> bool:
        return bool(self.streams) and all(len(k.poles) == 1 and k.base in self.rates for k in terms)

    def by_streams(
        self, term: TransformTerm, amount: sp.Expr, time: sp.Expr, over_amount: bool
    ) -> sp.Expr:
        """The inverse of `term` times the transform of S(t), for a term with a stream's rate."""
        own = next(stream for stream in self.streams if stream.base == term.base)
        others = [stream for stream in self.streams if stream != own]
        # The division cancels only where no integral follows.
        alone = self._hypergeometric(term, own, time, over_amount and not others)
        total = sp.exp(-self.rate * time) * self._with_streams(alone, others, time, amount)
        return total / amount if over_amount and others else total

    def _hypergeometric(
        self, term: TransformTerm, stream: TransformTerm, time: sp.Expr, over_x: bool
    ) -> sp.Expr:
        """The inverse at `AMOUNT` of `term` times exp(λ t `stream`), expanded in powers of t."""
        order = stream.order
        argument = self.rate * time * stream.weight * (AMOUNT / order) ** order
        return term.scaled_density(AMOUNT, over_x=over_x) * StepHyper(
            order, term.order / order, argument
        )

    def _own_density(self, stream: TransformTerm, time: sp.Expr) -> sp.Expr:
        """The same with no term, and without the atom at zero."""
        first = TransformTerm(self.rate * time * stream.order, ((stream.base, sp.S.One),))
        return self._hypergeometric(stream * first, stream, time, over_x=True)

    def _with_streams(
        self, function: sp.Expr, streams: Sequence[TransformTerm], time: sp.Expr, amount: sp.Expr
    ) -> sp.Expr:
        """A function of `AMOUNT`, convolved with each stream's atom and density."""
        for stream, name in zip(streams, ("z", "xi"), strict=False):
            (z,) = unused_symbols(name, self.context, time, amount, positive=True)
            body = substitute(function, {AMOUNT: AMOUNT - z})
            body *= substitute(self._own_density(stream, time), {AMOUNT: z})
            function = added([function, integral(body, (z, sp.S.Zero, AMOUNT))])
        return substitute(function, {AMOUNT: amount})
