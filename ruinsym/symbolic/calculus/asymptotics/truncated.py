"""Series in rational powers of a small positive ε, which know the order of their error."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import sympy as sp

from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import size

_LONGEST_FACTORED = 1_000
# An order that says only that the error tends to zero.
LITTLE_O = sp.Rational(1, 2**20)


@dataclass(frozen=True)
class Truncated:
    """Σ terms[k] ε^k + O(ε^order). A coefficient may be zero without seeming so.

    >>> one_plus = Truncated.of([(0, 1), (1, 1)], 2)
    >>> one_plus * one_plus
    Truncated(terms={0: 1, 1: 2}, order=2)
    """

    terms: Mapping[sp.Rational, sp.Expr]
    order: sp.Expr = sp.oo

    @classmethod
    def of(
        cls, pairs: Iterable[tuple[sp.Expr | int, sp.Expr | int]], order: sp.Expr | int = sp.oo
    ) -> "Truncated":
        grouped: dict[sp.Rational, list[sp.Expr]] = {}
        for power, coefficient in pairs:
            if power < order:
                grouped.setdefault(sp.S(power), []).append(sp.S(coefficient))
        totals = ((power, _total(grouped[power])) for power in sorted(grouped))
        return cls({power: total for power, total in totals if total != 0}, sp.S(order))

    @property
    def valuation(self) -> sp.Expr:
        """No term has a lower power."""
        return next(iter(self.terms), self.order)

    def cut(self, order: sp.Expr) -> "Truncated":
        """An exact series that has nothing to lose stays exact."""
        if self.order is sp.oo and all(power < order for power in self.terms):
            return self
        order = min(order, self.order)
        return Truncated({k: a for k, a in self.terms.items() if k < order}, order)

    def above(self, power: sp.Expr | int) -> "Truncated":
        return Truncated({k: a for k, a in self.terms.items() if k > power}, self.order)

    def scaled(self, factor: sp.Expr, shift: sp.Expr | int = 0) -> "Truncated":
        """Times factor ε^shift."""
        pairs = ((power + shift, factor * a) for power, a in self.terms.items())
        return Truncated.of(pairs, self.order + shift)

    def __add__(self, other: "Truncated") -> "Truncated":
        pairs = [*self.terms.items(), *other.terms.items()]
        return Truncated.of(pairs, min(self.order, other.order))

    def __mul__(self, other: "Truncated") -> "Truncated":
        order = min(self.order + other.valuation, other.order + self.valuation)
        pairs = (
            (j + k, a * b)
            for j, a in self.terms.items()
            for k, b in other.terms.items()
            if j + k < order
        )
        return Truncated.of(pairs, order)

    def into(self, coefficients: Iterable[sp.Expr], depth: int) -> "Truncated":
        """Σ a_k self^k, for a series that tends to zero."""
        power, total = constant(sp.S.One), ZERO
        for _, coefficient in zip(range(4 * depth), coefficients, strict=False):
            total += power.scaled(coefficient)
            power = (power * self).cut(depth)
            if power.valuation >= depth or not power.terms:
                break
        return total + Truncated({}, power.valuation)


def constant(value: sp.Expr) -> Truncated:
    return Truncated({} if value == 0 else {sp.S.Zero: value})


ZERO = Truncated({})


def _total(parts: list[sp.Expr]) -> sp.Expr:
    total = sp.Add(*parts)
    is_plain = len(parts) > 1 and size(total) <= _LONGEST_FACTORED and not total.has(Operator)
    return factored(total) if is_plain else total
