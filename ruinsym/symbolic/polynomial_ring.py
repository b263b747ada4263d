"""Polynomials and rational functions of many symbols, in flint.

SymPy's own gcd does not finish once there are a few parameters.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add, mul
from typing import TypeAlias

import flint
import sympy as sp

from ruinsym.errors import UnsupportedError

Polynomial: TypeAlias = flint.fmpq_mpoly

_MAX_PRODUCT_SIZE = 20_000_000


def times(a: Polynomial, b: Polynomial) -> Polynomial:
    """The product, unless it would take too long."""
    if len(a) * len(b) > _MAX_PRODUCT_SIZE:
        raise UnsupportedError("the polynomials grow too large; give some parameters values")
    return a * b


def by_power(polynomial: Polynomial, index: int) -> dict[int, Polynomial]:
    """The coefficient of each power of one generator."""
    generator = polynomial.context().gen(index)
    found, power = {}, 0
    while not polynomial.is_zero():
        polynomial, constant = divmod(polynomial, generator)
        if not constant.is_zero():
            found[power] = constant
        power += 1
    return found


def as_expression(polynomial: Polynomial, meanings: Sequence[sp.Expr]) -> sp.Expr:
    """A polynomial of flint's, with each generator replaced by what it stands for."""
    return sp.Add(
        *(
            sp.Rational(int(factor.numerator), int(factor.denominator))
            * sp.Mul(*(m ** int(k) for m, k in zip(meanings, powers, strict=True) if k))
            for powers, factor in polynomial.terms()
        )
    )


@dataclass(slots=True)
class Quotient:
    """A rational function in lowest terms."""

    top: Polynomial
    bottom: Polynomial

    def __neg__(self) -> "Quotient":
        return Quotient(-self.top, self.bottom)

    def __add__(self, other: "Quotient") -> "Quotient":
        shared = self.bottom.gcd(other.bottom)
        top = times(self.top, other.bottom / shared) + times(other.top, self.bottom / shared)
        common = top.gcd(shared)
        return Quotient(top / common, times(self.bottom / common, other.bottom / shared))

    def __mul__(self, other: "Quotient") -> "Quotient":
        left, right = self.top.gcd(other.bottom), other.top.gcd(self.bottom)
        top = times(self.top / left, other.top / right)
        bottom = times(self.bottom / right, other.bottom / left)
        # Numbers move to the numerator, where they cancel.
        return Quotient(top / bottom.leading_coefficient(), bottom / bottom.leading_coefficient())

    def __pow__(self, exponent: int) -> "Quotient":
        top, bottom = (self.top, self.bottom) if exponent > 0 else (self.bottom, self.top)
        if bottom.is_zero():
            raise ZeroDivisionError("a denominator vanishes")
        return Quotient(*(reduce(times, [part] * abs(exponent)) for part in (top, bottom)))


class Ring:
    """Converts rational functions of some symbols to flint's.

    A symbol that `roots` maps to q is the q-th power of its generator.
    """

    def __init__(
        self, symbols: Sequence[sp.Symbol], roots: Mapping[sp.Symbol, int] | None = None
    ) -> None:
        self.index = {symbol: k for k, symbol in enumerate(symbols)}
        self.context = flint.fmpq_mpoly_ctx.get(("g", max(len(symbols), 1)), "lex")
        self._roots = roots or {}
        self._converted: dict[sp.Expr, Quotient] = {}

    def convert(self, expr: sp.Expr) -> Quotient:
        if expr not in self._converted:
            self._converted[expr] = self._quotient(expr)
        return self._converted[expr]

    def _quotient(self, expr: sp.Expr) -> Quotient:
        one = self.context.constant(1)
        if expr.is_Rational:
            return Quotient(one * flint.fmpq(expr.p, expr.q), one)
        base, exponent = expr.as_base_exp()
        if base in self.index:
            degree = int(abs(exponent) * self._roots.get(base, 1))
            power = self.context.gen(self.index[base]) ** degree
            return Quotient(power, one) if exponent > 0 else Quotient(one, power)
        if expr.is_Pow:
            return self.convert(base) ** int(exponent)
        if not (expr.is_Add or expr.is_Mul):
            raise ZeroDivisionError("a factor is infinite")
        return reduce(add if expr.is_Add else mul, map(self.convert, expr.args))
