"""The rate of penalty ω(x) = E[w(x, claim - x); claim > x], for any function w, by quadrature.

The cost is the number of cells times that of claim sizes. A penalty whose mean diverges, or
converges very slowly, is out of reach.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ruinsym.kernels.lattice.lattice_masses import discretised, masses
from ruinsym.kernels.lattice.mesh import Mesh
from ruinsym.numerics.distribution import Distribution
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import OutOfReach
from ruinsym.numerics.grouping import batches
from ruinsym.numerics.quadrature import gauss_rule, tanh_sinh_rule

Penalty = Callable[[Array, Array], Array]

_MOST_EVALUATIONS = 4e7
_OCTAVES = 100
_TOLERANCE = 1e-7
_GAUSS_ORDER = 5


def _claims_above(law: Distribution, level: float) -> tuple[Array, Array]:
    sizes, chances = law.point_masses
    is_above = sizes > level * (1 + 1e-12)
    cuts = level * np.append(1, 1 + 2.0 ** np.arange(-12, _OCTAVES, 0.5))
    return discretised((sizes[is_above], chances[is_above]), law.segments, cuts)


def _mean_penalty(penalty: Penalty, surplus: Array, sizes: Array, weights: Array) -> Array:
    if len(surplus) * len(sizes) > _MOST_EVALUATIONS:
        raise OutOfReach
    totals = []
    for piece in batches(surplus, len(sizes)):
        rows, columns = np.nonzero(sizes > piece[:, None])
        values = penalty(piece[rows], sizes[columns] - piece[rows]) if len(rows) else 0
        totals.append(np.bincount(rows, values * weights[columns], len(piece)))
    return np.concatenate(totals)


def averages(law: Distribution, penalty: Penalty, mesh: Mesh) -> Array:
    """ω averaged over each cell, with the claims that the mesh covers on its nodes."""
    weights = masses(law, mesh.step, mesh.cells).on_nodes
    sizes, cells = np.flatnonzero(weights), np.arange(mesh.cells)
    far = _mean_penalty(penalty, (cells + 0.5) * mesh.step, *_claims_above(law, mesh.end))
    claims = sizes * mesh.step, weights[sizes]
    # The substitution 3x² - 2x³ flattens a root at either end of a cell.
    x, weights = gauss_rule(_GAUSS_ORDER)
    shares = zip(x**2 * (3 - 2 * x), 6 * x * (1 - x) * weights, strict=True)
    return far + sum(
        w * _mean_penalty(penalty, (cells + at) * mesh.step, *claims) for at, w in shares
    )


@lru_cache(maxsize=32)
def beyond(law: Distribution, penalty: Penalty, end: float, root: float, order: int) -> Array:
    """T_root^order ω at `end`: for each claim, a double-exponential rule over the surplus."""
    sizes, weights = _claims_above(law, end)
    if not len(sizes):
        return np.zeros(1)
    lengths, total, estimate = sizes - end, np.zeros(len(sizes)), math.inf
    for level in range(2, 15):
        rule = np.array(tanh_sinh_rule(level, is_refinement=level > 2)).T
        if len(rule) * len(sizes) > _MOST_EVALUATIONS:
            break
        total /= 2
        for piece in batches(rule, len(sizes)):
            distance, rest, width = (np.outer(column, lengths) for column in piece.T)
            kernel = distance ** (order - 1) * np.exp(-root * distance) * width
            values = penalty(end + distance.ravel(), rest.ravel()).reshape(rest.shape)
            total += np.sum(np.where(kernel > 0, kernel * values, 0), axis=0)
        terms = weights * total / math.factorial(order - 1)
        gap, estimate = abs(terms.sum() - estimate), terms.sum()
        farthest = np.abs(terms[sizes > end * 2.0 ** (_OCTAVES - 10)]).sum()
        if level > 3 and gap + 100 * farthest <= _TOLERANCE * np.abs(terms).sum():
            return np.array([estimate])
    raise OutOfReach
