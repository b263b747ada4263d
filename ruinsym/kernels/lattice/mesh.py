"""Lattices for laws with corners: their step, a law's masses on them, and refinement."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from ruinsym.kernels.inverted_laws import allowed
from ruinsym.numerics.distribution import Distribution, Stretch, binary, common_unit
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.fields import OutOfReach
from ruinsym.numerics.precision import working_precision
from ruinsym.numerics.quadrature import composite_rule

STENCIL = 4
LEAST_LEVELS = 4
# A position this close to a node, in cells, is on it.
_ON_NODE = 1e-8
_GAUSS_ORDER = 4
_GRADING = 2.0 ** (np.arange(-160, 200) / 4)


@dataclass(frozen=True)
class Mesh:
    """`cells` cells of width `step`. Results have kinks at the multiples of `unit`, which are
    nodes, or if `unit` is 0, at `corners`; if those are None, anywhere."""

    step: float
    cells: int
    unit: float
    corners: Array = field(compare=False)

    @classmethod
    def covering(cls, reach: float, scale: float, corners: Array, anchor: float) -> "Mesh":
        """The coarsest useful mesh. If not every corner can be a node, `anchor` is."""
        step = min(scale / 4, reach / 32)
        unit = common_unit(corners, STENCIL * min(step / 4, reach / 2048))
        whole = unit / STENCIL or (anchor if anchor >= step else step)
        step = whole / 2 ** max(math.ceil(math.log2(whole / step)), 0)
        return cls(step, math.ceil(reach / step) + 2 * STENCIL, unit, corners)

    def splits(self, *laws: Distribution) -> bool:
        """Whether atoms that are heavy enough to matter one by one fall between the nodes."""
        heaviest = max(w[at > 0].max(initial=0) for at, w in (law.spikes for law in laws))
        return not self.unit and np.sum([len(law.corners) for law in laws]) > 1 and heaviest > 0.02

    def halved(self, times: int) -> "Mesh":
        return replace(self, step=self.step / 2**times, cells=self.cells << times)

    @property
    def end(self) -> float:
        return self.step * self.cells

    def room(self, at: Array) -> tuple[Array, Array]:
        """The kinks at or before, and after, each position; all in cells."""
        if self.unit:
            size = round(self.unit / self.step)
            low = np.floor((at + _ON_NODE) / size) * size
            return low, low + size
        if self.corners is None:
            return 0 * at, at + np.inf
        kinks = np.concatenate([[0], self.corners / self.step, [np.inf]])
        index = np.searchsorted(kinks, at + _ON_NODE)
        return kinks[index - 1], kinks[index]

    def stencil(self, at: Array, low: Array, high: Array, offset: float = 0) -> "Stencil":
        """Interpolation from samples at `offset` past each node, if it can within low..high."""
        first = np.ceil(low - offset - _ON_NODE)
        last = np.floor(np.minimum(high, self.cells - 1) - offset + _ON_NODE) - STENCIL + 1
        central = np.floor(at - offset) - STENCIL // 2 + 1
        is_rough = first > last
        start = np.where(is_rough, np.maximum(central, 0), np.clip(central, first, last))
        distance = (at - offset - start)[:, None] - np.arange(STENCIL)
        weights = [
            np.prod([distance[:, j] / (i - j) for j in range(STENCIL) if j != i], axis=0)
            for i in range(STENCIL)
        ]
        if self.corners is None and not self.unit:
            is_rough = np.abs(distance).min(axis=1) > _ON_NODE
        return Stencil(
            start.astype(int)[:, None] + np.arange(STENCIL), np.array(weights).T, is_rough
        )


@dataclass(frozen=True)
class Stencil:
    """A row of indices and of weights for each point, and whether it may cross a kink."""

    indices: Array
    weights: Array
    is_rough: Array

    def apply(self, samples: Array) -> tuple[Array, Array]:
        """The values and what kinks may add to their errors. The last axis is the stencil's."""
        roughness = np.abs(np.diff(samples, STENCIL - 1)[..., 0]) / 2
        return np.sum(samples * self.weights, axis=-1), roughness * self.is_rough


