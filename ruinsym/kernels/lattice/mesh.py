"""A lattice of surpluses, and cubic interpolation on it that does not cross the answer's kinks."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ruinsym.numerics.distribution import Distribution, common_unit
from ruinsym.numerics.estimate import Array

STENCIL = 4
# A position this close to a node, in cells, is on it.
ON_NODE = 1e-8


@dataclass(frozen=True)
class Mesh:
    """`cells` cells of width `step`. Results have kinks at the multiples of `unit`, which are
    nodes, or if `unit` is 0, at `corners`; if those are None, anywhere."""

    step: float
    cells: int
    unit: float
    corners: Array = field(compare=False)

    @classmethod
    def covering(cls, reach: float, scale: float, corners: Array, main_corner: float) -> "Mesh":
        """The coarsest useful mesh. If not every corner can be a node, `main_corner` is."""
        step = min(scale / 4, reach / 32)
        unit = common_unit(corners, STENCIL * min(step / 4, reach / 2048))
        whole = unit / STENCIL or (main_corner if main_corner >= step else step)
        step = whole / 2 ** max(math.ceil(math.log2(whole / step)), 0)
        return cls(step, math.ceil(reach / step) + 2 * STENCIL, unit, corners)

    def splits_atoms(self, *laws: Distribution) -> bool:
        """Whether atoms that are heavy enough to matter one by one fall between the nodes."""
        heaviest = max(w[at > 0].max(initial=0) for at, w in (law.point_masses for law in laws))
        return not self.unit and np.sum([len(law.corners) for law in laws]) > 1 and heaviest > 0.02

    def halved(self, times: int) -> "Mesh":
        return replace(self, step=self.step / 2**times, cells=self.cells << times)

    @property
    def end(self) -> float:
        return self.step * self.cells

    def kinks_around(self, at: Array) -> tuple[Array, Array]:
        """The kinks at or before, and after, each position; all in cells."""
        if self.unit:
            size = round(self.unit / self.step)
            low = np.floor((at + ON_NODE) / size) * size
            return low, low + size
        if self.corners is None:
            return 0 * at, at + np.inf
        kinks = np.concatenate([[0], self.corners / self.step, [np.inf]])
        index = np.searchsorted(kinks, at + ON_NODE)
        return kinks[index - 1], kinks[index]

    def stencil(self, at: Array, low: Array, high: Array, offset: float = 0) -> "Stencil":
        """Interpolation from samples at `offset` past each node, if it can within low..high."""
        first = np.ceil(low - offset - ON_NODE)
        last = np.floor(np.minimum(high, self.cells - 1) - offset + ON_NODE) - STENCIL + 1
        central = np.floor(at - offset) - STENCIL // 2 + 1
        crosses_kink = first > last
        start = np.where(crosses_kink, np.maximum(central, 0), np.clip(central, first, last))
        distance = (at - offset - start)[:, None] - np.arange(STENCIL)
        weights = [
            np.prod([distance[:, j] / (i - j) for j in range(STENCIL) if j != i], axis=0)
            for i in range(STENCIL)
        ]
        if self.corners is None and not self.unit:
            crosses_kink = np.abs(distance).min(axis=1) > ON_NODE
        indices = start.astype(int)[:, None] + np.arange(STENCIL)
        return Stencil(indices, np.array(weights).T, crosses_kink)


@dataclass(frozen=True)
class Stencil:
    """A row of indices and of weights for each point, and whether it may cross a kink."""

    indices: Array
    weights: Array
    crosses_kink: Array

    def apply(self, samples: Array) -> tuple[Array, Array]:
        """The values and what kinks may add to their errors. The last axis is the stencil's."""
        return np.sum(samples * self.weights, axis=-1), roughness(samples) * self.crosses_kink


def roughness(samples: Array) -> Array:
    """Half the size of a stencil's third difference: what a kink among its samples may cost."""
    return np.abs(np.diff(samples, STENCIL - 1)[..., 0]) / 2
