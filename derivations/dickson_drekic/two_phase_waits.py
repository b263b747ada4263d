"""Section 4: phase-type(2) waits."""

import sympy as sp

from derivations.laws import TAIL
from derivations.reference.models import renewal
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
from ruinsym.derivation import assumed, proved
from ruinsym.results.notation import (
    A1,
    A2,
    C,
    H,
    M,
    Pbar,
    Pi,
    Pi_laplace,
    a_,
    c,
    h,
    j,
    k,
    mu,
    omega_laplace,
    omega_pi,
    p_laplace,
    prime,
    rho_,
    s0,
    z,
)
from ruinsym.symbolic.calculus import inverse_laplace
from ruinsym.symbolic.calculus.modular import difference
from ruinsym.symbolic.proof import Rule, equation, rewritten, worked_out
from ruinsym.symbols import n, s, t, u, x, y

_ANY_LAW = r"that $k$ is the density of a two-phase law with generator $\mathbf S$"


def _any_two_phase_law() -> list[Rule]:
    """The density, mean and coefficients of a phase-type(2) law with symbolic entries."""
    generator = sp.Matrix(2, 2, sp.symbols("S_11 S_12 S_21 S_22"))
    start = sp.Matrix([[sp.Symbol("beta_1"), 1 - sp.Symbol("beta_1")]])
    resolvent = (s * sp.eye(2) - generator).adjugate() / (s * sp.eye(2) - generator).det()
    image = sp.cancel(-(start * resolvent * generator * sp.ones(2, 1))[0])
    coefficients = {A2: 1 / generator.det(), A1: -generator.trace() / generator.det()}
    return [{k(t): inverse_laplace(image, s, t), mu: -image.diff(s).subs(s, 0), **coefficients}]


@Section
def penalty_equation() -> Steps:
    """Phase-type(2) waits: the equation for a penalty."""
    points, law = renewal(), _any_two_phase_law()
    yield prove(
        "two_phase_wait_equation",
        r"For a generator $\mathbf S$, put $A_2 = 1/\det\mathbf S$ and "
        r"$A_1 = -A_2\operatorname{tr}\mathbf S$.",
        using=law,
        assuming=_ANY_LAW,
    )
    yield prove("two_phase_wait_mass", "The density has mass 1.", using=law, assuming=_ANY_LAW)
    yield prove("two_phase_wait_mean", r"Its mean is $\mu$.", using=law, assuming=_ANY_LAW)
    yield assumed(
        "Condition on the time of the first claim, and on its size.", because="the renewal property"
    )
    yield check("penalty_at_next_claim", "That claim may ruin.", points, FLUID)
    yield check("penalty_before_claim", "Or it may not.", points, FLUID, breaks=(u,))
    yield check("penalty_first_claim", "Average over the wait.", points, FLUID)
    first_claim = {Pi(u): stored("penalty_first_claim").rhs / c}
    yield prove("penalty_first_derivative", "Differentiate.", using=[first_claim])
    yield prove("penalty_second_derivative", "And again.", using=[first_claim])
    wait, mass = stored("two_phase_wait_equation"), stored("two_phase_wait_mass")
    averaged = sp.Integral(rewritten(difference(wait), [{t: (z - u) / c}]) * M(z), (z, u, sp.oo))
    yield prove(
        "two_phase_penalty_equation",
        "Add these in the proportions of (4.1), and the integrals cancel.",
        using=[first_claim],
        given={equation(averaged, 0): 1 / c, mass: M(u)},
    )


