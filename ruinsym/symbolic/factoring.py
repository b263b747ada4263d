"""Rational functions in lowest terms, by flint: a hundred times as quick as SymPy's `factor`.

Whatever is not a sum, a product or a whole power counts as a variable of its own.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import sympy as sp
from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ruinsym.symbolic.numbers import ball_rational, rational_ball
from ruinsym.symbolic.trees import distinct_parts


class Ratio(NamedTuple):
    """Two polynomials with no common factor."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly


class RationalField:
    """The rational functions of whatever some expressions are built from."""

    def __init__(self, *exprs: sp.Expr) -> None:
        parts = distinct_parts(sp.Add(*exprs, sp.S.One, evaluate=False), _operands)
        leaves = (part for part in parts if not (_operands(part) or part.is_Rational))
        self.variables: list[sp.Expr] = sorted(leaves, key=sp.default_sort_key)
        self._ring = fmpq_mpoly_ctx.get(("x", max(len(self.variables), 1)), "lex")
        self._one = self._ring.constant(1)
        generators = zip(self.variables, self._ring.gens(), strict=False)
        self._known = {variable: Ratio(image, self._one) for variable, image in generators}

    def ratio(self, expr: sp.Expr) -> Ratio:
        """Raises ZeroDivisionError if a denominator is identically zero."""
        if expr not in self._known:
            self._known[expr] = self._converted(expr)
        return self._known[expr]

    def _converted(self, expr: sp.Expr) -> Ratio:
        if expr.is_Rational:
            return Ratio(self._ring.constant(rational_ball(expr)), self._one)
        parts = [self.ratio(part) for part in _operands(expr)]
        if not expr.is_Pow:
            return reduce(_sum if expr.is_Add else _product, parts)
        top, bottom = parts[0] if expr.exp > 0 else reversed(parts[0])
        if bottom.is_zero():
            raise ZeroDivisionError(f"{expr.base} is zero")
        return Ratio(top ** abs(int(expr.exp)), bottom ** abs(int(expr.exp)))

    def expanded(self, polynomial: fmpq_mpoly) -> sp.Expr:
        return sp.Add(*(ball_rational(k) * self._monomial(at) for at, k in polynomial.terms()))

    def _monomial(self, powers: Sequence[int]) -> sp.Expr:
        pairs = zip(self.variables, powers, strict=False)
        return sp.Mul(*(variable ** int(power) for variable, power in pairs if power))

    def factored(self, ratio: Ratio) -> sp.Expr:
        scale, factors = sp.S.One, []
        for polynomial, sign in (ratio.top, 1), (ratio.bottom, -1):
            content, irreducibles = polynomial.factor()
            scale *= ball_rational(content) ** sign
            for factor, power in irreducibles:
                # Of a − b − c and b + c − a, a person writes the second.
                if sum(1 if k > 0 else -1 for k in factor.coeffs()) < 0:
                    factor, scale = -factor, scale * (-1) ** int(power)
                factors.append(self.expanded(factor) ** (sign * int(power)))
        return sp.Mul(scale, *factors)


def factored(expr: sp.Expr) -> sp.Expr:
    """As a product of irreducible polynomials; `zoo` if a denominator is identically zero.

    >>> x, y = sp.symbols("x y")
    >>> factored((x**2 - x * sp.exp(y)) / (x * y + x))
    (x - exp(y))/(y + 1)
    """
    if not _operands(expr) or expr.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
        return expr
    field = RationalField(expr)
    try:
        return field.factored(field.ratio(expr))
    except ZeroDivisionError:
        return sp.zoo


def _operands(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    if expr.is_Add or expr.is_Mul:
        return expr.args
    return (expr.base,) if expr.is_Pow and expr.exp.is_Integer else ()


def _sum(one: Ratio, other: Ratio) -> Ratio:
    shared = one.bottom.gcd(other.bottom)
    left, right = one.bottom / shared, other.bottom / shared
    top = one.top * right + other.top * left
    common = top.gcd(shared)
    return Ratio(top / common, left * (other.bottom / common))


def _product(one: Ratio, other: Ratio) -> Ratio:
    down, up = one.top.gcd(other.bottom), other.top.gcd(one.bottom)
    return Ratio((one.top / down) * (other.top / up), (one.bottom / up) * (other.bottom / down))
