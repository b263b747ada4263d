"""What each function that an entry names means, for the laws that are given.

A rule gives a function's value, in which other named functions may stand. A function with no rule
is a question for the registry of methods (`measures.py`), unless it has a shortcut.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from sympy import Expr, exp, oo

from ruinsym.errors import ModelError
from ruinsym.methods import convolutions
from ruinsym.papers import nomenclature as nt
from ruinsym.papers.classical_time import average, average_from_zero, recovered
from ruinsym.problem.questions import Measure, Span
from ruinsym.results import named_constants
from ruinsym.results.given import Given, has_shape
from ruinsym.results.matrix_product import MatrixProduct
from ruinsym.results.measures import answer, asked
from ruinsym.results.scaled_root import ScaledRoot
from ruinsym.results.shortcuts import shortcut, stored
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import X, Y, n, s, t, u, x, y

Rule = Callable[..., Expr]

_LONGEST_WRITTEN_CURVE = 120
# By a function and its number of arguments. A rule takes what is given, and those arguments.
_RULES: dict[tuple[type[nt.Quantity], int], Rule] = {}


def meaning(given: Given, call: nt.Quantity) -> Expr:
    """The value of a named function, at arguments that name none."""
    key = call.func, len(call.args)
    if key in _RULES:
        return _RULES[key](given, *call.args)
    found = shortcut(given, call)
    return asked(given.process, call) if found is None else found


def _rule(function: type[nt.Quantity]) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        _RULES[function, rule.__code__.co_argcount - 1] = rule
        return rule

    return register


def by_index(values: list[Expr], index: Expr) -> Expr:
    """The value at an index from 1, which may be a symbol."""
    return sp.Piecewise(*((value, sp.Eq(index, k)) for k, value in enumerate(values, 1)))


def _integral(function: Callable[[Expr], Expr], low: Expr, high: Expr) -> Expr:
    variable = sp.Dummy("z", real=True)
    return Quadrature(function(variable), (variable, low, high))


def _transform(function: Callable[[Expr], Expr], at: Expr) -> Expr:
    return _integral(lambda z: exp(-at * z) * function(z), 0, oo)


# Functions that a paper defines by one of its equations.


def _define(function: type[nt.Quantity], count: int, name: str, from_zero: str = "") -> None:
    def rule(given: Given, *args: Expr) -> Expr:
        return stored(given, from_zero if from_zero and args[0] == 0 else name, *args)

    _RULES[function, count] = rule


_define(nt.F, 2, "aggregate_distribution")
_define(nt.p_tilted, 1, "tilted_density")
_define(nt.omega_pi, 1, "penalty_at_next_claim")
_define(nt.a_W, 1, "willmot_function")
_define(nt.f_U, 3, "surplus_density", "surplus_density_from_zero")
_define(nt.w_XT, 3, "time_surplus_law")
_define(nt.w_XYT, 4, "time_surplus_deficit_law")
_define(nt.h, 2, "erlang2_h_integral", "erlang2_h_from_zero")
_define(nt.k, 2, "erlang2_k_integral", "erlang2_k_from_zero")
_define(nt.eta1, 1, "eta1_bessel")
_define(nt.eta2, 2, "eta2_bessel")
_define(nt.w_scaled, 2, "erlang_waits_scaled_series")
_define(nt.Z_above, 1, "root_above_cut")
_define(nt.Z_below, 1, "root_below_cut")
_define(nt.Phi_laplace, 4, "joint_transform_laplace")


@_rule(nt.Z)
def _scaled_root(given: Given, at: Expr) -> Expr:
    if not given.has_open_shape and has_shape(given.wait, 1):
        return stored(given, "exponential_scaled_root", at)
    return given.put_in(ScaledRoot(n, nt.eps, s), {s: at})


@_rule(nt.h_part)
def _weight_of_exponential(given: Given, index: Expr, surplus: Expr, time: Expr) -> Expr:
    """Dickson's (2007) (8), for one term of the claims' density."""

    def term(level: Expr) -> Expr:
        return nt.q_[nt.i] * exp(-nt.alpha_[nt.i] * level)

    weight = from_zero = nt.lam * average_from_zero(term)
    if surplus != 0:
        weight = nt.lam * average(term) - recovered(lambda rest: substitute(from_zero, {t: rest}))
    return given.put_in(weight, {nt.i: index, u: surplus, t: time})


@_rule(nt.w_NYT)
def _by_deficit(given: Given, count: Expr, surplus: Expr, deficit: Expr, time: Expr) -> Expr:
    return nt.w_NST(count, surplus, surplus + given.process.income(time) + deficit, time)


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


@_rule(nt.P_fold)
def _convolution_distribution(given: Given, count: Expr, amount: Expr) -> Expr:
    return _integral(lambda z: nt.p_fold(count, z), 0, amount)


@_rule(nt.g)
def _aggregate_density(given: Given, amount: Expr, time: Expr) -> Expr:
    return convolutions.compound_poisson(given.claims, given.parameters[nt.lam] * time, amount)


@_rule(nt.p_equilibrium)
def _equilibrium_density(given: Given, amount: Expr) -> Expr:
    tail = _integral(lambda z: exp(-nt.r * z) * nt.p(z), amount, oo)
    return -tail / nt.prime(nt.p_laplace, nt.r)


@_rule(nt.penalty)
def _penalty(given: Given, surplus: Expr, deficit: Expr) -> Expr:
    return substitute(given.penalty, {X: surplus, Y: deficit})


# Transforms, as the integrals that they are.


def _define_transform(transform: type[nt.Quantity], function: type[nt.Quantity]) -> None:
    _RULES[transform, 1] = lambda given, at: _transform(function, at)


_define_transform(nt.p_equilibrium_laplace, nt.p_equilibrium)
_define_transform(nt.omega_laplace, nt.omega_pi)
_define_transform(nt.psi_laplace, nt.psi)
_define_transform(nt.Pi_laplace, nt.Pi)


@_rule(nt.phi_laplace)
def _survival_transform(given: Given, at: Expr) -> Expr:
    return 1 / at - nt.psi_laplace(at)


@_rule(nt.on_ruin_laplace)
def _moment_transform(given: Given, moment: Expr, at: Expr) -> Expr:
    return _transform(lambda z: nt.on_ruin(moment, z), at)


# Moments.


@_rule(nt.on_ruin)
def _on_ruin(given: Given, moment: Expr, surplus: Expr) -> Expr:
    if moment.has(n):
        raise ModelError("the order of a moment must be given with the laws, as in n=3")
    return answer(given.process, Measure.of(penalty=moment), {u: surplus})


@_rule(nt.mean)
def _mean(given: Given, moment: Expr, surplus: Expr) -> Expr:
    return nt.on_ruin(moment, surplus) / nt.psi(surplus)


@_rule(nt.covariance)
def _covariance(given: Given, one: Expr, other: Expr, surplus: Expr) -> Expr:
    return nt.mean(one * other, surplus) - nt.mean(one, surplus) * nt.mean(other, surplus)


@_rule(nt.variance)
def _variance(given: Given, moment: Expr, surplus: Expr) -> Expr:
    return nt.covariance(moment, moment, surplus)


@_rule(nt.correlation)
def _correlation(given: Given, one: Expr, other: Expr, surplus: Expr) -> Expr:
    spread = sp.sqrt(nt.variance(one, surplus) * nt.variance(other, surplus))
    return nt.covariance(one, other, surplus) / spread


# The surplus before ruin, and the deficit.


def _has_density_from_zero(given: Given, surplus: Expr) -> bool:
    """Whether to use Dickson and Drekic's (3.2) or (4.6). They take claims that no method does."""
    return surplus == 0 and not given.claims.has_known_phases and given.wait.has_known_phases


