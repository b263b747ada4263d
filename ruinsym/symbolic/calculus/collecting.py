"""A result as a person would write it: like terms together, and a name for each long constant."""

from collections.abc import Iterator
from itertools import count

import sympy as sp

from ruinsym.symbolic.calculus.assumptions.facts import Facts
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.lambdify.floats import is_cheap
from ruinsym.symbolic.names import Named, named_parts
from ruinsym.symbolic.numbers import ball_rational
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import size

_LONGEST_FACTORED, _LONGEST_WITH_NAMES = 400, 100
_LONGEST_UNNAMED = 12
_LARGEST_DENOMINATOR, _TINY = 10**12, 1e-12
_MOST_TERMS = 2_000


def unused_names(expr: sp.Expr) -> Iterator[str]:
    taken = {part.name for part in (*named_parts(expr), *expr.free_symbols)}
    return (name for k in count(1) if (name := f"B_{k}") not in taken)


def shortened(expr: sp.Expr, facts: Facts, names: Iterator[str] | None = None) -> sp.Expr:
    """
    >>> c = sp.Symbol("c")
    >>> shortened(1 / (c * (1 - 1 / c)), Facts([c > 1], {c}))
    1/(c - 1)
    """
    expr = expr.xreplace({k: sp.S.One for k in expr.atoms(sp.hyper) if k.argument == 0})
    if expr.has(Operator):
        return _collected(expr, facts, names or unused_names(expr))
    if size(expr) > _LONGEST_FACTORED:
        return expr
    return min(_oriented(sp.powsimp(factored(expr)), facts), expr, key=size)


def _oriented(product: sp.Expr, facts: Facts) -> sp.Expr:
    """With each bracket that is known to be negative turned round."""
    factors = []
    for factor in sp.Mul.make_args(product):
        base, power = factor.as_base_exp()
        is_turned = base.is_Add and power.is_Integer and facts.signs(base) == {-1}
        factors += [(-1) ** power, (-base) ** power] if is_turned else [factor]
    return sp.Mul(*factors)


def _collected(expr: sp.Expr, facts: Facts, names: Iterator[str]) -> sp.Expr:
    terms = {shape: _shortest(constant, facts) for shape, constant in _terms(expr).items()}
    by_exponential: dict[sp.Expr, list[sp.Expr]] = {}
    for shape in sp.ordered(terms):
        constant, factors = terms[shape], sp.Mul.make_args(shape)
        if len(terms) > 1 and constant.has(Named) and size(constant) > _LONGEST_UNNAMED:
            constant = Named(next(names), constant)
        exponentials = [factor for factor in factors if isinstance(factor, sp.exp)]
        rest = (factor for factor in factors if factor not in exponentials)
        by_exponential.setdefault(sp.Mul(*exponentials), []).append(sp.Mul(constant, *rest))
    return min(
        sp.Add(*(sp.Add(*rest) * exponential for exponential, rest in by_exponential.items())),
        expr,
        key=size,
    )


def _shortest(constant: sp.Expr, facts: Facts) -> sp.Expr:
    """A sum over all the roots of a polynomial is often a plain fraction."""
    if size(constant) <= _LONGEST_WITH_NAMES:
        constant = min(constant, factored(constant), key=size)
    is_worth = not constant.is_Atom and constant.is_number and is_cheap(constant)
    value = facts.value(constant, 256) if is_worth else None
    if value is None or not _TINY < abs(value) + int(value.contains(0)) < 1 / _TINY:
        return constant
    fraction = ball_rational(value).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if facts.is_zero(constant - fraction) else constant


def _is_constant(expr: sp.Expr) -> bool:
    """Whether it shows only names and numbers."""
    if isinstance(expr, Operator | sp.Sum | sp.Integral):
        return isinstance(expr, Named) or not expr.free_symbols
    return not expr.is_Symbol and all(map(_is_constant, expr.args))


def _terms(expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    if _is_constant(expr):
        return {sp.S.One: expr}
    if expr.is_Add:
        return _gathered([pair for term in expr.args for pair in _terms(term).items()])
    if not expr.is_Mul:
        return {expr: sp.S.One}
    found = {sp.S.One: sp.S.One}
    for factor in map(_terms, expr.args):
        if len(found) * len(factor) > _MOST_TERMS:
            return {expr: sp.S.One}
        pairs = [(_joined(j * k), a * b) for j, a in found.items() for k, b in factor.items()]
        found = _gathered(pairs)
    return found


def _joined(product: sp.Expr) -> sp.Expr:
    """With one exponential."""
    exponentials = [factor for factor in sp.Mul.make_args(product) if isinstance(factor, sp.exp)]
    if len(exponentials) < 2:
        return product
    rest = (factor for factor in product.args if factor not in exponentials)
    return sp.Mul(*rest, sp.exp(sp.Add(*(exponential.args[0] for exponential in exponentials))))


def _gathered(pairs: list[tuple[sp.Expr, sp.Expr]]) -> dict[sp.Expr, sp.Expr]:
    grouped: dict[sp.Expr, list[sp.Expr]] = {}
    for shape, constant in pairs:
        grouped.setdefault(shape, []).append(constant)
    return {shape: sp.Add(*constants) for shape, constants in grouped.items()}
