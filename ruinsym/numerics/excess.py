"""The Laplace transform of a law's excess over a level, on the right half-plane.

What is computed is the complement of the transform, its value at zero less itself,

    E[1 - exp(-s (X - level)); X > level],

since near s = 0 that keeps the digits which the transform would lose. It raises `OutOfReach` at
complex s for an unbounded density that has neither a closed form nor a rotated path.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from flint import arb, fmpq

from ruinsym.caching import cached_property
from ruinsym.numerics.distribution import Distribution, Segment, damped_power
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import Field, OutOfReach, to_complex, to_rational
from ruinsym.numerics.inversion import BromwichLine
from ruinsym.numerics.precision import Ball, inexact, working_precision
from ruinsym.numerics.rotated_path import complement_integrand, complement_of_masses
from ruinsym.numerics.segment_transform import (
    has_complex_transform,
    mass_beyond,
    segment_complement,
)

_BIN_ORDER = 16


class Excess:
    """The part of a law above `level`, as a measure of the distance from that level."""

    def __init__(self, law: Distribution, level: Ball, field: Field) -> None:
        self.law, self.level, self.field = law, level, field
        self.moment = cache(self._moment)
        self._binned = cache(self._bins)

    def complement(self, rates: Array) -> Array:
        """The mass less the transform, at each rate."""
        parts = (self._of_segment(part, rates) for part in self.law.segments)
        return sum(parts, self._of_point_masses(rates))

    def _moment(self, order: int, rate: Ball) -> Array:
        """The integral of z^order exp(-rate z), for a real rate."""
        field = self.field
        if order and self.level == 0 and rate == 0:
            return field.number(self.law.moment(order))
        function = damped_power(order, rate, self.level)
        positions, weights = self._point_masses
        decay = field.number(rate) if field.is_big else float(rate)
        discrete = np.sum(weights * positions**order * np.exp(-positions * decay))
        parts = (self._integral(part, function) for part in self.law.segments)
        return sum(parts, field.number(0)) + discrete

    def _of_segment(self, part: Segment, rates: Array) -> Array:
        field, gap = self.field, part.start.ball() - self.level
        skip = fmpq(0) if gap >= 0 else inexact(-gap).mid().fmpq()
        if not part.length.ball() > skip:
            return rates * 0
        is_real = len(rates) == 1 and to_complex(rates)[0].imag == 0
        if is_real and not (part.is_bounded or has_complex_transform(part, skip != 0)):
            function = complement_integrand(to_rational(rates[0]), self.level)
            return rates * 0 + self._integral(part, function)
        values = segment_complement(part, skip, field, rates)
        if gap > 0:
            delay = np.expm1(-rates * field.number(gap))
            return values + (values - mass_beyond(part, skip, field)) * delay
        return values

    def _integral(self, part: Segment, function: Callable[[Ball], Ball]) -> Array:
        with working_precision(self.field.bits + (24 if self.field.is_big else 0)):
            value = inexact(part.average(function, self.level, arb.pos_inf()))
        if not value.rad() <= abs(value.mid()) * 2.0 ** (8 - self.field.bits):
            raise OutOfReach
        return self.field.number(value)

    @cached_property
    def _point_masses(self) -> tuple[Array, Array]:
        """Real arrays, unless the field is big."""
        field, level = self.field, self.level
        if field.is_big:
            field.check_cost(100 * len(self.law.point_masses[0]))
            pairs = [(at - level, w) for at, w in self.law.exact_point_masses() if at > level]
            return field.array(at for at, _ in pairs), field.array(w for _, w in pairs)
        positions, weights = self.law.point_masses
        above = positions > float(level)
        return positions[above] - float(level), weights[above]

    def _bins(self, width: float) -> tuple[Array, Array]:
        """The left ends of bins, and the Taylor coefficients of the point masses in each."""
        positions, terms = self._point_masses
        ends, labels = np.unique(np.floor(positions / width), return_inverse=True)
        inside, rows = positions / width - ends[labels], []
        for order in range(1, _BIN_ORDER + 1):
            rows.append(np.bincount(labels, terms))
            terms = terms * inside / order
        return ends * width, np.array(rows)

    def _of_point_masses(self, rates: Array) -> Array:
        """A large sample is summed in bins, so narrow that a Taylor series in each converges."""
        positions, weights = self._point_masses
        if self.field.is_big or len(rates) < 8 or len(positions) < 200:
            return complement_of_masses(positions, weights, rates, self.field)
        width = 2.0 ** math.floor(math.log2(0.5 / np.abs(rates).max()))
        ends, coefficients = self._binned(width)
        if 2 * len(ends) > len(positions):
            return complement_of_masses(positions, weights, rates, self.field)
        sums = complement_of_masses(ends, coefficients.T, rates, self.field)
        powers = (-width * rates[:, None]) ** np.arange(1, _BIN_ORDER)
        return sums[:, 0] - np.sum(powers * (coefficients[1:].sum(axis=1) - sums[:, 1:]), axis=1)


_excess = lru_cache(maxsize=64)(Excess)


def excess(law: Distribution, field: Field, level: Ball = 0) -> Excess:
    """Shared by the runs of a field, and by later calls."""
    return _excess(law, fmpq(level), field.first_run)


@lru_cache(maxsize=128)
def complement_on_line(law: Excess, line: BromwichLine) -> Array:
    """The complement at the line's nodes, kept for later calls."""
    return line.with_conjugates(law.complement(line.upper_nodes))
