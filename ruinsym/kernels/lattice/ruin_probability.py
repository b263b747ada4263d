"""The probability of ruin in the classical model, for claims with atoms or corners of any sizes.

The model becomes a skip-free walk, whose loss after j steps is L_j. The formula of `seal` is then

    ψ(u, J) = P(L_J > u) + the sum over 0 < j <= J of P(L_j = u) φ(J - j),

where φ(j) = E max(-L_j, 0) / j is survival from zero, by the ballot theorem.

The lattice need only resolve the spread of the loss. Finer detail in u, such as the kink at each
atom, is that of c φ(t) W(u) for the scale function W. So the lattice's own W is swapped for one
from a much finer lattice, which reaches no further than u.

The error is absolute, about 1e-14 at best. It is slow where far less than one claim is expected.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ruinsym.caching import cached_property
from ruinsym.kernels.lattice import near_claims, scale_function
from ruinsym.kernels.lattice.chernoff import MAGNIFICATION, NATS, Cumulant, cumulant
from ruinsym.kernels.lattice.fft_powers import PowerSums, TiltedFFT
from ruinsym.kernels.lattice.interpolation import stencils
from ruinsym.kernels.lattice.mesh import STENCIL, Mesh
from ruinsym.kernels.lattice.scale_function import ScaleFunction
from ruinsym.kernels.lattice.seal import ROWS, SealTable
from ruinsym.kernels.lattice.skip_free import Capped, Lattices, SkipFree, capped
from ruinsym.kernels.oscillation import slowest_oscillation
from ruinsym.kernels.query import Points, Poisson, Query
from ruinsym.numerics.estimate import EPSILON, SMALLEST, Array, Tier
from ruinsym.numerics.fields import FLOATS, OutOfReach
from ruinsym.numerics.grouping import band_tops, groups
from ruinsym.numerics.inversion import AFTER
from ruinsym.numerics.richardson import extrapolated

_FIRST_POINTS = 512
_MOST_STEPS = 1 << 24
# With a negative drift W grows like exp(ρu), and past this exponent so would its errors.
_MOST_GROWTH = 3
# The lattice of W that stands in for it while the lattice in time is refined.
_INTERIM_LEVEL = 3
_CELLS_A_PERIOD = 16
_LAST_QUICK_LEVEL = 7


@dataclass(frozen=True)
class _Region:
    """The surpluses and the times that one lattice serves."""

    model: Capped
    bounds: Cumulant
    low: float
    high: float
    horizon: float
    last_level: float


class _RuinTable(SealTable):
    """Seal's formula with the payoff -1, which gives ψ - 1, at the nodes and steps of a region."""

    def __init__(self, region: _Region, step: float) -> None:
        lowest = max(int(region.low / step) - STENCIL, 0)
        highest = int(region.high / step) + STENCIL
        TiltedFFT.check_size(highest - lowest)
        self.bounds, self.walk = region.bounds, SkipFree(region.model, step)
        self.count = int(region.horizon / self.walk.duration) + ROWS + 1
        if self.count > _MOST_STEPS:
            raise OutOfReach
        # No surplus below zero survives, so nothing wraps round from there.
        circle = self._circle(lowest, highest, deepest=0)
        super().__init__(circle, self.walk.log_b(circle), np.arange(lowest, highest + 1))
        # What makes the table ψ: 1, and the damped -1 that each turn of the circle adds.
        self.offset = -1 / math.expm1(circle.tilt * circle.size)

    def _circle(self, low: int, high: int, deepest: int) -> TiltedFFT:
        step, horizon = self.walk.step, self.count * self.walk.duration
        tilt, above, below = self.bounds.circle(horizon, low * step, high * step)
        period = max(above / step, min(below / step, high - deepest), high - low)
        return TiltedFFT(math.ceil(period) + 2 * ROWS, tilt * step)

    @cached_property
    def payoff(self) -> Array:
        return 1 / np.expm1(self.circle.log_z)

    def from_zero(self, count: int) -> Array:
        return -self.survival[:count]

    @cached_property
    def survival(self) -> Array:
        """φ(j) for every step."""
        circle, steps = self._circle(0, 0, deepest=-self.count), np.arange(1, self.count)
        ramp = 1 / (2 * np.sinh(circle.log_z / 2)) ** 2
        means = PowerSums(circle, self.walk.log_b(circle), self.count).constant_terms(ramp[None])
        # k turns add E(k size - L_j), damped.
        wrapped = 1 / np.expm1(-circle.tilt * circle.size)
        means = means[0, 1:] - wrapped * ((1 + wrapped) * circle.size + steps * self.walk.drift)
        return np.append(1, means / steps)

    @cached_property
    def scale(self) -> Array:
        """The lattice's own W."""
        return scale_function.at_nodes(self.walk, self.bounds, self.nodes[-1] + 1)

    @property
    def rounding(self) -> float:
        """B^j loses a digit for each tenfold of the turns that the premium makes of the circle."""
        turns = self.count / self.circle.size
        return 8 * EPSILON * (math.exp(MAGNIFICATION) * self.offset + turns)


