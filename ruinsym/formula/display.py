"""How a formula is shown: its equation, its conditions, and its "where" lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from ruinsym.formula import evaluation
from ruinsym.formula.decimals import decimal_form
from ruinsym.formula.latex.boxes import read, width_of
from ruinsym.formula.latex.breaking import PAGE_WIDTH, break_equation
from ruinsym.formula.latex.clashes import told_apart
from ruinsym.formula.latex.document import broken, prose
from ruinsym.formula.latex.named_parts import in_parts
from ruinsym.formula.latex.printer import latex, plain, readable
from ruinsym.formula.latex.where_lines import definitions
from ruinsym.formula.quantity import Quantity
from ruinsym.symbolic.definitions import Solves, equal
from ruinsym.symbolic.names import Named, Notation, Words
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import size

_SHORT_TEXT = 200
_LONGEST_TEXT_LINE = 72
# That of a "where" line, in ems.
_LINE_WIDTH = PAGE_WIDTH - 2
# With more lines than this, a page has room only for the decimals of the constants.
_MOST_LINES_IN_FULL = 24


@dataclass(frozen=True)
class Shown:
    """`label = expr ≈ value`, for `conditions`, else `otherwise`, where `lines`."""

    label: sp.Basic | None
    expr: sp.Expr
    conditions: tuple[sp.Basic, ...]
    otherwise: sp.Expr | None = None
    value: sp.Expr | None = None
    lines: Sequence[sp.Basic] = ()

    def latex(self) -> str:
        right = latex(self.expr) + ("" if self.value is None else rf" \approx {latex(self.value)}")
        first = break_equation("" if self.label is None else latex(self.label), right)
        proviso = ""
        if self.conditions:
            proviso = r"\text{for } " + r",\ ".join(map(latex, self.conditions))
        if self.otherwise is not None:
            proviso += rf"\text{{ (else }} {latex(self.otherwise)} \text{{)}}"
        lines = _side_by_side([_latex_line(line) for line in self.lines])
        if len(lines) == 1 and "aligned" not in lines[0] and _width(lines[0]) < _LINE_WIDTH - 1:
            lines = [r"\text{where } " + lines[0]]
        elif lines:
            lines = [r"\text{where}", *(r"\quad " + line for line in lines)]
        rows = [first, *([break_equation("", proviso)] if proviso else []), *lines]
        if len(rows) == 1:
            return first
        return "\\begin{aligned}\n& " + " \\\\\n& ".join(rows) + "\n\\end{aligned}"

    def text(self) -> str:
        rows = [_equation_text(self)]
        if self.conditions:
            otherwise = "" if self.otherwise is None else f" (else {plain(self.otherwise)})"
            rows.append(f"  for {', '.join(map(plain, self.conditions))}{otherwise}")
        for index, line in enumerate(self.lines):
            rows.append(("        " if index else "  where ") + _text_line(line))
        return "\n".join(rows)


def with_lines(
    label: sp.Basic | None,
    expr: sp.Expr,
    conditions: tuple[sp.Basic, ...],
    lines: Sequence[sp.Basic] = (),
) -> Shown:
    """A case distinction on one of the conditions is said in words."""
    otherwise = None
    if isinstance(expr, sp.Piecewise) and len(expr.args) == 2 and expr.args[0].cond in conditions:
        (expr, guard), (otherwise, _) = expr.args
        conditions = (*(c for c in conditions if c != guard), guard)
    label = None if label is None else readable(label)
    return Shown(label, expr, conditions, otherwise, lines=lines)


def _shown(quantity: Quantity, digits: int | None = None) -> Shown:
    shown = with_lines(quantity.label, quantity.explicit.expr, quantity.explicit.conditions)
    label, expr = shown.label, shown.expr
    if (
        expr.is_Add
        and not quantity.explicit.is_series
        and size(expr) < _SHORT_TEXT
        and not expr.atoms(sp.Function, Operator, sp.Integral)
    ):
        expr = sp.factor_terms(readable(expr))
    expr, *provisos = told_apart([expr, *shown.conditions])
    value = None
    # `is_infinite` would have SymPy evaluate the operators in big floats, to learn their signs.
    if not quantity.needed and not (expr.is_Integer or expr in (sp.oo, -sp.oo)):
        value = _value(quantity) if digits is None else None
    if digits is not None:
        expr = decimal_form(expr, digits)
    if isinstance(expr, Operator) and label is not None and plain(label) == plain(expr):
        label = None
    return Shown(label, readable(expr), tuple(map(readable, provisos)), shown.otherwise, value)


def _value(quantity: Quantity) -> sp.Expr:
    """With no digit that the accuracy promise does not cover."""
    value = float(evaluation.by_name(quantity))
    digits = quantity.tier.digits_of(value)
    return sp.Float(value, digits) if digits else sp.S.Zero


def as_latex(quantity: Quantity, digits: int | None) -> str:
    shown = _shown(quantity, digits)
    expr = in_parts(shown.expr)
    lines = definitions(expr, *shown.conditions)
    if len(lines) > _MOST_LINES_IN_FULL:
        lines = definitions(expr, *shown.conditions, lines_of=_abridged)
    if digits is not None:
        lines = [
            equal(line.lhs, decimal_form(line.rhs, digits)) if isinstance(line, sp.Eq) else line
            for line in lines
        ]
    return replace(shown, expr=expr, lines=lines).latex()


def _abridged(operator: Operator) -> Sequence[sp.Basic]:
    """A constant's line is `name = value ≈ decimals`, and here loses its value."""
    lines = operator.where()
    if isinstance(operator, Named) and lines and isinstance(last := lines[-1], Notation):
        stated = last.args[2:3]
        if stated and isinstance(stated[0], sp.Eq):
            return (*lines[:-1], last.xreplace({stated[0]: stated[0].lhs}))
    return lines


