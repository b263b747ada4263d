"""A term at given sites, times and counts, by whichever route they need."""

from collections.abc import Sequence

import numpy as np
from flint import arb, fmpq

from ruinsym import limits
from ruinsym.caching import cached_property
from ruinsym.kernels.fluid.paths import Path, Term
from ruinsym.kernels.fluid.term_transform import TermTransform
from ruinsym.kernels.fluid.ultimate import Ultimate
from ruinsym.numerics import arithmetic
from ruinsym.numerics.estimate import SMALLEST, Array, Estimate
from ruinsym.numerics.inversion.contour import Axis, Mode
from ruinsym.numerics.inversion.invert import invert_ball, invert_floats
from ruinsym.numerics.inversion.trapezoid import distinct
from ruinsym.numerics.precision import Ball, unknown
from ruinsym.numerics.threads import threads_for

# Terms that hold the surplus before ruin partly cancel, so they need digits to spare.
_CANCELLING_AIM = 6e-13


class Evaluator:
    """A site is three lengths; a point has a time or a count for each axis.

    With both axes, neither mode is AFTER.
    """

    def __init__(self, term: Term, axes: tuple[Axis, ...]) -> None:
        self.term, self.axes = term, axes
        self.ultimate = Ultimate(term)
        self.transform = TermTransform(self.ultimate, axes)

    @cached_property
    def _has_empty_waits(self) -> bool:
        return bool(self.term.fluid.dense(False).arrivals[0, self.term.fluid.ups :].any())

    def _regions(self, points: Array) -> tuple[Array, Array]:
        """Which points come before any path of this term, and which lie at time zero."""
        is_early = np.zeros(len(points), dtype=bool)
        if self.axes[-1].is_count:
            limits.require_at_most(int(points[:, -1].max()), limits.CLAIM_COUNT, "the claim count")
            is_early |= points[:, -1] < self.term.path.fewest_claims
        if self.axes[0].is_count:
            return is_early, np.zeros_like(is_early)
        has_mass_at_zero = self.axes[0].mode == Mode.AT or self._has_empty_waits
        is_early |= points[:, 0] < 0 if has_mass_at_zero else points[:, 0] <= 0
        return is_early, ~is_early & (points[:, 0] == 0)

    def floats(self, site: Sequence[Array], point: Sequence[Array]) -> Estimate:
        with threads_for(self.term.fluid.ups + self.term.fluid.downs):
            if not self.axes:
                return self.ultimate.floats(*site)
            return self._inverted(np.column_stack(site), np.column_stack(point))

    def _inverted(self, sites: Array, points: Array) -> Estimate:
        is_early, is_start = self._regions(points)
        is_inside, parts = ~(is_early | is_start), []
        if is_inside.any():
            aim = () if self.term.path == Path.DROP else (_CANCELLING_AIM,)
            inverse = invert_floats(self.transform, sites[is_inside], points[is_inside], *aim)
            parts.append((is_inside, inverse))
        if is_early.any():
            is_tail = self.axes[0].mode == Mode.AFTER
            parts.append(
                (is_early, self.ultimate.floats(*sites[is_early].T) if is_tail else Estimate(0.0))
            )
        if is_start.any():
            starts, place = distinct(sites[is_start])
            value = self._at_start(starts)[place] * self._first_claim_counts(points[is_start, -1])
            reach = self.term.fluid.fastest * sites[is_start].sum(axis=1)
            parts.append((is_start, Estimate(value, 0.0, 1e-15 * (1e3 + reach) * value + SMALLEST)))
        return arithmetic.assembled(len(points), parts)

    def ball(self, site: Sequence[Ball], point: Sequence[Ball]) -> Ball:
        with np.errstate(all="ignore"):
            if not self.axes:
                return self.ultimate.ball(site)
            points = np.array([point], dtype=object)
            (is_early,), (is_start,) = self._regions(points)
            if is_early:
                return self.ultimate.ball(site) if self.axes[0].mode == Mode.AFTER else fmpq(0)
            if is_start:
                share = self._first_claim_counts(points[:, -1].astype(float))[0]
                return self._at_start(np.array([site], dtype=object))[0] * arb(share)
            return invert_ball(self.transform, site, point) if point[0] > 0 else unknown()

    def _at_start(self, sites: Array) -> Array:
        mode = self.axes[0].mode
        limit = TermTransform(self.ultimate, self.axes[:1]).at_start(sites, int(mode == Mode.AT))
        return self.transform.totals(sites) - limit if mode == Mode.AFTER else limit

    def _first_claim_counts(self, counts: Array) -> Array:
        """At time zero only the fewest claims have a chance, unless a wait can be empty."""
        if not self.axes[-1].is_count:
            return np.ones(len(counts))
        if self._has_empty_waits:
            return np.full(len(counts), np.nan)
        return 1.0 * ((counts == self.term.path.fewest_claims) | (self.axes[-1].mode == Mode.BY))
