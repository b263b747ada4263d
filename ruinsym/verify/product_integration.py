"""Product integration: ∫ g dF ≈ Σ w_k g(x_k), for a costly, smooth g and a cheap, rough law F.

The x_k are the Gauss nodes of each panel, and w_k = ∫ l_k dF for their Lagrange polynomials l_k
(Young 1954). Those integrals are found with a much finer rule. The panels must end wherever g has
a kink; there is no error estimate but to raise the order.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ruinsym.caching import cached_property
from ruinsym.laws.law import Law
from ruinsym.laws.pieces import compiled
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.quadrature import composite_rule, gauss_rule

_FINE_ORDER = 24
_MOST_CORNERS = 12
_MOST_PANELS_AT_A_POLE = 100
# How many times a mesh doubles its panels on the way to infinity.
DOUBLINGS = 30


class DensitySegment(NamedTuple):
    start: float
    length: float
    # Offsets from the start between which the density is smooth.
    edges: Array
    density: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class NumericLaw:
    """A law, perhaps defective. `scale` is the length over which it changes near zero."""

    scale: float
    segments: list[DensitySegment]
    places: Array = field(default_factory=lambda: np.empty(0))
    weights: Array = field(default_factory=lambda: np.empty(0))
    # What `fine_rule` loses where the density is infinite.
    missed_mass: float = 0.0

    @property
    def is_sample(self) -> bool:
        """Whether it has too many atoms to call a formula at each."""
        return len(self.places) > _MOST_CORNERS

    @cached_property
    def corners(self) -> list[float]:
        """Where the law's density has an end, or it has one of a few atoms."""
        ends = (end for part in self.segments for end in (part.start, part.start + part.length))
        return sorted({float(k) for k in (*self.atoms(math.inf)[0], *ends) if 0 < k < math.inf})

    def atoms(self, high: float) -> tuple[Array, Array]:
        """The places and weights of the atoms up to `high` that `fine_rule` leaves out."""
        kept = (self.places <= high) & (not self.is_sample)
        return self.places[kept], self.weights[kept]

    def densities(self, places: Array) -> Array:
        values = np.zeros(len(places))
        for part in self.segments:
            inside = (part.start < places) & (places < part.start + part.length)
            if inside.any():
                values[inside] += part.density(places[inside] - part.start)
        return values

    def density(self, at: float) -> float:
        return float(self.densities(np.array([at]))[0])

    def fine_rule(self, cuts: Array, high: float) -> tuple[Array, Array]:
        """Nodes and weights up to `high`, for an integrand that is smooth between the cuts."""
        kept = (self.places <= high) & self.is_sample
        places, weights = [self.places[kept]], [self.weights[kept]]
        for part in self.segments:
            length = min(part.length, high - part.start)
            if length > 0:
                edges = np.concatenate([[0, length], part.edges, cuts - part.start])
                offsets, widths = composite_rule(np.unique(edges.clip(0, length)), _FINE_ORDER)
                places.append(part.start + offsets)
                weights.append(widths * part.density(offsets))
        return np.concatenate(places), np.concatenate(weights)

    @property
    def cuts(self) -> Array:
        """On the way to infinity."""
        return self.scale * 2.0 ** np.arange(DOUBLINGS)

    @cached_property
    def masses(self) -> Array:
        """The places and weights of the whole law, up to the last cut."""
        return np.hstack([self.fine_rule(self.cuts, self.cuts[-1]), self.atoms(self.cuts[-1])])

    def cutoff(self, tail: float) -> float:
        """A length beyond which there is less than `tail` of the mass."""
        places, weights = self.masses
        return next(cut for cut in self.cuts if weights[places > cut].sum() <= tail * weights.sum())


def product_weights(edges: Array, order: int, places: Array, masses: Array) -> Array:
    """The weights at each panel's Gauss nodes that integrate polynomials as these masses do."""
    nodes, weights = gauss_rule(order)
    panel = (np.searchsorted(edges, places) - 1).clip(0, len(edges) - 2)
    local = 2 * (places - edges[panel]) / np.diff(edges)[panel] - 1
    moments = np.zeros((len(edges) - 1, order))
    np.add.at(moments, panel, legendre.legvander(local, order - 1) * masses[:, None])
    basis = legendre.legvander(2 * nodes - 1, order - 1) * (2 * np.arange(order) + 1)
    return (moments @ basis.T * weights).ravel()


def shared_rule(laws: list[NumericLaw], edges: Array, order: int) -> tuple[Array, Array]:
    """Nodes, and a row of weights for each law, up to the last edge."""
    nodes = [composite_rule(edges, order)[0]]
    weights = [
        np.array([product_weights(edges, order, *law.fine_rule(edges, edges[-1])) for law in laws])
    ]
    for row, law in zip(np.eye(len(laws)), laws, strict=True):
        places, shares = law.atoms(edges[-1] * (1 + 1e-12))
        nodes.append(places)
        weights.append(np.outer(row, shares))
    is_used = np.hstack(weights).any(axis=0)
    return np.concatenate(nodes)[is_used], np.hstack(weights)[:, is_used]


def graded_mesh(kinks: Iterable[float], scale: float, high: float, is_open: bool = False) -> Array:
    """Edges from 0 to `high`, of panels that double away from each kink. If `is_open`, the
    last panel runs past `high`, so that the edges do not depend on it."""
    breaks = sorted({0.0, *(at for at in kinks if at > 0 and (is_open or at < high))})
    breaks = breaks if is_open else [*breaks, high]
    steps, edges = scale * 2.0 ** np.arange(4 * DOUBLINGS), [np.array(breaks)]
    for low, top in pairwise(breaks):
        near = steps[steps < (top - low) / 2.5]
        edges += [low + near, top - near]
    found = np.unique(np.concatenate([*edges, breaks[-1] + steps]))
    found = found[np.concatenate([[True], np.diff(found) > 1e-12 * found[1:]])]
    return found[: max(int(np.searchsorted(found, high * (1 - 1e-11))), 1) + 1]


@lru_cache(maxsize=32)
def numeric_law(law: Law) -> NumericLaw:
    """Of a law with no symbols."""
    parts = compiled(law)
    sizes = [part.start.value + part.centre for part in parts.segments]
    sizes = [float(law.mean)] if float(law.mean) < math.inf else sizes
    if law.is_phase_type:
        sizes += [4 / float(rate) for rate in law.phases.totals]
    scale = min((size for size in sizes if size > 0), default=1.0)
    segments = []
    for part in parts.segments:
        around = part.width * 2.0 ** np.arange(DOUBLINGS)
        edges = [part.centre + around, part.centre - around, scale * 2.0 ** np.arange(8)]
        if not law.is_phase_type:
            # The density may be infinite at its start, and have much of its mass there.
            near = scale * 8.0 ** -np.arange(1, _MOST_PANELS_AT_A_POLE)
            has_mass = near[24] * part.floats(near[24:25])[0] > 1e-11
            edges.append(near if has_mass else near[:24])
        segments.append(
            DensitySegment(part.start.value, part.length.value, np.concatenate(edges), part.floats)
        )
    found = NumericLaw(scale, segments, *parts.point_masses)
    return replace(found, missed_mass=abs(1 - found.masses[1].sum()))
