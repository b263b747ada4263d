"""Densities of sums of phase-type claims, by uniformising both time and money (Jensen 1953).

Time passes in the steps of one Poisson process, of rate γ, and money in those of another, of rate
θ. If P[k, j] is the probability that k steps of time bring claims of j + 1 steps of money, the
density at x of the claims up to time t is a double sum of positive terms,

    g(x, t) = θ Σ_k Σ_j Poisson(k; γ t) P[k, j] Poisson(j; θ x).

Chernoff's bound covers the terms that are left out. The table has at most `MOST_STEPS` rows and
columns, so the method fails where θ x or γ t is over about 650.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx, fmpq

from ruinsym.caching import cached_property
from ruinsym.errors import PrecisionError
from ruinsym.numerics.estimate import EPSILON, Array, Estimate
from ruinsym.numerics.grouping import batches
from ruinsym.numerics.precision import FLOAT_BITS, Ball, to_float, working_precision

MOST_STEPS = 1_024
_FLOAT_TAIL_BITS = 110
_POINTS_AT_ONCE = 4_096
_to_floats = np.vectorize(to_float, otypes=[float])


class ClaimSteps(NamedTuple):
    """A uniformised claim: where it starts, and the chances that a step moves it or ends it."""

    initial: Array
    moves: Array
    exits: Array


class Chain(NamedTuple):
    """In balls: θ, γ, the chances that a step of time changes the state without a claim and with
    one, and the claim that comes out of each state."""

    money_rate: Ball
    time_rate: Ball
    quiet: Array
    claiming: Array
    claims: Sequence[ClaimSteps]


@dataclass(frozen=True)
class ClaimsByTime:
    """g(x, t), jointly with the state at t. `chain` gives its balls at the current precision."""

    chain: Callable[[], Chain]
    start: int
    end: int

    @cached_property
    def _rates(self) -> tuple[float, float]:
        """θ and γ."""
        with working_precision(FLOAT_BITS):
            chain = self.chain()
        return to_float(chain.money_rate), to_float(chain.time_rate)

    def _mean_steps(self, amount: Array, time: Array) -> tuple[Array, Array]:
        return self._rates[0] * amount, self._rates[1] * time

    def _table_sizes(self, means: Sequence[Array], bits: int) -> tuple[int, int]:
        money, time = (_steps_needed(np.max(mean), bits) for mean in means)
        return money, time

    def _row_in_balls(self, time: Ball, size: int) -> list[Ball]:
        return _poisson_balls(time * self.chain().time_rate, size)

    def _rows_in_floats(self, time: Array, size: int) -> Array:
        return _poisson_floats(self._rates[1] * time, size)

    def ball(self, amount: Ball, time: Ball) -> Ball:
        means = self._mean_steps(to_float(amount), to_float(time))
        sizes = self._table_sizes(means, ctx.prec + 16)
        if max(sizes) > MOST_STEPS:
            raise PrecisionError(
                f"reached 0 digits: a sum of these claims needs over {MOST_STEPS} steps "
                "of uniformisation here; a model's own questions have no such limit"
            )
        rate = self.chain().money_rate
        row = arb_mat([self._row_in_balls(time, sizes[1])])
        column = arb_mat([_poisson_balls(rate * amount, sizes[0])]).transpose()
        # Rounded up, so that nested integrals, each with its own guard bits, share one table.
        table = _table_in_balls(self, sizes, -(-ctx.prec // 64) * 64)
        value = (row * (table * column))[0, 0]
        tails = (_log_tail(np.float64(m), k) for m, k in zip(means, sizes, strict=True) if m)
        return rate * (value + arb(0, 2 * sum(arb(float(tail)).exp() for tail in tails)))

    def floats(self, amounts: Array, times: Array) -> Estimate:
        means, rate = self._mean_steps(amounts, times), self._rates[0]
        largest = np.maximum(*means)
        within = np.flatnonzero(_log_tail(largest, MOST_STEPS) < -_FLOAT_TAIL_BITS * np.log(2))
        within = within[np.argsort(largest[within])]
        value, error = np.full(len(largest), np.nan), np.full(len(largest), np.inf)
        for where in batches(within, 1, _POINTS_AT_ONCE):
            here = [mean[where] for mean in means]
            sizes = self._table_sizes(here, _FLOAT_TAIL_BITS)
            rows = self._rows_in_floats(times[where], sizes[1])
            columns = _poisson_floats(here[0], sizes[0])
            value[where] = rate * (rows @ _table_in_floats(self, sizes) * columns).sum(axis=1)
            left_out = sum(np.exp(_log_tail(*pair)) for pair in zip(here, sizes, strict=True))
            error[where] = 16 * sum(sizes) * EPSILON * value[where] + rate * left_out + 1e-300
        return Estimate(value, 0.0, error)


class ClaimsByCount(ClaimsByTime):
    """p^{n*}(x), for a chain in which each step of time is a claim. In place of t stands n."""

    def _mean_steps(self, amount: Array, time: Array) -> tuple[Array, Array]:
        return self._rates[0] * amount, 0 * time

    def _table_sizes(self, means: Sequence[Array], bits: int) -> tuple[int, int]:
        # Each claim takes a step of money, so rows beyond the last column would be empty.
        money = super()._table_sizes(means, bits)[0]
        return money, money

    def _row_in_balls(self, time: Ball, size: int) -> list[Ball]:
        return [fmpq(int(time == count)) for count in range(size)]

    def _rows_in_floats(self, time: Array, size: int) -> Array:
        return (time[:, None] == np.arange(size)).astype(float)


@lru_cache(maxsize=16)
def _table_in_balls(sums: ClaimsByTime, sizes: tuple[int, int], bits: int) -> arb_mat:
    with working_precision(bits + max(sizes).bit_length()):
        return arb_mat(_table(sums, sizes, np.vectorize(arb, otypes=[object])).tolist())


@lru_cache(maxsize=32)
def _table_in_floats(sums: ClaimsByTime, sizes: tuple[int, int]) -> Array:
    with working_precision(FLOAT_BITS):
        return _table(sums, sizes, _to_floats)


def _table(sums: ClaimsByTime, sizes: tuple[int, int], numbers: Callable[[Array], Array]) -> Array:
    """P[k, j], with the chain's arrays turned to floats or balls by `numbers`."""
    chain, (columns, rows) = sums.chain(), sizes
    claims = [_claim_lengths(ClaimSteps(*map(numbers, claim)), columns) for claim in chain.claims]
    quiet, claiming = numbers(chain.quiet), numbers(chain.claiming)
    # By state, and by steps of money from 0.
    now = 0 * np.array(claims)
    now[sums.start, 0] += 1
    table = []
    for _ in range(rows):
        table.append(now[sums.end, 1:])
        paid = np.array(list(map(_convolved, now, claims)))
        now = quiet.T @ now + claiming.T @ paid
    return np.array(table)


