"""Where an expression is not smooth, read from its form."""

from itertools import combinations

import sympy as sp


def switching_functions(part: sp.Basic) -> list[sp.Expr]:
    """Expressions that are zero wherever the outermost operation has a corner or a jump."""
    if isinstance(part, sp.Rel):
        return [part.lhs - part.rhs]
    if isinstance(part, sp.Min | sp.Max):
        return [one - other for one, other in combinations(part.args, 2)]
    if isinstance(part, sp.Abs | sp.Heaviside | sp.sign):
        return [part.args[0]]
    if isinstance(part, sp.floor | sp.ceiling | sp.frac):
        return [sp.sin(sp.pi * part.args[0], evaluate=False)]
    return []


def corners(expr: sp.Expr) -> set[sp.Expr]:
    """The switching functions of every part, whether its variables are free or bound.

    >>> x = sp.Symbol("x", real=True)
    >>> corners(sp.exp(abs(x - 1)))
    {x - 1}
    """
    return {zero for part in sp.preorder_traversal(expr) for zero in switching_functions(part)}
