"""The value of a term: at once if time and count are free, and else by inverting its transform.

An inversion cannot reach a point where the function jumps, so points at or before time zero, and
counts too small for the term's paths, are found apart.
"""

from collections.abc import Sequence

import numpy as np
from flint import arb, fmpq

from ruinsym import limits
from ruinsym.kernels.fluid.paths import Path, Term
from ruinsym.kernels.fluid.term_transform import TermTransform
from ruinsym.kernels.fluid.ultimate import Ultimate
from ruinsym.numerics import arithmetic
from ruinsym.numerics.estimate import SMALLEST, Array, Estimate
from ruinsym.numerics.grouping import distinct
from ruinsym.numerics.inversion import Axis, Mode, invert_ball, invert_floats
from ruinsym.numerics.precision import Ball, unknown
from ruinsym.numerics.threads import threads_for

# Terms that hold the surplus before ruin partly cancel, so they need digits to spare.
_CANCELLING_TOLERANCE = 6e-13


class FluidKernel:
    """A term at three distances, and at a point with a time or a count for each axis.

    With both axes, neither mode is AFTER.
    """

    def __init__(self, term: Term, axes: tuple[Axis, ...]) -> None:
        self.term, self.axes = term, axes
        self.ultimate = Ultimate(term)
        self.transform = TermTransform(self.ultimate, axes)

    def floats(self, distances: Sequence[Array], point: Sequence[Array]) -> Estimate:
        with threads_for(self.term.fluid.order):
            if not self.axes:
                return self.ultimate.floats(*distances)
            return self._by_region(np.column_stack(distances), np.column_stack(point))

    def ball(self, distances: Sequence[Ball], point: Sequence[Ball]) -> Ball:
        with np.errstate(all="ignore"):
            if not self.axes:
                return self.ultimate.ball(distances)
            points = np.array([point], dtype=object)
            (is_early,), (is_at_zero,) = self._regions(points)
            if is_early:
                return self.ultimate.ball(distances) if self.axes[0].mode == Mode.AFTER else fmpq(0)
            if is_at_zero:
                share = self._first_claim_counts(points[:, -1].astype(float))[0]
                return self._limit_at_zero(np.array([distances], dtype=object))[0] * arb(share)
            return invert_ball(self.transform, distances, point) if point[0] > 0 else unknown()

    def _by_region(self, distances: Array, points: Array) -> Estimate:
        is_early, is_at_zero = self._regions(points)
        routes = (
            (~(is_early | is_at_zero), self._inverted),
            (is_early, self._early),
            (is_at_zero, self._at_time_zero),
        )
        parts = [(k, route(distances[k], points[k])) for k, route in routes if k.any()]
        return arithmetic.assembled(len(points), parts)

    def _regions(self, points: Array) -> tuple[Array, Array]:
        """Which points come before any path of this term, and which lie at time zero."""
        is_early = np.zeros(len(points), dtype=bool)
        if self.axes[-1].is_count:
            limits.require_at_most(int(points[:, -1].max()), limits.CLAIM_COUNT, "the claim count")
            is_early |= points[:, -1] < self.term.path.fewest_claims
        if self.axes[0].is_count:
            return is_early, np.zeros_like(is_early)
        has_mass_at_zero = self.axes[0].mode == Mode.AT or self.term.fluid.has_empty_waits
        is_early |= points[:, 0] < 0 if has_mass_at_zero else points[:, 0] <= 0
        return is_early, ~is_early & (points[:, 0] == 0)

    def _inverted(self, distances: Array, points: Array) -> Estimate:
        if self.term.path == Path.FIRST_PASSAGE:
            return invert_floats(self.transform, distances, points)
        return invert_floats(self.transform, distances, points, _CANCELLING_TOLERANCE)

    def _early(self, distances: Array, points: Array) -> Estimate:
        is_tail = self.axes[0].mode == Mode.AFTER
        return self.ultimate.floats(*distances.T) if is_tail else Estimate(0.0)

    def _at_time_zero(self, distances: Array, points: Array) -> Estimate:
        rows, place = distinct(distances)
        value = self._limit_at_zero(rows)[place] * self._first_claim_counts(points[:, -1])
        roundings = self.term.fluid.fastest * distances.sum(axis=1)
        return Estimate(value, 0.0, 1e-15 * (1e3 + roundings) * value + SMALLEST)

    def _limit_at_zero(self, distances: Array) -> Array:
        """With the count left free."""
        mode, in_time = self.axes[0].mode, TermTransform(self.ultimate, self.axes[:1])
        limit = in_time.initial_value(distances, int(mode == Mode.AT))
        return self.transform.totals(distances) - limit if mode == Mode.AFTER else limit

    def _first_claim_counts(self, counts: Array) -> Array:
        """At time zero only the fewest claims have a chance, unless a wait can be empty."""
        if not self.axes[-1].is_count:
            return np.ones(len(counts))
        if self.term.fluid.has_empty_waits:
            return np.full(len(counts), np.nan)
        return 1.0 * ((counts == self.term.path.fewest_claims) | (self.axes[-1].mode == Mode.BY))
