"""A term with time and count left free: Ψ is found once, in balls, for all distances.

Weights that grow with T, N, X or Y make the term infinite past a branch point or a pole. Too near
a branch point, its value is unknown.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import acb, arb

from ruinsym.caching import cached_property
from ruinsym.kernels.fluid.first_return import FirstReturn
from ruinsym.kernels.fluid.paths import Path, Term
from ruinsym.kernels.weights import Powers, Weights
from ruinsym.numerics.estimate import UNKNOWN, Array, Estimate
from ruinsym.numerics.matrix import riccati
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.chains import Chain
from ruinsym.numerics.matrix.fixed_chain import FixedChain
from ruinsym.numerics.precision import FLOAT_BITS, Ball, add_error, unknown, working_precision


class Ultimate:
    """The value of a term at any distances."""

    def __init__(self, term: Term) -> None:
        self.term = term
        guard_bits = term.fluid.guard_bits * (1 + term.powers.time + term.powers.count)
        self._chain = FixedChain(self._solved_chain, riccati.GUARD_BITS + guard_bits)

    @cached_property
    def _weights(self) -> Weights:
        with working_precision(FLOAT_BITS):
            return Weights(*map(float, self.term.weights()))

    @cached_property
    def _shift(self) -> float:
        """What parts U from −K: infinite if the term diverges, NaN if floats cannot tell."""
        time, count, surplus, deficit = self._weights
        if min(time, surplus, deficit, 1 - abs(count)) >= 0:
            return 0.0
        if np.isfinite(shift := self._separating_shift(1.0)):
            return shift
        fluid = self.term.fluid
        growth = max(-time / fluid.in_floats.premium / fluid.fastest, abs(count) - 1)
        is_near_branch_point = growth > 0 and (
            growth < 1e-11 or np.isfinite(self._separating_shift(1 - 1e-6))
        )
        return math.nan if is_near_branch_point or count < 0 else math.inf

    def _separating_shift(self, share: float) -> float:
        """With only `share` of a negative discount, or of a weight per claim above 1."""
        time, count = self._weights.time, abs(self._weights.count)
        weights = self._weights._replace(
            time=max(time, share * time), count=min(count, 1 + share * (count - 1))
        )
        if weights.time >= 0 and weights.count <= 1:
            # Floats cannot solve a critical fluid, and a slight discount changes no verdict.
            fluid = self.term.fluid
            slight = 1e-15 * fluid.fastest * fluid.in_floats.premium if fluid.guard_bits > 16 else 0
            weights = weights._replace(time=weights.time + slight)
        plain = replace(self.term, weights=lambda: weights, powers=Powers())
        return float(FirstReturn(plain, np.zeros(1), np.zeros(1)).separating_shift()[0])

    def _solved_chain(self) -> Chain:
        # Real stacks are taken to be nonnegative, which a negative weight per claim would break.
        zero = np.array([acb(0) if self._weights.count < 0 else arb(0)])
        return FirstReturn(self.term, zero, zero, self._shift).chain()

    def ball(self, distances: Sequence[Ball]) -> Ball:
        if not math.isfinite(self._shift):
            # Visits after ruin are only ever taken from terms that then diverge, and by more.
            infinity = arb(0) if self.term.path == Path.VISITS_AFTER_RUIN else arb.pos_inf()
            return infinity if self._shift == math.inf else unknown()
        return self._chain.ball(distances)

    def residue(self, root: Ball, bits: int) -> Ball:
        """The coefficient of `exp(root u)`, for a simple root, to about `bits` bits.

        It is the limit of the Laplace transform in u, times the distance from that pole.
        """
        chain = self._solved_chain().without_zero_times(np.array([[1, 0, 0]]))
        steps = np.array([abs(root) / 2 ** (bits + extra) for extra in (8, 16)])
        system = mx.plus_diagonal(-chain.factors[0].generator, root + steps)
        rough, fine = mx.product(chain.row, mx.solve(system, chain.column))[:, 0, 0] * steps
        return add_error(fine, abs(fine - rough))

    def floats(self, *distances: Array) -> Estimate:
        is_plain = math.isfinite(self._shift) and self._weights.count >= 0
        return self._chain.floats(*distances) if is_plain else UNKNOWN
