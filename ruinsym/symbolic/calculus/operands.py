"""What users pass to the calculus."""

import math
from typing import Protocol, runtime_checkable

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.with_kernel import WithKernel

_MAX_DEGREE = 400
_MAX_SYMBOLIC_TERMS = 200_000


@runtime_checkable
class _Conditional(Protocol):
    """An expression that holds under conditions, as a Formula does."""

    @property
    def conditions(self) -> tuple[sp.Basic, ...]: ...


def expression(value: object, *variables: sp.Symbol) -> sp.Expr:
    """A number, an expression or a Formula as an exact expression in these variables.

    A float is the decimal that was typed. Symbols go by name, so that Symbol("x") is also the x
    of a law's density.
    """
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr) or expr.is_Matrix:
        raise ModelError(f"expected a number or a SymPy expression, not {value!r}")
    for variable in variables:
        if not isinstance(variable, sp.Symbol):
            raise ModelError(f"the variable must be a SymPy symbol, not {variable!r}")
    for image in expr.atoms(sp.LaplaceTransform):
        # SymPy takes such a transform to be a constant.
        if not image.args[2].is_Symbol and image.args[2].has(*variables):
            raise UnsupportedError(f"write out {image}, or shift the variable to make it plain")
    expr = unshadowed(expr.xreplace({k: k.value for k in expr.atoms(WithKernel)}), *variables)
    by_name = {v.name: v for v in variables if not isinstance(v, sp.Dummy)}
    namesakes = {
        symbol: by_name[symbol.name]
        for symbol in expr.free_symbols
        if type(symbol) is sp.Symbol and by_name.get(symbol.name, symbol) != symbol
    }
    return to_exact(expr.xreplace(namesakes), "the expression")


def required_signs(value: object, variable: sp.Symbol) -> dict[sp.Symbol, sp.Dummy]:
    """A positive stand-in for each parameter that a Formula's conditions say is positive."""
    bounded = (
        condition.gts
        for condition in (value.conditions if isinstance(value, _Conditional) else ())
        if isinstance(condition, sp.StrictGreaterThan | sp.StrictLessThan) and condition.lts == 0
    )
    return {
        symbol: sp.Dummy(symbol.name, positive=True, integer=symbol.is_integer)
        for symbol in bounded
        if symbol.is_Symbol and _identity(symbol) != _identity(variable)
    }


def unshadowed(expr: sp.Expr, *others: sp.Expr) -> sp.Expr:
    """Rename each bound variable that is also free here or in the others, lest it capture them."""
    limits = [
        limit for part in expr.atoms(sp.Sum, sp.Integral, sp.Product) for limit in part.limits
    ]
    if not limits:
        return expr
    free = {_identity(symbol) for symbol in sp.Tuple(expr, *others).free_symbols}
    clashes = [limit for limit in limits if _identity(limit[0]) in free]
    if any(len(limit) < 3 for limit in clashes):
        raise UnsupportedError(f"give limits to each integral in {expr}")
    return substitute(expr, {}, avoid=[limit[0] for limit in clashes])


def _identity(symbol: sp.Basic) -> sp.Basic | str:
    return symbol.name if type(symbol) is sp.Symbol else symbol


def require_absent(variable: sp.Expr, expr: sp.Expr, old: sp.Symbol) -> None:
    """The new variable of a transform must not be a parameter too."""
    names = {str(symbol) for symbol in expr.free_symbols - {old}}
    if isinstance(variable, sp.Symbol) and str(variable) in names:
        raise ModelError(f"{variable} is already a parameter of {expr}; choose another symbol")


def require_small(expr: sp.Expr, variable: sp.Expr) -> None:
    """Refuse a rational function that would be too large to expand, before trying."""
    degree, count = _expanded_size(expr, variable)
    if degree > _MAX_DEGREE:
        raise UnsupportedError(
            f"the degree in {variable} is {degree:,}; the limit is {_MAX_DEGREE}"
        )
    if expr.free_symbols - {variable} and count > _MAX_SYMBOLIC_TERMS:
        raise UnsupportedError("the expression is too large to expand; give its parameters values")


def _expanded_size(expr: sp.Expr, variable: sp.Expr) -> tuple[int, int]:
    """Bounds on the degree, and the number of terms, of the numerator and the denominator."""
    if expr.is_Add or expr.is_Mul:
        degrees, counts = zip(*(_expanded_size(part, variable) for part in expr.args), strict=True)
        return (max(degrees), sum(counts)) if expr.is_Add else (sum(degrees), math.prod(counts))
    if expr.is_Pow and expr.exp.is_Integer:
        (degree, count), times = _expanded_size(expr.base, variable), abs(int(expr.exp))
        return degree * times, math.comb(count + times - 1, times)
    return int(expr == variable), 1
