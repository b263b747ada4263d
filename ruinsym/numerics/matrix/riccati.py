"""The nonsymmetric algebraic Riccati equation, on stacks of floats or of balls:

    B + A X + X D + X C X = 0.

The solution sought has the eigenvalues of D + C X left of `shift`, and those of −(A + X C) right
of it. If −[[A, B], [C, D]] is an M-matrix, zero serves as the shift, and that is the least
nonnegative solution (Guo 2001). Convergence slows, and half the digits go, as the two spectra
meet. Cases with no solution come back as NaN.
"""

from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.scalar_riccati import SecularEquation
from ruinsym.numerics.matrix.sylvester import balanced, sylvester
from ruinsym.numerics.precision import add_error, working_precision

# Past this many bits, corrections in floats would underflow, and Newton's steps are cheaper.
_REFINED_BITS = 400
# A solution in balls has this many bits fewer than the precision at which it is sought.
GUARD_BITS = 56


class Riccati(NamedTuple):
    """The coefficients of B + A X + X D + X C X = 0."""

    a: Array
    b: Array
    c: Array
    d: Array

    def cases(self, which: Array) -> "Riccati":
        return Riccati(*(mx.take(block, which) for block in self))

    def right_closed_loop(self, x: Array) -> Array:
        """D + C X."""
        return self.d + mx.product(self.c, x)

    def left_closed_loop(self, x: Array) -> Array:
        """A + X C."""
        return self.a + mx.product(x, self.c)

    def residual(self, x: Array) -> Array:
        return self.b + mx.product(self.a, x) + mx.product(x, self.right_closed_loop(x))


def solve(equation: Riccati, shift: Array = 0.0) -> Array:
    """X, for each case."""
    shift = np.broadcast_to(shift, max(map(len, equation)))
    is_scalar = min(equation.b.shape[1:]) == 1
    if mx.is_big(equation.a):
        x = _scalar_in_balls(equation, shift) if is_scalar else None
        return _in_balls(equation, shift) if x is None else x
    if not is_scalar:
        return _by_doubling(equation, shift)
    secular = SecularEquation(*equation)
    x = secular.solution(secular.in_floats(shift)[0])
    failed = np.flatnonzero(np.isnan(x[:, 0, 0]))
    if len(failed) and np.iscomplexobj(x):
        x[failed] = _by_doubling(equation.cases(failed), shift[failed])
    return x


def _scalar_in_balls(equation: Riccati, shift: Array) -> Array | None:
    """None unless floats find each root, and find it well apart from the others."""
    start, slope = SecularEquation(*map(mx.rounded, equation)).in_floats(shift)
    if not np.all((np.abs(start) > 1e-280) & (np.abs(slope) > 1e-5)):
        return None
    secular = SecularEquation(*equation)
    return secular.solution(secular.in_balls(start, slope))


def _by_doubling(equation: Riccati, shift: Array) -> Array:
    """The structure-preserving doubling algorithm of Guo, Lin and Xu (2006)."""
    a, d = mx.plus_diagonal(equation.a, shift), mx.plus_diagonal(equation.d, -shift)
    size, pole = a.shape[-1], np.maximum(mx.largest_diagonal(a), mx.largest_diagonal(d))
    whole = mx.blocks([[a, equation.b], [equation.c, d]])
    cayley = 2 * pole[:, None, None] * mx.solve(mx.plus_diagonal(-whole, pole), mx.identity(whole))
    cayley = mx.plus_diagonal(cayley, -1)
    f, h = cayley[:, :size, :size], cayley[:, :size, size:]
    g, e = cayley[:, size:, :size], cayley[:, size:, size:]
    bits = ctx.prec if mx.is_big(a) else 53
    x, cases = h * np.nan, np.arange(len(h))
    for _ in range(bits):
        sizes = mx.log_size(e), mx.log_size(f)
        is_done = sizes[0] + sizes[1] <= -1.2 * bits
        is_open = ~is_done & (sizes[0] + sizes[1] < 8 * bits)
        e, f = balanced(e, f, *sizes)
        x[cases[is_done]] = h[is_done]
        if not is_open.all():
            cases, e, f, g, h = (stack[is_open] for stack in (cases, e, f, g, h))
        if not len(cases):
            break
        # (I - GH)^-1 = I + G (I - HG)^-1 H, so one solve serves both sides.
        he = mx.product(h, e)
        both = mx.solve(mx.plus_diagonal(-mx.product(h, g), 1), np.concatenate([f, he], axis=2))
        f_both, eg_both = mx.product(f, both), mx.product(mx.product(e, g), both)
        f, h = f_both[:, :, :size], h + f_both[:, :, size:]
        g, e = g + eg_both[:, :, :size], mx.product(e, e) + eg_both[:, :, size:]
    return x


