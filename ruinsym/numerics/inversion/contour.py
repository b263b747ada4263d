"""The nodes and weights of an inversion along a line of any abscissa, in floats or in balls.

The line lies `damping / period` right of a real point, its base. By Chernoff's bound, later
periods then add at most exp(base × t - damping) times the transform at the base. The window starts
past the highest frequency that a matrix-exponential function can hold, so the rule is not for
functions with kinks.
"""

import math
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, Protocol, Self

import numpy as np
from flint import acb, arb, ctx

from ruinsym.caching import cached_property
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.inversion.axis import Axis, Mode
from ruinsym.numerics.inversion.windows import semicircle_window
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.exponential_action import Scaled


class Transform(Protocol):
    """The transforms `E exp(-z . variables)` of a family of matrix-exponential measures.

    A site is a row of parameters that picks one measure, and a node is a row with one z for each
    axis. A tilt is a real node.
    """

    axes: tuple[Axis, ...]
    # The order of the longest cycle of phases.
    cycle: int

    @property
    def rate_bound(self) -> float:
        """Twice the fastest rate of any phase, per unit of the first variable. It bounds both
        the frequencies present and the roundings that the transform gathers."""

    def log_sizes(self, tilts: Array, sites: Array) -> Array:
        """The logarithm of the transform, by tilt and site; infinite outside its domain."""

    def shifts(self, tilts: Array) -> Array:
        """For each tilt, a number that `floats` and `balls` get back with the nodes right of it."""

    def floats(self, nodes: Array, shifts: Array, sites: Array) -> Scaled:
        """The transform by node and site."""

    def balls(self, nodes: Array, shift: float, sites: Array) -> Array:
        """The same at the current precision."""

    def totals(self, sites: Array) -> Array:
        """The transform at zero, to the last bits, in the number type of the sites."""


class Effort(NamedTuple):
    """How much work a contour is to do."""

    # Aliasing and truncation are held to exp(-nats).
    nats: float
    # The period over the longest time. Rounding grows by exp(nats / spacing).
    spacing: float
    # How far the flat part of the window reaches, as a multiple of what usually suffices.
    bandwidth: float = 1.0


