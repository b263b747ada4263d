"""What each function that an entry names means, for the laws that are given.

It has a rule here, or a definition in terms of others (`defined_functions`), or else it is a
question about the risk process (`measures`). Other named functions may stand in its value.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy import Expr, exp, oo

from ruinsym.errors import ModelError
from ruinsym.methods import convolutions
from ruinsym.papers import nomenclature as nt
from ruinsym.problem.questions import Measure, Span
from ruinsym.results.defined_functions import definition_of, matched
from ruinsym.results.given import Given, has_shape
from ruinsym.results.matrix_product import MatrixProduct
from ruinsym.results.measures import answer, asked
from ruinsym.results.scaled_root import ScaledRoot
from ruinsym.results.shortcuts import shortcut, stored
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import X, Y, n, s, u, x, y

Rule = Callable[..., Expr]

_LONGEST_WRITTEN_CURVE = 120
# By a function and its number of arguments. A rule takes what is given, and those arguments.
_RULES: dict[tuple[type[nt.Quantity], int], Rule] = {}


def meaning(given: Given, call: nt.Quantity) -> Expr:
    """The value of a named function, at arguments that name none."""
    key = call.func, len(call.args)
    if key in _RULES:
        return _RULES[key](given, *call.args)
    if (definition := definition_of(call)) is not None:
        return substitute(given.put_in(definition.rhs, {}), matched(definition.lhs, call.args))
    found = shortcut(given, call)
    return asked(given, call) if found is None else found


def _rule(function: type[nt.Quantity]) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        _RULES[function, rule.__code__.co_argcount - 1] = rule
        return rule

    return register


def by_index(values: list[Expr], index: Expr) -> Expr:
    """The value at an index from 1, which may be a symbol."""
    return sp.Piecewise(*((value, sp.Eq(index, k)) for k, value in enumerate(values, 1)))


@_rule(nt.Z)
def _scaled_root(given: Given, at: Expr) -> Expr:
    if not given.has_open_shape and has_shape(given.wait, 1):
        return stored(given, "exponential_scaled_root", at)
    return given.put_in(ScaledRoot(n, nt.eps, s), {s: at})


# The laws, and the penalty.


def _at(curve: Expr, place: Expr) -> Expr:
    return substitute(_written_out(curve), {x: place})


@lru_cache(maxsize=64)
def _written_out(curve: Expr) -> Expr:
    """A short, real closed form is quicker in an integral than an operator, and reads better."""
    explicit = written_out(curve)
    return curve if explicit.has(sp.I) or size(explicit) > _LONGEST_WRITTEN_CURVE else explicit


@_rule(nt.p)
def _claim_density(given: Given, amount: Expr) -> Expr:
    return _at(given.claims.density(x), amount)


@_rule(nt.P)
def _claim_distribution(given: Given, amount: Expr) -> Expr:
    return _at(given.claims.distribution(x), amount)


@_rule(nt.Pbar)
def _claim_tail(given: Given, amount: Expr) -> Expr:
    return _at(given.claims.tail(x), amount)


@_rule(nt.p_laplace)
def _claim_transform(given: Given, at: Expr) -> Expr:
    return substitute(given.claims.transform(s), {s: at})


@_rule(nt.k)
def _wait_density(given: Given, time: Expr) -> Expr:
    return _at(given.wait.density(x), time)


@_rule(nt.p_fold)
def _convolution_power(given: Given, count: Expr, amount: Expr) -> Expr:
    return convolutions.convolution_power(given.claims, count, amount)


@_rule(nt.g)
def _aggregate_density(given: Given, amount: Expr, time: Expr) -> Expr:
    return convolutions.compound_poisson(given.claims, given.parameters[nt.lam] * time, amount)


@_rule(nt.penalty)
def _penalty(given: Given, surplus: Expr, deficit: Expr) -> Expr:
    return substitute(given.penalty, {X: surplus, Y: deficit})


# Moments, the surplus before ruin, and the deficit.


@_rule(nt.on_ruin)
def _on_ruin(given: Given, moment: Expr, surplus: Expr) -> Expr:
    if moment.has(n):
        raise ModelError("the order of a moment must be given with the laws, as in n=3")
    return answer(given, Measure.of(penalty=moment), {u: surplus})


def _jump(given: Given) -> Expr:
    """Of h(u, x, y)/p(x + y) at x = u, from ruin by a first claim that comes at once."""
    return nt.k(0) / given.premium


def _density_in_x(given: Given, call: nt.Quantity, claim: Expr) -> Expr:
    """At x = u the papers take the limit from below, and the methods that from above."""
    surplus, level = call.args[:2]
    jump = sp.Piecewise((_jump(given) * claim, sp.Eq(level, surplus)), (0, True))
    return asked(given, call) - (0 if surplus == 0 else jump)


@_rule(nt.h)
def _joint_density(given: Given, surplus: Expr, level: Expr, deficit: Expr) -> Expr:
    return _density_in_x(given, nt.h(surplus, level, deficit), nt.p(level + deficit))


@_rule(nt.h)
def _discounted_density(
    given: Given, surplus: Expr, level: Expr, deficit: Expr, force: Expr
) -> Expr:
    return _density_in_x(given, nt.h(surplus, level, deficit, force), nt.p(level + deficit))


@_rule(nt.f)
def _surplus_density(given: Given, surplus: Expr, level: Expr) -> Expr:
    return _density_in_x(given, nt.f(surplus, level), nt.Pbar(level))


@_rule(nt.f_above)
def _limit_from_above(given: Given, surplus: Expr) -> Expr:
    return asked(given, nt.f(surplus, surplus))


@_rule(nt.f_below)
def _limit_from_below(given: Given, surplus: Expr) -> Expr:
    return nt.f_above(surplus) - _jump(given) * nt.Pbar(surplus)


@_rule(nt.J)
def _first_drop(given: Given, surplus: Expr, level: Expr, deficit: Expr) -> Expr:
    """From zero surplus: X <= x − u and u < Y <= u + y."""
    spans = {X: Span(high=oo if level == oo else x), Y: Span(s, s + y)}
    point = {u: sp.S.Zero, x: level - surplus, s: surplus, y: deficit}
    return answer(given, Measure.of(spans=spans), point)


@_rule(nt.Pi)
def _expected_penalty(given: Given, surplus: Expr) -> Expr:
    return answer(given, Measure.of(penalty=given.penalty), {u: surplus})


@_rule(nt.M)
def _penalty_before_claim(given: Given, surplus: Expr) -> Expr:
    if not given.claims.has_known_phases:
        return stored(given, "penalty_before_claim", surplus)
    # The other way round, so that a derivative in u falls on the density, which has a formula.
    z = sp.Dummy("z", real=True)
    return sp.Integral(nt.Pi(z) * nt.p(surplus - z), (z, 0, surplus)) + nt.omega_pi(surplus)


# Markov arrivals. The papers count states from 1.


def _by_state(given: Given, start: Expr, value: Callable[[int], Expr]) -> Expr:
    return by_index([value(k) for k in range(len(given.markov_process.laws))], start)


def _from_state(given: Given, start: Expr, call: nt.Quantity) -> Expr:
    process = given.markov_process
    units = sp.eye(len(process.laws)).tolist()
    started = [replace(given, given_process=process.replaced(initial=unit)) for unit in units]
    return by_index([asked(each, call) for each in started], start)


@_rule(nt.quiet_ij)
def _no_claim(given: Given, start: Expr, end: Expr, time: Expr) -> Expr:
    row, matrix, column = sp.symbols("ebm_i Dbm_0 ebm_j", commutative=False)
    d0 = given.markov_process.D0
    unit = sp.eye(d0.rows)
    product, fixed = row * exp(time * matrix) * column, {matrix: d0, column: unit[:, end - 1]}
    return _by_state(given, start, lambda k: MatrixProduct.of(product, {row: unit[k, :], **fixed}))


@_rule(nt.g_ij)
def _markov_aggregate(given: Given, start: Expr, end: Expr, amount: Expr, time: Expr) -> Expr:
    process = given.markov_process
    return _by_state(
        given, start, lambda k: convolutions.compound_markov(process, k, end - 1, time, amount)
    )


@_rule(nt.G_i)
def _markov_deficit(given: Given, start: Expr, surplus: Expr, deficit: Expr) -> Expr:
    return _from_state(given, start, nt.G(surplus, deficit))


@_rule(nt.Gbar_i)
def _markov_deferred(given: Given, start: Expr, surplus: Expr, deficit: Expr, time: Expr) -> Expr:
    return _from_state(given, start, nt.Gbar(surplus, deficit, time))
