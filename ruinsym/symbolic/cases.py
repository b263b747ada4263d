"""Distinctions of cases: building a Piecewise, and reading conditions off one."""

import sympy as sp


def branches(*pairs: tuple[sp.Expr, sp.Basic | bool]) -> sp.Expr:
    """A Piecewise that only drops decided conditions; SymPy's own tidying is slow."""
    kept = []
    for expr, condition in pairs:
        if condition not in (False, sp.false):
            kept.append((expr, condition))
        if condition in (True, sp.true):
            break
    return kept[0][0] if len(kept) == 1 else sp.Piecewise(*kept, evaluate=False)


def where_infinite(expr: sp.Expr) -> sp.Basic:
    """The condition under which an expression takes a branch that is infinite."""
    if not isinstance(expr, sp.Piecewise):
        parts = expr.args if isinstance(expr, sp.Add | sp.Mul) else ()
        return sp.Or(expr in (sp.oo, -sp.oo), *map(where_infinite, parts))
    cases, earlier = [], sp.false
    for branch, condition in expr.args:
        cases.append(sp.And(~earlier, condition, where_infinite(branch)))
        earlier = sp.Or(earlier, condition)
    return sp.Or(*cases)


def finite_part(expr: sp.Expr) -> sp.Expr:
    """A moment where it is finite."""
    return expr.replace(
        lambda part: isinstance(part, sp.Piecewise) and part.args[-1].expr == sp.oo,
        lambda part: part.args[0].expr if len(part.args) == 2 else part,
    )


def where_finite(bound: sp.Basic) -> sp.Basic:
    """`c > mean`, where the mean may be infinite: that it is not, and that c exceeds it."""
    is_infinite = where_infinite(bound.rhs) if isinstance(bound, sp.StrictGreaterThan) else sp.false
    return bound if is_infinite == sp.false else ~is_infinite & (bound.lhs > finite_part(bound.rhs))


def usual_case(expr: sp.Expr) -> tuple[sp.Expr, tuple[sp.Basic, ...]]:
    """The expression without its leading degenerate branches, and the conditions that skip them."""
    conditions = []
    while isinstance(expr, sp.Piecewise):
        (branch, condition), *rest = expr.args
        if not (branch in (0, sp.oo, -sp.oo) or condition.has(sp.Eq)) or not rest:
            break
        conditions.append(~condition)
        expr = branches(*rest)
    return expr, tuple(conditions)
