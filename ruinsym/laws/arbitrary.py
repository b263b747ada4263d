"""Any law at all: its density is an undefined function p, and the rest are integrals of p.

The law holds a symbol of that name, so that `subs(p=law)` finds it and puts a law in its place.
Every moment that a formula shows is taken to be finite.
"""

from collections.abc import Mapping
from functools import cache
from typing import Self

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from ruinsym.formula.values import Placeholder
from ruinsym.laws import parameters as read
from ruinsym.laws.average import Average
from ruinsym.laws.from_density import SIZE
from ruinsym.laws.law import Law
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import rebuilt
from ruinsym.symbols import x

# The moments of these are plain μ. Those of any other carry its name.
_USUAL_NAMES = ("p", "f")


class Arbitrary(Law, is_family=False):
    """What `Density(p(x))` returns. With a law in the place of its name, it is that law."""

    parameters = ("name", "function")

    def __new__(cls, name: Placeholder | Law, function: sp.Lambda) -> Self:
        if isinstance(name, Law):
            return name
        return cls._build(read.parameter(name, "the density"), function)

    def constraints(self) -> list[Requirement]:
        return []

    def density(self, x: sp.Expr) -> sp.Expr:
        return self.function(x)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return sp.S.One if x == 0 else NamedAverage.of(self, low=x)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return 1 - self.tail(x)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return NamedAverage.of(self, rate=s)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        if not order.is_Integer:
            return Average.of(self, order)
        own = [] if self.name.name in _USUAL_NAMES else [self.name.name]
        indices = [*own, *([] if order == 1 else [str(order)])]
        return Named("_".join(["mu", *indices]), Average.of(self, order))

    def _sympystr(self, printer: Printer) -> str:
        return f"Density({printer._print(self.density(x))})"

    def _latex(self, printer: Printer) -> str:
        return rf"\operatorname{{Density}}\left({printer._print(self.density(x))}\right)"


def made_concrete(expr: sp.Basic, laws: Mapping[Arbitrary, Law]) -> sp.Basic:
    """The same expression, with a law in the place of each arbitrary one and of its density."""
    densities = {arbitrary.function.expr.func: law.density for arbitrary, law in laws.items()}

    # A part that many names share is visited once.
    @cache
    def visit(part: sp.Basic) -> sp.Basic:
        part = rebuilt(part, visit)
        if part.func in densities:
            return densities[part.func](*part.args)
        is_plain = type(part) is Average and part.args[3:] == (-1,) and part.args[1].is_Integer
        return NamedAverage(*part.args) if is_plain and part.args[0].is_phase_type else part

    return visit(substitute(expr, {arbitrary.name: law for arbitrary, law in laws.items()}))


def as_lambda(density: AppliedUndef) -> sp.Lambda:
    """p, as something that an expression can hold."""
    return sp.Lambda(SIZE, density.func(SIZE))


class NamedAverage(Average):
    """The tail P̄(x) of an arbitrary law, its transform p~(s), or p~_k(s) = E X^k exp(−s X)."""

    def __new__(cls, law: Law, *point: sp.Expr | int) -> sp.Expr:
        order, rate, low = map(sp.S, point)
        if low != -1 and (low == 0 or not isinstance(law, Arbitrary)):
            return law.tail(low)
        if low == -1 and rate == 0:
            return law.moment(order)
        if isinstance(law, Arbitrary):
            return super().__new__(cls, law, *point)
        z = sp.Dummy("z", positive=True)
        derivative = written_out(law.transform(z)).diff(z, order, simplify=False)
        return (-1) ** order * substitute(derivative, {z: rate})

    @property
    def _is_tail(self) -> bool:
        return self.args[3] != -1

    @property
    def _shown(self) -> sp.Expr:
        law, order, rate, low = self.args
        stem, mark, index = law.name.name.partition("_")
        if self._is_tail:
            return sp.Function(f"{stem[0].upper()}{stem[1:]}bar{mark}{index}")(low)
        return sp.Function(f"{stem}tilde{mark}{index}" + (f"_{order}" if order else ""))(rate)

    def plain_name(self, printer: StrPrinter) -> str:
        return printer._print(self._shown)

    def latex_name(self, printer: LatexPrinter) -> str:
        return printer._print(self._shown)

    def where(self) -> tuple[sp.Basic, ...]:
        law, order = self.args[:2]
        (z,) = unused_symbols("z", law)
        general = law.tail(z) if self._is_tail else NamedAverage.of(law, order, z)
        return (equal(general._shown, general.definition()),)  # noqa: SLF001

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        law, *_, low = self.args
        if self._is_tail:
            return -law.density(low) * low.diff(symbol)
        return super()._eval_derivative(symbol)
