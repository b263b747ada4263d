"""The rate at which the probability of ruin decays in the initial surplus."""

import numpy as np
from flint import arb, ctx

from ruinsym.kernels.fluid.paths import Path, Solved, Term
from ruinsym.kernels.fluid.queue import Fluid
from ruinsym.kernels.weights import Weights
from ruinsym.numerics.matrix import riccati
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.precision import Ball, unknown, working_precision

_MOST_STEPS = 400


def decay_rate(fluid: Fluid) -> Ball:
    """Minus the Perron root of U, by Noda's (1971) iteration.

    For any positive v, the least and the largest of (U v) / v enclose that root.
    """
    bits, zero = ctx.prec, np.array([arb(0)])
    with (
        working_precision(bits + riccati.GUARD_BITS + fluid.lost_bits + 64),
        np.errstate(all="ignore"),
    ):
        term = Term(fluid, Path.DROP, lambda: Weights(0, 1, 0, 0))
        falling = Solved(term, zero, zero).falling
        centre = mx.each(lambda entry: entry.mid(), falling)
        vector = np.full((1, falling.shape[-1], 1), arb(1), dtype=object)
        for _ in range(_MOST_STEPS):
            ratios = (mx.product(falling, vector) / vector).ravel()
            low, high = min(r.lower() for r in ratios), max(r.upper() for r in ratios)
            if high - low < abs(high) / 2**bits:
                return -low.union(high)
            system = mx.plus_diagonal(-centre, high + abs(high) / 2 ** (bits + 8))
            vector = mx.each(lambda entry: entry.mid(), mx.solve(system, vector))
            if not all(entry > 0 for entry in vector.flat):
                break
    return unknown()
