"""Section 3: densities of the claim total S, whose argument is s."""

import sympy as sp

from derivations.laws import erlang_claims
from derivations.reference.models import at, classical
from derivations.script import WALK, Section, Steps, check, prove, stored, transform
from ruinsym.derivation import assumed
from ruinsym.results.notation import (
    W_NST,
    Pi,
    alpha_,
    c,
    f_U,
    h_part,
    i,
    lam,
    m,
    omega_laplace,
    omega_pi,
    p,
    p_laplace,
    q_,
    rho,
    v,
    w_NST,
    w_NYT,
    w_ST,
    w_YT,
    z,
)
from ruinsym.symbolic.calculus.modular import difference
from ruinsym.symbolic.proof import Rule, equation
from ruinsym.symbols import S, T, Y, delta, n, s, t, u, x, y


def _by_deficit(density: sp.Expr) -> sp.Expr:
    """The density in s of S = u + cT + Y at T = t, from that of Y."""
    bound = sp.solve(difference(stored("total_identity")), Y)[0].subs({S: s, T: t})
    return sp.Derivative(sp.Integral(density, (y, 0, bound)), s)


@Section
def any_claims() -> Steps:
    """Densities of the claim total."""
    points = classical(2)
    counted = at(points, {n: (2, 3)})
    yield assumed(
        "At ruin the surplus is the initial one, plus premium, less the claim total $S$.",
        equation(-Y, u + c * T - S),
        because="the model",
    )
    yield prove("total_identity", "That is:", modulo={Y: equation(-Y, u + c * T - S)})
    yield prove(
        "time_total_by_deficit",
        "At a given time, the total is the deficit shifted.",
        using=[{w_ST(u, s, t): _by_deficit(w_YT(u, y, t))}],
    )
    yield prove(
        "count_time_total_by_deficit",
        "The same holds for each number of claims.",
        using=[{w_NST(n, u, s, t): _by_deficit(w_NYT(n, u, y, t))}],
    )
    yield prove(
        "count_time_total_distribution",
        "Integrate.",
        using=[
            {W_NST(n, u, s, t): sp.Integral(w_NST(n, u, z, v), (z, u + c * v, s), (v, 0, t))},
            stored("count_time_total_by_deficit"),
        ],
    )
    by_deficit = stored("time_total_by_deficit")
    yield prove(
        "time_total_density_from_zero",
        "Shift (6) of Dickson (2007).",
        using=[
            by_deficit,
            stored("time_deficit_density_from_zero"),
            stored("surplus_density_from_zero"),
        ],
    )
    yield prove(
        "time_total_density",
        "Shift (8) of that paper.",
        using=[by_deficit],
        given={stored("time_deficit_density").subs(y, s - u - c * t): 1},
    )
    claims = [erlang_claims(2)]
    yield check("first_claim_time_total_density", "Split these by the claim count.", points, WALK)
    yield check(
        "count_time_total_density_from_zero", "For later claims:", counted, WALK, using=claims
    )
    yield check("count_time_total_density", "From any surplus:", counted, WALK, using=claims)
    yield check("count_total_density", "Integrate the time out.", counted, WALK)
    yield check("total_density", "Sum over the count.", points, WALK)
    yield check("total_distribution_equation", "Or condition on the first instant.", points, WALK)


@Section
def exponential_claims() -> Steps:
    """Densities for exponential claims."""
    points = classical(1)
    counted = [*at(points, {n: (1, 2)}), *at(points, {n: (4, 3)})]
    yield prove(
        "exponential_total_independence",
        "The deficit is exponential and independent of the time.",
        using=[stored("time_total_by_deficit"), stored("exponential_deficit_independence")],
    )
    yield prove(
        "exponential_time_total_density",
        "Put in the Bessel form.",
        using=[stored("exponential_total_independence"), stored("exponential_time_density")],
    )
    yield check(
        "exponential_count_time_total_density",
        r"Each term of its series in $\lambda$ belongs to one claim count.",
        counted,
        WALK,
    )
    yield prove(
        "exponential_total_density_integral",
        "Integrate the time out.",
        using=[stored("total_density"), stored("exponential_time_total_density")],
    )
    yield check("exponential_total_density", "Term by term, that is:", points, WALK)
    yield check("exponential_count_total_density", "One term is:", counted, WALK)
    yield prove(
        "exponential_count_total_density_from_zero",
        "From zero surplus one summand is left.",
        orders={n: range(1, 7)},
        using=[stored("exponential_count_total_density")],
    )
    yield prove(
        "exponential_count_total_density_difference",
        "The paper's form, which follows Prabhu's argument, is the same.",
        orders={n: range(1, 7)},
        using=[stored("exponential_count_total_density")],
    )


@Section
def mixed_claims() -> Steps:
    """Mixed exponential claims."""
    mixture: Rule = {p(x): sp.Sum(q_[i] * alpha_[i] * sp.exp(-alpha_[i] * x), (i, 1, m))}
    survivors = sp.Integral(f_U(u, t, z) * sp.exp(-alpha_[i] * z), (z, 0, u + c * t))
    weight = lam * q_[i] * (sp.exp(-lam * t - alpha_[i] * (u + c * t)) + survivors)
    weights = equation(h_part(i, u, t), weight)
    yield assumed(
        r"Claims are exponential of rate $\alpha_i$ with probability $q_i$. Ruin at time $t$ by a "
        "claim of kind $i$ has the density:",
        weights,
        because="as for (4) of Dickson (2007)",
    )
    yield prove(
        "factorised_time_deficit_density",
        "Then (7) of that paper splits.",
        orders={m: range(1, 5)},
        using=[stored("time_deficit_density_by_surplus"), weights, mixture],
    )
    yield prove(
        "factorised_time_total_density",
        "Shift it.",
        orders={m: range(1, 5)},
        using=[stored("time_total_by_deficit"), stored("factorised_time_deficit_density")],
    )
    yield prove(
        "mixed_exponential_weight",
        "From zero surplus, use the ballot density.",
        using=[weights, stored("surplus_density_from_zero")],
    )
    survived = sp.Integral(Pi(u - z) * p(z), (z, 0, u))
    penalty = equation(c * Pi(u).diff(u), (lam + delta) * Pi(u) - lam * (survived + omega_pi(u)))
    yield assumed(
        r"The transform of $h_i$ in $t$ is a discounted penalty $\Pi$, with "
        r"$\omega(u) = q_i e^{-\alpha_i u}$. Its transform in $u$ is finite at the root $\rho$.",
        penalty,
        because="the Markov property",
    )
    yield prove(
        "mixed_exponential_transform",
        "That condition gives its value at zero.",
        using=[
            {sp.Integral(sp.exp(-delta * t) * h_part(i, 0, t), (t, 0, sp.oo)): Pi(0)},
            {omega_laplace(s): transform(q_[i] * sp.exp(-alpha_[i] * u), u)},
        ],
        modulo={
            p_laplace(rho): equation(lam + delta - c * rho, lam * p_laplace(rho)),
            Pi(0): transform(difference(penalty), u, rho),
        },
    )
