"""Both sides of the first-claim equation, in floats, with its integrals done by quadrature."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.lambdify import evaluate_grid, tier_of
from ruinsym.errors import UnsupportedError
from ruinsym.formula.origin import substitute
from ruinsym.kernels.estimate import Array, Tier
from ruinsym.models.questions import Measure, Span
from ruinsym.models.reasoning import masses
from ruinsym.models.reasoning.first_claim import (
    SIZE,
    TAU,
    Channel,
    FirstClaim,
    channels,
    curve_of,
    starts,
)
from ruinsym.models.reasoning.masses import Mass, clock_of, mass_of
from ruinsym.models.reasoning.parts import Plan, Values, marks
from ruinsym.symbols import N, S, T, X, Y, n, u, x

_FEW_CORNERS = 3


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
        return FirstClaim(self.measure, self.plan.model.premium)

    @cached_property
    def _premium(self) -> float:
        return float(substitute(self.plan.model, self.point).premium)

    @cached_property
    def left(self) -> Array:
        forms = (self.plan.formula_of(k, self.measure)._compact for k in starts(self.plan.model))
        return np.concatenate([on_grid(form, self.point, {}) for form in forms])

    def right(self, order: int) -> Array:
        """With `order` nodes on each panel."""
        return sum(self._through(channel, order) for channel in channels(self.plan.model))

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
        lowered = [corner - deficit for corner in claims.corners for deficit in deficits]
        return [*map(self._number, marks(self.measure, X)), *turns, *corners, *lowered]

    def _through(self, channel: Channel, order: int) -> Array:
        law, c, surplus = substitute(channel.law, self.point), self._premium, self._number(u)
        claims = mass_of(law)
        models = [substitute(model, self.point) for model in starts(self.plan.model)]
        clocks = [clock_of(model, channel.state) for model in models]
        self._refuse_hidden_atoms(claims, clocks)
        levels = [level for level in self._levels(claims) if level > 0]
        anchors = [*self._deadlines, *((level - surplus) / c for level in levels)]
        anchors += [deadline - level / c for deadline in self._deadlines for level in levels]
        anchors += [d - at for d in self._deadlines for clock in clocks for at in clock.corners]
        tail = 1e-15 if self.plan.model._is_phase_type else 1e-10
        high = min(self._last, max(clock.reach(tail) for clock in clocks))
        scale = min(2 * claims.scale / c, *(2 * clock.scale for clock in clocks))
        edges = masses.graded(anchors, scale, high)
        times = masses.gauss(edges, order)[0]
        weights = np.array(
            [masses.lumped(edges, order, *clock.discrete(edges, high)) for clock in clocks]
        )
        times, weights = times[weights.any(axis=0)], weights[:, weights.any(axis=0)]
        ruinous = self._claim.ruinous(curve_of(law._density()), curve_of(law._survival()))
        ruinous = self._claim.weight * ruinous
        total = np.zeros(len(clocks))
        if len(times):
            total += weights @ self._survived(channel, claims, levels, times, order)
        if self._claim.instant is None:
            return total + (weights @ self._along(ruinous, times) if len(times) else 0)
        if self._claim.has_atom:
            return total + self._second_claim(channel, claims, clocks)
        instant = self._number(self._claim.instant)
        if instant <= 0:
            return total
        first = self._along(self._claim.jacobian * ruinous, np.array([instant]))
        return total + first * [clock.density(instant) for clock in clocks]

    def _along(self, expr: sp.Expr, times: Array) -> Array:
        return on_grid(expr, self.point, {TAU: times}, np.abs(self.left).max())

    def _refuse_hidden_atoms(self, claims: Mass, clocks: list[Mass]) -> None:
        wanted = set(self.measure.densities)
        has_waits = any(len(clock.places) for clock in clocks) and wanted & {T, X, S}
        is_exposed = wanted & {Y, S} or self.measure.penalty.has(Y) or self._claim.has_atom
        has_claims = (claims.places > 0).any() and is_exposed
        if has_waits or has_claims or (len(claims.places) and self._claim.has_atom):
            raise UnsupportedError(
                "where waits or claims have atoms this quantity has no equation to check; "
                "probabilities have one, and simulate estimates any quantity"
            )

    def _survived(
        self, channel: Channel, claims: Mass, levels: list[float], times: Array, order: int
    ) -> Array:
        """At each time, the integral over the claims that do not ruin."""
        c, rows = self._premium, []
        for row, time in enumerate(times):
            level = self._number(u) + c * time
            climbs = [c * (deadline - time) for deadline in self._deadlines if deadline > time]
            anchors = [at - climb for at in levels for climb in (0, *climbs)]
            edges = masses.graded(anchors, claims.scale, level, is_open=True)
            sizes, weights = claims.discrete(level - edges, level)
            weights = masses.lumped(edges, order, level - sizes, weights)
            nodes = masses.gauss(edges, order)[0]
            rows.append(np.array([np.full(len(nodes), row), nodes, weights])[:, weights != 0])
        index, surpluses, weights = np.concatenate(rows, axis=1)
        index, total = index.astype(int), np.zeros(len(times))
        if not len(index):
            return total
        at = {TAU: times[index], SIZE: self._number(u) + c * times[index] - surpluses}
        moved = {k: on_grid(v, self.point, at) for k, v in self._claim.shifts.items() if k != u}
        table = np.column_stack([surpluses, *moved.values()])
        table, place = np.unique(table, axis=0, return_inverse=True)
        grid = dict(zip((u, *moved), np.ascontiguousarray(table.T), strict=True))
        for lower, factor in self._claim.later.items():
            form = self.plan.formula_of(channel.after, lower)._compact
            floor = np.abs(self.left).max() if lower == self.measure else 0.0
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
            [widths * atoms @ [clock.density(time) for time in times] for clock in clocks]
        )

    @cached_property
    def _at_ruin(self) -> list[tuple[int, float]]:
        """By state, the discounted weight of a first claim that ruins from x."""
        measure = Measure.of(densities=set(self.measure.densities) - {N})
        claim, found = FirstClaim(measure, self.plan.model.premium), []
        discount = sp.exp(-self.measure.discount * claim.ruin_time)
        for law, _, state in channels(self.plan.model):
            density, survival = curve_of(law._density()), curve_of(law._survival())
            deficit = marks(measure, Y) or [
                total - u - claim.premium * claim.ruin_time for total in marks(measure, S)
            ]
            weight = density(x + deficit[0]) if deficit else survival(x)
            found.append((state, on_grid(claim.jacobian * discount * weight, self.point, {})[0]))
        return found

    def atom(self, model: Any, wait: float) -> float:
        """The weight of a first claim that comes after this wait and ruins from x."""
        return sum(clock_of(model, state).density(wait) * k for state, k in self._at_ruin)
