"""A law on x >= 0 as numerical methods see it: atoms, samples, and segments of smooth density."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

import numpy as np
from flint import fmpq

from ruinsym.caching import cached_property
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import (
    FLOAT_BITS,
    Ball,
    binary,
    exact,
    inexact,
    to_float,
    working_precision,
)
from ruinsym.numerics.quadrature import double_exponential

# Where to cut a segment, in widths from its centre, so that no rule steps over its peak.
_CUTS_NEAR_PEAK = (-16, -4, 0, 4, 16)


@dataclass(frozen=True)
class Exact:
    """A constant: as a float, by which it is compared, and as a ball at the current precision."""

    value: float
    ball: Callable[[], Ball] = field(compare=False)


@dataclass(frozen=True, eq=False)
class Segment:
    """An interval with an analytic density, which is a function of the distance from `start`.

    `ball` and `floats` evaluate it. Its mass lies within some `width`s of the distance `centre`.
    """

    start: Exact
    length: Exact
    centre: float
    width: float
    ball: Callable[[Ball], Ball]
    floats: Callable[[Array], Array]
    takes_complex: bool
    is_constant: bool
    # The numerator's and denominator's coefficients, if the mass less the transform is rational.
    rational: list[list[Exact]] | None
    # The unbounded segment that this one was cut from, if any.
    uncut: "Segment | None"
    # (mass, shape, rate) of each part, if the density is a mixture of gamma densities.
    gammas: list[tuple[Exact, ...]]

    @property
    def is_bounded(self) -> bool:
        return math.isfinite(self.length.value)

    def average(self, function: Callable[[Ball], Ball], low: Ball, high: Ball) -> Ball:
        """The integral of `function` against the density, between two values of the law."""
        start, length = self.start.ball(), self.length.ball()
        first = low - start if low > start else fmpq(0)
        last = high - start if high - start < length else length
        if not first < last:
            return fmpq(0)
        near = [binary(self.centre + k * self.width) for k in _CUTS_NEAR_PEAK]
        cuts = [first, *(cut for cut in near if first < cut < last), last]
        return double_exponential(lambda z: function(start + z) * self.ball(z), cuts, self.width)

    def mass(self, low: Ball, high: Ball) -> Ball:
        return self.average(lambda x: 1, low, high)


@dataclass(frozen=True, eq=False)
class Distribution:
    """Atoms are (weight, position); samples are (weight, distinct values, their counts)."""

    atoms: list[tuple[Exact, Exact]]
    samples: list[tuple[Exact, Array, Array]]
    segments: list[Segment]
    moment: Callable[[int], Ball]

    @cached_property
    def point_masses(self) -> tuple[Array, Array]:
        """The positions and weights of every atom, those of samples too, in floats."""
        positions = [[at.value for _, at in self.atoms], *(v for _, v, _ in self.samples)]
        weights = [
            [weight.value for weight, _ in self.atoms],
            *(counts * (weight.value / counts.sum()) for weight, _, counts in self.samples),
        ]
        return np.concatenate(positions), np.concatenate(weights)

    def point_mass_between(self, low: Array, high: Array) -> Array:
        """Their weight over `low < size <= high`. Samples are counted, so nothing cancels."""
        found = np.zeros(len(low))
        for weight, at in self.atoms:
            found += weight.value * ((low < at.value) & (at.value <= high))
        for weight, values, counts in self.samples:
            running = np.append(0, np.cumsum(counts))
            first, last = (running[values.searchsorted(end, "right")] for end in (low, high))
            found += weight.value * (np.maximum(last - first, 0) / running[-1])
        return found

    def exact_point_masses(self) -> list[tuple[Ball, Ball]]:
        """The point masses in balls, as (position, weight)."""
        found = [(at.ball(), weight.ball()) for weight, at in self.atoms]
        for weight, values, counts in self.samples:
            share = weight.ball() / int(counts.sum())
            found += [(exact(v), share * k) for v, k in zip(values, counts.tolist(), strict=True)]
        return found

    @cached_property
    def corners(self) -> Array:
        """The positive sizes at which the distribution function is not analytic."""
        ends = [(p.start.value, p.start.value + p.length.value) for p in self.segments]
        places = np.concatenate([self.point_masses[0], np.ravel(ends)])
        return places[(places > 0) & np.isfinite(places)]

    @cached_property
    def chance_of_positive(self) -> float:
        with working_precision(4 * FLOAT_BITS):
            return to_float(1 - self.chance_of_zero())

    @cached_property
    def typical(self) -> float:
        """The mean of the positive values, or where that is infinite, the size of most."""
        with working_precision(60):
            mean = float(self.moment(1)) / self.chance_of_positive
        centres = [p.start.value + min(p.centre, p.length.value) for p in self.segments]
        if centres and not self.has_atoms:
            return min(mean, 4 * max(centres))
        return mean if math.isfinite(mean) else max(centres)

    def lattice_unit(self, smallest: float, other: "Distribution | None" = None) -> Exact | None:
        """The largest number of which each atom, of `other` too, is a whole multiple."""
        laws = [self] if other is None else [self, other]
        sizes = np.concatenate([law.point_masses[0] for law in laws])
        unit = common_unit(sizes, smallest)
        if not unit:
            return None
        largest, parts = sizes.max(), round(sizes.max() / unit)
        exactly = [at for law in laws for _, at in law.atoms if at.value == largest]
        whole = exactly[0].ball if exactly else partial(exact, largest)
        return Exact(unit, lambda: whole() / parts)

    @cached_property
    def main_corner(self) -> float:
        """The corner that matters most: the heaviest atom, or else the first. 0 if none."""
        positions, weights = self.point_masses
        if self.has_atoms:
            return float(positions[np.argmax(weights * positions)])
        return float(self.corners.min()) if len(self.corners) else 0.0

    @cached_property
    def atomic_part(self) -> "Distribution":
        return replace(self, segments=[])

    def chance_of_zero(self) -> Ball:
        atoms = [weight.ball() for weight, at in self.atoms if at.value == 0]
        shares = [w.ball() * int(k[0]) / int(k.sum()) for w, v, k in self.samples if v[0] == 0]
        return sum(atoms + shares, fmpq(0))

    @property
    def has_atoms(self) -> bool:
        """Other than at zero."""
        return bool(np.any(self.point_masses[0] > 0))

    def average(self, function: Callable[[Ball], Ball], low: Ball, high: Ball) -> Ball:
        """The mean of `function` over `low < size <= high`."""
        atoms = (w * function(at) for at, w in self.exact_point_masses() if low < at <= high)
        smooth = (part.average(function, low, high) for part in self.segments)
        return sum(smooth, sum(atoms, fmpq(0)))


def damped_power(order: Ball, rate: Ball, origin: Ball = 0) -> Callable[[Ball], Ball]:
    """The function z^order exp(-rate z) of z = size - origin."""

    def value(size: Ball) -> Ball:
        z = size - origin
        power = fmpq(1) if order == 0 else fmpq(0) if z == 0 else inexact(z) ** inexact(order)
        return power if rate == 0 else power * inexact(-rate * z).exp()

    return value


def common_unit(sizes: Array, smallest: float) -> float:
    """The largest number of which all are whole multiples, or 0 if it is under `smallest`."""
    unit = float(sizes.max(initial=0))
    while unit >= smallest and unit > 0:
        ratios = sizes / unit
        is_off = np.abs(ratios - np.round(ratios)) > 2e-14 * np.maximum(ratios, 1)
        if not is_off.any():
            return unit
        ratio = float(ratios[np.argmax(is_off)])
        nearest = Fraction(ratio).limit_denominator(math.ceil(unit / smallest))
        if nearest.denominator == 1 or abs(ratio - nearest) > 2e-14 * max(ratio, 1):
            break
        unit /= nearest.denominator
    return 0.0
