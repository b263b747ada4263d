"""The Riccati equation of a fluid, on stacks of floats or of balls.

    Q+- + Q++ Psi + Psi Q-- + Psi Q-+ Psi = 0,    U = Q-- + Q-+ Psi,    K = Q++ + Psi Q-+.

The solution sought has the eigenvalues of U left of `shift` and those of -K right of it. Zero
serves as the shift unless a weight rewards long paths. Cases with no solution come back as NaN.
"""

from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.scalar_riccati import ScalarRoot
from ruinsym.numerics.matrix.sylvester import balanced, sylvester
from ruinsym.numerics.precision import Ball, add_error, working_precision

# Past this many bits, corrections in floats would underflow, and Newton's steps are cheaper.
_REFINED_BITS = 400
# A solution in balls has this many bits fewer than the precision at which it is sought.
GUARD_BITS = 56


class Riccati(NamedTuple):
    up: Array
    claim: Array
    back: Array
    down: Array

    def cases(self, which: Array) -> "Riccati":
        return Riccati(*(mx.take(block, which) for block in self))

    def falling(self, psi: Array) -> Array:
        """U, the generator of the phase in which new lows are reached."""
        return self.down + mx.product(self.back, psi)

    def rising(self, psi: Array) -> Array:
        """K, whose exponential counts the visits to a level before a return to the start."""
        return self.up + mx.product(psi, self.back)

    def residual(self, psi: Array) -> Array:
        return self.claim + mx.product(self.up, psi) + mx.product(psi, self.falling(psi))


def solve(equation: Riccati, shift: Array = 0.0) -> Array:
    """Psi."""
    shift = np.broadcast_to(shift, max(map(len, equation)))
    is_scalar = min(equation.claim.shape[1:]) == 1
    if mx.is_big(equation.up):
        psi = _scalar_in_balls(equation, shift) if is_scalar else None
        return _in_balls(equation, shift) if psi is None else psi
    if not is_scalar:
        return _by_doubling(equation, shift)
    root = ScalarRoot(*equation)
    psi = root.psi(root.in_floats(shift)[0])
    lost = np.flatnonzero(np.isnan(psi[:, 0, 0]))
    if len(lost) and np.iscomplexobj(psi):
        psi[lost] = _by_doubling(equation.cases(lost), shift[lost])
    return psi


def _scalar_in_balls(equation: Riccati, shift: Array) -> Array | None:
    """None unless floats find each root, and find it well apart from the others."""
    start, slope = ScalarRoot(*map(mx.rounded, equation)).in_floats(shift)
    if not np.all((np.abs(start) > 1e-280) & (np.abs(slope) > 1e-5)):
        return None
    root = ScalarRoot(*equation)
    return root.psi(root.in_balls(start, slope))


def _by_doubling(equation: Riccati, shift: Array) -> Array:
    """The structure-preserving doubling algorithm of Guo, Lin and Xu (2006)."""
    up, down = mx.plus_diagonal(equation.up, shift), mx.plus_diagonal(equation.down, -shift)
    size, pole = up.shape[-1], np.maximum(mx.largest_diagonal(up), mx.largest_diagonal(down))
    whole = mx.blocks([[up, equation.claim], [equation.back, down]])
    cayley = 2 * pole[:, None, None] * mx.solve(mx.plus_diagonal(-whole, pole), mx.identity(whole))
    cayley = mx.plus_diagonal(cayley, -1)
    f, h = cayley[:, :size, :size], cayley[:, :size, size:]
    g, e = cayley[:, size:, :size], cayley[:, size:, size:]
    bits = ctx.prec if mx.is_big(up) else 53
    psi, cases = h * np.nan, np.arange(len(h))
    for _ in range(bits):
        sizes = mx.log_size(e), mx.log_size(f)
        is_done = sizes[0] + sizes[1] <= -1.2 * bits
        is_open = ~is_done & (sizes[0] + sizes[1] < 8 * bits)
        e, f = balanced(e, f, *sizes)
        psi[cases[is_done]] = h[is_done]
        if not is_open.all():
            cases, e, f, g, h = (stack[is_open] for stack in (cases, e, f, g, h))
        if not len(cases):
            break
        # (I - GH)^-1 = I + G (I - HG)^-1 H, so one solve serves both sides.
        he = mx.product(h, e)
        both = mx.solve(mx.plus_diagonal(-mx.product(h, g), 1), np.concatenate([f, he], axis=2))
        rises, falls = mx.product(f, both), mx.product(mx.product(e, g), both)
        f, h = rises[:, :, :size], h + rises[:, :, size:]
        g, e = g + falls[:, :, :size], mx.product(e, e) + falls[:, :, size:]
    return psi


