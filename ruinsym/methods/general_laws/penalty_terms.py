"""The mean of a penalty, term by term."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.kernels.fluid.paths import Powers
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.problem.monomials import Monomial, monomials
from ruinsym.problem.questions import Measure
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.cases import branches
from ruinsym.symbols import X, Y


def expectation(
    process: RenewalProcess,
    question: Measure,
    mean: Callable[[Request], sp.Expr],
    diverges: Callable[[Request], sp.Basic],
) -> sp.Expr:
    """From the `mean` of each term, and the condition under which that `diverges` to `oo`."""
    parts, infinite = [], {1: sp.false, -1: sp.false}
    for monomial, coefficient in monomials(question, process).items():
        term = _request_for(process, monomial)
        is_infinite = diverges(term)
        infinite[-1 if coefficient.could_extract_minus_sign() else 1] |= is_infinite
        if is_infinite != sp.true:
            parts.append(coefficient * mean(term))
    is_undefined = sp.And(*infinite.values())
    if is_undefined == sp.true:
        raise ModelError(f"the mean of {question.penalty} does not exist: it is oo - oo")
    return branches(
        (sp.nan, is_undefined), (sp.oo, infinite[1]), (-sp.oo, infinite[-1]), (sp.Add(*parts), True)
    )


def _request_for(process: RenewalProcess, monomial: Monomial) -> Request:
    """Weights that grow in X or Y go into the free penalty."""
    powers, weights, rest = monomial
    request = Request(process, powers=powers, discount=weights.time, factor=weights.count)
    if rest == 1 and not (weights.surplus.is_negative or weights.deficit.is_negative):
        return replace(request, surplus_rate=weights.surplus, deficit_rate=weights.deficit)
    variables = sp.symbols("X Y", cls=sp.Dummy, positive=True)
    penalty = monomial.in_surplus_and_deficit.subs(zip((X, Y), variables, strict=True))
    path_powers = Powers(powers.time, powers.count)
    return replace(request, powers=path_powers, penalty=sp.Lambda(variables, penalty))
