"""Each density and probability in T, N and S, from the joint law of N, T, X and Y.

The total is S = u + c T + Y, so its law comes by a change of variable and an integral over time.
"""

from dataclasses import dataclass

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.methods.prabhu.aggregate import Count
from ruinsym.methods.prabhu.claim_powers import finite_sum
from ruinsym.methods.prabhu.counts import Counts
from ruinsym.methods.prabhu.function_names import DEFICIT
from ruinsym.methods.prabhu.last_claim import LastClaim
from ruinsym.methods.prabhu.survivors import Survivors, after_first
from ruinsym.problem.questions import Measure
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.tidying import (
    added,
    gathered,
    integral,
    new_index,
)
from ruinsym.symbolic.trees import is_singular
from ruinsym.symbols import N, S, T, X, Y, n, s, t, x, y


@dataclass(frozen=True)
class TimeLaw:
    """A measure whose bounds on T, N and S include an upper one, and for S no other."""

    paths: Survivors
    measure: Measure

    @cached_property
    def last(self) -> LastClaim:
        claims, measure, span = self.paths.claims, self.measure, self.measure.span(Y)
        if {Y, S} & set(measure.densities):
            return LastClaim.at_deficit(claims)
        high = DEFICIT if S in measure.spans else span.high
        return LastClaim.between(claims, span.start, high).within(measure.span(X))

    @property
    def counts(self) -> Counts:
        return Counts(self.paths, self.measure.discount)

    @property
    def is_prabhu(self) -> bool:
        """Whether it is the probability of ruin between two times, and no more."""
        return self.measure.spans.keys() == {T} and self.measure.discount == 0

    @property
    def is_brief(self) -> bool:
        """Whether it is short, and `sympy.N` of it is quick at moderate arguments."""
        claims, measure = self.paths.claims, self.measure
        if X in measure.spans:
            return False
        if claims.gamma and (claims.erlangs or self.is_prabhu or measure.densities == (N,)):
            return True
        is_direct = bool(measure.densities) and S not in measure.densities
        is_short = claims.gamma is not None or 0 < len(claims.streams) <= 2
        return self.paths.from_zero and is_direct and is_short

    @property
    def conditions(self) -> list[sp.Basic]:
        """The ballot theorem divides by the time, which may not cancel."""
        time = self.measure.span(T).high if self.is_prabhu else t
        at_once = self.paths.ruined_by(sp.S.Zero) if self.is_prabhu else sp.S.Zero
        if T in self.measure.densities:
            at_once = substitute(self.expr, {t: 0})
        return self.paths.claims.distinct_rates + [time > 0] * is_singular(at_once)

    @cached_property
    def expr(self) -> sp.Expr:
        measure, paths = self.measure, self.paths
        if measure.densities:
            return self._density(n if N in measure.densities else None)
        if self.is_prabhu:
            span = measure.span(T)
            return paths.ruined_by(span.high) - (
                paths.ruined_by(span.low) if span.start != 0 else 0
            )
        if N not in measure.spans:
            return self._probability(None)
        span, count = measure.span(N), new_index(paths.claims.context)
        if span.high - span.start == 1:
            return self._probability(span.high)
        return finite_sum(self._probability(count), (count, sp.Max(span.start, 0) + 1, span.high))

    def _density(self, count: Count) -> sp.Expr:
        wanted, paths = set(self.measure.densities), self.paths
        if T in wanted:
            return self._at(count, t, self._left_of(s, t) if S in wanted else y)
        if S not in wanted:
            if X not in wanted:
                return substitute(self.counts.ruin(self.last, n), {DEFICIT: y})
            found = paths.claims.rate * self.last.at(x) * self.counts.surplus(n)
            return substitute(found, {DEFICIT: y})
        if Y in wanted:
            return self._at(count, self._time_to(s - y), y) / paths.premium
        if X in wanted:
            return self._surplus_and_total(count)
        body = self._at(count, self._time, self._left_of(s, self._time))
        return integral(body, (self._time, sp.S.Zero, self._time_to(s)))

    def _probability(self, count: Count) -> sp.Expr:
        measure, time = self.measure, self._time
        if count is not None and not measure.spans.keys() & {T, S}:
            return self.counts.ruin(self.last, count)
        earliest, latest, deficit = measure.span(T).start, measure.span(T).high, y
        if S in measure.spans:
            total, span = measure.span(S).high, measure.span(Y)
            latest = sp.Max(earliest, sp.Min(latest, self._time_to(total - span.start)))
            deficit = sp.Min(span.high, self._left_of(total, time))
        return integral(self._at(count, time, deficit), (time, earliest, latest))

    def _at(self, count: Count, time: sp.Expr, deficit: sp.Expr) -> sp.Expr:
        """The discounted density of T, with whatever else is asked."""
        paths = self.paths
        if X not in self.measure.densities:
            return self._discounted(paths.ruin(self.last, count, time), time, deficit)
        all_paths, ruined = paths.surplus(count, time)
        if ruined != 0:
            all_paths -= branches((ruined, x < paths.premium * time), (sp.S.Zero, True))
        atom = sp.DiracDelta(x - paths.start - paths.premium * time)
        surplus = after_first(count, sp.exp(-paths.claims.rate * time) * atom, all_paths)
        return self._with_last_claim(surplus, time, deficit)

    def _surplus_and_total(self, count: Count) -> sp.Expr:
        """Each part of the law of X begins at a time of its own."""
        paths, time, latest = self.paths, self._time, self._time_to(s)

        def since(earliest: sp.Expr, surplus: sp.Expr) -> sp.Expr:
            body = self._with_last_claim(surplus, time, self._left_of(s, time))
            return integral(body, (time, earliest, latest)) if surplus != 0 else surplus

        reached, (all_paths, ruined) = self._time_to(x), paths.surplus(count, time)
        earliest = reached if paths.from_zero else sp.Max(0, reached)
        later = added(
            [since(earliest, all_paths), -since(sp.Min(x / paths.premium, latest), ruined)]
        )
        atom = sp.exp(-paths.claims.rate * reached) / paths.premium
        first = self._with_last_claim(atom, reached, s - x)
        return after_first(count, branches((sp.S.Zero, x < paths.start), (first, True)), later)

    def _with_last_claim(self, surplus: sp.Expr, time: sp.Expr, deficit: sp.Expr) -> sp.Expr:
        return self._discounted(self.paths.claims.rate * self.last.at(x) * surplus, time, deficit)

    def _discounted(self, density: sp.Expr, time: sp.Expr, deficit: sp.Expr) -> sp.Expr:
        terms = sp.Add.make_args(substitute(density, {DEFICIT: deficit}))
        return gathered(sp.exp(-self.measure.discount * time) * added(terms))

    @cached_property
    def _time(self) -> sp.Symbol:
        return unused_symbols("tau", self.paths.claims.context, positive=True)[0]

    def _time_to(self, amount: sp.Expr) -> sp.Expr:
        """At which the initial surplus and the premiums reach this amount."""
        return (amount - self.paths.start) / self.paths.premium

    def _left_of(self, total: sp.Expr, time: sp.Expr) -> sp.Expr:
        """The deficit that goes with this total and this time."""
        return total - self.paths.start - self.paths.premium * time
