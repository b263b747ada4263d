"""Rules that put a claim law into a general formula, by way of the calculus."""

import sympy as sp

from derivations.script import stored
from ruinsym.results.notation import P_fold, Pbar, alpha, c, p, p_fold, p_laplace, v, z
from ruinsym.symbolic.calculus import convolution_power, integrate, laplace
from ruinsym.symbolic.proof import Rule, equation
from ruinsym.symbols import s, u

_x, _z = sp.Dummy("x", positive=True), sp.Dummy("z", positive=True)
_count = sp.Dummy("n", integer=True, positive=True)

# For any law, so that the tail and the density are one unknown function.
TAIL: Rule = {Pbar(_x): 1 - sp.Integral(p(_z), (_z, 0, _x))}


def erlang_density(shape: int, rate: sp.Expr, at: sp.Expr) -> sp.Expr:
    return convolution_power(rate * sp.exp(-rate * _x), shape, _x).subs(_x, at)


def erlang_claims(shape: int) -> Rule:
    """The density, tail, transform and convolutions of Erlang claims of rate alpha."""
    density = erlang_density(shape, alpha, _x)
    return {
        P_fold(_count, _x): sp.lowergamma(shape * _count, alpha * _x) / sp.gamma(shape * _count),
        p_fold(_count, _x): convolution_power(density, _count, _x),
        p(_x): density,
        Pbar(_x): integrate(density.subs(_x, _z), (_z, _x, sp.oo)),
        p_laplace(s): laplace(density, _x, s),
    }


def erlang_aggregate(shape: int) -> list[Rule]:
    """The same, with the density g of the claims up to time t as a series."""
    return [stored("aggregate_density"), erlang_claims(shape)]


def first_claim(value: sp.Expr, wait: sp.Expr, discount: sp.Expr | int = 0) -> sp.Eq:
    """The equation for the discounted probability of ruin, a function of u, by the first claim.

    `wait` is the density of a wait, in v.
    """
    surplus = u + c * v
    survived = sp.Integral(value.subs(u, surplus - z) * p(z), (z, 0, surplus))
    at_claim = sp.exp(-discount * v) * wait * (survived + Pbar(surplus))
    return equation(value, sp.Integral(at_claim, (v, 0, sp.oo)))
