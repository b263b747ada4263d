"""Sections 4 and 5: moments of the claim total."""

from collections.abc import Callable

import sympy as sp

from derivations.citing import summarised
from derivations.reference.models import classical
from derivations.script import FLUID, Section, Steps, check, prove, stored
from ruinsym.derivation import assumed, proved
from ruinsym.results.notation import (
    Phi,
    Phi_laplace,
    a,
    alpha,
    c,
    correlation,
    covariance,
    lam,
    mean,
    on_ruin,
    on_ruin_laplace,
    psi,
    r,
    theta,
    variance,
)
from ruinsym.symbolic.calculus.terms import terms
from ruinsym.symbolic.proof import Rule, equation, rewritten
from ruinsym.symbols import N, S, T, Y, delta, n, u

# Every moment given ruin, through moments on the event of ruin.
_GIVEN_RUIN: list[Rule] = [
    {correlation: lambda A, B, u: covariance(A, B, u) / sp.sqrt(variance(A, u) * variance(B, u))},
    {variance: lambda A, u: covariance(A, A, u)},
    {covariance: lambda A, B, u: mean(A * B, u) - mean(A, u) * mean(B, u)},
    {mean: lambda A, u: on_ruin(A, u) / psi(u)},
]
_BY_LINEARITY = "(4.1), and that expectation is linear"
_BY_DERIVATIVES = "that moments are derivatives of the joint transform"
_BY_TRANSFORM = "that moments are derivatives of the joint transform for exponential claims"


def _linear(polynomial: sp.Expr, start: sp.Expr) -> sp.Expr:
    """An expectation through those of the powers of T and Y."""
    monomial = sp.Function("moment")
    polynomial = rewritten(polynomial, [{S: stored("total_identity").rhs}])
    return sp.Add(
        *(
            factor * monomial(time.power, deficit.power, time.rest * deficit.rest, start)
            for time, inner in terms(polynomial, T).items()
            for deficit, factor in terms(inner, Y).items()
        )
    )


def _derivatives(joint: Callable[..., sp.Expr]) -> Callable[[sp.Expr, sp.Expr], sp.Expr]:
    """Moments of T, S and N as derivatives of their joint transform at no weight."""
    weights = sp.Dummy("delta", real=True), sp.Dummy("r", real=True), sp.Dummy("b", real=True)

    def moment(polynomial: sp.Expr, at: sp.Expr) -> sp.Expr:
        total = sp.S.Zero
        for powers, factor in sp.Poly(polynomial, T, S, N).terms():
            steps = [w for w, power in zip(weights, powers, strict=True) for _ in range(power)]
            on_time, on_total, on_count = (w if w in steps else 0 for w in weights)
            value = joint(at, on_time, on_total, sp.exp(-on_count))
            if moving := list(dict.fromkeys(steps)):
                value = sp.Subs(sp.Derivative(value, *steps), moving, [0] * len(moving))
            total += factor * (-1) ** len(steps) * value
        return total

    return moment


@Section
def pathwise_moments() -> Steps:
    """Moments, from the pathwise identity."""
    linear = [*_GIVEN_RUIN, {psi(u): on_ruin(1, u)}, {on_ruin: _linear}]
    yield prove(
        "total_moment",
        "Raise (4.1) to a power.",
        orders={n: range(7)},
        using=linear,
        assuming=_BY_LINEARITY,
    )
    for name, text in (
        ("total_mean_on_ruin", "Its mean needs only a constant premium rate, in any model."),
        ("total_mean", "Given ruin:"),
        ("total_second_moment", "The second moment is:"),
        ("total_variance", "The variance is:"),
        ("time_total_moment", "Multiply (4.1) by $T$."),
    ):
        yield prove(name, text, using=linear, assuming=_BY_LINEARITY)


@Section
def exponential_moments() -> Steps:
    """Moments for exponential claims."""
    yield assumed(
        r"With a positive loading $\theta$, moments are derivatives of the joint transform at "
        r"$\delta = r = 0$ and $a = 1$.",
        because="monotone convergence",
    )
    by_transform: list[Rule] = [
        *_GIVEN_RUIN,
        {psi(u): on_ruin(1, u)},
        {on_ruin: _derivatives(Phi)},
        stored("exponential_transform"),
    ]
    # The loading is positive, which settles the sign of the square root in R.
    loaded = [*by_transform, {c: (1 + theta) * lam / alpha}]
    yield prove(
        "exponential_total_mean", "Differentiate once.", using=loaded, assuming=_BY_TRANSFORM
    )
    yield prove("exponential_total_variance", "And again.", using=loaded, assuming=_BY_TRANSFORM)
    excess = c * alpha - lam
    covariances = proved(
        "The covariances follow likewise.",
        [
            equation(covariance(T, S, u), c * (c * alpha + lam + 2 * lam * alpha * u) / excess**3),
            equation(
                covariance(N, S, u),
                c * lam * (2 * c * alpha + (c * alpha + lam) * alpha * u) / excess**3,
            ),
        ],
        using=loaded,
    )
    yield summarised(covariances, _BY_TRANSFORM)
    example = [*by_transform, {alpha: 1, lam: 1, c: sp.Rational(11, 10)}]
    for name, text in (
        (
            "example_time_total_covariance",
            "The paper's example has $\\alpha = \\lambda = 1$ and $c = 1.1$.",
        ),
        ("example_count_total_covariance", "With the count:"),
        ("example_total_variance", "The correlations need the variances."),
        ("example_count_variance", "That of the count is:"),
        ("example_time_total_correlation", "The correlation with the time is then:"),
        ("example_count_total_correlation", "That with the count is:"),
    ):
        yield prove(name, text, using=example, assuming=_BY_TRANSFORM)


@Section
def cross_moment() -> Steps:
    """The cross moment of the count and the total, for any claims."""
    points, path = classical(2), sp.Function("path")
    yield prove(
        "count_total_moment_by_derivative",
        "Differentiate the weight of each path.",
        using=[
            {on_ruin: lambda value, start: value * path(start)},
            {Phi(u, delta, r, a): sp.exp(-delta * T - r * S) * a**N * path(u)},
        ],
        assuming="that each expectation is a sum over the paths",
    )
    yield prove(
        "joint_transform_mixed_derivative",
        "Differentiate (5.3) in $a$ and $r$.",
        using=[stored("joint_transform_laplace")],
    )
    moments = [{on_ruin: _derivatives(Phi), on_ruin_laplace: _derivatives(Phi_laplace)}]
    for name, text in (
        (
            "count_total_moment_from_zero",
            r"Put $\delta = r = 0$ and $a = 1$, and let $s$ fall to zero.",
        ),
        ("count_total_moment_transform", "For $s > 0$:"),
        ("count_total_moment", "Invert the products."),
    ):
        yield check(name, text, points, FLUID, using=moments, assuming=_BY_DERIVATIVES)
