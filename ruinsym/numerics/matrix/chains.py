"""Chains of matrix exponentials, `row exp(A t1) B exp(C t2) ... column`, at many times at once.

`times` has a row (t1, t2, ...) for each value wanted, and each matrix is a stack of cases. In
floats the error is relative only if nothing cancels, as when every entry off the generators'
diagonals is nonnegative.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import arb

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.exponential_action import ExponentialAction, Scaled
from ruinsym.numerics.matrix.low_rank import LowRankUpdate


class Factor(NamedTuple):
    """`exp(generator t) right`, where t is the entry `variable` of a row of times."""

    generator: Array
    variable: int
    right: Array | None = None
    # The same generator in a form that is quicker for large orders.
    low_rank: LowRankUpdate | None = None


@dataclass(frozen=True)
class Chain:
    """`row`, times each factor in turn, times `column`."""

    row: Array
    factors: tuple[Factor, ...]
    column: Array

    def without_zero_times(self, times: Array) -> "Chain":
        """The same product, less the exponentials whose time is zero in every row."""
        row, factors = self.row, []
        for factor in self.factors:
            if np.any(times[:, factor.variable] != 0):
                factors.append(factor)
            elif factor.right is not None and not factors:
                row = mx.product(row, factor.right)
            elif factor.right is not None:
                last = factors.pop()
                right = factor.right if last.right is None else mx.product(last.right, factor.right)
                factors.append(last._replace(right=right))
        if not factors or factors[-1].right is None:
            return Chain(row, tuple(factors), self.column)
        column = mx.product(factors[-1].right, self.column)
        return Chain(row, (*factors[:-1], factors[-1]._replace(right=None)), column)


def in_balls(chain: Chain, times: Array) -> Array:
    """The values of a chain of balls, by case and row of times."""
    columns = []
    for point in times:
        short = chain.without_zero_times(point[None])
        row = short.row
        for generator, variable, right, _ in short.factors:
            row = mx.times_exponential(row, generator * arb(point[variable]))
            row = row if right is None else mx.product(row, right)
        columns.append(mx.product(row, short.column)[:, 0, 0])
    return np.stack(np.broadcast_arrays(*columns), axis=1)


def in_floats(chain: Chain, times: Array) -> Scaled:
    """The values by case and row of times. Balls must be of one case, and keep more accuracy."""
    mantissa, logs, roundings = _in_floats(chain.without_zero_times(times), times)
    shape = (max(len(mantissa), len(logs)), len(times))
    return Scaled(np.broadcast_to(mantissa, shape), np.broadcast_to(logs, shape), roundings + 4)


def _in_floats(chain: Chain, times: Array) -> Scaled:
    row, column = mx.rounded(chain.row), mx.rounded(chain.column)
    if not chain.factors:
        return Scaled(mx.product(row, column)[:, 0], np.zeros((1, 1)), np.zeros(len(times)))
    *early, last = chain.factors
    last_times = times[:, last.variable]
    if not early:
        if last.low_rank and last.low_rank.is_quicker(last_times):
            return last.low_rank.between(row, column, last_times)
        return ExponentialAction(last.generator, last_times).between(row, column)
    # The last factor is taken from the right, so that both ends meet each time only once.
    columns, logs, roundings = _times_exponential(
        mx.transposed(column), mx.transposed(last.generator), last_times
    )
    for generator, variable, right, _ in early:
        row, scales, more = _times_exponential(row, generator, times[:, variable])
        row = row if right is None else mx.product(row, mx.rounded(right))
        logs, roundings = logs + scales, roundings + more
    return Scaled(np.einsum("...i,...i->...", row, columns), logs, roundings)


def _times_exponential(rows: Array, generator: Array, times: Array) -> Scaled:
    if rows.shape[1] > 1 or generator.shape[-1] == 1:
        return ExponentialAction(generator, times).on_rows(rows)
    distinct, place = np.unique(times, return_inverse=True)
    rows, logs, roundings = ExponentialAction(generator, distinct).on_rows(rows)
    return Scaled(rows[:, place], logs[:, place], roundings[place])
