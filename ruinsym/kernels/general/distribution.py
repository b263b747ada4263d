"""A law as the kernels see it: atoms, samples, and stretches with a smooth density."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb, fmpq

from ruinsym.kernels.estimate import Array
from ruinsym.kernels.general.quadrature import integral
from ruinsym.kernels.precision import Ball, exact, inexact

# Where to cut a stretch, in widths from its centre, so that no rule steps over its peak.
_LANDMARKS = (-16, -4, 0, 4, 16)


def binary(value: float) -> Ball:
    """A float as the rational that it is."""
    return fmpq(*float(value).as_integer_ratio())


@dataclass(frozen=True)
class Exact:
    """A constant: as a float, and as a ball at the current precision."""

    value: float
    ball: Callable[[], Ball]

    @classmethod
    def of(cls, number: float | Ball) -> "Exact":
        """A float stands for the decimal that it was typed as."""
        if not isinstance(number, float | int):
            return cls(float(number), lambda: number)
        return cls(number, lambda: exact(number) if math.isfinite(number) else arb(number))


@dataclass(frozen=True, eq=False)
class Stretch:
    """An interval with a density, which is a function of the distance from `start`."""

    start: Exact
    length: Exact
    centre: float
    width: float
    ball: Callable[[Ball], Ball]
    floats: Callable[[Array], Array]
    takes_complex: bool

    @property
    def is_bounded(self) -> bool:
        return math.isfinite(self.length.value)

    def average(self, function: Callable[[Ball], Ball], low: Ball, high: Ball) -> Ball:
        """The integral of `function` against the density, between two claim sizes."""
        start, length = self.start.ball(), self.length.ball()
        first = low - start if low > start else fmpq(0)
        last = high - start if high - start < length else length
        if not first < last:
            return fmpq(0)
        marks = [binary(self.centre + k * self.width) for k in _LANDMARKS]
        cuts = [first, *(mark for mark in marks if first < mark < last), last]
        return integral(lambda z: function(start + z) * self.ball(z), cuts, self.width)


@dataclass(frozen=True, eq=False)
class Distribution:
    """Atoms are (weight, position); samples are (weight, distinct values, their counts)."""

    atoms: list[tuple[Exact, Exact]]
    samples: list[tuple[Exact, Array, Array]]
    stretches: list[Stretch]
    moment: Callable[[int], Ball]

    @cached_property
    def spikes(self) -> tuple[Array, Array]:
        """The positions and weights of every atom, those of samples too, in floats."""
        positions = [[at.value for _, at in self.atoms], *(v for _, v, _ in self.samples)]
        weights = [
            [weight.value for weight, _ in self.atoms],
            *(counts * (weight.value / counts.sum()) for weight, _, counts in self.samples),
        ]
        return np.concatenate(positions), np.concatenate(weights)

    def exact_spikes(self) -> list[tuple[Ball, Ball]]:
        """The same in balls, as (position, weight)."""
        found = [(at.ball(), weight.ball()) for weight, at in self.atoms]
        for weight, values, counts in self.samples:
            share = weight.ball() / int(counts.sum())
            found += [(exact(v), share * k) for v, k in zip(values, counts.tolist(), strict=True)]
        return found

    @cached_property
    def corners(self) -> Array:
        """The positive sizes at which the distribution function is not analytic."""
        ends = [(p.start.value, p.start.value + p.length.value) for p in self.stretches]
        places = np.concatenate([self.spikes[0], np.ravel(ends)])
        return places[(places > 0) & np.isfinite(places)]

    @property
    def has_atoms(self) -> bool:
        """Other than at zero."""
        return bool(np.any(self.spikes[0] > 0))

    def average(self, function: Callable[[Ball], Ball], low: Ball, high: Ball) -> Ball:
        """The mean of `function` over `low < size <= high`."""
        spikes = (w * function(at) for at, w in self.exact_spikes() if low < at <= high)
        smooth = (part.average(function, low, high) for part in self.stretches)
        return sum(smooth, sum(spikes, fmpq(0)))


def damped_power(order: Ball, rate: Ball, origin: Ball = 0) -> Callable[[Ball], Ball]:
    """The function z^order exp(-rate z) of z = size - origin."""

    def value(size: Ball) -> Ball:
        z = size - origin
        power = fmpq(1) if order == 0 else fmpq(0) if z == 0 else inexact(z) ** inexact(order)
        return power if rate == 0 else power * inexact(-rate * z).exp()

    return value
