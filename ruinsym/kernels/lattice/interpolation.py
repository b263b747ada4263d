"""From a walk's answers at whole nodes and steps to those at any surplus and time."""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from ruinsym.kernels.lattice.mesh import STENCIL, Mesh, Stencil
from ruinsym.kernels.query import classes
from ruinsym.numerics.estimate import Array

# The steps that the stencils round one time can reach.
ROWS = 4 * STENCIL


class Table(ABC):
    """Answers by node and step. A solution gives every node at a time, or every time at a node."""

    lowest_node = 0

    def __init__(self) -> None:
        self._kept_rows = lru_cache(maxsize=2)(self._rows)

    @abstractmethod
    def _rows(self, first: int) -> Array:
        """The answer at every node, for `ROWS` numbers of steps from `first` on."""

    @abstractmethod
    def _columns(self, levels: Array, count: int) -> Array:
        """The answer at these nodes, for every number of steps below `count`."""

    def at(self, levels: Array, steps: Array, times: Array) -> Array:
        """The answer at arrays of nodes and of steps, whose first axis goes with `times`."""
        nodes, labels = np.unique(levels, return_inverse=True)
        firsts = np.maximum(np.floor(times) - ROWS // 2 + 1, 0)
        if len(nodes) < 2 * len(np.unique(firsts)):
            pieces = np.array_split(nodes, -(-len(nodes) // (2 * STENCIL)))
            table = np.vstack([self._columns(piece, int(steps.max()) + 1) for piece in pieces])
            return table[labels.reshape(levels.shape), steps]
        groups = [(int(first), where) for (first,), where in classes(firsts)]
        parts = [
            self._kept_rows(first)[steps[where] - first, levels[where] - self.lowest_node]
            for first, where in groups
        ]
        return np.concatenate(parts)[np.argsort(np.concatenate([where for _, where in groups]))]


def stencils(
    mesh: Mesh, start: Array, time: Array, margin: float = 0.0, is_density: bool = False
) -> tuple[Stencil, Stencil, Array]:
    """Kinks lie along fixed u and fixed u + ct, so those are the directions to interpolate in.

    Very early, such a stencil would reach before time 0, and the second direction is t itself.
    Gives the two stencils, which keep `margin` cells from a kink, and the steps of their samples.
    """
    offset = 0.5 * is_density

    def within(at: Array, offset: float, spare: Array | float = 0.0) -> Stencil:
        low, high = mesh.room(at)
        return mesh.stencil(at, low + margin * (low > 0), high - margin - spare, offset)

    across, along = within(start, 0), within(start + time, offset)
    steps = along.indices[:, None, :] - across.indices[:, :, None]
    is_early = steps.min(axis=(1, 2)) < 0
    soon = mesh.stencil(time, 0 * time, time + np.inf, offset)
    crosses = start + time > mesh.room(start)[1] - 1e-8 * is_density
    before = within(start, 0, np.where(crosses, np.inf, soon.indices[:, -1] + 2 * offset))

    def chosen(early: Stencil, late: Stencil) -> Stencil:
        return Stencil(
            np.where(is_early[:, None], early.indices, late.indices),
            np.where(is_early[:, None], early.weights, late.weights),
            np.where(is_early, early.is_rough, late.is_rough),
        )

    steps = np.where(is_early[:, None, None], soon.indices[:, None, :], steps)
    return chosen(before, across), chosen(soon, along), steps
