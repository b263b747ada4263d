"""Exponential claims: from (5) to the Bessel form, through two Laplace transforms."""

import sympy as sp

from derivations.laws import erlang_aggregate, erlang_claims
from derivations.reference.models import classical
from derivations.script import WALK, Section, Steps, by_table, check, prove, stored, transform
from ruinsym.derivation import assumed
from ruinsym.results.notation import A, alpha, b, c, eta1, eta2, g, lam, nu, w, z
from ruinsym.symbolic.proof import equation, rewritten
from ruinsym.symbols import s, t, u, x


@Section
def bessel_form() -> Steps:
    """Exponential claims."""
    claims, aggregate = erlang_claims(1), erlang_aggregate(1)
    yield prove(
        "exponential_deficit_independence",
        r"With $p(x) = \alpha e^{-\alpha x}$, the factor in $y$ comes out of (7) and leaves (4).",
        using=[
            stored("time_deficit_density_by_surplus"),
            stored("time_density_by_surplus"),
            claims,
        ],
    )
    yield check(
        "bessel_series",
        "The Bessel functions enter by their series.",
        [{nu: 2, z: "1.7"}, {nu: "0.4", z: "3.1"}],
        "flint's Bessel function",
    )
    yield prove(
        "exponential_leading_terms",
        "Each term of the series for $g$ gives a beta integral in the first part of (5).",
        using=aggregate,
        positive=[t],
        series=lam,
    )
    from_zero = stored("time_density_from_zero")
    yield prove(
        "eta1_series",
        r"Let $\eta_1$ be $w(0, t)$ without its exponential decay, and integrate (3) likewise.",
        using=[{eta1(t): w(0, t) * sp.exp((lam + alpha * c) * t) / lam}, from_zero, *aggregate],
        positive=[t],
        series=lam,
    )
    yield prove(
        "exponential_time_density_from_zero",
        "That is:",
        using=[stored("eta1_series"), from_zero, *aggregate],
        positive=[t],
        series=lam,
    )
    yield prove("eta1_bessel", "Sum it.", using=[stored("eta1_series")], positive=[t], series=lam)
    decay = sp.exp(-lam * t - alpha * x)
    yield prove(
        "eta2_series",
        r"Let $\eta_2$ be $g(u + ct, t)$ without its exponential decay.",
        using=[{eta2(u, t): (g(x, t) / decay).subs(x, u + c * t)}, *aggregate],
        series=lam,
    )
    yield prove("eta2_bessel", "Sum it.", using=[stored("eta2_series")], positive=[t], series=lam)
    yield prove(
        "exponential_convolution_term",
        "The decay comes out of the last term of (5), and leaves a convolution.",
        using=[stored("exponential_time_density_from_zero"), {g(x, t): decay * eta2(x - c * t, t)}],
    )
    yield assumed(
        "The Laplace table holds the next pair, and a transform determines a continuous function.",
        because="Erdélyi's tables, as the paper cites them, and Lerch's theorem",
    )
    yield check(
        "erdelyi_bessel_transform",
        "The pair is:",
        [{s: "4.1", A: "2.2", b: "0.8", nu: 2}, {s: "3.3", A: "1.2", b: "1.9", nu: "1.4"}],
        "quadrature",
    )
    bessel = [stored("eta1_bessel"), stored("eta2_bessel")]
    yield prove(
        "eta1_transform",
        r"For $b = 0$, the pair and the rule for division by $t$ give the transform of $\eta_1$.",
        by_table(*bessel),
    )
    yield prove("eta2_transform", r"For $\eta_2$, take $\nu = 1$ and $b = u/c$.", by_table(*bessel))
    yield prove("eta_convolution_transform", "Multiply the two.", by_table(*bessel))
    yield prove(
        "eta_convolution",
        r"The product is the pair with $\nu = 2$, so these sides have one transform.",
        lambda claim: equation(*(transform(rewritten(side, bessel), t) for side in claim.args)),
    )
    yield prove(
        "exponential_time_density",
        "Put the parts of (5) together.",
        given={
            stored("time_density"): 1,
            stored("exponential_leading_terms"): 1,
            stored("exponential_convolution_term"): -1,
            stored("eta_convolution"): -lam * c * decay.subs(x, u + c * t),
        },
    )
    yield check(
        "exponential_time_density", "The whole chain holds in numbers too.", classical(1), WALK
    )
    yield prove(
        "exponential_time_deficit_density",
        "So the joint density is in closed form.",
        using=[stored("exponential_deficit_independence"), stored("exponential_time_density")],
    )
