"""The law of the deficit, and the mean of powers times exponentials, as residues.

The deficit's density is the inverse transform of E[exp(−ε Y)]. A penalty exp(−ξ X − ε Y) has, at a
claim that finds x, a mean which is a sum of exponentials in x, and so gives a sum of `Response`s.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from ruinsym.laws.law import Law
from ruinsym.methods.lundberg import rational_transform
from ruinsym.methods.roots.exponential_sum import ExponentialSums
from ruinsym.methods.roots.exponential_terms import (
    Poles,
    Terms,
    differentiated,
    growing,
    times,
)
from ruinsym.methods.roots.root_sums import EXPONENTS, RootSums
from ruinsym.problem.monomials import Monomial
from ruinsym.problem.questions import Span
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.implicit import Orders
from ruinsym.symbols import s, u

MINUS = sp.S.NegativeOne
_AS_THEY_ARE = (0,) * len(EXPONENTS)

# What is asked of the deficit: at a pole ε of its transform, the function whose residue is taken.
Kernel = Callable[[sp.Expr], Terms]


def density_at(point: sp.Expr) -> Kernel:
    return lambda at: growing(at, point)


def within(span: Span, beyond: sp.Expr = sp.S.Zero) -> Kernel:
    """The tail at the start of the span, less that at its end, each moved on by `beyond`."""
    ends = [(span.start + beyond, MINUS), *[(span.high + beyond, sp.S.One)] * span.has_high]
    return lambda at: [term for end, sign in ends for term in times(growing(at, end), sign / at)]


@dataclass
class UltimateLaws:
    """Writes one formula. `conditions` gathers what its terms take for granted."""

    sums: RootSums
    from_zero: bool
    writer: ExponentialSums
    conditions: list[sp.Basic]

    def at_rest(self, terms: Terms, orders: Orders = _AS_THEY_ARE) -> Terms:
        return differentiated(terms, self.sums.around, orders)

    def poles(self, denominator: sp.Poly) -> Poles:
        poles = Poles.of(denominator)
        self.conditions += poles.conditions
        return poles

    def _numerator(self, deficit: sp.Expr) -> Terms:
        return (self.sums.numerator_from_zero if self.from_zero else self.sums.numerator)(deficit)

    def transform(self, deficit: sp.Expr) -> Terms:
        if self.from_zero:
            return times(self._numerator(deficit), 1 / self.sums.Q(deficit))
        return self.sums.transform(deficit)

    # The deficit.

    def over_deficit(self, kernel: Kernel) -> Terms:
        """The residues of the deficit's transform, times a kernel."""
        poles = self.poles(self.sums.denominator)
        return poles.residues(lambda at: times(self._numerator(at), kernel(at)))

    def deficit(self, kernel: Kernel, orders: Orders = _AS_THEY_ARE) -> Terms:
        return self.at_rest(self.over_deficit(kernel), orders)

    def deficit_within(self, span: Span) -> Terms:
        def tail(end: sp.Expr) -> Terms:
            if end == 0:
                return self.at_rest(self.transform(end))
            return self.deficit(within(Span(low=end)))

        return tail(span.start) + (times(tail(span.high), MINUS) if span.has_high else [])

    # A claim.

    def over_claim(self, law: Law, kernel: Kernel) -> Terms:
        """The residues of the law's transform, times a kernel."""
        top, bottom = rational_transform(law)
        numerator = factored(top.as_expr())
        return self.poles(bottom).residues(
            lambda at: times(kernel(at), numerator.xreplace({s: at}))
        )

    # Powers times exponentials.

    def mean(self, monomial: Monomial) -> Terms:
        """Of powers times exponentials."""
        weights = monomial.weights
        surplus, deficit = weights.surplus - EXPONENTS["X"], weights.deficit - EXPONENTS["Y"]
        if not monomial.powers.surplus and weights.surplus == 0:
            return self.at_rest(self.transform(deficit), monomial.powers)
        claims = (self._paying(law, surplus, deficit) for law in self.sums.claim_laws)
        return self.at_rest([term for terms in claims for term in terms], monomial.powers)

    def _paying(self, law: Law, surplus: sp.Expr, deficit: sp.Expr) -> Terms:
        """Of exp(−surplus X − deficit Y), on ruin by a claim of this law."""
        return self.over_claim(
            law, lambda at: times(self._response(law, at - surplus), 1 / (deficit - at))
        )

    def _response(self, law: Law, at: sp.Expr) -> Terms:
        scale, direct, reflected = self.sums.response(law, at)
        terms = [*times(growing(at, u), direct), *times(reflected, MINUS)]
        return times(terms, scale / self.sums.function(at))
