"""The laws of the deficit and of the surplus before ruin, and the mean of a penalty, as residues.

The deficit's density is the inverse transform of E[exp(−ε Y)]. With V(u, x) the mean number of
claims that find the surplus at x before ruin, (X, Y) has the density V(u, x) p(x + y). The
transform of V in x is a `Response`, so V is a sum over the roots on both sides.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp

from ruinsym.laws.law import Law
from ruinsym.methods.lundberg import rational_transform
from ruinsym.methods.roots.exponential_sum import ExponentialSums
from ruinsym.methods.roots.exponential_terms import (
    Poles,
    Term,
    Terms,
    differentiated,
    growing,
    times,
)
from ruinsym.methods.roots.root_sums import EXPONENTS, RootSums, indexed
from ruinsym.problem.monomials import Monomial
from ruinsym.problem.questions import Span
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.implicit import Orders, named_if_long
from ruinsym.symbolic.rational_functions import numerator_and_denominator
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import X, Y, s, u, x

MINUS = sp.S.NegativeOne
_AS_THEY_ARE = (0,) * len(EXPONENTS)

# What is asked of the deficit: at a pole ε of its transform, the function whose residue is taken.
Kernel = Callable[[sp.Expr], Terms]


def density_at(point: sp.Expr) -> Kernel:
    return lambda at: growing(at, point)


def within(span: Span) -> Kernel:
    """The tail at the start of the span, less that at its end."""
    ends = [(span.start, MINUS), *[(span.high, sp.S.One)] * span.has_high]
    return lambda at: [term for end, sign in ends for term in times(growing(at, end), sign / at)]


@dataclass
class UltimateLaws:
    """Writes one formula. `conditions` gathers what its terms take for granted."""

    sums: RootSums
    from_zero: bool
    writer: ExponentialSums
    conditions: list[sp.Basic]

    def _at_rest(self, terms: Terms, orders: Orders = _AS_THEY_ARE) -> Terms:
        return differentiated(terms, self.sums.around, orders)

    def _poles(self, denominator: sp.Poly) -> Poles:
        poles = Poles.of(denominator)
        self.conditions += poles.conditions
        return poles

    def _numerator(self, deficit: sp.Expr) -> Terms:
        return (self.sums.numerator_from_zero if self.from_zero else self.sums.numerator)(deficit)

    def _transform(self, deficit: sp.Expr) -> Terms:
        if self.from_zero:
            return times(self._numerator(deficit), 1 / self.sums.Q(deficit))
        return self.sums.transform(deficit)

    # The deficit.

    def over_deficit(self, kernel: Kernel) -> Terms:
        """The residues of the deficit's transform, times a kernel."""
        poles = self._poles(self.sums.denominator)
        return poles.residues(lambda at: times(self._numerator(at), kernel(at)))

    def deficit(self, kernel: Kernel, orders: Orders = _AS_THEY_ARE) -> Terms:
        return self._at_rest(self.over_deficit(kernel), orders)

    def deficit_within(self, span: Span) -> Terms:
        tails = [
            self.deficit(within(Span(low=end))) if end != 0 else self._at_rest(self._transform(end))
            for end in (span.start, *[span.high] * span.has_high)
        ]
        return [*tails[0], *times(tails[1] if span.has_high else [], MINUS)]

    # The surplus before ruin.

    def over_claim(self, law: Law, kernel: Kernel) -> Terms:
        """The residues of the law's transform, times a kernel."""
        top, bottom = rational_transform(law)
        numerator = factored(top.as_expr())
        return self._poles(bottom).residues(
            lambda at: times(kernel(at), numerator.xreplace({s: at}))
        )

    def _overshoot(self, law: Law, point: sp.Expr, kernel: Kernel, root: sp.Expr | None) -> Terms:
        """ω(x): what the kernel asks of a claim's excess over x. With a root s, the operator of
        Dickson and Hipp (2001) on that, ∫ₓ^∞ exp(−s (z − x)) ω(z) dz."""

        def shifted(at: sp.Expr) -> Terms:
            return times(
                kernel(at), growing(at, point), sp.S.One if root is None else 1 / (root - at)
            )

        return self.over_claim(law, shifted)

    def _visits(
        self, law: Law, point: sp.Expr, weigh: Callable[[sp.Expr], Terms]
    ) -> tuple[Terms, Terms, Terms]:
        """The terms of V(u, x): for every x, for x < u, and for the rest. That of the root s is
        multiplied by `weigh(s)`."""
        sums, value = self.sums, self.sums.around.value
        scale, direct, _ = sums.response(law, s)
        function, forward = value(sums.function(s)), value(scale * direct)
        slope, mark = function.diff(s), self._mark(law)
        rising = sums.equation.roots.rising
        self.conditions += Poles(tuple((root, 1) for root in rising)).conditions
        always, below, above = [], [], []
        for name, (rate, _) in zip(
            indexed(f"K{mark}", len(sums.rates)), sums.falling.orders, strict=True
        ):
            residue = named_if_long(name, (forward / slope).xreplace({s: -rate}))
            below += times(growing(-rate, u - point), residue, weigh(-rate))
        for index, root in enumerate(rising, 1):
            suffix = mark + f"_{index}" * (len(rising) > 1)
            residue = named_if_long(f"J{suffix}", -(value(scale) / slope).xreplace({s: root}))
            weighed = times(weigh(root), residue)
            is_ruin = root == 0 and sums.process.is_renewal
            at_ruin = self._at_rest(
                sums.transform(root) if is_ruin else sums.response(law, root).reflected
            )
            above += times(growing(-root, point - u), value(direct).xreplace({s: root}), weighed)
            always += times(
                growing(-root, point),
                self.writer.named("psi" if is_ruin else f"m{suffix}", at_ruin, root),
                weighed,
                MINUS,
            )
        # A first wait with a law of its own brings its poles too.
        top, bottom = numerator_and_denominator(forward)
        regular = factored(top.as_expr()) / function
        above += self._poles(bottom).residues(
            lambda at: times(growing(-at, point - u), -regular.xreplace({s: at}), weigh(at))
        )
        return always, below, above

    def _mark(self, law: Law) -> str:
        """What tells the names for one law of the claims from those for another."""
        return f"_{self.sums.claim_laws.index(law) + 1}" * (len(self.sums.claim_laws) > 1)

    def _cases(self, point: sp.Expr, always: Terms, below: Terms, above: Terms) -> sp.Expr:
        first, second = (self.writer.written(always + own) for own in (below, above))
        return branches((first, point < u), (second, True))

    def surplus_density(self, kernel: Kernel) -> sp.Expr:
        """That of X, with what the kernel asks of the deficit."""
        return sp.Add(
            *(
                self._cases(x, *self._visits(law, x, lambda root: [Term()]))
                * self.writer.written(self._overshoot(law, x, kernel, None))
                for law in self.sums.claim_laws
            )
        )

    def surplus_beyond(self, point: sp.Expr, deficit: Span) -> sp.Expr:
        """P(X > point, Y within the span). Each term integrates on its own, and what the two sides
        leave at x = u cancels, as the response vanishes at the claims' poles."""
        names = (f"W_{k}" for k in range(1, 10**6))
        parts: tuple[Terms, Terms, Terms] = [], [], []
        for law in self.sums.claim_laws:

            def weigh(root: sp.Expr, law: Law = law) -> Terms:
                tail = self._overshoot(law, point, within(deficit), root)
                is_fixed = not root.atoms(sp.Dummy)
                return self.writer.named(next(names), tail, root) if is_fixed else tail

            for part, terms in zip(parts, self._visits(law, point, weigh), strict=True):
                part += terms
        return self._cases(point, *parts)

    def probability(self, surplus: Span, deficit: Span) -> sp.Expr:
        if surplus.start == 0:
            start = self.writer.written(self.deficit_within(deficit))
        else:
            start = self.surplus_beyond(surplus.start, deficit)
        return start - self.surplus_beyond(surplus.high, deficit) if surplus.has_high else start

    # Penalties.

    def mean(self, monomial: Monomial) -> Terms:
        """Of powers times exponentials."""
        weights = monomial.weights
        surplus, deficit = weights.surplus - EXPONENTS["X"], weights.deficit - EXPONENTS["Y"]
        if not monomial.powers.surplus and weights.surplus == 0:
            return self._at_rest(self._transform(deficit), monomial.powers)
        responses = (
            self.over_claim(
                law,
                lambda at, law=law: times(self._response(law, at - surplus), 1 / (deficit - at)),
            )
            for law in self.sums.claim_laws
        )
        return self._at_rest([term for terms in responses for term in terms], monomial.powers)

    def _response(self, law: Law, at: sp.Expr) -> Terms:
        scale, direct, reflected = self.sums.response(law, at)
        terms = [*times(growing(at, u), direct), *times(reflected, MINUS)]
        return times(terms, scale / self.sums.function(at))

    def integral(self, monomial: Monomial) -> sp.Expr:
        """The mean of any other function of X and Y, as its integral against their density."""
        penalty, (of_time, of_count, _, _) = monomial.in_surplus_and_deficit, monomial.powers
        surplus, deficit = unused_symbols("x y", self.sums.process, penalty, positive=True)
        penalty = penalty.xreplace({X: surplus, Y: deficit})
        if not penalty.has(surplus):
            density = self.deficit(density_at(deficit), (of_time, of_count, 0, 0))
            return Quadrature(penalty * self.writer.written(density), (deficit, 0, sp.oo))
        return sp.Add(
            *(
                k
                for law in self.sums.claim_laws
                for k in self._integrals(law, penalty, surplus, deficit)
            )
        )

    def _integrals(
        self, law: Law, penalty: sp.Expr, surplus: sp.Symbol, deficit: sp.Symbol
    ) -> Iterator[sp.Expr]:
        kernel = density_at(deficit) if penalty.has(deficit) else within(Span())
        cost = penalty * self.writer.written(self._overshoot(law, surplus, kernel, None))
        cost = Quadrature(cost, (deficit, 0, sp.oo)) if penalty.has(deficit) else cost
        always, below, above = self._visits(law, surplus, lambda root: [Term()])
        for terms, ends in (below, (0, u)), (above, (u, sp.oo)):
            yield Quadrature(self.writer.written(always + terms) * cost, (surplus, *ends))
