"""Laws as weights on points, and those weights moved to the few nodes where a formula is called."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ruinsym.caching import cached_property
from ruinsym.laws.pieces import compiled
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.lambdify import evaluate_grid, tier_of
from ruinsym.symbols import x

_FINE_ORDER = 24
_MOST_CORNERS = 12
_MOST_DOUBLINGS = 30


class Stretch(NamedTuple):
    start: float
    length: float
    # Offsets from the start between which the density is smooth.
    edges: Array
    density: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Mass:
    """A law, perhaps defective. `scale` is the length over which it changes near zero."""

    scale: float
    stretches: list[Stretch]
    places: Array = field(default_factory=lambda: np.empty(0))
    weights: Array = field(default_factory=lambda: np.empty(0))

    @property
    def is_sample(self) -> bool:
        """Whether it has too many atoms to call a formula at each."""
        return len(self.places) > _MOST_CORNERS

    @cached_property
    def corners(self) -> list[float]:
        """Where the law's density has an end, or it has one of a few atoms."""
        ends = (end for part in self.stretches for end in (part.start, part.start + part.length))
        return sorted({float(k) for k in (*self.atoms(math.inf)[0], *ends) if 0 < k < math.inf})

    def atoms(self, high: float) -> tuple[Array, Array]:
        """The places and weights of the atoms up to `high` that `discrete` leaves out."""
        kept = (self.places <= high) & (not self.is_sample)
        return self.places[kept], self.weights[kept]

    def densities(self, places: Array) -> Array:
        values = np.zeros(len(places))
        for part in self.stretches:
            inside = (part.start < places) & (places < part.start + part.length)
            if inside.any():
                values[inside] += part.density(places[inside] - part.start)
        return values

    def density(self, at: float) -> float:
        return float(self.densities(np.array([at]))[0])

    def discrete(self, cuts: Array, high: float) -> tuple[Array, Array]:
        """Points and weights up to `high`, for what is smooth between the cuts."""
        kept = (self.places <= high) & self.is_sample
        places, weights = [self.places[kept]], [self.weights[kept]]
        for part in self.stretches:
            length = min(part.length, high - part.start)
            if length > 0:
                edges = np.concatenate([[0, length], part.edges, cuts - part.start])
                offsets, widths = gauss(np.unique(edges.clip(0, length)), _FINE_ORDER)
                places.append(part.start + offsets)
                weights.append(widths * part.density(offsets))
        return np.concatenate(places), np.concatenate(weights)

    def reach(self, tail: float) -> float:
        """A length beyond which there is less than `tail` of the mass."""
        cuts = self.scale * 2.0 ** np.arange(_MOST_DOUBLINGS)
        places, weights = np.hstack([self.discrete(cuts, cuts[-1]), self.atoms(cuts[-1])])
        return next(cut for cut in cuts if weights[places > cut].sum() <= tail * weights.sum())


@lru_cache(maxsize=16)
def _legendre(order: int) -> tuple[Array, Array]:
    return legendre.leggauss(order)


