"""Densities of sums of phase-type claims. `kernels.compound` has the algorithm."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import ctx
from sympy.matrices.expressions.matexpr import MatrixElement

from ruinsym.kernels.compound import Chain, ClaimsByCount, ClaimsByTime, ClaimSteps
from ruinsym.numerics.estimate import Array, Estimate
from ruinsym.numerics.precision import Ball
from ruinsym.problem.risk_process import explicit_transform
from ruinsym.symbolic.definitions import equal, inverse_laplace, unused_symbols
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.matrix_notation import MatrixExponential
from ruinsym.symbolic.operator import Operator

# D0 and D1 of Poisson arrivals at rate 1.
UNIT_POISSON = sp.Tuple(sp.Tuple(-1)), sp.Tuple(sp.Tuple(1))


class PhaseTypePower(Operator):
    """Of (claims, x, n): the density at x of the sum of n claims."""

    structure_size = 1

    def definition(self) -> sp.Expr:
        claims, amount, count = self.args
        (q,) = unused_symbols("q", self)
        return inverse_laplace(explicit_transform(claims, q) ** count, q, amount)

    @property
    def _kernel(self) -> ClaimsByCount:
        return ClaimsByCount(_chain(*UNIT_POISSON, sp.Tuple(self.args[0])), 0, 0)

    def floats(self, *point: Array) -> Estimate:
        return self._kernel.floats(*point)

    def ball(self, *point: Ball) -> Ball:
        return self._kernel.ball(*point)


class PhaseTypeCompound(Operator):
    """The density at x of the claims up to time t, jointly with the state then.

    Its arguments are the rows of D0 and of D1, a law for each state, the first and the last state
    from 0, x and t.
    """

    structure_size = 5

    @property
    def subjects(self) -> frozenset[sp.Basic]:
        return frozenset([sp.Tuple(*self.args[:3])])

    def definition(self) -> sp.Expr:
        quiet, claiming, laws, start, end, amount, time = self.args
        (q,) = unused_symbols("q", self)
        transforms = [explicit_transform(law, q) for law in laws]
        if len(laws) == 1:
            none = sp.exp(time * quiet[0][0])
            some = none * (sp.exp(time * claiming[0][0] * transforms[0]) - 1)
            return inverse_laplace(some, q, amount)
        D0, D1, P = self._matrices
        some = MatrixExponential(time * (D0 + P * D1)) - MatrixExponential(time * D0)
        return inverse_laplace(MatrixElement(some, start, end), q, amount)

    @property
    def _matrices(self) -> list[sp.MatrixSymbol]:
        size = len(self.args[2])
        return [sp.MatrixSymbol(name, size, size) for name in ("D_0", "D_1", "P")]

    def where(self) -> tuple[sp.Basic, ...]:
        quiet, claiming, laws = self.args[:3]
        if len(laws) == 1:
            return ()
        (q,) = unused_symbols("q", self)
        values = quiet, claiming, sp.diag(*(explicit_transform(law, q) for law in laws))
        return tuple(map(equal, self._matrices, map(sp.ImmutableMatrix, values)))

    @property
    def _kernel(self) -> ClaimsByTime:
        return ClaimsByTime(_chain(*self.args[:3]), int(self.args[3]), int(self.args[4]))

    def floats(self, *point: Array) -> Estimate:
        return self._kernel.floats(*point)

    def ball(self, *point: Ball) -> Ball:
        return self._kernel.ball(*point)


@lru_cache(maxsize=64)
def _chain(quiet: sp.Tuple, claiming: sp.Tuple, laws: sp.Tuple) -> Callable[[], Chain]:
    """Uniformised at the greatest rate of leaving a phase, and of leaving a state."""
    money = sp.Max(*(total for law in laws for total in law.phases.totals))
    time = sp.Max(*(-row[state] for state, row in enumerate(quiet)))

    def balls(entries: sp.MatrixBase) -> Array:
        return np.array([constant_ball(k) for k in entries], dtype=object).reshape(entries.shape)

    @lru_cache(maxsize=16)
    def in_balls(bits: int) -> Chain:
        claims = [
            ClaimSteps(
                balls(sp.Matrix(phases.initial)).ravel(),
                balls(sp.eye(len(phases)) + phases.generator / money),
                balls(sp.Matrix(phases.exits) / money).ravel(),
            )
            for phases in (law.phases for law in laws)
        ]
        stay, claim = sp.eye(len(laws)) + sp.Matrix(quiet) / time, sp.Matrix(claiming) / time
        return Chain(constant_ball(money), constant_ball(time), balls(stay), balls(claim), claims)

    return lambda: in_balls(ctx.prec)
