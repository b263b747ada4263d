"""The Laplace transform of a law, or of its excess over a level, on the right half-plane.

An unbounded density is integrated along a ray below the real axis, by the trapezoid rule in
log x. There exp(-sx) decays for every s of the upper quadrant, however fast it oscillates on
the axis. A bounded density gets Gauss's rule on panels.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import count, pairwise
from typing import Any

import numpy as np
from flint import acb, arb, fmpq

from ruinsym.caching import cached_property
from ruinsym.numerics.distribution import Distribution, Stretch, binary, damped_power
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import BigFloats, Field, OutOfReach, to_complex
from ruinsym.numerics.precision import Ball, inexact, working_precision
from ruinsym.numerics.quadrature import gauss_rule

_LONGEST_RAY = 40_000
# Nodes with |sx| under this are summed by their Taylor series.
_NEAR = 0.03
_BAND = 2
_MARGIN_STEP = 16
_CHUNK = 1 << 19
_BIN_ORDER = 16


def _walk(part: Stretch, skip: Ball, sector: float, depth: float, margin: int) -> list:
    """The (node, weight) pairs on the ray through the middle of a sector."""
    centre, step = arb(max(part.centre - float(skip), part.width)), arb(math.pi * sector / depth)
    tiny, sides = arb(-depth - margin).exp(), []
    for direction in (-1, 1):
        side: list[tuple[acb, acb]] = []
        largest = last = arb(0)
        for k in count(max(direction, 0)):
            node = (centre * acb(direction * k * step, -sector / 2).exp()).mid()
            weight = acb(part.ball(skip + node) * node * step)
            if not weight.is_finite() or k > _LONGEST_RAY:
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
def _sector(part: Stretch) -> float | None:
    """An angle within which the density is analytic and tame, as shown by a known integral."""
    with working_precision(80):
        rate = 1 / binary(part.centre)
        known = part.average(_lost_function(rate, part.start.ball()), -1, arb.pos_inf())
        widest = min(math.pi / 2, 2 * part.width / part.centre)
        for sector in widest * 0.7 ** np.arange(10 if part.takes_complex else 0):
            try:
                rays = [_walk(part, fmpq(0), sector, depth, 4) for depth in (18, 27)]
            except OutOfReach:
                continue
            trials = [-sum(w * (-z * rate).expm1() for z, w in ray) / known for ray in rays]
            if abs(trials[0] - 1) < 1e-7 and abs(trials[1] - 1) < 1e-11:
                return float(sector)
    return None


@lru_cache(maxsize=64)
def _ray(part: Stretch, skip: Ball, field: Field, margin: int) -> tuple[Array, Array]:
    sector = _sector(part)
    if sector is None:
        raise OutOfReach
    pairs = _walk(part, skip, sector, field.nats + 5, margin)
    nodes, weights = map(field.array, zip(*pairs, strict=True))
    return nodes, weights


@lru_cache(maxsize=1024)
def _band(part: Stretch, skip: Ball, field: Field, band: int) -> tuple[Array, Array, list[Any]]:
    """For rates from e^(band - _BAND) to e^band: the nodes to sum, their weights, and the rest
    as a polynomial in -rate / e^band, whose constant term is the mass of the far nodes."""
    top = math.exp(band)
    margin = _MARGIN_STEP * math.ceil((abs(math.log(top * part.centre)) + 6) / _MARGIN_STEP)
    nodes, weights = _ray(part, skip, field, margin)
    radii, slant = np.abs(to_complex(nodes)), math.sin((_sector(part) or 0) / 2)
    near = np.searchsorted(radii, _NEAR / top)
    far = np.searchsorted(radii, (field.guarded_nats + 5) * math.exp(_BAND) / (slant * top))
    terms, scaled = -weights[:near], nodes[:near] * field.number(top)
    coefficients = [np.sum(weights[far:])]
    for order in range(1, math.ceil(field.guarded_nats / -math.log(_NEAR)) + 2 if near else 0):
        terms = terms * scaled / order
        coefficients.append(np.sum(terms))
        # Relatively to its first term, a node's series is over once this is small.
        done = np.searchsorted(
            radii[near - len(terms) : near], math.exp(-(field.guarded_nats + 3) / order) / top
        )
        terms, scaled = terms[done:], scaled[done:]
    return nodes[near:far], weights[near:far], coefficients


def _lost_on_ray(part: Stretch, skip: Ball, field: Field, rates: Array) -> Array:
    """The sum of weight (1 - exp(-rate node)) at each rate."""
    is_lower, sizes = to_complex(rates).imag < 0, np.abs(to_complex(rates))
    if not np.all((sizes > 1e-290) & (sizes < 1e290)):
        raise OutOfReach
    rates = np.where(is_lower, np.conjugate(rates), rates)
    result, bands = np.empty_like(rates), _BAND * np.ceil(np.log(sizes) / _BAND)
    for band in np.unique(bands):
        where = np.flatnonzero(bands == band)
        nodes, weights, coefficients = _band(part, skip, field, int(band))
        series = horner(coefficients[::-1], -rates[where] / field.number(math.exp(band)))
        result[where] = _lost_at_nodes(nodes, weights, rates[where], field, _less_one) + series
    return np.where(is_lower, np.conjugate(result), result)


def _lost_by_gammas(part: Stretch, skip: Ball, field: Field, rates: Array) -> Array:
    """Only exponential parts may `skip` anything."""
    total = rates * 0
    for mass, shape, rate in ([number.ball() for number in gamma] for gamma in part.gammas):
        powers = field.log1p(rates / field.number(rate)) * field.number(-shape)
        total = total - np.expm1(powers) * field.number(mass * inexact(-rate * skip).exp())
    return total


def horner(coefficients: Any, values: Array) -> Array:
    """A polynomial, highest power first."""
    total = values * 0
    for coefficient in coefficients:
        total = total * values + coefficient
    return total


def _less_one(exponents: Array) -> Array:
    """Quicker than expm1, and as good where the smallest exponents are left to a series."""
    return np.exp(exponents) - 1


def _lost_at_nodes(
    nodes: Array, weights: Array, rates: Array, field: Field, expm1: Any = np.expm1
) -> Array:
    if not len(nodes):
        return rates * 0
    field.check_cost(4 * len(nodes) * len(rates))
    pieces = np.array_split(rates, min(len(nodes) * len(rates) // _CHUNK + 1, len(rates)))
    return np.concatenate([-(expm1(np.outer(-piece, nodes)) @ weights) for piece in pieces])


@lru_cache(maxsize=64)
def _panels(part: Stretch, skip: Ball, field: Field, number: int) -> tuple[Array, Array]:
    """Gauss's rule on equal panels, each halved until the density is resolved."""
    rule = list(zip(*gauss_rule(math.ceil(field.nats * 0.7), BigFloats(field.bits)), strict=True))
    start = part.start.ball()
    length, tiny = inexact(part.length.ball() - skip), arb(-field.nats).exp()
    field.check_cost(2000 * number * len(rule) if not field.is_big else 40 * number * len(rule))
    mass = abs(part.average(lambda size: 1, start + skip, arb.pos_inf()))

    def on(low: arb, high: arb) -> list[tuple[arb, Ball]]:
        nodes = [(low + (high - low) * node, (high - low) * weight) for node, weight in rule]
        return [(node, weight * part.ball(skip + node)) for node, weight in nodes]

    def resolved(low: arb, high: arb, pairs: list, room: int) -> list[tuple[arb, Ball]]:
        middle = (low + high) / 2
        if not room:
            ends = (start + skip + end for end in (low, high))
            return [(middle, part.average(lambda size: 1, *ends))]
        left, right = on(low, middle), on(middle, high)
        gap = sum(w for _, w in left + right) - sum(w for _, w in pairs)
        is_seen = high - low < 8 * part.width or abs(skip + middle - part.centre) > 2 * (high - low)
        if is_seen and abs(inexact(gap)).mid() <= tiny * mass:
            return pairs
        return resolved(low, middle, left, room - 1) + resolved(middle, high, right, room - 1)

    edges = pairwise(length * k / number for k in range(number + 1))
    pairs = [pair for ends in edges for pair in resolved(*ends, on(*ends), field.bits)]
    nodes, weights = map(field.array, zip(*pairs, strict=True))
    return nodes, weights


