"""What the families' maximum likelihood estimators share, and where `fit` finds them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ruinsym.errors import ModelError
from ruinsym.laws.description import Description
from ruinsym.numerics.estimate import Array


class Fitted(NamedTuple):
    law: Description
    log_likelihood: float
    free_parameters: int


# Of a sample, and of the keyword `order` if the family has one.
EstimatorFunction = Callable[..., Fitted]


@dataclass(frozen=True)
class Estimator:
    # In lower case with hyphens, as in "phase-type".
    name: str
    function: EstimatorFunction
    # Whether the likelihood has a greatest value even if the sample holds zeros.
    takes_zeros: bool = False
    # The most phases that may be asked for, or None if the family has no such number.
    highest_order: int | None = None
    needs_order: bool = False


# By the family's name in lower case.
ESTIMATORS: dict[str, Estimator] = {}


def estimator(
    family: type[Description],
    takes_zeros: bool = False,
    highest_order: int | None = None,
    needs_order: bool = False,
) -> Callable[[EstimatorFunction], EstimatorFunction]:
    """A decorator that makes a function the family's estimator."""

    def register(function: EstimatorFunction) -> EstimatorFunction:
        name = re.sub(r"\B(?=[A-Z])", "-", family.__name__).lower()
        entry = Estimator(name, function, takes_zeros, highest_order, needs_order)
        ESTIMATORS[family.__name__.lower()] = entry
        return function

    return register


def rounded(values: Array | list[float]) -> list:
    """To ten digits: more than any sample can tell, and short enough for exact arithmetic."""
    return np.vectorize(lambda value: float(f"{value:.10g}"), otypes=[float])(values).tolist()


def root_of_decreasing(function: Callable[[float], float], guess: float) -> float:
    """The root of a function that falls from positive to negative on the positive numbers."""
    from scipy.optimize import brentq

    low = high = guess
    while function(low) <= 0:
        low /= 2
    while function(high) > 0:
        high *= 2
    return brentq(function, low, high, xtol=1e-300, rtol=1e-13)


def require_spread(sample: Array, family: str) -> None:
    if np.ptp(sample) <= 1e-7 * sample.max():
        raise ModelError(f"the values are all alike, so no {family} law is likeliest; use Constant")
