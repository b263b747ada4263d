"""Exact arithmetic modulo polynomial equations, such as Lundberg's.

The zero test is pseudo-division by a triangular system, as in Wu's method. A remainder of zero
proves an identity wherever the leading coefficients that were divided by are not zero. Another
remainder proves nothing: the identity may still hold at the one root that is meant.
"""

import math
from collections.abc import Mapping, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.errors import ModelError
from ruinsym.symbolic.calculus.generators import Generators
from ruinsym.symbolic.calculus.operands import expression, require_small
from ruinsym.symbolic.calculus.signs import is_nonzero
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.polynomial_ring import (
    Polynomial,
    Ring,
    as_expression,
    by_power,
    times,
)

Relations = Mapping[sp.Expr, sp.Expr | sp.Eq]

_MAX_PASSES = 12


def difference(equation: sp.Expr | sp.Eq) -> sp.Expr:
    """What an equation says is zero."""
    return equation.lhs - equation.rhs if isinstance(equation, sp.Eq) else sp.S.One * equation


class _Field:
    """The rational functions in the generators of some expressions, modulo some equations."""

    def __init__(self, expr: sp.Expr, modulo: Relations) -> None:
        generators = Generators()
        target = generators.rewrite(expr)
        stated = [
            (generators.rewrite(unknown), generators.rewrite(difference(equation)), unknown)
            for unknown, equation in modulo.items()
        ]
        # A generator that occurs to the power 1/q is replaced by its q-th root.
        roots = dict.fromkeys(generators.meaning, 1)
        for part in (target, *(zero for _, zero, _ in stated), *generators.radicands.values()):
            for power in part.atoms(sp.Pow):
                if not power.exp.is_Integer:
                    roots[power.base] = math.lcm(roots[power.base], power.exp.q)
        self._ring = Ring(list(roots), roots)
        self._meanings = [generators.restore(g ** sp.Rational(1, q)) for g, q in roots.items()]
        # What was divided by, in using the equations.
        self._divided: list[Polynomial] = []
        self._has_several = len(stated) > 1
        self._relations: list[tuple[int, int, Polynomial, Polynomial]] = []
        for symbol, square in generators.squares.items():
            self._bind(symbol, symbol**2 - square, generators.meaning[symbol])
        for symbol, radicand in generators.radicands.items():
            self._bind(symbol, symbol - radicand, generators.meaning[symbol])
        for symbol, zero, unknown in stated:
            self._bind(symbol, zero, unknown)
        quotient = self._ring.convert(target)
        self.numerator, denominator = map(self._reduced, (quotient.top, quotient.bottom))
        leading = (self._reduced(relation[2]) for relation in self._relations)
        if denominator.is_zero() or any(part.is_zero() for part in leading):
            raise ZeroDivisionError("a denominator vanishes")

    def _bind(self, symbol: sp.Expr, zero: sp.Expr, unknown: sp.Expr) -> None:
        if symbol not in self._ring.index:
            raise ModelError(f"cannot solve for {unknown}: name a symbol or a function's value")
        index = self._ring.index[symbol]
        polynomial = self._reduced(self._ring.convert(zero).top)
        coefficients = by_power(polynomial, index)
        degree = max(coefficients, default=0)
        if degree == 0:
            raise ModelError(f"the equation given for {unknown} does not determine it")
        content = self._ring.context.constant(0)
        for coefficient in coefficients.values():
            content = content.gcd(coefficient)
        # Where a common factor of its coefficients is zero, the equation says nothing.
        common = (as_expression(factor, self._meanings) for factor, _ in content.factor()[1])
        if not all(isinstance(factor, AppliedUndef) or is_nonzero(factor) for factor in common):
            return
        self._divided.append(content)
        self._relations.append(
            (index, degree, coefficients[degree] / content, polynomial / content)
        )

    def _reduced(self, polynomial: Polynomial) -> Polynomial:
        """The pseudo-remainder: zero only if the polynomial vanishes where the equations hold."""
        for _ in range(_MAX_PASSES):
            before = polynomial
            for index, degree, leading, relation in self._relations:
                while (excess := polynomial.degrees()[index] - degree) >= 0:
                    generator = self._ring.context.gen(index)
                    top = polynomial // generator ** (degree + excess)
                    shared = top.gcd(leading)
                    # By Gauss's lemma, a single equation may lose its degree without harm.
                    if self._has_several:
                        self._divided.append(leading / shared)
                    polynomial = times(polynomial, leading / shared) - times(
                        top / shared * generator**excess, relation
                    )
            if polynomial is before:
                break
        return polynomial

    def divisors(self) -> list[sp.Expr]:
        different = {str(part): part for part in self._divided if not part.is_constant()}
        factors = (factor for part in different.values() for factor, _ in part.factor()[1])
        return list({as_expression(factor, self._meanings) for factor in factors})


