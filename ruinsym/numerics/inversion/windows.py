"""Weights that fall smoothly from 1 to 0, and so end a Fourier series without Gibbs's ringing.

They average its partial sums, as the binomial weights of Euler summation do, but for any ratio of
the argument to the period.
"""

import math
from functools import lru_cache

import numpy as np
from flint import arb

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import Field


@lru_cache(maxsize=64)
def semicircle_window(size: int, steepness: float, bits: int) -> Array:
    """The integral of exp(steepness sqrt(1 - x²)) from x to 1; in floats if `bits` is 0.

    For a given accuracy it is nearly the shortest window (Barnett, Magland and af Klinteberg
    2019), so it suits a function whose frequencies have a known bound.
    """
    places = np.arange(-size, size + 1, 2)
    if bits:
        half = [
            (steepness * (1 - (arb(int(k)) / (size + 1)) ** 2).sqrt()).exp()
            for k in places[: size // 2 + 1]
        ]
        bump = np.array(half + half[: (size + 1) // 2][::-1], dtype=object)
    else:
        bump = np.exp(steepness * (np.sqrt(1 - (places / (size + 1)) ** 2) - 1))
    remaining = np.cumsum(bump)[::-1]
    return remaining[1:] / remaining[0]


def gaussian_window(width: float, field: Field) -> Array:
    """erfc(x) / 2 at steps of 1 / `width`, over the range in which it differs from 1 and 0.

    It is longer, but all its widths have one shape. So at a kink of the function, the error is a
    power series in 1 / `width`, which can be extrapolated away.
    """
    half_range = math.sqrt(field.guarded_nats)
    size = math.ceil(2 * half_range * width)
    field.check_cost(100 * size)
    if field.is_double:
        from scipy.special import erfc

        return erfc((np.arange(size) + 0.5) / width - half_range) / 2
    return field.array((arb(k + 0.5) / width - half_range).erfc() / 2 for k in range(size))
