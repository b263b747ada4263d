"""The value of a limit or a series outside the conditions under which its formula was found."""

from collections.abc import Callable, Sequence
from uuid import uuid4

import sympy as sp
from sympy.printing.printer import Printer

from ruinsym.errors import UnsupportedError
from ruinsym.formula.quantity import Quantity, Values
from ruinsym.numerics.precision import Ball, midpoint
from ruinsym.symbolic.lambdify.balls import constant_ball
from ruinsym.symbolic.lambdify.evaluable import Evaluable
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.numbers import ball_rational
from ruinsym.symbolic.operator import Slope

Rebuild = Callable[[Values], Quantity | None]


class _Task(sp.Atom):
    """Work to be done again, as a leaf of an expression."""

    rebuild: Rebuild
    symbols: tuple[sp.Symbol, ...]
    key: str

    def __new__(cls, rebuild: Rebuild, symbols: tuple[sp.Symbol, ...], key: str) -> "_Task":
        task = super().__new__(cls)
        task.rebuild, task.symbols, task.key = rebuild, symbols, key
        return task

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return _Task, (self.rebuild, self.symbols, self.key)

    def _hashable_content(self) -> tuple[str]:
        return (self.key,)

    def _sympystr(self, printer: Printer) -> str:
        return "task"


class _Recomputed(Evaluable):
    """Of (task, values): the result, worked out anew once its symbols have these values."""

    structure_size = 1

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return Slope.of(Named("L", self), symbol)

    def ball(self, *point: Ball) -> Ball:
        task, numbers = self.args[0], (ball_rational(midpoint(value)) for value in point)
        quantity = task.rebuild(dict(zip(task.symbols, numbers, strict=True)))
        if quantity is None or quantity.needed:
            raise UnsupportedError("outside its conditions this formula has no rule; try subs")
        return constant_ball(quantity.numeric)


def recomputed(rebuild: Rebuild, symbols: Sequence[sp.Symbol]) -> sp.Expr:
    return _Recomputed(_Task(rebuild, tuple(symbols), uuid4().hex), *symbols)
