"""Riccati's equation B + A X + X D + X C X = 0, where X is one column or one row.

For a column, g = C X is a number and X = (−A − (D + g) I)⁻¹ B. So g solves a secular equation,
by Newton's method from zero. With complex coefficients that may reach a wrong root, which is
detected. A row is the transposed case.
"""

import numpy as np
from flint import arb, ctx

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.precision import add_error

_FLOAT_STEPS = 60
_BALL_STEPS = 16


class SecularEquation:
    """The root g of `g = row (-matrix - (base + g) I)^-1 column`, for each case.

    Vectors are laid out with the cases last, so that a triangular matrix is solved by a few
    operations on whole arrays.
    """

    def __init__(self, a: Array, b: Array, c: Array, d: Array) -> None:
        self.is_transposed = d.shape[-1] > 1
        if self.is_transposed:
            a, b, c, d = map(_antitransposed, (d, b, c, a))
        self.matrix, self.base = a, d[:, 0, 0]
        self.column, self.row = b[:, :, 0].T, c[:, 0, :].T
        self.diagonal = -np.diagonal(a, axis1=1, axis2=2).T
        rows, columns = np.nonzero(a[0] != 0)
        self.is_triangular = bool(np.all(rows <= columns))
        self.off_diagonal = [
            (i, j, a[:, i, j]) for i, j in zip(rows, columns, strict=True) if i < j
        ]
        self.count = max(map(len, (a, b, c, d)))

    def _factor_at(self, root: Array) -> None:
        if self.is_triangular:
            self.inverse = 1 / (self.diagonal - (self.base + root))
        else:
            system = -mx.plus_diagonal(self.matrix, self.base + root)
            self.inverse = mx.solve(system, mx.identity(system))

    def _solve(self, columns: Array) -> Array:
        if not self.is_triangular:
            return (self.inverse @ columns.T[:, :, None])[:, :, 0].T
        result = columns * self.inverse
        for i, j, entry in reversed(self.off_diagonal):
            result[i] += entry * self.inverse[i] * result[j]
        return result

    def _newton(self, root: Array) -> tuple[Array, Array, Array]:
        """The step, the slope, and X before the step."""
        self._factor_at(root)
        x = self._solve(self.column)
        slope = 1 - (self.row * self._solve(x)).sum(axis=0)
        return ((self.row * x).sum(axis=0) - root) / slope, slope, x

    def solution(self, root: Array) -> Array:
        """X, from the root."""
        self._factor_at(root)
        x = self._solve(self.column).T[:, :, None]
        return _antitransposed(x).copy() if self.is_transposed else x

    def in_floats(self, shift: Array) -> tuple[Array, Array]:
        """The root, NaN where Newton's method finds no root or the wrong one; and the slope."""
        root = np.zeros(self.count, dtype=np.result_type(self.matrix, self.base, self.column))
        for _ in range(_FLOAT_STEPS):
            step, slope, x = self._newton(root)
            if not np.iscomplexobj(step):
                # On the real axis the steps rise to the least root, if there is one.
                step = np.where((slope > 0) & (x.min(axis=0) >= 0), step, np.nan)
            root = root + step
            is_open = np.abs(step) > 1e-9 * np.abs(root)
            if not is_open.any():
                break
        if np.iscomplexobj(root):
            edge = -shift if self.is_transposed else shift
            is_open |= (self.base + root).real > edge + 1e-12 * np.abs(root)
        return np.where(is_open, np.nan, root), slope

    def in_balls(self, start: Array, slope: Array) -> Array:
        """The root, from a float one whose slope is not small."""
        root = mx.widened(start)
        # A step leaves its own square, times a curvature that the order and the slope bound.
        curvature = 64.0 * len(self.column) / np.abs(slope * start)
        size = arb(float(np.max(curvature * np.abs(start))))
        for _ in range(_BALL_STEPS):
            step = self._newton(root)[0]
            root, step = root + step, np.abs(step)
            largest = max(ratio.upper() for ratio in step / np.abs(start))
            if largest**2 * size < arb(2) ** -ctx.prec or largest < arb(2) ** (-2 * ctx.prec // 3):
                break
            root = mx.midpoints(root)
        return mx.each(add_error, root, step * step * curvature)


def _antitransposed(stack: Array) -> Array:
    """Transposed, with the indices reversed, so that a triangular matrix stays upper."""
    return mx.transposed(stack)[:, ::-1, ::-1]
