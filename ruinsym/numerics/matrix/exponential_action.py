"""The action of `exp(generator * length)` on rows of floats, for many lengths at once.

The generator is first made nonnegative, so no term cancels another and tiny entries keep their
relative accuracy. A length is a whole number of strides, taken by squaring, and a rest, taken by
the Taylor series. Scales are carried as logarithms, beyond the range of floats.
"""

import math
from collections.abc import Iterator

import numpy as np
from flint import arb, ctx

from ruinsym.numerics.estimate import EPSILON, Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.precision import working_precision

_MOST_TERMS = 5_000
_TAYLOR_DEGREE = 15
# Squaring in floats loses about one bit per doubling of rate times length. Past these many
# mean holding times the squares are taken in balls, which is dear for large matrices.
_FLOAT_REACH_SMALL, _FLOAT_REACH_LARGE, _SMALL_ORDER = 2e3, 6e4, 20


class Flow:
    """Each method returns values by case and length, their logarithmic scales, and a count of
    their roundings. A big generator must have one case, and keeps more accuracy."""

    def __init__(self, generator: Array, lengths: Array) -> None:
        self.generator, self.lengths = generator, lengths
        self.floats, self.order = mx.rounded(generator), generator.shape[-1]
        rates = mx.largest_diagonal(self.floats)
        self.rate = float(rates.max(where=np.isfinite(rates), initial=0.0))
        if self.order == 1:
            return
        longest = float(lengths.max())
        self.rate = max(self.rate, 1 / longest)
        # A stride is long enough for every phase to be reached from every other within it.
        self.halvings = max(self.order - 1, 3).bit_length()
        # With many lengths, longer strides let more of them share their work.
        crowding = 16 * self.rate * longest / 2**self.halvings / len(lengths)
        self.halvings += min(int(crowding).bit_length(), 2) if len(lengths) > 30 else 0
        self.stride = 2.0 ** (math.floor(math.log2(0.5 / self.rate)) + self.halvings)
        self.strides = np.floor(lengths / self.stride)
        self.fractions = lengths / self.stride - self.strides
        self.shifted = mx.plus_diagonal(self.floats, self.rate) * self.stride
        reach = _FLOAT_REACH_SMALL if self.order <= _SMALL_ORDER else _FLOAT_REACH_LARGE
        self.is_precise = mx.is_big(generator) and self.rate * longest > reach

    def carry(self, rows: Array) -> tuple[Array, Array, Array]:
        """`rows exp(generator length)`, with one row for each length or one for all."""
        if self.order == 1:
            return rows, self.floats[:, :, 0] * self.lengths, 2 * self.rate * self.lengths
        if rows.shape[1] == 1:
            terms, powers = self._krylov(rows, self.shifted)
            rows = (powers @ terms.view(float)).view(terms.dtype)
        else:
            rows = sum(series(rows, self.shifted, self.fractions[:, None]))
        return self._with_scales(*self._by_strides(rows, self.strides))

    def between(self, row: Array, column: Array) -> tuple[Array, Array, Array]:
        """`row exp(generator length) column`. Lengths that share their strides share that work."""
        counts, place = np.unique(self.strides, return_inverse=True) if self.order > 1 else ((), ())
        if not 0 < 3 * len(counts) <= len(self.lengths):
            rows, logs, steps = self.carry(row)
            return mx.product(rows, column)[:, :, 0], logs, steps
        terms, powers = self._krylov(mx.transposed(column), mx.transposed(self.shifted))
        rows, logs = self._by_strides(
            row * np.ones((len(terms), len(counts), 1), terms.dtype), counts
        )
        coefficients = rows @ mx.transposed(terms)
        values = np.empty((len(self.lengths), len(coefficients)), coefficients.dtype)
        for index in range(len(counts)):
            here = place == index
            own = np.ascontiguousarray(coefficients[:, index].T)
            values[here] = (powers[here] @ own.view(float)).view(own.dtype)
        return self._with_scales(values.T, logs[:, place])

    def _krylov(self, row: Array, matrix: Array) -> tuple[Array, Array]:
        """The series' terms at the longest rest, and the powers that scale them to each rest."""
        reach = self.fractions.max()
        row = row * np.ones((len(matrix), 1, 1), dtype=matrix.dtype)
        terms = np.concatenate(list(series(row, matrix, reach)), axis=1)
        return terms, np.vander(self.fractions / (reach or 1.0), terms.shape[1], increasing=True)

    def _by_strides(self, rows: Array, counts: Array) -> tuple[Array, Array]:
        if self.is_precise:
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

    def _with_scales(self, values: Array, logs: Array) -> tuple[Array, Array, Array]:
        logs = logs - self.rate * self.stride * self.fractions
        squaring = 2 * np.abs(logs[0]) + 40 if self.is_precise else 2 * self.rate * self.lengths
        return values, logs, squaring + 4 * math.sqrt(self.order)


def series(rows: Array, matrix: Array, reach: Array) -> Iterator[Array]:
    """The terms of `rows exp(matrix reach)`, until no entry changes, however small it is."""
    term, size = rows, np.abs(rows)
    for degree in range(1, _MOST_TERMS):
        yield term
        term = (term @ matrix) * (reach / degree)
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