def _from_zero(given: Given, level: Expr) -> Expr:
    """h(0, x, y)/p(x + y) = C Σ_j a_j exp(−ρ_j x)."""
    pairs = zip(
        named_constants.root_weights(given), named_constants.right_roots(given), strict=True
    )
    scale = named_constants.constant(given, nt.C)
    return scale * sp.Add(*(weight * exp(-root * level) for weight, root in pairs))


def _jump(given: Given) -> Expr:
    """Of h(u, x, y)/p(x + y) at x = u, from ruin by a first claim that comes at once."""
    return nt.k(0) / given.premium


def _density_in_x(given: Given, call: nt.Quantity, claim: Expr) -> Expr:
    """At x = u the papers take the limit from below, and the methods that from above."""
    surplus, level = call.args[:2]
    if _has_density_from_zero(given, surplus) and len(call.args) < 4:
        return _from_zero(given, level) * claim
    jump = sp.Piecewise((_jump(given) * claim, sp.Eq(level, surplus)), (0, True))
    return asked(given.process, call) - (0 if surplus == 0 else jump)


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
    return asked(given.process, nt.f(surplus, surplus))


@_rule(nt.f_below)
def _limit_from_below(given: Given, surplus: Expr) -> Expr:
    return nt.f_above(surplus) - _jump(given) * nt.Pbar(surplus)


