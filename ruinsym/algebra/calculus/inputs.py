"""What users pass to the calculus."""

from typing import Any

import sympy as sp

from ruinsym.algebra.numbers import to_exact
from ruinsym.errors import ModelError


def expression(value: Any, *variables: Any) -> sp.Expr:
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
    by_name = {v.name: v for v in variables if not isinstance(v, sp.Dummy)}
    twins = {
        symbol: by_name[symbol.name]
        for symbol in expr.free_symbols
        if type(symbol) is sp.Symbol and by_name.get(symbol.name, symbol) != symbol
    }
    return to_exact(expr.xreplace(twins), "the expression")


def require_absent(variable: sp.Expr, expr: sp.Expr, old: sp.Symbol) -> None:
    """The new variable of a transform must not be a parameter too."""
    names = {str(symbol) for symbol in expr.free_symbols - {old}}
    if isinstance(variable, sp.Symbol) and str(variable) in names:
        raise ModelError(f"{variable} is already a parameter of {expr}; choose another symbol")