def _claim_lengths(claim: ClaimSteps, size: int) -> Array:
    """The chances that one claim takes 0 to `size` steps."""
    chances, row = [0 * claim.exits[0]], claim.initial
    for _ in range(size):
        chances.append(row @ claim.exits)
        row = row @ claim.moves
    return np.array(chances)


def _convolved(one: Array, other: Array) -> Array:
    if one.dtype != object:
        return np.convolve(one, other)[: len(one)]
    product = (arb_poly(list(one)) * arb_poly(list(other))).coeffs()
    return np.array((product + [arb(0)] * len(one))[: len(one)])


def _steps_needed(mean: float, bits: int) -> int:
    """A table size past which a Poisson count of that mean lies with a chance under 2^-bits."""
    size = 32
    while size <= MOST_STEPS and _log_tail(mean, size) > -bits * math.log(2):
        size *= 2
    return size


def _log_tail(mean: Array, size: int) -> Array:
    """Chernoff's bound on the logarithm of the chance of `size - 1` or more."""
    count = size - 1
    with np.errstate(all="ignore"):
        return np.where(mean < count, count - mean + count * np.log(mean / count), 0.0)


def _poisson_balls(mean: Ball, size: int) -> list[Ball]:
    """The chances of 0 to `size - 1`."""
    chances = [(-arb(mean)).exp()]
    for count in range(1, size):
        chances.append(chances[-1] * mean / count)
    return chances


def _poisson_floats(means: Array, size: int) -> Array:
    """A row of chances for each mean under 700, each right to a few roundings a step."""
    return np.cumprod(
        np.column_stack([np.exp(-means), means[:, None] / np.arange(1, size)]), axis=1
    )
