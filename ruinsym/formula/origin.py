"""Where a formula comes from, which is what knows its explicit form."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy as sp

from ruinsym.algebra.conditions import decided
from ruinsym.algebra.node import Node
from ruinsym.algebra.simplify import simplified
from ruinsym.algebra.substitution import replace
from ruinsym.errors import UnsupportedError

if TYPE_CHECKING:
    from ruinsym.formula.formula import Formula


@dataclass(frozen=True)
class Explicit:
    """An expression for people to read, and where it holds."""

    expr: sp.Expr
    conditions: tuple[sp.Basic, ...] = ()

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Explicit | None":
        """The same at other values; None if it does not hold there."""
        conditions = [substitute(condition, values) for condition in self.conditions]
        if any(decided(condition) is False for condition in conditions):
            return None
        expr = substitute(self.expr, values)
        if expr.has(sp.nan, sp.zoo):
            return None
        return Explicit(expr, tuple(c for c in conditions if decided(c) is None))


def substitute(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """All at once. No bound variable is replaced, and none captures a value."""
    own = {symbol: value for symbol, value in values.items() if symbol in expr.free_symbols}
    if any(hasattr(part, "bound_symbols") for part in sp.preorder_traversal(expr)):
        return sp.sympify(replace(expr, own), strict=True)
    return sp.sympify(expr.xreplace(own), strict=True)


def written_out(expr: sp.Expr) -> sp.Expr:
    """`expr` with each node in its most explicit form."""
    return expr.xreplace({node: node.explicit() for node in expr.atoms(Node)})


class Origin:
    """The plain origin: the expression is all that is known."""

    def explicit(self) -> Explicit | None:
        """None where nothing is more explicit than the formula's own nodes, written out."""
        return None

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Formula | None":
        """The formula built anew for these values, if its origin can do that."""
        return None

    def derivation(self, formula: "Formula") -> Any:
        raise UnsupportedError("only a model's own answer has a derivation; ask before you diff")

    def check(self, formula: "Formula") -> Any:
        raise UnsupportedError("only a model's own answer has equations to check it against")

    def scale(self, argument: sp.Symbol, values: Mapping[sp.Symbol, sp.Expr]) -> float | None:
        """A typical size of an argument, from which a plot's range is sought."""
        return None


@dataclass(frozen=True)
class Substituted(Origin):
    parent: "Formula"
    values: tuple[tuple[sp.Symbol, sp.Expr], ...]

    def explicit(self) -> Explicit | None:
        return self.parent._explicit.substituted(dict(self.values))


@dataclass(frozen=True)
class Differentiated(Origin):
    parent: "Formula"
    symbol: sp.Symbol

    def explicit(self) -> Explicit:
        form = self.parent._explicit
        return Explicit(form.expr.diff(self.symbol), form.conditions)


@dataclass(frozen=True)
class Simplified(Origin):
    parent: "Formula"

    def explicit(self) -> Explicit:
        form = self.parent._explicit
        return Explicit(simplified(form.expr), form.conditions)

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Formula":
        return self.parent._substituted(values).simplify()

    def derivation(self, formula: "Formula") -> Any:
        return self.parent._origin.derivation(formula)

    def check(self, formula: "Formula") -> Any:
        return self.parent._origin.check(formula)
