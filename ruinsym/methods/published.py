"""The catalogue's closed forms in time, for the models that the papers solve."""

from typing import Any

import sympy as sp

from ruinsym import results
from ruinsym.formula.quantity import Explicit
from ruinsym.kernels.weights import Weights
from ruinsym.laws.recognition import (
    erlang_parameters,
    exponential_rate,
)
from ruinsym.methods.support import branches
from ruinsym.papers import notation
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import N, S, T, Y, s, t, u, y

_LARGEST_0FN = 12
_EXPONENTIAL_DENSITIES = {
    (T,): "exponential_time_density",
    (T, Y): "exponential_time_deficit_density",
    (T, S): "exponential_time_total_density",
    (N, T, S): "exponential_count_time_total_density",
    (S,): "exponential_total_density",
    (N, S): "exponential_count_total_density",
}


def _classical(model: Any, name: str, rate: sp.Expr, **values: Any) -> sp.Expr:
    expr = results.lookup(name).right_side(
        lambda_=model._poisson_rate, alpha=rate, c=model.premium, **values
    )
    return expr.replace(lambda part: type(part) is sp.Integral, lambda part: Quadrature(*part.args))


def density(model: Any, variables: tuple[sp.Symbol, ...], discount: sp.Expr) -> Explicit | None:
    """A density that holds T or S, where a paper gives it."""
    shape, rate = erlang_parameters(model.claims) or (None, None)
    if T not in variables:
        is_known = shape == 1 and model._poisson_rate and variables in _EXPONENTIAL_DENSITIES
        is_known = is_known and discount == 0
        return (
            Explicit(_classical(model, _EXPONENTIAL_DENSITIES[variables], rate))
            if is_known
            else None
        )
    expr = None
    if shape == 1 and model._poisson_rate:
        expr = _poisson_exponential(model, variables, rate)
    elif shape == 1 and model.first_wait == model.wait:
        expr = _erlang_waits(model, variables, rate)
    elif shape == 2 and model._poisson_rate:
        expr = _erlang_claims(model, variables, rate)
    if expr is None:
        return None
    # The Bessel form is 0/0 at u = t = 0.
    return Explicit(expr * sp.exp(-discount * t), (t > 0,) if expr.has(sp.besseli) else ())


def _poisson_exponential(
    model: Any, variables: tuple[sp.Symbol, ...], rate: sp.Expr
) -> sp.Expr | None:
    if variables in _EXPONENTIAL_DENSITIES:
        return _classical(model, _EXPONENTIAL_DENSITIES[variables], rate)
    if variables not in ((N, T), (N, T, Y)):
        return None
    total = u + model.premium * t + (y if Y in variables else 0)
    joint = _classical(model, _EXPONENTIAL_DENSITIES[N, T, S], rate, s=total)
    return joint if Y in variables else joint / rate


def _mixed_deficit(
    model: Any, variables: tuple[sp.Symbol, ...], rate: sp.Expr, *weights: sp.Expr
) -> sp.Expr | None:
    """Each weight is the density of T with a deficit that is Erlang of shape 1, 2 and so on."""
    if variables == (T,):
        return sp.Add(*weights)
    deficit = {(T, Y): y, (T, S): s - u - model.premium * t}.get(variables)
    if deficit is None:
        return None
    shapes = (w * (rate * deficit) ** k / sp.factorial(k) for k, w in enumerate(weights))
    return rate * sp.exp(-rate * deficit) * sp.Add(*shapes)


def _erlang_waits(model: Any, variables: tuple[sp.Symbol, ...], rate: sp.Expr) -> sp.Expr | None:
    order, speed = erlang_parameters(model.wait) or (None, None)
    if order is None or (order.is_number and order > _LARGEST_0FN):
        return None
    entry = results.lookup("erlang_waits_time_density")
    time = entry.right_side(n=order, beta=speed, alpha=rate, c=model.premium)
    return _mixed_deficit(model, variables, rate, time)


def _erlang_claims(model: Any, variables: tuple[sp.Symbol, ...], rate: sp.Expr) -> sp.Expr | None:
    weights = [
        branches(
            (_classical(model, f"erlang2_{letter}_from_zero", rate), sp.Eq(u, 0)),
            (_classical(model, f"erlang2_{letter}_integral", rate), True),
        )
        for letter in "kh"
    ]
    named = [Named(letter, weight) for letter, weight in zip("kh", weights, strict=True)]
    return _mixed_deficit(model, variables, rate, *named)


def within(model: Any, low: sp.Expr, high: sp.Expr, discount: sp.Expr) -> sp.Expr | None:
    """The probability of ruin between two times, for exponential claims."""
    form = density(model, (T,), discount) if exponential_rate(model.claims) else None
    if form is None:
        return None
    time = sp.Dummy("tau", positive=True)
    return Quadrature(substitute(form.expr, {t: time}), (time, low, high))


def transform(model: Any, weights: Weights) -> sp.Expr | None:
    """The mean of exp(-delta T - r (S - u)) a^N for Poisson arrivals and exponential claims."""
    rate, r = exponential_rate(model.claims), weights.deficit
    if not (rate and model._poisson_rate) or (weights.time == 0 and weights.count == 1):
        return None
    values = {"delta": sp.expand(weights.time - model.premium * r), "r": r, "a": weights.count}
    exponent = _classical(model, "exponential_transform_exponent", rate, **values)
    exponent = exponent if exponent.is_Rational else Named("R", exponent)
    return (1 - exponent / (rate + r)) * sp.exp(-exponent * u) * sp.exp(r * u)


def poisson_visits(model: Any, ruin: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Dickson and Drekic's (2.6) and (2.5), without the claims' density, given ψ(u)."""
    below, above = (
        results.lookup(f"poisson_joint_density_{side}")
        .right_side(lambda_=model._poisson_rate, c=model.premium)
        .replace(notation.p, lambda _: sp.S.One)
        .replace(
            notation.psi,
            lambda at: ruin.xreplace({u: at}) if at != 0 else model._outgo / model.premium,
        )
        for side in ("below", "above")
    )
    return below, above
