"""Densities of sums of phase-type claims, by uniformising both time and money.

Time passes in the steps of one Poisson process and money in those of another. A table holds the
probability that so many steps of time have brought claims of so many steps of money, so a density
is a double sum of positive terms.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb, arb_poly

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import Ball

MOST_STEPS = 1_024


def steps_needed(mean: float, bits: int) -> int:
    """A table size past which a Poisson count of that mean lies with a chance under 2^-bits."""
    size = 32
    while size <= MOST_STEPS and log_tail(mean, size) > -bits * math.log(2):
        size *= 2
    return size


def log_tail(mean: Array, size: int) -> Array:
    """Chernoff's bound on the logarithm of the chance of `size - 1` or more."""
    count = size - 1
    with np.errstate(all="ignore"):
        return np.where(mean < count, count - mean + count * np.log(mean / count), 0.0)


def money_steps(initial: Array, stay: Array, leave: Array, size: int) -> Array:
    """The chances that one claim takes 0 to `size` steps. Arrays hold floats or balls."""
    chances, row = [0 * leave[0]], initial
    for _ in range(size):
        chances.append(row @ leave)
        row = row @ stay
    return np.array(chances)


def _convolved(one: Array, other: Array) -> Array:
    if one.dtype != object:
        return np.convolve(one, other)[: len(one)]
    product = (arb_poly(list(one)) * arb_poly(list(other))).coeffs()
    return np.array((product + [arb(0)] * len(one))[: len(one)])


def step_table(
    quiet: Array, claiming: Array, claims: Sequence[Array], start: int, rows: int
) -> Array:
    """Chances by steps of time from 0, state at the end, and steps of money from 1."""
    now = 0 * np.array(claims)
    now[start, 0] += 1
    table = []
    for _ in range(rows):
        table.append(now[:, 1:])
        paid = np.array(list(map(_convolved, now, claims)))
        now = quiet.T @ now + claiming.T @ paid
    return np.array(table)


def poisson_balls(mean: Ball, size: int) -> list[Ball]:
    """The chances of 0 to `size - 1`."""
    chances = [(-arb(mean)).exp()]
    for count in range(1, size):
        chances.append(chances[-1] * mean / count)
    return chances


def poisson_floats(means: Array, size: int) -> Array:
    """A row of chances for each mean under 700, each right to a few roundings a step."""
    return np.cumprod(
        np.column_stack([np.exp(-means), means[:, None] / np.arange(1, size)]), axis=1
    )
