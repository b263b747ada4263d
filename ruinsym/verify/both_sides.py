"""Both sides of the first-claim equation, in floats, with its integrals done by quadrature."""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import UnsupportedError
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.lambdify import evaluate_grid, tier_of
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import N, S, T, X, Y, n, u, x, y
from ruinsym.verify import masses
from ruinsym.verify.first_claim import (
    DEFICIT,
    SIZE,
    TAU,
    Channel,
    FirstClaim,
    channels,
    curve_of,
    starts,
)
from ruinsym.verify.masses import Mass, clock_of, mass_of
from ruinsym.verify.parts import Plan, Values, marks

_FEW_CORNERS = 3
_MOST_JUMPS = 2_000


def on_grid(expr: sp.Expr, point: Values, grid: dict[Any, Array], floor: float = 0.0) -> Array:
    """Values along the grid, with the other symbols at the point. Below `floor` the error is
    absolute."""
    expr = substitute(expr, {k: value for k, value in point.items() if k not in grid})
    tier, size = tier_of(expr), max((len(values) for values in grid.values()), default=1)
    own = {k: values for k, values in grid.items() if k in expr.free_symbols}
    values = evaluate_grid(expr, own, Tier(tier.tolerance, max(floor, tier.floor)))
    return np.broadcast_to(values, size)