_ruin_table = lru_cache(maxsize=12)(_RuinTable)


def _on_mesh(region: _Region, mesh: Mesh, points: Points, scale: Array) -> tuple[Array, ...]:
    """ψ, its error, and c φ(t); with `scale` for the lattice's W, where that is not NaN."""
    table = _ruin_table(region, mesh.step)
    start, time = points.surplus / mesh.step, points.horizon / table.walk.duration
    across, along, steps = stencils(mesh, start, time)
    levels = np.broadcast_to(across.indices[:, :, None], steps.shape)
    samples = table.at(levels, steps, time) + table.offset
    ruin, kink_error = (part.T for part in along.apply(np.moveaxis(samples, 1, 0)))
    errors = kink_error.max(axis=1) + table.rounding
    errors += _unresolved_oscillation(region, mesh, points, samples)
    weights, swaps = np.zeros(len(points)), np.flatnonzero(~np.isnan(scale))
    if len(swaps):
        when = mesh.stencil(time[swaps], *mesh.kinks_around(time[swaps]))
        survival, spread = when.apply(table.walk.premium * table.survival[when.indices])
        gaps = table.scale[across.indices[swaps]] - scale[swaps, None]
        ruin[swaps] += survival[:, None] * gaps
        errors[swaps] += spread * np.abs(np.sum(gaps * across.weights[swaps], axis=1))
        weights[swaps] = survival
    # Claims that the premium stands in for make a layer at zero, which only W shows.
    errors[np.isnan(scale) & (start < 2 * STENCIL)] = np.inf
    values, kink_error = across.apply(ruin)
    return values, errors + kink_error, weights


def _unresolved_oscillation(region: _Region, mesh: Mesh, points: Points, samples: Array) -> Array:
    """Claims nearly all of one size make ψ oscillate. No lattice too coarse for that shows it, so
    it is bounded: by what ψ changes over a quarter of its period, in time or in surplus."""
    model = region.model.model
    size, period = slowest_oscillation(model.claims, model.paid_rate * points.horizon.min(), FLOATS)
    if mesh.unit or period >= _CELLS_A_PERIOD * mesh.step:
        return np.zeros(len(points))
    slowing = _ruin_table(region, mesh.step).walk.premium / model.premium.value
    in_time = np.abs(np.diff(samples, axis=2)).max(axis=(1, 2)) * slowing
    in_surplus = np.abs(samples[:, 1:, 1:] - samples[:, :-1, :-1]).max(axis=(1, 2))
    return size * np.minimum(in_time, in_surplus) * period / mesh.step / 4


def _in_region(
    region: _Region, points: Points, is_after: bool, tier: Tier, may_swap: bool = True
) -> tuple[Array, Array]:
    """Either answer is linear in W. So the lattice in time is refined first, and then W's."""
    model, bounds = region.model.model, region.bounds
    period = bounds.circle(region.horizon, region.low, region.high)[1]
    first_step = max(period, region.high - region.low) / _FIRST_POINTS
    lattices = Lattices.under(first_step, region.model, points.surplus)
    swaps = may_swap & (-bounds.left_root * points.surplus < _MOST_GROWTH)
    function = ScaleFunction(model, points.surplus[swaps])
    scale, weights = np.full(len(points), np.nan), np.zeros(len(points))
    scale[swaps] = function.at_level(_INTERIM_LEVEL, np.arange(swaps.sum()))[0]
    drift = max(model.drift, 0)

    def at_level(level: int, which: Array) -> tuple[Array, Array]:
        if level > region.last_level:
            raise OutOfReach
        mesh = lattices.mesh(level)
        values, errors, weights[which] = _on_mesh(region, mesh, points[which], scale[which])
        return (1 - drift * np.nan_to_num(scale[which]) - values if is_after else values), errors

    values, errors = extrapolated(at_level, len(points), tier.share(3 / 4), is_erratic=True)
    is_near = errors <= tier.allowed(values)
    weights = (weights - drift if is_after else -weights)[swaps]
    remainders = values[swaps] - weights * scale[swaps]
    values[swaps], more = function.added_to(remainders, weights, tier.share(1 / 4))
    errors[swaps] += more
    # Where W is large and ψ small, the swap's rounding can be worse than the kinks that it mends.
    worsened = np.flatnonzero(is_near & (errors > tier.allowed(values)))
    if len(worsened) and not (is_after and drift):
        plain, spread = _in_region(region, points[worsened], is_after, tier, may_swap=False)
        is_better = spread < errors[worsened]
        better = worsened[is_better]
        values[better], errors[better] = plain[is_better], spread[is_better]
    return values, errors


