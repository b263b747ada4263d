"""Every density, probability and expectation, as an expression in `FluidTerm`s."""

import math
from dataclasses import replace
from functools import partial

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.methods.fluid import by_paths
from ruinsym.methods.fluid.bounded import probability
from ruinsym.methods.fluid.critical import as_limit
from ruinsym.methods.fluid.functional import Functional
from ruinsym.numerics.inversion import Mode
from ruinsym.problem.bounds import Bound, density_points
from ruinsym.problem.monomials import monomials
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import N, S, T, X, Y, u, x


def measure(process: RiskProcess, question: Measure) -> sp.Expr:
    """The expression to evaluate."""
    discounted = Functional(process).with_weights(time=question.discount)
    if question.densities:
        return _density(discounted, question.densities)
    if question.spans:
        return probability(discounted, question.spans)
    return _expectation(process, question)


def with_atom(process: RiskProcess, question: Measure) -> sp.Expr:
    """A density in X, with ruin at the first claim as a Dirac term."""
    discounted = Functional(process).with_weights(time=question.discount)
    functional, jacobian = _at_arguments(discounted, question.densities)
    expr = by_paths.either_side(functional, x)
    if functional.time and by_paths.has_atom(functional):
        time = functional.time.point
        level = process.without_claims(time)
        in_level = by_paths.first_claim(replace(functional, time=None), process.income(time), level)
        expr += process.income(in_level) * sp.DiracDelta(x - level)
    return jacobian * expr


def _density(functional: Functional, variables: tuple[sp.Symbol, ...]) -> sp.Expr:
    functional, jacobian = _at_arguments(functional, variables)
    if X in variables:
        return jacobian * by_paths.at_surplus(functional, x)
    return jacobian * by_paths.any_surplus(functional)


def _at_arguments(
    functional: Functional, variables: tuple[sp.Symbol, ...]
) -> tuple[Functional, sp.Expr]:
    """As a density in all but X; and the Jacobian that S = u + c T + Y brings."""
    at, jacobian = density_points(functional.process, variables)
    if S in at:
        at |= {T: functional.process.time_to_earn(at[S] - u), Y: sp.S.Zero}
    time, count, deficit = (Bound(Mode.AT, at[k]) if k in at else None for k in (T, N, Y))
    functional = replace(functional, time=time, count=count, is_of_total=S in at)
    return replace(functional, deficit=deficit or functional.deficit), jacobian


def _expectation(process: RiskProcess, question: Measure) -> sp.Expr:
    parts, penalty = [], question.penalty
    diverging: dict[sp.Basic, list[tuple[int, sp.Expr]]] = {}
    for monomial, factor in monomials(question, process).items():
        own = Functional(process, weights=monomial.weights, powers=monomial.powers)
        degree = own.powers.time + own.powers.count
        if degree and (where := own.has_no_drift) != sp.false:
            diverging.setdefault(where, []).append((degree, factor))
        parts.append(factor * _moment(own, monomial.rest))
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


def _moment(functional: Functional, rest: sp.Expr) -> sp.Expr:
    """The mean of `rest` times the weights and powers, by quadrature if `rest` holds X or Y."""
    surplus, deficit = sp.Dummy("x", positive=True), sp.Dummy("y", positive=True)
    weights, powers, ranges = functional.weights, functional.powers, []
    if rest.has(Y):
        rest *= Y**powers.deficit * sp.exp(-weights.deficit * Y)
        powers, ranges = powers._replace(deficit=0), [(deficit, 0, sp.oo)]
        functional = replace(functional, deficit=Bound(Mode.AT, deficit), powers=powers)
        functional = functional.with_weights(deficit=sp.S.Zero)
    else:
        rest *= math.factorial(powers.deficit)
    if rest.has(X):
        rest *= X**powers.surplus * sp.exp(-weights.surplus * X)
        rest = rest.xreplace({X: surplus, Y: deficit})
        functional = replace(functional, powers=powers._replace(surplus=0))
        below, above = (
            rest * as_limit(functional.with_weights(surplus=sp.S.Zero), partial(side, x=surplus))
            for side in (by_paths.below_start, by_paths.above_start)
        )
        low = Quadrature(below, *ranges, (surplus, 0, u))
        return low + Quadrature(above, *ranges, (surplus, u, sp.oo))
    if powers.surplus == 0 and weights.surplus == 0:
        mean = by_paths.any_surplus(functional)
    else:
        mean = by_paths.beyond_surplus(functional, sp.S.Zero)
    return Quadrature(rest.xreplace({Y: deficit}) * mean, *ranges) if ranges else rest * mean
