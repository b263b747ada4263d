"""The mean of a penalty, term by term, where some of the terms may diverge."""

from collections.abc import Callable

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.problem.monomials import Monomial, monomials
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.cases import branches


def diverges_without_drift(process: RiskProcess, term: Monomial) -> sp.Basic:
    """At zero loading T and N have no mean, unless a weight damps long paths."""
    if not term.path_power:
        return sp.false
    return process.has_no_drift(term.weights.time, term.weights.count)


def expectation(
    process: RiskProcess,
    question: Measure,
    mean: Callable[[RiskProcess, Monomial], sp.Expr],
    diverges: Callable[[RiskProcess, Monomial], sp.Basic] = diverges_without_drift,
) -> sp.Expr:
    """From the `mean` of each term, and the condition under which that `diverges` to `oo`."""
    terms = monomials(question, process)
    parts, infinite = [], {1: sp.false, -1: sp.false}
    for term, coefficient in terms.items():
        is_infinite = diverges(process, term)
        if is_infinite != sp.true:
            parts.append(coefficient * mean(process, term))
        if is_infinite != sp.false and not any(_outgrows(process, k, term) for k in terms):
            infinite[-1 if coefficient.could_extract_minus_sign() else 1] |= is_infinite
    is_undefined = sp.And(*infinite.values())
    if is_undefined == sp.true:
        raise ModelError(f"the mean of {question.penalty} does not exist: it is oo - oo")
    return branches(
        (sp.nan, is_undefined), (sp.oo, infinite[1]), (-sp.oo, infinite[-1]), (sp.Add(*parts), True)
    )


def _outgrows(process: RiskProcess, one: Monomial, other: Monomial) -> bool:
    """Whether the first term diverges wherever the other does, and so much faster as to set the
    sign. With phase-type claims only T and N can be large, and they are large together."""
    if all(law.is_phase_type for law in process.claim_laws):
        return one.weights[:2] == other.weights[:2] and one.path_power > other.path_power
    is_of_one_variable = sum(map(any, zip(one.powers, other.powers, strict=True))) == 1
    is_alike = (one.weights, one.rest) == (other.weights, other.rest)
    return is_of_one_variable and is_alike and sum(one.powers) > sum(other.powers)
