"""From a walk's answers at whole nodes and steps to those at any surplus and time."""

import numpy as np

from ruinsym.kernels.lattice.mesh import Mesh, Stencil
from ruinsym.numerics.estimate import Array


def stencils(
    mesh: Mesh, start: Array, time: Array, margin: float = 0.0, is_density: bool = False
) -> tuple[Stencil, Stencil, Array]:
    """Kinks lie along fixed u and fixed u + ct, so those are the directions to interpolate in.

    Very early, such a stencil would reach before time 0, and the second direction is t itself.
    Gives the two stencils, which keep `margin` cells from a kink, and the steps of their samples.
    """
    offset = 0.5 * is_density

    def within(at: Array, offset: float, spare: Array | float = 0.0) -> Stencil:
        low, high = mesh.kinks_around(at)
        return mesh.stencil(at, low + margin * (low > 0), high - margin - spare, offset)

    across, along = within(start, 0), within(start + time, offset)
    steps = along.indices[:, None, :] - across.indices[:, :, None]
    is_early = steps.min(axis=(1, 2)) < 0
    soon = mesh.stencil(time, 0 * time, time + np.inf, offset)
    crosses = start + time > mesh.kinks_around(start)[1] - 1e-8 * is_density
    before = within(start, 0, np.where(crosses, np.inf, soon.indices[:, -1] + 2 * offset))

    def chosen(early: Stencil, late: Stencil) -> Stencil:
        return Stencil(
            np.where(is_early[:, None], early.indices, late.indices),
            np.where(is_early[:, None], early.weights, late.weights),
            np.where(is_early, early.crosses_kink, late.crosses_kink),
        )

    steps = np.where(is_early[:, None, None], soon.indices[:, None, :], steps)
    return chosen(before, across), chosen(soon, along), steps
