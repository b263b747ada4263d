"""One interface to three arithmetics on arrays: floats, long floats, and flint's big floats.

An algorithm that is written against `Field` runs in all three. Where it has no error bound of
its own, it is repeated in each of `field.runs()`. These differ in all that should not matter
(nodes, truncation, the last bits of intermediate results), and their spread estimates the error,
as in the CESTAC method of Vignes. That estimate misses an error that all the runs share.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from flint import acb, acb_mat, arb, ctx

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import Ball, binary, midpoint

# No algorithm that estimates its error from runs is asked for more bits than this.
MOST_BITS = 640


class OutOfReach(Exception):
    """An algorithm would cost too much, or does not apply to this input. Another may serve."""


def to_complex(values: Array) -> Array:
    """Numbers of any field as complex floats, which serve for comparisons and error sizes."""
    return np.asarray(values).astype(complex)


def moduli(values: Array) -> Array:
    """The absolute values of numbers of any field, in floats."""
    return np.abs(to_complex(values))


def to_rational(value: Array) -> Ball:
    """The real part of one number of any field, exactly."""
    if isinstance(value, acb):
        return midpoint(value)
    leading = float(value.real)
    return binary(leading) + binary(value.real - leading)


@dataclass(frozen=True)
class Field(ABC):
    """An arithmetic, aimed at results of `bits` bits. Its numbers are complex unless called real.

    A single number is typed as an `Array`, against which it broadcasts.
    """

    bits: int
    run: int = 0

    dtype: ClassVar[type]
    # Algorithms read these to choose parameters that suit the cost of an operation.
    is_double: ClassVar[bool] = False
    is_big: ClassVar[bool] = False
    # About as many operations as take some seconds.
    budget: ClassVar[float]

    @property
    def nats(self) -> float:
        """The precision in natural units: errors are to be about exp(-nats)."""
        return self.bits * math.log(2)

    @property
    def guarded_nats(self) -> float:
        """The same for errors that an inversion will magnify, if there are bits to spare."""
        return self.nats

    @property
    def working_bits(self) -> int:
        """The precision to give flint, for constants and for big floats."""
        return self.bits * 3 // 2 + 40

    @property
    @abstractmethod
    def epsilon(self) -> Array:
        """The relative error of one rounding."""

    @property
    @abstractmethod
    def tolerance(self) -> Array:
        """The share of a sum or an integral that is worth no more work."""

    @property
    @abstractmethod
    def largest_log(self) -> float:
        """The largest |log x| at which to look at a function, towards zero or infinity."""

    @abstractmethod
    def runs(self) -> list[Self]:
        """This field, and the variants against which its results are checked."""

    @property
    def first_run(self) -> Self:
        """The key for tables that the runs can share."""
        return replace(self, run=0)

    def check_cost(self, operations: float) -> None:
        if operations > self.budget:
            raise OutOfReach

    @abstractmethod
    def number(self, value: Ball) -> Array:
        """The midpoint of a ball."""

    def array(self, values: Iterable[Ball] | Array) -> Array:
        """From a sequence of balls, or from an array of floats."""
        if isinstance(values, np.ndarray) and values.dtype != object:
            return self._from_floats(values)
        return np.array([self.number(value) for value in values], dtype=self.dtype)

    @abstractmethod
    def _from_floats(self, values: Array) -> Array: ...

    @abstractmethod
    def reals(self, values: Array) -> Array:
        """Real numbers, from an array of floats."""

    def rounded(self, balls: Array) -> Array:
        """Real numbers, from an array of real balls of any shape."""
        return np.array(self.real(self.array(np.ravel(balls)))).reshape(np.shape(balls))

    def filled(self, count: int, value: float = 0.0) -> Array:
        """An array of one real value."""
        return self.reals(np.full(count, value))

    @property
    def pi(self) -> Array:
        return self.number(arb.pi())

    @abstractmethod
    def real(self, values: Array) -> Array: ...

    @abstractmethod
    def magnitude(self, values: Array) -> Array:
        """Absolute values with no radius, so that comparing them always decides."""

    @abstractmethod
    def is_finite(self, values: Array) -> Array: ...

    def log1p(self, values: Array) -> Array:
        return np.log1p(values)

    def midpoints(self, values: Array) -> Array:
        """Without any radii, which an iteration would inflate."""
        return values

    def perturbed(self, values: Array) -> Array:
        """With rounding errors that differ between runs, so that cancellation shows as spread."""
        return values

    def eigen(self, matrices: Array) -> tuple[Array, Array, Array]:
        """The eigenvalues, right eigenvectors and their inverse, of a stack of matrices."""
        if matrices.shape[1] > 1:
            return self._eigen(matrices)
        ones = self.array(np.ones(matrices.shape))
        return matrices[:, 0], ones, ones

    @abstractmethod
    def _eigen(self, matrices: Array) -> tuple[Array, Array, Array]: ...

    def row_sums(self, rows: Array, values: Array, count: int) -> Array:
        """For each of `count` rows, the sum of the values that are labelled with it."""
        result = self.filled(count)
        np.add.at(result, rows, values)
        return result

    def geometric_tail(self, nearer: Array, farther: Array) -> Array:
        """A bound on the rest of a series or integral, from the sizes of its last two blocks.

        It is never less than the last block, and is infinite unless the sizes are falling.
        """
        falls = farther < nearer * 0.999
        gap = np.where(falls, nearer - farther, 1)
        rest = self.magnitude(farther * np.maximum(1, self.magnitude(2 * farther / gap)))
        return np.where(falls | (farther == 0), rest, self.filled(len(rest), np.inf))


class _MachineFloats(Field):
    """numpy's own numbers."""

    real_dtype: ClassVar[type]
    largest_log = 690.0

    @property
    def epsilon(self) -> float:
        return 2.0**-self.bits

    @property
    def tolerance(self) -> float:
        return 2.0 ** (9 - self.bits)

    def runs(self) -> list[Self]:
        return [replace(self, run=run) for run in range(3)]

    def _from_floats(self, values: Array) -> Array:
        return values.astype(self.dtype)

    def reals(self, values: Array) -> Array:
        return np.asarray(values, self.real_dtype)

    def real(self, values: Array) -> Array:
        return values.real

    def magnitude(self, values: Array) -> Array:
        return np.abs(values)

    def is_finite(self, values: Array) -> Array:
        return np.isfinite(values)

    def log1p(self, values: Array) -> Array:
        """numpy's own loses the real part of small complex numbers."""
        real, imaginary = values.real, values.imag
        return np.log1p(real * (2 + real) + imaginary**2) / 2 + 1j * np.arctan2(imaginary, 1 + real)

    def perturbed(self, values: Array) -> Array:
        if not self.run:
            return values
        mantissas = np.frexp(moduli(values))[0]
        noise = 2 * np.finfo(self.dtype).eps * np.sin(mantissas * (2.0**40 * self.run))
        return values + values * noise

    def _eigen(self, matrices: Array) -> tuple[Array, Array, Array]:
        try:
            values, vectors = np.linalg.eig(matrices)
            return values, vectors, np.linalg.inv(vectors)
        except np.linalg.LinAlgError:
            raise OutOfReach from None


