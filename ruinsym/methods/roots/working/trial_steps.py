"""From the first-claim equation to Lundberg's, by trying an exponential in it."""

from collections.abc import Iterator

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.methods.lundberg import lundberg
from ruinsym.methods.lundberg.law_transforms import short_transform, transform_named
from ruinsym.methods.lundberg.lundberg_steps import transform_at_ruin
from ruinsym.methods.roots.exponential_terms import growing, times
from ruinsym.methods.roots.ultimate_laws import density_at
from ruinsym.methods.roots.working.account import MEAN, Account
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import s, u
from ruinsym.verify.first_arrival import GENERIC_CLAIM, with_named_premium
from ruinsym.verify.parts import label_of


def first_claim_step(account: Account) -> Step:
    process, (discount, factor, deficit) = account.problem.process, account.weights
    (level,) = account.symbols("v")
    mean = label_of(transform_at_ruin(lundberg(process, discount, factor), deficit))
    if process.is_renewal:
        line, which = _after_a_wait(account), ", for a first wait like the others"
    else:
        line = _from_each_state(account)
        which = ", with an entry for each first state, and let $F$ hold the claims' densities"
    below = equal(MEAN(level), sp.exp(deficit * level))
    return assumed(
        f"Let $m(u)$ be ${latex(mean)}${which * (not process.is_ordinary)}. With ${latex(below)}$ "
        f"for ${latex(level)} < 0$, conditioning on the first claim gives:",
        line,
        because="the strong Markov property",
    )


def _after_a_wait(account: Account) -> sp.Eq:
    process, (time, claim) = with_named_premium(account.problem.process), account.symbols("tau z")
    after = MEAN(process.without_claims(time) - claim) * GENERIC_CLAIM.density(claim)
    wait = sp.Function("k")(time) * sp.exp(-account.weights.discount * time)
    mean = sp.Integral(wait * sp.Integral(after, (claim, 0, sp.oo)), (time, 0, sp.oo))
    return equal(MEAN(u), account.weights.factor * mean)


def _from_each_state(account: Account) -> sp.Eq:
    process, (claim,) = with_named_premium(account.problem.process), account.symbols("z")
    quiet, claiming = sp.symbols("D_0 D_1", commutative=False)
    mean, densities = (sp.Function(name, commutative=False) for name in "mF")
    after = sp.Integral(densities(claim) * claiming * mean(u - claim), (claim, 0, sp.oo))
    between = process.premium * sp.Derivative(mean(u), u) - account.weights.discount * mean(u)
    return equal(between + quiet * mean(u) + account.weights.factor * after, 0)


def trial_steps(account: Account) -> Iterator[Step]:
    claim, level = account.symbols("z v", positive=True)
    letters = {law: k for k, (_, law) in reversed(account.sums.equation.named_laws.items())}
    trial, lines, pairs = sp.exp(s * (level - claim)), [], []
    for law in account.sums.claim_laws:
        density, left = (
            account.sum_of(account.laws.over_claim(law, kernel))
            for kernel in (density_at(claim), lambda at: times(growing(at, level), 1 / (s - at)))
        )
        shown = sp.Integral(trial * sp.Function(letters[law])(claim), (claim, 0, level))
        lines.append(equal(shown, transform_named(letters[law])(s) * sp.exp(s * level) - left))
        whole = short_transform(law) * sp.exp(s * level) - left
        pairs.append((Quadrature(trial * density, (claim, 0, level)), whole))
    text = (
        "Try an exponential. A claim turns it into a multiple of itself, and leaves a term for "
        "each pole of the claim's transform."
    )
    yield account.verified(text, lines, pairs, claim, level)
    yield assumed(
        "So the exponential itself drops out just when $s$ solves Lundberg's equation.",
        lundberg(account.problem.process, *account.weights[:2]).statement,
        because="the definition of the transforms",
    )
