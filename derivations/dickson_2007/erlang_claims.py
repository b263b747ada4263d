"""Erlang(2) claims: the joint density of Y and T in 0F2 functions."""

import sympy as sp

from derivations.laws import erlang_aggregate, erlang_claims
from derivations.reference.models import at, classical
from derivations.script import WALK, Section, Steps, check, prove, stored
from ruinsym.results.notation import alpha, h, k, lam, m, w_YT
from ruinsym.symbols import n, t, u

# The weights are read from the joint density at y = 0 and y = 1.
_WEIGHTS = {
    k(u, t): w_YT(u, 0, t) / alpha,
    h(u, t): (sp.exp(alpha) * w_YT(u, 1, t) - w_YT(u, 0, t)) / alpha**2,
}


@Section
def erlang_from_zero() -> Steps:
    """Erlang(2) claims, from zero surplus."""
    by_surplus = [stored("time_deficit_density_by_surplus"), erlang_claims(2)]
    termwise = {"positive": [t], "series": lam}
    yield prove(
        "erlang2_aggregate_density_series",
        r"With $p(x) = \alpha^2 x e^{-\alpha x}$, the sum of $m$ claims is Erlang$(2m)$.",
        using=erlang_aggregate(2),
        series=lam,
    )
    series = [stored("erlang2_aggregate_density_series"), erlang_claims(2)]
    yield prove("erlang2_aggregate_density", "Sum the series.", using=series, series=lam)
    yield prove(
        "erlang2_time_deficit_density",
        "In (7), $p(x + y)$ is a mixture of the Erlang(2) and exponential densities at $y$.",
        using=[_WEIGHTS, *by_surplus],
    )
    yield prove(
        "erlang2_time_density",
        "The weights add up to (4).",
        using=[_WEIGHTS, stored("time_density_by_surplus"), *by_surplus],
    )
    yield prove(
        "erlang2_plain_integral",
        "Formula (6) needs two integrals of the series.",
        using=series,
        **termwise,
    )
    yield prove("erlang2_weighted_integral", "The second is:", using=series, **termwise)
    yield prove("erlang2_integral_difference", "Subtract.", using=series, **termwise)
    yield prove(
        "erlang2_time_deficit_series_from_zero",
        "Ruin at the first claim supplies the term $m = 0$.",
        using=[
            stored("time_deficit_density_from_zero"),
            stored("surplus_density_from_zero"),
            *series,
        ],
        **termwise,
    )
    yield prove("odd_factorial", "The factorials are Pochhammer symbols.")
    yield prove("even_factorial", "Likewise:")
    weights = [_WEIGHTS, stored("erlang2_time_deficit_series_from_zero")]
    yield prove("erlang2_h_from_zero", "So each weight is one function.", using=weights, **termwise)
    yield prove("erlang2_k_from_zero", "The other is:", using=weights, **termwise)


@Section
def erlang_any_surplus() -> Steps:
    """Erlang(2) claims, from any surplus."""
    points = classical(2)
    yield prove(
        "erlang2_leading_terms",
        "Integrate the first part of (8) term by term.",
        using=[stored("erlang2_aggregate_density_series"), erlang_claims(2)],
        positive=[t],
        series=lam,
    )
    yield check("erlang2_h_integral", "Put (14) and (15) into (8).", points, WALK)
    yield check("erlang2_k_integral", "The other weight is:", points, WALK)
    yield prove(
        "beta_type_integral",
        "The binomial theorem turns each term of that integral into beta integrals.",
        orders={m: range(7)},
        positive=[n, t],
    )
    early = at(points, {t: ("0.3", "0.2")})
    yield check("erlang2_h", "So the weight is a triple series.", early, WALK)
    yield check("erlang2_k", "The other is:", early, WALK)
    for part in "hk":
        yield prove(
            f"erlang2_{part}_from_zero_difference",
            f"At $u = 0$ the series for ${part}$ is a difference, which agrees with (14).",
            using=[stored(f"erlang2_{part}_from_zero")],
            series=lam,
        )