@Section
def root_conditions() -> Steps:
    """Phase-type(2) waits: the root conditions."""
    before_claim = stored("penalty_before_claim")
    image = transform(difference(stored("two_phase_penalty_equation")), u)
    yield prove(
        "two_phase_transformed_equation",
        "Take the Laplace transform.",
        means(image.subs(sp.Function("Mtilde")(s), transform(before_claim.rhs, u))),
        using=[before_claim],
    )
    transformed = {Pi_laplace(s): stored("two_phase_transformed_equation")}
    yield prove("two_phase_transform_solved", "Solve it.", modulo=transformed)
    yield prove("two_phase_transform", "Take out the root at zero.", modulo=transformed)
    wait = (1 + A2 * k(0) * s) / (1 + A1 * s + A2 * s**2)
    yield proved(
        "The transform of a wait follows from (4.1).",
        equation(transform(k(t), t), wait),
        modulo={
            transform(k(t), t): transform(difference(stored("two_phase_wait_equation")), t),
            prime(k, 0): stored("two_phase_wait_mass"),
        },
    )
    lundberg = (1 - wait.subs(s, -c * s0) * p_laplace(s0)) * sp.denom(wait).subs(s, -c * s0)
    yield prove(
        "two_phase_root",
        r"So the denominator vanishes where $\tilde k(-cs)\tilde p(s) = 1$.",
        means(lundberg / s0),
    )
    yield prove(
        "two_phase_denominator_at_zero",
        "At zero it is negative, so there is such a root $s_0 > 0$.",
        using=[stored("two_phase_wait_mean")],
    )
    yield assumed(
        r"The transform of the bounded function $\Pi$ is finite at $s_0$, and "
        r"$s\tilde\Pi(s) \to \Pi(\infty) = 0$ as $s \to 0$. So the numerator vanishes at both.",
        because="the final value theorem",
    )
    denominator = stored("two_phase_root").lhs.subs(s0, s)
    numerator = stored("two_phase_transform").rhs * denominator
    yield prove(
        "two_phase_transform_by_root",
        r"The condition at $s_0$ removes $\Pi'(0)$.",
        modulo=transformed | {prime(Pi, 0): numerator.subs(s, s0)},
    )
    yield prove(
        "two_phase_penalty_from_zero",
        r"The condition at zero gives $\Pi(0)$.",
        modulo={prime(Pi, 0): numerator.subs(s, s0), Pi(0): numerator.subs(s, 0)},
    )
    yield check(
        "two_phase_penalty_from_zero",
        "It holds in numbers too.",
        renewal(),
        FLUID,
        using=[{omega_laplace(s): sp.Integral(sp.exp(-s * z) * omega_pi(z), (z, 0, sp.oo))}],
    )
    indicator = {omega_laplace(s): sp.Integral(sp.exp(-s * z) * (Pbar(z) - Pbar(z + y)), (z, 0, x))}
    yield prove(
        "two_phase_joint_distribution_from_zero",
        r"Take for the penalty the indicator of $X \le x$ and $Y \le y$.",
        using=[{H(0, x, y): stored("two_phase_penalty_from_zero").rhs}, indicator],
    )
    yield prove(
        "two_phase_joint_density_from_zero",
        "Differentiate in $x$ and $y$.",
        using=[
            {h(0, x, y): sp.Derivative(H(0, x, y), x, y)},
            stored("two_phase_joint_distribution_from_zero"),
            TAIL,
        ],
    )
    yield check("two_phase_joint_density_from_zero", "It holds in numbers too.", renewal(), FLUID)

    def as_erlang(claim: sp.Eq) -> sp.Eq:
        weights = {a_[j]: (claim.rhs / claim.lhs * a_[j])}
        form = rewritten(stored("erlang_joint_density_from_zero").rhs, [weights, {n: 2}])
        return equation(h(0, x, y), worked_out(form).subs({rho_[1]: 0, rho_[2]: s0}))

    yield prove(
        "two_phase_weights",
        "This is the form (3.2), so Section 3 holds here too.",
        as_erlang,
        using=[stored("two_phase_joint_density_from_zero")],
    )
    yield proved(
        "The jump of $f$ at $x = u$ is then:",
        equation(sp.Sum(C * a_[j], (j, 1, 2)) * Pbar(u), k(0) * Pbar(u) / c),
        using=[{a_[j]: stored("two_phase_weights").rhs / C}],
    )
