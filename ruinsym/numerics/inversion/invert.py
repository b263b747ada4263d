"""Saddle-point inversion: choosing contours until every point has its digits.

Points are sorted into bands, and one contour with a default base is tried on each. For the points
that it leaves short, a contour goes through the saddle point of their median, and so on; first in
floats, then in balls. A point is given up, with a large error, once its contour would need
millions of nodes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb, ctx

from ruinsym.numerics.estimate import EPSILON, PHASE_TYPE, SMALLEST, Array, Estimate, Tier
from ruinsym.numerics.grouping import batches, distinct
from ruinsym.numerics.inversion import trapezoid
from ruinsym.numerics.inversion.axis import Mode
from ruinsym.numerics.inversion.contour import AxisRule, Contour, Effort, Transform
from ruinsym.numerics.inversion.saddle import saddles
from ruinsym.numerics.inversion.trapezoid import Inverse
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.exponential_action import Scaled
from ruinsym.numerics.precision import Ball, exact, unknown, working_precision
from ruinsym.numerics.progress import progress

# Under the promise, to leave room for a ratio or a sum of such values.
_TOLERANCE = 0.45 * PHASE_TYPE.tolerance
# A distribution function is large beside its transform, and so needs less than a density does.
_LIGHT = Effort(34.0, 6.0)
_FULL = Effort(37.0, 10.0)
_IN_BALLS = Effort(48.0, 3.0)
# A band's last point over its first. Few points are served best by few contours.
_NARROW_BAND, _WIDE_BAND, _FEW_POINTS = 2.2, 4.0, 40
_MOST_NODES, _MOST_BALL_NODES = 4_000_000, 400_000
_MOST_VALUES = 1 << 21
_FEW_SITES = 8


@dataclass
class _Band:
    """Points near enough in time and count to share a contour."""

    members: Array
    bandwidth: float = 1.0
    period_factor: float = 1.0
    failures: int = 0


class _Inversion:
    """The best value so far at each point, and the ways to improve it."""

    def __init__(self, transform: Transform, sites: Array, points: Array, aim: float) -> None:
        self.transform, self.points, self.aim = transform, points, aim
        self.sites, self.site_of = distinct(sites)
        is_light = [axis.mode for axis in transform.axes] == [Mode.BY] and aim == _TOLERANCE
        self.effort = _LIGHT if is_light else _FULL
        is_tail = transform.axes[0].mode == Mode.AFTER
        self.totals = transform.totals(self.sites) if is_tail else None
        self.value, self.error = np.full(len(points), np.nan), np.full(len(points), np.inf)
        self.is_truncated = np.zeros(len(points), dtype=bool)

    def unresolved(self, members: Array, tolerance: float) -> Array:
        allowed = Tier(tolerance, PHASE_TYPE.floor).allowed(self.value[members])
        return members[~(self.error[members] <= allowed)]

    def bands(self, members: Array) -> list[_Band]:
        labels = np.zeros(len(members))
        for axis, column in zip(self.transform.axes, self.points[members].T, strict=True):
            ratio = _WIDE_BAND if axis.is_count or len(members) <= _FEW_POINTS else _NARROW_BAND
            sizes = column + axis.is_count
            labels = 4096 * labels + np.floor(np.log(sizes.max() / sizes) / math.log(ratio))
        return [_Band(members[labels == label]) for label in np.unique(labels)]

    def contour(self, band: _Band, base: Array, effort: Effort) -> Contour:
        return _planned(
            self.transform,
            self.points[band.members],
            base,
            Effort(effort.nats, effort.spacing * band.period_factor, band.bandwidth),
        )

    def record(self, members: Array, result: Inverse) -> None:
        error = result.error + result.truncation
        is_better = error < self.error[members]
        chosen = members[is_better]
        self.value[chosen], self.error[chosen] = result.value[is_better], error[is_better]
        self.is_truncated[members] = result.truncation > result.error

    def sum_in_floats(self, jobs: Sequence[tuple[Contour, Array]]) -> None:
        """With few sites, all contours go to the transform in one call, which saves overhead."""
        is_batch = len(self.sites) <= _FEW_SITES and sum(len(c) for c, _ in jobs) < 20_000
        for batch in progress([jobs] if is_batch else [[job] for job in jobs], "contours"):
            self._sum_batch(batch)

    def _sum_batch(self, batch: Sequence[tuple[Contour, Array]]) -> None:
        rules = [contour.rule(big=False) for contour, _ in batch]
        ends = np.cumsum([len(rule[0]) for rule in rules])
        shifts = self.transform.shifts(np.array([contour.base for contour, _ in batch]))
        nodes = np.concatenate([rule[0] for rule in rules])
        shifts = np.repeat(shifts, np.diff(ends, prepend=0))
        wanted = np.unique(np.concatenate([self.site_of[members] for _, members in batch]))
        for chosen in batches(wanted, len(nodes), _MOST_VALUES):
            mantissa, logs, steps = self.transform.floats(nodes, shifts, self.sites[chosen])
            totals = None if self.totals is None else self.totals[chosen]
            for (contour, members), rule, end in zip(batch, rules, ends, strict=True):
                own, rows = self.site_of[members], slice(end - len(rule[0]), end)
                members = members[(own >= chosen[0]) & (own <= chosen[-1])]
                if len(members):
                    place = np.searchsorted(chosen, self.site_of[members])
                    values = Scaled(mantissa[rows], logs[rows], steps)
                    result = trapezoid.in_floats(
                        self.transform, contour, rule, values, totals, place, self.points[members]
                    )
                    self.record(members, result)

    def sum_in_balls(self, jobs: Sequence[tuple[Contour, Array]]) -> None:
        for contour, members in progress(jobs, "contours in big floats"):
            chosen, place = np.unique(self.site_of[members], return_inverse=True)
            with working_precision(128):
                sites, points = (
                    mx.each(exact, table) for table in (self.sites[chosen], self.points[members])
                )
                result = trapezoid.in_balls(self.transform, contour, sites, place, points)
                radii = mx.each(lambda value: value.rad(), result.value)
                value, truncation, error = map(
                    mx.rounded, result._replace(error=result.error + radii)
                )
            self.record(
                members, Inverse(value, truncation, error + EPSILON * np.abs(value) + SMALLEST)
            )

    def refine(self, bands: list[_Band], big: bool) -> None:
        """Give one point of each band its own contour, see which others that serves, and repeat."""
        tolerance = _TOLERANCE if big else self.aim
        most_nodes = _MOST_BALL_NODES if big else _MOST_NODES
        while bands := [b for b in bands if len(b.members) and b.failures < 2]:
            medians = np.array([self._median(band) for band in bands])
            bases = saddles(self.transform, self.sites[self.site_of[medians]], self.points[medians])
            effort, jobs = _IN_BALLS if big else self.effort, []
            for band, median, base in zip(bands, medians, bases, strict=True):
                if (
                    abs(base @ self.points[median]) > 100
                    or not 1e-290 < self.error[median] < np.inf
                ):
                    self.zero_underflows(band, base)
                if median in band.members:
                    jobs.append((self.contour(band, base, effort), band.members))
            self.is_truncated[medians] = False
            if jobs := [job for job in jobs if len(job[0]) <= most_nodes]:
                (self.sum_in_balls if big else self.sum_in_floats)(jobs)
            for band, median in zip(bands, medians, strict=True):
                band.members = self.unresolved(band.members, tolerance)
                if median in band.members and self.is_truncated[median]:
                    band.bandwidth *= 3
                elif median in band.members and band.period_factor < 2 and not big:
                    band.period_factor *= 2
                elif median in band.members:
                    band.members = band.members[band.members != median]
                    band.failures += 1

    def zero_underflows(self, band: _Band, base: Array) -> None:
        """Set to zero the points that Chernoff's bound puts below the smallest float."""
        signs = [{Mode.BY: 1, Mode.AFTER: -1}.get(axis.mode, 0) for axis in self.transform.axes]
        if not np.all(base * signs >= 0):
            return
        chosen, place = np.unique(self.site_of[band.members], return_inverse=True)
        logs = self.transform.log_sizes(base[None], self.sites[chosen])[0, place]
        # A density may pass the bound by its steepest rate.
        steepest = max(self.transform.rate_bound + abs(base[0]), 1.0)
        bounds = logs + self.points[band.members] @ base + math.log(100 * steepest)
        underflows = bounds < math.log(SMALLEST)
        self.value[band.members[underflows]], self.error[band.members[underflows]] = 0.0, SMALLEST
        band.members = band.members[~underflows]

    def _median(self, band: _Band) -> int:
        order = np.lexsort((*self.points[band.members].T, self.site_of[band.members]))
        return int(band.members[order[len(order) // 2]])


def _planned(transform: Transform, points: Array, base: Array, effort: Effort) -> Contour:
    is_found = base is not None and not np.isnan(base).any()
    bases = base.tolist() if is_found else [None] * len(transform.axes)
    spans = zip(points.min(axis=0).tolist(), points.max(axis=0).tolist(), strict=True)
    each = zip(transform.axes, bases, spans, strict=True)
    return Contour(tuple(AxisRule.plan(*own, effort, transform) for own in each))


def invert_floats(
    transform: Transform, sites: Array, points: Array, aim: float = _TOLERANCE
) -> Estimate:
    """The function at each site and its point, a row of positive times and of counts.

    Floats are pushed towards a relative error of `aim`; balls take over only short of the promise.
    """
    work = _Inversion(transform, sites, points, aim)
    indices = np.arange(len(points))
    bands = work.bands(indices)
    if not transform.axes[-1].is_count:
        work.sum_in_floats(
            [(work.contour(band, None, work.effort), band.members) for band in bands]
        )
        bands = [_Band(work.unresolved(band.members, aim)) for band in bands]
    elif len(transform.axes) == 1:
        # Masses far out are small beside their sum, so they need the longer circle from the start.
        bands = [
            _Band(b.members, period_factor=1.6 if points[b.members].max() > 300 else 1)
            for b in bands
        ]
    work.refine(bands, big=False)
    if len(missed := work.unresolved(indices, _TOLERANCE)):
        work.refine(work.bands(missed), big=True)
    return Estimate(work.value, 0.0, work.error)


def invert_ball(transform: Transform, site: Sequence[Ball], point: Sequence[Ball]) -> Ball:
    """The function at one site and point, aiming at flint's precision."""
    sites, points = np.array([site], dtype=object), np.array([point], dtype=object)
    floats = points.astype(float)
    if not np.all((floats > 1e-305) & (floats < 1e305)):
        return unknown()
    base = saddles(transform, sites.astype(float), floats)[0]
    bits = ctx.prec
    effort = Effort(bits * math.log(2) + 10, 2.0)
    while len(contour := _planned(transform, floats, base, effort)) <= _MOST_BALL_NODES:
        with working_precision(bits + math.ceil(len(point) * effort.nats / math.log(4)) + 24):
            (value,), (truncation,), (error,) = trapezoid.in_balls(
                transform, contour, sites, np.zeros(1, int), points
            )
            if not truncation > error + value.rad() + abs(value) / 2**bits:
                return value + arb(0, (truncation + error).upper())
        effort = effort._replace(bandwidth=3 * effort.bandwidth)
    return unknown()
