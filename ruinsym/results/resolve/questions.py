"""The quantities that a model answers itself, when one is given in place of laws."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from ruinsym.papers import notation as nt
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import N, S, T, X, Y, delta, n, s, t, u, x, y

_WEIGHT = sp.exp(-delta * T - nt.r * S) * nt.a**N

_QUESTIONS: dict[tuple[type, tuple[sp.Symbol, ...]], Callable[[Any], Any]] = {
    (nt.psi, (u,)): lambda model: model.ruin_probability(),
    (nt.phi, (u,)): lambda model: model.survival_probability(),
    (nt.psi, (u, t)): lambda model: model.ruin_probability(t),
    (nt.phi, (u, t)): lambda model: model.survival_probability(t),
    (nt.psibar, (u, t)): lambda model: model.probability(t < T),
    (nt.w, (u, t)): lambda model: model.density(T),
    (nt.w_YT, (u, y, t)): lambda model: model.density(Y, T),
    (nt.w_ST, (u, s, t)): lambda model: model.density(S, T),
    (nt.w_NST, (n, u, s, t)): lambda model: model.density(N, S, T),
    (nt.w_S, (u, s)): lambda model: model.density(S),
    (nt.w_NS, (n, u, s)): lambda model: model.density(N, S),
    (nt.h, (u, x, y)): lambda model: model.density(X, Y),
    (nt.f, (u, x)): lambda model: model.density(X),
    (nt.g_Y, (u, y)): lambda model: model.density(Y),
    (nt.G, (u, y)): lambda model: model.probability(y >= Y),
    (nt.G, (u, y, t)): lambda model: model.probability(y >= Y, t >= T),
    (nt.Gbar, (u, y, t)): lambda model: model.probability(y >= Y, t < T),
    (nt.H, (u, x, y)): lambda model: model.probability(x >= X, y >= Y),
    (nt.Hbar, (u, x, y, t)): lambda model: model.probability(x >= X, y >= Y, t < T),
    (nt.Phi, (u, delta, nt.r, nt.a)): lambda model: model.expectation(_WEIGHT),
}


def asked(model: Any, quantity: type, args: tuple[sp.Expr, ...]) -> sp.Expr | None:
    """The model's answer at these arguments; None if there is no model, or no such question."""
    if model is None:
        return None
    if quantity is nt.on_ruin:
        return substitute(model.expectation(args[0]).quantity.numeric, {u: args[1]})
    for (named, arguments), ask in _QUESTIONS.items():
        if named is quantity and len(arguments) == len(args):
            return substitute(ask(model).quantity.numeric, dict(zip(arguments, args, strict=True)))
    return None
