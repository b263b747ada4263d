"""The roots of one equation in a closed form, and how a reader tells which is which."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from ruinsym.symbolic.definitions import Solves, Which, equal, unused_symbols
from ruinsym.symbolic.factoring import factored

UNKNOWN = sp.Dummy("z")


class RootSet(NamedTuple):
    """`names` are `which` roots of an equation in `UNKNOWN`, by rising real, then imaginary, part.

    Those of a polynomial, whose `coefficients` run from the constant up, are the furthest right.
    """

    names: tuple[sp.Symbol, ...]
    equation: sp.Eq
    which: Which
    coefficients: tuple[sp.Expr, ...] = ()

    def equation_in(self, unknown: sp.Symbol) -> sp.Eq:
        """Multiplied through by what divides a whole side, as a pole would throw a search off."""
        factors = {factor for side in self.equation.args for factor in sp.Mul.make_args(side)}
        poles = sp.Mul(*(k for k in factors if _is_divisor(k) and k.has(UNKNOWN)))
        sides = (side / poles for side in self.equation.args)
        return equal(*(side.xreplace({UNKNOWN: unknown}) for side in sides))

    def in_words(self) -> Solves:
        shown = sp.Tuple(*self.names, *self.equation.atoms(sp.Symbol) - {UNKNOWN})
        unknown = self.names[0] if len(self.names) == 1 else unused_symbols("z", shown)[0]
        which = Which.ALL if len(self.names) == len(self.coefficients) - 1 else self.which
        return Solves(sp.Tuple(*self.names), unknown, self.equation_in(unknown), which)


def mirrored(which: Which) -> Which:
    """Which root −s is, once the equation is written in it."""
    return {Which.LEFT: Which.RIGHT, Which.GREATEST_NEGATIVE: Which.LEAST_POSITIVE}.get(
        which, which
    )


@lru_cache(maxsize=64)
def cleared(coefficients: tuple[sp.Expr, ...]) -> sp.Tuple:
    """Of a polynomial with the same roots, and with no fraction and no common factor.

    >>> c = sp.Symbol("c")
    >>> cleared((1 / (2 * c), sp.S.One, -c))
    (-1, -2*c, 2*c**2)
    """
    scaled = [factored(a / coefficients[-1]) for a in coefficients]
    for k in range(len(scaled)):
        content, rest = scaled[k].as_content_primitive()
        multiple = content.q * sp.Mul(*filter(_is_divisor, sp.Mul.make_args(rest))) ** -1
        scaled = [factored(a * multiple) for a in scaled] if multiple != 1 else scaled
    return sp.Tuple(*scaled)


def _is_divisor(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Integer and factor.exp < 0)


def shortest_equation(
    coefficients: Iterable[sp.Expr], rewritings: Iterable[sp.Eq], free: set[sp.Symbol]
) -> sp.Eq:
    """The polynomial set to zero or, if it has the same roots and is shorter, a rewriting."""
    polynomial = sp.Add(*(a * UNKNOWN**k for k, a in enumerate(coefficients)))
    equations = [equal(polynomial, 0)]
    for equation in rewritings:
        if polynomial.free_symbols == {UNKNOWN} or not equation.free_symbols <= free | {UNKNOWN}:
            continue
        (a, b), (c, d) = (sp.fraction(factored(side)) for side in equation.args)
        if (ratio := factored((a * d - b * c) / polynomial)) != 0 and not ratio.has(UNKNOWN):
            equations.append(equal(*sorted((a * d, b * c), key=lambda k: not k.has(UNKNOWN))))
    return min(equations, key=sp.count_ops)
