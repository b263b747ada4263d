"""Exact inputs as flint's numbers, and a cache for functions of them."""

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import wraps
from typing import TypeAlias, TypeVar

from flint import acb, acb_mat, arb, fmpq

Number: TypeAlias = acb | arb | int
Value = TypeVar("Value")

# The checker's working precision for 30 digits.
BITS = 288


def number(value: acb | int | str) -> acb:
    """A decimal string, a fraction or an integer as a complex ball."""
    if isinstance(value, acb):
        return value
    ratio = Fraction(value)
    return acb(fmpq(ratio.numerator, ratio.denominator))


def matrix(rows: Sequence[Sequence[acb | int | str]]) -> acb_mat:
    return acb_mat([[number(entry) for entry in row] for row in rows])


def ones(size: int) -> acb_mat:
    return acb_mat([[1]] * size)


def identity(size: int) -> acb_mat:
    return acb_mat([[int(i == j) for j in range(size)] for i in range(size)])


def memoised(function: Callable[..., Value]) -> Callable[..., Value]:
    """Cache by the arguments' midpoints: balls themselves cannot be keys."""
    values: dict[Hashable, Value] = {}

    def key(argument: Hashable) -> Hashable:
        if isinstance(argument, acb):
            return argument.real.mid().man_exp(), argument.imag.mid().man_exp()
        return argument

    @wraps(function)
    def cached(*arguments: Hashable) -> Value:
        keys = tuple(map(key, arguments))
        if keys not in values:
            values[keys] = function(*arguments)
        return values[keys]

    return cached
