"""The law of N and T together with X, the surplus before ruin, for exponential claims.

Let e_m(v) = α^m (v − x)^(m−1) exp(−αv)/(m − 1)!: m claims take v down to x, and the next ruins.
Count every path that does so, and take away those that were ruined earlier. Their deficit was
exponential, and so it is just one more claim:

    w(n, t, x) = a_n(t) e_(n−1)(u + ct) − Σ_(0<m<n) ∫ w(n − m, t − τ) k^(*m)(τ) e_m(cτ) dτ,

from τ = x/c to t, with a_n the density of the time of the n-th claim. The first claim finds the
surplus u + ct, which is an atom. No wait may have one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from ruinsym.methods.convolution_powers import TransformTerm
from ruinsym.methods.lagrange.count_and_time import CountAndTime, Weights
from ruinsym.methods.lagrange.special_functions import in_functions
from ruinsym.problem.questions import Span
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.tidying import (
    added,
    gathered,
    integral,
    series,
)
from ruinsym.symbols import t, x

# Of a number of claims, or of any number (None), and a time.
OfCountAndTime = Callable[[sp.Expr | None, sp.Symbol], sp.Expr]


@dataclass(frozen=True)
class SurplusBeforeRuin:
    """As `CountAndTime`, but everything is also a density in x."""

    law: CountAndTime

    def at(self, count: sp.Expr | None, time: sp.Symbol) -> sp.Expr:
        law = self.law.apart_from(time)
        atom = law.at(sp.S.One, time) * sp.DiracDelta(x - law.gross_surplus(time))
        if count == 1:
            return atom

        def earlier(claims: sp.Expr | None, tau: sp.Symbol) -> sp.Expr:
            return substitute(law.apart_from(tau).at(claims, time), {time: time - tau})

        later = [self._every_path(law, count, time), -self._ruined(law, count, earlier, time)]
        return _by_count(count, atom, later)

    def over(self, count: sp.Expr | None, span: Span, weights: Weights) -> sp.Expr:
        """From time zero, and for one exponential."""
        ((rate, weight),) = weights.items()
        law = self.law.apart_from(span.high, rate)
        tau, arrival = law.time_variable(), (x - law.surplus) / law.premium
        first = substitute(law.at(sp.S.One, tau) * sp.exp(-rate * tau), {tau: arrival})
        first = branches((gathered(first, x) / law.premium, x >= law.surplus), (0, True))
        if count == 1:
            return weight * first

        def earlier(claims: sp.Expr | None, tau: sp.Symbol) -> sp.Expr:
            rest = Span(high=span.high - tau) if span.has_high else span
            return sp.exp(-rate * tau) * law.apart_from(tau).over(claims, rest, {rate: sp.S.One})

        paths = self._every_path(law, count, tau) * sp.exp(-rate * tau)
        if count is not None:
            # At n = 1 this integral would diverge, and SymPy evaluates even a case it then drops.
            gap = law.gross_surplus(tau) - x
            paths = paths.xreplace({gap ** (count - 2): gap ** sp.Max(count - 2, 0)})
        start = arrival if law.surplus == 0 else sp.Max(arrival, 0)
        ruined = self._ruined(law, count, earlier, span.high)
        return weight * _by_count(count, first, [integral(paths, (tau, start, span.high)), -ruined])

    def _every_path(self, law: CountAndTime, count: sp.Expr | None, time: sp.Symbol) -> sp.Expr:
        """With one claim or more before the last."""

        def parts(m: sp.Expr) -> list[sp.Expr]:
            terms = law.epochs.of_claim(m + 1, *law.beside, time)
            return [_joint_density(law, term, m, law.gross_surplus(time), time) for term in terms]

        return _over_counts(law, parts, time) if count is None else added(parts(count - 1))

    def _ruined(
        self, law: CountAndTime, count: sp.Expr | None, earlier: OfCountAndTime, end: sp.Expr
    ) -> sp.Expr:
        tau, start = law.time_variable(), x / law.premium

        def parts(m: sp.Expr) -> list[sp.Expr]:
            waits = law.epochs.power(m, *law.beside, tau)
            return [_joint_density(law, waits, m, law.premium * tau, tau)]

        if count is None:
            total = integral(earlier(None, tau) * _over_counts(law, parts, tau), (tau, start, end))
        else:
            m = law.count_variable(count)
            term = integral(earlier(count - m, tau) * added(parts(m)), (tau, start, end))
            total = series(term, (m, sp.S.One, count - 1))
        if end == sp.oo:
            return total
        outside, inside = gathered(total, t).as_independent(x, as_Add=False)
        return outside * branches((inside, x < law.premium * end), (sp.S.Zero, True))


def _joint_density(
    law: CountAndTime, waits: TransformTerm, m: sp.Expr, top: sp.Expr, time: sp.Symbol
) -> sp.Expr:
    """The density of the waits, times e_m(top)."""
    claims = law.rate * law.poisson(m - 1, top - x) * sp.exp(-law.rate * x)
    return gathered(claims * waits.density(time, *law.beside, m), time)


def _over_counts(
    law: CountAndTime, parts: Callable[[sp.Expr], list[sp.Expr]], time: sp.Symbol
) -> sp.Expr:
    m = law.count_variable(time)
    closed = in_functions(parts(m), m, time)
    return series(added(parts(m)), (m, sp.S.One, sp.oo)) if closed is None else closed


def _by_count(count: sp.Expr | None, first: sp.Expr, later: list[sp.Expr]) -> sp.Expr:
    if count is None:
        return added([first, *later])
    return branches((first, sp.Eq(count, 1)), (added(later), True))