class Floats(_MachineFloats):
    """IEEE doubles."""

    dtype, real_dtype = np.complex128, np.float64
    is_double = True
    budget = 3e8

    def number(self, value: Ball) -> Array:
        return np.complex128(complex(acb(value).mid()))


class LongFloats(_MachineFloats):
    """A short cut to what big floats would find. On some platforms they are only doubles."""

    dtype, real_dtype = np.clongdouble, np.longdouble
    budget = 6e7

    def number(self, value: Ball) -> Array:
        value = acb(value).mid()
        leading = complex(value)
        rest = complex(value - leading) if math.isfinite(abs(leading)) else 0
        return np.clongdouble(leading) + rest


_complex_balls = np.frompyfunc(acb, 1, 1)
_real_balls = np.frompyfunc(arb, 1, 1)
_midpoints = np.frompyfunc(acb.mid, 1, 1)
_real_parts = np.frompyfunc(lambda ball: ball.real, 1, 1)
_magnitudes = np.frompyfunc(lambda b: abs(arb(b) if isinstance(b, int) else b).mid(), 1, 1)
_are_finite = np.frompyfunc(lambda ball: ball.is_finite(), 1, 1)


class BigFloats(Field):
    """Object arrays of flint's balls, at flint's current precision, which should exceed `bits`."""

    dtype = object
    is_big = True
    budget = 1.5e7

    @property
    def guarded_nats(self) -> float:
        return self.nats * (4 / 3)

    @property
    def epsilon(self) -> Ball:
        return arb(2) ** -ctx.prec

    @property
    def tolerance(self) -> Ball:
        return arb(2) ** -self.bits

    @property
    def largest_log(self) -> float:
        return 200.0 * self.bits

    def runs(self) -> list[Self]:
        return [self, replace(self, bits=self.bits - 8, run=1)]

    def number(self, value: Ball) -> Ball:
        return acb(value).mid()

    def _from_floats(self, values: Array) -> Array:
        return _complex_balls(values.astype(complex).astype(object))

    def reals(self, values: Array) -> Array:
        return _real_balls(values)

    def real(self, values: Array) -> Array:
        return _real_parts(values)

    def magnitude(self, values: Array) -> Array:
        return _magnitudes(values)

    def is_finite(self, values: Array) -> Array:
        return _are_finite(values).astype(bool)

    def midpoints(self, values: Array) -> Array:
        return _midpoints(values)

    def _eigen(self, matrices: Array) -> tuple[Array, Array, Array]:
        size, parts = matrices.shape[1], []
        self.check_cost(20 * matrices.size * size)
        identity = acb_mat(np.eye(size, dtype=int).tolist())
        for matrix in matrices:
            values, vectors = acb_mat(matrix.tolist()).eig(right=True, algorithm="approx")
            inverse = vectors.solve(identity, nonstop=True, algorithm="approx")
            parts.append((values, vectors.tolist(), inverse.tolist()))
        values, vectors, inverse = (
            self.midpoints(np.array(part, dtype=object)) for part in zip(*parts, strict=True)
        )
        return values, vectors, inverse


FLOATS = Floats(53)
LONG_FLOATS = LongFloats(min(int(np.finfo(np.longdouble).nmant) + 1, 64))
