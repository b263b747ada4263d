"""Exact inputs as flint's numbers, and a cache for functions of them."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import wraps
from typing import Any, TypeVar

from flint import acb, acb_mat, fmpq

Number = Any
Function = TypeVar("Function", bound=Callable[..., Any])

# The checker's working precision for 30 digits.
BITS = 288


def number(value: Any) -> acb:
    """A decimal string, a fraction or an integer as a complex ball."""
    if isinstance(value, acb):
        return value
    ratio = Fraction(value)
    return acb(fmpq(ratio.numerator, ratio.denominator))


def matrix(rows: Sequence[Sequence[Any]]) -> acb_mat:
    return acb_mat([[number(entry) for entry in row] for row in rows])


def ones(size: int) -> acb_mat:
    return acb_mat([[1]] * size)


def identity(size: int) -> acb_mat:
    return acb_mat([[int(i == j) for j in range(size)] for i in range(size)])


def remembered(function: Function) -> Function:
    """Cache by the arguments' midpoints: balls themselves cannot be keys."""
    values: dict[tuple[Any, ...], Any] = {}

    def key(argument: Any) -> Any:
        if isinstance(argument, acb):
            return argument.real.mid().man_exp(), argument.imag.mid().man_exp()
        return argument

    @wraps(function)
    def cached(*arguments: Any) -> Any:
        keys = tuple(map(key, arguments))
        if keys not in values:
            values[keys] = function(*arguments)
        return values[keys]

    return cached  # type: ignore[return-value]
