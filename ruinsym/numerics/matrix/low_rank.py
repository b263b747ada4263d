"""The action of exp((S + L R) t), for a large sparse S and factors L and R of low rank.

The matrix is never formed: a row is multiplied by S, and by L and R, once for each term of the
uniformized Taylor series. So the work grows in proportion to t, where squaring's grows as log t.
"""

import math
from typing import NamedTuple

import numpy as np

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.exponential_action import Scaled, taylor_terms

# Rate × time in one stride; the series' terms stay below exp of this.
_STRIDE = 500.0


class LowRankUpdate(NamedTuple):
    """`base + left right`, where `base` is the same in every case."""

    base: Array
    left: Array
    right: Array

    @property
    def rate(self) -> float:
        return float(mx.largest_diagonal(self.base)[0])

    def is_quicker(self, times: Array) -> bool:
        """Whether marching a row along takes fewer operations than squaring the matrix."""
        order, rank = self.left.shape[1:]
        if order <= 32 or len(self.base) > 1:
            return False
        terms = (1.5 * self.rate * times.max() + order) * (1 + len(np.unique(times)) / 4)
        return terms * (np.count_nonzero(self.base) + 4 * rank * order) < 2 * order**3

    def between(self, row: Array, column: Array, times: Array) -> Scaled:
        """`row exp(self t) column`, by marching from each time to the next."""
        from scipy.sparse import csr_array

        uniformized = _Uniformized(csr_array(mx.plus_diagonal(self.base, self.rate)[0].T), self)
        stops, place = np.unique(times, return_inverse=True)
        row = row * np.ones((len(self.right), 1, 1), dtype=self.right.dtype)
        scale, values, logs = np.zeros(len(row)), [], []
        for gap in np.diff(stops, prepend=0.0):
            strides = math.ceil(self.rate * gap / _STRIDE)
            for _ in range(strides):
                row = sum(taylor_terms(row, uniformized, gap / strides))
                size = np.abs(row).max(axis=(1, 2))
                row = row / size[:, None, None]
                scale = scale + np.log(size) - self.rate * gap / strides
            values.append(mx.product(row, column)[:, 0, 0])
            logs.append(scale)
        roundings = 2 * self.rate * times + 20
        return Scaled(np.transpose(values)[:, place], np.transpose(logs)[:, place], roundings)


class _Uniformized:
    """The matrix plus `rate` times I, as far as `taylor_terms` needs it: to multiply rows."""

    # Makes numpy leave `rows @ self` to this class.
    __array_ufunc__ = None

    def __init__(self, transposed_base: Array, generator: LowRankUpdate) -> None:
        self.transposed_base, self.generator = transposed_base, generator

    def __rmatmul__(self, rows: Array) -> Array:
        moved = (self.transposed_base @ rows[:, 0].T).T[:, None]
        return moved + mx.product(rows, self.generator.left, self.generator.right)
