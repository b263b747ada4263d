"""Prose, displayed equations and whole documents in LaTeX."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from sympy.printing.printer import Printer

from ruinsym.formula.latex.boxes import read, width_of
from ruinsym.formula.latex.breaking import PAGE_WIDTH, break_equation
from ruinsym.formula.latex.printer import GREEK_LETTERS, latex
from ruinsym.symbolic.definitions import Solves
from ruinsym.symbolic.names import Words

_ESCAPES = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "…": r"\ldots{}",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "∞": r"$\infty$",
    **{character: "\\" + character for character in "#$%&_{}"},
    **{letter: f"$\\{name}$" for letter, name in GREEK_LETTERS.items()},
}
_RELATIONS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}
_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage{amsmath,amssymb}
\usepackage[margin=22mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\emergencystretch}{16em}
\raggedbottom
"""
# A4 less the margins is 47 ems; the rest allows for errors in the estimated widths.
DOCUMENT_WIDTH = 44.0


def escape(text: str) -> str:
    """Plain text for text mode, so that none of it acts as a command."""
    return "".join(_ESCAPES.get(character, character) for character in " ".join(text.split()))


def split_maths(text: str) -> list[str]:
    """Prose at the even places and, at the odd ones, what stood between dollar signs."""
    return re.split(r"\$((?:\\.|[^$\\])+)\$", text)


def prose(text: str) -> str:
    r"""Text with $inline$ mathematics; everything outside the dollar signs stays text.

    >>> print(prose(r"A 10% loading gives $\psi(0) = 1/1.1$."))
    A 10\% loading gives $\psi(0) = 1/1.1$.
    """
    parts = split_maths(text)
    return "".join(
        f"${part}$" if k % 2 else escape(f"({part})")[1:-1] for k, part in enumerate(parts)
    )


def broken(statement: sp.Basic, width: float = PAGE_WIDTH, relation: str | None = None) -> str:
    """A relation or an expression for math mode, on lines that fit."""
    if isinstance(statement, Solves) and width_of(read(latex(statement))) > width:
        left, right = (latex(side, unknown=statement.unknown) for side in statement.equation.args)
        rows = statement.heading(latex, as_latex=True), break_equation(left, right, width=width - 1)
        return "\\begin{aligned}\n& " + " \\\\\n& ".join(rows) + "\n\\end{aligned}"
    opening = ""
    if isinstance(statement, Scoped) and _is_long(latex(statement), width):
        line, *orders = statement.args
        if isinstance(line, sp.Rel):
            statement, opening = line, rf"\text{{at }} {', '.join(map(latex, orders))}\colon\quad "
    if not isinstance(statement, sp.Rel):
        return break_equation("", latex(statement), width=width)
    left, right = map(latex, statement.args)
    sign = relation or _RELATIONS.get(statement.rel_op, statement.rel_op)
    return break_equation(opening + left, right, relation=sign, width=width)


class Display(NamedTuple):
    """A formula on lines of its own."""

    maths: str


class Scoped(sp.Basic):
    """A line that is said only of some orders, which follow it."""

    def _latex(self, printer: Printer) -> str:
        line, *orders = map(printer._print, self.args)
        return rf"{line} \ \text{{at}}\ {', '.join(orders)}"

    def _sympystr(self, printer: Printer) -> str:
        line, *orders = map(printer._print, self.args)
        return f"{line} at {', '.join(orders)}"


def _is_long(line: str, width: float) -> bool:
    return r"\begin" in line or width_of(read(line)) > width / 2


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def typeset(
    statement: Sequence[sp.Basic],
    meanings: Sequence[sp.Basic],
    conditions: Sequence[sp.Basic],
    width: float,
) -> list[Display | str]:
    """The formulas to display, and a sentence with the short definitions and the conditions."""
    lines = [broken(line, width) for line in meanings]
    long = [line for line in lines if _is_long(line, width)]
    short = [f"${line}$" for line in (*lines, *map(latex, conditions)) if line not in long]
    displays = [Display(line) for line in [broken(part, width) for part in statement] + long]
    return [*displays, *[f"Here {_listed(short)}."] * bool(short)]


def sentence(opening: str, parts: Sequence[sp.Basic], width: float) -> list[Display | str]:
    """Some words and a list of formulas, of which the long ones are displayed after the rest."""
    short, long = [], []
    for part in parts:
        if isinstance(part, Words):
            short.append(str(part))
        elif _is_long(line := broken(part, width), width):
            long.append(Display(line))
        else:
            short.append(f"${line}$")
    if long:
        return [f"{opening} {', '.join(short)}{' and' * bool(short)}".strip(), *long]
    return [f"{opening} {_listed(short)}."] * bool(short)


def in_latex(paragraph: Display | str) -> str:
    return display(paragraph.maths) if isinstance(paragraph, Display) else prose(paragraph)


def display(maths: str) -> str:
    """A displayed formula, which may run over the end of a page if it has several lines."""
    if maths.startswith("\\begin{aligned}\n"):
        rows = maths.removeprefix(r"\begin{aligned}").removesuffix(r"\end{aligned}")
        return rf"{{\allowdisplaybreaks[1]\begin{{align*}}{rows}\end{{align*}}}}" + "%"
    return rf"\[ {maths} \]"


def document(title: str, paragraphs: Sequence[str]) -> str:
    """A file that pdflatex compiles with amsmath and geometry alone."""
    heading = rf"\begin{{center}}\Large {prose(title)}\end{{center}}"
    body = "\n\n".join([heading, *paragraphs])
    return f"{_PREAMBLE}\\begin{{document}}\n{body}\n\\end{{document}}\n"