def _ultimate(model: Poisson, surpluses: Array, tier: Tier) -> tuple[Array, Array]:
    ones = np.ones(len(surpluses))
    if model.drift_sign <= 0:
        return ones, 0 * ones
    return ScaleFunction(model, surpluses).added_to(ones, -model.drift * ones, tier)


def _bounded(model: Poisson, points: Points) -> tuple[Capped, Cumulant, float]:
    """The model as far as these points can tell, its bounds, and a surplus above theirs."""
    latest = float(points.horizon.max())
    earned, typical = model.premium.value * latest, model.claims.typical
    top = float(band_tops(max(points.surplus.max(), earned / 4) / typical)) * typical
    capped_model = capped(model, top + earned)
    span = top + max(earned, model.paid_rate * typical * latest)
    return capped_model, cumulant(capped_model, span), top


def _in_band(
    model: Poisson, is_after: bool, points: Points, tier: Tier, last_level: float = math.inf
) -> tuple[Array, Array]:
    """Chernoff's bounds settle the points at which ruin is all but certain, or negligible."""
    soonest, latest = float(points.horizon.min()), float(points.horizon.max())
    capped_model, bounds, top = _bounded(model, points)
    low, high = bounds.uncertain_range(soonest, latest)
    is_certain, is_negligible = points.surplus < low, points.surplus > high
    is_decided = capped_model.is_whole and bounds.is_decided_by(soonest)
    values, errors = np.zeros(len(points)), np.zeros(len(points))
    is_ultimate = np.full(len(points), not is_after) if is_decided else is_negligible & is_after
    if is_ultimate.any():
        surpluses = points.surplus[is_ultimate]
        values[is_ultimate], errors[is_ultimate] = _ultimate(model, surpluses, tier.share(0.99))
    values[is_certain] = not is_after
    is_open = ~(is_certain | is_negligible | is_decided)
    if is_open.any():
        region = _Region(capped_model, bounds, max(low, 0), min(high, top), latest, last_level)
        values[is_open], errors[is_open] = _in_region(region, points[is_open], is_after, tier)
    return values, np.maximum(errors, math.exp(-NATS))


def _by_bands(
    model: Poisson, points: Points, solve: Callable[[Points], tuple[Array, Array]]
) -> tuple[Array, Array]:
    values, errors = np.zeros(len(points)), np.full(len(points), np.inf)
    reach = points.surplus + model.premium.value * points.horizon
    for _, where in groups(band_tops(reach / model.claims.typical)):
        with suppress(OutOfReach):
            values[where], errors[where] = solve(points[where])
    return values, errors


def _by_horizon(model: Poisson, points: Points, tier: Tier) -> tuple[Array, Array]:
    """Where a claim lies near the surplus, only quick lattices are tried before its route."""
    is_near = near_claims.has_near_claim(model, points)
    values, errors = np.zeros(len(points)), np.zeros(len(points))
    for (has_route,), where in groups(is_near):
        last_level = _LAST_QUICK_LEVEL if has_route else math.inf
        solve = partial(_in_band, model, False, tier=tier, last_level=last_level)
        values[where], errors[where] = _by_bands(model, points[where], solve)
    for k in np.flatnonzero(is_near & ~(errors <= tier.allowed(values)))[:, None]:
        value, error = near_claims.ruin_by(model, points[k], tier, _by_horizon)
        if not error > errors[k]:
            values[k], errors[k] = value, error
    return values, errors


def by_skip_free_walk(
    model: Poisson, query: Query, points: Points, tier: Tier
) -> tuple[Array, Array]:
    """The probability of ruin ever, by a time or after it; and its errors."""
    if query.horizon == AFTER:
        values, errors = _by_bands(model, points, partial(_in_band, model, True, tier=tier))
    elif query.horizon:
        values, errors = _by_horizon(model, points, tier)
    else:
        values, errors = _ultimate(model, points.surplus, tier)
    is_noise = (np.abs(values) <= errors) & (2 * errors <= tier.allowed(values))
    return np.where(is_noise, 0, values), errors * (1 + is_noise)


def chernoff_bound(model: Poisson, query: Query, points: Points, _: Tier) -> tuple[Array, Array]:
    """Zero, to within Chernoff's bound on ruin by a time or after it: enough, far in a tail."""

    def solve(points: Points) -> tuple[Array, Array]:
        bounds = _bounded(model, points)[1]
        logs = bounds.log_bound(points.surplus, points.horizon, is_survival=query.horizon == AFTER)
        # A tenth is left spare, as the cumulant of a density comes from a quadrature.
        return np.zeros(len(points)), np.exp(0.9 * logs) + SMALLEST

    return _by_bands(model, points, solve)
