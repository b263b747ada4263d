"""Algebraic numbers as symbols, each bound by the polynomial equation that it solves.

An identity that holds modulo these equations holds at the roots, so they need not be found.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from ruinsym.numerics.precision import Ball, inexact, working_precision
from ruinsym.symbolic.calculus.modular import Relations, root_relations
from ruinsym.symbolic.lambdify import evaluate_ball
from ruinsym.symbolic.lambdify.balls import constant_ball, to_ball
from ruinsym.symbolic.names import Named, unnamed
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.proof.statements import ProofError
from ruinsym.symbolic.trees import rebuilt
from ruinsym.symbols import s

_HIGHEST_DEGREE = 6


class AlgebraicSymbols:
    """Symbols for the roots and square roots met so far, save those that depend on `variables`."""

    def __init__(self, variables: Iterable[sp.Symbol]) -> None:
        self._variables = set(variables)
        self._meanings: dict[sp.Dummy, sp.Expr] = {}
        self._symbols: dict[sp.Expr, sp.Dummy] = {}
        self._roots: dict[sp.Dummy, PolynomialRoot] = {}
        self._radicands: dict[sp.Dummy, sp.Expr] = {}

    def rewrite(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with no names, roots, innermost square roots, or real and imaginary parts.

        It is done in one pass: SymPy would evaluate any root in a sum or product that it builds.
        """
        # A symbol in the place of sqrt(z) would pass for a constant in an integral over z.
        binders = expr.atoms(ExprWithLimits, sp.Derivative, sp.Subs, sp.Lambda)
        moving = self._variables.union(*(binder.variables for binder in binders))

        @cache
        def visit(part: sp.Basic) -> sp.Basic:
            if isinstance(part, Named):
                return visit(part.value)
            if isinstance(part, PolynomialRoot) and moving.isdisjoint(part.free_symbols):
                return self._root(unnamed(part))
            if isinstance(part, Operator):
                return unnamed(part)
            if isinstance(part, sp.re | sp.im):
                value = visit(part.args[0])
                conjugate = self._conjugate(value)
                is_real_part = isinstance(part, sp.re)
                return (value + conjugate) / 2 if is_real_part else (value - conjugate) / (2 * sp.I)
            if _is_innermost_square_root(part) and moving.isdisjoint(part.free_symbols):
                return self._square_root(visit(part.base)) ** part.exp.p
            return rebuilt(part, visit)

        return visit(expr)

    def restore(self, expr: sp.Expr) -> sp.Expr:
        """Undo `rewrite`."""
        return expr.xreplace(self._meanings)

    def relations(self, expr: sp.Expr) -> Iterator[Relations]:
        """The equations of the symbols in `expr`; then, if it adds any, that the roots differ."""
        symbols = expr.free_symbols
        roots = {k: root.polynomial for k, root in self._roots.items() if k in symbols}
        own = {k: polynomial.xreplace({s: k}) for k, polynomial in roots.items()}
        own |= {k: k**2 - radicand for k, radicand in self._radicands.items() if k in symbols}
        yield own
        families = defaultdict(list)
        for symbol, polynomial in roots.items():
            families[polynomial].append(symbol)
        if any(len(family) > 1 for family in families.values()):
            for polynomial, family in families.items():
                own = own | root_relations(polynomial, s, family)
            yield own

    def is_constant(self, expr: sp.Expr) -> bool:
        """Whether a rewritten expression stands for a number."""
        return all(self._meanings.get(k, k).is_number for k in expr.free_symbols)

    def enclosure(self, constant: sp.Expr, bits: int) -> Ball:
        with working_precision(bits):
            point = {k: constant_ball(self._meanings[k]) for k in constant.free_symbols}
            return inexact(to_ball(constant)(point))

    def _symbol(self, value: sp.Expr) -> sp.Dummy:
        if value not in self._symbols:
            self._symbols[value] = sp.Dummy()
            self._meanings[self._symbols[value]] = self.restore(value)
        return self._symbols[value]

    def _root(self, root: PolynomialRoot) -> sp.Dummy:
        if root.degree > _HIGHEST_DEGREE:
            raise ProofError(f"a root has a degree above {_HIGHEST_DEGREE}")
        symbol = self._symbol(root)
        self._roots[symbol] = root
        return symbol

    def _square_root(self, base: sp.Expr) -> sp.Dummy:
        symbol = self._symbol(sp.sqrt(base))
        self._radicands[symbol] = base
        return symbol

    def _conjugate(self, value: sp.Expr) -> sp.Expr:
        """Of a rewritten number. It conjugates i and each root, so no branch cut may be near."""
        roots = {k: root for k in value.free_symbols if (root := self._roots.get(k)) is not None}
        radicands = [self._radicands[k] for k in value.free_symbols & self._radicands.keys()]
        radicands += [power.base for power in value.atoms(sp.Pow) if not power.exp.is_Integer]
        functions = value.atoms(sp.Function, Operator)
        if not (
            self.is_constant(value)
            and all(isinstance(function, sp.exp | sp.sin | sp.cos) for function in functions)
            and all(self.restore(radicand).is_positive for radicand in radicands)
        ):
            raise ProofError("the conjugate of a coefficient is not known")
        conjugates = {symbol: self._root(_conjugate_root(root)) for symbol, root in roots.items()}
        return value.xreplace(conjugates | {sp.I: -sp.I})


def _is_innermost_square_root(part: sp.Basic) -> bool:
    if not (part.is_Pow and part.exp.is_Rational and part.exp.q == 2):
        return False
    return not any(power.exp.is_Rational and power.exp.q > 1 for power in part.base.atoms(sp.Pow))


@lru_cache(maxsize=256)
def _conjugate_root(root: PolynomialRoot) -> PolynomialRoot:
    """The one root whose enclosure meets the mirror image of this one's."""
    roots = (PolynomialRoot(index, *root.point) for index in range(root.degree))
    balls = {other: inexact(evaluate_ball(other, {}, 60)) for other in roots}
    found = [
        other
        for other, ball in balls.items()
        if ball.real.overlaps(balls[root].real) and (ball.imag + balls[root].imag).contains(0)
    ]
    if len(found) != 1:
        raise ProofError(f"the conjugate of {root} is not known")
    return found[0]
