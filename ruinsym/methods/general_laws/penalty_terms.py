"""The mean of a penalty, term by term."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.problem.monomials import Monomial, monomials
from ruinsym.problem.solution import refuse
from ruinsym.symbolic.cases import branches
from ruinsym.symbols import N, T, X, Y


def expectation(
    request: Request,
    penalty: sp.Expr,
    mean: Callable[[Request], sp.Expr],
    diverges: Callable[[Request], sp.Basic],
) -> sp.Expr:
    """From the `mean` of each term, and the condition under which that `diverges` to `oo`."""
    parts, infinite = [], {1: sp.false, -1: sp.false}
    for monomial, coefficient in monomials(penalty, request.process).items():
        if monomial.rest.has(T, N):
            refuse(
                f"the expectation of {penalty}", "T, N and S may enter by powers and exponentials"
            )
        term = _with_monomial(request, monomial)
        is_infinite = diverges(term)
        infinite[-1 if coefficient.could_extract_minus_sign() else 1] |= is_infinite
        if is_infinite != sp.true:
            parts.append(coefficient * mean(term))
    is_undefined = sp.And(*infinite.values())
    if is_undefined == sp.true:
        raise ModelError(f"the mean of {penalty} does not exist: it is oo - oo")
    return branches(
        (sp.nan, is_undefined), (sp.oo, infinite[1]), (-sp.oo, infinite[-1]), (sp.Add(*parts), True)
    )


def _with_monomial(request: Request, monomial: Monomial) -> Request:
    """Weights that grow in X or Y go into the free penalty."""
    (time_power, count_power, surplus_power, deficit_power), weights, rest = monomial
    request = replace(
        request,
        time_power=time_power,
        count_power=count_power,
        discount=request.discount + weights.time,
        factor=weights.count,
    )
    if rest == 1 and not (weights.surplus.is_negative or weights.deficit.is_negative):
        return replace(
            request,
            surplus_power=surplus_power,
            deficit_power=deficit_power,
            surplus_rate=weights.surplus,
            deficit_rate=weights.deficit,
        )
    penalty = rest * X**surplus_power * Y**deficit_power
    penalty *= sp.exp(-weights.surplus * X - weights.deficit * Y)
    variables = sp.symbols("X Y", cls=sp.Dummy, positive=True)
    return replace(
        request, penalty=sp.Lambda(variables, penalty.subs(zip((X, Y), variables, strict=True)))
    )
