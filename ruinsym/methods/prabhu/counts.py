"""The law of N: the joint law of N and T, with the time integrated out.

A convolution in time integrates to a product. With b_j(u) the mean number of rises through zero
after just j claims, and a_n(u) that of falls below it at claim n,

    P_u(N = n) = a_n(u) − Σ_{0 < j < n} b_j(u) P_0(N = n − j)

For Erlang claims each integral is a finite sum, and from zero surplus it is one term of 2F1's for
any two rates.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import sympy as sp

from ruinsym.laws.powers import raised
from ruinsym.methods.convolution_powers import TransformTerm, gamma_function
from ruinsym.methods.prabhu.claim_powers import finite_sum
from ruinsym.methods.prabhu.function_names import COUNT
from ruinsym.methods.prabhu.last_claim import LastClaim
from ruinsym.methods.prabhu.survivors import Survivors, after_first
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbolic.tidying import (
    added,
    gathered,
    indices,
    integral,
    new_index,
    series,
)
from ruinsym.symbols import u, x


@dataclass(frozen=True)
class Counts:
    paths: Survivors
    discount: sp.Expr

    @property
    def decay(self) -> sp.Expr:
        """The rate at which the discounted chance of no claim falls."""
        return self.paths.claims.rate + self.discount

    def ruin(self, last: LastClaim, count: sp.Expr) -> sp.Expr:
        """P(N = n), discounted."""
        if self.paths.from_zero:
            return self.ruin_from_zero(last, count)

        def again(left: sp.Expr) -> sp.Expr:
            return self.paths.by_name("P_0", partial(self.ruin_from_zero, last), {COUNT: left})

        return added([self.falls(last, count), -self._recovered(again, count)])

    def ruin_from_zero(self, last: LastClaim, count: sp.Expr) -> sp.Expr:
        terms = last.transforms(count - 1, True)
        if not _are_exact(terms, sp.S.Zero):
            return self.over_time(partial(self.paths.ruin_from_zero, last, count))
        total = self._exactly(terms, count, 2, sp.S.Zero)
        return total / sp.factorial(count - 1) / self.paths.premium

    def falls(self, last: LastClaim, count: sp.Expr) -> sp.Expr:
        """a_n(u)."""
        terms = last.transforms(count - 1, False)
        if not _are_exact(terms, u):
            return self.over_time(partial(self.paths.falls_below_zero, last, count))
        return self._exactly(terms, count, 1, u) / sp.factorial(count - 1)

    def rises(self, count: sp.Expr) -> sp.Expr:
        """b_j(u)."""
        claims, c = self.paths.claims, self.paths.premium
        terms = [claims.power(count)] if claims.terms else []
        if not _are_exact(terms, u):
            return self.over_time(lambda time: c * claims.density(u + c * time, time, count))
        return c * self._exactly(terms, count, 0, u) / sp.factorial(count)

    def surplus(self, count: sp.Expr) -> sp.Expr:
        """The discounted time that is spent at x, before ruin and just before claim n."""
        paths, c = self.paths, self.paths.premium

        def no_claim(start: sp.Expr) -> sp.Expr:
            return sp.exp(-self.decay * (x - start) / c) / c

        def from_zero(left: sp.Expr) -> sp.Expr:
            later = self.over_time(partial(paths.surplus_from_zero, left), x / c)
            return after_first(left, no_claim(sp.S.Zero), later)

        if paths.from_zero:
            return from_zero(count)
        every_path = self.over_time(
            lambda time: paths.g(u + c * time - x, time, count - 1), sp.Max(0, (x - u) / c)
        )
        first = branches((sp.S.Zero, x < u), (no_claim(u), True))
        return after_first(count, first, every_path - self._recovered(from_zero, count))

    def over_time(
        self, density: Callable[[sp.Expr], sp.Expr], earliest: sp.Expr = sp.S.Zero
    ) -> sp.Expr:
        (time,) = unused_symbols("tau", self.paths.claims.context, positive=True)
        body, limit = sp.exp(-self.discount * time) * density(time), (time, earliest, sp.oo)
        # In the case of X that n = 1 rules out, a zero factor must not meet a divergent integral.
        return integral(body, limit) if earliest == 0 else Quadrature(gathered(body), limit)

    def _recovered(self, from_zero: Callable[[sp.Expr], sp.Expr], count: sp.Expr) -> sp.Expr:
        j = new_index(self.paths.claims.context, count)
        return finite_sum(self.rises(j) * from_zero(count - j), (j, sp.S.One, count - 1))

    def _exactly(
        self, terms: Sequence[TransformTerm], count: sp.Expr, lag: int, start: sp.Expr
    ) -> sp.Expr:
        """The integral over t > 0 of λ^count t^(count − lag) exp(−decay t) f(start + c t), for
        the f with these terms in its transform."""
        return added(self._of_term(term, count, lag, start) for term in terms)

    def _of_term(self, term: TransformTerm, count: sp.Expr, lag: int, start: sp.Expr) -> sp.Expr:
        claims, c = self.paths.claims, self.paths.premium
        rate, order, power, limits = term.base, term.order, count - lag, term.limits
        # The chance that the premiums pay off a stage of a claim before the next claim comes.
        q = c * rate / (self.decay + c * rate)
        q = q if q.is_Rational else Named(*unused_symbols("q", claims.context), q)
        arrival = 1 - q if self.discount == 0 else claims.rate / (self.decay + c * rate)

        def gamma_integral(shape: sp.Expr) -> sp.Expr:
            return gamma_function(shape + power) / gamma_function(shape) * raised(q, shape - lag)

        if start == 0:
            body = gamma_integral(order)
            for other, shape in term.poles[:-1]:
                body *= sp.hyper([shape, order + power], [order], q * (1 - other / rate))
        else:
            # The binomial theorem, in (u + c t)^(order − 1).
            i = new_index(claims.context, count, *indices(limits))
            body = sp.exp(-rate * start) * (rate * start) ** i / sp.factorial(i)
            body, limits = body * gamma_integral(order - i), ((i, sp.S.Zero, order - 1), *limits)
        return series(term.base_weight * (c * rate) ** lag / c * arrival**count * body, *limits)


def _are_exact(terms: Sequence[TransformTerm], start: sp.Expr) -> bool:
    def is_exact(term: TransformTerm) -> bool:
        is_erlang = len(term.poles) == 1 and term.order.is_integer
        return (
            term.delay == 0
            and term.base != 0
            and bool(len(term.poles) <= 2 if start == 0 else is_erlang)
        )

    return bool(terms) and all(map(is_exact, terms))
