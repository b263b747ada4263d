"""Partial fractions of a rational transform.

At a pole r of order m of P/Q, the coefficient of 1/(s − r)^(m − k) is that of h^k in the quotient
of the Taylor series P(r + h) and Q(r + h)/h^m. Poles that are equal only for special values of the
parameters are taken to differ.
"""

from collections.abc import Callable, Iterator
from itertools import combinations, count
from typing import NamedTuple, TypeVar

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.calculus.operands import require_small
from ruinsym.symbolic.calculus.signs import is_nonzero
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.polynomial_ring import (
    Polynomial,
    Quotient,
    Ring,
    as_expression,
    by_power,
)
from ruinsym.symbolic.polynomial_roots import PolynomialRoot

_MAX_TERMS = 3000
_MAX_UNREDUCED_ORDER = 4
_TOO_LARGE = "the residues are too large; give the parameters values"
_Coefficient = TypeVar("_Coefficient", sp.Expr, sp.Poly, Quotient)


class Pole(NamedTuple):
    """A pole r, with the coefficients of 1/(s - r), 1/(s - r)², and so on."""

    place: sp.Expr
    weights: list[sp.Expr]


def partial_fractions(expr: sp.Expr, s: sp.Symbol) -> tuple[list[sp.Expr], list[Pole]]:
    """The coefficients of the polynomial part, from the constant up, and the poles."""
    for part in sp.fraction(sp.together(expr)):
        require_small(part, s)
    if expr.free_symbols == {s} and any(not p.exp.is_Integer for p in expr.atoms(sp.Pow)):
        # Over the field of its surds, so that equal poles are seen to be equal.
        top, bottom = sp.fraction(sp.together(expr))
        expr = top / sp.factor(sp.expand(bottom), extension=True)
    fraction = _Fraction(expr, s)
    names = (f"r_{number}" for number in count(1))
    poles = [
        Pole(place, [weight.xreplace({s: place}) for weight in weights])
        for factor, order in fraction.bottom.factor()[1]
        if factor.degrees()[0] > 0
        for weights in [fraction.weights(factor, int(order))]
        for place in _roots(fraction.coefficients(factor), names)
    ]
    is_infinite = any(weight.has(sp.zoo, sp.nan) for pole in poles for weight in pole.weights)
    # The ring takes constants such as I and log(2) to be unrelated, so it may miss equal poles.
    has_constants = any(part.is_number for part in fraction.meanings)
    places = [pole.place for pole in poles if has_constants and pole.place.is_number]
    if is_infinite or not all(is_nonzero(p - q) for p, q in combinations(places, 2)):
        raise UnsupportedError("two poles are equal but written differently; factor the transform")
    return fraction.polynomial_part(), poles


