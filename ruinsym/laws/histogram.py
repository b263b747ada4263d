"""What a sampler does, and the histogram by which any law does it.

A sampler draws from a law, and from its exponential tilts f(x) exp(θx) / E exp(θX). A fine
histogram gives the tilts of any law. It reaches a tail of 1e-300, and so takes a tilt that weighs
that far for one that diverges.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ruinsym.caching import cached_property
from ruinsym.numerics.quadrature import gauss_rule

# Unbounded laws are followed out to a tail probability of exp(-690), about 1e-300.
_LOG_ODDS = np.concatenate([np.arange(0, 20, 0.002), np.arange(20, 690, 0.05)])
# The number of cells where they are evenly spaced.
EVEN_CELLS = 1 << 14


def log_sum_exp(logs: np.ndarray) -> float:
    top = logs.max()
    return float(top + np.log(np.exp(logs - top).sum())) if np.isfinite(top) else float(top)


def pick(rng: np.random.Generator, cumulative: np.ndarray, size: int) -> np.ndarray:
    """Indices, by their cumulative weights."""
    return np.searchsorted(cumulative[:-1], rng.random(size) * cumulative[-1], side="right")


class Sampler:
    """A law on [0, ∞). Where a subclass has no exact form for a tilt, its histogram gives one."""

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        raise NotImplementedError

    @cached_property
    def histogram(self) -> Histogram:
        raise NotImplementedError

    @property
    def mean(self) -> float:
        return self.histogram.average(lambda x: x)

    def log_mgf(self, theta: float) -> float:
        """log E exp(θX); infinite where that diverges."""
        return self.histogram.log_mgf(theta)

    def tilted(self, theta: float) -> Sampler:
        """The law reweighted by exp(θx)."""
        return self.histogram.tilted(theta)

    @cached_property
    def positive_part(self) -> tuple[float, Sampler]:
        """The chance of a value above zero, and the law of such values."""
        return 1.0, self


@dataclass(frozen=True, eq=False)
class Histogram(Sampler):
    """Masses, each spread evenly on a narrow cell. A cell of no width is an atom."""

    lows: np.ndarray
    highs: np.ndarray
    masses: np.ndarray
    # The cells at which an unbounded law is cut off.
    is_last: np.ndarray

    @classmethod
    def between(cls, edges: np.ndarray, masses: np.ndarray, is_unbounded: bool = True) -> Histogram:
        kept = (masses > 0) & (edges[1:] < 1e300)
        is_last = np.zeros(kept.sum(), dtype=bool)
        is_last[-1:] = is_unbounded
        return cls(edges[:-1][kept], edges[1:][kept], masses[kept], is_last)

    @classmethod
    def atoms(cls, values: np.ndarray, masses: np.ndarray) -> Histogram:
        return cls(values, values, masses, np.zeros(len(values), dtype=bool))

    @classmethod
    def by_quantiles(
        cls, lower: Callable[[np.ndarray], np.ndarray], upper: Callable[[np.ndarray], np.ndarray]
    ) -> Histogram:
        """From the points with a given probability below them, and above them."""
        tails = 1 / (1 + np.exp(_LOG_ODDS))
        with np.errstate(over="ignore", under="ignore"):
            edges = np.concatenate([lower(tails[::-1]), upper(tails[1:])])
        masses = -np.diff(tails)
        return cls.between(edges, np.concatenate([masses[::-1], masses]))

    @classmethod
    def of_density(
        cls, density: Callable[[np.ndarray], np.ndarray], corners: Sequence[float]
    ) -> Histogram:
        """Finest near the corners and wherever the mass is. The masses are not normalised."""
        nodes, weights = gauss_rule(3)

        def masses(edges: np.ndarray) -> np.ndarray:
            widths = np.diff(edges)[:, None]
            with np.errstate(all="ignore"):
                values = np.real(density(edges[:-1, None] + widths * nodes)) * widths
            return np.nan_to_num(values, posinf=0) @ weights

        cuts = np.array([0.0, *corners])
        near = cuts[1:, None] * (1 + np.outer([-1, 1], 2.0 ** -np.arange(1, 48, 0.125)).ravel())
        edges = np.unique(np.concatenate([cuts, *near, 2.0 ** np.arange(-1000, 990, 1 / 16)]))
        for _ in range(40):
            found = masses(edges)
            # Halve the cells that hold much, and those across which the density changes much.
            heights = found / np.diff(edges)
            is_steep = np.abs(np.gradient(heights)) > 0.01 * heights
            split = (found > 1e-4) | (is_steep & (found > 1e-12))
            if not split.any() or len(edges) > 500_000:
                break
            edges = np.union1d(edges, (edges[:-1] + edges[1:])[split] / 2)
        found = masses(edges)
        return cls.between(edges, found, is_unbounded=found[edges[:-1] >= cuts.max()].any())

    @property
    def histogram(self) -> Histogram:
        return self

    @cached_property
    def middles(self) -> np.ndarray:
        return (self.lows + self.highs) / 2

    @cached_property
    def _cumulative(self) -> np.ndarray:
        return np.cumsum(self.masses)

    @cached_property
    def _logs(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(self.masses / self.masses.sum())

    @cached_property
    def _is_discrete(self) -> bool:
        return np.array_equal(self.lows, self.highs)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        index = pick(rng, self._cumulative, size)
        if self._is_discrete:
            return self.lows[index]
        return self.lows[index] + rng.random(size) * (self.highs[index] - self.lows[index])

    def average(self, function: Callable[[np.ndarray], np.ndarray]) -> float:
        return float(self.masses @ function(self.middles) / self.masses.sum())

    def log_mgf(self, theta: float) -> float:
        with np.errstate(over="ignore"):
            logs = self._logs + theta * self.middles
        total = log_sum_exp(logs)
        # A tilt that gives any weight to where the law was cut off says nothing of the true law.
        return math.inf if theta > 0 and (logs[self.is_last] >= total - 40).any() else total

    def reweighted(self, masses: np.ndarray) -> Histogram:
        return Histogram(self.lows, self.highs, masses, self.is_last)

    def tilted(self, theta: float) -> Histogram:
        with np.errstate(over="ignore"):
            logs = self._logs + theta * self.middles
        return self.reweighted(np.exp(logs - logs.max()))

    @cached_property
    def positive_part(self) -> tuple[float, Sampler]:
        masses = self.masses * (self.highs > 0)
        return float(masses.sum() / self.masses.sum()), self.reweighted(masses)

    def size_biased(self) -> Histogram:
        return self.reweighted(self.masses * self.middles)

    def capped(self, cap: float) -> Histogram:
        below = self.lows < cap
        lows, highs = self.lows[below], self.highs[below]
        ends = np.minimum(highs, cap)
        shares = np.divide(ends - lows, highs - lows, out=np.ones(len(lows)), where=highs > lows)
        rest = self.masses[~below].sum() + self.masses[below] @ (1 - shares)
        masses = np.append(self.masses[below] * shares, rest)
        return Histogram(
            np.append(lows, cap), np.append(ends, cap), masses, np.zeros(len(masses), bool)
        )