@dataclass(frozen=True)
class AxisRule:
    """The trapezoid rule in one variable. `base` is a tilt a little left of its line."""

    axis: Axis
    base: float
    period: float
    damping: float
    # Nodes of full weight, nodes under the window, and the window's steepness. For a count, which
    # has no window, `flat` is half the circle and a node, or the whole circle.
    flat: int
    taper: int = 0
    steepness: float = 0.0
    # How many nodes earlier a second window ends, which shows the error of truncation.
    lag: int = 0

    @classmethod
    def plan(
        cls,
        axis: Axis,
        base: float | None,
        span: tuple[float, float],
        effort: Effort,
        transform: Transform,
    ) -> Self:
        """A rule for the points in `span`; by default with a base that suits the bulk of a law."""
        (first, last), nats, spacing = span, effort.nats, effort.spacing
        period = 2 * math.ceil(spacing * (last + 1) / 2) if axis.is_count else spacing * last
        base = 0.1 * nats / period if base is None else base
        if axis.is_count:
            size = period // 2 + 1 if len(transform.axes) == 1 else period
            return cls(axis, base, period, nats, int(size))
        per_radian = spacing * (last / first) / (2 * math.pi)
        # The window must also undo the growth along the line, half as much again at its near edge.
        growth = nats / spacing
        tilt = max(base * first, 0.0)
        steepness = nats + max(1.5 * first / last, 1) * growth + 1.5 * min(tilt, 3) - 2
        # A cycle of n phases oscillates at most cot(pi / n) times as fast as it decays
        # (Dmitriev and Dynkin 1946). A window that ended sooner would smooth that away unseen.
        oscillation = nats * (1 / math.tan(math.pi / transform.cycle) - 0.7)
        radians = max(min(oscillation, transform.rate_bound * first), 0.35 * nats)
        # Far in the left tail the tilted law is a narrow peak, whose transform is wide.
        radians = max(radians, math.sqrt(4 * nats * tilt))
        flat = math.ceil(per_radian * effort.bandwidth * radians)
        taper = math.ceil(per_radian * 2 * steepness)
        return cls(axis, base, period, nats, flat, taper, steepness, math.ceil(2.5 * per_radian))

    def __len__(self) -> int:
        return self.flat + self.taper

    def abscissa(self, big: bool) -> Array:
        return self.base + self.damping / (arb(self.period) if big else self.period)

    def nodes(self, big: bool) -> Array:
        if not big:
            return self.abscissa(False) + (2j * math.pi / self.period) * np.arange(len(self))
        real, step = self.abscissa(True), 2 * arb.pi() / self.period
        return np.array([acb(real, k * step) for k in range(len(self))], dtype=object)

    def weights(self, nodes: Array) -> tuple[Array, Array]:
        """The rule's weights, and how far those of the earlier window differ from them."""
        big = mx.is_big(nodes)
        ones = np.ones(len(self), dtype=nodes.dtype if big else float)
        weights, differences = ones.copy(), 0 * ones
        if not self.axis.is_count:
            weights[self.flat :] = semicircle_window(
                self.taper, self.steepness, ctx.prec if big else 0
            )
            differences = weights - np.concatenate([weights[self.lag :], differences[: self.lag]])
        if len(self) != self.period or not self.axis.is_count:
            # The other half of the nodes are these ones' conjugates.
            halves = np.full(len(self), 2)
            halves[[0, -1] if self.axis.is_count else 0] = 1
            weights, differences = weights * halves.astype(ones.dtype), 2 * differences
        scale = ones / (arb(self.period) if big else self.period)
        scale = scale / self.axis.divisor(nodes)
        return weights * scale, differences * scale

    def phase_factors(self, points: Array) -> Array:
        """`exp(i Im(node) point)`, by point and node, with no error that grows along the line."""
        size = len(self)
        if self.axis.is_count and not mx.is_big(points):
            circle = np.exp((2j * math.pi / self.period) * np.arange(self.period))
            return circle[np.outer(points.astype(np.int64), np.arange(size)) % int(self.period)]
        short = math.isqrt(size) + 1
        coarse, fine = (self._unit_powers(points, np.arange(short) * k) for k in (short, 1))
        return (coarse[:, :, None] * fine[:, None, :]).reshape(len(points), -1)[:, :size]

    def _unit_powers(self, points: Array, multiples: Array) -> Array:
        if mx.is_big(points):
            turns = np.outer(points * (2 / arb(self.period)), multiples.astype(object))
            return mx.each(lambda v: acb(v).exp_pi_i(), turns)
        turns = points / self.period
        # The leading bits times a multiple are exact, so their whole turns drop out exactly.
        leading = np.round(turns * 2.0**26) / 2.0**26
        phases = np.outer(leading, multiples) % 1 + np.outer(turns - leading, multiples)
        return np.exp(2j * math.pi * phases)

    def log_aliasing(self, points: Array) -> Array:
        """Times the transform at `base`, a bound on what later periods add (Chernoff's).

        For a density it needs the peak to be no narrower than the rate allowed for here.
        """
        bound = self.base * points - self.damping + 0.01
        if self.axis.is_count or self.axis.mode == Mode.BY:
            return bound
        if self.axis.mode == Mode.AFTER:
            return bound + np.log(max(abs(self.base), 30 / self.period))
        return bound + math.log(100 / self.period)


@dataclass(frozen=True)
class Contour:
    """The product of a rule for each axis."""

    lines: tuple[AxisRule, ...]

    def __len__(self) -> int:
        return math.prod(map(len, self.lines))

    @cached_property
    def base(self) -> Array:
        return np.array([line.base for line in self.lines])

    def rule(self, big: bool) -> tuple[Array, Array, Array]:
        """The nodes, and last the base; their weights; and the two windows' differences."""
        each = [line.nodes(big) for line in self.lines]
        pairs = [line.weights(nodes) for line, nodes in zip(self.lines, each, strict=True)]
        nodes = np.stack([grid.ravel() for grid in np.meshgrid(*each, indexing="ij")], axis=1)
        base = mx.widened(self.base + 0j) if big else self.base
        rest = [weights for weights, _ in pairs[1:]]
        weights, differences = (
            reduce(np.multiply.outer, rest, first).ravel() for first in pairs[0]
        )
        return np.concatenate([nodes, base[None]]), weights, differences

    def phase_factors(self, points: Array) -> Array:
        parts = [line.phase_factors(points[:, index]) for index, line in enumerate(self.lines)]
        return reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1), parts)

    def log_growth(self, points: Array) -> Array:
        return points @ np.array([line.abscissa(mx.is_big(points)) for line in self.lines])

    def log_aliasing(self, points: Array) -> Array:
        """With two axes either may alias, so the smaller damping counts, and twice."""
        bounds = [line.log_aliasing(points[:, index]) for index, line in enumerate(self.lines)]
        return sum(bounds) + (len(bounds) - 1) * (self.lines[0].damping + 1)
