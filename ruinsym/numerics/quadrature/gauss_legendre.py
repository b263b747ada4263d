"""Gauss-Legendre rules: ∫ f ≈ Σ w_k f(x_k), exactly for polynomials of degree under 2 × order.

The nodes and weights are flint's (Johansson and Mezzarobba 2018), rounded once. A fixed rule has
no error estimate, and converges slowly on a panel that holds a kink or a singularity.
"""

from functools import lru_cache

import numpy as np
from flint import arb

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import FLOATS, Field
from ruinsym.numerics.precision import working_precision


@lru_cache(maxsize=128)
def gauss_rule(order: int, field: Field = FLOATS) -> tuple[Array, Array]:
    """Ascending nodes on [0, 1] and their weights, as real arrays that must not be changed.

    >>> nodes, weights = gauss_rule(3)
    >>> round(float(weights @ nodes**5), 15)
    0.166666666666667
    """
    with working_precision(field.working_bits):
        roots = [arb.legendre_p_root(order, k, weight=True) for k in range(order)]
        table = np.array([[(1 - root) / 2 for root, _ in roots], [w / 2 for _, w in roots]])
        rule = field.rounded(table)
    rule.flags.writeable = False
    return rule[0], rule[1]


def composite_rule(edges: Array, order: int, field: Field = FLOATS) -> tuple[Array, Array]:
    """Nodes and weights, `order` for each panel between the edges, panel after panel.

    >>> nodes, weights = composite_rule(np.array([-1.0, 0.0, 2.0]), 2)
    >>> round(float(weights @ abs(nodes)), 15)
    2.5
    """
    nodes, weights = gauss_rule(order, field)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()
