"""The variable in which a transform is inverted, and what is wanted of it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ruinsym.numerics.estimate import Array


class Mode(IntEnum):
    """The density or mass at a point, or its sum up to the point, or past it.

    With F the transform of the first, those of the others are F/d and (F(0) - F)/d, where d is
    `Axis.divisor`. No mode is zero, so that None can stand for a variable that is left free.
    """

    AT = 1
    BY = 2
    AFTER = 3


AT, BY, AFTER = Mode.AT, Mode.BY, Mode.AFTER


class Axis(NamedTuple):
    """A variable V with transform E exp(-zV): continuous, or a count."""

    mode: Mode
    is_count: bool = False

    def divisor(self, z: Array) -> Array:
        """What the transform is divided by: z to integrate the function, 1 - exp(-z) to sum it."""
        if self.mode == AT:
            return 1
        return -np.expm1(-z) if self.is_count else z
