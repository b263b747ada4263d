"""Dummies in the place of parts that SymPy's algebra must not look into."""

from collections.abc import Iterable

import sympy as sp


class Masks:
    """A dummy for each of some parts.

    >>> x = sp.Symbol("x")
    >>> masks = Masks([sp.sin(x) ** 2])
    >>> masks.restore(sp.simplify(masks.hide(sp.sin(x) ** 2 + sp.cos(x) ** 2)))
    sin(x)**2 + cos(x)**2
    """

    def __init__(self, parts: Iterable[sp.Expr] = ()) -> None:
        self.dummies = {part: sp.Dummy() for part in parts}

    def hide(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(self.dummies)

    def restore(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({dummy: part for part, dummy in self.dummies.items()})

    def rational(self, expr: sp.Expr, variable: sp.Expr) -> sp.Expr:
        """`expr` as a rational function of the variable, with dummies for everything else."""
        if expr.is_Rational or expr == variable:
            return expr
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return expr.func(*(self.rational(part, variable) for part in expr.args))
        return self.dummies.setdefault(expr, sp.Dummy())
