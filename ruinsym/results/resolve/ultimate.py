"""Rules for ultimate ruin, the surplus before it and the deficit, in renewal models."""

import sympy as sp
from sympy import Expr, exp, oo

from ruinsym.papers import notation as nt
from ruinsym.results import lookup
from ruinsym.results.resolve.claims import integral, transform
from ruinsym.results.resolve.inversion import SmoothRuin
from ruinsym.results.resolve.matrices import MatrixProduct
from ruinsym.results.resolve.resolver import PICK, Resolver, rule
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import u, x, y


def _after_descent(of: Resolver, surplus: Expr, rest: Expr, deficit: Expr = y) -> Expr:
    """eta exp(u D) rest, where the rest may hold y."""
    return substitute(of(nt.ETA * exp(u * nt.D) * rest), {u: surplus, y: deficit})


@rule(nt.psi)
def _ruin(of: Resolver, surplus: Expr) -> Expr:
    of.needs_profit = True
    if of.inputs.is_exponential:
        return of.entry("exponential_ruin", surplus)
    if of.inputs.is_poisson and surplus == 0:
        return 1 - of.entry("ultimate_survival_from_zero", 0)
    if of.inputs.result.setting.arrivals == "Erlang(n)":
        return of.entry("erlang_waits_ruin", surplus)
    if of.inputs.is_poisson and not of.inputs.claims.has_known_phases:
        inside = SmoothRuin(of.inputs.claims, surplus, of(nt.lam / nt.c))
        return sp.Piecewise((inside, surplus > 0), (_ruin(of, sp.S.Zero), True))
    return _after_descent(of, surplus, nt.ONES)


@rule(nt.phi)
def _survival(of: Resolver, surplus: Expr) -> Expr:
    return 1 - of.value(nt.psi, surplus)


@rule(nt.psi_laplace)
def _ruin_transform(of: Resolver, at: Expr) -> Expr:
    return transform(lambda z: of.value(nt.psi, z), at)


@rule(nt.phi_laplace)
def _survival_transform(of: Resolver, at: Expr) -> Expr:
    return 1 / at - of.value(nt.psi_laplace, at)


def _visits(of: Resolver, surplus: Expr, before: Expr, above: bool | None = None) -> Expr:
    """The density of X and Y divided by p(x + y); `above` picks the side of x = u."""
    of.needs_profit = True

    def without_claim(name: str, side: bool) -> Expr:
        result = lookup(name)
        return of.side(result, result.rhs.xreplace({nt.p(x + y): sp.S.One, u < x: sp.S(side)}))

    if surplus == 0 and above is None:
        return substitute(without_claim("erlang_joint_density_from_zero", True), {x: before})
    names = ("poisson_joint_density_above", "poisson_joint_density_below")
    if not of.inputs.is_poisson:
        names = ("erlang_joint_density", "erlang_joint_density")
    high, low = without_claim(names[0], True), without_claim(names[1], False)
    both = sp.Piecewise((high, u < x if above is None else above), (low, True))
    return substitute(both, {u: surplus, x: before})


@rule(nt.h)
def _joint_density(of: Resolver, surplus: Expr, before: Expr, deficit: Expr) -> Expr:
    return _visits(of, surplus, before) * of.value(nt.p, before + deficit)


@rule(nt.f)
def _surplus_density(of: Resolver, surplus: Expr, before: Expr) -> Expr:
    return _visits(of, surplus, before) * of.value(nt.Pbar, before)


@rule(nt.f_above)
def _just_above(of: Resolver, surplus: Expr) -> Expr:
    return _visits(of, surplus, surplus, above=True) * of.value(nt.Pbar, surplus)


@rule(nt.f_below)
def _just_below(of: Resolver, surplus: Expr) -> Expr:
    return _visits(of, surplus, surplus, above=False) * of.value(nt.Pbar, surplus)


def _claim_between(of: Resolver, low: Expr, width: Expr) -> Expr:
    return of.value(nt.Pbar, low) - of.value(nt.Pbar, low + width)


@rule(nt.H)
def _joint_distribution(of: Resolver, surplus: Expr, before: Expr, deficit: Expr) -> Expr:
    return integral(lambda z: _visits(of, surplus, z) * _claim_between(of, z, deficit), 0, before)


@rule(nt.J)
def _first_drop(of: Resolver, surplus: Expr, before: Expr, deficit: Expr) -> Expr:
    def density(rise: Expr) -> Expr:
        return _visits(of, sp.S.Zero, rise) * _claim_between(of, surplus + rise, deficit)

    return integral(density, 0, oo if before == oo else before - surplus)


@rule(nt.G)
def _deficit_distribution(of: Resolver, surplus: Expr, deficit: Expr) -> Expr:
    if surplus == 0 or not of.inputs.claims.has_known_phases:
        return of.value(nt.H, surplus, oo, deficit)
    return _after_descent(of, surplus, (nt.IDENTITY - exp(y * nt.GENERATOR)) * nt.ONES, deficit)


@rule(nt.g_Y)
def _deficit_density(of: Resolver, surplus: Expr, deficit: Expr) -> Expr:
    if surplus == 0 or not of.inputs.claims.has_known_phases:
        return integral(lambda z: of.value(nt.h, surplus, z, deficit), 0, oo)
    return of.entry("matrix_deficit_density", surplus, deficit)


@rule(nt.Pi)
def _expected_penalty(of: Resolver, surplus: Expr) -> Expr:
    inputs = of.inputs
    if inputs.penalty.has(x) or not inputs.claims.has_known_phases:
        return integral(lambda z: _visits(of, surplus, z) * of.value(nt.omega_pi, z), 0, oo)
    # A penalty on the deficit alone goes by the phase in which the ruinous claim passes zero.
    of.needs_profit = True
    matrices = {name: inputs.matrix(name) for name in (nt.ETA, nt.D, nt.GENERATOR, nt.EXITS)}
    unit, total = inputs.matrix(nt.IDENTITY), sp.S.Zero
    for phase in range(unit.rows):
        descent = nt.ETA * exp(surplus * nt.D) * PICK
        rest = PICK * exp(y * nt.GENERATOR) * nt.EXITS
        density = MatrixProduct.of(rest, {PICK: unit[phase, :], **matrices})
        mean = Quadrature(inputs.penalty * density, (y, 0, oo))
        total += MatrixProduct.of(descent, {**matrices, PICK: unit[:, phase]}) * mean
    return total


@rule(nt.Pi_laplace)
def _expected_penalty_transform(of: Resolver, at: Expr) -> Expr:
    return transform(lambda z: of.value(nt.Pi, z), at)
