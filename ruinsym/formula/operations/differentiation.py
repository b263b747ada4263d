"""The derivative of a quantity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import sympy as sp

from ruinsym import limits
from ruinsym.errors import ModelError
from ruinsym.formula.operations import operation_labels
from ruinsym.formula.operations.own_symbols import mentions, variable_of
from ruinsym.formula.quantity import UNBOUNDED, Explicit, Origin, Quantity, Values
from ruinsym.symbolic.calculus.derivatives import derivative


def derivative_of(quantity: Quantity, symbols: Sequence[object]) -> Quantity:
    """In each symbol in turn. A whole number after a symbol says how many times."""
    variables: list[sp.Symbol] = []
    for given in symbols:
        if variables and isinstance(given, int | sp.Integer) and given >= 0:
            limits.require_at_most(int(given), limits.MOMENT_ORDER, "the order of a derivative")
            variables[-1:] *= int(given)
        else:
            variables.append(variable_of(quantity, given))
    return reduce(differentiated, variables, quantity)


def differentiated(quantity: Quantity, symbol: sp.Symbol) -> Quantity:
    if symbol.is_integer:
        raise ModelError(f"{symbol} is a whole number, so there is no derivative in it")
    return replace(
        quantity,
        numeric=derivative(quantity.numeric, symbol, implicitly=False),
        label=operation_labels.of_derivative(quantity.label, symbol),
        arguments=(*quantity.arguments, *sp.ordered(quantity.needed)),
        bounds=UNBOUNDED,
        origin=Differentiated(quantity, symbol),
    )


@dataclass(frozen=True)
class Differentiated(Origin):
    parent: Quantity
    symbol: sp.Symbol

    def explicit(self) -> Explicit:
        return self._of(self.parent.explicit)

    def closed(self) -> Explicit:
        return self._of(self.parent.closed)

    def _of(self, form: Explicit) -> Explicit:
        return Explicit(derivative(form.expr, self.symbol), form.conditions)

    def substituted(self, values: Values) -> Quantity | None:
        """The other symbols get their values before the derivative is taken, and its own after."""
        others = {k: value for k, value in values.items() if k != self.symbol}
        own = {k: value for k, value in values.items() if k == self.symbol}
        if not others or mentions(others, [self.symbol]) or mentions(own, others):
            return None
        return differentiated(self.parent.substituted(others), self.symbol).substituted(own)

    def scale(self, argument: sp.Symbol, values: Values) -> float | None:
        return self.parent.origin.scale(argument, values)
