"""The root ρ of Lundberg's equation in the right half-plane, for the classical model.

    cρ = λ + δ - aλ f~(ρ)

For Re δ > 0 or |a| < 1 there is exactly one (Gerber and Shiu 1998). It is found by the secant
method, with the fixed-point iteration as a safeguard; the root in floats starts the search in
other fields. Near δ = 0, a = 1 at zero loading the root is nearly double, and ill-conditioned.
"""

from functools import lru_cache

import numpy as np

from ruinsym.kernels.inverted_laws import Arguments
from ruinsym.kernels.query import Poisson
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.excess import excess
from ruinsym.numerics.fields import (
    FLOATS,
    MOST_BITS,
    BigFloats,
    Field,
    OutOfReach,
    moduli,
    to_complex,
)
from ruinsym.numerics.precision import Ball, unknown, with_radius, working_precision

_ITERATIONS = 200


def right_root(model: Poisson, discount: Ball, factor: Ball, bits: int) -> Ball:
    """The largest real root, aiming at `bits` bits."""
    found = []
    for field in BigFloats(min(bits + 16, MOST_BITS)).runs():
        with working_precision(field.working_bits):
            arguments = Arguments(field.array([discount]), field.array([factor]), None, True)
            try:
                found.append(right_roots(model, arguments, field)[0].real)
            except OutOfReach:
                return unknown()
    with working_precision(bits + 16):
        return with_radius(found[0], abs(found[0] - found[1]) + abs(found[0]) / 2**field.bits)


@lru_cache(maxsize=32)
def right_roots(model: Poisson, arguments: Arguments, field: Field) -> Array:
    """For each of the arguments, the root with a positive real part, or else 0."""
    rate, premium = field.number(model.rate.ball()), field.number(model.premium.ball())
    claims = excess(model.claims, field)
    # The equation is ρ = offset + slope (1 - f~(ρ)).
    offset = (arguments.discount + (1 - arguments.factor) * rate) / premium
    slope = arguments.factor * rate / premium
    if arguments.is_real and to_complex(offset)[0] == 0 and model.drift_sign >= 0:
        return offset

    def residuals(roots: Array, where: Array) -> Array:
        complement = field.perturbed(claims.complement(roots))
        complement = field.real(complement) if arguments.is_real else complement
        return roots - offset[where] - slope[where] * complement

    if field.is_double:
        previous = (arguments.discount + rate) / premium
    else:
        previous = field.array(right_roots(model, arguments.in_floats(), FLOATS))
    pending, last_size = np.arange(len(previous)), np.full(len(previous), np.inf)
    last_residual = residuals(previous, pending)
    roots = field.midpoints(previous + (-last_residual if field.is_double else previous / 2**40))
    for _ in range(_ITERATIONS):
        now = roots[pending]
        residual = residuals(now, pending)
        rise = residual - last_residual[pending]
        is_flat = to_complex(rise) == 0
        step = residual * (now - previous[pending]) / np.where(is_flat, 1, rise)
        # The fixed-point iteration never leaves the half-plane, as the secant may.
        is_unsafe = is_flat | ~(to_complex(now - step).real > 0)
        step = field.midpoints(np.where(is_unsafe, residual, step))
        previous[pending], last_residual[pending] = now, residual
        scale = moduli(now)
        size = moduli(step) / scale
        is_solved = moduli(residual) <= 2.0 ** (3 - field.bits) * scale
        is_stalled = (size < 2.0 ** (-field.bits * 0.6)) & (size >= last_size[pending] / 2)
        # A long step from a solution is a quotient of rounding errors.
        roots[pending] = np.where(is_solved & (size > 2.0**-20), now, field.midpoints(now - step))
        last_size[pending], pending = size, pending[~(is_solved | is_stalled)]
        if not len(pending):
            return roots
    raise OutOfReach
