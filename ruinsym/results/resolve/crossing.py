"""A node for a real root of any equation, such as Lundberg's for claims that are not phase-type."""

from typing import Any

import sympy as sp
from flint import arb, ctx

from ruinsym.algebra.lambdify.balls import to_ball
from ruinsym.algebra.node import Node
from ruinsym.algebra.substitution import replace
from ruinsym.kernels.precision import Ball, inexact, unknown

_FARTHEST = 2**200


class Crossing(Node):
    """Where a function, below zero at first, turns positive between 0 and a limit.

    The arguments are a Lambda of the unknown and of the function's parameters, the limit, and
    the values of those parameters. The function is evaluated only strictly inside the range.
    """

    structure_size = 1

    @classmethod
    def of(cls, function: sp.Expr, unknown: sp.Symbol, limit: sp.Expr) -> sp.Expr:
        parameters = tuple(sp.ordered(function.free_symbols - {unknown}))
        # The Lambda has names of its own, which no substitution from outside can meet.
        slots = {old: sp.Symbol(f"_{k}") for k, old in enumerate(parameters)}
        root = sp.Symbol(f"{unknown.name}'", positive=True)
        body = replace(function, {unknown: root, **slots})
        return cls(sp.Lambda((root, *slots.values()), body), limit, *parameters)

    def ball(self, *point: Ball) -> Ball:
        root, *parameters = self.args[0].variables
        function, known = to_ball(self.args[0].expr), dict(zip(parameters, point[1:], strict=True))

        def at(place: Ball) -> Ball:
            return inexact(function({**known, root: place})).real

        low, high = arb(0), inexact(point[0])
        if not high.is_finite():
            high = arb(1)
            while not at(high) > 0:
                high *= 2
                if high > _FARTHEST:
                    return unknown()
        for _ in range(ctx.prec + 16):
            # The midpoint may be the root itself, where no sign shows.
            for share in (0.5, 0.3125):
                middle = (low + (high - low) * share).mid()
                if (value := at(middle)) > 0 or value < 0:
                    low, high = (low, middle) if value > 0 else (middle, high)
                    break
            else:
                break
        return low.union(high)

    def _function(self, unknown: sp.Expr) -> sp.Expr:
        return self.args[0](unknown, *self.point[1:])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        root = sp.Dummy()
        function = self._function(root)
        return (-function.diff(symbol) / function.diff(root)).xreplace({root: self})

    def _latex_name(self, printer: Any) -> str:
        function = printer._print(self._function(self.args[0].variables[0]))
        return rf"\operatorname{{root}}\left({function}\right)"

    def _sympystr(self, printer: Any) -> str:
        return f"root({printer._print(self._function(self.args[0].variables[0]))})"
