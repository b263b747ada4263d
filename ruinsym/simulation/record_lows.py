"""Ultimate ruin under Poisson arrivals, exactly, by the surplus's successive record lows.

Each record is followed by another with probability 1 / (1 + loading). The claim that sets it is
size-biased, and the old record splits it at a uniform point. Seen backwards, the path from one
record to the next is a first passage upwards, which gives its duration and its claims. This is the
Pollaczek–Khinchine formula, path by path; it needs claims with a finite mean.
"""

from __future__ import annotations

import numpy as np

from ruinsym import limits
from ruinsym.errors import UnsupportedError
from ruinsym.laws.histogram import Sampler
from ruinsym.numerics.progress import progress
from ruinsym.simulation.setting import Setting
from ruinsym.simulation.walk import BLOCK, cumulative_rows

_PASSAGES = 1 << 12


def records(rng: np.random.Generator, setting: Setting, biased: Sampler, size: int) -> np.ndarray:
    """For each ruined path a column: X, Y, the number of records, and the total climb to them."""
    left = rng.geometric(setting.loading / (1 + setting.loading), size) - 1
    left = left[left > 0]
    depth, climb, taken, found = np.zeros(len(left)), np.zeros(len(left)), 0, [np.zeros((4, 0))]
    while len(left):
        count = max(1, min(BLOCK // len(left), taken // 2 + 1))
        claims = biased.draw(rng, count * len(left)).reshape(count, -1)
        drops = claims * rng.random(claims.shape)
        depths = cumulative_rows(depth, drops)
        climbs = cumulative_rows(climb, claims - drops)
        is_short = (depths > setting.surplus) & (np.arange(count)[:, None] < left)
        is_ruined = is_short.any(axis=0)
        at = (is_short.argmax(axis=0)[is_ruined], np.flatnonzero(is_ruined))
        deficit = depths[at] - setting.surplus
        found.append(np.array([claims[at] - deficit, deficit, taken + at[0] + 1, climbs[at]]))
        goes_on, taken = ~is_ruined & (left > count), taken + count
        depth, climb, left = depths[-1, goes_on], climbs[-1, goes_on], left[goes_on] - count
    return np.hstack(found)


def timing(seed: int, found: np.ndarray, setting: Setting) -> dict[str, np.ndarray]:
    """T, N and S of the ruined paths. It is slow after a huge claim, so it waits to be needed."""
    rng, claims = np.random.default_rng(seed), setting.arrivals.claims
    share, positive = claims.positive_part
    if found[3].sum() * share / (setting.loading * claims.mean) > limits.SIMULATED_CLAIMS:
        raise UnsupportedError(
            "with so heavy a tail some paths take too long to reach ruin for T, N and S to be "
            "simulated; give a horizon"
        )
    times, counts = np.zeros(found.shape[1]), found[2].astype(np.int64)
    for start in progress(range(0, len(times), _PASSAGES), "times of ruin"):
        owed = found[3, start : start + _PASSAGES]
        where = start + np.arange(len(owed))
        # While the premium earns what is owed more claims arrive, and these are owed in turn.
        while len(where):
            arrived = rng.poisson(owed / setting.premium / setting.arrivals.wait.mean)
            times[where] += owed / setting.premium
            counts[where] += arrived
            arrived = rng.binomial(arrived, share) if share < 1 else arrived
            where, owed = where[arrived > 0], _sums(rng, positive, arrived[arrived > 0])
    return {"T": times, "N": counts, "S": setting.without_claims(times) + found[1]}


def _sums(rng: np.random.Generator, claims: Sampler, counts: np.ndarray) -> np.ndarray:
    """The sum of each count of claims, drawn a block at a time."""
    starts, sums, size = np.cumsum(counts) - counts, np.zeros(len(counts)), int(counts.sum())
    for low in range(0, size, BLOCK):
        draws = claims.draw(rng, min(BLOCK, size - low))
        first, last = np.searchsorted(starts, [low, low + len(draws) - 1], side="right")
        sums[first - 1 : last] += np.add.reduceat(draws, (starts[first - 1 : last] - low).clip(0))
    return sums
