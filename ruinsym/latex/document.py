"""Prose, displayed equations and whole documents in LaTeX."""

import re
from collections.abc import Sequence

import sympy as sp

from ruinsym.latex.boxes import read, width_of
from ruinsym.latex.breaking import PAGE_WIDTH, break_equation
from ruinsym.latex.printer import definitions, latex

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
    **{
        letter: f"$\\{name}$"
        for letter, name in zip(
            "αβδεηθλμρτφψ",
            "alpha beta delta epsilon eta theta lambda mu rho tau phi psi".split(),  # noqa: SIM905
            strict=True,
        )
    },
}
_RELATIONS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}
_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage{amsmath,amssymb}
\usepackage[margin=22mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\emergencystretch}{4em}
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
    if not isinstance(statement, sp.Rel):
        return break_equation("", latex(statement), width=width)
    sign = relation or _RELATIONS.get(statement.rel_op, statement.rel_op)
    return break_equation(latex(statement.lhs), latex(statement.rhs), relation=sign, width=width)


def typeset(
    statement: Sequence[sp.Basic],
    where: Sequence[sp.Basic],
    conditions: Sequence[sp.Basic],
    width: float,
) -> tuple[list[str], str]:
    """The formulas to display, and a sentence with the short definitions and the conditions."""
    meanings = [broken(line, width) for line in (*where, *definitions(*statement, *where))]
    long = [line for line in meanings if width_of(read(line)) > width / 2 or r"\begin" in line]
    short = [f"${line}$" for line in (*meanings, *map(latex, conditions)) if line not in long]
    listed = " and ".join(filter(None, [", ".join(short[:-1]), *short[-1:]]))
    return [broken(part, width) for part in statement] + long, listed and f"Here {listed}."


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
