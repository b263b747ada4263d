"""An expression with its constants as decimals, as in a paper's example."""

import math
from functools import cache

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from ruinsym.numerics.precision import BITS_PER_DIGIT
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.closed import with_arguments
from ruinsym.symbolic.definitions import Solves
from ruinsym.symbolic.lambdify import evaluate_number
from ruinsym.symbolic.lambdify.floats import is_cheap
from ruinsym.symbolic.names import Named, Notation
from ruinsym.symbolic.operator import Operator

# SymPy multiplies and adds the decimals that come to stand together, before they are rounded.
_GUARD_DIGITS_IF_CHEAP, _GUARD_DIGITS = 25, 3
# Fractions stay in any other function, where they are orders, or mark the place of a jump.
_SMOOTH = (sp.Add, sp.Mul, sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc)
_SMOOTH_IN_LAST = (sp.hyper, sp.besseli, sp.besselk, sp.besselj, sp.uppergamma, sp.lowergamma)
_LEFT_ALONE = (Operator, Notation, Solves, sp.MatrixBase, sp.MatrixSymbol)


def decimal_form(expr: sp.Basic, digits: int) -> sp.Basic:
    """`expr` with its constants, named ones too, as decimals; whole numbers and orders stay.

    >>> u = sp.Symbol("u")
    >>> decimal_form(sp.sqrt(2 * u) * sp.exp(-u / 3) + sp.floor(u / 3), 4)
    1.414*sqrt(u)*exp(-0.3333*u) + floor(u/3)
    """
    return rounded(with_guard_digits(expr, digits), digits)


def with_guard_digits(expr: sp.Basic, digits: int) -> sp.Basic:
    """The same before it is `rounded`."""

    @cache
    def changed(part: sp.Basic, keeps_fractions: bool = False) -> sp.Basic:
        if isinstance(part, sp.Expr) and part.is_number and not part.atoms(AppliedUndef):
            is_kept = part.is_Integer or part.is_Float or (keeps_fractions and part.is_Rational)
            return part if is_kept else _decimal(part, digits)
        if isinstance(part, Named):
            return part.func(part.name, changed(part.value, keeps_fractions), *part.args[2:])
        if isinstance(part, _LEFT_ALONE) or not part.args:
            return part
        if isinstance(part, sp.Piecewise):
            return branches(*((changed(k, keeps_fractions), changed(c)) for k, c in part.args))
        if isinstance(part, ExprWithLimits):
            return with_arguments(part, changed(part.function), *map(changed, part.limits))
        if isinstance(part, sp.Add | sp.Mul):
            constants, rest = sp.sift(part.args, lambda k: bool(k.is_number), binary=True)
            return part.func(*(changed(k, keeps_fractions) for k in (part.func(*constants), *rest)))
        if isinstance(part, sp.Pow):
            return changed(part.base, keeps_fractions) ** changed(part.exp, True)
        if isinstance(part, _SMOOTH_IN_LAST):
            *orders, last = part.args
            return part.func(*(changed(k, True) for k in orders), changed(last, keeps_fractions))
        keeps_fractions = keeps_fractions or not isinstance(part, (*_SMOOTH, sp.re, sp.im))
        return with_arguments(part, *(changed(k, keeps_fractions) for k in part.args))

    return changed(expr)


def _decimal(constant: sp.Expr, digits: int) -> sp.Expr:
    if constant in (sp.oo, -sp.oo, sp.nan, sp.I):
        return constant
    guard = _GUARD_DIGITS_IF_CHEAP if is_cheap(constant) else _GUARD_DIGITS
    value = evaluate_number(constant, math.ceil((digits + guard) * BITS_PER_DIGIT))
    return sp.S.Zero if value.is_zero else value


def rounded(expr: sp.Basic, digits: int) -> sp.Basic:
    @cache
    def changed(part: sp.Basic) -> sp.Basic:
        if part.is_Float:
            return sp.Float(part, digits)
        return with_arguments(part, *map(changed, part.args))

    return changed(expr)
