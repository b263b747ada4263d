"""The papers' notation: functions such as g(x, t), and the convolution power p^{*n}."""

from collections.abc import Callable

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str
from sympy.printing.printer import Printer

from ruinsym.caching import cached_property
from ruinsym.laws.law import Law
from ruinsym.methods import convolutions
from ruinsym.numerics.estimate import SMOOTH, Array, Estimate, Tier
from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.definitions import equal, inverse_laplace, unused_symbols
from ruinsym.symbolic.lambdify.balls import BallFunction, ball_rule, to_ball
from ruinsym.symbolic.lambdify.floats import FloatFunction, float_rule, to_floats
from ruinsym.symbolic.lambdify.rows import to_floats_by_logarithms
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.operator import Operator, written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature, Series

# The variables of the named functions.
AMOUNT, DEFICIT, TIME = (sp.Dummy(name, positive=True) for name in "xyt")
COUNT = sp.Dummy("n", integer=True, positive=True)

# Up to this many claims, a convolution power is written as integrals.
MOST_WRITTEN_OUT = 4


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


class ConvolutionPower(Operator):
    """Of (law, n, x): p^{*n}(x), the density of the sum of n >= 1 draws.

    >>> import ruinsym as rs
    >>> ConvolutionPower(rs.Pareto(1, 1), rs.n, rs.x)
    p^{*n}(x)
    >>> ConvolutionPower(rs.Pareto(1, 1), 2, rs.x)
    Integral(1/((z + 1)**2*(x - z + 1)**2), (z, 0, x))
    """

    structure_size = 1

    def __new__(cls, law: Law, count: sp.Expr | int, amount: sp.Expr) -> sp.Expr:
        if count == 1:
            return density_of(law, amount)
        if sp.S(count).is_Integer and 1 < count <= MOST_WRITTEN_OUT:
            (z,) = unused_symbols("z", law, amount, positive=True)
            return Quadrature(cls(law, count - 1, amount - z) * density_of(law, z), (z, 0, amount))
        return super().__new__(cls, law, count, amount)

    def definition(self) -> sp.Expr:
        law, count, amount = self.args
        q, z = unused_symbols("q z", self, positive=True)
        transform = sp.Integral(sp.exp(-q * z) * density_of(law, z), (z, 0, sp.oo))
        return inverse_laplace(transform**count, q, amount)

    @property
    def tier(self) -> Tier:
        return SMOOTH

    @cached_property
    def _for_numbers(self) -> sp.Expr:
        """For a law that has been put in the place of p."""
        return convolutions.convolution_power(self.args[0], COUNT, AMOUNT)

    def floats(self, *point: Array) -> Estimate:
        return to_floats_by_logarithms(self._for_numbers)({COUNT: point[0], AMOUNT: point[1]})

    def ball(self, *point: Ball) -> Ball:
        return to_ball(self._for_numbers)({COUNT: point[0], AMOUNT: point[1]})

    def _shown(self, count: sp.Expr, amount: sp.Expr) -> sp.Expr:
        density = density_of(self.args[0], AMOUNT)
        letter = sp.Symbol(density.func.__name__ if isinstance(density, AppliedUndef) else "p")
        power = "{*<1>}" if count.is_Atom else "{*(<1>)}"
        return Notation(
            rf"{{<0>}}^{power}\left(<2>\right)", f"<0>^{power}(<2>)", letter, count, amount
        )

    def latex_name(self, printer: Printer) -> str:
        return printer._print(self._shown(*self.point))

    def plain_name(self, printer: Printer) -> str:
        return printer._print(self._shown(*self.point))

    def where(self) -> tuple[sp.Basic, ...]:
        law, (z,) = self.args[0], unused_symbols("z", self.args[0], positive=True)
        step = sp.Integral(self._shown(COUNT, AMOUNT - z) * density_of(law, z), (z, 0, AMOUNT))
        lines = (
            (self._shown(sp.S.One, AMOUNT), density_of(law, AMOUNT)),
            (self._shown(COUNT + 1, AMOUNT), step),
        )
        return tuple(Notation("<0> = <1>", "<0> = <1>", *line) for line in lines)


class SumOfPowers(Series):
    """A sum that is written out once its terms are few, and with it its convolution powers."""

    def __new__(cls, function: sp.Expr, *limits: sp.Tuple) -> sp.Expr:
        index, first, last = map(sp.S, limits[-1])
        if len(limits) == 1 and (last - first).is_Integer and last - first < MOST_WRITTEN_OUT:
            steps = range(last - first + 1)
            return sp.Add(*(substitute(function, {index: first + step}) for step in steps))
        return super().__new__(cls, function, *limits)


def density_of(law: Law, at: sp.Expr) -> sp.Expr:
    return substitute(written_out(sp.S(law.density(AMOUNT))), {AMOUNT: at})
