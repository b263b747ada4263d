"""A stored result: an equation with its source, conditions and correction."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.latex.document import broken
from ruinsym.formula.latex.printer import definitions, latex, plain
from ruinsym.papers.sources import Setting, Source
from ruinsym.symbolic.substitution import substitute


def equal(lhs: Any, rhs: Any) -> sp.Eq:
    """The equation, which SymPy is not asked to decide."""
    return sp.Eq(lhs, rhs, evaluate=False)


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

    `where` gives abbreviations, later ones in terms of earlier ones or the reverse. `roots` are
    the equations that define the roots it names; a real root's left side is the smaller one just
    below it. `example` is the claims, wait and premium of a numerical example.
    """

    lhs: Any
    rhs: Any
    conditions: tuple[sp.Basic, ...] = ()
    where: Mapping[sp.Symbol, Any] | None = None
    roots: tuple[sp.Eq, ...] = ()
    correction: Correction | None = None
    asymptotic: bool = False
    example: tuple[Any, Any, sp.Expr] | None = None

    def spell_out(self, expr: Any) -> sp.Expr:
        """The expression with every abbreviation replaced by its meaning."""
        expr, where = sp.sympify(expr, strict=True), dict(self.where or {})
        while where and expr.has(*where):
            expr = expr.xreplace(where)
        return expr


class Result:
    """One result of the catalogue, built when first read.

    >>> from ruinsym import results
    >>> psi = results["exponential_ruin"]
    >>> psi.equation
    Eq(psi(u), lambda*exp(u*(-alpha + lambda/c))/(alpha*c))
    >>> psi.conditions
    (c > lambda/alpha,)
    """

    def __init__(self, build: Callable[[], Statement], source: Source, setting: Setting) -> None:
        self._build = build
        self.name = build.__name__
        self.title = " ".join((build.__doc__ or "").split())
        self.source = source
        self.setting = setting

    @cached_property
    def _statement(self) -> Statement:
        return self._build()

    @cached_property
    def equation(self) -> sp.Eq:
        """The result as a SymPy equation, with no abbreviations."""
        stated = self._statement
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
        return tuple(map(self._statement.spell_out, self._statement.conditions))

    @property
    def roots(self) -> tuple[sp.Eq, ...]:
        """The equations that define the roots it names."""
        return self._statement.roots

    @property
    def asymptotic(self) -> bool:
        """Whether the sides are equal only in a limit, which the title names."""
        return self._statement.asymptotic

    @property
    def correction(self) -> Correction | None:
        """How the paper's text differs, or None if it does not."""
        return self._statement.correction

    @property
    def misprint(self) -> sp.Eq | None:
        """The equation as the paper prints it, if that is a different formula."""
        printed = self.correction.equation if self.correction else None
        if printed is None:
            return None
        return equal(*map(self._statement.spell_out, printed.args))

    def right_side(self, **values: Any) -> sp.Expr:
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
    def as_printed(self) -> "Result":
        """The result with the paper's misprint, to evaluate or typeset; itself if it has none."""
        printed = self.correction.equation if self.correction else None
        if printed is None:
            return self
        stated = dataclasses.replace(
            self._statement, lhs=printed.lhs, rhs=printed.rhs, correction=None
        )
        result = Result(self._build, self.source, self.setting)
        result._statement, result.name = stated, f"{self.name}.as_printed"
        return result

    def _formula(self, values: Mapping[str, Any], left: bool = False) -> tuple[Any, dict[str, Any]]:
        from ruinsym.results.resolve.formulas import as_formula

        return as_formula(self, left, values)

    def subs(self, /, **values: Any) -> Formula:
        """The right side as a `Formula`, with laws or values put in.

        `claims=` and `wait=` take laws, `penalty=` an expression in X and Y, and `model=` a model
        in place of laws and premium. Other values go by symbol name.

        >>> import ruinsym as rs
        >>> survival = rs.results["prabhu"].subs(claims=rs.Erlang(2, 1.3), lambda_=0.7, c=1.9)
        >>> round(survival(u=1.7, t=2.3), 9)
        0.785890624
        """
        formula, rest = self._formula(values)
        return formula.subs(**rest)

    def left(self, /, **values: Any) -> Formula:
        """The left side as a `Formula`, with the same values as `subs` takes."""
        formula, rest = self._formula(values, left=True)
        return formula.subs(**rest)

    def __call__(self, /, **values: Any) -> Any:
        """The right side as a float or an array, with the same values as `subs` takes."""
        formula, rest = self._formula(values)
        return formula(**rest)

    def evalf(self, /, digits: int = 15, **values: Any) -> sp.Expr:
        """The right side at one point, to any number of digits."""
        formula, rest = self._formula(values)
        return formula.evalf(digits, **rest)

    def latex(self) -> str:
        """LaTeX for math mode: the equation, its conditions, and its "where" lines."""
        stated = self._statement
        shown = equal(stated.lhs, stated.rhs)
        rows = [broken(shown, relation=r"\sim" if stated.asymptotic else None)]
        if stated.conditions:
            rows.append(r"\text{for } " + r",\ ".join(map(latex, stated.conditions)))
        names = (equal(name, value) for name, value in (stated.where or {}).items())
        lines = [broken(line, width=30) for line in (*names, *stated.roots)]
        # The coefficients of an example are short, and many.
        values = [latex(line) for line in definitions(shown)]
        lines += [r",\quad ".join(values[k : k + 2]) for k in range(0, len(values), 2)]
        for index, line in enumerate(lines):
            rows.append((r"\phantom{\text{where }} " if index else r"\text{where } ") + line)
        if len(rows) == 1:
            return rows[0]
        return "\\begin{aligned}\n& " + " \\\\\n& ".join(rows) + "\n\\end{aligned}"

    def _latex(self, printer: Any) -> str:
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

    def __reduce__(self) -> tuple[Any, ...]:
        from ruinsym.results import lookup

        name, _, printed = self.name.partition(".")
        return (getattr, (lookup(name), printed)) if printed else (lookup, (name,))


REGISTRY: dict[str, Result] = {}


def entry(source: Source, setting: Setting) -> Callable[[Callable[[], Statement]], Result]:
    """Store a result under its function's name, with the docstring for a title."""

    def register(build: Callable[[], Statement]) -> Result:
        result = REGISTRY[build.__name__] = Result(build, source, setting)
        return result

    return register
