"""Claims, and the rewriting of their sides by definitions and earlier results."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef, UndefinedFunction

from ruinsym.errors import ModelError
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.names import Notation, unnamed
from ruinsym.symbolic.substitution import substitute

# A symbol, a part, a call such as f(x), or an undefined function itself.
Pattern: TypeAlias = sp.Basic | UndefinedFunction
# An expression or a number; for an undefined function, a `Lambda` or a function in Python.
Replacement: TypeAlias = sp.Basic | int | Callable[..., sp.Expr]
# An equation, whose left side is a pattern; or symbols' values and functions' definitions.
Rule: TypeAlias = sp.Eq | Mapping[Pattern, Replacement]


class ProofError(ArithmeticError):
    """A step of a derivation could not be verified."""


# The name under which users state a claim.
equation = equal


def declared_as(value: sp.Expr, kind: str) -> sp.Basic:
    return Notation(rf"<0> \text{{ is {kind}}}", f"<0> is {kind}", value)


def pairs(rule: Rule) -> Mapping[Pattern, Replacement]:
    """What a rule replaces, and by what."""
    if isinstance(rule, sp.Eq):
        return {rule.lhs: rule.rhs}
    if not isinstance(rule, Mapping):
        raise ModelError(f"a rule is an unevaluated equation or a mapping, not {rule}")
    return rule


def rewritten(expr: sp.Expr, rules: Iterable[Rule]) -> sp.Expr:
    """Apply each rule once, in order, everywhere in the expression."""
    expr = unnamed(expr)
    for rule in rules:
        values = {}
        for old, new in pairs(rule).items():
            expr = substitute(expr, {}, avoid=parameters(old, new))
            if isinstance(old, type):
                expr = expr.replace(old, new)
            elif isinstance(old, AppliedUndef):
                expr = expr.replace(old.func, _definition(old, sp.S.One * new))
            elif isinstance(old, sp.Indexed) and old.indices[0].is_Symbol:
                expr = expr.replace(sp.Indexed, _definition(old, sp.S.One * new))
            else:
                values[old] = sp.sympify(new, strict=True)
        expr = unnamed(substitute(expr, values, to_dummies=True))
    return expr


def parameters(old: Pattern, new: Replacement) -> set[sp.Symbol]:
    """The symbols that a function's definition brings in, which no bound variable may capture."""
    if isinstance(old, type):
        return new.free_symbols if isinstance(new, sp.Lambda) else set()
    if isinstance(old, AppliedUndef | sp.Indexed):
        brought = sp.sympify(new, strict=True).free_symbols - old.free_symbols
        return {symbol for symbol in brought if symbol.is_Symbol}
    return set()


def _definition(pattern: AppliedUndef | sp.Indexed, body: sp.Expr) -> Callable[..., sp.Expr]:
    """In f(0, t, n + 1), t and n match anything, and 0 only itself."""

    def applied(*arguments: sp.Expr) -> sp.Expr:
        if len(arguments) != len(pattern.args):
            return pattern.func(*arguments)
        values: dict[sp.Expr, sp.Expr] = {}
        for formal, actual in zip(pattern.args, arguments, strict=True):
            offset, symbol = formal.as_coeff_Add()
            if isinstance(symbol, sp.Symbol) and symbol not in values:
                values[symbol] = actual - offset
            elif formal.xreplace(values) != actual:
                return pattern.func(*arguments)
        return substitute(body, values, to_dummies=True)

    return applied


def definite(expr: ExprWithLimits) -> sp.Tuple:
    """The outermost variable and its two limits."""
    if any(len(limit) != 3 for limit in expr.limits):
        raise ProofError(f"{expr} needs both its limits")
    return expr.limits[-1]


def equations(claim: sp.Eq | Iterable[sp.Eq]) -> tuple[sp.Eq, ...]:
    """The claim as a tuple of one equation or more."""
    claims = tuple(claim) if isinstance(claim, Iterable) else (claim,)
    if not claims or not all(isinstance(part, sp.Eq) for part in claims):
        raise ModelError(f"a claim is an unevaluated equation, or a list of them, not {claim}")
    return claims
