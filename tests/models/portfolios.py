"""Made-up portfolios shaped like real claim files, and the questions that an actuary asks first."""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import poisson

import ruinsym as rs

TARGET = 0.005


def log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _amounts(rng, size):
    """A name, and amounts of about 1."""
    sigma, index, shape = rng.uniform(0.3, 2.5), rng.uniform(0.8, 3), log_uniform(rng, 0.2, 20)
    jitter, others = log_uniform(rng, 1e-6, 0.05), log_uniform(rng, 1e-4, 0.1)
    kinds = {
        f"lognormal {sigma:.1f}": rng.lognormal(0, sigma, size),
        f"Pareto {index:.1f}": rng.pareto(index, size),
        f"Pareto {index:.1f} over a threshold": 1 + rng.pareto(index, size),
        f"gamma {shape:.1f}": rng.gamma(shape, 1 / shape, size),
        f"one size within {jitter:.0e}": 1 + jitter * rng.uniform(-1, 1, size),
        f"one size but for {others:.0e}": np.where(
            rng.random(size) < others, rng.lognormal(0, sigma, size), 1.0
        ),
        "counts": 1.0 + rng.poisson(shape / 10, size),
    }
    name = list(kinds)[rng.integers(len(kinds))]
    return name, kinds[name]


@dataclass(frozen=True)
class Portfolio:
    name: str
    sample: np.ndarray
    rate: float
    loading: float
    # Zero, a claim, the largest claim, and levels at which ruin is likely, unlikely and remote.
    surpluses: np.ndarray

    @classmethod
    def generated(cls, seed):
        rng = np.random.default_rng(seed)
        size, rate = round(log_uniform(rng, 10, 1e5)), round(log_uniform(rng, 1, 1e5), 1)
        name, sample = _amounts(rng, size)
        sample, notes = sample * round(log_uniform(rng, 1, 1e5)), [name]
        if rng.random() < 0.3:
            favourites = rng.choice(sample, 3)
            sample = np.where(rng.random(size) < 0.4, rng.choice(favourites, size), sample)
            notes.append("ties")
        if rng.random() < 0.6:
            decimals = int(rng.integers(0, 5)) - math.floor(math.log10(np.median(sample)))
            sample = sample.round(decimals)
            notes.append(f"to {10.0**-decimals:g}")
        if rng.random() < 0.3:
            limit = float(f"{np.quantile(sample[sample > 0], rng.uniform(0.5, 1)):.2g}")
            sample = np.minimum(sample, limit)
            notes.append(f"limit {limit:g}")
        if rng.random() < 0.5:
            share = 1 - log_uniform(rng, 0.005, 1)
            sample[(rng.random(size) < share) & (np.arange(size) != sample.argmax())] = 0
            notes.append(f"{np.mean(sample == 0):.0%} nil")
        loading = float(f"{log_uniform(rng, 0.002, 1):.2g}")
        spread = math.sqrt(rate * np.mean(sample**2))
        decay = np.mean(sample**2) / (2 * loading * sample.mean())
        levels = min(spread, 2 * decay) * rng.uniform([0, 1, 3, 8], [1, 3, 6, 40])
        claims = [0, rng.choice(sample[sample > 0]), sample.max()]
        surpluses = np.array([*claims, *(float(f"{level:.3g}") for level in levels)])
        name = f"{size} claims ({', '.join(notes)}), rate {rate:g}, loading {loading:g}"
        return cls(name, sample, rate, loading, surpluses)

    @property
    def model(self):
        return rs.Classical(rate=self.rate, claims=rs.Empirical(self.sample), loading=self.loading)

    def simulated_gap(self, model, u, horizon, value, claims=4e6):
        """How many standard errors a probability of ruin lies from a simulation's; None if a
        hundred paths would take many more claims than allowed."""
        paid = self.sample[self.sample > 0]
        length = self.rate * len(paid) / len(self.sample)
        if horizon == math.inf:
            length = (u / paid.mean() + 1) / float(model.loading)
        if length > claims / 10:
            return None
        paths = int(np.clip(claims / length, 100, 50_000))
        estimate, error = model.simulate(u=u, horizon=horizon, paths=paths, seed=1).probability()
        if min(estimate, 1 - estimate) <= 5 * error:
            # A simulation that sees few ruins, or few survivors, understates its own error.
            error = max(error, math.sqrt(value * (1 - value) / paths) + 1 / paths)
        return abs(estimate - value) / (error + 1e-11)


def counted(sample, rate, premium, u, t):
    """ψ(u, t) for whole claims, exactly: the law of the claims paid, from one whole surplus to the
    next. All terms are positive."""
    chances = np.bincount(sample) / len(sample)
    edges = np.unique(np.clip(np.arange(math.floor(u), u + premium * t + 1), u, u + premium * t))

    @functools.cache
    def paid(length):
        mean = rate * length / premium
        total, power = np.zeros(1), np.ones(1)
        for count in range(int(poisson.isf(1e-15, mean)) + 4):
            total = np.pad(total, (0, len(power) - len(total))) + poisson.pmf(count, mean) * power
            power = np.convolve(power, chances)
        return total

    alive, ruin = np.ones(1), 0.0
    for start, end in itertools.pairwise(edges):
        alive, ruined = np.split(np.convolve(alive, paid(end - start)), [math.floor(start) + 1])
        ruin += ruined.sum()
    return ruin
