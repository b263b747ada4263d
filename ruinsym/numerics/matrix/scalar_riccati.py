"""Riccati's equation with one phase on either side, where U or K is one root of Lundberg's."""

import numpy as np
from flint import arb, ctx

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.precision import add_error

_FLOAT_STEPS = 60
_BALL_STEPS = 16


class ScalarRoot:
    """The root of `gain = row (-matrix - base - gain)^-1 column`, for each case.

    Vectors are laid out with the cases last, so that a triangular matrix is solved by a few
    operations on whole arrays.
    """

    def __init__(self, up: Array, claim: Array, back: Array, down: Array) -> None:
        self.is_mirrored = down.shape[-1] > 1
        if self.is_mirrored:
            up, claim, back, down = map(_mirrored, (down, claim, back, up))
        self.matrix, self.base = up, down[:, 0, 0]
        self.column, self.row = claim[:, :, 0].T, back[:, 0, :].T
        self.diagonal = -np.diagonal(up, axis1=1, axis2=2).T
        rows, columns = np.nonzero(up[0] != 0)
        self.is_triangular = bool(np.all(rows <= columns))
        self.links = [(i, j, up[:, i, j]) for i, j in zip(rows, columns, strict=True) if i < j]
        self.count = max(map(len, (up, claim, back, down)))

    def _move_to(self, gain: Array) -> None:
        if self.is_triangular:
            self.inverse = 1 / (self.diagonal - (self.base + gain))
        else:
            system = -mx.plus_diagonal(self.matrix, self.base + gain)
            self.inverse = mx.solve(system, mx.identity(system))

    def _resolved(self, columns: Array) -> Array:
        if not self.is_triangular:
            return (self.inverse @ columns.T[:, :, None])[:, :, 0].T
        result = columns * self.inverse
        for i, j, rate in reversed(self.links):
            result[i] += rate * self.inverse[i] * result[j]
        return result

    def _newton(self, gain: Array) -> tuple[Array, Array, Array]:
        """The step, the slope, and Psi before the step."""
        self._move_to(gain)
        psi = self._resolved(self.column)
        slope = 1 - (self.row * self._resolved(psi)).sum(axis=0)
        return ((self.row * psi).sum(axis=0) - gain) / slope, slope, psi

    def psi(self, gain: Array) -> Array:
        self._move_to(gain)
        psi = self._resolved(self.column).T[:, :, None]
        return _mirrored(psi).copy() if self.is_mirrored else psi

    def in_floats(self, shift: Array) -> tuple[Array, Array]:
        """The gain, NaN where Newton's method finds no root or the wrong one; and the slope."""
        gain = np.zeros(self.count, dtype=np.result_type(self.matrix, self.base, self.column))
        for _ in range(_FLOAT_STEPS):
            step, slope, psi = self._newton(gain)
            if not np.iscomplexobj(step):
                # On the real axis the steps rise to the least root, if there is one.
                step = np.where((slope > 0) & (psi.min(axis=0) >= 0), step, np.nan)
            gain = gain + step
            is_open = np.abs(step) > 1e-9 * np.abs(gain)
            if not is_open.any():
                break
        if np.iscomplexobj(gain):
            edge = -shift if self.is_mirrored else shift
            is_open |= (self.base + gain).real > edge + 1e-12 * np.abs(gain)
        return np.where(is_open, np.nan, gain), slope

    def in_balls(self, start: Array, slope: Array) -> Array:
        """The gain, from a float one whose slope is not small."""
        gain = mx.widened(start)
        # A step leaves its own square, times a curvature that the order and the slope bound.
        curvature = 64.0 * len(self.column) / np.abs(slope * start)
        size = arb(float(np.max(curvature * np.abs(start))))
        for _ in range(_BALL_STEPS):
            step = self._newton(gain)[0]
            gain, step = gain + step, np.abs(step)
            largest = max(ratio.upper() for ratio in step / np.abs(start))
            if largest**2 * size < arb(2) ** -ctx.prec or largest < arb(2) ** (-2 * ctx.prec // 3):
                break
            gain = mx.each(lambda value: value.mid(), gain)
        return mx.each(add_error, gain, step * step * curvature)


def _mirrored(stack: Array) -> Array:
    """Transposed, with the phases reversed, so that a triangular generator stays upper."""
    return mx.transposed(stack)[:, ::-1, ::-1]
