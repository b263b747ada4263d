"""A limit, or the first terms of a series: by rule, or else by SymPy and confirmed in numbers."""

from collections.abc import Callable

import sympy as sp

from ruinsym.deadline import deadline
from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.calculus.assumptions.facts import Facts
from ruinsym.symbolic.calculus.asymptotics.approach import Approach
from ruinsym.symbolic.calculus.asymptotics.expander import Expander, Negligible, with_enough_terms
from ruinsym.symbolic.calculus.asymptotics.scales import TooFewTerms
from ruinsym.symbolic.calculus.collecting import shortened, unused_names
from ruinsym.symbolic.lambdify.floats import is_cheap
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import distinct_parts

_LONGEST_FOR_SYMPY = 120
_SECONDS_FOR_SYMPY = 4
_UNCONFIRMED = "numbers do not bear out the terms that were found, so it may not be smooth there"


def limit(expr: sp.Expr, approach: Approach, facts: Facts) -> sp.Expr:
    """
    >>> x = sp.Symbol("x")
    >>> limit(x * sp.log(x), Approach(x, sp.S.Zero, 1), Facts([], {x}))
    0
    """

    def by_rule(expander: Expander) -> tuple[sp.Expr, bool]:
        return shortened(expander.limit(expr), facts), expander.needs_check

    return _confirmed(expr, approach, facts, None, by_rule, lambda f, small: sp.limit(f, small, 0))


def series(expr: sp.Expr, approach: Approach, order: int, facts: Facts) -> sp.Expr:
    """The terms of lower order than this.

    >>> x = sp.Symbol("x")
    >>> series(1 / sp.sin(x), Approach(x, sp.S.Zero, 1), 2, Facts([], {x}))
    x/6 + 1/x
    """

    def by_rule(expander: Expander) -> tuple[sp.Expr, bool]:
        found, names = expander.series(expr), unused_names(expr)
        if found.order < order:
            raise TooFewTerms
        kept = {k: a for k, a in found.terms.items() if k < order}
        kept = {k: a for k, a in kept.items() if not _is_zero(a, facts)}
        if any(a in (sp.oo, -sp.oo) for a in kept.values()):
            raise UnsupportedError("it is infinite there")
        terms = (shortened(a, facts, names) * approach.small**k for k, a in kept.items())
        return sp.Add(*terms), expander.needs_check

    def by_sympy(function: sp.Expr, small: sp.Symbol) -> sp.Expr:
        return sp.series(function, small, 0, order).removeO()

    return _confirmed(expr, approach, facts, order, by_rule, by_sympy)


def _is_zero(coefficient: sp.Expr, facts: Facts) -> bool:
    """A kernel's is dropped only if its value is exactly zero."""
    if is_cheap(coefficient):
        return facts.is_zero(coefficient)
    return facts.value(coefficient, 48) == 0 and facts.is_zero(coefficient)


def _confirmed(
    expr: sp.Expr,
    approach: Approach,
    facts: Facts,
    order: int | None,
    by_rule: Callable[[Expander], tuple[sp.Expr, bool]],
    by_sympy: Callable[[sp.Expr, sp.Symbol], sp.Expr],
) -> sp.Expr:
    try:
        found, needs_check = with_enough_terms(by_rule, approach, facts, max(order or 1, 1))
    except UnsupportedError:
        attempt = _masked_attempt(expr, approach, facts, by_sympy)
        if attempt is None:
            raise
        found, needs_check = attempt, True
    if needs_check and not approach.confirms(expr, found, order, facts):
        raise UnsupportedError(_UNCONFIRMED)
    return found


def _masked_attempt(
    expr: sp.Expr,
    approach: Approach,
    facts: Facts,
    by_sympy: Callable[[sp.Expr, sp.Symbol], sp.Expr],
) -> sp.Expr | None:
    variable, small = approach.variable, sp.Dummy(positive=True)
    expr = with_enough_terms(lambda expander: expander.resolved(expr), approach, facts)
    if size(expr) > _LONGEST_FOR_SYMPY:
        return None
    opaque = (Operator, sp.Sum, sp.Integral, sp.Piecewise, Negligible)
    parts = distinct_parts(expr, lambda part: () if isinstance(part, opaque) else part.args)
    leaves = [k for k in parts if isinstance(k, (sp.Symbol, *opaque)) and k != variable]
    if any(variable in leaf.free_symbols for leaf in leaves):
        return None
    # A limit that turns on the sign of a parameter would be right only at some of its values.
    rates = [k.exp for k in parts if k.is_Pow and variable in k.base.free_symbols]
    rates += [k.args[0].diff(variable) for k in parts if isinstance(k, sp.exp)]
    if any(k.free_symbols - {variable} and {1, -1} <= facts.signs(k) for k in rates):
        return None
    masks = {k: sp.Dummy(positive=True if facts.signs(k) == {1} else None) for k in leaves}
    function = substitute(expr, {variable: approach.at(small)}).xreplace(masks)
    try:
        with deadline("SymPy's search", "", _SECONDS_FOR_SYMPY):
            found = by_sympy(function, small)
    except (NotImplementedError, ArithmeticError, ValueError, TypeError, sp.PoleError):
        return None
    if found.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo, sp.Subs, sp.Derivative):
        return None
    return found.xreplace({small: approach.small, **{mask: k for k, mask in masks.items()}})
