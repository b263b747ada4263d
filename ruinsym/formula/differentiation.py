"""The derivative of a quantity."""

from dataclasses import dataclass, replace

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula import operation_labels
from ruinsym.formula.derived import mentions
from ruinsym.formula.quantity import UNBOUNDED, Explicit, Origin, Quantity, Values
from ruinsym.symbolic.calculus.derivatives import derivative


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
