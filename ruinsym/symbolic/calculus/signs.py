"""Side conditions, proved from what the symbols are declared to be.

Each test says True only if the condition holds at every allowed value. False means "not shown".
"""

from collections.abc import Collection, Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.conditions import decided
from ruinsym.symbolic.masks import Masks


def _equal_forms(expr: sp.Expr) -> Iterator[sp.Expr]:
    """Forms in which SymPy may see a sign, the cheapest first."""
    yield expr
    yield sp.factor(expr)
    if expr.has(sp.RisingFactorial):
        yield expr.replace(sp.RisingFactorial, _rising_by_gammas)
    counts = {
        k: sp.Dummy(integer=True, nonnegative=True) + 1
        for k in expr.free_symbols
        if k.is_integer and k.is_positive
    }
    yield sp.expand(expr.xreplace(counts))


def _rising_by_gammas(start: sp.Expr, count: sp.Expr) -> sp.Expr:
    is_regular = start.is_positive and count.is_nonnegative
    return sp.gamma(start + count) / sp.gamma(start) if is_regular else sp.rf(start, count)


def is_positive(expr: sp.Expr) -> bool:
    if expr is sp.oo:
        return True
    if expr.is_number and expr.is_positive is None:
        # SymPy does not know the sign of a named root.
        return bool(decided(sp.Gt(expr, 0, evaluate=False)))
    return any(form.is_positive for form in _equal_forms(expr))


def is_nonnegative(expr: sp.Expr) -> bool:
    if expr.is_number:
        return bool(expr.is_nonnegative) or is_positive(expr)
    return any(form.is_nonnegative for form in _equal_forms(expr))


def is_nonzero(expr: sp.Expr) -> bool:
    if expr.is_number and expr.is_zero is None:
        return bool(expr.evalf(30, chop=True) != 0)
    return any(form.is_zero is False for form in _equal_forms(expr))


def real_part(expr: sp.Expr) -> sp.Expr:
    return expr if expr.is_extended_real else sp.re(sp.factor(expr))


def require_positive(expr: sp.Expr, purpose: str) -> None:
    """Refuse unless the real part is positive."""
    if not is_positive(real_part(expr)):
        raise UnsupportedError(f"{purpose} needs {expr} > 0; declare the signs of its symbols")


def is_continuous_parameter(expr: sp.Expr) -> bool:
    is_parameter = expr.is_Symbol or isinstance(expr, sp.Indexed | AppliedUndef)
    return bool(is_parameter and not expr.is_integer)


def is_avoidably_zero(expr: sp.Expr) -> bool:
    """Whether every zero of the expression is a limit of points where it is not zero.

    A formula that divides by such an expression extends by continuity. One that divides by m - 1,
    for an integer m, does not: its numerator may be sin(pi m), which is 0 for every m.
    """
    if is_nonzero(expr):
        return True
    top = sp.numer(sp.together(expr))
    parts = top.atoms(sp.Symbol, sp.Indexed, AppliedUndef)
    movable = Masks(filter(is_continuous_parameter, parts))
    moved = movable.hide(top)
    if moved.has(sp.Abs, sp.sign, sp.Max, sp.Min, sp.floor, sp.ceiling, sp.Heaviside, sp.Piecewise):
        return False
    marks = moved.free_symbols & set(movable.dummies.values())
    return bool(marks) and any(map(is_nonzero, coefficients_in(sp.expand(moved), marks).values()))


def coefficients_in(total: sp.Expr, symbols: Collection[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """For an expanded sum, the coefficient of each product that holds some of the symbols, or 1."""
    found: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(total):
        constant, monomial = term.as_independent(*symbols, as_Add=False)
        found[monomial] = found.get(monomial, 0) + constant
    return found
