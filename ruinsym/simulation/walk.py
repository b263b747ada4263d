"""Many surplus paths at once, moved a block of claims at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ruinsym.simulation.arrivals import Arrivals
from ruinsym.simulation.setting import Setting

# Sums of floats miss exact ties by rounding; a surplus of exactly zero is not ruin.
TIE = 1e-11
BLOCK = 1 << 15
_WIDE = 200


@dataclass
class Paths:
    """Where each of some paths stands, just after a step."""

    time: np.ndarray
    total: np.ndarray
    count: np.ndarray
    state: np.ndarray
    last_claim: np.ndarray
    log_weight: np.ndarray

    @classmethod
    def starting(cls, states: np.ndarray) -> Paths:
        time, total, last, weight = np.zeros((4, len(states)))
        return cls(time, total, np.zeros(len(states), dtype=np.int64), states, last, weight)

    @classmethod
    def joined(cls, parts: list[Paths]) -> Paths:
        parts = [cls.starting(np.zeros(0, dtype=np.intp)), *parts]
        return cls(*map(np.concatenate, zip(*(p.columns for p in parts), strict=True)))

    @property
    def columns(self) -> tuple[np.ndarray, ...]:
        return self.time, self.total, self.count, self.state, self.last_claim, self.log_weight

    def __getitem__(self, where: np.ndarray) -> Paths:
        return Paths(*(column[where] for column in self.columns))

    def __len__(self) -> int:
        return len(self.time)

    def level(self, setting: Setting) -> np.ndarray:
        return setting.without_claims(self.time) - self.total


def cumulative_rows(start: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For wide rows a loop is several times as quick as cumsum."""
    if rows.shape[1] < _WIDE:
        return start + np.cumsum(rows, axis=0)
    sums = np.empty_like(rows)
    for row, total in zip(rows, sums, strict=True):
        start = np.add(start, row, out=total)
    return sums


def advance(
    rng: np.random.Generator,
    setting: Setting,
    arrivals: Arrivals,
    paths: Paths,
    ceiling: float = np.inf,
) -> tuple[Paths, Paths]:
    """The paths that are ruined by the horizon, and those that first stand above the ceiling."""
    ruined, escaped, taken = [], [], 0
    while len(paths):
        # Blocks grow with the steps taken, so that few draws are wasted on paths that have ended.
        count = max(1, min(BLOCK // len(paths), taken // 2 + 1))
        steps, taken = arrivals.steps(rng, paths.state, count), taken + count
        times = cumulative_rows(paths.time, steps.waits)
        totals = cumulative_rows(paths.total, steps.claims)
        funds = setting.without_claims(times)
        is_late, is_short = times > setting.horizon * (1 + TIE), totals > funds * (1 + TIE)
        has_ended = is_late | is_short
        if ceiling < np.inf:
            has_ended |= funds - totals >= ceiling
        is_over = has_ended.any(axis=0)
        last = np.where(is_over, 0, count - 1)
        last[is_over] = has_ended[:, is_over].argmax(axis=0)
        at = (last, np.arange(len(paths)))
        claims = last + 1 if steps.counts is None else np.cumsum(steps.counts, axis=0)[at]
        paths = Paths(
            times[at],
            totals[at],
            paths.count + claims,
            steps.states[at],
            steps.claims[at],
            paths.log_weight,
        )
        if is_over.any():
            ruined.append(paths[is_short[at] & ~is_late[at]])
            escaped.append(paths[is_over & ~is_short[at] & ~is_late[at]])
            paths = paths[~is_over]
    return Paths.joined(ruined), Paths.joined(escaped)


def trajectory(
    rng: np.random.Generator, setting: Setting, until: float
) -> tuple[np.ndarray, np.ndarray]:
    """The corners of one path, up to its ruin or to the time `until`."""
    states, times, claims = setting.arrivals.start(rng, 1), np.zeros(1), np.zeros(1)
    levels = np.array([setting.surplus])
    while times[-1] <= until and levels.min() >= 0:
        steps = setting.arrivals.steps(rng, states, max(len(times), 64))
        states = steps.states[-1]
        times = np.append(times, times[-1] + np.cumsum(steps.waits))
        claims = np.append(claims, steps.claims)
        levels = setting.without_claims(times) * (1 + TIE) - np.cumsum(claims)
    end = int(np.argmax((times > until) | (levels < 0)))
    times, before = np.repeat(times[: end + 1], 2), (levels + claims)[: end + 1]
    corners = np.column_stack([before, levels[: end + 1]]).ravel()
    if times[-1] > until:
        corners[-2:] = before[-1] - setting.premium * (times[-1] - until)
        times[-2:] = until
    return times, corners
