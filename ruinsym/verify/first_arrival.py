"""When the first claim comes, what law it has, and which process follows it.

With `RiskProcess.lundberg_matrix`, this is all that the checks know of the kinds of arrivals.
Another kind is another subclass.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.formula.latex.printer import latex
from ruinsym.laws.law import Law
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.problem.markov_process import MarkovProcess
from ruinsym.problem.questions import Measure
from ruinsym.problem.renewal_process import STATIONARY, RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.lambdify import evaluate_grid, tier_of
from ruinsym.symbolic.summation import Series
from ruinsym.verify.first_claim import TAU, ClaimSize, FirstClaim
from ruinsym.verify.parts import arguments
from ruinsym.verify.product_integration import DOUBLINGS, DensitySegment, NumericLaw, numeric_law

# How a claim's density and tail are written.
GENERIC_CLAIM = ClaimSize(sp.Function("f"), sp.Function("Fbar"))


class ClaimKind(NamedTuple):
    """A law of a claim, the process that begins after it, and the state that it comes out of."""

    law: Law
    after: RiskProcess
    state: int = 0


class FirstArrival(ABC):
    """Get one from `first_arrival`."""

    def __init__(self, process: RiskProcess) -> None:
        self.process = process

    @abstractmethod
    def kinds(self) -> list[ClaimKind]:
        """Those that the first claim can be of."""

    @cached_property
    def starts(self) -> list[RiskProcess]:
        """The process and those that follow a claim, whose equations together are closed."""
        return list(dict.fromkeys([self.process, *(kind.after for kind in self.kinds())]))

    @abstractmethod
    def wait_law(self, state: int) -> NumericLaw:
        """That of the time to the first claim, where it comes out of this state. No symbols."""

    @abstractmethod
    def right_side(self, claim: FirstClaim, name: Callable[[Measure], str]) -> sp.Expr:
        """Of a part's equation, in undefined functions: those of `legend`, and each part's."""

    @property
    @abstractmethod
    def legend(self) -> str:
        """What the letters in `right_side` stand for."""


class AfterRenewal(FirstArrival):
    process: RenewalProcess

    def kinds(self) -> list[ClaimKind]:
        process = self.process
        after = process if process.is_ordinary else process.replaced(first_wait=None)
        return [ClaimKind(process.claims, after)]

    def wait_law(self, state: int) -> NumericLaw:
        if self.process.first_wait != STATIONARY:
            return numeric_law(self.process.waits[-1])
        wait, curve = numeric_law(self.process.wait), first_wait_density(self.process, TAU)
        tier = Tier(tier_of(curve).tolerance, 1e-6 / wait.scale)
        edges = np.concatenate([wait.scale * 2.0 ** np.arange(-12, DOUBLINGS), wait.corners])
        segment = DensitySegment(
            0.0, math.inf, edges, lambda at: evaluate_grid(curve, {TAU: at}, tier)
        )
        return NumericLaw(wait.scale, [segment])

    def right_side(self, claim: FirstClaim, name: Callable[[Measure], str]) -> sp.Expr:
        wait, suffix = ("k", "") if self.process.is_ordinary else ("k_1", "^o")

        def later(part: Measure) -> sp.Expr:
            return sp.Function(name(part) + suffix)(*arguments(part))

        laws = sp.Function(wait), GENERIC_CLAIM
        return claim.ruin_term(*laws) + claim.survival_term(*laws, later)

    @property
    def legend(self) -> str:
        if self.process.is_ordinary:
            return (
                "Here $k$ and $f$ are the densities of a wait and of a claim, and "
                r"$\bar F$ is the claim's tail."
            )
        return (
            r"Here $k_1$ and $f$ are the densities of the first wait and of a claim, $\bar F$ is "
            "the claim's tail, and $o$ marks the model whose first wait is like the others."
        )


class FromMarkovState(FirstArrival):
    process: MarkovProcess

    def kinds(self) -> list[ClaimKind]:
        process = self.process
        states = enumerate(zip(process.laws, process.claiming_rows, strict=True))
        return [
            ClaimKind(law, process.replaced(initial=[rate / total for rate in row]), state)
            for state, (law, row) in states
            if (total := sp.Add(*row)) != 0
        ]

    def wait_law(self, state: int) -> NumericLaw:
        from scipy.linalg import expm  # Slow to import.

        process = self.process
        quiet, initial = np.array(process.D0, dtype=float), np.array(process.initial, dtype=float)
        rate, scale = float(sum(process.claiming_rows[state])), 2 / np.abs(quiet).max()

        def density(at: Array) -> Array:
            return rate * (initial @ expm(at[:, None, None] * quiet))[:, state]

        edges = scale * 2.0 ** np.arange(DOUBLINGS)
        return NumericLaw(scale, [DensitySegment(0.0, math.inf, edges, density)])

    def right_side(self, claim: FirstClaim, name: Callable[[Measure], str]) -> sp.Expr:
        state = sp.Dummy("i", integer=True)

        def later(part: Measure) -> sp.Expr:
            return sp.Function(name(part))(state, *arguments(part))

        wait = partial(sp.Function("k"), state)
        size = ClaimSize(*(partial(curve, state) for curve in GENERIC_CLAIM))
        terms = claim.ruin_term(wait, size), claim.survival_term(wait, size, later)
        return sp.Add(*(Series(term, (state, 1, len(self.process.laws))) for term in terms))

    @property
    def legend(self) -> str:
        return (
            r"Here $k(i, \tau)$ is the density of a first claim out of state $i$ at time $\tau$, "
            r"and $f(i, z)$ and $\bar F(i, z)$ are that claim's density and tail. A quantity with "
            "the first argument $i$ is that of the model which begins after such a claim."
        )


@lru_cache(maxsize=64)
def first_arrival(process: RiskProcess) -> FirstArrival:
    return (AfterRenewal if process.is_renewal else FromMarkovState)(process)


def first_wait_density(process: RenewalProcess, at: sp.Expr) -> sp.Expr:
    if process.first_wait == STATIONARY:
        return process.wait.tail(at) / process.wait.mean
    return process.waits[-1].density(at)


def with_named_premium(process: RiskProcess) -> RiskProcess:
    """With the premium c, unless that letter is in use."""
    is_taken = any(symbol.name == "c" for symbol in process.free_symbols)
    return process if is_taken else process.replaced(premium=sp.Symbol("c", positive=True))


def premium_sentence(process: RiskProcess) -> str:
    name = with_named_premium(process).premium
    value = "" if name == process.premium else f" = {latex(process.premium)}"
    return f"The premium is ${latex(name)}{value}$."
