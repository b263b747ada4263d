"""One chain of matrix exponentials, set up in balls and then evaluated at any times."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from flint import ctx

from ruinsym.numerics.estimate import EPSILON, SMALLEST, UNKNOWN, Array, Estimate
from ruinsym.numerics.grouping import batches
from ruinsym.numerics.matrix import chains
from ruinsym.numerics.matrix.chains import Chain
from ruinsym.numerics.matrix.spectral import SpectralSum
from ruinsym.numerics.precision import Ball, inexact, working_precision

_FLOAT_BITS = 76
_MANY_TIMES = 2_000
_MOST_ENTRIES = 1 << 21


class FixedChain:
    """A chain of one case, whose matrices are built once for each precision."""

    def __init__(self, build: Callable[[], Chain], guard_bits: int = 24) -> None:
        """`build` works at flint's precision, which will have `guard_bits` beyond those wanted."""
        self._guard_bits = guard_bits
        self._chain = lru_cache(maxsize=3)(lambda bits: build())
        self._shortened = lru_cache(maxsize=8)(self._shorten)
        self._spectral = lru_cache(maxsize=8)(
            lambda used: (chain := self._shortened(used)) and SpectralSum.of(chain)
        )

    def ball(self, times: Sequence[Ball]) -> Ball:
        # In steps, so that nearby precisions share the work.
        with working_precision(-(-ctx.prec // 32) * 32 + self._guard_bits):
            value = chains.in_balls(self._chain(ctx.prec), np.array([times], dtype=object))
            return inexact(value[0, 0]).real

    def _shorten(self, used: tuple[bool, ...]) -> Chain | None:
        """None unless every matrix is known to the last bit of a float."""
        chain = self._chain(ctx.prec).without_zero_times(np.array([used]))
        stacks = [chain.row, chain.column, *(k.right for k in chain.factors if k.right is not None)]
        entries = (inexact(entry) for stack in stacks for entry in stack.flat)
        return chain if all(entry.rel_accuracy_bits() > 53 for entry in entries) else None

    def floats(self, *times: Array) -> Estimate:
        """The chain must have no negative entry but on its generators' diagonals."""
        used = tuple(bool(column[0] or (column.strides[0] and column.any())) for column in times)
        with working_precision(_FLOAT_BITS + self._guard_bits):
            chain = self._shortened(used)
            if chain is None:
                return UNKNOWN
            is_long = len(chain.factors) == 1 and len(times[0]) >= _MANY_TIMES
            spectral = self._spectral(used) if is_long else None
            if spectral and (estimate := spectral.at(times[chain.factors[0].variable])):
                return estimate
            pieces = batches(np.column_stack(times), 4 * chain.row.size + 40, _MOST_ENTRIES)
            parts = [chains.in_floats(chain, rows) for rows in pieces]
        mantissa, logs, roundings = (np.hstack(part).ravel() for part in zip(*parts, strict=True))
        # In two halves, since the product may be in range where one factor is not.
        half = np.exp(logs / 2)
        value = mantissa * half * half
        underflow = np.where(mantissa < 1e-290, 1e-300 * half * half, 0.0) + SMALLEST
        return Estimate(
            value, 0.0, 3 * EPSILON * (roundings + 2 * np.abs(logs)) * value + underflow
        )
