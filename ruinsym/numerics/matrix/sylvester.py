"""Sylvester's equation A X + X B + C = 0, on stacks of floats or of balls.

A small one is a linear system in Kronecker products. A large one is summed by doubling, which
needs no eigenvectors but slows as the spectra of A and −B meet.
"""

import numpy as np
from flint import ctx

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import stacks as mx

_LARGEST_KRONECKER = 36


def sylvester(left: Array, right: Array, source: Array, shift: Array = 0.0) -> Array:
    """X with `left X + X right + source = 0`; NaN where it is not found.

    `left - shift` and `right + shift` must both have their eigenvalues in the left half-plane.
    """
    rows, columns = source.shape[1:]
    if columns == 1:
        return mx.solve(-mx.plus_diagonal(left, right[:, 0, 0]), source)
    if rows == 1:
        return mx.transposed(sylvester(mx.transposed(right), left, mx.transposed(source)))
    if rows * columns > _LARGEST_KRONECKER:
        return _by_doubling(left, right, source, shift)
    system = mx.kronecker(left, mx.identity(right))
    system = system + mx.kronecker(mx.identity(left), mx.transposed(right))
    return mx.solve(-system, source.reshape(len(source), -1, 1)).reshape(-1, rows, columns)


def _by_doubling(left: Array, right: Array, source: Array, shift: Array) -> Array:
    """Smith's (1968) method: a Cayley transform, then a series whose length doubles each step."""
    left, right = mx.plus_diagonal(left, -shift), mx.plus_diagonal(right, shift)
    pole = np.maximum(mx.largest_diagonal(left), mx.largest_diagonal(right))
    before, after = (mx.solve(mx.plus_diagonal(-m, pole), mx.identity(m)) for m in (left, right))
    twice = 2 * pole[:, None, None]
    total = twice * mx.product(before, source, after)
    before, after = (mx.plus_diagonal(twice * m, -1) for m in (before, after))
    bits = ctx.prec if mx.is_big(source) else 53
    for _ in range(bits + 10):
        sizes = mx.log_size(before), mx.log_size(after)
        is_open = sizes[0] + sizes[1] > -1.5 * bits
        if not is_open.any():
            break
        before, after = balanced(before, after, *sizes)
        total = total + mx.product(before, total, after)
        before, after = mx.product(before, before), mx.product(after, after)
    return total * np.where(sizes[0] + sizes[1] <= -1.5 * bits, 1, np.nan)[:, None, None]


def balanced(one: Array, other: Array, one_size: Array, other_size: Array) -> tuple[Array, Array]:
    """Two factors that only ever meet in a product, scaled so that neither overflows."""
    if mx.is_big(one):
        return one, other
    gap = np.nan_to_num(other_size - one_size, nan=0.0, posinf=0.0, neginf=0.0)
    scale = np.exp2(np.round(gap / 2))[:, None, None]
    return one * scale, other / scale
