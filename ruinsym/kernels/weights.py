"""The exponential weights and the powers on a path to ruin."""

from typing import NamedTuple

from ruinsym.numerics.precision import Ball


class Weights(NamedTuple):
    """A path weighs `exp(-time T - surplus X - deficit Y) count^N`."""

    time: Ball
    count: Ball
    surplus: Ball
    deficit: Ball


class Powers(NamedTuple):
    """Those of T, N, X and Y."""

    time: int = 0
    count: int = 0  # type: ignore[assignment]
    surplus: int = 0
    deficit: int = 0