def gauss(edges: Array, order: int) -> tuple[Array, Array]:
    """Gauss's nodes and weights on each panel."""
    nodes, weights = _legendre(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def lumped(edges: Array, order: int, places: Array, masses: Array) -> Array:
    """Weights at Gauss's nodes that give each panel's polynomials the integrals that they had."""
    nodes, weights = _legendre(order)
    panel = (np.searchsorted(edges, places) - 1).clip(0, len(edges) - 2)
    local = 2 * (places - edges[panel]) / np.diff(edges)[panel] - 1
    moments = np.zeros((len(edges) - 1, order))
    np.add.at(moments, panel, legendre.legvander(local, order - 1) * masses[:, None])
    basis = legendre.legvander(nodes, order - 1) * (np.arange(order) + 0.5)
    return (moments @ basis.T * weights).ravel()


def shared_rule(laws: list[Mass], edges: Array, order: int) -> tuple[Array, Array]:
    """Nodes, and a row of weights for each law, up to the last edge."""
    nodes = [gauss(edges, order)[0]]
    weights = [np.array([lumped(edges, order, *law.discrete(edges, edges[-1])) for law in laws])]
    for row, law in zip(np.eye(len(laws)), laws, strict=True):
        places, shares = law.atoms(edges[-1] * (1 + 1e-12))
        nodes.append(places)
        weights.append(np.outer(row, shares))
    is_used = np.hstack(weights).any(axis=0)
    return np.concatenate(nodes)[is_used], np.hstack(weights)[:, is_used]


def graded(anchors: Iterable[float], scale: float, high: float, is_open: bool = False) -> Array:
    """Edges from 0 to `high`, of panels that double away from each anchor. If `is_open`, the
    last panel runs past `high`, so that the edges do not depend on it."""
    marks = sorted({0.0, *(at for at in anchors if at > 0 and (is_open or at < high))})
    marks = marks if is_open else [*marks, high]
    steps, edges = scale * 2.0 ** np.arange(4 * _MOST_DOUBLINGS), [np.array(marks)]
    for low, top in pairwise(marks):
        near = steps[steps < (top - low) / 2.5]
        edges += [low + near, top - near]
    found = np.unique(np.concatenate([*edges, marks[-1] + steps]))
    found = found[np.concatenate([[True], np.diff(found) > 1e-12 * found[1:]])]
    return found[: max(int(np.searchsorted(found, high * (1 - 1e-11))), 1) + 1]


@lru_cache(maxsize=32)
def mass_of(law: Any) -> Mass:
    """Of a law with no symbols."""
    parts = compiled(law)
    places = [np.array([at.value for _, at in parts.atoms])]
    weights = [np.array([weight.value for weight, _ in parts.atoms])]
    for weight, values, counts in parts.samples:
        places.append(np.asarray(values, dtype=float))
        weights.append(weight.value * np.asarray(counts) / np.sum(counts))
    sizes = [part.start.value + part.centre for part in parts.stretches]
    sizes = [float(law.mean)] if float(law.mean) < math.inf else sizes
    if law.is_phase_type:
        sizes += [4 / float(rate) for rate in law.phases.totals]
    scale = min((size for size in sizes if size > 0), default=1.0)
    stretches = []
    for part in parts.stretches:
        around = part.width * 2.0 ** np.arange(_MOST_DOUBLINGS)
        edges = [part.centre + around, part.centre - around, scale * 2.0 ** np.arange(8)]
        if not law.is_phase_type:
            # The density may be infinite at its start.
            edges.append(scale * 8.0 ** -np.arange(1, 25))
        stretches.append(
            Stretch(part.start.value, part.length.value, np.concatenate(edges), part.floats)
        )
    return Mass(scale, stretches, np.concatenate(places), np.concatenate(weights))


def clock_of(process: RiskProcess, state: int) -> Mass:
    """The law of the time to the first claim, where that comes out of this state."""
    if not isinstance(process, RenewalProcess):
        return _markov_clock(process, state)
    if not isinstance(process.first_wait, str):
        return mass_of(process.first_wait)
    wait, curve = mass_of(process.wait), process.wait.tail(x) / process.wait.mean
    tier = Tier(tier_of(curve).tolerance, 1e-6 / wait.scale)
    edges = np.concatenate([wait.scale * 2.0 ** np.arange(-12, _MOST_DOUBLINGS), wait.corners])
    stretch = Stretch(0.0, math.inf, edges, lambda at: evaluate_grid(curve, {x: at}, tier))
    return Mass(wait.scale, [stretch])


def _markov_clock(process: RiskProcess, state: int) -> Mass:
    from scipy.linalg import expm

    quiet, initial = np.array(process.D0, dtype=float), np.array(process.initial, dtype=float)
    rate, scale = float(sum(process.claiming_rows[state])), 2 / np.abs(quiet).max()

    def density(at: Array) -> Array:
        return rate * (initial @ expm(at[:, None, None] * quiet))[:, state]

    return Mass(scale, [Stretch(0.0, math.inf, scale * 2.0 ** np.arange(_MOST_DOUBLINGS), density)])
