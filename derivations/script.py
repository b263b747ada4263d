"""What the scripts are written with: sections, and steps whose claim is a stored result.

A script never types a stored formula. It names the entry, so a changed entry fails its step.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypedDict, Unpack

import sympy as sp

from derivations.citing import cited, summarised
from ruinsym.caching import cached_property
from ruinsym.derivation import Derivation, Step, checked, proved, proved_for
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.formula.checked_steps import Claim
from ruinsym.papers.sources import Paper
from ruinsym.results import Result, lookup, notation
from ruinsym.symbolic.calculus import laplace
from ruinsym.symbolic.calculus.modular import Relations, difference
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.proof import ProofError, Rule, equation, rewritten, worked_out
from ruinsym.symbolic.proof.analysis import Value
from ruinsym.symbolic.proof.numeric import GivenPoint
from ruinsym.symbols import n, s, t, x, y

# Turns a stored equation into the claim that is verified in its place.
Via = Callable[[sp.Eq], Claim]

WALK = "a random walk of claim phases"
FLUID = "a matrix Riccati equation"
# Where an expansion is checked: its error there is far below 30 digits.
FAR = 10**40
BOTH = f"{WALK} and {FLUID}"
# These hold throughout, so a step does not repeat them.
_UNDERSTOOD = (t >= 0, x >= 0, y >= 0, n >= 1)


class ProofOptions(TypedDict, total=False):
    """Those of `proved`. With orders, `using` and `modulo` may be functions of them."""

    using: Sequence[Rule] | Callable[..., Sequence[Rule]]
    modulo: Relations | Callable[..., Relations]
    given: Mapping[sp.Eq, sp.Expr | int]
    positive: Sequence[sp.Symbol]
    series: sp.Symbol


class CheckOptions(TypedDict, total=False):
    """Those of `checked`."""

    using: Sequence[Rule]
    functions: Mapping[str, Callable[..., Value]]
    breaks: Sequence[sp.Expr]
    extra_bits: int


def stored(name: str) -> sp.Eq:
    return lookup(name).equation


def shown(result: Result) -> dict[str, tuple[sp.Basic, ...]]:
    """The result as it is displayed: with its abbreviations, their meanings and its conditions."""
    stated = result.statement
    sides = sp.S(stated.lhs), sp.S(stated.rhs)
    first = (
        Notation(r"<0> \sim <1>", "<0> ~ <1>", *sides) if stated.asymptotic else equation(*sides)
    )
    where = tuple(equation(name, value) for name, value in stated.where.items())
    return {"statement": (first,), "where": where, "conditions": tuple(stated.conditions)}


@dataclass(frozen=True)
class Verification:
    """How one stored result is verified. Calling it tries any equation in the result's place."""

    result: Result
    verify: Callable[[Claim, str], Step]
    via: Via | None
    assuming: str = ""

    def __call__(self, claim: sp.Eq) -> Step:
        source = self.result.source
        label = f"Our own derivation, after {source.place}" if source.own else source.place
        try:
            step = self.verify(claim if self.via is None else self.via(claim), label)
        except (ProofError, ModelError, UnsupportedError) as error:
            raise ProofError(f"{self.result.name}: {error}") from error
        parts = shown(self.result)
        parts["conditions"] = tuple(c for c in parts["conditions"] if c not in _UNDERSTOOD)
        step = replace(step, **parts)  # type: ignore[arg-type]
        return summarised(step, self.assuming) if self.assuming else step


def prove(
    name: str,
    text: str,
    via: Via | None = None,
    orders: Mapping[sp.Symbol, Sequence[int]] | None = None,
    assuming: str = "",
    **method: Unpack[ProofOptions],
) -> Verification:
    """Prove a stored result, for symbolic parameters or at the stated orders.

    `assuming` says in words what the hypotheses would say at great length.
    """

    def verify(claim: Claim, label: str) -> Step:
        if orders is None:
            return proved(text, claim, label=label, **method)  # type: ignore[arg-type]
        return proved_for(text, claim, orders, label=label, **method)

    return Verification(lookup(name), verify, via, assuming)


def check(
    name: str,
    text: str,
    points: Sequence[GivenPoint],
    against: str,
    via: Via | None = None,
    assuming: str = "",
    **method: Unpack[CheckOptions],
) -> Verification:
    """Check a stored result numerically."""

    def verify(claim: Claim, label: str) -> Step:
        return checked(text, claim, points, label=label, against=against, **method)

    return Verification(lookup(name), verify, via, assuming)


