"""The Laplace transform of a density on an unbounded segment, along a rotated path.

If the density f is analytic in a sector below the real axis, then for s in the upper quadrant

    ∫ (1 - exp(-sx)) f(x) dx

may be taken along the ray through the middle of that sector. There exp(-sx) decays, however fast
it oscillates on the axis, and the trapezoid rule in log x converges geometrically. The sector is
found by trial. There is none for a density with a kink, and a narrow peak leaves only a narrow
sector, which needs many nodes.

Each function takes the part of a segment from the distance `skip` on, with x measured from there.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import count

import numpy as np
from flint import acb, arb, fmpq

from ruinsym.numerics.distribution import Segment
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import Field, OutOfReach, moduli, to_complex
from ruinsym.numerics.grouping import batches
from ruinsym.numerics.precision import Ball, binary, inexact, working_precision

_MOST_NODES = 40_000
# Nodes with |sx| under this are summed by their Taylor series.
_NEAR = 0.03
# The range of log |s| that one selection of nodes serves.
_BAND = 2
_MARGIN_STEP = 16
_TERMS_AT_ONCE = 1 << 19


def complement_integrand(rate: Ball, origin: Ball) -> Callable[[Ball], Ball]:
    """The function 1 - exp(-rate (x - origin))."""
    return lambda x: -inexact(rate * (origin - x)).expm1()


def complement_of_masses(
    nodes: Array,
    weights: Array,
    rates: Array,
    field: Field,
    expm1: Callable[[Array], Array] = np.expm1,
) -> Array:
    """The sum of weight (1 - exp(-rate node)) at each rate."""
    if not len(nodes):
        return rates * 0
    field.check_cost(4 * len(nodes) * len(rates))
    pieces = batches(rates, len(nodes), _TERMS_AT_ONCE)
    return np.concatenate([-(expm1(np.outer(-piece, nodes)) @ weights) for piece in pieces])


def complement_on_ray(part: Segment, skip: Ball, field: Field, rates: Array) -> Array:
    """The integral at each rate of the right half-plane."""
    is_lower, sizes = to_complex(rates).imag < 0, moduli(rates)
    if not np.all((sizes > 1e-290) & (sizes < 1e290)):
        raise OutOfReach
    rates = np.where(is_lower, np.conjugate(rates), rates)
    result, bands = np.empty_like(rates), _BAND * np.ceil(np.log(sizes) / _BAND)
    for band in np.unique(bands):
        where = np.flatnonzero(bands == band)
        nodes, weights, coefficients = _rule_for_band(part, skip, field, int(band))
        series = np.polyval(coefficients[::-1], -rates[where] / field.number(math.exp(band)))
        # With the small exponents left to the series, exp is as good as expm1, and quicker.
        sums = complement_of_masses(nodes, weights, rates[where], field, lambda z: np.exp(z) - 1)
        result[where] = sums + series
    return np.where(is_lower, np.conjugate(result), result)


@lru_cache(maxsize=64)
def analytic_sector(part: Segment) -> float | None:
    """An angle within which the density is analytic and does not grow, or None.

    The test is that the ray reproduces the integral at one real rate.
    """
    with working_precision(80):
        rate = 1 / binary(part.centre)
        known = part.average(complement_integrand(rate, part.start.ball()), -1, arb.pos_inf())
        widest = min(math.pi / 2, 2 * part.width / part.centre)
        for sector in widest * 0.7 ** np.arange(10 if part.takes_complex else 0):
            try:
                rays = [_trapezoid_rule(part, fmpq(0), sector, nats, 4) for nats in (18, 27)]
            except OutOfReach:
                continue
            trials = [-sum(w * (-z * rate).expm1() for z, w in ray) / known for ray in rays]
            if abs(trials[0] - 1) < 1e-7 and abs(trials[1] - 1) < 1e-11:
                return float(sector)
    return None


def _trapezoid_rule(
    part: Segment, skip: Ball, sector: float, nats: float, margin: int
) -> list[tuple[acb, acb]]:
    """The (node, weight × density) pairs on the ray, until they fall by exp(-nats - margin)."""
    centre, step = arb(max(part.centre - float(skip), part.width)), arb(math.pi * sector / nats)
    tiny, sides = arb(-nats - margin).exp(), []
    for direction in (-1, 1):
        side: list[tuple[acb, acb]] = []
        largest = last = arb(0)
        for k in count(max(direction, 0)):
            node = (centre * acb(direction * k * step, -sector / 2).exp()).mid()
            weight = acb(part.ball(skip + node) * node * step)
            if not weight.is_finite() or k > _MOST_NODES:
                raise OutOfReach
            side.append((node, weight.mid()))
            size = abs(weight).mid()
            largest = largest.max(size)
            effect = size * abs(node) / centre if direction < 0 else size
            if k > 3 and effect <= tiny * largest and size <= last:
                break
            last = size
        sides.append(side)
    return sides[0][::-1] + sides[1]


@lru_cache(maxsize=64)
def _rule(part: Segment, skip: Ball, field: Field, margin: int) -> tuple[Array, Array]:
    sector = analytic_sector(part)
    if sector is None:
        raise OutOfReach
    pairs = _trapezoid_rule(part, skip, sector, field.nats + 5, margin)
    nodes, weights = map(field.array, zip(*pairs, strict=True))
    return nodes, weights


@lru_cache(maxsize=1024)
def _rule_for_band(part: Segment, skip: Ball, field: Field, band: int) -> tuple[Array, ...]:
    """For rates from e^(band - _BAND) to e^band: the nodes to sum, their weights, and the rest
    as a polynomial in -rate / e^band, whose constant term is the mass of the far nodes."""
    top, nats = math.exp(band), field.guarded_nats
    margin = _MARGIN_STEP * math.ceil((abs(math.log(top * part.centre)) + 6) / _MARGIN_STEP)
    nodes, weights = _rule(part, skip, field, margin)
    radii, sine = moduli(nodes), math.sin((analytic_sector(part) or 0) / 2)
    near = np.searchsorted(radii, _NEAR / top)
    far = np.searchsorted(radii, (nats + 5) * math.exp(_BAND) / (sine * top))
    terms, scaled = -weights[:near], nodes[:near] * field.number(top)
    coefficients = [np.sum(weights[far:])]
    for order in range(1, math.ceil(nats / -math.log(_NEAR)) + 2 if near else 0):
        terms = terms * scaled / order
        coefficients.append(np.sum(terms))
        # Relatively to its first term, a node's series is over once this is small.
        done = np.searchsorted(radii[near - len(terms) : near], math.exp(-(nats + 3) / order) / top)
        terms, scaled = terms[done:], scaled[done:]
    return nodes[near:far], weights[near:far], np.array(coefficients, dtype=field.dtype)
