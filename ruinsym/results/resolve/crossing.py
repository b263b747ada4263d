"""Nodes for the roots of Lundberg's equation that are not just a polynomial's k-th."""

from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from ruinsym.numerics.crossing import Search, crossing
from ruinsym.numerics.precision import Ball, inexact, unknown
from ruinsym.papers.notation import Z
from ruinsym.symbolic.lambdify.balls import as_integer, to_ball
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.polynomial_roots import sorted_roots
from ruinsym.symbolic.substitution import substitute


class Crossing(Operator):
    """Where a function, below zero at first, turns positive between 0 and a limit.

    The arguments are a Lambda of the unknown and of the function's parameters, the limit, and
    the values of those parameters. The function is evaluated only strictly inside the range.
    """

    structure_size = 1

    @classmethod
    def of(cls, function: sp.Expr, unknown: sp.Symbol, limit: sp.Expr) -> sp.Expr:
        # A transform's branch for an argument of exactly zero is never met. Left in, SymPy would
        # lift it out of the Lambda whenever the root stands in a condition.
        special = (eq for eq in function.atoms(sp.Eq) if eq.has(unknown))
        function = function.xreplace(dict.fromkeys(special, sp.false))
        parameters = tuple(sp.ordered(function.free_symbols - {unknown}))
        # The Lambda has names of its own, which no substitution from outside can meet.
        slots = {old: sp.Symbol(f"_{k}") for k, old in enumerate(parameters)}
        root = sp.Symbol(f"{unknown.name}'", positive=True)
        body = substitute(function, {unknown: root, **slots})
        return cls(sp.Lambda((root, *slots.values()), body), limit, *parameters)

    def ball(self, *point: Ball) -> Ball:
        root, *parameters = self.args[0].variables
        function, known = to_ball(self.args[0].expr), dict(zip(parameters, point[1:], strict=True))

        limit = inexact(point[0])

        def falling(places: Any, bits: int) -> list[Ball]:
            # Past the limit may lie a pole, beyond which the sign means nothing.
            values = (function({**known, root: z}) if z < limit else 1 for z in places)
            return [-inexact(value).real for value in values]

        if not limit.is_finite():
            return crossing(falling, Search(), arb(1), ctx.prec)
        return crossing(falling, Search(high=limit.upper()), (limit / 2).mid(), ctx.prec)

    def _function(self, unknown: sp.Expr) -> sp.Expr:
        return self.args[0](unknown, *self.point[1:])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        root = sp.Dummy()
        function = self._function(root)
        return (-function.diff(symbol) / function.diff(root)).xreplace({root: self})

    def _latex_name(self, printer: Any) -> str:
        function = printer._print(self._function(self.args[0].variables[0]))
        return rf"\operatorname{{root}}\left({function}\right)"

    def _plain_name(self, printer: Any) -> str:
        return f"root({printer._print(self._function(self.args[0].variables[0]))})"


class ScaledRoot(Operator):
    """Z(s), of (n, eps, s): the one root in the unit disc of eps z^(n+1) - (1 + s + eps) z + 1."""

    def ball(self, *point: Ball) -> Ball:
        order, eps, at = point
        zeros = [fmpq(0)] * ((as_integer(order) or 1) - 1)
        roots = sorted_roots([fmpq(1), -(1 + at + eps), *zeros, eps])
        inside = [root for root in roots if abs(root) < 1]
        return inside[0] if len(inside) == 1 else unknown()

    def definition(self) -> sp.Expr:
        return Z(self.args[-1])
