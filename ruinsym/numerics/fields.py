"""The two kinds of array that quadrature and series run on: floats, and flint's balls."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb, ctx

from ruinsym.numerics.estimate import EPSILON, Array


@dataclass(frozen=True)
class Field:
    """What an adaptive method needs of its numbers, beyond arithmetic and comparison."""

    bits: int
    # One rounding, and the share of a total that is worth no more work.
    epsilon: Any
    tolerance: Any
    # The largest logarithm that a walk towards zero or infinity may reach.
    reach: float
    lift: Callable[[Array], Array]
    size: Callable[[Array], Array]
    exp: Callable[[Array], Array]
    is_finite: Callable[[Array], Array]

    def filled(self, count: int, value: float = 0.0) -> Array:
        return self.lift(np.full(count, value))

    def totals(self, rows: Array, values: Array, count: int) -> Array:
        """The sum of the values of each row."""
        result = self.filled(count)
        np.add.at(result, rows, values)
        return result

    def beyond(self, nearer: Array, farther: Array) -> Array:
        """A bound on the rest of a walk, from the masses of its last two equal stretches.

        It is never less than the last stretch, and is infinite unless the masses are falling.
        """
        falls = farther < nearer * 0.999
        gap = np.where(falls, nearer - farther, 1)
        rest = self.size(farther * np.maximum(1, self.size(2 * farther / gap)))
        return np.where(falls | (farther == 0), rest, self.filled(len(rest), np.inf))


FLOATS = Field(
    53, EPSILON, 2.0**-44, 690.0, lambda v: np.asarray(v, float), np.abs, np.exp, np.isfinite
)

_is_finite = np.frompyfunc(lambda ball: ball.is_finite(), 1, 1)


def balls(bits: int) -> Field:
    """Object arrays of balls at flint's current precision, for a result of `bits` bits.

    Sizes are midpoints, so that comparing them always decides.
    """
    return Field(
        bits,
        arb(2) ** -ctx.prec,
        arb(2) ** -bits,
        200.0 * bits,
        np.frompyfunc(arb, 1, 1),
        np.frompyfunc(lambda ball: abs(arb(ball) if isinstance(ball, int) else ball).mid(), 1, 1),
        np.frompyfunc(lambda ball: ball.exp(), 1, 1),
        lambda values: _is_finite(values).astype(bool),
    )