def _width(line: str) -> float:
    return width_of(read(line))


def _side_by_side(lines: Sequence[str]) -> list[str]:
    """Short equations share a row, since a formula cannot run over the end of a page."""
    rows: list[str] = []
    for line in lines:
        joined = rf"{rows[-1]}, \quad {line}" if rows else None
        is_plain = joined and not any(word in joined for word in (r"\text{", r"\begin{aligned}"))
        if joined and is_plain and _width(joined) <= _LINE_WIDTH:
            rows[-1] = joined
        else:
            rows.append(line)
    return rows


def _latex_line(line: sp.Basic) -> str:
    if isinstance(line, Solves | sp.Eq):
        return broken(line, width=_LINE_WIDTH)
    return rf"\text{{{prose(str(line))}}}" if isinstance(line, Words) else latex(line)


def _equation_text(shown: Shown) -> str:
    text = ("" if shown.label is None else plain(shown.label) + " = ") + plain(shown.expr)
    return text if shown.value is None else f"{text} ≈ {plain(shown.value)}"


def _text_line(line: sp.Basic) -> str:
    text = plain(line)
    if isinstance(line, Solves) and len(text) > _LONGEST_TEXT_LINE:
        heading = line.heading(plain, as_latex=False)
        return f"{heading}\n       {text.removeprefix(heading)}"
    return text


def as_text(quantity: Quantity) -> str:
    shown = _shown(quantity)
    return replace(shown, lines=definitions(shown.expr, *shown.conditions)).text()


def as_short_text(quantity: Quantity) -> str:
    shown = _shown(quantity)
    text = _equation_text(shown) if size(shown.expr) < _SHORT_TEXT else None
    if text is not None and len(text) <= _SHORT_TEXT:
        return text
    label = "Formula" if shown.label is None else plain(shown.label)
    if shown.value is not None:
        return f"{label} ≈ {plain(shown.value)}"
    return f"{label} = <long formula in {', '.join(sorted(map(str, quantity.needed)))}>"
