"""Ripples in ψ and in the law of T, which come from claims or waits that are nearly constant."""

import math
from functools import lru_cache

import numpy as np

from ruinsym.kernels.query import AT, Points, Poisson, Query, Renewal, band_tops, classes
from ruinsym.numerics.distribution import Distribution, Exact, common_unit
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.excess import excess
from ruinsym.numerics.fields import FLOATS, Field

_MOST_RIPPLE_RESOLUTION = 8
_HARMONICS = 8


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
    lowest, passed = 2 * math.pi / period, 2 * field.nats / span
    return int(band_tops(max(2 * lowest / passed, 1))), size, period


def slowest_ripple(law: Distribution, steps: float, field: Field = FLOATS) -> tuple[float, float]:
    """The size and the period of the slowest ripple that lasts for so many steps, if any does."""
    frequencies, heights = _echoes(law)
    sizes = heights ** max(steps / 2, 1)
    lasting = np.flatnonzero(sizes > math.exp(-field.nats / 2))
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


def _memory(wait: Distribution) -> float:
    """How long the count of waits takes to forget when it began."""
    height = _echoes(wait)[1].max(initial=0.5) if wait.stretches else 1
    return 6 * wait.typical / -math.log(height) if height < 1 else math.inf


def tooth_widths(model: Renewal, surplus: Array, claim_unit: float) -> Array:
    """Widths over which the change in ψ bounds what is lost by not resolving single waits.

    The claims' total ruins only until whole waits have earned its excess over u. So each of its
    atoms within the waits' memory above u adds a sawtooth to ψ. At worst the teeth are all in
    phase, and ψ is a staircase; teeth at scattered phases add as their squares do.
    """
    assert model.claims is not None
    wait, premium, (sizes, chances) = model.wait, model.premium.value, model.claims.spikes
    order = np.argsort(sizes)[np.count_nonzero(sizes == 0) :]
    sizes, chances, memory = sizes[order], chances[order], premium * _memory(wait)
    span = 0 if wait.stretches else common_unit(wait.spikes[0], wait.typical / 1000)
    period = premium * (span or wait.typical)
    # The last range is the whole law, which stands for the totals of several claims.
    starts = np.append(sizes.searchsorted(surplus * (1 - 1e-12)), 0)
    ends = np.append(sizes.searchsorted(surplus + memory, "right"), len(sizes))

    def within(terms: Array, last: Array | int = ends) -> Array:
        tails = np.append(np.cumsum(terms[::-1])[::-1], 0)
        return np.abs(tails[starts] - tails[last])

    # The sawtooth's first harmonics are summed in phase, and the others by their squares.
    turns = np.exp(2j * np.pi * sizes / period)
    in_phase = sum(within(chances * turns**k) / (np.pi * k) for k in range(1, _HARMONICS + 1))
    # All is doubled, since at an atom the lattice's slope is the mean of its two sides.
    heights = np.minimum(2 * in_phase + np.sqrt(within(chances**2)), 1.2 * within(chances))
    beyond = within(chances, len(sizes))
    beyond[-1] = model.claims.paid_share
    shares = heights / np.where(beyond > 0, beyond, 1)
    gaps = -surplus % claim_unit if claim_unit else model.claims.typical / _HARMONICS
    return np.maximum(shares[:-1], shares[-1] * (gaps <= memory)) * premium * wait.typical