def _in_balls(equation: Riccati, shift: Array) -> Array:
    bits = ctx.prec - GUARD_BITS
    with working_precision(min(bits, _REFINED_BITS) + GUARD_BITS):
        x, is_refined = _refined(equation, shift, min(bits, _REFINED_BITS))
    found, failed = np.flatnonzero(is_refined), np.flatnonzero(~is_refined)
    if len(found):
        x[found] = _extended(equation.cases(found), shift[found], x[found], bits)
    if len(failed):
        x[failed] = _by_ball_doubling(equation.cases(failed), shift[failed])
    return x


def _extended(equation: Riccati, shift: Array, refined: Array, bits: int) -> Array:
    """A refined solution taken to `bits` bits by Newton's steps, each of which doubles them."""
    if bits <= _REFINED_BITS:
        return refined
    x = mx.midpoints(_extended(equation, shift, refined, bits // 2 + 80))
    with working_precision(bits + GUARD_BITS):
        step = _newton_step(equation, x, shift)
        # The step's square is left, times a curvature that is modest where floats converge.
        steps, sizes = (np.abs(m).sum(axis=(1, 2), keepdims=True) for m in (step, x))
        return mx.each(add_error, x + step, steps * steps / sizes * 2**100)


def _newton_step(equation: Riccati, x: Array, shift: Array) -> Array:
    return sylvester(
        equation.left_closed_loop(x), equation.right_closed_loop(x), equation.residual(x), -shift
    )


def _refined(equation: Riccati, shift: Array, bits: int) -> tuple[Array, Array]:
    """Iterative refinement, in floats from residuals in balls; and where that converged."""
    floats = Riccati(*map(mx.rounded, equation))
    start = solve(floats, shift)
    left, right = floats.left_closed_loop(start), floats.right_closed_loop(start)
    sizes = np.abs(start)
    x, last = mx.widened(np.nan_to_num(start)), np.ones(len(start))
    is_converging = ((sizes == 0) | (sizes > 1e-150)).all(axis=(1, 2))
    while True:
        residual = equation.residual(x)
        # A zero of the float solution is either exact or an underflow.
        if not sizes.all():
            is_converging &= ((sizes > 0) | (residual == 0)).all(axis=(1, 2))
        step = np.nan_to_num(sylvester(left, right, mx.rounded(residual), -shift), nan=np.inf)
        change = np.where(step == 0, 0.0, np.abs(step) / sizes).max(axis=(1, 2))
        has_converged = change <= 2.0 ** -(bits + 4)
        is_converging &= has_converged | (change < 1e-4 * last)
        x = x + mx.widened(np.where(is_converging[:, None, None], step, 0))
        # Each step gains about as many digits as the one before it.
        error = np.where(has_converged, change, 100 * change * np.maximum(change / last, 1e-15))
        last = np.maximum(change, 1e-300)
        if not np.any(is_converging & (error > 2.0**-bits)):
            radii = np.where(is_converging[:, None, None], sizes * 2.0**-bits, 0)
            return mx.each(add_error, x, radii), is_converging


def _by_ball_doubling(equation: Riccati, shift: Array) -> Array:
    """Radii grow at each doubling, far faster than the error, so precision rises to match."""
    bits = ctx.prec
    midpoints = Riccati(*(mx.each(lambda v: (v + arb(0)).mid(), block) for block in equation))
    for guard_bits in (64, 2 * bits, 8 * bits):
        with working_precision(bits + guard_bits):
            x = _by_doubling(midpoints, shift)
            x = mx.each(lambda v: v + arb(0), x)
        if all(v == 0 or (v.is_finite() and v.rel_accuracy_bits() > bits) for v in x.flat):
            break
    # One more step, on the equation as given, shows what its own radii do to the solution.
    return x + _newton_step(equation, mx.midpoints(x), shift)