def _in_balls(equation: Riccati, shift: Array) -> Array:
    bits = ctx.prec - GUARD_BITS
    with working_precision(min(bits, _REFINED_BITS) + GUARD_BITS):
        psi, is_refined = _refined(equation, shift, min(bits, _REFINED_BITS))
    found, lost = np.flatnonzero(is_refined), np.flatnonzero(~is_refined)
    if len(found):
        psi[found] = _extended(equation.cases(found), shift[found], psi[found], bits)
    if len(lost):
        psi[lost] = _by_ball_doubling(equation.cases(lost), shift[lost])
    return psi


def _extended(equation: Riccati, shift: Array, refined: Array, bits: int) -> Array:
    """A refined solution taken to `bits` bits by Newton's steps, each of which doubles them."""
    if bits <= _REFINED_BITS:
        return refined
    psi = mx.each(_midpoint, _extended(equation, shift, refined, bits // 2 + 80))
    with working_precision(bits + GUARD_BITS):
        step = _newton_step(equation, psi, shift)
        # The step's square is left, times a curvature that is modest where floats converge.
        steps, sizes = (np.abs(m).sum(axis=(1, 2), keepdims=True) for m in (step, psi))
        return mx.each(add_error, psi + step, steps * steps / sizes * 2**100)


def _newton_step(equation: Riccati, psi: Array, shift: Array) -> Array:
    return sylvester(equation.rising(psi), equation.falling(psi), equation.residual(psi), -shift)


def _midpoint(value: Ball) -> Ball:
    return value.mid() if value.is_finite() else value


def _refined(equation: Riccati, shift: Array, bits: int) -> tuple[Array, Array]:
    """The float solution, corrected in floats from residuals in balls; and where that converged."""
    floats = Riccati(*map(mx.rounded, equation))
    start = solve(floats, shift)
    rising, falling, sizes = floats.rising(start), floats.falling(start), np.abs(start)
    psi, last = mx.widened(np.nan_to_num(start)), np.ones(len(start))
    is_sound = ((sizes == 0) | (sizes > 1e-150)).all(axis=(1, 2))
    while True:
        residual = equation.residual(psi)
        # A zero of the float solution is either exact or an underflow.
        is_sound &= ((sizes > 0) | (residual == 0) if not sizes.all() else sizes > 0).all((1, 2))
        step = np.nan_to_num(sylvester(rising, falling, mx.rounded(residual), -shift), nan=np.inf)
        change = np.where(step == 0, 0.0, np.abs(step) / sizes).max(axis=(1, 2))
        is_settled = change <= 2.0 ** -(bits + 4)
        is_sound &= is_settled | (change < 1e-4 * last)
        psi = psi + mx.widened(np.where(is_sound[:, None, None], step, 0))
        # Each step gains about as many digits as the one before it.
        left = np.where(is_settled, change, 100 * change * np.maximum(change / last, 1e-15))
        last = np.maximum(change, 1e-300)
        if not np.any(is_sound & (left > 2.0**-bits)):
            radii = np.where(is_sound[:, None, None], sizes * 2.0**-bits, 0)
            return mx.each(add_error, psi, radii), is_sound


def _by_ball_doubling(equation: Riccati, shift: Array) -> Array:
    """Radii grow at each doubling, far faster than the error, so precision rises to match."""
    bits = ctx.prec
    midpoints = Riccati(*(mx.each(lambda v: (v + arb(0)).mid(), block) for block in equation))
    for spare in (64, 2 * bits, 8 * bits):
        with working_precision(bits + spare):
            psi = _by_doubling(midpoints, shift)
            psi = mx.each(lambda v: v + arb(0), psi)
        if all(v == 0 or (v.is_finite() and v.rel_accuracy_bits() > bits) for v in psi.flat):
            break
    # One more step, on the equation as given, shows what its own radii do to the solution.
    centre = mx.each(_midpoint, psi)
    return psi + _newton_step(equation, centre, shift)
