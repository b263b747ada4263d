"""Where a falling function crosses zero, from few evaluations, with a bracket as the proof.

Inverse polynomial interpolation is safeguarded by bisection, as in Brent's (1973) method, on
values that are balls. At a jump or on a flat part it is only as quick as bisection. Where the
function's error hides its sign, the bracket stays as wide as that range.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from flint import arb

from ruinsym.numerics.precision import Ball, unknown

# Balls that hold the function's values at these points. The number is the accuracy, in bits,
# that would be of use; far from the crossing little is needed.
Falling = Callable[[Sequence[Ball], int], Sequence[Ball]]

_INTERPOLATED = 4
_SPARE_BITS = 32
_SPARE_STEPS = 80


@dataclass
class Search:
    """What is known of a falling function on z >= 0: it is positive at `low`, not at `high`."""

    low: Ball = field(default_factory=arb)
    high: Ball | None = None
    samples: list[tuple[Ball, Ball]] = field(default_factory=list)
    _stride: int = 2

    def record(self, z: Ball, value: Ball) -> bool:
        """Take in one value, and say whether its sign is known."""
        if value.is_finite():
            self.samples.append((z, value))
        if value > 0:
            self.low = max(self.low, z)
        elif value <= 0:
            self.high = z if self.high is None else min(self.high, z)
        return bool(value > 0 or value <= 0)

    def holds(self, z: Ball) -> bool:
        return bool(z > self.low and (self.high is None or z < self.high))

    @property
    def residual(self) -> Ball:
        return min((abs(value.mid()) for _, value in self.samples), default=arb.pos_inf())

    def interpolated(self) -> tuple[Ball, Ball] | None:
        """The crossing by inverse interpolation, and how far the last order moved it.

        Light tails are nearly straight in z and heavy ones in log z, so both are tried.
        """
        by_value = {value.mid().fmpq(): z for z, value in self.samples}
        values = sorted(by_value, key=abs)[:_INTERPOLATED]
        scales = [_neville(values, [by_value[value] for value in values])]
        values = [value for value in values if by_value[value] > 0]
        logs = _neville(values, [by_value[value].log() for value in values])
        scales.append([log.exp().mid() for log in logs])
        found = []
        for orders in scales:
            inside = [
                (order, z, abs(z - orders[order - 1]).mid())
                for order, z in enumerate(orders)
                if order and z >= self.low and (self.high is None or z <= self.high)
            ]
            found += inside[-1:]
        best = min(found, key=lambda entry: (entry[0] == 1, entry[2]), default=None)
        return None if best is None else best[1:]

    def bisected(self) -> Ball:
        """A point that makes sure progress: the middle, or an ever longer stride outwards."""
        if self.high is not None and self.low > 0:
            return (self.low * self.high).sqrt().mid()
        stride, self._stride = self._stride, min(self._stride**2, 2**64)
        return (self.low * stride if self.high is None else self.high / stride).mid()

    def bracket(self, centre: Ball | None = None) -> Ball:
        """A ball that holds the crossing."""
        if self.high is None:
            return unknown()
        centre = (self.low + self.high) / 2 if centre is None else centre
        return centre.mid() + arb(0, max((centre - self.low).upper(), (self.high - centre).upper()))


def crossing(
    function: Falling,
    search: Search,
    guess: Ball,
    bits: int,
    is_over: Callable[[Search], bool] = lambda search: False,
) -> Ball:
    """The least z at which `function` is at most zero, aiming at `bits` bits.

    `guess` is a point, or a ball known to hold the crossing. The result's radius is larger where
    the function's own error allows no better. `is_over` may end a search that is one-sided.
    """
    width, full, was_interpolated = arb(2) ** -bits, bits + _SPARE_BITS, False
    points = [guess] if guess.is_exact() else [guess.lower(), guess.upper()]
    accuracy = _SPARE_BITS if guess.is_exact() else _accuracy(guess, full)
    for _ in range(_SPARE_STEPS + 3 * bits):
        before = search.residual
        values = function(points, accuracy)
        signed = [search.record(z, value) for z, value in zip(points, values, strict=True)]
        estimate = search.interpolated()
        if search.high is not None and search.high - search.low <= 2.1 * width * search.high:
            return search.bracket(estimate[0] if estimate else None)
        if is_over(search):
            break
        if not all(signed) and len(points) == 2:
            hidden = [z for z, is_signed in zip(points, signed, strict=True) if not is_signed]
            return _bracket_in_noise(function, search, sum(hidden) / len(hidden), width, accuracy)
        is_slow = was_interpolated and all(signed) and not search.residual < before / 2
        was_interpolated = estimate is not None and not is_slow
        if estimate is None or is_slow:
            points = [search.bisected()] if all(signed) else _around(points[0], width)
            accuracy = _accuracy(search.bracket() if all(signed) else points[0], full)
            continue
        centre, moved = estimate
        if search.high is None and centre > 16 * search.low:
            centre = (16 * search.low).mid()
        # Each order gains about as many bits as the last, so the error is well under `moved`.
        is_near = moved <= 4 * width * centre or not all(signed) or not search.holds(centre)
        points = _around(centre, width) if is_near else [centre]
        accuracy = full if is_near else _accuracy(centre + arb(0, moved), full)
    return search.bracket()


def _neville(values: list[Ball], column: list[Ball]) -> list[Ball]:
    """At the value zero, the polynomials through the first one, two, ... points (Neville)."""
    orders = column[:1]
    for gap in range(1, len(values)):
        column = [
            ((values[i + gap] * left - values[i] * right) / (values[i + gap] - values[i])).mid()
            for i, (left, right) in enumerate(pairwise(column))
        ]
        orders.append(column[0])
    return orders


def _around(centre: Ball, width: Ball) -> list[Ball]:
    return [(centre * (1 - width)).mid(), (centre * (1 + width)).mid()]


def _accuracy(known: Ball, full: int) -> int:
    """Interpolation can about treble the bits known, so no more than those are asked for."""
    bits = max(known.rel_accuracy_bits(), 0) if known.is_finite() else 0
    return min(3 * bits + _SPARE_BITS, full)


def _bracket_in_noise(
    function: Falling, search: Search, centre: Ball, width: Ball, accuracy: int
) -> Ball:
    """The function's error hides its sign near `centre`: step out until the sign shows."""
    noise = search.samples[-1][1].rad() if search.samples else arb(0)
    clear = [(z, value) for z, value in search.samples if abs(value.mid()) > 4 * noise]
    if clear:
        z, value = min(clear, key=lambda sample: abs(sample[1].mid()))
        width = max(width, (1.5 * noise * abs((z - centre) / value.mid()) / centre).mid())
    for _ in range(3):
        points = [z for z in _around(centre, width) if search.holds(z)]
        values = function(points, accuracy) if points else []
        if sum(search.record(z, v) for z, v in zip(points, values, strict=True)) == len(points):
            break
        width *= 4
    return search.bracket(centre)
