"""Which method answers a query, and what takes over where one falls short."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from flint import arb

from ruinsym.kernels import wiener_hopf
from ruinsym.kernels.gerber_shiu import ByTransform, right_roots
from ruinsym.kernels.inverted_laws import Marks, allowed, settled, summed
from ruinsym.kernels.ladder_phases import ByPhases
from ruinsym.kernels.lattice import ruin_probability
from ruinsym.kernels.lattice.refinement import MANY_CLAIMS, by_lattice
from ruinsym.kernels.lattice.totals import by_sums
from ruinsym.kernels.query import AFTER, AT, BY, Points, Poisson, Query, Renewal, classes
from ruinsym.kernels.ripples import claim_unit, ripples, window
from ruinsym.numerics.distribution import Distribution
from ruinsym.numerics.estimate import SMALLEST, Array, Tier
from ruinsym.numerics.excess import has_ray
from ruinsym.numerics.fields import FLOATS, LONG_FLOATS, BigFloats, Field, OutOfReach, to_complex
from ruinsym.numerics.precision import Ball, unknown, widened, working_precision

Model = Poisson | Renewal
Route = Callable[[Points, Tier], tuple[Array, Array]]

MOST_BITS = 640
# Past this many times the last corner, no kink is left in the answer.
_FAR = 48
_MOST_TICKS = 200_000
_FEW_SUMS = 30
# The waits between paid claims are then long sums, and a cell need not resolve one of them.
_FEW_PAID = 1 / 8


def in_floats(model: Model, query: Query, points: Points, tier: Tier) -> tuple[Array, Array]:
    """Values and errors. Each route gets the points that those before it left outside the tier."""
    values, errors = np.zeros(len(points)), np.full(len(points), np.inf)
    errors[_is_too_soon(model, query, points)] = 0
    with working_precision(LONG_FLOATS.working_bits), np.errstate(all="ignore"):
        for route in _float_routes(model, query):
            pending = np.flatnonzero(~(errors <= allowed(values, tier)))
            if not len(pending):
                break
            try:
                found, spread = route(points[pending], tier)
            except OutOfReach:
                continue
            is_better = spread < errors[pending]
            values[pending[is_better]] = found[is_better]
            errors[pending[is_better]] = spread[is_better]
    return values, errors + 2.0**-52 * np.abs(values)


def in_big_floats(model: Model, query: Query, point: Points, bits: int, floor: float) -> Ball:
    """One value, aiming at `bits` bits; with fewer where only a lattice can answer."""
    value, error = arb(0), math.inf
    if _is_too_soon(model, query, point.floats())[0]:
        return value
    if _has_big_route(model, query):
        field = BigFloats(min(16 * math.ceil(bits / 16) + 16, MOST_BITS))
        with working_precision(field.working_bits), np.errstate(all="ignore"):
            try:
                values, errors = _by_inversion(model, query, field, point, Tier(2.0**-bits, 0))
                value, error = values[0], errors[0]
            except OutOfReach:
                pass
    if not error < 1e-13 * max(abs(float(value)), 0.01):
        place = (float(column[0]) for column in (point.surplus, point.clock, point.count))
        found, spread = _one_float(model, query, Tier(2.0 ** -min(bits - 8, 40), floor), *place)
        if spread < error:
            value, error = arb(found), spread
    return value.mid() + arb(0, error) if math.isfinite(error) else unknown()


@lru_cache(maxsize=256)
def _one_float(model: Model, query: Query, tier: Tier, *place: float) -> tuple[float, float]:
    """Kept, as callers who get too few digits ask again."""
    values, errors = in_floats(model, query, Points(*np.array(place)[:, None]), tier)
    return values[0], errors[0]


def _is_too_soon(model: Model, query: Query, points: Points) -> Array:
    """Where the answer is exactly zero, as no claim can have arrived."""
    is_soon = points.count < (query.count in (AT, BY))
    if isinstance(model, Renewal) and query.clock in (AT, BY):
        first = model.first_wait
        starts = [] if first is None else [part.start.value for part in first.stretches]
        atom = math.inf if first is None else first.spikes[0].min(initial=math.inf)
        start = 0 if first is None else min(starts, default=math.inf)
        is_before = points.clock <= atom if query.clock_is_strict else points.clock < atom
        is_soon |= is_before & (
            points.clock <= start if query.clock == BY else points.clock < start
        )
    return is_soon


def right_root(model: Poisson, discount: Ball, factor: Ball, bits: int) -> Ball:
    """The largest real root of Lundberg's equation."""
    found = []
    for field in BigFloats(min(bits + 16, MOST_BITS)).runs():
        with working_precision(field.working_bits):
            marks = Marks(field.array([discount]), field.array([factor]), None, True)
            try:
                found.append(right_roots(model, marks, field)[0].real)
            except OutOfReach:
                return unknown()
    with working_precision(bits + 16):
        return widened(found[0], abs(found[0] - found[1]) + abs(found[0]) / 2**field.bits)


