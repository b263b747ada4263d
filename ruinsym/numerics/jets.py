"""Truncated Taylor series in two variables, whose coefficients are numbers or arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ruinsym.numerics.estimate import Array

Order = tuple[int, int]


@dataclass(frozen=True)
class Jet:
    """The coefficients up to `top` in each variable; those not listed are zero."""

    top: Order
    terms: dict[Order, Array]

    def plus(self, other: "Jet | Array") -> "Jet":
        """The sum with a jet or a constant."""
        terms = dict(self.terms)
        for order, value in (other.terms if isinstance(other, Jet) else {(0, 0): other}).items():
            terms[order] = _added(terms[order], value) if order in terms else value
        return Jet(self.top, terms)

    def times(self, other: "Jet | Array") -> "Jet":
        """The product with a jet or a constant."""
        if not isinstance(other, Jet):
            return Jet(self.top, {k: _multiplied(v, other) for k, v in self.terms.items()})
        result = Jet(self.top, {})
        for (one, left), (two, right) in product(self.terms.items(), other.terms.items()):
            order = (one[0] + two[0], one[1] + two[1])
            if order[0] <= self.top[0] and order[1] <= self.top[1]:
                result = result.plus(Jet(self.top, {order: _multiplied(left, right)}))
        return result

    def series(self, coefficients: Sequence[Array]) -> "Jet":
        """The polynomial with these coefficients, at this jet."""
        result = Jet(self.top, {(0, 0): coefficients[-1]})
        for coefficient in coefficients[-2::-1]:
            result = result.times(self).plus(coefficient)
        return result

    def reciprocal(self) -> "Jet":
        inverse = 1 / self.terms[0, 0]
        rest = Jet(self.top, {k: v for k, v in self.terms.items() if k != (0, 0)})
        return rest.times(-inverse).series([inverse] * (sum(self.top) + 1))

    @property
    def highest(self) -> Array:
        """The coefficient of order `top`."""
        return self.terms[self.top]


# flint's numbers refuse to meet an array, so the array goes first.
def _added(one: Array, other: Array) -> Array:
    return one + other if isinstance(one, np.ndarray) else other + one


def _multiplied(one: Array, other: Array) -> Array:
    return one * other if isinstance(one, np.ndarray) else other * one