Steps = Iterator[Step | Verification]


class Section:
    """A part of a paper. Calling it verifies its steps, once, and returns them."""

    def __init__(self, script: Callable[[], Steps]) -> None:
        self.__name__, self.__doc__ = script.__name__, script.__doc__
        self.title = (script.__doc__ or "").strip().rstrip(".")
        self.script = script

    @cached_property
    def items(self) -> list[Step | Verification]:
        return list(self.script())

    @cached_property
    def _derivation(self) -> Derivation:
        steps: list[Step] = []
        above: set[sp.Basic] = set()
        papers = [item.result.source.paper for item in self.items if isinstance(item, Verification)]
        for item in self.items:
            step = item(item.result.equation) if isinstance(item, Verification) else item
            step = cited(step, above, papers[0])
            above.update(
                [item.result.equation] if isinstance(item, Verification) else step.statement
            )
            # A second route to a result need not show it again.
            is_repeated = steps and step.statement == steps[-1].statement
            steps.append(
                replace(step, statement=(), where=(), conditions=()) if is_repeated else step
            )
        return Derivation(self.title, steps)

    def __call__(self) -> Derivation:
        return self._derivation


@dataclass(frozen=True)
class Script:
    """A whole paper. Calling it returns the derivation of every section."""

    paper: Paper
    sections: tuple[Section, ...]

    def __call__(self) -> Derivation:
        return Derivation(f"{self.paper}: {self.paper.title}", [part() for part in self.sections])


def on_both_sides(claim: sp.Eq, *rules: Rule) -> sp.Eq:
    """The claim with the rules put into each side, and nothing worked out."""
    return equation(*(rewritten(side, rules) for side in claim.args))


def worked_with(*rules: Rule) -> Via:
    """With the rules put in, what has a closed form is worked out before the numerical check."""
    return lambda claim: equation(*(worked_out(rewritten(side, rules)) for side in claim.args))


def solves(defining: sp.Eq, *before: Rule) -> Via:
    """The result, put into the equation that defines its left side, satisfies it."""
    return lambda claim: on_both_sides(defining, *before, claim)


def means(zero: sp.Expr) -> Via:
    """The result says that this expression is zero."""
    return lambda claim: equation(difference(claim), zero)


def about(lhs: sp.Expr, claim_about: Callable[[sp.Expr], Claim]) -> Via:
    """The result gives `lhs`, and this holds of its right side."""

    def via(claim: sp.Eq) -> Claim:
        if claim.lhs != lhs:
            raise ProofError(f"the result is not about {lhs}")
        return claim_about(claim.rhs)

    return via


def in_the_limit(weight: sp.Expr) -> Via:
    """The error of an expansion, times the weight, is lost to sight at a very large argument."""
    return lambda claim: equation(sp.Add(1, weight * difference(claim), evaluate=False), 1)


def transform(expr: sp.Expr, variable: sp.Symbol, at: sp.Expr = s) -> sp.Expr:
    """The Laplace transform, with the catalogue's names for those of its functions."""

    def named(function: sp.Expr, variable: sp.Symbol, frequency: sp.Expr) -> sp.Expr:
        stem = function.name.removesuffix("_pi")
        # SymPy prints a name that ends in "tilde" with that accent.
        image = getattr(notation, f"{stem}_laplace", None) or sp.Function(f"{stem}tilde")
        return image(*(frequency if a == variable else a for a in function.args))

    return laplace(expr, variable, at).replace(sp.LaplaceTransform, named)


def by_table(*definitions: Rule, at: sp.Expr = s) -> Via:
    """With the definitions put in, each integral to infinity is read from the Laplace table."""

    def image(integral: sp.Integral) -> sp.Expr:
        variable = integral.limits[0][0]
        return transform(integral.function * sp.exp(at * variable), variable, at)

    def is_transform(part: sp.Expr) -> bool:
        return isinstance(part, sp.Integral) and tuple(part.limits[0][1:]) == (0, sp.oo)

    def side(expr: sp.Expr) -> sp.Expr:
        return rewritten(expr, definitions).replace(is_transform, image)

    return lambda claim: equation(*map(side, claim.args))