def vanishes_unless(expr: sp.Expr, modulo: Relations) -> list[sp.Expr] | None:
    """If the expression reduces to zero, what must not be zero for the equations to say so."""
    field = _Field(expr, modulo)
    return field.divisors() if field.numerator.is_zero() else None


def vanishes(expr: sp.Expr, modulo: Relations | None = None) -> bool:
    """Whether the expression reduces to zero. False means "not shown", not "nonzero".

    Each equation in `modulo` is a polynomial in its key. The answer holds wherever the
    expression is defined and nothing that `vanishes_unless` lists is zero. An equation
    with a factor that may be zero is not used, unless that is an undefined function's value.
    """
    return bool(_Field(expr, modulo or {}).numerator.is_zero())


def lowest_terms(expr: sp.Expr) -> sp.Expr:
    """The expression as one factored quotient, with gamma functions and powers cancelled."""
    generators = Generators()
    return generators.restore(sp.factor(generators.rewrite(expr)))


def root_relations(
    equation: sp.Expr | sp.Eq, unknown: sp.Symbol, roots: Sequence[sp.Expr]
) -> dict[sp.Expr, sp.Expr]:
    """The polynomial equations which say that `roots` are different roots of one equation.

    Each is the one before with the known root divided out, so sums and products of the roots
    reduce to the coefficients. Pass the result to `reduce_modulo`.

    >>> s, a, b = sp.symbols("s a b")
    >>> root_relations(s**2 - 3*s + 1, s, [a, b])
    {a: a**2 - 3*a + 1, b: a + b - 3}
    """
    if not isinstance(roots, Sequence | sp.Tuple):
        raise ModelError(f"the roots must be a list of symbols, not {roots}")
    if len(set(roots)) < len(roots):
        raise ModelError(f"each root needs a name of its own, but they are {roots}")
    polynomial = _numerator(equation, unknown)
    if len(roots) > polynomial.degree():
        raise ModelError(f"an equation of degree {polynomial.degree()} has no {len(roots)} roots")
    coefficients, relations = polynomial.all_coeffs(), {}
    for root in roots:
        horner = [coefficients[0]]
        for coefficient in coefficients[1:]:
            horner.append(sp.expand(horner[-1] * root + coefficient))
        *coefficients, relations[root] = horner
    return relations


def _numerator(equation: sp.Expr | sp.Eq, unknown: sp.Expr) -> sp.Poly:
    numerator = sp.numer(
        sp.cancel(sp.together(expression(difference(equation), *[unknown] * unknown.is_Symbol)))
    ).as_poly(unknown)
    if numerator is None or numerator.degree() < 1:
        raise ModelError(f"{equation} is not a polynomial or rational equation in {unknown}")
    return numerator


def reduce_modulo(expr: sp.Expr, equations: Relations) -> sp.Expr:
    """The expression as a polynomial of least degree in the roots of some equations.

    `equations` maps each root to a rational equation that it solves. Roots in denominators are
    cleared; those inside functions, as in exp(-R u), stay. An identity in the roots gives 0.

    >>> R, u = sp.symbols("R u")
    >>> lundberg = sp.Eq(4 / (2 + 2 * R) ** 2 / (1 - R), 1)
    >>> reduce_modulo(R**3 + R**2 - R, {R: lundberg})
    0
    >>> reduce_modulo(sp.exp(-R * u) / (1 + R), {R: R**2 + R - 1})
    R*exp(-R*u)
    """
    if not isinstance(equations, Mapping):
        raise ModelError(f"give each root with its equation, as in {{R: {equations}}}")
    expr = expression(expr, *(root for root in equations if root.is_Symbol))
    for root in equations:
        require_small(expr, root)
    polynomials = {root: _numerator(equation, root) for root, equation in equations.items()}
    try:
        if vanishes(expr, {root: polynomial.as_expr() for root, polynomial in polynomials.items()}):
            return sp.S.Zero
        for root, polynomial in reversed(polynomials.items()):
            expr = _remainder(expr, root, polynomial.as_expr())
    except (ZeroDivisionError, sp.polys.polyerrors.NotInvertible):
        raise ModelError(f"{expr} is infinite at a root") from None
    return expr


def _remainder(expr: sp.Expr, root: sp.Expr, polynomial: sp.Expr) -> sp.Expr:
    masks = Masks()
    parts = *sp.fraction(sp.together(masks.rational(expr, root))), masks.rational(polynomial, root)
    (top, bottom, modulus), _ = sp.parallel_poly_from_expr(parts, root, field=True)
    remainder = (top * bottom.invert(modulus)).rem(modulus)
    reduced = sp.Add(*(sp.factor(factor) * root**k for (k,), factor in remainder.terms()))
    return masks.restore(reduced)
