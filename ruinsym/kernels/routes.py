"""Which algorithm answers a query, and what takes over where one falls short.

A route takes points and a tier, and gives values and their errors, which are infinite at points
that it cannot serve. `_poisson_routes` and `_renewal_routes` list them, cheapest first.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial

import numpy as np
from flint import arb

from ruinsym.kernels.inverted_laws import inversion
from ruinsym.kernels.lattice import ruin_probability, wiener_hopf
from ruinsym.kernels.lattice.refinement import by_lattice
from ruinsym.kernels.lattice.totals import by_sums
from ruinsym.kernels.poisson_inversion import by_transform, far_from_corners
from ruinsym.kernels.pollaczek import PollaczekIntegral
from ruinsym.kernels.query import Model, Points, Poisson, Query, Renewal
from ruinsym.kernels.renewal_inversion import by_ladder_phases
from ruinsym.numerics.estimate import SMALLEST, Array, Tier
from ruinsym.numerics.fields import FLOATS, LONG_FLOATS, MOST_BITS, BigFloats, Field, OutOfReach
from ruinsym.numerics.inversion import AFTER, AT, BY, converged
from ruinsym.numerics.precision import Ball, unknown, working_precision
from ruinsym.numerics.segment_transform import has_complex_transform

Route = Callable[[Points, Tier], tuple[Array, Array]]

# The waits between paid claims are then long sums, and a cell need not resolve one of them.
_FEW_PAID = 1 / 8
_MOST_ATOMS_ON_CONTOUR = 5000


def in_floats(model: Model, query: Query, points: Points, tier: Tier) -> tuple[Array, Array]:
    """Values and errors. Each route gets the points that those before it left outside the tier."""
    values, errors = np.zeros(len(points)), np.full(len(points), np.inf)
    errors[_is_too_soon(model, query, points)] = 0
    with working_precision(LONG_FLOATS.working_bits), np.errstate(all="ignore"):
        for route in _routes(model, query):
            pending = np.flatnonzero(~(errors <= tier.allowed(values)))
            if not len(pending):
                break
            with suppress(OutOfReach):
                found, spread = route(points[pending], tier)
                is_better = spread < errors[pending]
                values[pending[is_better]] = found[is_better]
                errors[pending[is_better]] = spread[is_better]
    return values, errors + 2.0**-52 * np.abs(values)


def in_big_floats(model: Model, query: Query, point: Points, bits: int, floor: float) -> Ball:
    """One value, aiming at `bits` bits; with fewer where only a lattice can answer."""
    value, error = arb(0), math.inf
    if _is_too_soon(model, query, point.floats())[0]:
        return value
    if _can_invert(model, query):
        field = BigFloats(min(16 * math.ceil(bits / 16) + 16, MOST_BITS))
        with working_precision(field.working_bits), np.errstate(all="ignore"), suppress(OutOfReach):
            (value,), (error,) = _by_inversion(model, query, field, point, Tier(2.0**-bits, 0))
    if not error < 1e-13 * max(abs(float(value)), 0.01):
        place = (float(column[0]) for column in (point.surplus, point.horizon, point.count))
        found, spread = _one_float(model, query, Tier(2.0 ** -min(bits - 8, 40), floor), *place)
        if spread < error:
            value, error = arb(found), spread
    return value.mid() + arb(0, error) if math.isfinite(error) else unknown()


def has_uneven_total(model: Model, query: Query) -> bool:
    """Whether S is bounded, and has atoms without being a multiple of one coarse unit."""
    if not (isinstance(model, Poisson) and query.is_of_total and model.claims.has_atoms):
        return False
    return bool(model.claims.segments) or not model.claim_unit


def _routes(model: Model, query: Query) -> Iterator[Route]:
    if isinstance(model, Poisson):
        return _poisson_routes(model, query)
    return _renewal_routes(model, query)


def _poisson_routes(model: Poisson, query: Query) -> Iterator[Route]:
    if has_uneven_total(model, query):
        yield partial(_by_sums, model, query)
        return
    is_timed = query.horizon and not query.is_of_total
    if is_timed and query.count == query.horizon == AT:
        yield partial(_arrival_bound, model, query)
    if _can_invert(model, query):
        if is_timed and query.count:
            yield partial(by_lattice, model, query, 1 << 10)
        yield partial(by_transform, model, query, FLOATS)
        if query.is_ruin_probability and query.horizon:
            yield partial(ruin_probability.chernoff_bound, model, query)
        yield partial(by_transform, model, query, LONG_FLOATS)
        skips = bool(query.level or query.deficit_by)
        if all(has_complex_transform(part, skips) for part in model.claims.segments):
            return
    if query.is_ruin_probability:
        yield partial(ruin_probability.by_skip_free_walk, model, query)
        return
    yield partial(by_lattice, model, query, 1 << 16)
    if len(model.claims.corners) and not query.weighs_surplus:
        yield partial(far_from_corners, model, query)
    if is_timed and query.surplus_at is None:
        yield partial(by_lattice, model, query, 1 << 15, is_long=True)
    yield partial(by_lattice, model, query, math.inf)


def _renewal_routes(model: Renewal, query: Query) -> Iterator[Route]:
    if _can_invert(model, query):
        yield partial(_by_inversion, model, query, FLOATS)
    if model.phases is None:
        if model.general_claims.chance_of_positive < _FEW_PAID:
            yield partial(wiener_hopf.by_factorisation, model, is_coarse=True)
        yield partial(wiener_hopf.by_factorisation, model, is_coarse=False)


def _can_invert(model: Model, query: Query) -> bool:
    """Whether a transform serves. Only those routes work in big floats."""
    if isinstance(model, Poisson):
        return not (len(model.claims.corners) or query.weighs_surplus)
    if model.phases is not None:
        return True
    wait = model.wait
    return (
        model.first_wait in (wait, None)
        and not len(model.general_claims.corners)
        and len(wait.point_masses[0]) < _MOST_ATOMS_ON_CONTOUR
        and not any(part.is_bounded for part in wait.segments)
        and wait.moment(1) < arb.pos_inf()
    )


def _by_inversion(
    model: Model, query: Query, field: Field, points: Points, tier: Tier
) -> tuple[Array, Array]:
    if isinstance(model, Poisson):
        return by_transform(model, query, field, points, tier)
    if model.phases is not None:
        return by_ladder_phases(model, query, field, points, tier)
    return converged(inversion(PollaczekIntegral(model), query), points, field, tier)


def _by_sums(model: Poisson, query: Query, points: Points, tier: Tier) -> tuple[Array, Array]:
    """P(S <= s); and P(S > s) as its difference from ψ(u), which takes its own routes."""
    if query.horizon != AFTER:
        return by_sums(model, points, tier, query.is_left_limit, np.zeros(len(points)))
    ruin, spread = in_floats(model, Query(), points, tier.share(1 / 100))
    values, errors = by_sums(model, points, tier, query.is_left_limit, ruin)
    unsure = np.flatnonzero(spread > tier.allowed(values) / 4)
    if len(unsure):
        finer, spread[unsure] = in_floats(model, Query(), points[unsure], Tier(1e-10, 0.01))
        values[unsure] += ruin[unsure] - finer
    return -values, errors + spread


def _arrival_bound(model: Poisson, query: Query, points: Points, _: Tier) -> tuple[Array, Array]:
    """Zero, to within the density of the nth arrival, which bounds that of (N, T)."""
    from scipy.special import gammaln, xlogy

    if query.deficit_at is not None or query.surplus_at is not None:
        raise OutOfReach
    mean = model.rate.value * points.horizon
    chance = np.exp(xlogy(points.count - 1, mean) - mean - gammaln(points.count))
    return np.zeros(len(points)), model.rate.value * chance + SMALLEST


def _is_too_soon(model: Model, query: Query, points: Points) -> Array:
    """Where the answer is exactly zero, as no claim can have arrived."""
    is_soon = points.count < (query.count in (AT, BY))
    if isinstance(model, Renewal) and query.horizon in (AT, BY):
        first, times = model.first_wait, points.horizon
        atom, start = math.inf, 0.0
        if first is not None:
            atom = first.point_masses[0].min(initial=math.inf)
            start = min((part.start.value for part in first.segments), default=math.inf)
        is_before_atoms = times <= atom if query.is_left_limit else times < atom
        is_soon |= is_before_atoms & (times <= start if query.horizon == BY else times < start)
    return is_soon


@lru_cache(maxsize=256)
def _one_float(model: Model, query: Query, tier: Tier, *place: float) -> tuple[float, float]:
    """Cached, as callers who get too few digits ask again."""
    values, errors = in_floats(model, query, Points(*np.array(place)[:, None]), tier)
    return values[0], errors[0]