def _has_big_route(model: Model, query: Query) -> bool:
    if isinstance(model, Poisson):
        return not (len(model.claims.corners) or query.weighs_surplus)
    return model.phases is not None or _has_contour(model)


def _has_contour(model: Renewal) -> bool:
    assert model.claims is not None
    is_plain = model.first_wait in (model.wait, None) and not len(model.claims.corners)
    is_cheap = len(model.wait.spikes[0]) < 5000 and not any(
        p.is_bounded for p in model.wait.stretches
    )
    return is_plain and is_cheap and model.wait.moment(1) < arb.pos_inf()


def _float_routes(model: Model, query: Query) -> Iterator[Route]:
    inversion = partial(_by_inversion, model, query)
    if isinstance(model, Renewal):
        if _has_big_route(model, query):
            yield partial(inversion, FLOATS)
        if model.phases is None:
            assert model.claims is not None
            if model.claims.paid_share < _FEW_PAID:
                yield partial(wiener_hopf.by_lattice, model, is_coarse=True)
            yield partial(wiener_hopf.by_lattice, model, is_coarse=False)
        return
    if has_uneven_total(model, query):
        yield partial(_by_sums, model, query)
        return
    if query.count == query.clock == AT and not query.clock_is_total:
        yield partial(_by_arrivals, model, query)
    if _has_big_route(model, query):
        if query.count and query.clock and not query.clock_is_total:
            yield partial(by_lattice, model, query, 1 << 10)
        yield partial(inversion, FLOATS)
        if query.is_ruin_probability and query.clock:
            yield partial(ruin_probability.as_good_as_none, model, query)
        yield partial(inversion, LONG_FLOATS)
        if all(has_ray(p, bool(query.level or query.deficit_by)) for p in model.claims.stretches):
            return
    if query.is_ruin_probability:
        yield partial(ruin_probability.of_ruin, model, query)
        return
    yield partial(by_lattice, model, query, 1 << 16)
    if len(model.claims.corners) and not query.weighs_surplus:
        yield partial(_far_from_corners, model, query)
    if query.clock and not query.clock_is_total and query.surplus_at is None:
        yield partial(by_lattice, model, query, 1 << 15, is_long=True)
    yield partial(by_lattice, model, query, math.inf)


def has_uneven_total(model: Model, query: Query) -> bool:
    """Whether S is bounded, and has atoms without being a multiple of one coarse unit."""
    if not (isinstance(model, Poisson) and query.clock_is_total and model.claims.has_atoms):
        return False
    return bool(model.claims.stretches) or not claim_unit(model)


def _by_sums(model: Poisson, query: Query, points: Points, tier: Tier) -> tuple[Array, Array]:
    if query.clock != AFTER:
        return by_sums(model, points, tier, query.clock_is_strict, np.zeros(len(points)))
    ruin, spread = in_floats(model, Query(), points, tier.share(1 / 100))
    values, errors = by_sums(model, points, tier, query.clock_is_strict, ruin)
    unsure = np.flatnonzero(spread > allowed(values, tier) / 4)
    if len(unsure):
        finer, spread[unsure] = in_floats(model, Query(), points[unsure], Tier(1e-10, 0.01))
        values[unsure] += ruin[unsure] - finer
    return -values, errors + spread


