"""Rules that invert a transform in one variable: nodes to evaluate it at, and their weights."""

import math
from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from ruinsym.caching import cached_property
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import Field

# By run: the period in multiples of the band's top, and how far past need the window reaches.
_PERIODS = (8, 7, 9)
_BIG_PERIODS = (3, 3.25)
_SHARPNESS = (1.3, 1.0, 1.15)


@dataclass(frozen=True)
class Line:
    """Bromwich's integral by the midpoint rule, for arguments from `top`/2 to `top`.

    As in the Euler method of Abate and Whitt (1995), the series is cut off by a smooth window.
    A period of several times `top` keeps the damping, which magnifies rounding, small. With
    `is_half` only the upper nodes are given, and the real part of the sum is the answer.
    """

    field: Field
    top: float
    resolution: int
    is_half: bool

    @property
    def period(self) -> float:
        return self.top * (_BIG_PERIODS if self.field.is_big else _PERIODS)[self.field.run]

    @cached_property
    def _window(self) -> Array:
        depth = self.field.guarded_nats
        angle = math.pi * self.top / self.period
        width = 2 * math.sqrt(depth) / angle * self.resolution * _SHARPNESS[self.field.run]
        reach = math.sqrt(depth)
        size = math.ceil(2 * reach * width)
        self.field.check_cost(100 * size)
        if self.field.is_double:
            from scipy.special import erfc

            return erfc((np.arange(size) + 0.5) / width - reach) / 2
        return self.field.array((arb(k + 0.5) / width - reach).erfc() / 2 for k in range(size))

    @cached_property
    def upper(self) -> Array:
        field = self.field
        heights = field.array(1j * (2 * np.arange(len(self._window)) + 1))
        return (heights * field.pi + field.number(field.nats)) / field.number(self.period)

    def mirrored(self, values: Array) -> Array:
        """A real function's values at all nodes, from those at the upper ones."""
        return values if self.is_half else np.concatenate([values, np.conjugate(values)])

    @property
    def nodes(self) -> Array:
        return self.mirrored(self.upper)

    def weights(self, arguments: Array, is_cumulative: bool = False) -> Array:
        """A row for each node, and a column for each argument."""
        window = self._window * (2 if self.is_half else 1) / self.field.number(self.period)
        window = window / self.upper if is_cumulative else window
        return self.mirrored(np.exp(np.outer(self.upper, arguments)) * window[:, None])


@dataclass(frozen=True)
class Circle:
    """Cauchy's formula for Taylor coefficients up to order `top`. A node is minus log z."""

    field: Field
    top: int
    is_half: bool

    @property
    def _size(self) -> int:
        multiple = (2 if self.field.is_big else 6) * self.top + 4 + 2 * self.field.run
        return 2 * math.ceil(multiple / 2)

    @cached_property
    def nodes(self) -> Array:
        field, size = self.field, self._size
        field.check_cost(100 * size)
        heights = field.array(1j * np.arange(1 if self.is_half else 1 - size, size, 2))
        return (heights * field.pi + field.number(acb(field.nats))) / size

    def weights(self, orders: Array, is_cumulative: bool = False) -> Array:
        weights = np.exp(np.outer(self.nodes, orders)) * (2 if self.is_half else 1) / self._size
        return weights / -np.expm1(-self.nodes)[:, None] if is_cumulative else weights
