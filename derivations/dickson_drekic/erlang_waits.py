"""Section 3: generalised Erlang waits."""

import sympy as sp

from derivations.dickson_drekic.any_waits import ABOVE, above_and_below
from derivations.reference.models import at, renewal
from derivations.script import (
    FLUID,
    Section,
    Steps,
    check,
    means,
    prove,
    stored,
    transform,
)
from ruinsym.derivation import assumed, proved_for
from ruinsym.results.notation import (
    Pbar,
    Pi,
    a_,
    c,
    f_above,
    f_below,
    h,
    j,
    k,
    l,
    lam_,
    omega_laplace,
    omega_pi,
    p,
    p_laplace,
    prime,
    rho_,
    z,
)
from ruinsym.symbolic.calculus import convolve, laplace
from ruinsym.symbolic.calculus.modular import difference
from ruinsym.symbolic.proof import Rule, equation, rewritten, worked_out
from ruinsym.symbols import n, s, t, u, x, y

_RATES = ("0.7", "1.6", "2.9")
_ORDERS = {n: range(1, 7)}
# The penalty that picks out the density at (x, y).
_POINT_MASS: Rule = {omega_laplace(s): sp.exp(-s * x) * p(x + y), Pi(0): h(0, x, y)}


def _penalty_equation(order: int) -> sp.Eq:
    """Each phase of the wait applies one factor 1 - (c/lambda) d/du."""
    lhs = Pi(u)
    for phase in range(1, order + 1):
        lhs -= c / lam_[phase] * lhs.diff(u)
    return equation(lhs, sp.Integral(Pi(u - z) * p(z), (z, 0, u)) + omega_pi(u))


def _root_conditions(order: int) -> dict[sp.Expr, sp.Expr]:
    """At each root the transform of Pi drops out; what is left ties the values at zero."""
    image = transform(difference(_penalty_equation(order)), u)
    lundberg = worked_out(difference(stored("generalised_erlang_lundberg")).subs(n, order))
    at_root = rewritten(image.subs(p_laplace(s), lundberg + p_laplace(s)), [_POINT_MASS])
    unknowns = [*(prime(Pi, 0, times) for times in range(order - 1, 0, -1)), h(0, x, y)]
    return {unknown: at_root.subs(s, rho_[m + 1]) for m, unknown in enumerate(unknowns)}


def _constants() -> list[Rule]:
    return [stored("erlang_root_weights"), stored("erlang_scale")]


@Section
def erlang_roots() -> Steps:
    """Generalised Erlang waits: the root conditions."""
    points = renewal(*_RATES)
    phases = [rate * sp.exp(-rate * t) for rate in map(sp.Rational, _RATES)]
    yield check(
        "generalised_erlang_density",
        r"A wait passes $n$ exponential phases with rates $\lambda_l$.",
        points,
        "their convolution",
        using=[{k(t): convolve(convolve(phases[0], phases[1], t), phases[2], t)}],
    )
    yield assumed(
        r"Condition on the first instant in each phase. The expected penalty $\Pi$ then solves an "
        r"equation with a factor $1 - (c/\lambda_l)\,d/du$ for each phase; for $n = 2$ it is:",
        _penalty_equation(2),
        because="the Markov property",
    )
    wait = sp.Product(laplace(lam_[l] * sp.exp(-lam_[l] * t), t, -c * s), (l, 1, n))
    yield prove(
        "generalised_erlang_lundberg",
        r"The transform of $\Pi$ has a factor that vanishes if $\tilde k(-cs)\tilde p(s) = 1$.",
        means((1 - wait * p_laplace(s)) / wait),
        orders=_ORDERS,
    )
    yield assumed(
        r"That equation has $n$ roots $\rho_j$ with real part $\ge 0$, taken to be distinct, and "
        r"the transform of $\Pi$ is finite at each.",
        because="Rouché's theorem",
    )
    formula = stored("erlang_joint_density_from_zero")
    yield prove(
        "erlang_joint_density_from_zero",
        r"These are $n$ linear conditions on $\Pi$ and its derivatives at zero. Solve them for a "
        "penalty that sits at one point $(x, y)$.",
        orders=_ORDERS,
        using=_constants(),
        modulo=_root_conditions,
        assuming="the conditions at the roots, and the constants of the solution",
    )
    for name, text, other in (
        ("erlang_root_weights", "The solution has the weights:", "erlang_scale"),
        ("erlang_scale", "Its constant is:", "erlang_root_weights"),
    ):
        yield prove(
            name,
            text,
            lambda claim: equation(formula.lhs, rewritten(formula.rhs, [claim])),
            orders={n: range(1, 5)},
            using=[stored(other)],
            modulo=_root_conditions,
            assuming="the conditions at the roots, and the constants of the solution",
        )
    yield check(
        "erlang_joint_density_from_zero",
        "It holds in numbers too, here with complex roots.",
        points,
        FLUID,
        using=_constants(),
    )
    yield prove(
        "erlang_joint_density",
        "Put (3.2) into (2.3), on each side of $x = u$.",
        above_and_below(stored("joint_density"), formula),
        orders={n: range(1, 5)},
        positive=[x],
    )
    yield prove(
        "erlang_joint_density_above_by_survival",
        "Where $x > u$ the atom of the maximal loss counts.",
        orders={n: range(1, 5)},
        using=[stored("erlang_joint_density"), ABOVE],
    )