def _lost_if_unbounded(part: Stretch, skip: Ball, field: Field, rates: Array) -> Array:
    if part.gammas and (skip == 0 or all(shape.value == 1 for _, shape, _ in part.gammas)):
        return _lost_by_gammas(part, skip, field, rates)
    if part.rational and skip == 0:
        above, below = (field.array(c.ball() for c in side) for side in part.rational)
        return horner(above, rates) / horner(below, rates)
    return _lost_on_ray(part, skip, field, rates)


@lru_cache(maxsize=64)
def _mass_beyond(part: Stretch, skip: Ball, field: Field) -> Any:
    return field.number(part.average(lambda size: 1, part.start.ball() + skip, arb.pos_inf()))


def _lost_if_bounded(part: Stretch, skip: Ball, field: Field, rates: Array) -> Array:
    """Panels take the slow oscillations. The fast ones are left to the two ends, if they can be."""
    turns = np.abs(to_complex(rates)) * (part.length.value - float(skip)) / (0.6 * field.nats)
    has_ends = part.is_level or (part.whole is not None and _sector(part.whole) is not None)
    is_fast, lost = (turns > (0.1 if part.is_level else 3)) & has_ends, np.empty_like(rates)
    if not is_fast.all():
        panels = _panels(part, skip, field, 2 ** math.ceil(math.log2(turns[~is_fast].max() + 1)))
        lost[~is_fast] = _lost_at_nodes(*panels, rates[~is_fast], field)
    if is_fast.any():
        fast, end = rates[is_fast], inexact(part.length.ball()).mid().fmpq()
        delay = np.expm1(-fast * field.number(end - skip))
        if part.whole is None or part.is_level:
            lost[is_fast] = (delay / fast + field.number(end - skip)) * field.number(
                part.ball(skip)
            )
        else:
            whole, past = (_lost_if_unbounded(part.whole, at, field, fast) for at in (skip, end))
            lost[is_fast] = whole - past - (past - _mass_beyond(part.whole, end, field)) * delay
    return lost


