"""Ripples in the law of T, which come from claims or waits that are nearly constant."""

import math
from functools import lru_cache

import numpy as np

from ruinsym.kernels.estimate import Array
from ruinsym.kernels.general.distribution import Distribution, Exact
from ruinsym.kernels.general.field import FLOATS, Field
from ruinsym.kernels.general.query import (
    AT,
    Points,
    Poisson,
    Query,
    band_tops,
    classes,
)
from ruinsym.kernels.general.transform import excess

_MOST_RIPPLE_RESOLUTION = 8


@lru_cache(maxsize=32)
def _echoes(law: Distribution) -> tuple[Array, Array]:
    """The frequencies at which the transform's real part peaks again, and its heights there."""
    if all(p.width > p.centre / 2 for p in law.stretches) and not len(law.corners):
        return np.zeros(0), np.zeros(0)
    part = excess(law, FLOATS)
    frequencies = np.arange(1, 1500) / (24 * law.typical)
    heights = 1 - (part.lost(1j * frequencies) / part.moment(0, 0)).real
    is_peak = (heights[1:-1] > np.maximum(heights[:-2], heights[2:])) & (heights[1:-1] > 0)
    # A sampled peak may be this much under the true one.
    return frequencies[1:-1][is_peak], np.minimum(heights[1:-1][is_peak] + 1e-3, 1)


def ripple(
    law: Distribution, span: float, earlier: float, field: Field
) -> tuple[int, float, float]:
    """Nearly constant steps make the density of T ripple, which a window may smooth over unseen.

    `span` is the horizon and `earlier` what comes before it, both in the law's own units. Gives
    the resolution that reaches the ripple, its size relative to the density, and its period.
    """
    size, period = slowest_ripple(law, (span + earlier) / law.typical, field)
    if not (size and span):
        return 1, 0.0, 0.0
    lowest, passed = 2 * math.pi / period, 2 * field.depth / span
    return int(band_tops(max(2 * lowest / passed, 1))), size, period


def slowest_ripple(law: Distribution, steps: float, field: Field = FLOATS) -> tuple[float, float]:
    """The size and the period of the slowest ripple that lasts for so many steps, if any does."""
    frequencies, heights = _echoes(law)
    sizes = heights ** max(steps / 2, 1)
    lasting = np.flatnonzero(sizes > math.exp(-field.depth / 2))
    return (2 * sizes.max(), 2 * math.pi / frequencies[lasting[0]]) if len(lasting) else (0.0, 0.0)


def ripples(law: Distribution, spans: Array, earlier: Array, field: Field) -> Array:
    """The three numbers of `ripple`, as rows with a column for each point."""
    found = np.ones((3, len(spans)))
    for (span, before), where in classes(band_tops(spans), band_tops(earlier) / 2):
        found[:, where] = np.array(ripple(law, span, before, field))[:, None]
    return found


@lru_cache(maxsize=16)
def claim_unit(model: Poisson) -> Exact | None:
    return model.claims.lattice_unit(model.claims.typical / 1000)


def window(model: Poisson, query: Query, points: Points, field: Field) -> tuple[Array, Array]:
    """The resolution that reaches the ripple; and where none is in reach, what multiple of the
    clock's density bounds the error from leaving it out."""
    if not query.clock:
        return np.ones(len(points)), np.zeros(len(points))
    floats, speed = points.floats(), 1 if query.clock_is_total else model.premium.value
    earned = speed * floats.clock - query.clock_is_total * floats.surplus
    resolutions, sizes, periods = ripples(model.claims, earned, floats.surplus, field)
    is_missed = resolutions > _MOST_RIPPLE_RESOLUTION
    if not model.claims.stretches and (unit := claim_unit(model)):
        sizes, periods, is_missed = (
            min(unit.value / model.claims.typical, 1),
            unit.value,
            earned > 0,
        )
    share = sizes * (1 if query.clock == AT else periods / speed / 4)
    return np.where(is_missed, 1, resolutions), share * is_missed
