"""A term at given sites, times and counts, by whichever route they need."""

from collections.abc import Sequence

import numpy as np
from flint import arb

from ruinsym import limits
from ruinsym.kernels import arithmetic
from ruinsym.kernels.estimate import SMALLEST, Array, Estimate
from ruinsym.kernels.fluid.paths import Path, Term
from ruinsym.kernels.fluid.transform import TermTransform
from ruinsym.kernels.fluid.ultimate import Ultimate
from ruinsym.kernels.inversion.contour import Axis, Mode
from ruinsym.kernels.inversion.invert import invert_ball, invert_floats
from ruinsym.kernels.inversion.summation import distinct
from ruinsym.kernels.precision import Ball

# Terms that hold the surplus before ruin partly cancel, so they need digits to spare.
_CANCELLING_AIM = 2e-12


class Evaluator:
    """A site is three lengths; a point has a time or a count for each axis.

    A time is zero or more, and a count is at least the path's fewest claims. With both axes,
    neither mode is AFTER.
    """

    def __init__(self, term: Term, axes: tuple[Axis, ...]) -> None:
        self.term, self.axes = term, axes
        self.ultimate = Ultimate(term)
        self.transform = TermTransform(self.ultimate, axes)

    def floats(self, site: Sequence[Array], point: Sequence[Array]) -> Estimate:
        if not self.axes:
            return self.ultimate.floats(*site)
        sites, points = np.column_stack(site), np.column_stack(point)
        self._require_modest_count(points[:, -1].max())
        is_start = (points[:, 0] == 0) & (not self.axes[0].is_count)
        parts = []
        if not is_start.all():
            aim = () if self.term.path == Path.DROP else (_CANCELLING_AIM,)
            parts.append(
                (
                    ~is_start,
                    invert_floats(self.transform, sites[~is_start], points[~is_start], *aim),
                )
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
            self._require_modest_count(float(point[-1]))
            if point[0] != 0 or self.axes[0].is_count:
                return invert_ball(self.transform, site, point)
            share = self._first_claim_counts(np.array([float(point[-1])]))[0]
            return self._at_start(np.array([site], dtype=object))[0] * arb(share)

    def _require_modest_count(self, count: float) -> None:
        if self.axes[-1].is_count:
            limits.require_at_most(int(count), limits.CLAIM_COUNT, "the number of claims")

    def _at_start(self, sites: Array) -> Array:
        mode = self.axes[0].mode
        limit = TermTransform(self.ultimate, self.axes[:1]).at_start(sites, int(mode == Mode.AT))
        return self.transform.totals(sites) - limit if mode == Mode.AFTER else limit

    def _first_claim_counts(self, counts: Array) -> Array:
        """At time zero only the fewest claims have a chance, unless a wait can be empty."""
        if not self.axes[-1].is_count:
            return np.ones(len(counts))
        if self.term.fluid.dense(False).arrivals[0, self.term.fluid.ups :].any():
            return np.full(len(counts), np.nan)
        return 1.0 * ((counts == self.term.path.fewest_claims) | (self.axes[-1].mode == Mode.BY))
