"""One side of an entry as a `Formula`, for the laws and values that a user gives."""

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.values import is_single
from ruinsym.papers import nomenclature as nt
from ruinsym.papers.entry import Entry
from ruinsym.results.given import Given
from ruinsym.results.resolver import Resolver
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import StepHyper
from ruinsym.symbols import delta, n, s, t, u, x, y

_ARGUMENTS = (u, t, x, y, n, s, delta, nt.r, nt.a, nt.lam, nt.c, nt.alpha, nt.beta)
_ROOTS = (nt.R, nt.rho, nt.s0)


def as_formula(
    entry: Entry, side: sp.Expr, values: Mapping[str, object]
) -> tuple[Formula, dict[str, object]]:
    """The formula for the laws among the values, and the values that are still to be put in."""
    rest, order = dict(values), None
    laws = {key: rest.pop(key, None) for key in ("claims", "wait", "penalty", "model")}
    # The order of a moment decides which questions are asked.
    if entry.equation.has(nt.on_ruin) and entry.equation.has(n) and is_single(rest.get("n", [])):
        order = to_exact(rest.pop("n"), "n")
        if not (order.is_Integer and order >= 0):
            raise ModelError(f"n must be a whole number, zero or more, not {order}")
    sought = tuple(root for root in _ROOTS if root.name not in rest)
    formula = _formula(Given.read(entry, **laws), side, sought, order)
    if is_single(rest.get("n", [])) and formula.quantity.numeric.has(StepHyper):
        formula = formula.subs(n=rest.pop("n"))
    return formula, rest


@lru_cache(maxsize=128)
def _formula(
    given: Given, side: sp.Expr, roots: tuple[sp.Symbol, ...], order: sp.Expr | None
) -> Formula:
    entry, resolve = given.entry, Resolver(given, roots)
    fixed = {} if order is None else {n: order}
    expr = resolve(substitute(side, fixed))
    requirements = [
        Requirement(resolve(substitute(c, fixed)), f"{entry.name} holds only if {c}")
        for c in entry.conditions
    ]
    requirements += [need for law in given.laws for need in law.requirements]
    if resolve.needs_profit and not given.has_open_shape:
        profit = given.premium * given.wait.mean > given.claims.mean
        requirements.append(Requirement(profit, f"{entry.name} needs a positive loading"))
        if given.process.net_profit.is_Relational:
            expr = expr.xreplace({given.process.net_profit: sp.true})
    if nt.i in expr.free_symbols and not entry.equation.has(nt.i):
        size = len(given.claims.phases)
        component = sp.And(nt.i >= 1, nt.i <= size)
        requirements.append(Requirement(component, f"the component i runs from 1 to {size}"))
    # Arguments and parameters are accepted even where they cancel, but not if the laws fix them.
    settled = given.parameters | given.orders | fixed
    arguments = sp.Tuple(
        *(settled.get(k, k) for k in _ARGUMENTS if k in entry.equation.free_symbols)
    )
    return Formula(
        expr,
        label=substitute(entry.lhs, fixed),
        arguments=sp.ordered(arguments.free_symbols),
        conditions=requirements,
    )
