"""Powers and factorials that SymPy must not work out.

It takes a fractional power of a rational by factorising, and builds integers with as many digits
as the exponent's denominator is large. For a fitted shape such as 2.31785402 that never ends.
"""

import math

import sympy as sp
from flint import fmpz
from sympy.printing.printer import Printer

from ruinsym import limits
from ruinsym.laws.parameters import shown
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.numbers import digit_count

_LARGEST_TERM = 1_000
# The largest argument at which a gamma function in a density is written out.
LONGEST_UNFOLDED = 30


class Opaque(Named):
    """A rational that prints as itself, and that SymPy cannot see into, apart from its sign."""

    @classmethod
    def of(cls, number: sp.Rational) -> sp.Expr:
        return cls(shown(number), number)

    def where(self) -> tuple[sp.Basic, ...]:
        return ()

    def doit(self, **hints: object) -> sp.Expr:
        return self

    def latex_name(self, printer: Printer) -> str:
        return printer._print(self.value) if "/" in self.name else self.name

    def plain_name(self, printer: Printer) -> str:
        return f"({self.name})" if "/" in self.name else self.name

    def _eval_is_positive(self) -> bool:
        return bool(self.value > 0)

    def _eval_is_negative(self) -> bool:
        return bool(self.value < 0)

    _eval_is_extended_positive = _eval_is_positive
    _eval_is_extended_negative = _eval_is_negative


def as_exponent(value: sp.Basic) -> sp.Basic:
    """The same value, opaque if it is a fraction with too long a denominator to be a power."""
    is_long = isinstance(value, sp.Rational) and value.q > _LARGEST_TERM
    return sp.sign(value) * Opaque.of(abs(value)) if is_long else value


def raised(base: sp.Expr | int, exponent: sp.Expr) -> sp.Expr:
    """`base**exponent`, safe whatever is later put into the base."""
    base = sp.S(base)
    if exponent.is_Rational and (
        max(exponent.q, abs(exponent)) > _LARGEST_TERM
        or (base.is_Rational and digit_count(base) * abs(exponent) > limits.WHOLE_DIGITS)
    ):
        exponent = sp.sign(exponent) * Opaque.of(abs(exponent))
    return base**exponent


def rising(start: sp.Expr, count: sp.Expr) -> sp.Expr:
    """`gamma(start + count) / gamma(start)`, as in a moment of order `count`."""
    if not count.is_Integer:
        return sp.rf(start, count)
    if not start.is_Rational:
        return sp.rf(start, count, evaluate=bool(count <= _LARGEST_TERM))
    digits = int(count) * digit_count(start + count)
    limits.require_at_most(digits, limits.MOMENT_DIGITS, "the number of digits of this moment")
    above = _product(range(start.p, start.p + int(count) * start.q, start.q))
    return sp.Rational.from_coprime_ints(int(above), int(fmpz(start.q) ** int(count)))


def gamma_of(argument: sp.Expr) -> sp.Expr:
    """The gamma function, written out only where that is quick."""
    if argument.is_Integer and argument > 0:
        return rising(sp.S.One, argument - 1)
    return sp.gamma(argument, evaluate=not (argument.is_Rational and argument > _LARGEST_TERM))


def short_gamma(argument: sp.Expr) -> sp.Expr:
    """The gamma function, written out only where that is short enough to read."""
    return sp.gamma(argument, evaluate=not (argument.is_Rational and argument > LONGEST_UNFOLDED))


def _product(factors: range) -> fmpz:
    """By halves, so that the long multiplications are few."""
    half = len(factors) // 2
    if half < 32:
        return fmpz(math.prod(factors))
    return _product(factors[:half]) * _product(factors[half:])
