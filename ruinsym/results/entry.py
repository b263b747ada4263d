"""A stored result: an equation with its source, conditions and correction."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.results.sources import Setting, Source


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
    the equations that define the roots it names.
    """

    lhs: Any
    rhs: Any
    conditions: tuple[sp.Basic, ...] = ()
    where: Mapping[sp.Symbol, Any] | None = None
    roots: tuple[sp.Eq, ...] = ()
    correction: Correction | None = None
    asymptotic: bool = False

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
    Eq(psi(u), lambda*exp(-u*(alpha - lambda/c))/(alpha*c))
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
        printed = self.correction and self.correction.equation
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
        return replace(self.rhs, replacements)

    def __repr__(self) -> str:
        return f"<{self.name}: {self.source}>"

    def __reduce__(self) -> tuple[Any, ...]:
        from ruinsym.results import lookup

        return lookup, (self.name,)


def replace(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """Replace free symbols all at once, renaming any bound variable that a value also names."""
    values = {old: new for old, new in values.items() if old != new}
    if not values:
        return expr
    names = {symbol.name for value in values.values() for symbol in value.free_symbols}
    taken = names | {symbol.name for symbol in expr.atoms(sp.Symbol)}

    def fresh(variable: sp.Symbol) -> sp.Symbol:
        number = 1
        while (name := f"{variable.name.split('_')[0]}_{number}") in taken:
            number += 1
        taken.add(name)
        return sp.Symbol(name, **variable.assumptions0)

    def visit(node: sp.Basic, rule: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
        if node in rule:
            return rule[node]
        if not node.args or isinstance(node, sp.IndexedBase):
            return node
        if isinstance(node, sp.Integral | sp.Sum | sp.Product):
            inner, limits = dict(rule), []
            for variable, *bounds in reversed(node.limits):
                bounds = [visit(bound, inner) for bound in bounds]
                inner[variable] = fresh(variable) if variable.name in names else variable
                limits.append((inner[variable], *bounds))
            return node.func(visit(node.function, inner), *reversed(limits))
        if isinstance(node, sp.Derivative | sp.Subs):
            return node.subs(rule, simultaneous=True)
        args = [visit(argument, rule) for argument in node.args]
        same = all(new is old for new, old in zip(args, node.args, strict=True))
        return node if same else node.func(*args)

    return visit(expr, values)


REGISTRY: dict[str, Result] = {}


def entry(source: Source, setting: Setting) -> Callable[[Callable[[], Statement]], Result]:
    """Store a result under its function's name, with the docstring for a title."""

    def register(build: Callable[[], Statement]) -> Result:
        result = REGISTRY[build.__name__] = Result(build, source, setting)
        return result

    return register
