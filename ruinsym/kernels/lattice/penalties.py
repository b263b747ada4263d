"""The rate of penalty omega(x), the mean of w(x, claim - x) over claims above x, for any w."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ruinsym.kernels.lattice.mesh import Mesh, masses, quadrature
from ruinsym.numerics.distribution import Distribution
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.number_fields import OutOfReach

Penalty = Callable[[Array, Array], Array]

_MOST_EVALUATIONS = 4e7
_CHUNK = 1 << 20
_OCTAVES = 100
_TOLERANCE = 1e-7
# Gauss's rule on a cell, after a substitution that flattens a root at either end.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_SHARES, _SHARE_WEIGHTS = (2 + 3 * _NODES - _NODES**3) / 4, 0.75 * (1 - _NODES**2) * _WEIGHTS


def _claims_above(law: Distribution, level: float) -> tuple[Array, Array]:
    is_above = law.spikes[0] > level * (1 + 1e-12)
    sizes, weights = [law.spikes[0][is_above]], [law.spikes[1][is_above]]
    for part in law.stretches:
        cuts = level - part.start.value + level * np.append(0, 2.0 ** np.arange(-12, _OCTAVES, 0.5))
        nodes, masses_there = quadrature(part, cuts)
        sizes.append(nodes[masses_there > 0] + part.start.value)
        weights.append(masses_there[masses_there > 0])
    return np.concatenate(sizes), np.concatenate(weights)


def _summed(penalty: Penalty, surplus: Array, sizes: Array, weights: Array) -> Array:
    if len(surplus) * len(sizes) > _MOST_EVALUATIONS:
        raise OutOfReach
    totals = []
    for piece in np.array_split(surplus, len(surplus) * len(sizes) // _CHUNK + 1):
        rows, columns = np.nonzero(sizes > piece[:, None])
        values = penalty(piece[rows], sizes[columns] - piece[rows]) if len(rows) else 0
        totals.append(np.bincount(rows, values * weights[columns], len(piece)))
    return np.concatenate(totals)


def averages(law: Distribution, penalty: Penalty, mesh: Mesh) -> Array:
    """omega averaged over each cell, with the claims that the mesh covers on its nodes."""
    weights = masses(law, mesh.step, mesh.cells).on_nodes
    sizes, cells = np.flatnonzero(weights), np.arange(mesh.cells)
    far = _summed(penalty, (cells + 0.5) * mesh.step, *_claims_above(law, mesh.end))
    claims = sizes * mesh.step, weights[sizes]
    shares = zip(_SHARES, _SHARE_WEIGHTS, strict=True)
    return far + sum(w * _summed(penalty, (cells + at) * mesh.step, *claims) for at, w in shares)


@lru_cache(maxsize=32)
def beyond(law: Distribution, penalty: Penalty, end: float, root: float, order: int) -> Array:
    """T_root^order omega at `end`: for each claim, a double-exponential rule over the surplus."""
    sizes, weights = _claims_above(law, end)
    if not len(sizes):
        return np.zeros(1)
    lengths, total, estimate = sizes - end, np.zeros(len(sizes)), math.inf
    for level in range(2, 15):
        t = np.arange(-4, 4.001, 2.0**-level)[slice(None) if level == 2 else slice(1, None, 2)]
        if len(t) * len(sizes) > _MOST_EVALUATIONS:
            break
        for piece in np.array_split(t[:, None], min(len(t) * len(sizes) // _CHUNK + 1, len(t))):
            distance, rest = (lengths / (1 + np.exp(k * np.sinh(piece))) for k in (-3, 3))
            kernel = (
                distance**order * np.exp(-root * distance) * rest / lengths * 3 * np.cosh(piece)
            )
            values = penalty(end + distance.ravel(), rest.ravel()).reshape(rest.shape)
            total += np.sum(np.where(kernel > 0, kernel * values, 0), axis=0)
        terms = weights * total / 2**level / math.factorial(order - 1)
        gap, estimate = abs(terms.sum() - estimate), terms.sum()
        farthest = np.abs(terms[sizes > end * 2.0 ** (_OCTAVES - 10)]).sum()
        if level > 3 and gap + 100 * farthest <= _TOLERANCE * np.abs(terms).sum():
            return np.array([estimate])
    raise OutOfReach
