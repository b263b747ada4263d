"""Carries out derivatives, finite sums and the integrals in the table, noting what that needs.

SymPy's own `doit` would differentiate across a corner, and never say that an integral may diverge.
"""

from functools import reduce

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.assumptions import common_assumptions

from ruinsym.symbolic.calculus import integrate
from ruinsym.symbolic.calculus.ranges import variable_of_integration
from ruinsym.symbolic.calculus.signs import is_nonnegative, is_nonzero
from ruinsym.symbolic.corners import corners
from ruinsym.symbolic.proof.statements import ProofError, definite
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import inside, rebuilt

_MAX_SUMMANDS = 1000


class Working:
    """Works expressions out. What it gives is equal to them under two conditions.

    No expression in `corners` is zero, and each integral and series in `ranges` converges.
    """

    def __init__(self) -> None:
        self.corners: list[sp.Expr] = []
        self.ranges: list[ExprWithLimits] = []

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if not expr.args or isinstance(expr, sp.Indexed):
            return expr
        if isinstance(expr, sp.Integral):
            return self._integral(expr)
        if isinstance(expr, sp.Sum | sp.Product):
            return self._sum(expr)
        if isinstance(expr, sp.Subs):
            return self._at_point(expr)
        if isinstance(expr, sp.Derivative):
            # One variable at a time: for more, SymPy also tries to simplify.
            return reduce(self._slope, expr.variables, self(expr.expr))
        return rebuilt(expr, self)

    def _slope(self, expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        for corner in corners(expr):
            if not corner.has(variable) or is_nonzero(corner):
                continue
            if corner.free_symbols <= expr.free_symbols:
                self.corners.append(corner)
            elif expr.has(sp.Piecewise, sp.floor, sp.ceiling, sp.frac):
                raise ProofError(f"split the range where {corner} = 0, before differentiating")
        slope = expr.diff(variable)
        return self(slope) if expr.has(sp.Integral) else slope

    def _at_point(self, expr: sp.Subs) -> sp.Expr:
        """Of a variable's declared sign, only what the point shares may be used."""
        point = tuple(map(self, expr.point))
        loose = [
            sp.Dummy(variable.name, **common_assumptions([variable, value]))
            for variable, value in zip(expr.variables, point, strict=True)
        ]
        inner, values = Working(), dict(zip(loose, point, strict=True))
        body = inner(substitute(expr.expr, dict(zip(expr.variables, loose, strict=True))))
        self.corners += [substitute(corner, values) for corner in inner.corners]
        self.ranges += [substitute(part, values) for part in inner.ranges]
        return substitute(body, values)

    def _integral(self, expr: sp.Integral) -> sp.Expr:
        variable, low, high = map(self, definite(expr))
        point = sp.Dummy(variable.name, **variable_of_integration(expr, low, high).assumptions0)
        body = self(substitute(inside(expr), {variable: point}))
        # A corner that the variable passes over does not change the integral.
        self.corners = [corner for corner in self.corners if not corner.has(point)]
        total = integrate(body, (point, low, high))
        self.ranges += _outermost_integrals(total) - _outermost_integrals(body)
        return total

    def _sum(self, expr: sp.Sum | sp.Product) -> sp.Expr:
        variable, low, high = map(self, definite(expr))
        count = high - low + 1
        if count.is_extended_negative or (count.is_integer is False and count is not sp.oo):
            raise ProofError(f"the range of {expr} has no whole number of terms")
        if count.is_Integer and count <= _MAX_SUMMANDS:
            parts = (self(substitute(inside(expr), {variable: low + k})) for k in range(count))
            return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*parts)
        # SymPy sums a backward range with its sign changed, and then the index is negative.
        is_forward = low.is_finite is not False and (high is sp.oo or is_nonnegative(count))
        index = sp.Dummy(variable.name, integer=True, nonnegative=is_forward or None)
        start = sp.S.Zero if low.is_infinite else low
        body = self(substitute(inside(expr), {variable: index + start}))
        total = expr.func(body, (index, low - start, high - start))
        self.ranges.append(total)
        return total


def _outermost_integrals(expr: sp.Basic) -> set[sp.Integral]:
    if isinstance(expr, sp.Integral):
        return {expr}
    return set().union(*map(_outermost_integrals, expr.args))


def worked_out(expr: sp.Expr) -> sp.Expr:
    """Carry out derivatives, finite sums and products, and the integrals in the table."""
    return Working()(expr)