@dataclass
class Sides:
    """The equations of one part at one point: one for each start."""

    plan: Plan
    measure: Measure
    point: Values

    def _number(self, expr: sp.Expr) -> float:
        return float(sp.S(expr).xreplace(self.point))

    @cached_property
    def _claim(self) -> FirstClaim:
        return FirstClaim(self.measure, self.plan.process.premium)

    @cached_property
    def _premium(self) -> float:
        return float(substitute(self.plan.process, self.point).premium)

    @cached_property
    def left(self) -> Array:
        forms = (
            self.plan.formula_of(k, self.measure).quantity.numeric
            for k in starts(self.plan.process)
        )
        return np.concatenate([on_grid(form, self.point, {}) for form in forms])

    def right(self, order: int) -> Array:
        """With `order` nodes on each panel."""
        return sum(self._through(channel, order) for channel in channels(self.plan.process))

    @cached_property
    def _deadlines(self) -> list[float]:
        """The times at which a bound on T or S is used up."""
        deficits = [0.0, *map(self._number, marks(self.measure, Y))]
        totals = [self._number(mark - u) for mark in marks(self.measure, S)]
        by_total = [(total - deficit) / self._premium for total in totals for deficit in deficits]
        return [*map(self._number, marks(self.measure, T)), *by_total]

    @cached_property
    def _last(self) -> float:
        """The time after which no claim counts."""
        wanted, ends = self.measure.densities, [math.inf]
        for variable, start, speed in ((T, 0, 1), (S, u, self._premium)):
            if variable in wanted or self.measure.spans.get(variable, Span()).has_high:
                ends.append(self._number(marks(self.measure, variable)[-1] - start) / speed)
        if self._claim.ruin_time is not None:
            ends.append(self._number(self._claim.ruin_time))
        return min(ends)

    def _levels(self, claims: Mass) -> list[float]:
        """The surpluses at which the measure has a corner."""
        rough = self.measure.penalty.atoms(sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.Heaviside)
        turns = [abs(float(k)) for part in rough for k in part.atoms(sp.Rational)]
        corners = claims.corners
        if len(corners) <= _FEW_CORNERS:
            corners = [sum(k) for k in combinations_with_replacement([0.0, *corners], 3)]
        deficits = [*map(self._number, marks(self.measure, Y)), *turns]
        lowered = [corner - deficit for corner in corners for deficit in deficits]
        found = [*map(self._number, marks(self.measure, X)), *turns, *corners, *lowered]
        return [level for level in found if level > 0]

    def _panels(self, claims: Mass, clocks: list[Mass]) -> Array:
        """The edges in time between which the integrand is smooth."""
        c, levels = self._premium, self._levels(claims)
        anchors = [*self._deadlines, *((level - self._number(u)) / c for level in levels)]
        anchors += [deadline - level / c for deadline in self._deadlines for level in levels]
        anchors += [d - at for d in self._deadlines for clock in clocks for at in clock.corners]
        tail = 1e-15 if self.plan.process.is_phase_type else 1e-10
        high = min(self._last, max(clock.reach(tail) for clock in clocks))
        scale = min(2 * claims.scale / c, *(2 * clock.scale for clock in clocks))
        return masses.graded(anchors, scale, high)

    def _through(self, channel: Channel, order: int) -> Array:
        """What one kind of first claim adds to the equation of each start."""
        law = substitute(channel.law, self.point)
        claims = mass_of(law)
        models = [substitute(process, self.point) for process in starts(self.plan.process)]
        clocks = [clock_of(process, channel.state) for process in models]
        self._refuse_hidden_atoms(claims, clocks)
        edges = self._panels(claims, clocks)
        times, weights = masses.shared_rule(clocks, edges, order)
        if not len(times):
            return np.zeros(len(clocks))
        total = weights @ self._survived(channel, claims, times, order)
        ruinous = self._claim.ruinous(curve_of(law.density(x)), curve_of(law.tail(x)))
        ruinous = self._claim.weight * ruinous
        if self._claim.has_atom:
            return total + self._second_claim(channel, claims, clocks)
        if self._claim.instant is not None:
            first = self._at_instant(self._claim.jacobian * ruinous, self._claim.instant, clocks)
        elif claims.is_sample:
            first = self._across_jumps(channel, ruinous, clocks, edges, order)
        else:
            first = weights @ self._along(ruinous, times)
        return total + first + self._ruin_by_atoms(claims, clocks, times, weights)

    def _along(self, expr: sp.Expr, times: Array) -> Array:
        return on_grid(expr, self.point, {TAU: times}, np.abs(self.left).max())

    def _at_instant(self, expr: sp.Expr, instant: Any, clocks: list[Mass]) -> Array:
        time = self._number(instant)
        if time <= 0:
            return np.zeros(len(clocks))
        return self._along(expr, np.array([time])) * [clock.density(time) for clock in clocks]

    def _refuse_hidden_atoms(self, claims: Mass, clocks: list[Mass]) -> None:
        wanted = set(self.measure.densities)
        of_waits = any(len(clock.places) for clock in clocks) and wanted & {T, X, S}
        of_claims = (claims.places > 0).any() and (S in wanted or {T, Y} <= wanted)
        if of_waits or of_claims or (len(claims.places) and self._claim.has_atom):
            raise UnsupportedError(
                "where waits or claims have atoms this law has some too, and its density has no "
                "equation of its own; the probabilities that it gives can be checked"
            )

    def _ruin_by_atoms(
        self, claims: Mass, clocks: list[Mass], times: Array, weights: Array
    ) -> Array | float:
        """What the claims' density misses of a ruinous claim whose deficit matters."""
        claim, wanted = self._claim, self.measure.densities
        if Y in wanted and claim.instant is None:
            is_first = N not in wanted or self.point[n] == 1
            instants = (claims.places - self._number(u + y)) / self._premium
            shares = claims.weights[instants > 0] * is_first / self._premium
            instants = instants[instants > 0]
            if not len(instants):
                return 0.0
            shares = shares * self._along(claim.weight, instants)
            return np.array([shares @ clock.densities(instants) for clock in clocks])
        if not (claim.penalty.has(DEFICIT) and len(claims.places)):
            return 0.0
        deficits = claims.places - self._number(u) - self._premium * times[:, None]
        row, atom = np.nonzero(deficits > 0)
        if not len(row):
            return 0.0
        grid = {TAU: times[row], DEFICIT: deficits[row, atom]}
        values = on_grid(claim.weight * claim.penalty, self.point, grid, np.abs(self.left).max())
        return weights @ np.bincount(row, claims.weights[atom] * values, len(times))

    def _across_jumps(
        self, channel: Channel, ruinous: sp.Expr, clocks: list[Mass], edges: Array, order: int
    ) -> Array:
        """For a sample of claims: ruin at the first, and what the coarse rule loses where the
        surplus passes each claim, which is the value at zero times the jump in the tail."""
        law, c = substitute(channel.law, self.point), self._premium
        places = mass_of(law).places
        jumps = (places[:: 1 + len(places) // _MOST_JUMPS] - self._number(u)) / c
        tail, nodes = curve_of(law.tail(x))(self._claim.level), masses.gauss(edges, order)[0]
        each = np.arange(len(nodes))
        at_zero = self._later(channel, nodes, each, np.zeros(len(nodes)), np.ones(len(nodes)))
        found = []
        for clock in clocks:
            times, weights = clock.discrete(np.concatenate([edges, jumps]), edges[-1])
            coarse = masses.lumped(edges, order, times, weights) * self._along(tail, nodes)
            fine = masses.lumped(edges, order, times, weights * self._along(tail, times))
            found.append(weights @ self._along(ruinous, times) + (coarse - fine) @ at_zero)
        return np.array(found)

    def _survived(self, channel: Channel, claims: Mass, times: Array, order: int) -> Array:
        """At each time, the integral over the claims that do not ruin."""
        c, levels, rows = self._premium, self._levels(claims), []
        for row, time in enumerate(times):
            level = self._number(u) + c * time
            climbs = [c * (deadline - time) for deadline in self._deadlines if deadline > time]
            anchors = [at - climb for at in levels for climb in (0, *climbs)]
            edges = masses.graded(anchors, claims.scale, level, is_open=True)
            sizes, weights = claims.discrete(level - edges, level)
            atoms, shares = claims.atoms(level)
            weights = np.append(masses.lumped(edges, order, level - sizes, weights), shares)
            nodes = np.append(masses.gauss(edges, order)[0], level - atoms)
            rows.append(np.array([np.full(len(nodes), row), nodes, weights])[:, weights != 0])
        index, surpluses, weights = np.concatenate(rows, axis=1)
        return self._later(channel, times, index.astype(int), surpluses, weights)

    def _later(
        self, channel: Channel, times: Array, index: Array, surpluses: Array, weights: Array
    ) -> Array:
        """At each time, the weighted sum of what follows from the surpluses with its index."""
        total = np.zeros(len(times))
        if not len(index):
            return total
        sizes = self._number(u) + self._premium * times[index] - surpluses
        at = {TAU: times[index], SIZE: sizes}
        moved = {
            k: on_grid(v, self.point, at, 1.0) for k, v in self._claim.shifts.items() if k != u
        }
        table = np.column_stack([surpluses, *moved.values()])
        table, place = np.unique(table, axis=0, return_inverse=True)
        grid = dict(zip((u, *moved), np.ascontiguousarray(table.T), strict=True))
        for lower, factor in self._claim.later.items():
            form = self.plan.formula_of(channel.after, lower).quantity.numeric
            floor = np.abs(self.left).max() if lower == self.measure else 1e-3
            values = on_grid(form, self.point, grid, floor)[place.ravel()]
            inner = np.bincount(index, weights * values, len(times))
            total += inner * self._along(self._claim.weight * factor, times)
        return total

    def _second_claim(self, channel: Channel, claims: Mass, clocks: list[Mass]) -> Array:
        """What the atom on x = u + c t adds, once a claim that does not ruin has spread it."""
        ruin_time = self._number(self._claim.ruin_time)
        size = self._number(u - x) + self._premium * ruin_time
        earliest = max(ruin_time - self._number(x) / self._premium, 0.0)
        if size <= 0 or (N in self.measure.densities and self.point[n] != 2):
            return np.zeros(len(clocks))
        times, widths = masses.gauss(np.linspace(earliest, ruin_time, 5), 24)
        after = substitute(channel.after, self.point)
        atoms = np.array([self.atom(after, ruin_time - time) for time in times])
        return claims.density(size) * np.array(
            [widths * atoms @ clock.densities(times) for clock in clocks]
        )

    @cached_property
    def _at_ruin(self) -> list[tuple[int, float]]:
        """By state, the discounted weight of a first claim that ruins from x."""
        measure = Measure.of(densities=set(self.measure.densities) - {N})
        claim, found = FirstClaim(measure, self.plan.process.premium), []
        discount = sp.exp(-self.measure.discount * claim.ruin_time)
        for law, _, state in channels(self.plan.process):
            density, survival = curve_of(law.density(x)), curve_of(law.tail(x))
            deficit = marks(measure, Y) or [
                total - u - claim.premium * claim.ruin_time for total in marks(measure, S)
            ]
            weight = density(x + deficit[0]) if deficit else survival(x)
            found.append((state, on_grid(claim.jacobian * discount * weight, self.point, {})[0]))
        return found

    def atom(self, process: RiskProcess, wait: float) -> float:
        """The weight of a first claim that comes after this wait and ruins from x."""
        return sum(clock_of(process, state).density(wait) * k for state, k in self._at_ruin)
