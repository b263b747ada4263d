"""Long expressions cut into named parts, so that no line is a wall of symbols."""

from collections.abc import Iterator
from itertools import count

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import size

_LONG = 110
_SHORTEST_PART = 22
# A name must not carry a bound variable out of its scope.
_KEPT_WHOLE = (Operator, ExprWithLimits, sp.Subs, sp.Lambda)


def in_parts(expr: sp.Expr) -> sp.Expr:
    """The same value, with its bulky branches and brackets named A_1, A_2 and so on."""
    if size(expr) <= _LONG:
        return expr
    taken = {symbol.name for symbol in expr.free_symbols}
    names = (name for k in count(1) if (name := f"A_{k}") not in taken)
    return _cut(expr, names, {}, is_outermost=True)


def _cut(
    expr: sp.Basic, names: Iterator[str], known: dict[sp.Basic, Named], is_outermost: bool = False
) -> sp.Basic:
    if expr in known:
        return known[expr]
    if size(expr) < _SHORTEST_PART or isinstance(expr, _KEPT_WHOLE):
        return expr
    name = next(names) if expr.is_Add and not is_outermost else None
    if isinstance(expr, sp.Piecewise):
        pairs = [(_cut(branch, names, known), condition) for branch, condition in expr.args]
        return sp.Piecewise(*pairs, evaluate=False)
    if isinstance(expr, sp.Add | sp.Mul | sp.Pow) and (name is None or size(expr) > _LONG):
        cut = expr.func(*(_cut(part, names, known) for part in expr.args))
    else:
        cut = expr
    return cut if name is None else known.setdefault(expr, Named(name, cut))
