"""Rules for the quantities that the laws alone fix."""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy import Expr, exp, oo

from ruinsym.errors import UnsupportedError
from ruinsym.laws.recognition import (
    gamma_parameters,
)
from ruinsym.papers import notation as nt
from ruinsym.results.resolve.compound import ClaimsDensity, FoldDensity, poisson_arrivals
from ruinsym.results.resolve.inversion import SmoothClaimsDensity, SmoothFoldDensity
from ruinsym.results.resolve.matrices import MatrixProduct
from ruinsym.results.resolve.questions import asked
from ruinsym.results.resolve.resolver import Resolver, rule
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature, StepHyper
from ruinsym.symbols import s, x, y

_SHORT = 120


def integral(function: Any, low: Any, high: Any, name: str = "z") -> Expr:
    """The integral of function(variable), over a variable that nothing else names."""
    variable = sp.Dummy(name, real=True)
    return Quadrature(function(variable), (variable, low, high))


def transform(function: Any, at: Expr) -> Expr:
    """The Laplace transform of function(variable), as an integral."""
    return integral(lambda z: exp(-at * z) * function(z), 0, oo)


def _at(curve: Expr, place: Expr) -> Expr:
    return substitute(_written_out(curve), {x: place})


@lru_cache(maxsize=64)
def _written_out(curve: Expr) -> Expr:
    """A short, real closed form is quicker inside an integral than a node, and reads better."""
    explicit = written_out(curve)
    return curve if explicit.has(sp.I) or size(explicit) > _SHORT else explicit


@rule(nt.p)
def _density(of: Resolver, amount: Expr) -> Expr:
    return _at(of.inputs.claims.density(x), amount)


@rule(nt.P)
def _cumulative(of: Resolver, amount: Expr) -> Expr:
    return _at(of.inputs.claims.distribution(x), amount)


@rule(nt.Pbar)
def _tail(of: Resolver, amount: Expr) -> Expr:
    return _at(of.inputs.claims.tail(x), amount)


@rule(nt.p_laplace)
def _transform(of: Resolver, at: Expr) -> Expr:
    return substitute(of.inputs.claims.transform(s), {s: at})


@rule(nt.k)
def _wait_density(of: Resolver, time: Expr) -> Expr:
    return _at(of.inputs.wait.density(x), time)


@rule(nt.p_fold)
def _fold(of: Resolver, count: Expr, amount: Expr) -> Expr:
    claims = of.inputs.claims
    if erlang := gamma_parameters(claims):
        shape, rate = count * erlang[0], erlang[1]
        return rate**shape * amount ** (shape - 1) * exp(-rate * amount) / sp.gamma(shape)
    if not claims.has_known_phases:
        several = SmoothFoldDensity(claims, amount, count)
        return sp.Piecewise((several, count > 1), (of.value(nt.p, amount), True))
    return FoldDensity.of(claims, count, amount)


@rule(nt.P_fold)
def _fold_cumulative(of: Resolver, count: Expr, amount: Expr) -> Expr:
    return integral(lambda z: of.value(nt.p_fold, count, z), 0, amount)


@rule(nt.g)
def _aggregate(of: Resolver, amount: Expr, time: Expr) -> Expr:
    claims, mean = of.inputs.claims, of(nt.lam) * time
    erlang = gamma_parameters(claims)
    if erlang is None:
        if not claims.has_known_phases:
            one = mean * exp(-mean) * of.value(nt.p, amount)
            return one + SmoothClaimsDensity(claims, amount, mean)
        return ClaimsDensity(*poisson_arrivals(claims, of(nt.lam)), amount, time)
    shape, rate = erlang
    if not shape.is_integer:
        return of.entry("aggregate_density", amount, time)
    series = StepHyper(shape, 1 + 1 / shape, mean * (rate * amount / shape) ** shape)
    return mean * exp(-mean) * of.value(nt.p_fold, 1, amount) * series


@rule(nt.F)
def _aggregate_cumulative(of: Resolver, amount: Expr, time: Expr) -> Expr:
    return of.entry("aggregate_distribution", amount, time)


@rule(nt.p_tilted)
def _tilted(of: Resolver, amount: Expr) -> Expr:
    return of.entry("tilted_density", amount)


@rule(nt.p_equilibrium)
def _equilibrium(of: Resolver, amount: Expr) -> Expr:
    tail = integral(lambda z: exp(-nt.r * z) * of.value(nt.p, z), amount, oo)
    return -tail / substitute(of.value(nt.p_laplace, s).diff(s), {s: nt.r})


@rule(nt.p_equilibrium_laplace)
def _equilibrium_transform(of: Resolver, at: Expr) -> Expr:
    return transform(lambda z: of.value(nt.p_equilibrium, z), at)


@rule(nt.penalty)
def _penalty(of: Resolver, surplus: Expr, deficit: Expr) -> Expr:
    return substitute(of.inputs.penalty, {x: surplus, y: deficit})


@rule(nt.omega_pi)
def _next_penalty(of: Resolver, surplus: Expr) -> Expr:
    return of.entry("penalty_at_next_claim", surplus)


@rule(nt.omega_laplace)
def _next_penalty_transform(of: Resolver, at: Expr) -> Expr:
    return transform(lambda z: of.value(nt.omega_pi, z), at)


def _for_states(of: Resolver, start: Expr, value: Any) -> Expr:
    states = range(of.inputs.markov_model.D0.rows)
    return sp.Piecewise(*((value(k), sp.Eq(start, k + 1)) for k in states))


@rule(nt.quiet_ij)
def _no_claim(of: Resolver, start: Expr, end: Expr, time: Expr) -> Expr:
    row, matrix, column = sp.symbols("ebm_i Dbm_0 ebm_j", commutative=False)
    quiet = of.inputs.markov_model.D0
    unit = sp.eye(quiet.rows)
    product, fixed = row * exp(time * matrix) * column, {matrix: quiet, column: unit[:, end - 1]}
    return _for_states(of, start, lambda k: MatrixProduct.of(product, {row: unit[k, :], **fixed}))


@rule(nt.g_ij)
def _markov_aggregate(of: Resolver, start: Expr, end: Expr, amount: Expr, time: Expr) -> Expr:
    model = of.inputs.markov_model
    if not all(law.has_known_phases for law in model.process.laws):
        raise UnsupportedError(
            "under Markov arrivals the catalogue sums only phase-type claims; fit such a law"
        )
    arrivals = (*model.process.args[:2], sp.Tuple(*model.process.laws))
    return _for_states(of, start, lambda k: ClaimsDensity(*arrivals, k, end - 1, amount, time))


def _from_state(of: Resolver, start: Expr, quantity: type, *args: Expr) -> Expr:
    model = of.inputs.markov_model
    same = {"D0": model.D0, "D1": model.D1, "claims": model.claims, "premium": model.premium}

    def value(state: int) -> Expr | None:
        initial = [int(k == state) for k in range(model.D0.rows)]
        return asked(type(model)(initial=initial, **same), quantity, args)

    return value(int(start) - 1) if start.is_Integer else _for_states(of, start, value)


@rule(nt.G_i)
def _markov_deficit(of: Resolver, start: Expr, surplus: Expr, deficit: Expr) -> Expr:
    return _from_state(of, start, nt.G, surplus, deficit)


@rule(nt.Gbar_i)
def _markov_deferred(of: Resolver, start: Expr, surplus: Expr, deficit: Expr, time: Expr) -> Expr:
    return _from_state(of, start, nt.Gbar, surplus, deficit, time)
