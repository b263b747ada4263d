"""Section 5: Example 5.1 for symbolic parameters, and the two numerical examples."""

import sympy as sp

from derivations.dickson_drekic.any_waits import above_and_below
from derivations.laws import erlang_claims, erlang_density, first_claim
from derivations.reference.models import erlang_waits, numerical_examples
from derivations.script import FLUID, Section, Steps, check, prove, solves, stored
from ruinsym.derivation import assumed, proved
from ruinsym.results import lookup
from ruinsym.results.notation import A1, A2, R, alpha, beta, c, f, h, k, phi, psi, s0, v
from ruinsym.symbolic.proof import Rule, equation
from ruinsym.symbols import delta, n, t, u, x, y

_MODELS = {
    "5.2": "Waits are mixed exponential, claims are Erlang$(3, 1.5)$, and $c = 1.1$.",
    "5.3": "Waits are generalised Erlang, and $c = 1.52$. A claim passes phases with means 10, 6, "
    "3 and 2 in turn, and starts in them with probabilities 0.1, 0.1, 0.3 and 0.5.",
}


@Section
def example_5_1() -> Steps:
    """Example 5.1."""
    claims, wait = erlang_claims(1), erlang_density(2, beta, v)
    waits: Rule = {k(t): wait.subs(v, t), A1: 2 / beta, A2: 1 / beta**2}
    roots = dict(lookup("erlang2_waits_joint_density").statement.where)
    lundberg = stored("erlang_waits_exponent").subs({n: 2, delta: 0})
    yield proved(
        r"For Erlang$(2, \beta)$ waits and exponential claims, Lundberg's equation is a cubic with "
        "roots $-R$, 0 and $s_0$.",
        [lundberg, equation(lundberg.lhs.subs(R, -s0), 1), equation(s0 - R, 2 * beta / c - alpha)],
        using=[roots],
    )
    # From here the square root is written through R, and reduced modulo its equation.
    (radical,) = (part for part in roots[R].atoms(sp.Pow) if part.exp == sp.S.Half)
    (through,) = sp.solve(roots[R] - R, radical)
    through_root: list[Rule] = [{s0: roots[s0]}, {radical: through, 1 / radical: 1 / through}]
    modulo = {R: sp.cancel((lundberg.lhs - 1) / R)}
    yield prove(
        "erlang2_waits_survival",
        "Survival solves the equation that conditions on the first claim.",
        solves(first_claim(psi(u), wait), {psi(u): 1 - phi(u)}),
        using=[claims, *through_root],
        modulo=modulo,
    )
    yield prove(
        "erlang2_waits_joint_density_from_zero",
        r"Put $k(0) = 0$ and $A_2 = 1/\beta^2$ in (4.6).",
        using=[stored("two_phase_joint_density_from_zero"), waits, claims, *through_root],
    )
    yield prove(
        "erlang2_waits_joint_density",
        "Integrate (2.3), on each side of $x = u$.",
        above_and_below(
            stored("joint_density"),
            stored("erlang2_waits_joint_density_from_zero"),
            stored("erlang2_waits_survival"),
            *through_root,
        ),
        positive=[x],
    )
    yield check(
        "erlang2_waits_joint_density", "It holds in numbers too.", erlang_waits(2, 2), FLUID
    )
    yield prove(
        "erlang2_waits_surplus_density",
        "Integrate over $y$.",
        above_and_below(
            {f(u, x): sp.Integral(h(u, x, y), (y, 0, sp.oo))},
            stored("erlang2_waits_joint_density"),
            *through_root,
        ),
        positive=[x],
    )


@Section
def examples_5_2_and_5_3() -> Steps:
    """Examples 5.2 and 5.3."""
    for number, points in numerical_examples().items():
        yield assumed(_MODELS[number], because="the model", label=f"Example {number}")
        prefix = f"example_{number.replace('.', '_')}"
        laws = ["wait_density", *["claim_density"] * (number == "5.3"), "claim_tail"]
        for name in (f"{prefix}_{law}" for law in laws):
            yield check(name, lookup(name).title, points, "a matrix exponential")
        for quantity, text in (
            (
                "joint_density",
                "With survival in partial fractions, (3.4) is a sum of exponentials.",
            ),
            ("surplus_density", "Integrate over $y$."),
            ("deficit_density", "Expand (3.15) likewise."),
        ):
            yield check(f"{prefix}_{quantity}", text, points, FLUID)
