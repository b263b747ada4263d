"""The joint law of N and T for exponential claims of rate α, by Lagrange inversion.

After an ordinary start, E[a^N e^(−δT)] = z exp(−αu(1 − z)), where z = a k̃(δ + cα(1 − z)). The
coefficient of a^n needs only the n-th power of k̃, which is the transform of k^(*n). So

    w(n, t) = exp(−α(u + ct)) α^(n−1) (u + ct)^(n−2) (nu + ct) k^(*n)(t) / n!.

After a first wait W of another law, u + cW takes the place of (nu + ct)/n, inside the convolution
of that law with k^(*(n−1)). The form is 0/0 at u = t = 0, where the one for zero surplus holds.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from ruinsym.methods.convolution_powers import TransformTerm
from ruinsym.methods.lagrange import coefficients
from ruinsym.methods.lagrange.coefficients import (
    AT_RUIN,
    BEFORE_CLAIM,
    GROSS,
    ORDER,
    RATE,
    START,
    Z,
    general_coefficient,
    inverted,
)
from ruinsym.methods.lagrange.epochs import Epochs
from ruinsym.methods.lagrange.special_functions import in_functions
from ruinsym.methods.lagrange.stieltjes import stieltjes
from ruinsym.problem.questions import Span
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.tidying import (
    added,
    gathered,
    indices,
    integral,
    letter,
    new_index,
    series,
    with_ratios,
)

# A sum of exponentials in t: for each rate of decay, its coefficient.
Weights = Mapping[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class CountAndTime:
    """The law for claims of this rate, from a surplus that is u or zero."""

    rate: sp.Expr
    premium: sp.Expr
    surplus: sp.Expr
    epochs: Epochs
    # No bound variable takes the name of a symbol in these.
    beside: tuple[sp.Basic, ...]

    def apart_from(self, *symbols: sp.Basic) -> "CountAndTime":
        return replace(self, beside=(*self.beside, *symbols))

    def count_variable(self, *beside: sp.Basic) -> sp.Symbol:
        return letter("n m k", *self.beside, *beside, integer=True, positive=True)

    def time_variable(self, *beside: sp.Basic) -> sp.Symbol:
        return letter("tau v w", *self.beside, *beside, real=True)

    def gross_surplus(self, time: sp.Expr) -> sp.Expr:
        """The surplus with no claim deducted."""
        return self.surplus + self.premium * time

    # At a time.

    def at(self, count: sp.Expr | None, time: sp.Symbol) -> sp.Expr:
        """w(count, time), or its sum over every count."""
        if count is None:
            return self._time_density(time)
        if count == 1:
            return gathered(self._first_claim(time), time)
        term = self.general_term(count, time)
        if self._first_count == 1:
            return term
        return branches((self._first_claim(time), sp.Eq(count, 1)), (term, True))

    def general_term(self, count: sp.Expr, time: sp.Symbol) -> sp.Expr:
        return added(self._parts(count, time))

    @property
    def _first_count(self) -> sp.Expr:
        """From which the general term holds: it misses a first wait's atoms among densities."""
        return sp.Integer(1 if self.epochs.is_discrete or self.epochs.is_continuous else 2)

    def _first_claim(self, time: sp.Expr) -> sp.Expr:
        density = sp.Add(*(term.density(time, *self.beside) for term in self.epochs.first))
        return density * sp.exp(-self.rate * self.gross_surplus(time))

    def _parts(self, count: sp.Expr, time: sp.Symbol) -> list[sp.Expr]:
        gross_surplus, beside = self.gross_surplus(time), (*self.beside, count, time)
        values = {RATE: self.rate, START: self.surplus, GROSS: gross_surplus}
        if self.epochs.is_ordinary:
            claims = gathered(inverted(AT_RUIN).xreplace({START: self.surplus}))
            claims = claims.xreplace(values | {ORDER: count})
            terms = [self.epochs.power(count, *beside)]
        else:
            claims = (inverted(BEFORE_CLAIM) / START).xreplace(values | {ORDER: count - 1})
            terms = self._weighted_epochs(count, *beside)
        claims *= sp.exp(-self.rate * gross_surplus)
        return [gathered(claims * term.density(time, *beside), time) for term in terms]

    def _weighted_epochs(self, count: sp.Expr, *beside: sp.Basic) -> list[TransformTerm]:
        """The law of the time of a claim, with the weight u + cW_1."""
        later = self.epochs.power(count - 1, *beside)
        return [first * later for first in self.epochs.first_weighted(self.surplus, self.premium)]

    def _time_density(self, time: sp.Symbol) -> sp.Expr:
        n, first = self.count_variable(time), self._first_count
        last = self.epochs.most_claims(time)
        if first != 1:
            later = series(self.general_term(n, time), (n, first, sp.Max(last, 1)))
            return self._first_claim(time) + later
        closed = self._in_functions(n, time)
        if closed is not None:
            return closed
        return series(self.general_term(n, time), (n, first, last))

    def _in_functions(self, n: sp.Symbol, time: sp.Symbol) -> sp.Expr | None:
        if not self.epochs.is_ordinary or self.surplus == 0:
            return in_functions(self._parts(n, time), n, time)
        # Bürmann's other form, H(z) (1 − z φ'/φ) for H'(z) z/n, gives the papers' two functions.
        gross_surplus, rate = self.gross_surplus(time), self.rate
        waits = self.epochs.power(n, *self.beside, time).density(time, *self.beside, n)
        factors = {1: sp.S.One, 2: -rate * self.premium * time / n}
        parts = [
            gathered(factor * self.poisson(n - lag, gross_surplus) * waits, time)
            for lag, factor in factors.items()
        ]
        return in_functions(parts, n, time)

    def poisson(self, count: sp.Expr, amount: sp.Expr) -> sp.Expr:
        """The probability that just so many claims fit into an amount."""
        mass = general_coefficient(BEFORE_CLAIM) * sp.exp(-RATE * START)
        return mass.xreplace({RATE: self.rate, START: amount, ORDER: count})

    # Over a span of time.

    def over(self, count: sp.Expr | None, span: Span, weights: Weights) -> sp.Expr:
        """The integral of w(count, t) times a sum of exponentials in t."""
        if count is not None and self._has_finite_sum(span):
            masses = [weight * self.mass(count, rate, span) for rate, weight in weights.items()]
            return added(masses)
        tau = self.time_variable(span.low, span.high, *weights, *weights.values(), sp.S(count or 1))
        weight = sp.Add(*(gathered(k * sp.exp(-r * tau), tau) for r, k in weights.items()))
        law = self.apart_from(span.low, span.high, weight)
        if count is not None:
            return stieltjes(law.at(count, tau), weight, tau, span)
        n, last = law.count_variable(), self.epochs.most_claims(span.high, span.includes_high)
        if self.epochs.is_continuous and last == sp.oo:
            density = law.at(None, tau)
            # From a positive surplus the series would be double, and slow for a long span.
            if not (self.surplus == 0 and density.has(sp.Sum) and self._has_finite_sum(span)):
                return integral(density * weight, (tau, span.start, span.high))
        if self.epochs.is_lattice:
            # The limits of the sum say which atoms are within the span.
            first = self.epochs.most_claims(span.start, not span.includes_low or not span.has_low)
            term = stieltjes(law.at(n, tau), weight, tau, Span())
            return series(term, (n, first + 1, last))
        if self._first_count == 1 or last != sp.oo:
            return series(law.apart_from(n).over(n, span, weights), (n, sp.S.One, last))
        later = series(law.general_term(n, tau), (n, self._first_count, sp.oo))
        return law.over(sp.S.One, span, weights) + stieltjes(later, weight, tau, span)

    def _has_finite_sum(self, span: Span) -> bool:
        """Whether `mass` is the way. With constant waits the general term is already the mass."""
        is_whole = not (span.has_low or span.has_high)
        return self.epochs.is_gamma or (is_whole and not self.epochs.is_lattice)

    def mass(self, count: sp.Expr, discount: sp.Expr, span: Span) -> sp.Expr:
        """The integral of exp(−discount t) w(count, t), as a finite sum.

        It is Lagrange's coefficient itself, a Cauchy product of two series in z.
        """
        j = new_index(*self.beside, count, choices="j i l")
        beside, decay = (*self.beside, count, j), sp.exp(-self.rate * self.surplus)
        if self.epochs.is_ordinary:
            function, order, scale = AT_RUIN.diff(Z), count - 1, 1 / count
            terms = [self.epochs.power(count, *beside)]
        else:
            first = [self._coefficient(k, sp.S.Zero, discount, span) for k in self.epochs.first]
            if count == 1:
                return decay * added(first)
            function, order, scale = BEFORE_CLAIM, count - 2, self.rate / (count - 1)
            terms = self._weighted_epochs(count, *beside)
        is_single = self.surplus == 0 or order == 0
        rest = order if is_single else order - j
        total = added([self._coefficient(k, rest, discount, span, *beside) for k in terms])
        if not is_single:
            own = general_coefficient(function.xreplace({RATE: sp.S.One}))
            own = own.xreplace({START: self.rate * self.surplus, ORDER: j})
            total = series(own * total, (j, sp.S.Zero, order))
        if self.epochs.is_ordinary:
            return decay * scale * total
        return decay * branches((added(first), sp.Eq(count, 1)), (gathered(scale * total), True))

    def _coefficient(
        self, term: TransformTerm, order: sp.Expr, discount: sp.Expr, span: Span, *beside: sp.Basic
    ) -> sp.Expr:
        """Of z^order in the term at δ + cα(1 − z), of which only a span of time may count."""
        slope = factored(self.premium * self.rate)
        point, beside = discount + slope, (*self.beside, *beside, *indices(term.limits), order)
        poles = [(factored(point + rate), shape) for rate, shape in term.poles]
        scale = replace(term, limits=()).transform(factored(point))
        if span.has_low or span.has_high:
            ((rate, shape),) = poles
            factors = [coefficients.of_truncated_gamma(slope, rate, shape, span)]
        elif len(poles) == 2 and all(k.poles for k in self.epochs.later):
            factors = [coefficients.of_two_poles(slope, *poles)]
        else:
            factors = [
                coefficients.of_pole(slope, rate, shape, shape.has(*indices(term.limits)), *beside)
                for rate, shape in poles
            ]
        if term.delay != 0 or not poles:
            factors.append(coefficients.of_exponential(slope * term.delay))
        product = coefficients.of_product(factors, order, *beside)
        return series(with_ratios(gathered(scale)) * product, *term.limits)
