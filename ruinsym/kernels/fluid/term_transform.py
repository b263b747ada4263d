"""A term's transform in time and count: the term with the further weight exp(−z T − w N).

Each node (z, w) costs one Riccati equation, whose solution serves all distances.
"""

import math

import numpy as np
from flint import arb, ctx

from ruinsym.caching import cached_property
from ruinsym.kernels.fluid.first_return import FirstReturn
from ruinsym.kernels.fluid.paths import Term
from ruinsym.kernels.fluid.ultimate import Ultimate
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.grouping import slices
from ruinsym.numerics.inversion import Axis
from ruinsym.numerics.matrix import chains, riccati
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.exponential_action import Scaled
from ruinsym.numerics.precision import working_precision
from ruinsym.numerics.progress import progress

_MOST_FLOAT_ENTRIES = 1 << 20
_MOST_BALL_ENTRIES = 1 << 13


class TermTransform:
    """An `inversion.Transform`, in which a site is a row of three distances."""

    def __init__(self, ultimate: Ultimate, axes: tuple[Axis, ...]) -> None:
        self.ultimate, self.axes = ultimate, axes
        self.term: Term = ultimate.term
        self.cycle = self.term.fluid.cycle

    @cached_property
    def rate_bound(self) -> float:
        fluid = self.term.fluid
        money = fluid.mean_rise if self.axes[0].is_count else fluid.in_floats.premium
        return 2 * fluid.fastest * money

    def _first_return(self, nodes: Array, shifts: Array = 0.0) -> FirstReturn:
        zero = np.array([arb(0)]) if mx.is_big(nodes) else np.zeros(1)
        time = zero if self.axes[0].is_count else nodes[:, 0]
        count = nodes[:, -1] if self.axes[-1].is_count else zero
        return FirstReturn(self.term, time, count, shifts)

    def _batches(self, nodes: Array, distances: Array, most: int) -> list[slice]:
        order = self.term.fluid.order
        return slices(len(nodes), order * max(order, len(distances)), most)

    def log_sizes(self, tilts: Array, distances: Array) -> Array:
        first_return = self._first_return(tilts)
        mantissa, logs, _ = chains.in_floats(first_return.chain(), distances)
        is_inside = mantissa > 0
        if np.any(tilts < 0):
            converges = (tilts >= 0).all(axis=1) | np.isfinite(first_return.separating_shift())
            is_inside &= converges[:, None]
        return np.where(is_inside, np.log(mantissa) + logs, np.inf)

    def shifts(self, tilts: Array) -> Array:
        if np.all(tilts >= 0):
            return np.zeros(len(tilts))
        return np.where((tilts >= 0).all(axis=1), 0.0, self._first_return(tilts).separating_shift())

    def floats(self, nodes: Array, shifts: Array, distances: Array) -> Scaled:
        parts = [
            chains.in_floats(self._first_return(nodes[batch], shifts[batch]).chain(), distances)
            for batch in progress(self._batches(nodes, distances, _MOST_FLOAT_ENTRIES), "nodes")
        ]
        if len(parts) == 1:
            return parts[0]
        mantissas, logs, roundings = zip(*parts, strict=True)
        return Scaled(np.concatenate(mantissas), np.concatenate(logs), np.max(roundings, axis=0))

    def balls(self, nodes: Array, shift: float, distances: Array) -> Array:
        most = _MOST_BALL_ENTRIES * 256 // max(ctx.prec, 256)
        with working_precision(ctx.prec + riccati.GUARD_BITS):
            return np.concatenate(
                [
                    chains.in_balls(self._first_return(nodes[batch], shift).chain(), distances)
                    for batch in progress(self._batches(nodes, distances, most), "nodes")
                ]
            )

    def totals(self, distances: Array) -> Array:
        if mx.is_big(distances):
            return np.array([self.ultimate.ball(row) for row in distances], dtype=object)
        estimate = self.ultimate.floats(*distances.T)
        values = np.array(np.broadcast_to(estimate.value, len(distances)))
        return np.where(
            estimate.error <= 1e-11 * values + 1e-315, np.maximum(values, 1e-320), np.nan
        )

    def initial_value(self, distances: Array, power: int) -> Array:
        """The limit of `z^power` times the transform, as z grows (the initial value theorem).

        It is a power series in 1/z, so what shrinks between two huge values of z is zero.
        """
        big, fluid = mx.is_big(distances), self.term.fluid
        bits = ctx.prec + 64 if big else 110
        huge = arb(2) ** bits if big else math.ldexp(1.0, bits)
        rate = fluid.fastest * fluid.in_floats.premium
        nodes = np.array([[rate * huge], [rate * huge * huge]])
        if big:
            with working_precision(4 * bits):
                near, far = self.balls(nodes, 0.0, distances) * nodes**power
        else:
            mantissa, logs, _ = self.floats(nodes, np.zeros(2), distances)
            near, far = mantissa * nodes**power * np.exp(logs)
        is_zero = np.abs(far) * huge**0.5 <= np.abs(near)
        is_settled = np.abs(far - near) * (huge**0.5 if big else 1e12) <= np.abs(far)
        nan = arb("nan") if big else np.nan
        return np.where(is_zero, arb(0) if big else 0.0, np.where(is_settled, far, nan))
