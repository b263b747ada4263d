"""The saddle point of Bromwich's integral: the real z that minimises exp(z t) F(z).

That minimum is Chernoff's bound. On a line through the saddle point the terms are about as large
as their sum, so a far tail keeps its relative accuracy. The search is coarse, as any point with a
nearly equal bound will do.
"""

import numpy as np

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.inversion.axis import Mode
from ruinsym.numerics.inversion.contour import Transform

# A tilt times its point is sinh of a coordinate within this, so at most 3e7.
_SEARCH_RADIUS = 18.0
# A count's tilt is kept where the powers of the count's weight stay within floats.
_LARGEST_COUNT_TILT = 40.0
_MOST_ROUNDS = 24


def saddles(transform: Transform, sites: Array, points: Array) -> Array:
    """For each site with its point, the tilt that makes Chernoff's bound least, or NaN.

    The bound is convex in the tilt, so a grid that closes in on its least value finds it.
    """
    cases, axes = points.shape
    side, shrink = (17, 1) if axes == 1 else (7, 1.6)
    ticks = np.linspace(-1, 1, side)
    offsets = np.stack([g.ravel() for g in np.meshgrid(*[ticks] * axes, indexing="ij")], axis=1)
    scales = np.maximum(points, [axis.is_count for axis in transform.axes])
    # Off centre, as the bound of a tail is 0/0 at zero.
    centres = np.full((cases, axes), 0.137)
    radius = np.full(cases, _SEARCH_RADIUS if axes == 1 else 7.0)
    best, active = np.full((cases, axes), np.nan), np.arange(cases)
    totals = transform.totals(sites) if transform.axes[0].mode == Mode.AFTER else None
    for _ in range(_MOST_ROUNDS):
        grid = centres[active, None] + radius[active, None, None] * offsets
        tilts = np.sinh(grid) / scales[active, None]
        costs = _log_bounds(
            transform, tilts, sites[active], None if totals is None else totals[active]
        )
        costs += np.einsum("sga,sa->sg", tilts, points[active])
        rows, least = np.arange(len(active)), costs.argmin(axis=1)
        is_found = np.isfinite(costs[rows, least])
        best[active[is_found]] = tilts[rows, least][is_found]
        centres[active] = grid[rows, least]
        cell = 2 * radius[active] / (side - 1)
        # Done once the neighbours are about as good, or too near to be much better.
        is_near = np.abs(offsets - offsets[least][:, None]).max(axis=2) < 3 / (side - 1)
        rise = np.where(is_near, costs, -np.inf).max(axis=1) - costs[rows, least]
        is_fine = cell * np.cosh(centres[active]).max(axis=1) < 0.7
        is_at_edge = np.abs(offsets[least]).max(axis=1) == 1
        radius[active] = np.where(is_at_edge & (axes > 1), 0.9 * radius[active], shrink * cell)
        active = active[is_found & ~is_fine & ~(rise < 1.5)]
        if not len(active):
            break
    return best


def _log_bounds(transform: Transform, tilts: Array, sites: Array, totals: Array) -> Array:
    """The log of what is inverted, by site and by that site's own tilts."""
    cases, count, _ = tilts.shape
    is_allowed = np.ones((cases, count), dtype=bool)
    for index, axis in enumerate(transform.axes):
        is_allowed &= (tilts[:, :, index] > 0) | (axis.mode != Mode.BY)
        is_allowed &= (np.abs(tilts[:, :, index]) < _LARGEST_COUNT_TILT) | (not axis.is_count)
    logs = np.full((cases, count), np.inf)
    if is_allowed.any():
        owners = np.nonzero(is_allowed)[0]
        by_site = transform.log_sizes(tilts[is_allowed], sites)
        logs[is_allowed] = by_site[np.arange(len(owners)), owners]
    if totals is not None:
        total = np.log(totals)[:, None]
        logs = np.maximum(logs, total) + np.log(-np.expm1(-np.abs(logs - total)))
    for index, axis in enumerate(transform.axes):
        logs -= np.log(np.abs(axis.divisor(tilts[:, :, index])))
    return np.where(np.isfinite(logs), logs, np.inf)
