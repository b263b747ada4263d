"""The action of exp(A t) on rows of floats, for many times t at once.

By uniformization (Jensen 1953), exp(A t) = exp(−r t) exp((A + r I) t), where r is the largest
diagonal entry in size. If A is nonnegative off its diagonal, no term of the Taylor series then
cancels another, and tiny entries keep their relative accuracy; otherwise the error is relative to
the sum of the terms' sizes. A time is a whole number of strides, taken by squaring, and a
remainder, taken by the series. Scales are carried as logarithms, beyond the range of floats.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from ruinsym.numerics.estimate import EPSILON, Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.precision import working_precision

_MOST_TERMS = 5_000
_TAYLOR_DEGREE = 15
# Squaring in floats loses about one bit per doubling of rate × time. Past these values of
# it the squares are taken in balls, which is dear for large matrices.
_FLOAT_LIMIT_SMALL, _FLOAT_LIMIT_LARGE, _SMALL_ORDER = 2e3, 6e4, 20


class Scaled(NamedTuple):
    """`mantissa * exp(logs)`, by case and time; and by time, how many roundings it carries."""

    mantissa: Array
    logs: Array
    roundings: Array


class ExponentialAction:
    """exp(generator t) at each of `times`, applied to vectors.

    A generator of balls must have one case, and keeps more accuracy.
    """

    def __init__(self, generator: Array, times: Array) -> None:
        self.generator, self.times = generator, times
        self.floats, self.order = mx.rounded(generator), generator.shape[-1]
        rates = mx.largest_diagonal(self.floats)
        self.rate = float(rates.max(where=np.isfinite(rates), initial=0.0))
        if self.order == 1:
            return
        longest = float(times.max())
        self.rate = max(self.rate, 1 / longest)
        # A stride is long enough for a path in the matrix's graph between any two indices.
        self.halvings = max(self.order - 1, 3).bit_length()
        # With many times, longer strides let more of them share their work.
        crowding = 16 * self.rate * longest / 2**self.halvings / len(times)
        self.halvings += min(int(crowding).bit_length(), 2) if len(times) > 30 else 0
        self.stride = 2.0 ** (math.floor(math.log2(0.5 / self.rate)) + self.halvings)
        self.strides = np.floor(times / self.stride)
        self.fractions = times / self.stride - self.strides
        self.shifted = mx.plus_diagonal(self.floats, self.rate) * self.stride
        limit = _FLOAT_LIMIT_SMALL if self.order <= _SMALL_ORDER else _FLOAT_LIMIT_LARGE
        self.squares_in_balls = mx.is_big(generator) and self.rate * longest > limit

    def on_rows(self, rows: Array) -> Scaled:
        """`rows exp(generator time)`, with one row for each time or one for all."""
        if self.order == 1:
            return Scaled(rows, self.floats[:, :, 0] * self.times, 2 * self.rate * self.times)
        if rows.shape[1] == 1:
            terms, powers = self._krylov(rows, self.shifted)
            rows = (powers @ terms.view(float)).view(terms.dtype)
        else:
            rows = sum(taylor_terms(rows, self.shifted, self.fractions[:, None]))
        return self._with_scales(*self._by_strides(rows, self.strides))

    def between(self, row: Array, column: Array) -> Scaled:
        """`row exp(generator time) column`. Times that share their strides share that work."""
        counts, place = np.unique(self.strides, return_inverse=True) if self.order > 1 else ((), ())
        if not 0 < 3 * len(counts) <= len(self.times):
            rows, logs, roundings = self.on_rows(row)
            return Scaled(mx.product(rows, column)[:, :, 0], logs, roundings)
        terms, powers = self._krylov(mx.transposed(column), mx.transposed(self.shifted))
        rows, logs = self._by_strides(
            row * np.ones((len(terms), len(counts), 1), terms.dtype), counts
        )
        coefficients = rows @ mx.transposed(terms)
        values = np.empty((len(self.times), len(coefficients)), coefficients.dtype)
        for index in range(len(counts)):
            here = place == index
            own = np.ascontiguousarray(coefficients[:, index].T)
            values[here] = (powers[here] @ own.view(float)).view(own.dtype)
        return self._with_scales(values.T, logs[:, place])

    def _krylov(self, row: Array, matrix: Array) -> tuple[Array, Array]:
        """The series' terms at the longest remainder, and the powers that scale them to each."""
        longest = self.fractions.max()
        row = row * np.ones((len(matrix), 1, 1), dtype=matrix.dtype)
        terms = np.concatenate(list(taylor_terms(row, matrix, longest)), axis=1)
        return terms, np.vander(self.fractions / (longest or 1.0), terms.shape[1], increasing=True)

    def _by_strides(self, rows: Array, counts: Array) -> tuple[Array, Array]:
        if self.squares_in_balls:
            powers = _ball_powers(self.generator, self.stride, int(counts.max()).bit_length())
        else:
            powers = _float_powers(self.shifted, self.halvings, -self.rate * self.stride)
        logs = np.zeros((len(self.shifted), len(counts)))
        while counts.any():
            (power, scale), odd = next(powers), counts % 2
            if odd.any():
                np.copyto(rows, rows @ power, where=(odd == 1)[None, :, None])
                logs += scale[:, None] * odd
            counts = np.floor(counts / 2)
        return rows, logs

    def _with_scales(self, values: Array, logs: Array) -> Scaled:
        logs = logs - self.rate * self.stride * self.fractions
        squaring = 2 * np.abs(logs[0]) + 40 if self.squares_in_balls else 2 * self.rate * self.times
        return Scaled(values, logs, squaring + 4 * math.sqrt(self.order))


def taylor_terms(rows: Array, matrix: Array, time: Array) -> Iterator[Array]:
    """The terms of `rows exp(matrix time)`, until no entry changes, however small it is."""
    term, size = rows, np.abs(rows)
    for degree in range(1, _MOST_TERMS):
        yield term
        term = (term @ matrix) * (time / degree)
        if degree % 3 == 0:
            latest = np.abs(term)
            if not np.any(latest > EPSILON / 4 * size):
                return
            size = size + latest
    yield term * np.nan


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
