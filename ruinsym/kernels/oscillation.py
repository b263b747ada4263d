"""Oscillations in ψ and in the law of T, from claims or waits that are nearly of one size.

The transform of such a law comes back near 1 at some frequency ω, to a height h. The density of a
sum of n terms then oscillates with the period 2π/ω, and a relative size of about 2hⁿ. A window or
a lattice that is too coarse smooths that away, and no comparison of coarse runs shows the loss.
These estimates say what resolution is needed, or else what to add to the error. They are
heuristic, and look only at the first ten or so multiples of the law's own frequency.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ruinsym.kernels.query import Points, Poisson, Query, Renewal
from ruinsym.numerics.arithmetic import tail_sums
from ruinsym.numerics.distribution import Distribution, common_unit
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.excess import excess
from ruinsym.numerics.fields import FLOATS, Field
from ruinsym.numerics.grouping import band_tops, groups
from ruinsym.numerics.inversion import AT

_FINEST_RESOLUTION = 8
_HARMONICS = 8


class Oscillation(NamedTuple):
    """The resolution that reaches it, its size relative to the density, and its period."""

    resolution: Array
    size: Array
    period: Array


@lru_cache(maxsize=32)
def _spectral_peaks(law: Distribution) -> tuple[Array, Array]:
    """The frequencies at which the transform's real part peaks again, and its heights there."""
    if all(p.width > p.centre / 2 for p in law.segments) and not len(law.corners):
        return np.zeros(0), np.zeros(0)
    part = excess(law, FLOATS)
    frequencies = np.arange(1, 1500) / (24 * law.typical)
    heights = 1 - (part.complement(1j * frequencies) / part.moment(0, 0)).real
    is_peak = (heights[1:-1] > np.maximum(heights[:-2], heights[2:])) & (heights[1:-1] > 0)
    # A sampled peak may be this much under the true one.
    return frequencies[1:-1][is_peak], np.minimum(heights[1:-1][is_peak] + 1e-3, 1)


def slowest_oscillation(law: Distribution, terms: float, field: Field) -> tuple[float, float]:
    """The size and the period of the slowest that lasts for so many terms; zeros if none does."""
    frequencies, heights = _spectral_peaks(law)
    sizes = heights ** max(terms / 2, 1)
    lasting = np.flatnonzero(sizes > math.exp(-field.nats / 2))
    return (2 * sizes.max(), 2 * math.pi / frequencies[lasting[0]]) if len(lasting) else (0.0, 0.0)


def oscillations(law: Distribution, spans: Array, earlier: Array, field: Field) -> Oscillation:
    """For an inversion at each span, in sums that have come to `spans + earlier`."""
    resolutions, (sizes, periods) = np.ones(len(spans)), np.zeros((2, len(spans)))
    for (span, before), where in groups(band_tops(spans), band_tops(earlier) / 2):
        size, period = slowest_oscillation(law, (span + before) / law.typical, field)
        if size and span:
            frequency, bandwidth = 2 * math.pi / period, 2 * field.nats / span
            resolutions[where] = band_tops(max(2 * frequency / bandwidth, 1))
            sizes[where], periods[where] = size, period
    return Oscillation(resolutions, sizes, periods)


def horizon_resolutions(
    model: Poisson, query: Query, points: Points, field: Field
) -> tuple[Array, Array]:
    """The resolution at which to invert in T or S; and where none would do, what multiple of that
    variable's density bounds the error from leaving the oscillation out."""
    if not query.horizon:
        return np.ones(len(points)), np.zeros(len(points))
    floats, speed = points.floats(), 1 if query.is_of_total else model.premium.value
    earned = speed * floats.horizon - query.is_of_total * floats.surplus
    resolutions, sizes, periods = oscillations(model.claims, earned, floats.surplus, field)
    is_missed = resolutions > _FINEST_RESOLUTION
    if not model.claims.segments and (unit := model.claim_unit):
        sizes, periods = min(unit.value / model.claims.typical, 1), unit.value
        is_missed = earned > 0
    share = sizes * (1 if query.horizon == AT else periods / speed / 4)
    return np.where(is_missed, 1, resolutions), share * is_missed


def _mixing_time(wait: Distribution) -> float:
    """How long the count of waits takes to forget when it began."""
    height = _spectral_peaks(wait)[1].max(initial=0.5) if wait.segments else 1
    return 6 * wait.typical / -math.log(height) if height < 1 else math.inf


def sawtooth_widths(model: Renewal, surplus: Array, claim_unit: float) -> Array:
    """Widths over which the change in ψ bounds what is lost by not resolving single waits.

    The claims' total ruins only until whole waits have earned its excess over u. So each of its
    atoms within a mixing time's premium above u adds a sawtooth to ψ. At worst these are all in
    phase, and ψ is a staircase; those at scattered phases add as their squares do.
    """
    wait, claims, premium = model.wait, model.general_claims, model.premium.value
    sizes, chances = claims.point_masses
    order = np.argsort(sizes)[np.count_nonzero(sizes == 0) :]
    sizes, chances, mixing = sizes[order], chances[order], premium * _mixing_time(wait)
    span = 0 if wait.segments else common_unit(wait.point_masses[0], wait.typical / 1000)
    period = premium * (span or wait.typical)
    # The last range is the whole law, which stands for the totals of several claims.
    starts = np.append(sizes.searchsorted(surplus * (1 - 1e-12)), 0)
    ends = np.append(sizes.searchsorted(surplus + mixing, "right"), len(sizes))

    def within(terms: Array, last: Array | int = ends) -> Array:
        tails = tail_sums(terms)
        return np.abs(tails[starts] - tails[last])

    # The sawtooth's first harmonics are summed in phase, and the others by their squares.
    phases = np.exp(2j * np.pi * sizes / period)
    in_phase = sum(within(chances * phases**k) / (np.pi * k) for k in range(1, _HARMONICS + 1))
    # All is doubled, since at an atom the lattice's slope is the mean of its two sides.
    heights = np.minimum(2 * in_phase + np.sqrt(within(chances**2)), 1.2 * within(chances))
    beyond = within(chances, len(sizes))
    beyond[-1] = claims.chance_of_positive
    shares = heights / np.where(beyond > 0, beyond, 1)
    gaps = -surplus % claim_unit if claim_unit else claims.typical / _HARMONICS
    return np.maximum(shares[:-1], shares[-1] * (gaps <= mixing)) * premium * wait.typical
