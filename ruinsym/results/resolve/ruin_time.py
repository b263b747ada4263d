"""Rules for the quantities that hold the time of ruin or the claim total."""

from typing import Any

import sympy as sp
from sympy import Expr, exp

from ruinsym.papers import notation as nt
from ruinsym.papers.classical_time import average, average_from_zero, recovered
from ruinsym.results import lookup
from ruinsym.results.resolve.claims import integral
from ruinsym.results.resolve.crossing import ScaledRoot
from ruinsym.results.resolve.resolver import RULES, Resolver, rule
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import n, s, t, u


def _stored(quantity: type, count: int, name: str, from_zero: str | None = None) -> None:
    """Let a quantity be a stored right side, or another where its first argument is 0."""

    def value(of: Resolver, *args: Expr) -> Expr:
        return of.entry(from_zero if from_zero and args[0] == 0 else name, *args)

    RULES[quantity, count] = value


_stored(nt.f_U, 3, "surplus_density", "surplus_density_from_zero")
_stored(nt.phi, 2, "prabhu", "survival_from_zero_by_surplus")
_stored(nt.Gbar, 3, "deferred_deficit", "deferred_deficit_from_zero")
_stored(nt.Hbar, 4, "deferred_surplus_deficit", "deferred_surplus_deficit_from_zero")
_stored(nt.a_W, 1, "willmot_function")
_stored(nt.w_XT, 3, "time_surplus_law")
_stored(nt.w_XYT, 4, "time_surplus_deficit_law")
_stored(nt.h, 4, "discounted_surplus_deficit_density")
_stored(nt.h, 2, "erlang2_h_integral", "erlang2_h_from_zero")
_stored(nt.k, 2, "erlang2_k_integral", "erlang2_k_from_zero")
_stored(nt.eta1, 1, "eta1_bessel")
_stored(nt.eta2, 2, "eta2_bessel")
_stored(nt.w_scaled, 2, "erlang_waits_scaled_series")
_stored(nt.Z_above, 1, "root_above_cut")
_stored(nt.Z_below, 1, "root_below_cut")
_stored(nt.W_NST, 4, "count_time_total_distribution")
_stored(nt.M, 1, "penalty_before_claim")


def _at_ruin(of: Resolver, kernel: Any, surplus: Expr, time: Expr) -> Expr:
    """The rate of ruin at a time, weighted by kernel(surplus before it), as in (5) and (8)."""
    from_zero = nt.lam * average_from_zero(kernel)
    if surplus == 0:
        return substitute(of(from_zero), {t: time})
    general = nt.lam * average(kernel) - recovered(lambda rest: substitute(from_zero, {t: rest}))
    return substitute(of(general), {u: surplus, t: time})


@rule(nt.w)
def _time_density(of: Resolver, surplus: Expr, time: Expr) -> Expr:
    if of.inputs.result.setting.arrivals == "Erlang(n)":
        return of.entry("erlang_waits_time_density", surplus, time)
    if of.inputs.is_exponential:
        return of.entry("exponential_time_density_hyper", surplus, time)
    return of.entry("time_density_from_zero" if surplus == 0 else "time_density", surplus, time)


@rule(nt.psi)
def _finite_ruin(of: Resolver, surplus: Expr, time: Expr) -> Expr:
    if of.inputs.result.setting.claims == "exponential" or of.inputs.is_exponential:
        return integral(lambda v: of.value(nt.w, surplus, v), 0, time, "v")
    return 1 - of.value(nt.phi, surplus, time)


@rule(nt.psibar)
def _deferred_ruin(of: Resolver, surplus: Expr, time: Expr) -> Expr:
    return of.value(nt.psi, surplus) - of.value(nt.psi, surplus, time)


@rule(nt.w_YT)
def _time_deficit_density(of: Resolver, surplus: Expr, deficit: Expr, time: Expr) -> Expr:
    if of.inputs.is_exponential:
        return of.entry("exponential_deficit_independence", surplus, deficit, time)
    name = "time_deficit_density_from_zero" if surplus == 0 else "time_deficit_density"
    return of.entry(name, surplus, deficit, time)


@rule(nt.G)
def _finite_deficit(of: Resolver, surplus: Expr, deficit: Expr, time: Expr) -> Expr:
    if surplus != 0 and of.inputs.claims.has_known_phases:
        # One level of integration fewer.
        return of.value(nt.G, surplus, deficit) - of.value(nt.Gbar, surplus, deficit, time)
    return _deficit_up_to(of, surplus, lambda _: deficit, time)


def _deficit_up_to(of: Resolver, surplus: Expr, bound: Any, time: Expr) -> Expr:
    """The integral over time of the rate of ruin with a deficit of at most bound(time)."""
    free = sp.Dummy("y", real=True)

    def rate(v: Expr) -> Expr:
        density = _at_ruin(of, lambda z: nt.Pbar(z) - nt.Pbar(z + free), surplus, v)
        return substitute(density, {free: bound(v)})

    return integral(rate, 0, time, "v")


@rule(nt.Omega)
def _total_distribution(of: Resolver, surplus: Expr, total: Expr) -> Expr:
    spare, premium = total - surplus, of(nt.c)
    return _deficit_up_to(of, surplus, lambda v: spare - premium * v, spare / premium)


@rule(nt.h_part)
def _part(of: Resolver, index: Expr, surplus: Expr, time: Expr) -> Expr:
    return _at_ruin(of, lambda z: nt.q_[index] * exp(-nt.alpha_[index] * z), surplus, time)


@rule(nt.w_ST)
def _time_total_density(of: Resolver, surplus: Expr, total: Expr, time: Expr) -> Expr:
    return of.value(nt.w_YT, surplus, total - surplus - of(nt.c) * time, time)


@rule(nt.w_S)
def _total_density(of: Resolver, surplus: Expr, total: Expr) -> Expr:
    return of.entry("total_density", surplus, total)


@rule(nt.w_NST)
def _count_time_total_density(
    of: Resolver, count: Expr, surplus: Expr, total: Expr, time: Expr
) -> Expr:
    if of.inputs.is_exponential:
        return of.entry("exponential_count_time_total_density", count, surplus, total, time)
    later = lookup("count_time_total_density" + ("_from_zero" if surplus == 0 else ""))
    values = {n: count - 1, u: surplus, s: total, t: time}
    return sp.Piecewise(
        (of.entry("first_claim_time_total_density", 1, surplus, total, time), count <= 1),
        (substitute(of.side(later, later.rhs), values), True),
    )


@rule(nt.w_NYT)
def _count_time_deficit_density(
    of: Resolver, count: Expr, surplus: Expr, deficit: Expr, time: Expr
) -> Expr:
    return of.value(nt.w_NST, count, surplus, surplus + of(nt.c) * time + deficit, time)


@rule(nt.w_NS)
def _count_total_density(of: Resolver, count: Expr, surplus: Expr, total: Expr) -> Expr:
    return of.entry("count_total_density", count, surplus, total)


@rule(nt.Z)
def _scaled_root(of: Resolver, at: Expr) -> Expr:
    if of.inputs.is_poisson:
        return of.entry("exponential_scaled_root", at)
    order = of.inputs.order(lookup("erlang_waits_scaled_equation")).get(n, n)
    return ScaledRoot(order, of(nt.eps), at)
