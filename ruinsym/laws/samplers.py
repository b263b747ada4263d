"""Random draws from a law, and from its exponential tilts f(x) exp(θx) / E exp(θX).

This is plain numpy and scipy, and shares no code with the formulas that simulation checks. Gamma
and phase-type laws are tilted exactly (Asmussen and Albrecher 2010). Other laws are tilted through
a fine histogram, which reaches a tail of 1e-300, and so takes a tilt that weighs that far for one
that diverges.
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
_STEPS_AN_OCTAVE = 1024
# The number of cells where they are evenly spaced.
EVEN_CELLS = 1 << 14


def _log_sum_exp(logs: np.ndarray) -> float:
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
        total = _log_sum_exp(logs)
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


@dataclass(frozen=True, eq=False)
class DirectSampler(Sampler):
    """A law with a generator of its own, and a histogram that is built if it is needed."""

    generate: Callable[[np.random.Generator, int], np.ndarray]
    build_histogram: Callable[[], Histogram]

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self.generate(rng, size)

    @cached_property
    def histogram(self) -> Histogram:
        return self.build_histogram()


class DiscreteSampler(DirectSampler):
    """A law of atoms, whose histogram is exact."""

    @cached_property
    def positive_part(self) -> tuple[float, Sampler]:
        return self.histogram.positive_part


def constant_sampler(value: float) -> Sampler:
    return DiscreteSampler(
        lambda rng, size: np.full(size, value),
        lambda: Histogram.atoms(np.array([value]), np.ones(1)),
    )


def by_inverse_hazard(inverse: Callable[[np.ndarray], np.ndarray]) -> Sampler:
    """The inverse of a cumulative hazard takes a unit exponential to a draw from its law."""

    def generate(rng: np.random.Generator, size: int) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.minimum(inverse(rng.standard_exponential(size)), 1e250)

    return DirectSampler(
        generate,
        lambda: Histogram.by_quantiles(
            lambda p: inverse(-np.log1p(-p)), lambda p: inverse(-np.log(p))
        ),
    )


@dataclass(frozen=True, eq=False)
class CappedSampler(Sampler):
    """`min(X, cap)`."""

    base: Sampler
    cap: float

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return np.minimum(self.base.draw(rng, size), self.cap)

    @cached_property
    def histogram(self) -> Histogram:
        return self.base.histogram.capped(self.cap)

    @cached_property
    def positive_part(self) -> tuple[float, Sampler]:
        share, base = self.base.positive_part
        return share, CappedSampler(base, self.cap)


@dataclass(frozen=True, eq=False)
class GammaSampler(Sampler):
    shape: float
    rate: float

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        if self.shape == 1:
            return rng.standard_exponential(size) * (1 / self.rate)
        return rng.standard_gamma(self.shape, size) * (1 / self.rate)

    @cached_property
    def histogram(self) -> Histogram:
        from scipy.special import gammainccinv, gammaincinv

        return Histogram.by_quantiles(
            lambda p: gammaincinv(self.shape, p) / self.rate,
            lambda p: gammainccinv(self.shape, p) / self.rate,
        )

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    def log_mgf(self, theta: float) -> float:
        return -self.shape * math.log1p(-theta / self.rate) if theta < self.rate else math.inf

    def tilted(self, theta: float) -> GammaSampler:
        return GammaSampler(self.shape, self.rate - theta)


@dataclass(frozen=True, eq=False)
class ChainSampler(Sampler):
    """The exit time of a Markov chain, every phase of which can be reached."""

    initial: np.ndarray
    generator: np.ndarray

    @cached_property
    def _exits(self) -> np.ndarray:
        return np.maximum(-self.generator.sum(axis=1), 0)

    @cached_property
    def _decay_rate(self) -> float:
        return float(-np.linalg.eigvals(self.generator).real.max())

    @cached_property
    def _jumps(self) -> JumpChain:
        moves = self.generator - np.diag(np.diag(self.generator))
        return JumpChain(np.column_stack([moves, self._exits]))

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        times, inside = np.zeros(size), np.arange(size)
        phases = pick(rng, np.cumsum(self.initial), size)
        while inside.size:
            times[inside] += rng.standard_exponential(inside.size) / self._jumps.totals[phases]
            phases = self._jumps.chosen(phases, rng.random(inside.size))
            stays = phases < len(self.initial)
            inside, phases = inside[stays], phases[stays]
        return times

    @cached_property
    def histogram(self) -> Histogram:
        from scipy.linalg import expm

        top, fastest = (700 + 3 * len(self.initial)) / self._decay_rate, self._jumps.totals.max()
        octaves = math.ceil(math.log2(top * fastest)) + 4
        edges, tails, row = [0.0], [1.0], self.initial
        for width in top / 2.0 ** np.array([octaves, *range(octaves, 0, -1)]):
            step = expm(self.generator * width / _STEPS_AN_OCTAVE)
            for _ in range(_STEPS_AN_OCTAVE):
                row = row @ step
                edges.append(edges[-1] + width / _STEPS_AN_OCTAVE)
                tails.append(row.sum())
        return Histogram.between(np.array(edges), -np.diff(tails))

    @property
    def mean(self) -> float:
        return float(np.linalg.solve(-self.generator.T, self.initial).sum())

    def _mgf_by_phase(self, theta: float) -> np.ndarray:
        return np.linalg.solve(-self.generator - theta * np.eye(len(self.initial)), self._exits)

    def log_mgf(self, theta: float) -> float:
        if theta >= self._decay_rate * (1 - 1e-9):
            return math.inf
        values = self._mgf_by_phase(theta)
        return (
            math.log(self.initial @ values)
            if (values > 0).all()
            else math.copysign(math.inf, theta)
        )

    def tilted(self, theta: float) -> ChainSampler:
        values = self._mgf_by_phase(theta)
        generator = (self.generator + theta * np.eye(len(values))) * values / values[:, None]
        return ChainSampler(self.initial * values / (self.initial @ values), generator)


class JumpChain:
    """The next move out of each state, by a row of rates."""

    def __init__(self, rates: np.ndarray) -> None:
        self.totals = rates.sum(axis=1)
        rows, self._targets = np.nonzero(rates)
        shares = np.cumsum(rates, axis=1) / self.totals[:, None]
        # Row i's cumulative shares lie in (i, i + 1], so one search serves every state.
        self._cumulative = rows + np.minimum(shares[rows, self._targets], 1)
        self._cumulative[np.append(np.diff(rows) > 0, True)] = np.arange(1, len(rates) + 1)

    def chosen(self, states: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        return self._targets[
            self._cumulative.searchsorted(states + uniforms * (1 - 1e-12), "right")
        ]


@dataclass(frozen=True, eq=False)
class MixtureSampler(Sampler):
    weights: np.ndarray
    parts: Sequence[Sampler]

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return by_index(rng, self.parts, pick(rng, np.cumsum(self.weights), size))

    @cached_property
    def histogram(self) -> Histogram:
        parts = [part.histogram for part in self.parts]
        masses = [w * p.masses / p.masses.sum() for w, p in zip(self.weights, parts, strict=True)]
        lows, highs, is_last = zip(*((p.lows, p.highs, p.is_last) for p in parts), strict=True)
        return Histogram(*map(np.concatenate, (lows, highs, masses, is_last)))

    @property
    def mean(self) -> float:
        return float(self.weights @ [part.mean for part in self.parts])

    def _logs(self, theta: float) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(self.weights) + [part.log_mgf(theta) for part in self.parts]

    def log_mgf(self, theta: float) -> float:
        return _log_sum_exp(self._logs(theta))

    def tilted(self, theta: float) -> MixtureSampler:
        weights = np.exp(self._logs(theta) - self.log_mgf(theta))
        return MixtureSampler(weights, [part.tilted(theta) for part in self.parts])

    @cached_property
    def positive_part(self) -> tuple[float, Sampler]:
        shares, parts = zip(*(part.positive_part for part in self.parts), strict=True)
        return float(self.weights @ shares), MixtureSampler(self.weights * shares, parts)


def by_index(rng: np.random.Generator, parts: Sequence[Sampler], index: np.ndarray) -> np.ndarray:
    """A draw from `parts[i]` for each entry i; zero where i is none of them."""
    values = np.zeros(index.shape)
    for number, part in enumerate(parts):
        where = index == number
        values[where] = part.draw(rng, int(np.count_nonzero(where)))
    return values


@dataclass(frozen=True, eq=False)
class AffineSampler(Sampler):
    """`shift + scale X`."""

    base: Sampler
    scale: float = 1.0
    shift: float = 0.0

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self.shift + self.scale * self.base.draw(rng, size)

    @cached_property
    def histogram(self) -> Histogram:
        base = self.base.histogram
        lows, highs = (self.shift + self.scale * ends for ends in (base.lows, base.highs))
        return Histogram(lows, highs, base.masses, base.is_last)

    @property
    def mean(self) -> float:
        return self.shift + self.scale * self.base.mean

    def log_mgf(self, theta: float) -> float:
        return theta * self.shift + self.base.log_mgf(theta * self.scale)

    def tilted(self, theta: float) -> AffineSampler:
        return AffineSampler(self.base.tilted(theta * self.scale), self.scale, self.shift)

    @cached_property
    def positive_part(self) -> tuple[float, Sampler]:
        share, base = (1.0, self.base) if self.shift else self.base.positive_part
        return share, AffineSampler(base, self.scale, self.shift)
