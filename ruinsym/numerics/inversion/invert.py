"""Choosing contours until every point has its digits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb, ctx

from ruinsym.numerics.estimate import EPSILON, PHASE_TYPE, SMALLEST, Array, Estimate
from ruinsym.numerics.inversion import trapezoid
from ruinsym.numerics.inversion.contour import Contour, Effort, Line, Mode, Transform
from ruinsym.numerics.inversion.saddle import saddles
from ruinsym.numerics.inversion.trapezoid import Sum, distinct
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.chains import Scaled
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
    breadth: float = 1.0
    stretch: float = 1.0
    failures: int = 0


class _Inversion:
    def __init__(self, transform: Transform, sites: Array, points: Array, aim: float) -> None:
        self.transform, self.points, self.aim = transform, points, aim
        self.sites, self.site_of = distinct(sites)
        is_plain = [axis.mode for axis in transform.axes] == [Mode.BY] and aim == _TOLERANCE
        self.effort = _LIGHT if is_plain else _FULL
        is_tail = transform.axes[0].mode == Mode.AFTER
        self.totals = transform.totals(self.sites) if is_tail else None
        self.value, self.error = np.full(len(points), np.nan), np.full(len(points), np.inf)
        self.truncation = np.zeros(len(points))

    def lacking(self, members: Array, tolerance: float) -> Array:
        allowed = tolerance * np.maximum(np.abs(self.value[members]), PHASE_TYPE.floor)
        return members[~(self.error[members] <= allowed)]

    def bands(self, members: Array) -> list[_Band]:
        labels = np.zeros(len(members))
        for axis, column in zip(self.transform.axes, self.points[members].T, strict=True):
            ratio = _WIDE_BAND if axis.is_count or len(members) <= _FEW_POINTS else _NARROW_BAND
            depth = np.log((column.max() + axis.is_count) / (column + axis.is_count)) / math.log(
                ratio
            )
            labels = 4096 * labels + np.floor(depth)
        return [_Band(members[labels == label]) for label in np.unique(labels)]

    def contour(self, band: _Band, base: Array, effort: Effort) -> Contour:
        return _planned(
            self.transform,
            self.points[band.members],
            base,
            Effort(effort.digits, effort.spacing * band.stretch, band.breadth),
        )

    def record(self, members: Array, result: Sum) -> None:
        error = result.error + result.truncation
        is_better = error < self.error[members]
        chosen = members[is_better]
        self.value[chosen], self.error[chosen] = result.value[is_better], error[is_better]
        self.truncation[members] = result.truncation > result.error

    def sum_in_floats(self, jobs: Sequence[tuple[Contour, Array]]) -> None:
        """With few sites, all contours go to the transform in one call, which saves overhead."""
        is_batch = len(self.sites) <= _FEW_SITES and sum(len(c) for c, _ in jobs) < 20_000
        for batch in progress([jobs] if is_batch else [[job] for job in jobs], "contours"):
            rules = [contour.rule(big=False) for contour, _ in batch]
            ends = np.cumsum([len(rule[0]) for rule in rules])
            shifts = self.transform.shifts(np.array([contour.base for contour, _ in batch]))
            nodes = np.concatenate([rule[0] for rule in rules])
            shifts = np.repeat(shifts, np.diff(ends, prepend=0))
            wanted = np.unique(np.concatenate([self.site_of[members] for _, members in batch]))
            piece = max(_MOST_VALUES // len(nodes), 1)
            for start in range(0, len(wanted), piece):
                chosen = wanted[start : start + piece]
                mantissa, logs, steps = self.transform.floats(nodes, shifts, self.sites[chosen])
                totals = None if self.totals is None else self.totals[chosen]
                for (contour, members), rule, end in zip(batch, rules, ends, strict=True):
                    own, rows = self.site_of[members], slice(end - len(rule[0]), end)
                    members = members[(own >= chosen[0]) & (own <= chosen[-1])]
                    if len(members):
                        place = np.searchsorted(chosen, self.site_of[members])
                        values = Scaled(mantissa[rows], logs[rows], steps)
                        self.record(
                            members,
                            trapezoid.in_floats(
                                self.transform,
                                contour,
                                rule,
                                values,
                                totals,
                                place,
                                self.points[members],
                            ),
                        )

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
            self.record(members, Sum(value, truncation, error + EPSILON * np.abs(value) + SMALLEST))

    def settle(self, bands: list[_Band], big: bool) -> None:
        """Give one point of each band its own contour, see which others that serves, and repeat."""
        tolerance = _TOLERANCE if big else self.aim
        while bands := [b for b in bands if len(b.members) and b.failures < 2]:
            seeds = np.array([self._seed(band) for band in bands])
            bases = saddles(self.transform, self.sites[self.site_of[seeds]], self.points[seeds])
            effort, jobs = _IN_BALLS if big else self.effort, []
            for band, seed, base in zip(bands, seeds, bases, strict=True):
                if abs(base @ self.points[seed]) > 100 or not 1e-290 < self.error[seed] < np.inf:
                    self.dismiss(band, base)
                if seed in band.members:
                    jobs.append((self.contour(band, base, effort), band.members))
            self.truncation[seeds] = False
            if jobs := [
                job for job in jobs if len(job[0]) <= (_MOST_BALL_NODES if big else _MOST_NODES)
            ]:
                (self.sum_in_balls if big else self.sum_in_floats)(jobs)
            for band, seed in zip(bands, seeds, strict=True):
                band.members = self.lacking(band.members, tolerance)
                if seed in band.members and self.truncation[seed]:
                    band.breadth *= 3
                elif seed in band.members and band.stretch < 2 and not big:
                    band.stretch *= 2
                elif seed in band.members:
                    band.members, band.failures = (
                        band.members[band.members != seed],
                        band.failures + 1,
                    )

    def dismiss(self, band: _Band, base: Array) -> None:
        """Settle as zero the points that Chernoff's bound puts below the smallest float."""
        signs = [{Mode.BY: 1, Mode.AFTER: -1}.get(axis.mode, 0) for axis in self.transform.axes]
        if not np.all(base * signs >= 0):
            return
        chosen, place = np.unique(self.site_of[band.members], return_inverse=True)
        logs = self.transform.log_sizes(base[None], self.sites[chosen])[0, place]
        # A density may pass the bound by its steepest rate.
        steepest = max(self.transform.pace + abs(base[0]), 1.0)
        bounds = logs + self.points[band.members] @ base + math.log(100 * steepest)
        is_nil = bounds < math.log(SMALLEST)
        self.value[band.members[is_nil]], self.error[band.members[is_nil]] = 0.0, SMALLEST
        band.members = band.members[~is_nil]

    def _seed(self, band: _Band) -> int:
        order = np.lexsort((*self.points[band.members].T, self.site_of[band.members]))
        return int(band.members[order[len(order) // 2]])


def _planned(transform: Transform, points: Array, base: Array, effort: Effort) -> Contour:
    is_found = base is not None and not np.isnan(base).any()
    return Contour(
        tuple(
            Line.plan(
                axis,
                float(base[k]) if is_found else None,
                (float(points[:, k].min()), float(points[:, k].max())),
                effort,
                transform,
            )
            for k, axis in enumerate(transform.axes)
        )
    )


def invert_floats(
    transform: Transform, sites: Array, points: Array, aim: float = _TOLERANCE
) -> Estimate:
    """The function at each site and its point, a row of positive times and of counts.

    Floats are pushed towards a relative error of `aim`; balls take over only short of the promise.
    """
    work = _Inversion(transform, sites, points, aim)
    everyone = np.arange(len(points))
    bands = work.bands(everyone)
    if not transform.axes[-1].is_count:
        work.sum_in_floats(
            [(work.contour(band, None, work.effort), band.members) for band in bands]
        )
        bands = [_Band(work.lacking(band.members, aim)) for band in bands]
    elif len(transform.axes) == 1:
        # Masses far out are small beside their sum, so they need the longer circle from the start.
        bands = [
            _Band(b.members, stretch=1.6 if points[b.members].max() > 300 else 1) for b in bands
        ]
    work.settle(bands, big=False)
    if len(missed := work.lacking(everyone, _TOLERANCE)):
        work.settle(work.bands(missed), big=True)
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
        with working_precision(bits + math.ceil(len(point) * effort.digits / math.log(4)) + 24):
            (value,), (truncation,), (error,) = trapezoid.in_balls(
                transform, contour, sites, np.zeros(1, int), points
            )
            if not truncation > error + value.rad() + abs(value) / 2**bits:
                return value + arb(0, (truncation + error).upper())
        effort = effort._replace(breadth=3 * effort.breadth)
    return unknown()
