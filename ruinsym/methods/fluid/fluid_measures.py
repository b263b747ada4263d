"""Every density, probability and expectation, as an expression in the engine's terms."""

import math
from dataclasses import replace
from functools import partial

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.methods.fluid import by_paths
from ruinsym.methods.fluid.bounded import probability
from ruinsym.methods.fluid.critical import as_limit, is_critical
from ruinsym.methods.fluid.term import Request
from ruinsym.numerics.inversion.contour import Mode
from ruinsym.problem.monomials import Monomial, monomials
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import N, S, T, X, Y, n, s, t, u, x, y


def measure(process: RiskProcess, question: Measure) -> sp.Expr:
    """The expression to evaluate."""
    request = discounted(process, question)
    if question.densities:
        return _density(request, question.densities)
    if question.spans:
        return probability(request, question.spans)
    return _expectation(request, question.penalty)


def with_atom(process: RiskProcess, question: Measure) -> sp.Expr:
    """A density in X, with ruin at the first claim as a Dirac term."""
    request, jacobian = at_arguments(discounted(process, question), question.densities)
    expr = by_paths.either_side(request, x)
    if request.time and by_paths.has_atom(request):
        climb = process.income(request.time[1])
        first = by_paths.straight(replace(request, time=None), climb, u + climb)
        expr += process.premium * first * sp.DiracDelta(x - u - climb)
    return jacobian * expr


def discounted(process: RiskProcess, question: Measure) -> Request:
    request = Request(process)
    return replace(request, weights=request.weights._replace(time=question.discount))


def at_arguments(request: Request, variables: tuple[sp.Symbol, ...]) -> tuple[Request, sp.Expr]:
    """The request for a density in all but X, and the Jacobian that S = u + c T + Y brings."""
    premium, jacobian = request.process.premium, sp.S.One
    time, deficit = (t if T in variables else None), (y if Y in variables else None)
    if S in variables and time is not None:
        deficit = s - u - premium * t
    elif S in variables and deficit is not None:
        time, jacobian = (s - u - y) / premium, 1 / premium
    elif S in variables:
        time, deficit, request = (s - u) / premium, sp.S.Zero, replace(request, is_ahead=True)
    if deficit is not None:
        request = replace(request, deficit_order=0, deficit=deficit)
    count = (Mode.AT, n) if N in variables else None
    return replace(request, time=None if time is None else (Mode.AT, time), count=count), jacobian


def _density(request: Request, variables: tuple[sp.Symbol, ...]) -> sp.Expr:
    request, jacobian = at_arguments(request, variables)
    return jacobian * (
        by_paths.at_surplus(request, x) if X in variables else by_paths.any_surplus(request)
    )


def _expectation(request: Request, penalty: sp.Expr) -> sp.Expr:
    terms = monomials(penalty, request.process)
    parts = []
    diverging: dict[sp.Basic, list[tuple[int, sp.Expr]]] = {}
    for monomial, factor in terms.items():
        if monomial.rest.has(T, N):
            raise UnsupportedError(
                f"no formula for the expectation of {penalty}: T, N and S may enter by powers and "
                "exponentials, X and Y in any way; simulate estimates any expectation"
            )
        weights = monomial.weights._replace(time=monomial.weights.time + request.weights.time)
        own = replace(request, weights=weights, powers=monomial.powers[:3])
        if any(monomial.powers[:2]) and (where := is_critical(own)) != sp.false:
            diverging.setdefault(where, []).append((sum(monomial.powers[:2]), factor))
        parts.append(factor * _moment(own, monomial))
    cases = [(_infinity(growths, where, penalty), where) for where, growths in diverging.items()]
    return branches(*cases, (sp.Add(*parts), True))


def _infinity(growths: list[tuple[int, sp.Expr]], where: sp.Basic, penalty: sp.Expr) -> sp.Expr:
    """At zero loading the highest powers of T and N decide the sign of a divergent moment."""
    highest = max(degree for degree, _ in growths)
    signs = {
        -1 if k.could_extract_minus_sign() else 1 for degree, k in growths if degree == highest
    }
    if len(signs) > 1 and where == sp.true:
        raise ModelError(f"the mean of {penalty} does not exist at zero loading: it is oo - oo")
    return signs.pop() * sp.oo if len(signs) == 1 else sp.nan


def _moment(request: Request, monomial: Monomial) -> sp.Expr:
    """The mean of one monomial: exactly, or by quadrature over what has no exact form."""
    surplus, deficit = sp.Dummy("x", positive=True), sp.Dummy("y", positive=True)
    rest, (_, _, of_surplus, of_deficit) = monomial.rest, monomial.powers
    weights, ranges = request.weights, []
    if rest.has(Y):
        rest *= Y**of_deficit * sp.exp(-weights.deficit * Y)
        weights, ranges = weights._replace(deficit=sp.S.Zero), [(deficit, 0, sp.oo)]
        request = replace(request, deficit_order=0, deficit=deficit, weights=weights)
    else:
        rest *= math.factorial(of_deficit)
        request = replace(request, deficit_order=of_deficit + 1)
    if rest.has(X):
        rest *= X**of_surplus * sp.exp(-weights.surplus * X)
        weights, powers = weights._replace(surplus=sp.S.Zero), (*request.powers[:2], 0)
        request = replace(request, weights=weights, powers=powers)
        rest = rest.xreplace({X: surplus, Y: deficit})
        below, above = (
            rest * as_limit(request, partial(side, x=surplus))
            for side in (by_paths.below_start, by_paths.above_start)
        )
        low = Quadrature(below, *ranges, (surplus, 0, u))
        return low + Quadrature(above, *ranges, (surplus, u, sp.oo))
    is_free = of_surplus == 0 and weights.surplus == 0
    mean = by_paths.any_surplus(request) if is_free else by_paths.beyond_surplus(request, sp.S.Zero)
    return Quadrature(rest.xreplace({Y: deficit}) * mean, *ranges) if ranges else rest * mean
