"""Both sides of the first-claim equation in floats, for any laws and any formula.

The double integral over the wait and the claim is done by product integration, on panels that end
wherever the formula may have a kink. Atoms in the claims add terms of their own. A density that
itself has atoms, other than that of ruin at the first claim, is refused.
"""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import UnsupportedError
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.quadrature import composite_rule
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import N, S, T, X, Y, n, u, x, y
from ruinsym.verify.decomposition import Decomposition
from ruinsym.verify.first_arrival import ClaimKind, first_arrival
from ruinsym.verify.first_claim import DEFICIT, SIZE, TAU, ClaimSize, FirstClaim
from ruinsym.verify.parts import endpoints, quickest_form
from ruinsym.verify.product_integration import (
    NumericLaw,
    graded_mesh,
    numeric_law,
    product_weights,
    shared_rule,
)
from ruinsym.verify.sample_points import Point, value_at, values_on_grid

_FEW_CORNERS = 3
_MOST_JUMPS = 2_000


def _sums_of_corners(law: NumericLaw) -> list[float]:
    """Those of the law's first few convolution powers, unless they are many."""
    if len(law.corners) > _FEW_CORNERS:
        return law.corners
    return [sum(k) for k in combinations_with_replacement([0.0, *law.corners], 3)]


@dataclass
class NumericEquation:
    """The equations of one part at one point. Each array has an entry for each start."""

    whole: Decomposition
    part: Measure
    point: Point

    @cached_property
    def left(self) -> Array:
        formulas = (self.whole.formula_of(self.part, start) for start in self._starts)
        return np.array([value_at(quickest_form(k, self.part), self.point) for k in formulas])

    def right(self, order: int) -> Array:
        """With `order` nodes on each panel."""
        return sum(self._term(kind, order) for kind in self._kinds)

    def require_a_density(self) -> None:
        """From every start, and with no atom but that of ruin at the first claim."""
        wanted = set(self.part.densities)
        for claims, waits in map(self._laws, self._kinds):
            of_waits = any(len(wait.places) for wait in waits) and wanted & {T, X, S}
            of_claims = (claims.places > 0).any() and (S in wanted or {T, Y} <= wanted)
            if of_waits or of_claims or (len(claims.places) and self._first.has_atom):
                raise UnsupportedError(
                    "where waits or claims have atoms this law has some too, and its density has "
                    "no equation of its own; the probabilities that it gives can be checked"
                )

    def loosened(self, tier: Tier) -> Tier:
        """By the error of the rules for the laws, which no order of `right` would show."""
        laws = [law for claims, waits in map(self._laws, self._kinds) for law in (claims, *waits)]
        return Tier(max(tier.tolerance, *(law.missed_mass for law in laws)), tier.floor)

    def atom(self, process: RiskProcess, wait: float) -> float:
        """The weight of a first claim that comes after this wait and ruins from x."""
        arrival = first_arrival(substitute(process, self.point))
        return sum(arrival.wait_law(state).density(wait) * k for state, k in self._ruin_from_x)

    def _number(self, expr: sp.Expr) -> float:
        return float(sp.S(expr).xreplace(self.point))

    def _endpoints(self, variable: sp.Symbol) -> list[float]:
        return list(map(self._number, endpoints(self.part, variable)))

    def _at_times(self, expr: sp.Expr, times: Array) -> Array:
        return values_on_grid(expr, self.point, {TAU: times}, np.abs(self.left).max())

    @cached_property
    def _first(self) -> FirstClaim:
        return FirstClaim(self.whole.process, self.part)

    @property
    def _starts(self) -> list[RiskProcess]:
        return first_arrival(self.whole.process).starts

    @property
    def _kinds(self) -> list[ClaimKind]:
        return first_arrival(self.whole.process).kinds()

    def _laws(self, kind: ClaimKind) -> tuple[NumericLaw, list[NumericLaw]]:
        """That of such a claim, and of the wait for it from each start."""
        arrivals = (first_arrival(substitute(start, self.point)) for start in self._starts)
        claims = numeric_law(substitute(kind.law, self.point))
        return claims, [arrival.wait_law(kind.state) for arrival in arrivals]

    @cached_property
    def _premium(self) -> float:
        return float(substitute(self.whole.process, self.point).premium)

    def _surplus_at(self, time: Array) -> Array:
        return self._number(u) + self._premium * time

    def _time_to_reach(self, level: Array) -> Array:
        return (level - self._number(u)) / self._premium

    # Where the integrands have kinks.

    @cached_property
    def _deadlines(self) -> list[float]:
        """The times at which a bound on T or S is used up."""
        totals, deficits = self._endpoints(S), [0.0, *self._endpoints(Y)]
        by_total = [self._time_to_reach(total - k) for total in totals for k in deficits]
        return [*self._endpoints(T), *by_total]

    @cached_property
    def _horizon(self) -> float:
        """The time after which no claim counts."""
        ends = [math.inf]
        for variable, as_time in ((T, float), (S, self._time_to_reach)):
            if variable in self.part.densities or self.part.span(variable).has_high:
                ends.append(as_time(self._endpoints(variable)[-1]))
        if self._first.ruin_time is not None:
            ends.append(self._number(self._first.ruin_time))
        return min(ends)

    def _kinks_in_surplus(self, claims: NumericLaw) -> list[float]:
        rough = self.part.penalty.atoms(sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.Heaviside)
        of_penalty = [abs(float(k)) for piece in rough for k in piece.atoms(sp.Rational)]
        corners = _sums_of_corners(claims)
        deficits = [*self._endpoints(Y), *of_penalty]
        lowered = [corner - deficit for corner in corners for deficit in deficits]
        return [k for k in (*self._endpoints(X), *of_penalty, *corners, *lowered) if k > 0]

    def _panels_in_time(self, claims: NumericLaw, waits: list[NumericLaw]) -> Array:
        c, levels = self._premium, self._kinks_in_surplus(claims)
        kinks = [*self._deadlines, *map(self._time_to_reach, levels)]
        kinks += [deadline - level / c for deadline in self._deadlines for level in levels]
        kinks += [d - at for d in self._deadlines for k in waits for at in _sums_of_corners(k)]
        tail = 1e-15 if self.whole.process.is_phase_type else 1e-10
        high = min(self._horizon, max(wait.cutoff(tail) for wait in waits))
        scale = min(2 * claims.scale / c, *(2 * wait.scale for wait in waits))
        return graded_mesh(kinks, scale, high)

    # The terms.

    def _term(self, kind: ClaimKind, order: int) -> Array:
        """What one kind of first claim adds."""
        first, law = self._first, substitute(kind.law, self.point)
        claims, waits = self._laws(kind)
        edges = self._panels_in_time(claims, waits)
        times, weights = shared_rule(waits, edges, order)
        if not len(times):
            return np.zeros(len(waits))
        survival = weights @ self._over_sizes(kind, claims, times, order)
        if first.has_atom:
            return survival + self._ruin_at_second_claim(kind, claims, waits)
        penalty = first.weight * first.mean_penalty(ClaimSize.for_numbers(law))
        if first.instant is not None:
            ruin = self._at_instant(first.jacobian * penalty, self._number(first.instant), waits)
        elif claims.is_sample:
            ruin = self._ruin_by_sample(kind, penalty, waits, edges, order)
        else:
            ruin = weights @ self._at_times(penalty, times)
        return survival + ruin + self._ruin_by_atoms(claims, waits, times, weights)

    def _over_sizes(self, kind: ClaimKind, claims: NumericLaw, times: Array, order: int) -> Array:
        """At each time, the integral over the claims that do not ruin."""
        levels, rows = self._kinks_in_surplus(claims), []
        for row, time in enumerate(times):
            found = self._surplus_at(time)
            gains = [self._premium * (end - time) for end in self._deadlines if end > time]
            kinks = [level - gain for level in levels for gain in (0, *gains)]
            edges = graded_mesh(kinks, claims.scale, found, is_open=True)
            sizes, weights = claims.fine_rule(found - edges, found)
            atoms, shares = claims.atoms(found)
            weights = np.append(product_weights(edges, order, found - sizes, weights), shares)
            nodes = np.append(composite_rule(edges, order)[0], found - atoms)
            rows.append(np.array([np.full(len(nodes), row), nodes, weights])[:, weights != 0])
        index, surpluses, weights = np.concatenate(rows, axis=1)
        return self._after_claim(kind, times, index.astype(int), surpluses, weights)

    def _after_claim(
        self, kind: ClaimKind, times: Array, index: Array, surpluses: Array, weights: Array
    ) -> Array:
        """At each time, the weighted sum of what follows from the surpluses with its index."""
        first, total = self._first, np.zeros(len(times))
        if not len(index):
            return total
        at = {TAU: times[index], SIZE: self._surplus_at(times[index]) - surpluses}
        moved = {
            k: values_on_grid(v, self.point, at, 1.0) for k, v in first.shifts.items() if k != u
        }
        table = np.column_stack([surpluses, *moved.values()])
        table, place = np.unique(table, axis=0, return_inverse=True)
        grid = dict(zip((u, *moved), np.ascontiguousarray(table.T), strict=True))
        for lower, factor in first.later_parts.items():
            form = quickest_form(self.whole.formula_of(lower, kind.after), lower)
            floor = np.abs(self.left).max() if lower == self.part else 1e-3
            values = values_on_grid(form, self.point, grid, floor)[place.ravel()]
            inner = np.bincount(index, weights * values, len(times))
            total += inner * self._at_times(first.weight * factor, times)
        return total

    def _at_instant(self, expr: sp.Expr, time: float, waits: list[NumericLaw]) -> Array:
        if time <= 0:
            return np.zeros(len(waits))
        return self._at_times(expr, np.array([time])) * [wait.density(time) for wait in waits]

    def _ruin_by_atoms(
        self, claims: NumericLaw, waits: list[NumericLaw], times: Array, weights: Array
    ) -> Array | float:
        """What the claims' density misses of a ruinous claim whose deficit matters."""
        first, wanted = self._first, self.part.densities
        if Y in wanted and first.instant is None:
            is_first = N not in wanted or self.point[n] == 1
            instants = self._time_to_reach(claims.places - self._number(y))
            shares = claims.weights[instants > 0] * is_first / self._premium
            instants = instants[instants > 0]
            if not len(instants):
                return 0.0
            shares = shares * self._at_times(first.weight, instants)
            return np.array([shares @ wait.densities(instants) for wait in waits])
        if not (first.penalty.has(DEFICIT) and len(claims.places)):
            return 0.0
        deficits = claims.places - self._surplus_at(times[:, None])
        row, atom = np.nonzero(deficits > 0)
        if not len(row):
            return 0.0
        grid, floor = {TAU: times[row], DEFICIT: deficits[row, atom]}, np.abs(self.left).max()
        values = values_on_grid(first.weight * first.penalty, self.point, grid, floor)
        return weights @ np.bincount(row, claims.weights[atom] * values, len(times))

    def _ruin_by_sample(
        self, kind: ClaimKind, penalty: sp.Expr, waits: list[NumericLaw], edges: Array, order: int
    ) -> Array:
        """For a sample of claims: ruin at the first, and what the coarse rule loses where the
        surplus passes each claim, which is the value at zero times the jump in the tail."""
        law = substitute(kind.law, self.point)
        places = numeric_law(law).places
        jumps = self._time_to_reach(places[:: 1 + len(places) // _MOST_JUMPS])
        tail, (nodes, _) = law.tail(self._first.surplus), composite_rule(edges, order)
        each = np.arange(len(nodes))
        at_zero = self._after_claim(kind, nodes, each, np.zeros(len(nodes)), np.ones(len(nodes)))
        found = []
        for wait in waits:
            times, weights = wait.fine_rule(np.concatenate([edges, jumps]), edges[-1])
            coarse = product_weights(edges, order, times, weights) * self._at_times(tail, nodes)
            fine = product_weights(edges, order, times, weights * self._at_times(tail, times))
            found.append(weights @ self._at_times(penalty, times) + (coarse - fine) @ at_zero)
        return np.array(found)

    def _ruin_at_second_claim(
        self, kind: ClaimKind, claims: NumericLaw, waits: list[NumericLaw]
    ) -> Array:
        """What the atom on x = u + c t adds, once a claim that does not ruin has spread it."""
        ruin_time = self._number(self._first.ruin_time)
        size = self._surplus_at(ruin_time) - self._number(x)
        earliest = max(ruin_time - self._number(x) / self._premium, 0.0)
        if size <= 0 or (N in self.part.densities and self.point[n] != 2):
            return np.zeros(len(waits))
        times, widths = composite_rule(np.linspace(earliest, ruin_time, 5), 24)
        after = substitute(kind.after, self.point)
        atoms = np.array([self.atom(after, ruin_time - time) for time in times])
        return claims.density(size) * np.array([widths * atoms @ k.densities(times) for k in waits])

    @cached_property
    def _ruin_from_x(self) -> list[tuple[int, float]]:
        """By state, the discounted weight of a first claim that ruins from x."""
        first, process = self._first, self.whole.process
        factor = first.jacobian * sp.exp(-self.part.discount * first.ruin_time)
        surplus = process.without_claims(first.ruin_time)
        deficits = endpoints(self.part, Y) or [k - surplus for k in endpoints(self.part, S)]
        found = []
        for law, _, state in first_arrival(process).kinds():
            claim = ClaimSize.for_numbers(law)
            weight = claim.density(x + deficits[0]) if deficits else claim.tail(x)
            found.append((state, value_at(factor * weight, self.point)))
        return found
