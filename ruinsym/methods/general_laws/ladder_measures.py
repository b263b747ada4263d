"""The measures of T, N and Y for any waits and phase-type claims, in terms of `LadderMean`."""

from dataclasses import replace
from functools import cache

import sympy as sp

from ruinsym.methods import termwise
from ruinsym.methods.general_laws import as_requests
from ruinsym.methods.general_laws.ladder_mean import LadderMean
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.problem.monomials import Monomial
from ruinsym.problem.questions import Measure
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.solution import refuse
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.operator import Slope
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import S, X


def measure(process: RenewalProcess, question: Measure) -> sp.Expr:
    """The expression to evaluate."""
    if X in question.variables or question.penalty.has(X):
        refuse("X when waits are not phase-type", "the laws and moments of T, N and Y are known")
    request = Request(process, discount=question.discount)
    if question.densities:
        request, jacobian = as_requests.at_arguments(request, question.densities)
        if request.total:
            refuse("the density of S without T or Y", "ask for one of them as well")
        return jacobian * (LadderMean.time_density if request.time else LadderMean.of)(request)
    if S in question.spans:
        refuse("a bound on S when waits are not exponential", "its moments are known")
    if question.spans:
        terms = as_requests.within(request, question.spans)
        return sp.Add(*(sign * LadderMean.of(term) for sign, term in terms))
    return termwise.expectation(process, question, _moment)


def _moment(process: RenewalProcess, term: Monomial) -> sp.Expr:
    """A free penalty is integrated against the density of Y."""
    request, sign = as_requests.for_term(process, term), (-1) ** term.path_power
    if not request.penalty:
        return sign * _derivative(request)
    deficit = request.penalty.variables[1]
    density = sign * _derivative(replace(request, penalty=None, deficit_at=deficit))
    return Quadrature(request.penalty.expr * density, (deficit, 0, sp.oo))


@cache
def _bound_rate(name: str) -> sp.Dummy:
    """The same one for every moment, so that those of one formula share their "where" lines."""
    return sp.Dummy(name, nonnegative=True)


def _derivative(request: Request) -> sp.Expr:
    """In the rates that discount T and N, as often as their powers. Drift makes it smooth."""
    powers = request.powers
    if not (powers.time or powers.count):
        return LadderMean.of(request)
    (name,) = unused_symbols("q" if powers.time else "r", *request.as_args())
    rate = _bound_rate(name.name)
    if order := powers.time:
        damped = replace(request, powers=powers._replace(time=0), discount=request.discount + rate)
    else:
        order, factor = powers.count, request.factor * sp.exp(-rate)
        damped = replace(request, powers=powers._replace(count=0), factor=factor)
    return Slope(sp.Lambda(rate, _derivative(damped)), order, 0)
