"""One side of a result as a `Formula`, for the laws and values that a user gives."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.values import is_single
from ruinsym.laws.conversion import as_law
from ruinsym.papers import notation as nt
from ruinsym.papers.entry import Result
from ruinsym.results.resolve import claims, moments, ruin_time, ultimate
from ruinsym.results.resolve.inputs import Inputs
from ruinsym.results.resolve.resolver import Resolver
from ruinsym.symbolic.conditions import Requirement, enforce_assumptions
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import StepHyper
from ruinsym.symbols import X, Y, delta, n, s, t, u, x, y

# Importing a module of rules registers them.
__all__ = ["as_formula", "claims", "moments", "ruin_time", "ultimate"]

_ARGUMENTS = (u, t, x, y, n, s, delta, nt.r, nt.a, nt.lam, nt.c, nt.alpha, nt.beta)
_ROOTS = frozenset(symbol.name for symbol in (nt.R, nt.rho, nt.s0))


def as_formula(
    result: Result, left: bool, values: Mapping[str, Any]
) -> tuple[Formula, dict[str, Any]]:
    """The formula for the laws among the values, and the values that are still to be put in."""
    rest = dict(values)
    given = [rest.pop(key, None) for key in ("claims", "wait", "penalty", "model")]
    # An order decides the form of the formula, and a known premium makes moments much quicker.
    has_moments = result.equation.has(nt.on_ruin, nt.mean, nt.variance, nt.covariance)
    order, premium = None, nt.c
    if has_moments and n in result.equation.free_symbols and is_single(rest.get("n", [])):
        order = to_exact(rest.pop("n"), "n")
        if not (order.is_Integer and order >= 0):
            raise ModelError(f"n must be a whole number, zero or more, not {order}")
    is_open = given[-1] is None and result._statement.example is None
    if has_moments and is_open and is_single(rest.get("c", [])):
        premium = to_exact(rest.pop("c"), "c")
        enforce_assumptions(nt.c, premium)
    formula = _formula(_inputs(result, premium, *given), left, _ROOTS.intersection(rest), order)
    if is_single(rest.get("n", [])) and formula.quantity.numeric.has(StepHyper):
        formula = formula.subs(n=rest.pop("n"))
    return formula, rest


def _inputs(
    result: Result, premium: sp.Expr, claims: Any, wait: Any, penalty: Any, model: Any
) -> Inputs:
    example = result._statement.example
    if example is not None:
        if any(given is not None for given in (claims, wait, model)):
            raise ModelError(f"{result.name} is an example whose laws are fixed")
        claims, wait, premium = example
    if model is not None:
        if claims is not None or wait is not None:
            raise ModelError("give a model or laws, not both")
        if not hasattr(model, "ruin_probability"):
            raise ModelError(f"model must be a model such as Classical(...), not {model!r}")
        premium = model.premium
        if hasattr(model, "wait") and model.first_wait == model.wait:
            claims, wait = model.claims, model.wait
        elif result.setting.arrivals not in ("any", "Markov"):
            raise ModelError(f"{result.name} holds for {result.setting}, not for {model}")
    if penalty is not None:
        penalty = to_exact(penalty, "the penalty").xreplace({X: x, Y: y})
    claims = None if claims is None else as_law(claims, "claims")
    wait = None if wait is None else as_law(wait, "wait")
    inputs = Inputs(result, claims, wait, premium, penalty, model)
    inputs.validate()
    return inputs


@lru_cache(maxsize=128)
def _formula(inputs: Inputs, left: bool, kept: frozenset[str], order: sp.Expr | None) -> Formula:
    result, resolver = inputs.result, Resolver(inputs, kept)
    fixed = {} if order is None else {n: order}
    label, side = (
        substitute(part, fixed) for part in (result.lhs, result.lhs if left else result.rhs)
    )
    expr = resolver.side(result, side)
    requirements = [
        Requirement(resolver.side(result, substitute(c, fixed)), f"{result.name} holds only if {c}")
        for c in result.conditions
    ]
    laws = [law for law in (inputs.given_claims, inputs.given_wait) if law is not None]
    requirements += [need for law in laws for need in law.requirements]
    if (resolver.needs_profit or side.has(nt.rho_, nt.a_)) and inputs.known_wait is not None:
        profit = inputs.premium * inputs.wait.mean > inputs.claims.mean
        requirements.append(Requirement(profit, f"{result.name} needs a positive loading"))
    if nt.i in expr.free_symbols and not result.equation.has(nt.i):
        size = len(inputs.claims.phases)
        component = sp.And(nt.i >= 1, nt.i <= size)
        requirements.append(Requirement(component, f"the component i runs from 1 to {size}"))
    # Arguments and parameters are accepted even where they cancel, but not if the laws fix them.
    settled = inputs.parameters | inputs.order(result) | fixed
    arguments = sp.Tuple(
        *(settled.get(k, k) for k in _ARGUMENTS if k in result.equation.free_symbols)
    )
    return Formula(
        expr, label=label, arguments=sp.ordered(arguments.free_symbols), conditions=requirements
    )
