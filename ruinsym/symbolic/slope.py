"""Derivatives of nodes that have no formula for them."""

from math import comb
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from ruinsym.errors import ModelError
from ruinsym.numerics.estimate import Tier
from ruinsym.numerics.precision import Ball, inexact, widened, working_precision
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.operator import Operator


class Slope(Operator):
    """A derivative of a function at a point, by differences in big floats."""

    structure_size = 2

    @classmethod
    def of(cls, node: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        """The first derivative of `node` in `symbol`."""
        if symbol not in node.free_symbols:
            return sp.S.Zero
        bound = sp.Dummy(symbol.name, **symbol.assumptions0)
        return cls(sp.Lambda(bound, node.xreplace({symbol: bound})), 1, symbol)

    @property
    def tier(self) -> Tier:
        return self.args[0].expr.tier

    def ball(self, *point: Ball) -> Ball:
        function, order = self.args[0], int(self.args[1])
        value_at = to_ball(function.expr)
        centre = point[0] if isinstance(point[0], fmpq) else point[0].mid().fmpq()
        # One-sided, so that it holds at the edge of a domain, such as u = 0.
        bits = ctx.prec
        step = (abs(centre) or fmpq(1)) / 2 ** (bits // 2 + 4)
        with working_precision(bits + order * (bits // 2 + 12)):
            try:
                return _derivative(value_at, function.variables[0], centre, step, order)
            except ModelError:
                return _derivative(value_at, function.variables[0], centre, -step, order)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        function, order, at = self.args
        if symbol in function.free_symbols:
            return Slope.of(self, symbol)
        return Slope(function, order + 1, at) * at.diff(symbol)

    def where(self) -> tuple[sp.Basic, ...]:
        return self.args[0](self.args[2]).where()

    def definition(self) -> sp.Expr:
        function, order, at = self.args
        (variable,) = function.variables
        if at.is_Symbol and at not in function.free_symbols:
            return sp.Derivative(function(at), (at, order), evaluate=False)
        return sp.Subs(
            sp.Derivative(function.expr, (variable, order), evaluate=False), variable, at
        )

    def _latex_name(self, printer: Any) -> str:
        return rf"\left({printer._print(self.definition())}\right)"


def _derivative(value_at: Any, variable: sp.Symbol, centre: Ball, step: Ball, order: int) -> Ball:
    """Newton's forward series to second order; the third-order term is the radius."""
    values = [inexact(value_at({variable: centre + k * step})) for k in range(order + 3)]

    def difference(degree: int) -> Ball:
        return sum((-1) ** (degree - k) * comb(degree, k) * values[k] for k in range(degree + 1))

    scale = arb(step) ** order
    slope = (difference(order) - order * difference(order + 1) / 2) / scale
    return widened(slope, slope.rad() + order**2 * abs(difference(order + 2) / scale))
