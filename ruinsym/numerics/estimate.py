"""Floats that carry a bound on their error, and the accuracy that is promised of them."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

# A numpy array, or a scalar that broadcasts against one.
Array: TypeAlias = Any

EPSILON = 2.0**-53
SMALLEST = 2.0**-1074


@dataclass(frozen=True, slots=True)
class Tier:
    """A relative error of at most `tolerance`, for values down to `floor`."""

    tolerance: float
    floor: float

    @property
    def digits(self) -> int:
        """The significant digits that the tolerance covers."""
        return round(-math.log10(self.tolerance))

    def share(self, fraction: float) -> "Tier":
        """The tier for one of several errors that add up."""
        return Tier(fraction * self.tolerance, self.floor)

    def allowed(self, values: Array) -> Array:
        """The largest error that these values may have."""
        return self.tolerance * np.maximum(np.abs(values), self.floor)

    def digits_of(self, value: float) -> int:
        """Those covered in this value: below the floor, the error is absolute."""
        if abs(value) >= self.floor:
            return self.digits
        return int(math.log10(max(abs(value) / (self.floor * self.tolerance), 1)))


PHASE_TYPE = Tier(1e-10, 1e-300)
SMOOTH = Tier(1e-8, 1e-9)
CORNERED = Tier(1e-5, 1e-6)


@dataclass(frozen=True, slots=True)
class Estimate:
    """Values whose error is at most `relative * |value| + absolute`.

    The relative part is one number for the whole array, so that products and exponentials of
    large arrays are bounded without a second pass over them. A NaN means "not known".
    """

    value: Array
    relative: float = 0.0
    absolute: Array = 0.0

    @property
    def error(self) -> Array:
        if not self.relative:
            return self.absolute
        return self.relative * np.abs(self.value) + self.absolute

    @property
    def is_purely_relative(self) -> bool:
        return np.ndim(self.absolute) == 0 and self.absolute == 0

    def misses(self, tier: Tier) -> Array:
        """Where the error is not shown to be within the tier; a scalar if so everywhere."""
        if self.is_purely_relative and self.relative <= tier.tolerance:
            return False if np.isfinite(np.sum(self.value)) else ~np.isfinite(self.value)
        return ~((self.error <= tier.allowed(self.value)) & np.isfinite(self.value))


UNKNOWN = Estimate(np.float64("nan"), 0.0, np.inf)