def _by_arrivals(model: Poisson, query: Query, points: Points, tier: Tier) -> tuple[Array, Array]:
    """Zero, to within the density of the nth arrival: enough where that is out of the question."""
    from scipy.special import gammaln, xlogy

    if query.deficit_at is not None or query.surplus_at is not None:
        raise OutOfReach
    mean = model.rate.value * points.clock
    chance = np.exp(xlogy(points.count - 1, mean) - mean - gammaln(points.count))
    return np.zeros(len(points)), model.rate.value * chance + SMALLEST


def _by_inversion(
    model: Model, query: Query, field: Field, points: Points, tier: Tier
) -> tuple[Array, Array]:
    if isinstance(model, Poisson):
        return _poisson_inversion(model, query, field, points, tier)
    if model.phases is None:
        return settled(summed(wiener_hopf.ByContour(model), query), points, field, tier)
    if query.clock == AT and not points.floats().clock.all():
        raise OutOfReach
    if not query.clock:
        return settled(summed(ByPhases(model), query), points, field, tier, is_exact=True)
    return _by_waits(model, query, field, points, tier)


def _in_bands(
    solve: Callable[[Points, int], tuple[Array, Array]], points: Points, resolutions: Array
) -> tuple[Array, Array]:
    parts = [(where, solve(points[where], int(r))) for (r,), where in classes(resolutions)]
    order = np.argsort(np.concatenate([where for where, _ in parts]))
    values, errors = (np.concatenate([part[k] for _, part in parts])[order] for k in (0, 1))
    return values, errors


def _poisson_inversion(
    model: Poisson, query: Query, field: Field, points: Points, tier: Tier
) -> tuple[Array, Array]:
    run, (resolutions, shares) = (
        summed(ByTransform(model), query),
        window(model, query, points, field),
    )
    values, errors = _in_bands(
        lambda part, resolution: settled(run, part, field, tier, resolution), points, resolutions
    )
    if shares.any():
        density = summed(ByTransform(model), replace(query, clock=AT))(points, field, 1)[0]
        errors += shares * np.abs(to_complex(density).real)
    return values, errors


def _far_from_corners(
    model: Poisson, query: Query, points: Points, tier: Tier
) -> tuple[Array, Array]:
    values, errors = np.zeros(len(points)), np.full(len(points), np.inf)
    is_far = points.surplus >= _FAR * model.claims.corners.max()
    # From zero there is no inversion in u, and so no kink once time is long.
    is_far |= (points.surplus == 0) & (model.paid_rate * points.clock >= MANY_CLAIMS)
    if is_far.any() and not (query.clock_is_total and model.claims.has_atoms):
        values[is_far], errors[is_far] = _poisson_inversion(
            model, query, FLOATS, points[is_far], tier
        )
    return values, errors


