"""Large generators that differ from case to case only by a matrix of low rank."""

import math
from typing import NamedTuple

import numpy as np

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.exponential_action import series

# Mean holding times in one stride; the series' terms stay below exp of this.
_STRIDE = 500.0


class Thin(NamedTuple):
    """`base + left right`, where `base` is the same in every case."""

    base: Array
    left: Array
    right: Array

    @property
    def rate(self) -> float:
        return float(mx.largest_diagonal(self.base)[0])

    def is_quicker(self, lengths: Array) -> bool:
        """Whether marching a row along takes fewer operations than squaring the matrix."""
        order, rank = self.left.shape[1:]
        if order <= 32 or len(self.base) > 1:
            return False
        terms = (1.5 * self.rate * lengths.max() + order) * (1 + len(np.unique(lengths)) / 4)
        return terms * (np.count_nonzero(self.base) + 4 * rank * order) < 2 * order**3

    def between(self, row: Array, column: Array, lengths: Array) -> tuple[Array, Array, Array]:
        """As `Flow.between`."""
        from scipy.sparse import csr_array

        shifted = _Shifted(csr_array(mx.plus_diagonal(self.base, self.rate)[0].T), self)
        stops, place = np.unique(lengths, return_inverse=True)
        row = row * np.ones((len(self.right), 1, 1), dtype=self.right.dtype)
        scale, values, logs = np.zeros(len(row)), [], []
        for gap in np.diff(stops, prepend=0.0):
            strides = math.ceil(self.rate * gap / _STRIDE)
            for _ in range(strides):
                row = sum(series(row, shifted, gap / strides))
                size = np.abs(row).max(axis=(1, 2))
                row, scale = (
                    row / size[:, None, None],
                    scale + np.log(size) - self.rate * gap / strides,
                )
            values.append(mx.product(row, column)[:, 0, 0])
            logs.append(scale)
        return (
            np.transpose(values)[:, place],
            np.transpose(logs)[:, place],
            2 * self.rate * lengths + 20,
        )


class _Shifted:
    """What `series` needs of a stack of matrices."""

    # Makes numpy leave `rows @ self` to this class.
    __array_ufunc__ = None

    def __init__(self, transposed_base: Array, generator: Thin) -> None:
        self.transposed_base, self.generator = transposed_base, generator

    def __rmatmul__(self, rows: Array) -> Array:
        moved = (self.transposed_base @ rows[:, 0].T).T[:, None]
        return moved + mx.product(rows, self.generator.left, self.generator.right)
