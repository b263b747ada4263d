"""The case n = 1: the Bessel form, and the integrals along the branch cut."""

import sympy as sp

from derivations.dickson_hughes_zhang.any_order import SCALING
from derivations.reference.models import EXPONENT, at, classical, erlang_waits
from derivations.script import (
    FAR,
    FLUID,
    WALK,
    Section,
    Steps,
    about,
    check,
    in_the_limit,
    prove,
    stored,
)
from ruinsym.derivation import assumed
from ruinsym.results.notation import (
    R,
    Z,
    alpha,
    beta,
    lam,
    nu,
    omega,
    sigma,
    tau,
    w,
    w_scaled,
    xi,
    z,
    zeta,
)
from ruinsym.symbolic.calculus import coefficient, inverse_laplace
from ruinsym.symbolic.proof import equation
from ruinsym.symbols import delta, n, s, t, u, x


def _inverted() -> sp.Expr:
    """The density of the scaled time, from its transform by Erdélyi's pair."""
    root = stored("exponential_scaled_root").rhs
    # On the real axis the two square roots are one.
    root = sp.powsimp(root, force=True).replace(lambda part: part.is_Add, sp.expand)
    image = stored("erlang_waits_scaled_transform").rhs.subs(n, 1).subs(Z(s), root)
    return inverse_laplace(image, s, tau)


@Section
def poisson_arrivals() -> Steps:
    """Exponential waits, and the Bessel form."""
    points, first = erlang_waits(1, 1), {n: 1}
    lundberg = stored("erlang_waits_exponent").subs(first)
    yield prove(
        "exponential_time_exponent",
        "For $n = 1$, (3.2) is a quadratic.",
        about(1 - R / alpha, lambda root: equation(lundberg.lhs.subs(R, alpha * (1 - root)), 1)),
    )
    yield check(
        "exponential_time_exponent",
        r"The root with the minus sign is the one in $(0, 1)$.",
        points,
        FLUID,
        using=[{R: EXPONENT(delta)}],
    )
    (exponent,) = sp.solve(sp.cancel((lundberg.lhs - 1).subs(delta, 0) / R), R)
    yield prove(
        "exponential_ruin",
        r"At $\delta = 0$ with a positive loading, $R = \alpha - \lambda/c$.",
        using=[stored("erlang_waits_ruin"), {R: exponent}, {beta: lam}],
    )
    yield check(
        "exponential_scaled_root",
        "The root of (3.3) continues to complex $s$.",
        at(points, {s: (sp.Rational(2, 5) + 2 * sp.I, -9 + sp.I / 3)}),
        "the polynomial's least root",
    )
    yield prove(
        "scaled_time_density_bessel",
        "Erdélyi's pair inverts the transform directly.",
        using=[{w_scaled(u, tau): _inverted()}],
    )
    yield check("scaled_time_density_residue", "The paper finds it as a residue.", points, WALK)
    yield prove(
        "scaled_time_density_series",
        "That residue is the series of any order, at $n = 1$.",
        using=[stored("erlang_waits_scaled_series"), first],
        series=alpha,
    )
    series = [stored("scaled_time_density_series")]
    yield prove("scaled_time_density_hyper", "Sum it.", using=series, series=alpha)
    yield prove(
        "bessel_time_density",
        "For $n = 1$ the ${}_0F_n$ form is the Bessel form.",
        using=[stored("erlang_waits_time_density"), first],
        positive=[t],
    )
    yield prove(
        "exponential_time_density_hyper",
        "It agrees with Dickson (2007), and this form of it also holds where $u = t = 0$.",
        using=[stored("exponential_time_density")],
        positive=[t],
    )
    yield check(
        "drekic_willmot_series", "Inverting each power of $Z$ gives another series.", points, WALK
    )
    yield check(
        "drekic_willmot_given_ruin",
        "The footnote's substitution makes it the density given ruin.",
        classical(1),
        WALK,
    )


def _first_term(integrand: sp.Expr, limits: sp.Tuple) -> sp.Expr:
    """The integral to infinity of the exponential times the rest's term in the root of xi."""
    (decay,) = integrand.atoms(sp.exp)
    root = sp.Dummy(positive=True)
    slope = coefficient((integrand / decay).subs(xi, root**2), root, 1)
    return sp.Integral(decay * slope * sp.sqrt(xi), (xi, 0, sp.oo))


@Section
def along_the_cut() -> Steps:
    """Exponential waits, by the branch cut."""
    points, roots = erlang_waits(1, 1), "the polynomial's least root"
    on_cut = at(points, {sigma: (-3, "-1.5")})
    yield check("root_above_cut", "The root jumps across the real axis.", on_cut, roots)
    yield check("root_below_cut", "From below:", on_cut, roots)
    yield check("root_along_cut", "Along the cut:", at(points, {xi: ("0.3", "0.85")}), roots)
    far_up = at(points, {sigma: ("0.4", "1.7"), omega: (FAR, -FAR)})
    for side in ("far", "near"):
        yield check(
            f"{side}_branch_angle",
            f"Far up the Bromwich line, the angle from the {side} branch point is:",
            far_up,
            r"the angle itself, at $|\omega| = 10^{40}$",
            in_the_limit(omega),
        )
    yield assumed(
        "The Bromwich line can be bent round the cut, as the arcs contribute nothing.",
        because="Cauchy's theorem and the paper's bounds",
    )
    sides = [stored("root_above_cut"), stored("root_below_cut")]
    yield check("cut_integral", "What is left is the jump.", points, WALK, using=sides)
    yield check("cut_integral_real", "Take its real form.", points, WALK)
    yield prove(
        "real_integral_time_density",
        "Return to the original variables.",
        using=[stored("erlang_waits_scaling"), stored("cut_integral_real"), SCALING],
    )
    yield check("angular_integral_time_density", r"Put $\xi = \sin^2\omega$.", points, WALK)
    yield check("trigonometric_time_density", "Double the angle.", points, WALK)
    yield check(
        "bessel_trigonometric_identity",
        "Equate (3.8) and (3.9).",
        [{z: "1.7", zeta: "0.6"}, {z: "0.4", zeta: "2.3"}],
        "quadrature",
    )
    yield check(
        "bessel_expansion",
        "For a large argument:",
        [{nu: 2, x: FAR}, {nu: "0.3", x: FAR}],
        "flint's Bessel function, at $x = 10^{40}$",
        in_the_limit(x ** sp.Rational(3, 2) * sp.exp(-x)),
        extra_bits=300,
    )
    yield assumed(
        r"As $t$ grows, (3.6) is ruled by the first term of its integrand at $\xi = 0$.",
        because="Watson's lemma",
    )
    watson = stored("real_integral_time_density").rhs.replace(sp.Integral, _first_term)
    yield prove("time_density_tail", "That term gives:", using=[{w(u, t): watson}], positive=[t])
    yield check(
        "time_density_tail",
        "It is the limit of the Bessel form too.",
        at(points, {t: FAR}),
        "(3.9), at $t = 10^{40}$",
        using=[stored("bessel_time_density")],
        extra_bits=300,
    )
