"""Chernoff's bounds on the classical model's loss, and the circles that they allow an FFT.

With κ(θ) the cumulant function of the loss L in a unit of time, exp(θ L(t) - t κ) is a martingale:

    ψ(u, t) <= exp(t max(κ, 0) - θu)  for θ > 0,      1 - ψ(u, t) <= exp(t κ - θu)  for θ < 0.
"""

import math
from functools import lru_cache, reduce

import numpy as np

from ruinsym.kernels.lattice.skip_free import Capped
from ruinsym.numerics.estimate import Array

# What is under exp(-NATS) is left out, and rounding may be magnified by exp(MAGNIFICATION).
NATS, MAGNIFICATION = 32, 4
_OVERFLOW = 600
_TILTS_AN_OCTAVE, _SIZES_AN_OCTAVE, _OCTAVES_OF_SIZE = 4, 16, 48


class Cumulant:
    """κ at tilts of both signs, from above. `span` is the longest distance of interest."""

    def __init__(self, model: Capped, span: float) -> None:
        sizes, rates = _on_geometric_grid(*model.claims())
        least, most = np.log2([0.01 / max(span, sizes[-1]), _OVERFLOW / sizes[-1]])
        positive = 2 ** np.arange(least, most, 1 / _TILTS_AN_OCTAVE)
        self.tilts = np.concatenate(
            [-positive[-1] * 2.0 ** np.arange(40, 0, -1), -positive[::-1], positive]
        )
        exponents = np.outer(self.tilts, sizes)
        rises = np.expm1(exponents)
        convex_parts = np.where(np.abs(exponents) < 1e-5, exponents**2 / 2, rises - exponents)
        # Near zero the premium cancels the mean claims, and far to the left the drift does.
        self.kappa = np.where(
            exponents[:, -1] > -1,
            convex_parts @ rates - model.drift * self.tilts,
            rises @ rates - model.premium * self.tilts,
        )

    @property
    def left_root(self) -> float:
        """A tilt of zero or less, at or beyond the least root of κ."""
        falling = np.flatnonzero((self.tilts < 0) & (self.kappa <= 0))
        return float(self.tilts[max(falling[0] - 1, 0)]) if len(falling) else 0.0

    @property
    def right_root(self) -> float:
        """A tilt of zero or more, at or within the greatest root of κ."""
        return float(self.tilts[self.kappa <= 0].max(initial=0))

    def uncertain_range(self, soonest: float, latest: float) -> tuple[float, float]:
        """The surpluses below which ruin is all but certain, and above which all but impossible."""
        is_left = self.tilts < 0
        growth = np.where(is_left, soonest * self.kappa, latest * np.maximum(self.kappa, 0))
        levels = (growth + NATS) / self.tilts
        return float(levels[is_left].max()), float(levels[~is_left].min())

    def log_bound(self, surpluses: Array, times: Array, is_survival: bool) -> Array:
        """The logarithm of the best bound on ruin by each time, or on survival to it."""
        side = (self.tilts < 0) == is_survival
        growths = self.kappa[side] if is_survival else np.maximum(self.kappa[side], 0)
        pairs = zip(self.tilts[side], growths, strict=True)
        return reduce(np.minimum, (times * growth - tilt * surpluses for tilt, growth in pairs), 0)

    def is_decided_by(self, horizon: float) -> bool:
        """Whether ruin after the horizon is all but impossible."""
        return bool(horizon * self.kappa[self.tilts > 0].min() < -NATS)

    def circle(self, horizon: float, low: float, high: float) -> tuple[float, float, float]:
        """For the loss's law between two levels: a damping, and the periods past which nothing
        wraps round onto them from above, and from below.

        Damping shortens the period, and magnifies rounding. Half the period is worth 16 times it.
        """
        tilts = np.append(self.tilts, 0)
        growth = horizon * np.maximum(np.append(self.kappa, 0), 0)
        exponents = growth - tilts * np.where(tilts > 0, low, high)
        dampings = np.flatnonzero((tilts < 0) & (exponents <= MAGNIFICATION))
        periods = (exponents + NATS) / np.abs(tilts - tilts[dampings, None])
        above = periods[:, tilts >= 0].min(axis=1)
        rounding = np.exp(exponents[dampings]) / -np.expm1(tilts[dampings] * above)
        best = np.argmin(4 * np.log(above) + np.log(rounding))
        tilt = tilts[dampings[best]]
        below = periods[best, tilts < tilt].min(initial=np.inf)
        return float(tilt), float(above[best]), float(below)


cumulant = lru_cache(maxsize=32)(Cumulant)


def _on_geometric_grid(sizes: Array, rates: Array) -> tuple[Array, Array]:
    """The claims split onto a geometric grid so as to keep their means, which only raises κ."""
    top = sizes.max()
    count = min(math.ceil(math.log2(top / sizes.min())) + 1, _OCTAVES_OF_SIZE) * _SIZES_AN_OCTAVE
    grid = np.append(0, top * 2 ** (np.arange(1 - count, 1) / _SIZES_AN_OCTAVE))
    above = np.clip(np.searchsorted(grid, sizes), 1, count)
    shares = rates * (sizes - grid[above - 1]) / (grid[above] - grid[above - 1])
    weights = np.bincount(above, shares, count + 1)
    weights += np.bincount(above - 1, rates - shares, count + 1)
    return grid[1:], weights[1:]
