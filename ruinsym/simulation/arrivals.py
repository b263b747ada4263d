"""How claims arrive, and the exponential change of measure that makes ruin likely.

Tilting the claims by θ goes with tilting the waits by −η, where E exp(θ X) E exp(−η W) = 1. For
Markov arrivals η is the Perron root of D0 + M(θ) D1, with M the claims' generating functions, and
its eigenvector reweights the states (Asmussen and Albrecher 2010). A heavy tail has no such tilt.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ruinsym.caching import cached_property
from ruinsym.laws.histogram import Sampler, pick
from ruinsym.laws.samplers import GammaSampler, JumpChain, MixtureSampler, by_index

# Past this share of positive claims, skipping the others costs more than it saves.
_MOSTLY_POSITIVE = 0.5


def is_exponential(law: Sampler) -> bool:
    return isinstance(law, GammaSampler) and law.shape == 1


@dataclass(frozen=True)
class Steps:
    """Arrays with a row for each step and a column for each path."""

    waits: np.ndarray
    claims: np.ndarray
    # The state after each step, and how many claims it brought if not just one.
    states: np.ndarray
    counts: np.ndarray | None = None


@dataclass(frozen=True)
class Tilt:
    """Arrivals under which a part of a path, from state i to state j, has the likelihood ratio
    exp(−θ claims + η time) h_i/h_j, where h is the eigenvector."""

    arrivals: Arrivals
    theta: float
    eta: float
    log_eigenvector: np.ndarray


class Arrivals:
    """A hidden state, and steps that each take a wait and may bring a claim."""

    # The law of a claim and of the time between claims, in the long run.
    claims: Sampler
    wait: Sampler

    @property
    def steps_per_claim(self) -> float:
        return 1.0

    def dependence_variance(self) -> float:
        """What dependence between claims adds to the variance of their total, for each claim."""
        return 0.0

    def start(self, rng: np.random.Generator, size: int) -> np.ndarray:
        raise NotImplementedError

    def steps(self, rng: np.random.Generator, states: np.ndarray, count: int) -> Steps:
        raise NotImplementedError

    def growth_rate(self, theta: float) -> float:
        """The rate η at which E exp(θ × claims so far) grows with time; infinite if it has none."""
        raise NotImplementedError

    def tilt(self, theta: float) -> Tilt:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Renewals(Arrivals):
    """The state is 0 before the first claim, and 1 after it."""

    claims: Sampler
    wait: Sampler
    first_wait: Sampler

    @property
    def is_poisson(self) -> bool:
        return is_exponential(self.wait) and self.first_wait is self.wait

    def start(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return np.zeros(size, dtype=np.intp)

    @property
    def steps_per_claim(self) -> float:
        """A sum of gamma waits is one draw, so a step can pass over a run of zero claims."""
        share = self.claims.positive_part[0]
        return (
            share if isinstance(self.wait, GammaSampler) and 0 < share < _MOSTLY_POSITIVE else 1.0
        )

    def steps(self, rng: np.random.Generator, states: np.ndarray, count: int) -> Steps:
        shape, size, counts = (count, len(states)), count * len(states), None
        skips_zeros = self.steps_per_claim < 1
        law = self.claims.positive_part[1] if skips_zeros else self.claims
        waits, claims = self.wait.draw(rng, size), law.draw(rng, size)
        if self.first_wait is not self.wait:
            fresh = np.flatnonzero(states == 0)
            waits[fresh] = self.first_wait.draw(rng, len(fresh))
        if skips_zeros and isinstance(self.wait, GammaSampler):
            counts = rng.geometric(self.steps_per_claim, shape)
            waits += rng.standard_gamma(self.wait.shape * (counts.ravel() - 1)) / self.wait.rate
        return Steps(waits.reshape(shape), claims.reshape(shape), np.broadcast_to(1, shape), counts)

    @cached_property
    def _rough_rate(self) -> float:
        """Roughly the rate of claims, even if waits have no mean."""
        return 1 / (float(self.wait.draw(np.random.default_rng(0), 16).mean()) or self.wait.mean)

    def growth_rate(self, theta: float) -> float:
        from scipy.optimize import brentq

        gain = self.claims.log_mgf(theta)
        if not 0 < gain < math.inf:
            return max(gain, 0.0)
        high = gain * self._rough_rate
        while self.wait.log_mgf(-high) + gain > 0:
            high *= 4
            if high > 1e200:
                return math.inf
        return brentq(lambda eta: self.wait.log_mgf(-eta) + gain, 0, high, xtol=1e-300, disp=False)

    def tilt(self, theta: float) -> Tilt:
        eta = self.growth_rate(theta)
        wait = self.wait.tilted(-eta)
        first = wait if self.first_wait is self.wait else self.first_wait.tilted(-eta)
        delay = self.first_wait.log_mgf(-eta) - self.wait.log_mgf(-eta)
        return Tilt(
            Renewals(self.claims.tilted(theta), wait, first), theta, eta, np.array([delay, 0])
        )


class MarkovArrivals(Arrivals):
    """A Markov arrival process; a claim's law is that of the state it arrives out of."""

    def __init__(
        self, d0: np.ndarray, d1: np.ndarray, laws: Sequence[Sampler], initial: np.ndarray
    ) -> None:
        self._d0, self._d1, self._laws, self._initial = d0, d1, laws, initial
        self._moves = JumpChain(np.hstack([d0 - np.diag(np.diag(d0)), d1]))
        self._distinct = list(dict.fromkeys(laws))
        self._law_of = np.array([self._distinct.index(law) for law in laws])
        balance = np.vstack([(d0 + d1).T[:-1], np.ones(len(laws))])
        self._stationary = np.linalg.solve(balance, np.eye(len(laws))[-1]).clip(0)
        rates = self._stationary * d1.sum(axis=1)
        shares = np.bincount(self._law_of, rates) / rates.sum()
        self.claims = MixtureSampler(
            shares[shares > 0], [self._distinct[i] for i in np.flatnonzero(shares)]
        )
        self.wait = GammaSampler(1, rates.sum())

    def dependence_variance(self) -> float:
        is_used = [row.any() for row in self._d1]
        means = [law.mean if used else 0 for law, used in zip(self._laws, is_used, strict=True)]
        flows = np.array(means)[:, None] * self._d1
        outgo = flows.sum(axis=1)
        deviation = self._stationary - self._d0 - self._d1
        later = np.linalg.solve(deviation, outgo - self._stationary @ outgo)
        return max(2 * float(self._stationary @ flows @ later) * self.wait.mean, 0.0)

    def start(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return pick(rng, np.cumsum(self._initial), size)

    def steps(self, rng: np.random.Generator, states: np.ndarray, count: int) -> Steps:
        size = len(self._laws)
        moves = np.empty((count + 1, len(states)), dtype=np.intp)
        moves[0] = states
        for step, uniforms in enumerate(rng.random((count, len(states)))):
            moves[step + 1] = self._moves.chosen(moves[step] % size, uniforms)
        visited, is_claim = moves % size, moves[1:] >= size
        waits = rng.standard_exponential(is_claim.shape) / self._moves.totals[visited[:-1]]
        claims = by_index(rng, self._distinct, np.where(is_claim, self._law_of[visited[:-1]], -1))
        return Steps(waits, claims, visited[1:], is_claim)

    def _perron(self, theta: float) -> tuple[float, np.ndarray, np.ndarray] | None:
        """The leading eigenvalue and vector of D0 + M(θ) D1, and its second term."""
        logs = np.array([law.log_mgf(theta) for law in self._distinct])[self._law_of]
        logs = np.where(self._d1.any(axis=1), logs, 0)
        if logs.max() > 300:
            return None
        weighted = np.exp(logs)[:, None] * self._d1
        values, vectors = np.linalg.eig(self._d0 + weighted)
        lead = np.argmax(values.real)
        vector = np.abs(vectors[:, lead])
        return (values[lead].real, vector, weighted) if vector.min() > 1e-9 * vector.max() else None

    def growth_rate(self, theta: float) -> float:
        found = self._perron(theta)
        return math.inf if found is None else float(found[0])

    def tilt(self, theta: float) -> Tilt:
        found = self._perron(theta)
        assert found is not None
        eta, vector, weighted = found
        ratios = vector / vector[:, None]
        d0 = (self._d0 - eta * np.eye(len(vector))) * ratios
        tilted = {law: law.tilted(theta) for law in self._distinct if law.log_mgf(theta) < math.inf}
        laws = [tilted.get(law, law) for law in self._laws]
        arrivals = MarkovArrivals(d0, weighted * ratios, laws, self._initial)
        return Tilt(arrivals, theta, float(eta), np.log(vector))
