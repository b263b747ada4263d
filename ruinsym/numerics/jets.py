"""Truncated Taylor series in two variables, whose coefficients are numbers or arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ruinsym.numerics.estimate import Array

Order = tuple[int, int]


@dataclass(frozen=True)
class Jet:
    """The coefficients up to `top` in each variable; those not listed are zero.

    A constant may be added to a jet or multiply it, on the right.

    >>> x = Jet((3, 0), {(1, 0): 1})
    >>> (x / (x * -2 + 1)).highest
    4.0
    """

    top: Order
    terms: dict[Order, Array]

    def map(self, function: Callable[[Array], Array]) -> "Jet":
        """A function of each coefficient."""
        return Jet(self.top, {order: function(value) for order, value in self.terms.items()})

    def __add__(self, other: "Jet | Array") -> "Jet":
        terms = dict(self.terms)
        for order, value in (other.terms if isinstance(other, Jet) else {(0, 0): other}).items():
            terms[order] = _added(terms[order], value) if order in terms else value
        return Jet(self.top, terms)

    def __mul__(self, other: "Jet | Array") -> "Jet":
        if not isinstance(other, Jet):
            return self.map(lambda value: _multiplied(value, other))
        result = Jet(self.top, {})
        for (one, left), (two, right) in product(self.terms.items(), other.terms.items()):
            order = (one[0] + two[0], one[1] + two[1])
            if order[0] <= self.top[0] and order[1] <= self.top[1]:
                result += Jet(self.top, {order: _multiplied(left, right)})
        return result

    def __neg__(self) -> "Jet":
        return self * -1

    def __truediv__(self, other: "Jet") -> "Jet":
        inverse = 1 / other.terms[0, 0]
        return self * (other.variation * -inverse).series([inverse] * (sum(self.top) + 1))

    def series(self, coefficients: Sequence[Array]) -> "Jet":
        """The polynomial with these coefficients, at this jet."""
        result = Jet(self.top, {(0, 0): coefficients[-1]})
        for coefficient in coefficients[-2::-1]:
            result = result * self + coefficient
        return result

    @property
    def variation(self) -> "Jet":
        """The jet less its constant term."""
        return Jet(self.top, {k: value for k, value in self.terms.items() if k != (0, 0)})

    @property
    def highest(self) -> Array:
        """The coefficient of order `top`."""
        return self.terms[self.top]


# flint's numbers refuse to meet an array, so the array goes first.
def _added(one: Array, other: Array) -> Array:
    return one + other if isinstance(one, np.ndarray) else other + one


def _multiplied(one: Array, other: Array) -> Array:
    return one * other if isinstance(one, np.ndarray) else other * one
