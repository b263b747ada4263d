"""What an operator's definition may hold, beyond the classes that SymPy has.

`Operator.definition()` is an expression, and `Operator.where()` gives a line for each name in it:
an `Eq` whose left side is the name (a symbol, a matrix symbol, or a function of symbols), or a
`Solves`. A line may use the variables that are bound where its name stands.
"""

from collections.abc import Callable
from enum import StrEnum
from itertools import count

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.printer import Printer


def equal(lhs: sp.Basic | int, rhs: sp.Basic | int) -> sp.Eq:
    """The equation, which SymPy is not asked to decide."""
    return sp.Eq(lhs, rhs, evaluate=False)


def unused_symbols(names: str, *beside: sp.Basic, **assumptions: bool) -> list[sp.Symbol]:
    """Symbols for bound variables, with primes on the names that a user's own symbols have.

    >>> unused_symbols("z q", sp.Symbol("q") + 1)
    [z, q']
    """
    taken = {symbol.name for expr in beside for symbol in expr.free_symbols}
    choices = ((primed(name, k) for k in count()) for name in names.split())
    return [sp.Symbol(next(k for k in each if k not in taken), **assumptions) for each in choices]


def primed(name: str, primes: int = 1) -> str:
    """R'_1, for R_1."""
    letter, mark, index = name.partition("_")
    return letter + "'" * primes + mark + index


class InverseLaplace(sp.InverseLaplaceTransform):
    """SymPy's, but its argument is printed where it cannot be read as a factor."""

    def _latex(self, printer: Printer) -> str:
        transform, variable, at = map(printer._print, self.args[:3])
        return rf"\mathcal{{L}}^{{-1}}_{{{variable} \to {at}}}\left[{transform}\right]"

    def _sympystr(self, printer: Printer) -> str:
        return "InverseLaplace({}, {} -> {})".format(*map(printer._print, self.args[:3]))


def inverse_laplace(transform: sp.Expr, variable: sp.Symbol, at: sp.Expr) -> sp.Expr:
    """The function whose Laplace transform this is, at a point. It is left unevaluated."""
    return InverseLaplace(transform, variable, at, None)


class ShownIntegral(sp.Integral):
    """For one that may have no symbols, which SymPy would evaluate just to put terms in order."""

    is_number = False


class ShownSum(sp.Sum):
    """The same for a sum."""

    is_number = False


class Coefficient(sp.Expr):
    """`Coefficient(f, z, n)`: that of z^n in the power series of f.

    >>> z = sp.Symbol("z")
    >>> Coefficient(1 / (1 - 2 * z), z, 3).doit()
    8
    """

    is_commutative = True
    is_number = False

    def __new__(cls, series: sp.Expr, variable: sp.Symbol, order: sp.Expr | int) -> sp.Expr:
        return sp.Expr.__new__(cls, sp.S(series), variable, sp.S(order))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        series, variable, order = self.args
        return series.free_symbols - {variable} | order.free_symbols

    def doit(self, **hints: bool) -> sp.Expr:
        series, variable, order = self.args
        derivative = sp.Derivative(series, (variable, order))
        return (sp.Subs(derivative, variable, 0) / sp.factorial(order)).doit(**hints)

    def _latex(self, printer: Printer) -> str:
        series, variable, order = map(printer._print, self.args)
        inside = rf"\left({series}\right)" if self.args[0].is_Add else series
        return rf"\left[{variable}^{{{order}}}\right] {inside}"


class Infimum(sp.Expr):
    """`Infimum(z, condition)`: that of the z >= 0 for which the condition holds."""

    is_commutative = True
    is_number = False

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.args[1].free_symbols - {self.args[0]}

    def _latex(self, printer: Printer) -> str:
        return r"\inf\left\{{{} \ge 0 : {}\right\}}".format(*map(printer._print, self.args))

    def _sympystr(self, printer: Printer) -> str:
        return "inf{{{} ≥ 0 : {}}}".format(*map(printer._print, self.args))


class NthRoot(sp.Expr):
    """`NthRoot(p, s, n)`: the n-th root of p(s), by rising real, then imaginary, part.

    It only defines and prints. SymPy's CRootOf cannot: it takes no symbolic coefficients.
    """

    is_commutative = True
    is_number = False

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.args[0].free_symbols - {self.args[1]}

    def _latex(self, printer: Printer) -> str:
        polynomial, _, number = map(printer._print, self.args)
        return rf"\operatorname{{root}}_{{{number}}}\left({polynomial}\right)"

    def _sympystr(self, printer: Printer) -> str:
        polynomial, _, number = map(printer._print, self.args)
        return f"root_{number}({polynomial})"


class Which(StrEnum):
    """The solution that is meant, of an equation that has several."""

    RIGHTMOST = "the root furthest right"
    LEAST_POSITIVE = "the least positive root"
    GREATEST_NEGATIVE = "the negative root nearest zero"
    LEFT = "the root with negative real part"
    RIGHT = "the root with positive real part"
    # Of a matrix equation. With complex coefficients, the analytic continuation of that.
    MINIMAL = "the least nonnegative solution"
    ONLY = "the solution"
    ALL = "the root"


class Solves(sp.Basic):
    """A line which says that `name` is a value of `unknown` that solves an equation.

    A `Tuple` of names stands for as many roots, in order.

    >>> R, s = sp.symbols("R s")
    >>> Solves(-R, s, sp.Eq(s**2, 2), Which.GREATEST_NEGATIVE)
    -R is the negative root nearest zero of Eq(s**2, 2)
    """

    def __new__(
        cls, name: sp.Expr, unknown: sp.Expr, equation: sp.Eq, which: Which | Str
    ) -> "Solves":
        return super().__new__(cls, name, unknown, equation, Str(str(which)))

    @property
    def name(self) -> sp.Expr:
        return self.args[0]

    @property
    def unknown(self) -> sp.Expr:
        return self.args[1]

    @property
    def equation(self) -> sp.Eq:
        return self.args[2]

    @property
    def which(self) -> Which:
        return Which(self.args[3].name)

    def heading(self, write: Callable[[sp.Basic], str], as_latex: bool) -> str:
        """What comes before the equation."""
        names = [write(k) for k in (self.name if isinstance(self.name, sp.Tuple) else [self.name])]
        words = (
            f"is {self.which}" if len(names) == 1 else f"are {self.which}".replace("root", "roots")
        )
        if len(names) > 2:
            names = [names[0], r"\ldots" if as_latex else "...", names[-1]]
        return ", ".join(names) + (rf" \text{{ {words} of }}" if as_latex else f" {words} of")

    def _latex(self, printer: Printer) -> str:
        return f"{self.heading(printer._print, as_latex=True)} {printer._print(self.equation)}"

    def _sympystr(self, printer: Printer) -> str:
        return f"{self.heading(printer._print, as_latex=False)} {printer._print(self.equation)}"
