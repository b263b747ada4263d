"""Equations with one seeded slip: a sign, a factor, an index, or one part in a million."""

import os
import random

import sympy as sp

from ruinsym.symbolic.proof import equation

SEED = os.environ.get("RUINSYM_MUTATION_SEED", "0")
_FACTORS = {"sign": -1, "factor": 2, "millionth": 1 + sp.Rational(1, 10**6)}
CHANGES = (*_FACTORS, "index")


def _with_part(expr, k, part):
    return expr.func(*expr.args[:k], part, *expr.args[k + 1 :])


def _is_even(function):
    if isinstance(function, sp.besseli):
        return function.order.is_even
    return isinstance(function, sp.cos | sp.Abs) or (function.is_Pow and function.exp.is_even)


def _changes(expr, kind, is_index=False):
    """Each way to make one change, as a function that builds the result."""
    if is_index:
        if kind == "index" and expr.is_finite is not False:
            yield lambda: expr + 1
    elif kind != "index" and (expr.is_Add or expr.is_Mul):
        for k in range(len(expr.args) if expr.is_Add else 1):
            yield lambda k=k: _with_part(expr, k, _FACTORS[kind] * expr.args[k])
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
        for change in _changes(expr.function, kind):
            yield lambda change=change: expr.func(change(), *expr.limits)
        if kind == "index" and not isinstance(expr, sp.Integral):
            *inner, (index, first, last) = expr.limits
            yield lambda: expr.func(expr.function, *inner, (index, first + 1, last))
    elif isinstance(expr, sp.hyper):
        for k, b in enumerate(expr.bq if kind == "index" else ()):
            lower = [*expr.bq[:k], b + 1, *expr.bq[k + 1 :]]
            yield lambda lower=lower: sp.hyper(expr.ap, lower, expr.argument)
        for change in _changes(expr.argument, kind):
            yield lambda change=change: sp.hyper(expr.ap, expr.bq, change())
    elif isinstance(expr, sp.Piecewise):
        for k, (value, condition) in enumerate(expr.args):
            for change in _changes(value, kind):
                yield lambda k=k, change=change, c=condition: _with_part(expr, k, (change(), c))
    elif not isinstance(expr, sp.Derivative | sp.Subs | sp.Indexed | sp.Max):
        for k, part in enumerate(expr.args):
            is_order = k == 0 and isinstance(expr, sp.factorial | sp.besseli | sp.lowergamma)
            is_power = k == 1 and expr.is_Pow and expr.is_commutative
            if kind == "sign" and part.is_Mul and not is_power and _is_even(expr):
                continue
            for change in _changes(part, kind, is_order or is_power):
                yield lambda k=k, change=change: _with_part(expr, k, change())


def mutants(claim, name, kinds):
    """The claim with one change of these kinds, in an order that its name and the seed fix."""
    lhs, rhs = claim.args
    options = []
    for kind in kinds:
        options += [lambda c=change: equation(lhs, c()) for change in _changes(rhs, kind)]
        options += [lambda c=change: equation(c(), rhs) for change in _changes(lhs, kind)]
        if kind != "index":
            options.append(lambda kind=kind: equation(lhs, _FACTORS[kind] * rhs))
    random.Random(f"{SEED} {name}").shuffle(options)
    return (new for option in options if (new := option()) != claim)
