"""The nodes and weights of an inversion, in floats or in balls."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache, reduce
from typing import NamedTuple, Protocol

import numpy as np
from flint import acb, arb, ctx

from ruinsym.caching import cached_property
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.chains import Scaled


class Mode(IntEnum):
    """What is wanted of a variable: its density or mass, or its law up to or past a point."""

    AT = 0
    BY = 1
    AFTER = 2


class Axis(NamedTuple):
    mode: Mode
    is_count: bool = False

    def divisor(self, z: Array) -> Array:
        """What the transform is divided by to sum the function."""
        if not self.is_count:
            return z
        return mx.each(lambda v: -(-v).expm1(), z) if mx.is_big(z) else -np.expm1(-z)


class Transform(Protocol):
    """`E exp(-z . variables)` at several sites. A node is a row with one z for each axis."""

    axes: tuple[Axis, ...]
    # The order of the longest cycle of phases.
    cycle: int

    @property
    def pace(self) -> float:
        """Twice the fastest rate of any phase, per unit of the first variable. It bounds both
        the frequencies present and the roundings that the transform gathers."""

    def log_sizes(self, tilts: Array, sites: Array) -> Array:
        """The logarithm at real nodes, by node and site; infinite outside its domain."""

    def shifts(self, tilts: Array) -> Array:
        """For each real node, what `floats` and `balls` need to know for nodes right of it."""

    def floats(self, nodes: Array, shifts: Array, sites: Array) -> Scaled: ...

    def balls(self, nodes: Array, shift: float, sites: Array) -> Array: ...

    def totals(self, sites: Array) -> Array:
        """The transform at zero, to the last bits, in the number type of the sites."""


class Effort(NamedTuple):
    # Aliasing and truncation are held to exp(-digits).
    digits: float
    # The period over the longest time. Rounding grows by exp(digits / spacing).
    spacing: float
    # How far the flat part of the window reaches, as a multiple of what usually suffices.
    breadth: float = 1.0


@dataclass(frozen=True)
class Line:
    """One axis of a contour. `base` is a real point in the domain, a little left of the line."""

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
    ) -> "Line":
        """A line for the points in `span`; by default with a base that suits the bulk of a law."""
        (first, last), digits = span, effort.digits
        period = (
            2 * math.ceil(effort.spacing * (last + 1) / 2)
            if axis.is_count
            else effort.spacing * last
        )
        base = 0.1 * digits / period if base is None else base
        if axis.is_count:
            return cls(
                axis,
                base,
                period,
                digits,
                int(period // 2 + 1 if len(transform.axes) == 1 else period),
            )
        per_radian = effort.spacing * (last / first) / (2 * math.pi)
        # The window must also undo the growth along the line, half as much again at its near edge.
        growth = digits / effort.spacing
        lean = max(base * first, 0.0)
        steepness = digits + max(1.5 * first / last, 1) * growth + 1.5 * min(lean, 3) - 2
        # A cycle of n phases oscillates at most cot(pi / n) times as fast as it decays
        # (Dmitriev and Dynkin 1946). A window that ended sooner would smooth that away unseen.
        swing = digits * (1 / math.tan(math.pi / transform.cycle) - 0.7)
        radians = max(min(swing, transform.pace * first), 0.35 * digits)
        # Far in the left tail the tilted law is a narrow peak, whose transform is wide.
        radians = max(radians, math.sqrt(4 * digits * lean))
        flat = math.ceil(per_radian * effort.breadth * radians)
        taper = math.ceil(per_radian * 2 * steepness)
        return cls(axis, base, period, digits, flat, taper, steepness, math.ceil(2.5 * per_radian))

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
        weights, gaps = ones.copy(), 0 * ones
        if not self.axis.is_count:
            weights[self.flat :] = _window(self.taper, self.steepness, ctx.prec if big else 0)
            gaps = weights - np.concatenate([weights[self.lag :], gaps[: self.lag]])
        if len(self) != self.period or not self.axis.is_count:
            # The other half of the nodes are these ones' conjugates.
            halves = np.full(len(self), 2)
            halves[[0, -1] if self.axis.is_count else 0] = 1
            weights, gaps = weights * halves.astype(ones.dtype), 2 * gaps
        scale = ones / (arb(self.period) if big else self.period)
        if self.axis.mode != Mode.AT:
            scale = scale / self.axis.divisor(nodes)
        return weights * scale, gaps * scale

    def waves(self, points: Array) -> Array:
        """`exp(i Im(node) point)`, by point and node, with no error that grows along the line."""
        size = len(self)
        if self.axis.is_count and not mx.is_big(points):
            circle = np.exp((2j * math.pi / self.period) * np.arange(self.period))
            return circle[np.outer(points.astype(np.int64), np.arange(size)) % int(self.period)]
        short = math.isqrt(size) + 1
        coarse, fine = (self._turned(points, np.arange(short) * k) for k in (short, 1))
        return (coarse[:, :, None] * fine[:, None, :]).reshape(len(points), -1)[:, :size]

    def _turned(self, points: Array, multiples: Array) -> Array:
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
        if self.axis.mode == Mode.AFTER:
            return (
                bound
                if self.axis.is_count
                else bound + np.log(max(abs(self.base), 30 / self.period))
            )
        if self.axis.is_count or self.axis.mode == Mode.BY:
            return bound
        return bound + math.log(100 / self.period)


@lru_cache(maxsize=64)
def _window(size: int, steepness: float, bits: int) -> Array:
    """Weights that fall from 1 to 0 along the integral of exp(steepness sqrt(1 - x^2)).

    They average partial sums as Euler's binomial weights do, but for any ratio of time to period.
    """
    places = np.arange(-size, size + 1, 2)
    if bits:
        half = [
            (steepness * (1 - (arb(int(k)) / (size + 1)) ** 2).sqrt()).exp()
            for k in places[: size // 2 + 1]
        ]
        bump = np.array(half + half[: (size + 1) // 2][::-1], dtype=object)
    else:
        bump = np.exp(steepness * (np.sqrt(1 - (places / (size + 1)) ** 2) - 1))
    remaining = np.cumsum(bump)[::-1]
    return remaining[1:] / remaining[0]


@dataclass(frozen=True)
class Contour:
    """A line for each axis, and their product rule."""

    lines: tuple[Line, ...]

    def __len__(self) -> int:
        return math.prod(map(len, self.lines))

    @cached_property
    def base(self) -> Array:
        return np.array([line.base for line in self.lines])

    def rule(self, big: bool) -> tuple[Array, Array, Array]:
        """The nodes, with the base as one more, last; their weights; and the windows' gaps."""
        each = [line.nodes(big) for line in self.lines]
        pairs = [line.weights(nodes) for line, nodes in zip(self.lines, each, strict=True)]
        nodes = np.stack([grid.ravel() for grid in np.meshgrid(*each, indexing="ij")], axis=1)
        base = mx.widened(self.base + 0j) if big else self.base
        rest = [weights for weights, _ in pairs[1:]]
        weights, gaps = (reduce(np.multiply.outer, rest, first).ravel() for first in pairs[0])
        return np.concatenate([nodes, base[None]]), weights, gaps

    def waves(self, points: Array) -> Array:
        parts = [line.waves(points[:, index]) for index, line in enumerate(self.lines)]
        return reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1), parts)

    def log_growth(self, points: Array) -> Array:
        return points @ np.array([line.abscissa(mx.is_big(points)) for line in self.lines])

    def log_aliasing(self, points: Array) -> Array:
        """With two axes either may alias, so the smaller damping counts, and twice."""
        bounds = [line.log_aliasing(points[:, index]) for index, line in enumerate(self.lines)]
        return sum(bounds) + (len(bounds) - 1) * (self.lines[0].damping + 1)