@_rule(nt.g_Y)
def _deficit_density(given: Given, surplus: Expr, deficit: Expr) -> Expr:
    if _has_density_from_zero(given, surplus):
        return _integral(lambda z: nt.h(0, z, deficit), 0, oo)
    return asked(given.process, nt.g_Y(surplus, deficit))


@_rule(nt.J)
def _first_drop(given: Given, surplus: Expr, level: Expr, deficit: Expr) -> Expr:
    """From zero surplus: X <= x − u and u < Y <= u + y."""
    top = oo if level == oo else level - surplus
    if _has_density_from_zero(given, sp.S.Zero):
        return _integral(
            lambda z: (
                _from_zero(given, z) * (nt.Pbar(z + surplus) - nt.Pbar(z + surplus + deficit))
            ),
            0,
            top,
        )
    spans = {X: Span(high=oo if level == oo else x), Y: Span(s, s + y)}
    point = {u: sp.S.Zero, x: top, s: surplus, y: deficit}
    return answer(given.process, Measure.of(spans=spans), point)


@_rule(nt.H)
def _joint_distribution(given: Given, surplus: Expr, level: Expr, deficit: Expr) -> Expr:
    if _has_density_from_zero(given, surplus):
        return nt.J(0, level, deficit)
    return asked(given.process, nt.H(surplus, level, deficit))


@_rule(nt.G)
def _deficit_distribution(given: Given, surplus: Expr, deficit: Expr) -> Expr:
    if _has_density_from_zero(given, surplus):
        return nt.J(0, oo, deficit)
    return asked(given.process, nt.G(surplus, deficit))


@_rule(nt.Pi)
def _expected_penalty(given: Given, surplus: Expr) -> Expr:
    if _has_density_from_zero(given, surplus):
        return _integral(lambda z: _from_zero(given, z) * nt.omega_pi(z), 0, oo)
    return answer(given.process, Measure.of(penalty=given.penalty), {u: surplus})


@_rule(nt.M)
def _penalty_before_claim(given: Given, surplus: Expr) -> Expr:
    if not given.claims.has_known_phases:
        return stored(given, "penalty_before_claim", surplus)
    # The other way round, so that a derivative in u falls on the density, which has a formula.
    return _integral(lambda z: nt.Pi(z) * nt.p(surplus - z), 0, surplus) + nt.omega_pi(surplus)


# Markov arrivals. The papers count states from 1.


def _by_state(given: Given, start: Expr, value: Callable[[int], Expr]) -> Expr:
    return by_index([value(k) for k in range(len(given.markov_process.laws))], start)


def _from_state(given: Given, start: Expr, call: nt.Quantity) -> Expr:
    process = given.markov_process
    units = sp.eye(len(process.laws)).tolist()
    return _by_state(given, start, lambda k: asked(process.replaced(initial=units[k]), call))


@_rule(nt.quiet_ij)
def _no_claim(given: Given, start: Expr, end: Expr, time: Expr) -> Expr:
    row, matrix, column = sp.symbols("ebm_i Dbm_0 ebm_j", commutative=False)
    quiet = given.markov_process.D0
    unit = sp.eye(quiet.rows)
    product, fixed = row * exp(time * matrix) * column, {matrix: quiet, column: unit[:, end - 1]}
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