@dataclass(frozen=True)
class Masses:
    """A measure in cells, each cell's mass split between its ends so as to keep its mean."""

    near: Array
    far: Array

    @classmethod
    def of_points(cls, positions: Array, weights: Array, cells: int) -> "Masses":
        """A point on a node belongs to the cell before it."""
        cell = np.ceil(positions - _ON_NODE * (positions > 0.5)) - 1
        inside = (cell >= 0) & (cell < cells)
        share, weights, cell = (positions - cell)[inside], weights[inside], cell[inside].astype(int)
        return cls(*(np.bincount(cell, weights * side, cells) for side in (1 - share, share)))

    @property
    def on_nodes(self) -> Array:
        return np.append(self.near, 0) + np.append(0, self.far)


@lru_cache(maxsize=64)
def _mass_at_start(part: Stretch, length: float) -> float:
    with working_precision(160):
        start = part.start.ball()
        return float(part.average(lambda size: 1, -1, start + binary(length)))


def quadrature(part: Stretch, cuts: Array) -> tuple[Array, Array]:
    """Nodes and weights for a stretch between the first cut and the last, which are offsets.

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


def point_masses(
    spikes: tuple[Array, Array], stretches: list[Stretch], cuts: Array
) -> tuple[Array, Array]:
    """Sizes and chances: the atoms, and the stretches by `quadrature` on cuts that are sizes."""
    parts = [spikes]
    for part in stretches:
        offsets, weights = quadrature(part, cuts - part.start.value)
        parts.append((offsets[weights > 0] + part.start.value, weights[weights > 0]))
    sizes, chances = map(np.concatenate, zip(*parts, strict=True))
    return sizes, chances


@lru_cache(maxsize=12)
def masses(law: Distribution, step: float, cells: int, level: float = 0.0) -> Masses:
    """The law's excess over `level`, as far as the cells reach."""
    positions, weights = [law.spikes[0] - level], [law.spikes[1]]
    positions[0] = np.where(np.abs(positions[0]) < 1e-14 * level, 0, positions[0])
    for part in law.stretches:
        gap = part.start.value - level
        nodes, part_weights = quadrature(part, step * np.arange(cells + 1) - gap)
        # Only atoms are pulled back onto a node; a stretch starts in the cell after it.
        positions.append(np.maximum(nodes + gap, gap + 2 * _ON_NODE * step))
        weights.append(part_weights)
    return Masses.of_points(np.concatenate(positions) / step, np.concatenate(weights), cells)


def refined(
    at_level: Callable[[int, Array], tuple[Array, Array]],
    size: int,
    tier: Tier,
    is_erratic: bool = False,
) -> tuple[Array, Array]:
    """Richardson's extrapolation from steps that halve, for an error of second order.

    `at_level(level, which)` gives values at some of the points, and any error known besides.
    The estimate does not trust the order: it is the change in the extrapolated values. It is
    widened if the error `is_erratic`, as it is where heavy atoms fall between the nodes.
    """
    best, errors, idle = np.zeros(size), np.full(size, np.inf), np.zeros(size)
    pending, history, level = np.arange(size), np.zeros((0, size)), 0
    least = errors.copy()
    while len(pending):
        try:
            values, known = at_level(level, pending)
        except OutOfReach:
            break
        history, level = np.vstack([history[1 - LEAST_LEVELS :], values]), level + 1
        if level < LEAST_LEVELS:
            continue
        extrapolated = history[1:] + np.diff(history, axis=0) / 3
        changes = np.abs(np.diff(extrapolated, axis=0))
        newest, older = (4, 1.5) if is_erratic else (1.5, 1 / 12)
        error = np.maximum(newest * changes[1], older * changes[0]) + known
        idle[pending] = np.where(error < errors[pending] / 1.5, 0, idle[pending] + 1)
        # Rounding is to blame only for a small error that two more halvings have not lessened.
        is_rounding = (idle[pending] >= 2) & (error < 1e-10 * np.maximum(np.abs(values), 0.1))
        least[pending] = np.fmin(least[pending], error)
        is_better = ~(error > 4 * least[pending])
        best[pending[is_better]] = extrapolated[-1][is_better]
        errors[pending[is_better]] = error[is_better]
        is_open = ~(error <= allowed(extrapolated[-1], tier)) & ~is_rounding
        pending, history = pending[is_open], history[:, is_open]
    return best, errors
