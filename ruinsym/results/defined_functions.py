"""The named functions that are defined in terms of others, by a paper or by custom."""

from functools import cache

import sympy as sp
from sympy import Integral, exp, oo

from ruinsym.papers import nomenclature as nt
from ruinsym.papers.classical_time import average, average_from_zero, recovered
from ruinsym.papers.topics import entries
from ruinsym.symbolic.definitions import equal
from ruinsym.symbols import X, Y, n, s, t, u, x, y

# Where two entries give one function, that for zero surplus comes first.
_DEFINING_ENTRIES = {
    nt.F: ["aggregate_distribution"],
    nt.p_tilted: ["tilted_density"],
    nt.omega_pi: ["penalty_at_next_claim"],
    nt.a_W: ["willmot_function"],
    nt.f_U: ["surplus_density_from_zero", "surplus_density"],
    nt.w_XT: ["time_surplus_law"],
    nt.w_XYT: ["time_surplus_deficit_law"],
    nt.h: ["erlang2_h_from_zero", "erlang2_h_integral"],
    nt.k: ["erlang2_k_from_zero", "erlang2_k_integral"],
    nt.eta1: ["eta1_bessel"],
    nt.eta2: ["eta2_bessel"],
    nt.w_scaled: ["erlang_waits_scaled_series"],
    nt.Z_above: ["root_above_cut"],
    nt.Z_below: ["root_below_cut"],
    nt.Phi_laplace: ["joint_transform_laplace"],
}


def definition_of(call: nt.Quantity) -> sp.Eq | None:
    """The first equation whose left side is this function, with symbols or its very arguments."""
    stored = (entries()[name].equation for name in _DEFINING_ENTRIES.get(call.func, []))
    return next((k for k in (*_customary(), *stored) if is_instance(call, k.lhs)), None)


def is_instance(call: nt.Quantity, pattern: nt.Quantity) -> bool:
    if (call.func, len(call.args)) != (pattern.func, len(pattern.args)):
        return False
    return all(
        old.is_Symbol or old == new for old, new in zip(pattern.args, call.args, strict=True)
    )


def matched(pattern: nt.Quantity, args: tuple[sp.Expr, ...]) -> dict[sp.Symbol, sp.Expr]:
    """The values that turn the pattern's symbols into these arguments."""
    return {old: new for old, new in zip(pattern.args, args, strict=True) if old.is_Symbol}


@cache
def _customary() -> list[sp.Eq]:
    z, mean = nt.z, nt.mean

    def transform(function: sp.Expr) -> sp.Expr:
        return Integral(exp(-s * z) * function, (z, 0, oo))

    def term(level: sp.Expr) -> sp.Expr:
        return nt.q_[nt.i] * exp(-nt.alpha_[nt.i] * level)

    tilted_tail = Integral(exp(-nt.r * z) * nt.p(z), (z, x, oo))
    spread = sp.sqrt(nt.variance(X, u) * nt.variance(Y, u))
    # Dickson's (2007) (8), for one term of the claims' density.
    weight = nt.lam * average(term) - recovered(lambda rest: nt.h_part(nt.i, 0, rest))
    meanings = {
        nt.P_fold(n, x): Integral(nt.p_fold(n, z), (z, 0, x)),
        nt.p_equilibrium(x): -tilted_tail / nt.prime(nt.p_laplace, nt.r),
        nt.p_equilibrium_laplace(s): transform(nt.p_equilibrium(z)),
        nt.omega_laplace(s): transform(nt.omega_pi(z)),
        nt.psi_laplace(s): transform(nt.psi(z)),
        nt.phi_laplace(s): 1 / s - nt.psi_laplace(s),
        nt.Pi_laplace(s): transform(nt.Pi(z)),
        nt.on_ruin_laplace(X, s): transform(nt.on_ruin(X, z)),
        mean(X, u): nt.on_ruin(X, u) / nt.psi(u),
        nt.covariance(X, Y, u): mean(X * Y, u) - mean(X, u) * mean(Y, u),
        nt.variance(X, u): nt.covariance(X, X, u),
        nt.correlation(X, Y, u): nt.covariance(X, Y, u) / spread,
        nt.w_NYT(n, u, y, t): nt.w_NST(n, u, u + nt.c * t + y, t),
        nt.h_part(nt.i, 0, t): nt.lam * average_from_zero(term),
        nt.h_part(nt.i, u, t): weight,
    }
    return [equal(*pair) for pair in meanings.items()]
