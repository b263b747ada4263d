"""An entry of the catalogue: an equation with its source, conditions and correction."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import sympy as sp
from sympy.printing.printer import Printer

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.formula.latex.document import broken
from ruinsym.formula.latex.printer import latex, plain
from ruinsym.formula.latex.where_lines import definitions
from ruinsym.papers.sources import Setting, Source
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.substitution import substitute


@dataclass(frozen=True)
class Correction:
    """How the paper's text differs from the result, and how that shows.

    `equation` is the misprinted formula, or None where the fault is one of wording.
    """

    printed: str
    correct: str
    evidence: str
    equation: sp.Eq | None = None


@dataclass(frozen=True)
class Statement:
    """What the function that builds an entry returns.

    `where` gives abbreviations, which may name each other. `roots` are the equations that define
    the roots that it names. `example` is the process of a numerical example.
    """

    lhs: sp.Expr
    rhs: sp.Expr
    conditions: tuple[sp.Basic, ...] = ()
    where: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    roots: tuple[sp.Eq, ...] = ()
    correction: Correction | None = None
    asymptotic: bool = False
    example: RenewalProcess | None = None

    def spell_out(self, expr: sp.Basic) -> sp.Expr:
        """The expression with every abbreviation replaced by its meaning."""
        spelt = sp.sympify(expr, strict=True)
        while self.where and spelt.has(*self.where):
            spelt = spelt.xreplace(self.where)
        return spelt


@dataclass(frozen=True, eq=False, repr=False)
class Entry:
    """One result of a paper, as data. Its statement is built when first read.

    >>> from ruinsym.papers.exponential_claims import exponential_ruin
    >>> exponential_ruin.equation
    Eq(psi(u), lambda*exp(u*(-alpha + lambda/c))/(alpha*c))
    >>> exponential_ruin.conditions
    (c > lambda/alpha,)
    """

    name: str
    title: str
    source: Source
    setting: Setting
    build: Callable[[], Statement]

    @cached_property
    def statement(self) -> Statement:
        """The result as its paper writes it, with abbreviations."""
        return self.build()

    @cached_property
    def equation(self) -> sp.Eq:
        """The result as a SymPy equation, with no abbreviations."""
        stated = self.statement
        return equal(stated.spell_out(stated.lhs), stated.spell_out(stated.rhs))

    @property
    def lhs(self) -> sp.Expr:
        """The left side of the equation."""
        return self.equation.lhs

    @property
    def rhs(self) -> sp.Expr:
        """The right side of the equation."""
        return self.equation.rhs

    @property
    def conditions(self) -> tuple[sp.Basic, ...]:
        """Where it holds, beyond the signs that its symbols carry."""
        return tuple(map(self.statement.spell_out, self.statement.conditions))

    @property
    def roots(self) -> tuple[sp.Eq, ...]:
        """The equations that define the roots it names."""
        return self.statement.roots

    @property
    def asymptotic(self) -> bool:
        """Whether the sides are equal only in a limit, which the title names."""
        return self.statement.asymptotic

    @property
    def correction(self) -> Correction | None:
        """How the paper's text differs, or None if it does not."""
        return self.statement.correction

    @property
    def misprint(self) -> sp.Eq | None:
        """The equation as the paper prints it, if that is a different formula."""
        return None if self.as_printed is self else self.as_printed.equation

    def right_side(self, **values: object) -> sp.Expr:
        """The right side as plain SymPy, with symbols replaced by name, all at once.

        >>> from ruinsym import results
        >>> c, alpha = sp.symbols("c alpha")
        >>> results["exponential_ruin"].right_side(lambda_=1, c=alpha, alpha=c, u=0)
        1/(alpha*c)
        """
        known = self.equation.free_symbols.union(*(c.free_symbols for c in self.conditions))
        by_name = {symbol.name: symbol for symbol in known}
        replacements = {}
        for key, value in values.items():
            name = "lambda" if key == "lambda_" else key
            if name not in by_name:
                raise ModelError(
                    f"{self.name} has no symbol {name}; it has {', '.join(sorted(by_name))}"
                )
            replacements[by_name[name]] = sp.sympify(value, strict=True)
        return substitute(self.rhs, replacements)

    @cached_property
    def as_printed(self) -> Self:
        """The result with the paper's misprint, to evaluate or typeset; itself if it has none."""
        printed = self.correction.equation if self.correction else None
        if printed is None:
            return self
        stated = replace(self.statement, lhs=printed.lhs, rhs=printed.rhs, correction=None)
        return replace(self, name=f"{self.name}.as_printed", build=lambda: stated)

    def latex(self) -> str:
        """LaTeX for math mode: the equation, its conditions, and its "where" lines."""
        stated = self.statement
        shown = equal(stated.lhs, stated.rhs)
        rows = [broken(shown, relation=r"\sim" if stated.asymptotic else None)]
        if stated.conditions:
            rows.append(r"\text{for } " + r",\ ".join(map(latex, stated.conditions)))
        names = (equal(name, value) for name, value in stated.where.items())
        lines = [broken(line, width=30) for line in (*names, *stated.roots)]
        # The coefficients of an example are short, and many.
        values = [latex(line) for line in definitions(shown)]
        lines += [r",\quad ".join(values[k : k + 2]) for k in range(0, len(values), 2)]
        for index, line in enumerate(lines):
            rows.append((r"\phantom{\text{where }} " if index else r"\text{where } ") + line)
        if len(rows) == 1:
            return rows[0]
        return "\\begin{aligned}\n& " + " \\\\\n& ".join(rows) + "\n\\end{aligned}"

    def _latex(self, printer: Printer) -> str:
        return self.latex()

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def __str__(self) -> str:
        sign = "~" if self.asymptotic else "="
        lines = [f"{self.name}: {self.title}", f"{plain(self.lhs)} {sign} {plain(self.rhs)}"]
        if self.conditions:
            lines.append(f"for {', '.join(map(plain, self.conditions))}")
        lines += [f"where {plain(line)}" for line in self.roots]
        lines.append(f"{self.setting}; {self.source}")
        if self.correction:
            lines.append(
                f"As printed: {self.correction.printed} Correct: {self.correction.correct}"
            )
        return "\n  ".join(lines)

    def __repr__(self) -> str:
        return f"<{self.name}: {self.source}>"


def entry(source: Source, setting: Setting) -> Callable[[Callable[[], Statement]], Entry]:
    """Make an entry of a function, under its name, with its docstring for a title."""

    def described(build: Callable[[], Statement]) -> Entry:
        title = " ".join((build.__doc__ or "").split())
        return Entry(build.__name__, title, source, setting, build)

    return described