@Section
def phase_type_claims() -> Steps:
    """Phase-type claims."""
    points, constants = renewal(*_RATES), _constants()
    above, below = at(points, {x: ("1.1", "1.9")}), at(points, {x: ("0.25", "0.7")})
    yield assumed(
        r"With phase-type claims $(\boldsymbol\alpha, \mathbf A)$, a drop is phase-type with the "
        r"same generator and an initial vector $\boldsymbol\eta$. So the maximal loss is too, with "
        r"generator $\mathbf D = \mathbf A + \mathbf A_0 \boldsymbol\eta$.",
        because="the Markov property of the claim's phase",
    )
    yield check("phase_type_survival", "Survival is its distribution function.", points, FLUID)
    yield check("phase_type_survival_derivative", "Differentiate.", points, FLUID)
    yield check("ladder_fixed_point", "Condition on the first wait.", points, FLUID)
    yield check("ladder_vector", "Or integrate (3.2) over $x$.", points, FLUID, using=constants)
    yield check("poisson_ladder_vector", "For Poisson arrivals:", renewal("0.7"), FLUID)
    yield check("matrix_loss_integral", "The integral in (3.4) is explicit.", above, "quadrature")
    yield check("matrix_loss_integral_below", "Where $x < u$:", below, "quadrature")
    for name, text, where in (
        ("matrix_joint_density_above_integral", "Put (3.5) into (3.4), for $x > u$.", above),
        ("matrix_joint_density_above", "Integrate.", above),
        ("matrix_joint_density_below_integral", "Do the same for $x < u$.", below),
        ("matrix_joint_density_below", "Integrate.", below),
        ("matrix_surplus_density_above", "Integrate (3.10) over $y$.", above),
        ("matrix_surplus_density_below", "Integrate (3.12) over $y$.", below),
        ("matrix_deficit_density", "The deficit is what is left of the drop through zero.", points),
    ):
        yield check(name, text, where, FLUID, using=constants)


@Section
def jump() -> Steps:
    """The jump at x = u."""
    gap = sp.Dummy("gap", positive=True)
    level = sp.Dummy("x", positive=True)
    marginal = stored("joint_density").rhs * Pbar(x) / p(x + y)
    limits = {
        f_above(u): rewritten(marginal, [{x: u + gap}, {gap: 0}]),
        f_below(u): rewritten(marginal, [{x: level, u: level + gap}, {gap: 0}, {level: u}]),
    }
    yield prove(
        "surplus_density_jump",
        r"By (2.4), $f$ is (2.3) with $\bar P(x)$ for $p(x + y)$. As $x$ passes $u$ the integral "
        "is continuous, and the atom enters.",
        using=[limits, stored("erlang_joint_density_from_zero")],
    )
    yield proved_for(
        "With two phases or more the weights cancel, so $f$ is continuous.",
        equation(sp.Sum(a_[j], (j, 1, n)), 0),
        {n: range(2, 7)},
        using=_constants(),
    )