class _Fraction:
    """A rational function in lowest terms, beside the shorter way in which it was written."""

    def __init__(self, expr: sp.Expr, s: sp.Symbol) -> None:
        masks = Masks()
        written = sp.fraction(sp.together(masks.rational(expr, s)))
        self._ring, self._s = Ring([s, *masks.dummies.values()]), s
        self.meanings = [s, *masks.dummies]
        self._written = [masks.restore(part) for part in written]
        top, bottom = (self._ring.convert(part).top for part in written)
        self._shared = top.gcd(bottom)
        self.top, self.bottom = top / self._shared, bottom / self._shared

    def _expression(self, polynomial: Polynomial) -> sp.Expr:
        if len(polynomial) > _MAX_TERMS:
            raise UnsupportedError(_TOO_LARGE)
        return as_expression(polynomial, self.meanings)

    def _factored(self, polynomial: Polynomial) -> sp.Expr:
        constant, factors = polynomial.factor()
        powers = (self._expression(factor) ** int(k) for factor, k in factors)
        return sp.Mul(sp.Rational(int(constant.p), int(constant.q)), *powers)

    def coefficients(self, polynomial: Polynomial) -> list[sp.Expr]:
        """From the highest power of s down."""
        found = by_power(polynomial, 0)
        degrees = range(max(found, default=0), -1, -1)
        return [self._expression(found[k]) if k in found else sp.S.Zero for k in degrees]

    def polynomial_part(self) -> list[sp.Expr]:
        size = int(self.top.degrees()[0] - self.bottom.degrees()[0]) + 1
        if size <= 0:
            return []
        above, below = self.coefficients(self.top), self.coefficients(self.bottom) + [0] * size
        return _series_quotient(above[:size], below, lambda value: sp.cancel(value / below[0]))

    def weights(self, factor: Polynomial, order: int) -> list[sp.Expr]:
        """The weights at any root s of an irreducible factor of the denominator."""
        degree = factor.degrees()[0]
        above, below = _taylor(self.top, order), _taylor(self.bottom, 2 * order)[order:]
        if degree == 1:
            return self._at_rational_root(above, below, factor)
        if len(self.meanings) == 1 and (degree == 2 or order > 1):
            modulus, *polynomials = (
                sp.Poly(self._expression(part), self._s, domain="QQ")
                for part in (factor, *above, *below)
            )
            inverse = polynomials[order].invert(modulus)
            reduced = _series_quotient(
                polynomials[:order], polynomials[order:], lambda v: (v * inverse).rem(modulus)
            )
            return [weight.as_expr() for weight in reduced]
        # Reducing modulo a long or symbolic factor would only swell the weights.
        if order > _MAX_UNREDUCED_ORDER or len(factor) * order > _MAX_TERMS / 5:
            raise UnsupportedError(_TOO_LARGE)
        is_cancelled = (self._shared % factor).is_zero()
        parts = map(self._expression, (self.top, self.bottom)) if is_cancelled else self._written
        top, bottom = (
            [part.diff(self._s, k) / sp.factorial(k) for k in range(2 * order)] for part in parts
        )
        return _series_quotient(top[:order], bottom[order:], lambda value: value / bottom[order])

    def _at_rational_root(
        self, above: list[Polynomial], below: list[Polynomial], factor: Polynomial
    ) -> list[sp.Expr]:
        line, zero, one = by_power(factor, 0), factor * 0, factor**0
        root = Quotient(-line.get(0, zero), line[1])

        def value(polynomial: Polynomial) -> Quotient:
            if root.bottom.is_constant():
                others = self._ring.context.gens()[1:]
                return Quotient(polynomial.compose(root.top / root.bottom, *others), one)
            found, total = by_power(polynomial, 0), Quotient(zero, one)
            for k in range(max(found, default=0), -1, -1):
                total = total * root + Quotient(found.get(k, zero), one)
            return total

        def over_first(term: Quotient) -> Quotient:
            weight = term * bottoms[0] ** -1
            if len(weight.top) > _MAX_TERMS:
                raise UnsupportedError(_TOO_LARGE)
            return weight

        bottoms = list(map(value, below))
        weights = _series_quotient(list(map(value, above)), bottoms, over_first)
        return [self._factored(weight.top) / self._factored(weight.bottom) for weight in weights]


def _taylor(polynomial: Polynomial, size: int) -> list[Polynomial]:
    found = [polynomial]
    for k in range(1, size):
        found.append(found[-1].derivative(0) / k)
    return found


def _series_quotient(
    above: list[_Coefficient],
    below: list[_Coefficient],
    over_first: Callable[[_Coefficient], _Coefficient],
) -> list[_Coefficient]:
    """The first terms of the quotient of two power series, the last of them first."""
    quotient: list[_Coefficient] = []
    for k, term in enumerate(above):
        quotient.append(over_first(sum((-quotient[j] * below[k - j] for j in range(k)), term)))
    return quotient[::-1]


def _roots(coefficients: list[sp.Expr], names: Iterator[str]) -> list[sp.Expr]:
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    if len(coefficients) == 3:
        a, b, c = coefficients
        radical = sp.sqrt(sp.factor(b**2 - 4 * a * c))
        return [(-b - radical) / (2 * a), (-b + radical) / (2 * a)]
    return [
        Named(next(names), PolynomialRoot(k, *coefficients[::-1]))
        for k in range(len(coefficients) - 1)
    ]
