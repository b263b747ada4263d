"""Random draws from a law, and from its exponential tilts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ruinsym.caching import cached_property

# Unbounded laws are followed out to a tail probability of exp(-690), about 1e-300.
_LOG_ODDS = np.concatenate([np.arange(0, 20, 0.002), np.arange(20, 690, 0.05)])
_STEPS_AN_OCTAVE = 1024


def _log_sum(logs: np.ndarray) -> float:
    top = logs.max()
    return float(top + np.log(np.exp(logs - top).sum())) if np.isfinite(top) else float(top)


def pick(rng: Generator, cumulative: np.ndarray, size: int) -> np.ndarray:
    """Indices, by their cumulative weights."""
    return np.searchsorted(cumulative[:-1], rng.random(size) * cumulative[-1], side="right")


class Sampler:
    """A law on [0, ∞). Where a subclass has no exact form for a tilt, its histogram gives one."""

    def draw(self, rng: Generator, size: int) -> np.ndarray:
        raise NotImplementedError

    @cached_property
    def cells(self) -> "Cells":
        raise NotImplementedError

    @property
    def mean(self) -> float:
        return self.cells.average(lambda x: x)

    def log_mgf(self, theta: float) -> float:
        """log E exp(θX); infinite where that diverges."""
        return self.cells.log_mgf(theta)

    def tilted(self, theta: float) -> "Sampler":
        """The law reweighted by exp(θx)."""
        return self.cells.tilted(theta)

    @cached_property
    def paid(self) -> tuple[float, "Sampler"]:
        """The chance of a value above zero, and the law of such values."""
        return 1.0, self


@dataclass(frozen=True, eq=False)
class Cells(Sampler):
    """Masses, each spread evenly on a narrow cell. A cell of no width is an atom."""

    lows: np.ndarray
    highs: np.ndarray
    masses: np.ndarray
    # The cells at which an unbounded law is cut off.
    is_last: np.ndarray

    @classmethod
    def between(cls, edges: np.ndarray, masses: np.ndarray, is_unbounded: bool = True) -> "Cells":
        kept = (masses > 0) & (edges[1:] < 1e300)
        is_last = np.zeros(kept.sum(), dtype=bool)
        is_last[-1:] = is_unbounded
        return cls(edges[:-1][kept], edges[1:][kept], masses[kept], is_last)

    @classmethod
    def atoms(cls, values: np.ndarray, masses: np.ndarray) -> "Cells":
        return cls(values, values, masses, np.zeros(len(values), dtype=bool))

    @classmethod
    def by_quantiles(
        cls, lower: Callable[[np.ndarray], np.ndarray], upper: Callable[[np.ndarray], np.ndarray]
    ) -> "Cells":
        """From the points with a given probability below them, and above them."""
        tails = 1 / (1 + np.exp(_LOG_ODDS))
        with np.errstate(over="ignore", under="ignore"):
            edges = np.concatenate([lower(tails[::-1]), upper(tails[1:])])
        masses = -np.diff(tails)
        return cls.between(edges, np.concatenate([masses[::-1], masses]))

    @property
    def cells(self) -> "Cells":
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

    def draw(self, rng: Generator, size: int) -> np.ndarray:
        index = pick(rng, self._cumulative, size)
        if self._is_discrete:
            return self.lows[index]
        return self.lows[index] + rng.random(size) * (self.highs[index] - self.lows[index])

    def average(self, function: Callable[[np.ndarray], np.ndarray]) -> float:
        return float(self.masses @ function(self.middles) / self.masses.sum())

    def log_mgf(self, theta: float) -> float:
        with np.errstate(over="ignore"):
            logs = self._logs + theta * self.middles
        total = _log_sum(logs)
        # A tilt that gives any weight to where the law was cut off says nothing of the true law.
        return math.inf if theta > 0 and (logs[self.is_last] >= total - 40).any() else total

    def reweighted(self, masses: np.ndarray) -> "Cells":
        return Cells(self.lows, self.highs, masses, self.is_last)

    def tilted(self, theta: float) -> "Cells":
        with np.errstate(over="ignore"):
            logs = self._logs + theta * self.middles
        return self.reweighted(np.exp(logs - logs.max()))

    @cached_property
    def paid(self) -> tuple[float, Sampler]:
        masses = self.masses * (self.highs > 0)
        return float(masses.sum() / self.masses.sum()), self.reweighted(masses)

    def size_biased(self) -> "Cells":
        return self.reweighted(self.masses * self.middles)

    def capped(self, cap: float) -> "Cells":
        below = self.lows < cap
        lows, highs = self.lows[below], self.highs[below]
        ends = np.minimum(highs, cap)
        shares = np.divide(ends - lows, highs - lows, out=np.ones(len(lows)), where=highs > lows)
        rest = self.masses[~below].sum() + self.masses[below] @ (1 - shares)
        masses = np.append(self.masses[below] * shares, rest)
        return Cells(
            np.append(lows, cap), np.append(ends, cap), masses, np.zeros(len(masses), bool)
        )


@dataclass(frozen=True, eq=False)
class Drawn(Sampler):
    """A law with a generator of its own, and a histogram that is built if it is needed."""

    generate: Callable[[Generator, int], np.ndarray]
    histogram: Callable[[], Cells]

    def draw(self, rng: Generator, size: int) -> np.ndarray:
        return self.generate(rng, size)

    @cached_property
    def cells(self) -> Cells:
        return self.histogram()


class Discrete(Drawn):
    """A law of atoms, whose histogram is exact."""

    @cached_property
    def paid(self) -> tuple[float, Sampler]:
        return self.cells.paid


@dataclass(frozen=True, eq=False)
class Capped(Sampler):
    base: Sampler
    cap: float

    def draw(self, rng: Generator, size: int) -> np.ndarray:
        return np.minimum(self.base.draw(rng, size), self.cap)

    @cached_property
    def cells(self) -> Cells:
        return self.base.cells.capped(self.cap)

    @cached_property
    def paid(self) -> tuple[float, Sampler]:
        share, base = self.base.paid
        return share, Capped(base, self.cap)


@dataclass(frozen=True, eq=False)
class Gamma(Sampler):
    shape: float
    rate: float

    def draw(self, rng: Generator, size: int) -> np.ndarray:
        if self.shape == 1:
            return rng.standard_exponential(size) * (1 / self.rate)
        return rng.standard_gamma(self.shape, size) * (1 / self.rate)

    @cached_property
    def cells(self) -> Cells:
        from scipy.special import gammainccinv, gammaincinv

        return Cells.by_quantiles(
            lambda p: gammaincinv(self.shape, p) / self.rate,
            lambda p: gammainccinv(self.shape, p) / self.rate,
        )

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    def log_mgf(self, theta: float) -> float:
        return -self.shape * math.log1p(-theta / self.rate) if theta < self.rate else math.inf

    def tilted(self, theta: float) -> "Gamma":
        return Gamma(self.shape, self.rate - theta)


@dataclass(frozen=True, eq=False)
class Chain(Sampler):
    """The exit time of a Markov chain, every phase of which can be reached."""

    initial: np.ndarray
    generator: np.ndarray

    @cached_property
    def _exits(self) -> np.ndarray:
        return np.maximum(-self.generator.sum(axis=1), 0)

    @cached_property
    def _slowest(self) -> float:
        return float(-np.linalg.eigvals(self.generator).real.max())

    @cached_property
    def _moves(self) -> "Moves":
        moves = self.generator - np.diag(np.diag(self.generator))
        return Moves(np.column_stack([moves, self._exits]))

    def draw(self, rng: Generator, size: int) -> np.ndarray:
        times, inside = np.zeros(size), np.arange(size)
        phases = pick(rng, np.cumsum(self.initial), size)
        while inside.size:
            times[inside] += rng.standard_exponential(inside.size) / self._moves.totals[phases]
            phases = self._moves.chosen(phases, rng.random(inside.size))
            stays = phases < len(self.initial)
            inside, phases = inside[stays], phases[stays]
        return times

    @cached_property
    def cells(self) -> Cells:
        from scipy.linalg import expm

        top, fastest = (700 + 3 * len(self.initial)) / self._slowest, self._moves.totals.max()
        octaves = math.ceil(math.log2(top * fastest)) + 4
        edges, tails, row = [0.0], [1.0], self.initial
        for width in top / 2.0 ** np.array([octaves, *range(octaves, 0, -1)]):
            step = expm(self.generator * width / _STEPS_AN_OCTAVE)
            for _ in range(_STEPS_AN_OCTAVE):
                row = row @ step
                edges.append(edges[-1] + width / _STEPS_AN_OCTAVE)
                tails.append(row.sum())
        return Cells.between(np.array(edges), -np.diff(tails))

    @property
    def mean(self) -> float:
        return float(np.linalg.solve(-self.generator.T, self.initial).sum())

    def _by_phase(self, theta: float) -> np.ndarray:
        return np.linalg.solve(-self.generator - theta * np.eye(len(self.initial)), self._exits)

    def log_mgf(self, theta: float) -> float:
        if theta >= self._slowest * (1 - 1e-9):
            return math.inf
        values = self._by_phase(theta)
        return (
            math.log(self.initial @ values)
            if (values > 0).all()
            else math.copysign(math.inf, theta)
        )

    def tilted(self, theta: float) -> "Chain":
        values = self._by_phase(theta)
        generator = (self.generator + theta * np.eye(len(values))) * values / values[:, None]
        return Chain(self.initial * values / (self.initial @ values), generator)


class Moves:
    """The next move out of each state, by a row of rates."""

    def __init__(self, rates: np.ndarray) -> None:
        self.totals = rates.sum(axis=1)
        rows, self._targets = np.nonzero(rates)
        shares = np.cumsum(rates, axis=1) / self.totals[:, None]
        # Row i's cumulative shares lie in (i, i + 1], so one search serves every state.
        self._ladder = rows + np.minimum(shares[rows, self._targets], 1)
        self._ladder[np.append(np.diff(rows) > 0, True)] = np.arange(1, len(rates) + 1)

    def chosen(self, states: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        return self._targets[self._ladder.searchsorted(states + uniforms * (1 - 1e-12), "right")]


@dataclass(frozen=True, eq=False)
class Mixed(Sampler):
    weights: np.ndarray
    parts: Sequence[Sampler]

    def draw(self, rng: Generator, size: int) -> np.ndarray:
        return by_index(rng, self.parts, pick(rng, np.cumsum(self.weights), size))

    @cached_property
    def cells(self) -> Cells:
        parts = [part.cells for part in self.parts]
        masses = [w * p.masses / p.masses.sum() for w, p in zip(self.weights, parts, strict=True)]
        lows, highs, is_last = zip(*((p.lows, p.highs, p.is_last) for p in parts), strict=True)
        return Cells(*map(np.concatenate, (lows, highs, masses, is_last)))

    @property
    def mean(self) -> float:
        return float(self.weights @ [part.mean for part in self.parts])

    def _logs(self, theta: float) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(self.weights) + [part.log_mgf(theta) for part in self.parts]

    def log_mgf(self, theta: float) -> float:
        return _log_sum(self._logs(theta))

    def tilted(self, theta: float) -> "Mixed":
        weights = np.exp(self._logs(theta) - self.log_mgf(theta))
        return Mixed(weights, [part.tilted(theta) for part in self.parts])

    @cached_property
    def paid(self) -> tuple[float, Sampler]:
        shares, parts = zip(*(part.paid for part in self.parts), strict=True)
        return float(self.weights @ shares), Mixed(self.weights * shares, parts)


def by_index(rng: Generator, parts: Sequence[Sampler], index: np.ndarray) -> np.ndarray:
    """A draw from `parts[i]` for each entry i; zero where i is none of them."""
    values = np.zeros(index.shape)
    for number, part in enumerate(parts):
        where = index == number
        values[where] = part.draw(rng, int(np.count_nonzero(where)))
    return values


@dataclass(frozen=True, eq=False)
class Affine(Sampler):
    """`shift + scale X`."""

    base: Sampler
    scale: float = 1.0
    shift: float = 0.0

    def draw(self, rng: Generator, size: int) -> np.ndarray:
        return self.shift + self.scale * self.base.draw(rng, size)

    @cached_property
    def cells(self) -> Cells:
        cells = self.base.cells
        lows, highs = (self.shift + self.scale * ends for ends in (cells.lows, cells.highs))
        return Cells(lows, highs, cells.masses, cells.is_last)

    @property
    def mean(self) -> float:
        return self.shift + self.scale * self.base.mean

    def log_mgf(self, theta: float) -> float:
        return theta * self.shift + self.base.log_mgf(theta * self.scale)

    def tilted(self, theta: float) -> "Affine":
        return Affine(self.base.tilted(theta * self.scale), self.scale, self.shift)

    @cached_property
    def paid(self) -> tuple[float, Sampler]:
        share, base = (1.0, self.base) if self.shift else self.base.paid
        return share, Affine(base, self.scale, self.shift)
