"""The rate at which the probability of ruin decays in the initial surplus."""

import numpy as np
from flint import arb, ctx

from ruinsym.kernels.fluid.first_return import FirstReturn
from ruinsym.kernels.fluid.paths import Term
from ruinsym.kernels.fluid.queue import Fluid
from ruinsym.numerics.matrix import riccati
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.precision import Ball, unknown, working_precision

_MOST_STEPS = 400


def decay_rate(fluid: Fluid) -> Ball:
    """Minus the Perron root of U, by Noda's (1971) iteration.

    For any positive v, the least and the largest of (U v) / v enclose that root (Collatz
    1942). The result is unknown if U is reducible, so that v does not stay positive.
    """
    bits, zero = ctx.prec, np.array([arb(0)])
    with (
        working_precision(bits + riccati.GUARD_BITS + fluid.guard_bits + 64),
        np.errstate(all="ignore"),
    ):
        U = FirstReturn(Term(fluid), zero, zero).U
        centre = mx.midpoints(U)
        vector = np.full((1, U.shape[-1], 1), arb(1), dtype=object)
        for _ in range(_MOST_STEPS):
            ratios = (mx.product(U, vector) / vector).ravel()
            low, high = min(r.lower() for r in ratios), max(r.upper() for r in ratios)
            if high - low < abs(high) / 2**bits:
                return -low.union(high)
            system = mx.plus_diagonal(-centre, high + abs(high) / 2 ** (bits + 8))
            vector = mx.midpoints(mx.solve(system, vector))
            if not all(entry > 0 for entry in vector.flat):
                break
    return unknown()
