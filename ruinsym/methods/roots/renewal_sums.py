"""Sums over the roots for any waits, where the claims have a rational transform.

There is one condition for each pole of the claims' transform, and together they are a Vandermonde
system. Lagrange's interpolation solves it:

    E[a^N exp(−δ T − ε Y)] = Σ_i Q(−R_i)/Q(ε) Π_(j≠i) (ε + R_j)/(R_j − R_i) exp(−R_i u).

That is a sum of residues, and as one it also holds where roots are repeated.
"""

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws.law import Law
from ruinsym.methods.lundberg.law_transforms import (
    rational_order,
    rational_transform,
    short_transform,
)
from ruinsym.methods.lundberg.lundberg_polynomial import RenewalLundberg
from ruinsym.methods.roots.exponential_terms import Poles, Term, Terms, growing, times
from ruinsym.methods.roots.root_sums import Response, RootSums, in_factors, indexed
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.implicit import logarithm
from ruinsym.symbols import s, u


class RenewalSums(RootSums):
    equation: RenewalLundberg
    process: RenewalProcess

    @property
    def denominator(self) -> sp.Poly:
        return self.equation.claim.denominator

    @property
    def obstacle(self) -> str | None:
        if self.process.free_symbols or not self.equation.is_tractable:
            return None
        is_reduced = self.denominator.gcd(self.equation.wait.numerator).degree() == 0
        return None if is_reduced else "a pole of the claims' transform cancels"

    def wait_argument(self, at: sp.Expr) -> sp.Expr:
        """δ − c s."""
        return self.equation.wait_argument(at) - self.equation.discount + self.discount

    @cached_property
    def _wait(self) -> tuple[sp.Expr, sp.Expr]:
        """The numerator and the denominator of a wait's transform."""
        if rational_order(self.process.wait) is None:
            return short_transform(self.process.wait), sp.S.One
        top, bottom = rational_transform(self.process.wait)
        return factored(top.as_expr()), in_factors(bottom)

    def _at_wait(self, function: sp.Expr, at: sp.Expr) -> sp.Expr:
        return function.xreplace({s: self.wait_argument(at)})

    def function(self, at: sp.Expr) -> sp.Expr:
        top, bottom = (self._at_wait(part, at) for part in self._wait)
        claim = factored(self.equation.claim.numerator.as_expr()).xreplace({s: at})
        return bottom * self.Q(at) - self.count * top * claim

    def ways_to_write(self) -> list[sp.Expr]:
        claim = short_transform(self.process.claims)
        wait = self._at_wait(short_transform(self.process.wait), s)
        return [
            logarithm(self.count * claim * wait),
            self.count * claim - 1 / wait,
            self.count * wait - 1 / claim,
        ]

    @cached_property
    def first_wait_ratio(self) -> sp.Expr:
        """The first wait's transform over that of the others, in s."""
        process, later = self.process, short_transform(self.process.wait)
        if process.is_delayed:
            return factored(short_transform(process.waits[-1]) / later)
        return (
            sp.S.One if process.is_ordinary else factored((1 / later - 1) / process.wait.mean / s)
        )

    def for_first_wait(self, at: sp.Expr) -> sp.Expr:
        """What the first wait makes of the term exp(at u)."""
        return self._at_wait(self.first_wait_ratio, at)

    def _all_roots(self, at: sp.Expr) -> sp.Expr:
        return sp.Mul(*((at + rate) ** order for rate, order in self._poles.orders))

    @cached_property
    def _poles(self) -> Poles:
        orders = (order for _, order in self.falling.orders)
        return Poles(tuple(zip(self.rates, orders, strict=True)))

    def numerator(self, deficit: sp.Expr, is_ordinary: bool = False) -> Terms:
        def integrand(at: sp.Expr) -> Terms:
            first = sp.S.One if is_ordinary else self.for_first_wait(at)
            kernel = self._all_roots(deficit) / (deficit - at)
            return times(growing(at, u), self.Q(at) * kernel * first)

        return self._poles.residues(integrand)

    def numerator_from_zero(self, deficit: sp.Expr) -> Terms:
        """The residues add up to those at ε and at infinity."""
        if not self.process.is_ordinary:
            return self.numerator(deficit)
        return [Term(self.Q(deficit)), Term(-self._all_roots(deficit))]

    def transform(self, deficit: sp.Expr) -> Terms:
        terms = times(self.numerator(deficit), 1 / self.Q(deficit))
        return [
            term._replace(coefficient=self.around.product(name, term.coefficient))
            for name, term in zip(indexed("C", len(terms)), terms, strict=True)
        ]

    def response(self, law: Law, at: sp.Expr, name: str | None = None) -> Response:
        scale = self.count * self._at_wait(self._wait[0], at) * self.Q(at)
        reflected = times(self.numerator(at), 1 / self.Q(at))
        return Response(scale, self.for_first_wait(at), reflected)
