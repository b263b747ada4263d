"""Functions that stand by the papers' names, such as g(x, t), with a line that defines each."""

from collections.abc import Callable

import sympy as sp
from sympy.core.symbol import Str

from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.lambdify.balls import BallFunction, ball_rule, to_ball
from ruinsym.symbolic.lambdify.floats import FloatFunction, float_rule, to_floats
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.substitution import substitute

# The variables of the named functions.
AMOUNT, DEFICIT, TIME = (sp.Dummy(name, positive=True) for name in "xyt")
COUNT = sp.Dummy("n", integer=True, positive=True)


class NamedFunction(Operator):
    """Of (name, Lambda, arguments): prints as `name(arguments)`, and the Lambda on a "where" line.

    >>> g = NamedFunction(Str("g"), sp.Lambda(TIME, TIME**2), 3)
    >>> g, g.doit()
    (g(3), 9)
    """

    structure_size = 2

    @property
    def value(self) -> sp.Expr:
        function = self.args[1]
        return substitute(function.expr, dict(zip(function.variables, self.point, strict=True)))

    @property
    def subjects(self) -> frozenset[sp.Basic]:
        return frozenset([self.args[1]])

    def definition(self) -> sp.Expr:
        return sp.Function(self.args[0].name)(*self.point)

    def where(self) -> tuple[sp.Basic, ...]:
        name, function = self.structure
        letters = unused_symbols(" ".join(k.name for k in function.variables), function, real=True)
        body = substitute(function.expr, dict(zip(function.variables, letters, strict=True)))
        return (equal(sp.Function(name.name)(*letters), body),)

    def doit(self, **hints: object) -> sp.Expr:
        return self.value.doit(**hints)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.value.diff(symbol)


@float_rule.register(NamedFunction)
def _float_named_function(expr: NamedFunction) -> FloatFunction:
    return to_floats(expr.value)


@ball_rule.register(NamedFunction)
def _ball_named_function(expr: NamedFunction) -> BallFunction:
    return to_ball(expr.value)


def named(name: str, function: Callable[..., sp.Expr], at: dict[sp.Dummy, sp.Expr]) -> sp.Expr:
    """The function's value, by name. It is one of the deficit too, if that is in it."""
    body = function(*at)
    variables = [DEFICIT] * body.has_free(DEFICIT) + [*at]
    others = {symbol.name for symbol in body.free_symbols - set(variables)}
    if others & {name, *(variable.name for variable in variables)}:
        return function(*at.values())
    point = (at.get(variable, variable) for variable in variables)
    return NamedFunction(Str(name), sp.Lambda(tuple(variables), body), *point)
