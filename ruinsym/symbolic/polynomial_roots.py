"""Roots of polynomials whose coefficients may hold symbols.

flint isolates all the roots at once. With inexact coefficients it cannot separate a multiple root,
and then there is no value.
"""

from collections.abc import Sequence
from functools import cmp_to_key, lru_cache

import sympy as sp
from flint import acb_poly, arb, ctx, fmpq, fmpq_poly

from ruinsym.numerics.precision import Ball, inexact, unknown, working_precision
from ruinsym.symbolic.definitions import NthRoot, Which, equal
from ruinsym.symbolic.operator import Root
from ruinsym.symbols import s


class PolynomialRoot(Root):
    """Of (k, a_0, a_1, ...): root number k of Σ a_j s^j, counted from 0 in the order of `NthRoot`.

    >>> sp.N(PolynomialRoot.of(s**3 - 2, 2), 12)
    1.25992104989
    """

    structure_size = 1

    @classmethod
    def of(cls, polynomial: sp.Expr | sp.Poly, index: int) -> sp.Expr:
        """From a polynomial in `s`."""
        return cls(index, *sp.Poly(polynomial, s).all_coeffs()[::-1])

    @property
    def polynomial(self) -> sp.Expr:
        return sp.Add(*(coefficient * s**k for k, coefficient in enumerate(self.point)))

    @property
    def degree(self) -> int:
        return len(self.point) - 1

    @property
    def which(self) -> Which:
        return Which.ALL

    @property
    def place(self) -> int:
        return int(self.args[0])

    def definition(self) -> sp.Expr:
        return NthRoot(self.polynomial, s, self.args[0] + 1)

    def equation(self, unknown: sp.Expr) -> sp.Eq:
        return equal(sp.Add(*(a * unknown**k for k, a in enumerate(self.point))), 0)

    def ball(self, *point: Ball) -> Ball:
        roots = sorted_roots(point)
        return roots[self.place] if self.place < len(roots) else unknown()

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        moved = sp.Add(*(a.diff(symbol) * self**k for k, a in enumerate(self.point)))
        return -moved / sp.Add(*(k * a * self ** (k - 1) for k, a in enumerate(self.point) if k))


def sorted_roots(coefficients: Sequence[Ball]) -> tuple[Ball, ...]:
    """From the constant coefficient up: all roots with multiplicity, or none if balls overlap."""
    if all(isinstance(coefficient, fmpq) for coefficient in coefficients):
        return _rational_roots(tuple(coefficients), ctx.prec)
    try:
        found = acb_poly(list(coefficients)).roots(
            tol=arb(2) ** -(ctx.prec // 2), maxprec=4 * ctx.prec
        )
    except ValueError:
        return ()
    # A real polynomial's isolated root that may be real is real, or its conjugate would overlap.
    return _in_order([root.real if root.imag.contains(0) else root for root in found])


@lru_cache(maxsize=256)
def _rational_roots(coefficients: tuple[Ball, ...], bits: int) -> tuple[Ball, ...]:
    with working_precision(bits):
        found = fmpq_poly(list(coefficients)).complex_roots()
    return _in_order(
        [root.real if root.imag == 0 else root for root, count in found for _ in range(count)]
    )


def compare_roots(one: Ball, other: Ball) -> int:
    """Negative if `one` comes first: by real part, and where that ties by imaginary part."""
    one, other = inexact(one), inexact(other)
    if one.real.overlaps(other.real):
        return -1 if one.imag < other.imag else 1
    return -1 if one.real < other.real else 1


def _in_order(roots: list[Ball]) -> tuple[Ball, ...]:
    return tuple(sorted(roots, key=cmp_to_key(compare_roots)))
