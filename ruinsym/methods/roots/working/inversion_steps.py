"""From the transforms to the laws of the deficit and of the surplus before ruin."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.methods.roots.ultimate_laws import density_at
from ruinsym.methods.roots.working.account import LONGEST_SHOWN, MEAN, MOST_ROOTS_WRITTEN, Account
from ruinsym.problem.questions import Measure
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import X, Y, s, u, x, y
from ruinsym.verify.first_arrival import GENERIC_CLAIM
from ruinsym.verify.parts import label_of

_VISITS, _UNSTOPPED, _REFLECTED = map(sp.Function, "VGg")


def deficit_step(account: Account) -> Step:
    laws, deficit, measure = account.laws, account.weights.deficit, account.problem.question
    text = (
        f"The transform is rational in ${latex(deficit)}$, so its residues at the claims' poles "
        "give the density of $Y$."
        + " Integrate it between the bounds." * bool(measure.spans)
        + " Integrate the penalty against it." * (not measure.variables)
    )
    density = label_of(Measure.of(densities=(Y,), discount=measure.discount))
    line = equal(sp.Integral(sp.exp(-deficit * y) * density, (y, 0, sp.oo)), MEAN(u))
    if len(account.sums.rates) > MOST_ROOTS_WRITTEN:
        return assumed(text, line, because="the uniqueness of transforms")
    found = sp.exp(-deficit * y) * account.sum_of(laws.over_deficit(density_at(y)))
    transform = account.sum_of(account.sums.numerator(deficit)) / account.sums.Q(deficit)
    return account.verified(text, [line], [(Quadrature(found, (y, 0, sp.oo)), transform)], u, y)


def surplus_steps(account: Account, is_inverted: bool) -> Iterator[Step]:
    """`is_inverted` if the density of X is needed, and not only values of its transform."""
    yield _visits(account)
    measure, text = account.problem.question, "A claim at $x$ ruins if it exceeds $x$."
    if is_inverted:
        text = (
            r"Invert by residues. Those at the $\rho_j$ give terms for every $x$, and those at the "
            f"$-R_j$ terms for $x < u$. {text}"
            + " Integrate term by term."
            * (set(measure.densities) != {X, Y})
        )
    else:
        text += (
            " Its mean penalty is a sum of powers times exponentials in $x$. So the answer is a "
            "sum of values of that transform, and of its derivatives in $s$."
        )
    joint = label_of(Measure.of(densities=(X, Y), discount=measure.discount))
    line = equal(joint, _VISITS(u, x) * GENERIC_CLAIM.density(x + y))
    yield assumed(text, line, because="the claims' independence")


def _visits(account: Account) -> Step:
    sums, (law, *others) = account.sums, account.sums.claim_laws
    transform = sp.Integral(sp.exp(s * x) * _VISITS(u, x), (x, 0, sp.oo))
    step = assumed(
        "Let $V(u, x)$ be the weighted density of the claims that find the surplus at $x$ before "
        f"ruin{', for each law of a claim in turn' * bool(others)}. Its transform solves the same "
        "equation, with $e^{s x}$ paid at each claim. Were there no ruin it would be $G(s) "
        "e^{s u}$. Take away $g(u, s)$, the sum over the roots that makes it zero for $u < 0$.",
        equal(transform, _UNSTOPPED(s) * sp.exp(s * u) - _REFLECTED(u, s)),
        because="the strong Markov property",
    )
    scale, direct, _ = sums.response(law, s)
    line = equal(_UNSTOPPED(s), factored(account.by_name(scale * direct / sums.function(s))))
    is_shown = size(line) <= LONGEST_SHOWN and not (others or account.at_values)
    return replace(step, where=(line,) * is_shown)
