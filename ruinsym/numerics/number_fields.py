"""One interface to three arithmetics: floats, long floats, and arrays of flint's big floats."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.precision import Ball


class OutOfReach(Exception):
    """A route would cost too much, or does not apply to this law. Another may serve."""


_midpoints = np.frompyfunc(acb.mid, 1, 1)
_complex_balls = np.frompyfunc(acb, 1, 1)
_real_parts = np.frompyfunc(lambda value: value.real, 1, 1)


@dataclass(frozen=True)
class Field:
    """Complex arrays, with methods aimed at `bits` bits.

    Every result is computed in several `run`s, which differ in all that should not matter.
    Their spread is the error estimate.
    """

    dtype: Any
    bits: int
    run: int = 0

    @property
    def is_big(self) -> bool:
        return self.dtype is object

    @property
    def depth(self) -> float:
        """Errors are to be about exp(-depth)."""
        return self.bits * math.log(2)

    @property
    def inner_depth(self) -> float:
        """The same for errors that an inversion will magnify, where there are bits to spare."""
        return self.depth * (4 / 3 if self.is_big else 1)

    @property
    def working_bits(self) -> int:
        return self.bits * 3 // 2 + 40

    @property
    def plain(self) -> "Field":
        """The field for tables that runs can share."""
        return replace(self, run=0)

    def runs(self) -> list["Field"]:
        if self.is_big:
            return [self, replace(self, bits=self.bits - 8, run=1)]
        return [replace(self, run=run) for run in range(3)]

    def afford(self, operations: float) -> None:
        """Refuse work of more than some seconds."""
        limit = 1.5e7 if self.is_big else 3e8 if self.dtype is np.complex128 else 6e7
        if operations > limit:
            raise OutOfReach

    def of(self, value: Ball) -> Any:
        """One ball as a number of this field."""
        value = acb(value).mid()
        if self.is_big:
            return value
        leading = complex(value)
        if self.dtype is np.complex128 or not math.isfinite(abs(leading)):
            return self.dtype(leading)
        return self.dtype(leading) + complex(value - leading)

    def array(self, values: Iterable[Ball] | Array) -> Array:
        """Balls, or a numpy array, as an array of this field."""
        if isinstance(values, np.ndarray) and values.dtype != object:
            if not self.is_big:
                return values.astype(self.dtype)
            return _complex_balls(values.astype(complex).astype(object))
        return np.array([self.of(value) for value in values], dtype=self.dtype)

    def real(self, values: Array) -> Array:
        return _real_parts(values) if self.is_big else values.real

    def log1p(self, values: Array) -> Array:
        """numpy's own loses the real part of small complex numbers."""
        if self.is_big:
            return np.log1p(values)
        real, imaginary = values.real, values.imag
        return np.log1p(real * (2 + real) + imaginary**2) / 2 + 1j * np.arctan2(imaginary, 1 + real)

    def centred(self, values: Array) -> Array:
        """Without the radii, which an iteration would inflate."""
        return _midpoints(values) if self.is_big else values

    def add_error(self, values: Array) -> Array:
        """With the last bits changed from run to run, so that cancellation shows as spread."""
        if self.is_big or not self.run:
            return values
        mantissas = np.frexp(np.abs(rough(values)))[0]
        noise = 2 * np.finfo(self.dtype).eps * np.sin(mantissas * (2.0**40 * self.run))
        return values + values * noise

    def eigen(self, matrices: Array) -> tuple[Array, Array, Array]:
        """The eigenvalues, right eigenvectors and their inverse, of a stack of matrices."""
        if matrices.shape[1] == 1:
            ones = self.array(np.ones(matrices.shape))
            return matrices[:, 0], ones, ones
        if not self.is_big:
            try:
                values, vectors = np.linalg.eig(matrices)
                return values, vectors, np.linalg.inv(vectors)
            except np.linalg.LinAlgError:
                raise OutOfReach from None
        self.afford(20 * matrices.size * matrices.shape[1])
        size, parts = matrices.shape[1], []
        identity = acb_mat(np.eye(size, dtype=int).tolist())
        for matrix in matrices:
            values, vectors = acb_mat(matrix.tolist()).eig(right=True, algorithm="approx")
            inverse = vectors.solve(identity, nonstop=True, algorithm="approx")
            parts.append((values, vectors.tolist(), inverse.tolist()))
        values, vectors, inverse = (
            np.array(part, dtype=object) for part in zip(*parts, strict=True)
        )
        return self.centred(values), self.centred(vectors), self.centred(inverse)

    @property
    def pi(self) -> Any:
        return self.of(arb.pi())


def rough(values: Any) -> Array:
    """Numbers of any field, as complex floats."""
    return np.asarray(values).astype(complex)


def big_floats(bits: int) -> Field:
    return Field(object, bits)


FLOATS = Field(np.complex128, 53)
# Only a short cut to what big floats would find. With no long floats, it repeats FLOATS.
LONG_FLOATS = Field(np.clongdouble, min(int(np.finfo(np.longdouble).nmant) + 1, 64))
