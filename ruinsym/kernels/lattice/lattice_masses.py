"""A law's masses on a lattice, by local matching of the mean (Gerber 1982).

Each point of the law is split between the two nodes beside it. That adds at most step²/4 to the
variance of a claim, so results have an error of second order, and a cell must be smaller than
most claims.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ruinsym.kernels.lattice.mesh import ON_NODE
from ruinsym.numerics.distribution import Distribution, Segment
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import binary, working_precision
from ruinsym.numerics.quadrature import composite_rule

_GAUSS_ORDER = 4
_GRADING = 2.0 ** (np.arange(-160, 200) / 4)


@dataclass(frozen=True)
class Masses:
    """A measure in cells, each cell's mass split between its ends so as to keep its mean."""

    near: Array
    far: Array

    @classmethod
    def of_points(cls, positions: Array, weights: Array, cells: int) -> "Masses":
        """A point on a node belongs to the cell before it."""
        cell = np.ceil(positions - ON_NODE * (positions > 0.5)) - 1
        inside = (cell >= 0) & (cell < cells)
        share, weights, cell = (positions - cell)[inside], weights[inside], cell[inside].astype(int)
        return cls(*(np.bincount(cell, weights * side, cells) for side in (1 - share, share)))

    @property
    def on_nodes(self) -> Array:
        return np.append(self.near, 0) + np.append(0, self.far)


@lru_cache(maxsize=64)
def _mass_at_start(part: Segment, length: float) -> float:
    with working_precision(160):
        start = part.start.ball()
        return float(part.mass(-1, start + binary(length)))


def _graded_rule(part: Segment, cuts: Array) -> tuple[Array, Array]:
    """Nodes and weights for a segment between the first cut and the last, which are offsets.

    Its panels end at each cut, and shrink towards its ends and its peak.
    """
    low, high = max(cuts[0], 0), min(cuts[-1], part.length.value)
    if not low < high:
        return np.zeros(0), np.zeros(0)
    peak = part.centre + part.width * np.arange(-16, 16, 0.25)
    graded = min(part.width, high) * _GRADING
    edges = np.concatenate([cuts, graded, peak, part.length.value - graded])
    edges = np.unique(np.clip(edges, low or graded[0], high))
    nodes, weights = composite_rule(edges, _GAUSS_ORDER)
    weights *= part.floats(nodes)
    if low:
        return nodes, weights
    return np.append(graded[0] / 2, nodes), np.append(_mass_at_start(part, graded[0]), weights)


def discretised(
    atoms: tuple[Array, Array], segments: list[Segment], cuts: Array
) -> tuple[Array, Array]:
    """Sizes and chances: the atoms, and the segments by `_graded_rule` on cuts that are sizes."""
    parts = [atoms]
    for part in segments:
        offsets, weights = _graded_rule(part, cuts - part.start.value)
        parts.append((offsets[weights > 0] + part.start.value, weights[weights > 0]))
    sizes, chances = map(np.concatenate, zip(*parts, strict=True))
    return sizes, chances


@lru_cache(maxsize=12)
def masses(law: Distribution, step: float, cells: int, level: float = 0.0) -> Masses:
    """The law's excess over `level`, as far as the cells reach."""
    positions, weights = [law.point_masses[0] - level], [law.point_masses[1]]
    positions[0] = np.where(np.abs(positions[0]) < 1e-14 * level, 0, positions[0])
    for part in law.segments:
        gap = part.start.value - level
        nodes, part_weights = _graded_rule(part, step * np.arange(cells + 1) - gap)
        # Only atoms are pulled back onto a node; a segment starts in the cell after it.
        positions.append(np.maximum(nodes + gap, gap + 2 * ON_NODE * step))
        weights.append(part_weights)
    return Masses.of_points(np.concatenate(positions) / step, np.concatenate(weights), cells)
