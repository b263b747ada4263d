"""Products `row exp(G1 a) M1 exp(G2 b) ... column`, at many lengths a, b, ... at once.

In floats every generator is first made nonnegative, so no term cancels another, and tiny values
keep their relative accuracy. Scales are carried as logarithms, beyond the range of floats.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from ruinsym.kernels import matrices as mx
from ruinsym.kernels.estimate import EPSILON, Array
from ruinsym.kernels.precision import working_precision

_MOST_TERMS = 5_000
_TAYLOR_DEGREE = 15
# Squaring in floats loses about one bit per doubling of rate times length. Past these many
# mean holding times the squares are taken in balls, which is dear for large matrices.
_FLOAT_REACH_SMALL, _FLOAT_REACH_LARGE, _SMALL_ORDER = 2e3, 1.5e5, 20


class Link(NamedTuple):
    """`exp(generator * length) then`, where the length is column `slot` of the sites."""

    generator: Array
    slot: int
    then: Array | None = None


class Scaled(NamedTuple):
    """`mantissa * exp(logs)`, by case and site; `steps` counts the roundings that it carries."""

    mantissa: Array
    logs: Array
    steps: Array


@dataclass(frozen=True)
class Chain:
    row: Array
    links: tuple[Link, ...]
    column: Array

    def without_idle_links(self, sites: Array) -> "Chain":
        """The same product, less the exponentials of lengths that are zero at every site."""
        row, links = self.row, []
        for link in self.links:
            if np.any(sites[:, link.slot] != 0):
                links.append(link)
            elif link.then is not None and not links:
                row = mx.product(row, link.then)
            elif link.then is not None:
                last = links.pop()
                then = link.then if last.then is None else mx.product(last.then, link.then)
                links.append(last._replace(then=then))
        if not links or links[-1].then is None:
            return Chain(row, tuple(links), self.column)
        column = mx.product(links[-1].then, self.column)
        return Chain(row, (*links[:-1], links[-1]._replace(then=None)), column)


def in_balls(chain: Chain, sites: Array) -> Array:
    """The values of a big chain, by case and site."""
    columns = []
    for site in sites:
        short = chain.without_idle_links(site[None])
        row = short.row
        for generator, slot, then in short.links:
            row = mx.product(row, mx.exponential(generator * arb(site[slot])))
            row = row if then is None else mx.product(row, then)
        columns.append(mx.product(row, short.column)[:, 0, 0])
    return np.stack(np.broadcast_arrays(*columns), axis=1)


def in_floats(chain: Chain, sites: Array) -> Scaled:
    """The values by case and site. A big chain must have one case, and keeps more accuracy."""
    chain = chain.without_idle_links(sites)
    rows, columns = mx.rounded(chain.row), mx.transposed(mx.rounded(chain.column))
    links, logs, steps = list(chain.links), np.zeros((1, 1)), np.full(len(sites), 4.0)
    if len(links) > 1:
        generator, slot, _ = links.pop()
        columns, logs, more = _flow(columns, mx.transposed(generator), sites[:, slot])
        steps += more
    for generator, slot, then in links:
        rows, scales, more = _flow(rows, generator, sites[:, slot])
        rows = rows if then is None else mx.product(rows, mx.rounded(then))
        logs, steps = logs + scales, steps + more
    if columns.shape[1] == 1:
        mantissa = mx.product(rows, mx.transposed(columns))[:, :, 0]
    else:
        mantissa = np.einsum("...i,...i->...", rows, columns)
    shape = (max(len(mantissa), len(logs)), len(sites))
    return Scaled(np.broadcast_to(mantissa, shape), np.broadcast_to(logs, shape), steps)


def _flow(rows: Array, generator: Array, lengths: Array) -> tuple[Array, Array, Array]:
    """`rows exp(generator length)` for each site, its logarithmic scale, and its roundings."""
    floats, order = mx.rounded(generator), generator.shape[-1]
    rate = float(np.nan_to_num(mx.largest_diagonal(floats), nan=0.0, posinf=0.0).max())
    if order == 1:
        return rows, floats[:, :, 0] * lengths, 2 * rate * lengths
    back = slice(None)
    if rows.shape[1] == 1:
        lengths, back = np.unique(lengths, return_inverse=True)
    longest = float(lengths.max())
    rate = max(rate, 1 / longest)
    # A stride is long enough for every phase to be reached from every other within it.
    halvings = max(order - 1, 3).bit_length()
    stride = 2.0 ** (math.floor(math.log2(0.5 / rate)) + halvings)
    strides = np.floor(lengths / stride)
    rest = lengths - strides * stride
    shifted = mx.plus_diagonal(floats, rate) * stride
    rows = _by_series(rows, shifted, rest / stride)
    logs = np.repeat((-rate * rest)[None], len(rows), axis=0)
    reach = _FLOAT_REACH_SMALL if order <= _SMALL_ORDER else _FLOAT_REACH_LARGE
    is_precise = mx.is_big(generator) and rate * longest > reach
    if is_precise:
        powers = _ball_powers(generator, stride, int(strides.max()).bit_length())
    else:
        powers = _float_powers(shifted, halvings, -rate * stride)
    while strides.any():
        power, scale = next(powers)
        is_odd = strides % 2 == 1
        if is_odd.any():
            rows[:, is_odd] = rows[:, is_odd] @ power
            logs[:, is_odd] += scale[:, None]
        strides = np.floor(strides / 2)
    squaring = 2 * np.abs(logs[0]) + 40 if is_precise else 2 * rate * lengths
    return rows[:, back], logs[:, back], (squaring + 4 * math.sqrt(order))[back]


def _by_series(rows: Array, matrix: Array, fractions: Array) -> Array:
    """`rows exp(matrix fraction)`, summed until no entry changes, however small it is."""
    is_shared = rows.shape[1] == 1
    reach = fractions.max() if is_shared else fractions[:, None]
    term = rows * np.ones((len(matrix), 1, 1), dtype=matrix.dtype)
    terms, total, size = [term], term, np.abs(term)
    for degree in range(1, _MOST_TERMS):
        term = (term @ matrix) * (reach / degree)
        if is_shared:
            terms.append(term)
        else:
            total = total + term
        if degree % 3 == 0:
            latest = np.abs(term)
            if not np.any(latest > EPSILON / 4 * size):
                break
            size += latest
    else:
        return np.full((len(term), len(fractions), term.shape[-1]), np.nan, dtype=term.dtype)
    if not is_shared:
        return total
    powers = np.vander(fractions / (reach or 1.0), len(terms), increasing=True)
    stacked = np.concatenate(terms, axis=1)
    return (powers @ stacked.view(float)).view(stacked.dtype)


def _float_powers(shifted: Array, halvings: int, scale: float) -> Iterator[tuple[Array, Array]]:
    """exp(shifted) exp(scale), and its square and so on, each as a matrix and a logarithm."""
    small = shifted / 2**halvings
    square = small @ small
    cube, fourth = square @ small, square @ square
    power = np.zeros_like(small)
    # Paterson and Stockmeyer's scheme, four terms at a time. Large orders need longer paths.
    for start in range(_TAYLOR_DEGREE + (5 if small.shape[-1] > 8 else 1) - 4, -1, -4):
        a, b, c, d = (1 / math.factorial(start + k) for k in range(4))
        power = mx.plus_diagonal(power @ fourth + b * small + c * square + d * cube, a)
    for _ in range(halvings):
        power = power @ power
    # Scales are powers of two, counted apart, so that rescaling rounds nothing.
    twos = np.zeros(len(power))
    power = power * math.exp(scale)
    while True:
        size = np.round(np.nan_to_num(mx.log_size(power), nan=0.0, posinf=0.0, neginf=0.0))
        power, twos = power * np.exp2(-size)[:, None, None], twos + size
        yield power, twos * math.log(2)
        power, twos = power @ power, 2 * twos


def _ball_powers(generator: Array, stride: float, count: int) -> Iterator[tuple[Array, Array]]:
    powers = []
    with working_precision(ctx.prec + 2 * count):
        power = mx.exponential(generator * arb(stride))
        for _ in range(count):
            size = float(mx.log_size(power)[0])
            scaled = power * arb(2) ** arb(-size)
            is_sharp = all(v.rad() <= 2.0**-60 * abs(v).upper() + 1e-300 for v in scaled.flat)
            powers.append((mx.rounded(scaled) * (1 if is_sharp else np.nan), np.array([size])))
            power = mx.product(power, power)
    return ((power, size * math.log(2)) for power, size in powers)
