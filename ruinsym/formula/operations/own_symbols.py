"""Symbols and values that a user gives, matched by name to a quantity's own."""

from collections.abc import Collection, Iterable

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula.quantity import Quantity, Values
from ruinsym.formula.values import by_symbol
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.substitution import substitute


def variable_of(quantity: Quantity, symbol: object) -> sp.Symbol:
    """The quantity's own symbol of that name."""
    if not isinstance(symbol, sp.Symbol | str):
        raise ModelError(f"the variable must be a symbol or its name, not {symbol!r}")
    variable, *_ = by_symbol(quantity.accepted, (), (), {str(symbol): None})
    return variable


def in_symbols_of(quantity: Quantity, value: object, what: str) -> sp.Expr:
    """An exact expression, whose symbols are the quantity's where they have the same names."""
    expr, own = to_exact(value, what), {symbol.name: symbol for symbol in quantity.accepted}
    return substitute(expr, {k: own.get(k.name, k) for k in expr.free_symbols})


def with_values(quantity: Quantity, values: Values) -> Quantity:
    """Substituted with those of the values that it takes."""
    return quantity.substituted({k: v for k, v in values.items() if k in quantity.accepted})


def mentions(values: Values, symbols: Collection[sp.Symbol]) -> bool:
    """Whether some value holds a namesake of one of the symbols."""
    names = {symbol.name for symbol in symbols}
    return any(k.name in names for value in values.values() for k in value.free_symbols)


def requirements_on(quantity: Quantity, variable: sp.Symbol) -> list[Requirement]:
    """The quantity's own, and what the variable is declared to be."""
    if not variable.is_nonnegative:
        return list(quantity.requirements)
    is_allowed = sp.Ge(variable, 0, evaluate=False)
    return [*quantity.requirements, Requirement(is_allowed, f"{variable} must be zero or more")]


def arguments_of(symbols: Iterable[sp.Symbol]) -> tuple[sp.Symbol, ...]:
    return tuple(sp.ordered(set(symbols)))
