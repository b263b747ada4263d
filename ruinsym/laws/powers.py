"""Powers that SymPy must not work out.

It takes a fractional power of a rational by factorising, and builds integers with as many digits
as the exponent's denominator is large. For a fitted shape such as 2.31785402 that never ends.
"""

from typing import Any

import sympy as sp

from ruinsym.algebra.named import Named
from ruinsym.laws.parameters import shown

_LARGEST_TERM = 1_000


class Kept(Named):
    """A rational that prints as itself, and that SymPy cannot see into, apart from its sign."""

    @classmethod
    def of(cls, number: sp.Rational) -> sp.Expr:
        return cls(shown(number), number)

    def definitions(self) -> tuple[sp.Basic, ...]:
        return ()

    def doit(self, **hints: Any) -> sp.Expr:
        return self

    def _latex_name(self, printer: Any) -> str:
        return printer._print(self.value) if "/" in self.name else self.name

    def _sympystr(self, printer: Any) -> str:
        return f"({self.name})" if "/" in self.name else self.name

    def _eval_is_positive(self) -> bool:
        return bool(self.value > 0)

    def _eval_is_negative(self) -> bool:
        return bool(self.value < 0)

    _eval_is_extended_positive = _eval_is_positive
    _eval_is_extended_negative = _eval_is_negative


def raised(base: Any, exponent: sp.Expr) -> sp.Expr:
    """`base**exponent`, safe whatever is later put into the base."""
    if exponent.is_Rational and max(exponent.q, abs(exponent)) > _LARGEST_TERM:
        exponent = sp.sign(exponent) * Kept.of(abs(exponent))
    return sp.S(base) ** exponent
