"""Contours that depend only on the size of the argument: nodes, and their weights.

    f(t) ≈ Σ_k F(nodes[k]) weights(t)[k]

The damping is `field.nats` over a period, so later periods add about 2^-bits of the function's
largest value. That is an absolute error: a far tail has no digits. A line fails at a jump, where
it gives the midpoint, and it smooths away any oscillation that is faster than its window.
"""

import math
from dataclasses import dataclass

import numpy as np

from ruinsym.caching import cached_property
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import Field
from ruinsym.numerics.inversion.axis import AT, Axis, Mode
from ruinsym.numerics.inversion.windows import gaussian_window

# By run: the period in multiples of the band's top, and a factor on the window's width.
_PERIODS = (8, 7, 9)
_BIG_PERIODS = (3, 3.25)
_WIDTH_FACTORS = (1.3, 1.0, 1.15)


@dataclass(frozen=True)
class BromwichLine:
    """Bromwich's integral by the midpoint rule, for arguments from `top`/2 to `top`.

    A period of several times `top` keeps the damping, which magnifies rounding, small. The number
    of nodes is in proportion to `resolution`. With `is_half` only the upper nodes are given, and
    the real part of the sum is the answer.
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
        angle = math.pi * self.top / self.period
        width = 2 * math.sqrt(self.field.guarded_nats) / angle * self.resolution
        return gaussian_window(width * _WIDTH_FACTORS[self.field.run], self.field)

    @cached_property
    def upper_nodes(self) -> Array:
        field = self.field
        heights = field.array(1j * (2 * np.arange(len(self._window)) + 1))
        return (heights * field.pi + field.number(field.nats)) / field.number(self.period)

    def with_conjugates(self, values: Array) -> Array:
        """A real function's values at all nodes, from those at the upper ones."""
        return values if self.is_half else np.concatenate([values, np.conjugate(values)])

    @property
    def nodes(self) -> Array:
        return self.with_conjugates(self.upper_nodes)

    def weights(self, arguments: Array, mode: Mode = AT) -> Array:
        """A row for each node, and a column for each argument."""
        window = self._window * (2 if self.is_half else 1) / self.field.number(self.period)
        window = window / Axis(mode).divisor(self.upper_nodes)
        return self.with_conjugates(np.exp(np.outer(self.upper_nodes, arguments)) * window[:, None])


@dataclass(frozen=True)
class CauchyCircle:
    """Cauchy's formula for Taylor coefficients up to order `top`. A node is minus log z."""

    field: Field
    top: int
    is_half: bool

    @property
    def period(self) -> int:
        multiple = (2 if self.field.is_big else 6) * self.top + 4 + 2 * self.field.run
        return 2 * math.ceil(multiple / 2)

    @cached_property
    def nodes(self) -> Array:
        field, period = self.field, self.period
        field.check_cost(100 * period)
        heights = field.array(1j * np.arange(1 if self.is_half else 1 - period, period, 2))
        return (heights * field.pi + field.number(field.nats)) / period

    def weights(self, arguments: Array, mode: Mode = AT) -> Array:
        """A row for each node, and a column for each order."""
        share = (2 if self.is_half else 1) / Axis(mode, is_count=True).divisor(self.nodes[:, None])
        return np.exp(np.outer(self.nodes, arguments)) * share / self.period