class Excess:
    """The part of a law above `level`, as a law of the distance from that level."""

    def __init__(self, law: Distribution, level: Ball, field: Field) -> None:
        self.law, self.level, self.field = law, level, field
        self.moment = cache(self._moment)
        self._binned = cache(self._bins)

    @cached_property
    def _spikes(self) -> tuple[Array, Array]:
        """Real arrays, unless the field is big."""
        if self.field.is_big:
            self.field.check_cost(100 * len(self.law.spikes[0]))
            pairs = [(at - self.level, w) for at, w in self.law.exact_spikes() if at > self.level]
            return self.field.array(at for at, _ in pairs), self.field.array(w for _, w in pairs)
        positions, weights = self.law.spikes
        above = positions > float(self.level)
        return positions[above] - float(self.level), weights[above]

    def _bins(self, width: float) -> tuple[Array, Array]:
        """The left ends of bins, and the Taylor coefficients of the spikes in each."""
        positions, terms = self._spikes
        ends, labels = np.unique(np.floor(positions / width), return_inverse=True)
        inside, rows = positions / width - ends[labels], []
        for order in range(1, _BIN_ORDER + 1):
            rows.append(np.bincount(labels, terms))
            terms = terms * inside / order
        return ends * width, np.array(rows)

    def _lost_at_spikes(self, rates: Array) -> Array:
        positions, weights = self._spikes
        if self.field.is_big or len(rates) < 8 or len(positions) < 200:
            return _lost_at_nodes(positions, weights, rates, self.field)
        width = 2.0 ** math.floor(math.log2(0.5 / np.abs(rates).max()))
        ends, coefficients = self._binned(width)
        if 2 * len(ends) > len(positions):
            return _lost_at_nodes(positions, weights, rates, self.field)
        sums = _lost_at_nodes(ends, coefficients.T, rates, self.field)
        powers = (-width * rates[:, None]) ** np.arange(1, _BIN_ORDER)
        return sums[:, 0] - np.sum(powers * (coefficients[1:].sum(axis=1) - sums[:, 1:]), axis=1)

    def lost(self, rates: Array) -> Array:
        """The mass less the transform, which is right to its own last digits near zero."""
        parts = (self._lost_on(part, rates) for part in self.law.stretches)
        return sum(parts, self._lost_at_spikes(rates))

    def _lost_on(self, part: Stretch, rates: Array) -> Array:
        field, gap = self.field, part.start.ball() - self.level
        skip = fmpq(0) if gap >= 0 else inexact(-gap).mid().fmpq()
        if not part.length.ball() > skip:
            return rates * 0
        is_real = len(rates) == 1 and to_complex(rates)[0].imag == 0
        if is_real and not (part.is_bounded or has_ray(part, skip != 0)):
            return rates * 0 + self._averaged(
                part, _lost_function(as_rational(rates[0]), self.level)
            )
        lost = (_lost_if_bounded if part.is_bounded else _lost_if_unbounded)(
            part, skip, field, rates
        )
        if gap > 0:
            return lost + (lost - _mass_beyond(part, skip, field)) * np.expm1(
                -rates * field.number(gap)
            )
        return lost

    def _averaged(self, part: Stretch, function: Callable[[Ball], Ball]) -> Any:
        with working_precision(self.field.bits + (24 if self.field.is_big else 0)):
            value = inexact(part.average(function, self.level, arb.pos_inf()))
        if not value.rad() <= abs(value.mid()) * 2.0 ** (8 - self.field.bits):
            raise OutOfReach
        return self.field.number(value)

    def _moment(self, order: int, rate: Ball) -> Any:
        """The integral of z^order exp(-rate z), for a real rate."""
        field = self.field
        if order and self.level == 0 and rate == 0:
            return field.number(self.law.moment(order))
        function = damped_power(order, rate, self.level)
        positions, weights = self._spikes
        decay = field.number(rate) if field.is_big else float(rate)
        spikes = np.sum(weights * positions**order * np.exp(-positions * decay))
        return (
            sum((self._averaged(part, function) for part in self.law.stretches), field.number(0))
            + spikes
        )


def has_ray(part: Stretch, skips: bool) -> bool:
    """Whether its transform, or if it `skips` that of its far part, is known at complex rates."""
    is_closed = bool(part.gammas or part.rational) and not skips
    return not part.is_bounded and (is_closed or _sector(part) is not None)


def _lost_function(rate: Ball, level: Ball) -> Callable[[Ball], Ball]:
    return lambda size: -inexact(rate * (level - size)).expm1()


def as_rational(value: Any) -> Ball:
    """The real part of a number of any field, exactly."""
    if isinstance(value, acb):
        return value.real.mid().fmpq()
    leading = float(value.real)
    return binary(leading) + binary(value.real - leading)


@lru_cache(maxsize=64)
def _excess(law: Distribution, level: Ball, field: Field) -> Excess:
    return Excess(law, level, field)


def excess(law: Distribution, field: Field, level: Ball = 0) -> Excess:
    """Shared by the runs of a field, and by later calls."""
    return _excess(law, fmpq(level), field.first_run)
