"""The exponential weights on a path to ruin."""

from typing import NamedTuple

from ruinsym.numerics.precision import Ball


class Weights(NamedTuple):
    """A path weighs `exp(-time T - surplus X - deficit Y) count^N`."""

    time: Ball
    count: Ball
    surplus: Ball
    deficit: Ball
