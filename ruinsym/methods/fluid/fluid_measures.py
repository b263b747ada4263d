"""Every density, probability and expectation, as an expression in `FluidTerm`s."""

import math
from dataclasses import replace
from functools import partial

import sympy as sp

from ruinsym.methods import termwise
from ruinsym.methods.fluid import by_paths
from ruinsym.methods.fluid.bounded import probability
from ruinsym.methods.fluid.critical import as_limit
from ruinsym.methods.fluid.functional import Functional
from ruinsym.numerics.inversion import Mode
from ruinsym.problem.bounds import Bound, density_points
from ruinsym.problem.monomials import Monomial
from ruinsym.problem.questions import Measure
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import N, S, T, X, Y, u, x


def measure(process: RiskProcess, question: Measure) -> sp.Expr:
    """The expression to evaluate."""
    if question.densities:
        functional, jacobian = _at_arguments(process, question)
        if X in question.densities:
            return jacobian * by_paths.at_surplus(functional, x)
        return jacobian * by_paths.any_surplus(functional)
    if question.spans:
        return probability(Functional(process).with_weights(time=question.discount), question.spans)
    return termwise.expectation(process, question, _moment)


def with_dirac_term(process: RiskProcess, question: Measure) -> sp.Expr:
    """A density in X, with ruin at the first claim as a Dirac term."""
    functional, jacobian = _at_arguments(process, question)
    expr = by_paths.either_side(functional, x)
    if functional.time and by_paths.has_dirac_term(functional):
        time = functional.time.point
        level = process.without_claims(time)
        in_level = by_paths.first_claim(replace(functional, time=None), process.income(time), level)
        expr += process.income(in_level) * sp.DiracDelta(x - level)
    return jacobian * expr


def _at_arguments(process: RiskProcess, question: Measure) -> tuple[Functional, sp.Expr]:
    """As a density in all but X; and the Jacobian that S = u + c T + Y brings."""
    at, jacobian = density_points(process, question.densities)
    if S in at:
        at |= {T: process.time_to_earn(at[S] - u), Y: sp.S.Zero}
    time, count, deficit = (Bound(Mode.AT, at[k]) if k in at else None for k in (T, N, Y))
    functional = Functional(process, time=time, count=count, is_of_total=S in at)
    functional = functional.with_weights(time=question.discount)
    return replace(functional, deficit=deficit or functional.deficit), jacobian


def _moment(process: RiskProcess, term: Monomial) -> sp.Expr:
    """The mean of one term, by quadrature if its `rest` holds X or Y."""
    surplus, deficit = sp.Dummy("x", positive=True), sp.Dummy("y", positive=True)
    (powers, weights, rest), ranges = term, []
    functional = Functional(process, weights=weights, powers=powers)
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
