"""The samplers that laws are built from.

This is plain numpy and scipy, and shares no code with the formulas that simulation checks. Gamma
and phase-type laws are tilted exactly (Asmussen and Albrecher 2010), others by their histograms.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ruinsym.caching import cached_property
from ruinsym.laws.histogram import Histogram, Sampler, log_sum_exp, pick

_STEPS_PER_OCTAVE = 1024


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
            step = expm(self.generator * width / _STEPS_PER_OCTAVE)
            for _ in range(_STEPS_PER_OCTAVE):
                row = row @ step
                edges.append(edges[-1] + width / _STEPS_PER_OCTAVE)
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
        return log_sum_exp(self._logs(theta))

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
