"""A formula's closed form, which needs nothing of ruinsym."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import sympy as sp
from sympy.printing.printer import Printer

from ruinsym.formula import display
from ruinsym.formula.decimals import decimal_form, rounded, with_guard_digits
from ruinsym.formula.quantity import Quantity
from ruinsym.symbolic.closed import Line, in_sympy, is_closed, needed_by
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.names import Words
from ruinsym.symbolic.packing import packed, unpacked
from ruinsym.symbolic.root_sets import RootSet


class _Pair(NamedTuple):
    expr: sp.Expr
    where: dict[sp.Symbol, sp.Expr | sp.Eq]


class ClosedForm(_Pair):
    """The pair `(expr, where)`, which holds under `conditions`.

    Names that share a polynomial equation are its roots furthest right, by rising real and then
    imaginary part. Of any other equation, the printed form says which roots are meant.
    """

    lines: tuple[Line, ...]
    conditions: tuple[sp.Basic, ...]
    label: sp.Basic | None

    def __new__(
        cls,
        expr: sp.Expr,
        lines: Sequence[Line],
        conditions: Sequence[sp.Basic] = (),
        label: sp.Basic | None = None,
    ) -> Self:
        where: dict[sp.Symbol, sp.Expr | sp.Eq] = {}
        for line in needed_by(expr, lines):
            if isinstance(line, RootSet):
                where |= {name: line.equation_in(name) for name in line.names}
            else:
                where[line.lhs] = line.rhs
        form = super().__new__(cls, expr, where)
        form.lines, form.conditions, form.label = tuple(lines), tuple(conditions), label
        return form

    def __reduce__(self) -> tuple[object, ...]:
        return _restored, (packed((self.expr, self.lines, self.conditions, self.label)),)

    def _shown(self) -> display.Shown:
        lines = [line.in_words() if isinstance(line, RootSet) else line for line in self.lines]
        if any(isinstance(line, RootSet) and len(line.names) > 1 for line in self.lines):
            lines.append(Words("(roots go by rising real, then imaginary, part)"))
        return display.with_lines(self.label, self.expr, self.conditions, lines)

    def latex(self) -> str:
        """LaTeX for math mode."""
        return self._shown().latex()

    def _latex(self, printer: Printer) -> str:
        return self.latex()

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def __repr__(self) -> str:
        return self._shown().text()


def _restored(state: bytes) -> ClosedForm:
    return ClosedForm(*unpacked(state))


def closed_form(quantity: Quantity, digits: int | None) -> ClosedForm:
    form = quantity.closed
    plain, others = sp.sift(form.conditions, is_closed, binary=True)
    whole = sp.Tuple(form.expr, *plain)
    if digits is not None:
        whole = sp.Tuple(*(with_guard_digits(part, digits) for part in whole))
    (expr, *conditions), lines = in_sympy(whole, quantity.accepted)
    if digits is not None:
        # An operator's definition brings constants of its own.
        expr, *conditions = (decimal_form(part, digits) for part in (expr, *conditions))
        lines = [_in_decimals(line, digits) for line in lines]
    return ClosedForm(expr, lines, (*others, *conditions), quantity.label)


def _in_decimals(line: Line, digits: int) -> Line:
    if isinstance(line, RootSet):
        return line._replace(equation=rounded(line.equation, digits))
    return equal(line.lhs, decimal_form(line.rhs, digits))
