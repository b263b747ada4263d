"""Walking over an expression, taking it apart, and building it again."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from operator import attrgetter

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits


def distinct_parts(
    expr: sp.Basic, children: Callable[[sp.Basic], Iterable[sp.Basic]] = attrgetter("args")
) -> set[sp.Basic]:
    """`expr` and all that is under it. Unlike `atoms`, this enters a shared part once."""
    seen, waiting = {expr}, [expr]
    while waiting:
        new = set(children(waiting.pop())) - seen
        seen |= new
        waiting.extend(new)
    return seen


def parts_of_kind(expr: sp.Basic, *kinds: type) -> set[sp.Basic]:
    """As `expr.atoms`, but a part that many share is entered once."""
    return {part for part in distinct_parts(expr) if isinstance(part, kinds)}


def replaced(expr: sp.Basic, new: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """As `expr.xreplace`, but a part that many share is rebuilt once."""

    @cache
    def visit(part: sp.Basic) -> sp.Basic:
        return new[part] if part in new else rebuilt(part, visit)

    return visit(expr)


def is_singular(expr: sp.Basic) -> bool:
    """Whether something in it has been divided by zero."""
    return not distinct_parts(expr).isdisjoint((sp.nan, sp.zoo))


def rebuilt(expr: sp.Basic, change: Callable[[sp.Basic], sp.Basic]) -> sp.Basic:
    """`expr` with each argument changed. It is not built again if none has changed."""
    arguments = tuple(map(change, expr.args))
    return expr if arguments == expr.args else expr.func(*arguments)


def replaced_in_sides(statement: sp.Basic, new: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """As `xreplace`, but SymPy is not asked to decide a relation."""
    if isinstance(statement, sp.Rel):
        return statement.func(*(side.xreplace(new) for side in statement.args), evaluate=False)
    return statement.xreplace(new)


def inside(expr: ExprWithLimits) -> sp.Expr:
    """What the outermost sum, product or integral acts on."""
    inner = expr.limits[:-1]
    return expr.func(expr.function, *inner) if inner else expr.function


def primitive(slope: sp.Derivative, variable: sp.Symbol) -> sp.Expr:
    """A derivative with one differentiation in this variable undone."""
    others = list(slope.variables)
    others.remove(variable)
    return slope.expr.diff(*others) if others else slope.expr