def _by_waits(
    model: Renewal, query: Query, field: Field, points: Points, tier: Tier
) -> tuple[Array, Array]:
    """Paths whose waits are all atoms make T jump. They are counted exactly, and apart."""
    waits, floats = [model.wait, model.first_wait or model.wait], points.floats()
    has_atoms = model.first_wait is not None and any(law.has_atoms for law in waits)
    unit = None
    if has_atoms and floats.clock.max() > 0:
        unit = waits[0].lattice_unit(floats.clock.max() / _MOST_TICKS, waits[1])
    whole, whole_atomic = summed(ByPhases(model), query), summed(ByPhases(model, "atoms"), query)
    counted = summed(ByPhases(model, "atoms"), query, unit)
    is_discrete = has_atoms and not any(law.stretches for law in waits)
    at_once = summed(ByPhases(model, "zero"), replace(query, clock=None))

    def run(part: Points, field: Field, resolution: int) -> tuple[Array, Array]:
        if unit and is_discrete:
            return counted(part, field, 1)
        values, sizes = whole(part, field, resolution)
        is_start = part.floats().clock == 0
        if unit:
            values = values - whole_atomic(part, field, resolution)[0]
            return values + (0 if query.clock == AT else counted(part, field, 1)[0]), sizes
        if is_start.any() and waits[1].chance_of_zero() != 0 and not query.clock_is_strict:
            sign = 0 if model.first_wait is None else 1 if query.clock == BY else -1
            values = values + at_once(part, field, 1)[0] * (sign * is_start).astype(
                object if field.is_big else int
            )
        return values, sizes

    if unit and is_discrete:
        return settled(run, points, field, tier, is_exact=True)
    is_kinked = any(len(law.corners) for law in waits)
    is_uneven = is_discrete and model.wait.has_atoms
    crowded = _crowded_jumps(model, query, floats) if is_uneven else np.zeros(len(points))
    resolutions = ripples(model.wait, floats.clock, 0 * floats.clock, field)[0]

    def solve(part: Points, resolution: int) -> tuple[Array, Array]:
        values, errors = settled(run, part, field, tier, resolution, kinked=is_kinked)
        return values, errors + (
            _jumps(waits, part.floats().clock) if has_atoms and not unit else 0
        )

    if not crowded.any():
        return _in_bands(solve, points, resolutions)
    # No window resolves such jumps, so where they matter the first and cheapest one will do.
    values = whole(floats, FLOATS, 1)[0].real
    errors, is_open = 10 * crowded, crowded <= allowed(values, tier)
    values = field.real(field.array(values))
    errors[~is_open] = np.maximum(errors, 0.01 * np.abs(to_complex(values)))[~is_open]
    if is_open.any():
        values[is_open], errors[is_open] = _in_bands(solve, points[is_open], resolutions[is_open])
    return values, errors + crowded


def _crowded_jumps(model: Renewal, query: Query, points: Points) -> Array:
    """About the largest jump of T's law near each time, if the waits are atoms with no unit and
    the time is one of their sums, or past too many for a window to tell apart; otherwise 0.

    It is the chance of the likeliest tally of waits, times that of ruin at one given claim.
    """
    from scipy.special import gammaln

    sizes, weights = (column[model.wait.spikes[0] > 0] for column in model.wait.spikes)
    sums = np.zeros(1)
    for _ in range(_FEW_SUMS):
        sums = np.add.outer(sums, np.append(0, np.sort(sizes)[:_FEW_SUMS])) / model.wait.typical
        sums = np.unique(sums.round(9))[: _FEW_SUMS + 1] * model.wait.typical
    times, chances = points.clock, weights / weights.sum()
    is_on_sum = np.isclose(times[:, None], sums[1:], rtol=1e-4, atol=0).any(axis=1)
    counts = np.maximum(times / model.wait.typical, 1)
    logs = gammaln(counts + 1) + counts * (chances @ np.log(chances))
    logs -= [gammaln(count * chances + 1).sum() for count in counts]
    jumps = np.exp(logs) * ((is_on_sum | (times > sums[-1])) & (logs > -45))
    if jumps.any():
        density = summed(ByPhases(model), replace(query, clock=AT))(points[jumps > 0], FLOATS, 1)[0]
        jumps[jumps > 0] *= np.abs(density.real) * model.wait.typical
    return jumps


def _jumps(waits: list[Distribution], times: Array) -> Array:
    """The chance that the first or second claim comes at just these times, where a window would
    give the middle of the jump. Atoms that fit no lattice make later ties negligible."""
    (sizes, weights), (first_sizes, first_weights) = (law.spikes for law in waits)
    order = np.argsort(np.append(0, sizes))
    sizes, running = (
        np.append(0, sizes)[order],
        np.append(0, np.cumsum(np.append(1, weights)[order])),
    )
    found = []
    for time in times:
        low, high = (np.searchsorted(sizes, time * (1 + k * 1e-13) - first_sizes) for k in (-1, 1))
        found.append(first_weights @ (running[high] - running[low]))
    return np.array(found)
