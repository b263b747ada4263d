"""The complementary Laplace transform, ∫ (1 - exp(-sx)) f(x) dx, of one segment of a density.

Gamma mixtures and rational transforms have closed forms, and other unbounded segments take a
rotated path. A bounded segment takes Gauss's rule on panels, whose number grows with |s|; at large
|s| it is the difference of two unbounded segments, if its density goes on past its end.

Each function takes the part of a segment from the distance `skip` on, with x measured from there.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from flint import arb

from ruinsym.numerics.distribution import Segment
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import BigFloats, Field, moduli
from ruinsym.numerics.precision import Ball, inexact
from ruinsym.numerics.quadrature import gauss_rule
from ruinsym.numerics.rotated_path import analytic_sector, complement_of_masses, complement_on_ray

# (node, weight × density) pairs.
_Masses = list[tuple[arb, Ball]]


def segment_complement(part: Segment, skip: Ball, field: Field, rates: Array) -> Array:
    return (_if_bounded if part.is_bounded else _if_unbounded)(part, skip, field, rates)


def has_complex_transform(part: Segment, skips: bool) -> bool:
    """Whether it is unbounded, and its transform is known at complex rates of any size."""
    is_closed = bool(part.gammas or part.rational) and not skips
    return not part.is_bounded and (is_closed or analytic_sector(part) is not None)


@lru_cache(maxsize=64)
def mass_beyond(part: Segment, skip: Ball, field: Field) -> Array:
    return field.number(part.mass(part.start.ball() + skip, arb.pos_inf()))


def _if_unbounded(part: Segment, skip: Ball, field: Field, rates: Array) -> Array:
    if part.gammas and (skip == 0 or all(shape.value == 1 for _, shape, _ in part.gammas)):
        return _of_gammas(part, skip, field, rates)
    if part.rational and skip == 0:
        numerator, denominator = (field.array(c.ball() for c in side) for side in part.rational)
        return np.polyval(numerator, rates) / np.polyval(denominator, rates)
    return complement_on_ray(part, skip, field, rates)


def _of_gammas(part: Segment, skip: Ball, field: Field, rates: Array) -> Array:
    """Only exponential parts may `skip` anything."""
    total = rates * 0
    for mass, shape, rate in ([number.ball() for number in gamma] for gamma in part.gammas):
        powers = field.log1p(rates / field.number(rate)) * field.number(-shape)
        total = total - np.expm1(powers) * field.number(mass * inexact(-rate * skip).exp())
    return total


def _if_bounded(part: Segment, skip: Ball, field: Field, rates: Array) -> Array:
    """Panels take the slow oscillations. The fast ones are left to the two ends, if they can be."""
    panels = moduli(rates) * (part.length.value - float(skip)) / (0.6 * field.nats)
    uncut = part.uncut
    has_ends = part.is_constant or (uncut is not None and analytic_sector(uncut) is not None)
    is_fast, values = (panels > (0.1 if part.is_constant else 3)) & has_ends, np.empty_like(rates)
    if not is_fast.all():
        rule = _panel_rule(part, skip, field, 2 ** math.ceil(math.log2(panels[~is_fast].max() + 1)))
        values[~is_fast] = complement_of_masses(*rule, rates[~is_fast], field)
    if is_fast.any():
        fast, end = rates[is_fast], inexact(part.length.ball()).mid().fmpq()
        length = field.number(end - skip)
        delay = np.expm1(-fast * length)
        if uncut is None or part.is_constant:
            values[is_fast] = (delay / fast + length) * field.number(part.ball(skip))
        else:
            whole, past = (_if_unbounded(uncut, at, field, fast) for at in (skip, end))
            values[is_fast] = whole - past - (past - mass_beyond(uncut, end, field)) * delay
    return values


@lru_cache(maxsize=64)
def _panel_rule(part: Segment, skip: Ball, field: Field, number: int) -> tuple[Array, Array]:
    """Gauss's rule on so many equal panels, each halved until the density is resolved."""
    order = math.ceil(field.nats * 0.7)
    field.check_cost((40 if field.is_big else 2000) * number * order)
    rule = list(zip(*gauss_rule(order, BigFloats(field.bits)), strict=True))
    origin, length = part.start.ball() + skip, inexact(part.length.ball() - skip)
    negligible = arb(-field.nats).exp() * abs(part.mass(origin, arb.pos_inf()))

    def on(low: arb, high: arb) -> _Masses:
        nodes = [(low + (high - low) * node, (high - low) * weight) for node, weight in rule]
        return [(node, weight * part.ball(skip + node)) for node, weight in nodes]

    def resolved(low: arb, high: arb, pairs: _Masses, halvings: int) -> _Masses:
        middle, width = (low + high) / 2, high - low
        if not halvings:
            return [(middle, part.mass(origin + low, origin + high))]
        left, right = on(low, middle), on(middle, high)
        change = sum(w for _, w in left + right) - sum(w for _, w in pairs)
        may_hide_peak = not (width < 8 * part.width or abs(skip + middle - part.centre) > 2 * width)
        if not may_hide_peak and abs(inexact(change)).mid() <= negligible:
            return pairs
        halves = (low, middle, left), (middle, high, right)
        return [pair for half in halves for pair in resolved(*half, halvings - 1)]

    edges = pairwise(length * k / number for k in range(number + 1))
    pairs = [pair for ends in edges for pair in resolved(*ends, on(*ends), field.bits)]
    nodes, weights = map(field.array, zip(*pairs, strict=True))
    return nodes, weights
